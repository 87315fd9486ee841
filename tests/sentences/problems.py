"""Small random problems under every rule and setting, each with a fresh solve that knows nothing of the studies."""

import random

from flowbatch import assembly, steel, unit
from flowbatch.assembly.summary import OBJECTIVES
from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Refusal
from tests.assembly import test_solve as assembly_tests
from tests.steel import reference
from tests.unit import test_solve as unit_tests


class ExactClock(Clock):
    """Writes every time in full, between angle brackets."""

    def span(self, time, among=0):
        return f"<{round(time, 6) + 0.0:.12g}>"


CLOCK = ExactClock()


class Shop:
    def __init__(self, model, whole, split=False):
        self.model, self.whole, self.split = model, whole, split
        self.problem = steel.split_lots(whole) if split else whole
        self.plan = model.solve(self.problem)

    def fresh(self, **changes):
        changed = self.whole.but(**changes)
        return self.model.solve(steel.split_lots(changed) if self.split else changed)


def _steel(seed, r):
    whole = reference.random_problem(seed, r.randint(1, 4), [rule for rule in reference.RULES if r.random() < 0.55])
    whole = whole.but(method=r.choice(["best"] * 4 + ["paper", "as-given"]), max_cast=r.choice([None, 3]))
    if r.random() < 0.4:
        whole = whole.but(objective="makespan")
    return Shop(steel, whole, split=len(whole.lots) < 4 and whole.buffer > 0 and r.random() < 0.5)


def _unit(seed, r):
    orders = [unit_tests.random_order(r, f"O{n}", 9) for n in range(r.randint(1, 3))]
    settings = {"line": r.choice(["separate", "shared"]), "sequence": r.choice(["fixed", "free"])}
    return Shop(unit, unit.Problem(orders=orders, equal_batches=r.random() < 0.5, **settings))


def _assembly(seed, r):
    rules = r.choice(
        [{}, {"sequence": "free"}, {"sequence": "free", "freeze": 1}, {"method": "paper", "batching": "sum"}]
    )
    return Shop(assembly, assembly_tests.random_problem(seed, r.randint(1, 5), r.choice(list(OBJECTIVES)), **rules))


def shops(model, count):
    """Yield a solved shop for each of that many seeds that is not refused, and fail if most are."""
    solved = 0
    for seed in range(count):
        try:
            shop = {"steel": _steel, "unit": _unit, "assembly": _assembly}[model](seed, random.Random(f"shop {seed}"))
        except Refusal:
            continue
        solved += 1
        yield shop
    assert solved >= count / 2
