"""Unit jobs on longer lines, beside CP-SAT."""

import random
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peer_line
from benchmarks.harness import heading, public, row, timed
from benchmarks.peer import Result
from flowbatch import unit
from flowbatch.unit.longer import starts
from flowbatch.unit.longer.timing import batching_of
from flowbatch.unit.shop import shop_of

_ORDER_SECONDS, _SECONDS = 2, 5
_ORDERS_A_KIND = 5
_SPARE_SLOTS = 2  # batches that the peer may use beyond those of our plan
_KINDS = {"unlike machines": (1, 9), "near-equal speeds": (18, 20), "equal speeds": (1, 1)}  # and their unit times


def _names(count: int) -> tuple[str, ...]:
    return tuple(f"M{place}" for place in range(1, count + 1))


def one_order(quantity: int, unit_times: tuple[int, int], seed: int) -> unit.Problem:
    draw, order = random.Random(seed).randint, unit.Order(name="A", quantity=quantity, setup_1=0, setup_2=0)
    setups, times = ([draw(*span) for _ in range(5)] for span in ((2, 40), unit_times))
    return unit.Problem(orders=(order.with_times(setups, times, ()),), machines=_names(5))


def line_book(orders: int, machines: int, seed: int, objective: str, most_units: int = 400) -> unit.Problem:
    """Changeovers, short setups, and due times that about a third of the orders miss in the file's order."""
    draw, book = random.Random(seed).randint, []
    an_order = 5 * most_units // 2 + 60  # on one machine, about
    for number in range(orders):
        due, weight = draw(an_order * 2, an_order * (orders + machines // 2)), draw(1, 3)
        quantity = draw(1 + most_units // 20, most_units)
        order = unit.Order(name=f"O{number}", quantity=quantity, setup_1=0, setup_2=0, due=due, weight=weight)
        book.append(order.with_times(*([draw(*span) for _ in range(machines)] for span in ((2, 20), (1, 9), (10, 90)))))
    settings = {"line": "shared", "sequence": "free", "objective": objective}
    return unit.Problem.model_validate({"orders": book, "machines": _names(machines)} | settings)


def flow_shop(times: list[list[int]]) -> unit.Problem:
    """Single units without setups, from each one's time on each machine."""
    single, nothing = unit.Order(name="", quantity=1, setup_1=0, setup_2=0), [0] * len(times[0])
    orders = tuple(single.but(name=str(number)).with_times(nothing, own, ()) for number, own in enumerate(times))
    return unit.Problem(orders=orders, machines=_names(len(nothing)), line="shared", sequence="free")


def taillard_problem(path: Path) -> tuple[unit.Problem, int]:
    """With the header's upper bound."""
    _, header, _, *rows = path.read_text().strip().splitlines()
    return flow_shop(np.array([line.split() for line in rows], dtype=int).T.tolist()), int(header.split()[3])


def _peer(problem: unit.Problem, plan: unit.Plan, seconds: float) -> Result:
    counts = zip(problem.orders, plan.decisions.sizes, strict=True)
    theirs = peer_line.solve(problem, [min(o.quantity, len(sizes) + _SPARE_SLOTS) for o, sizes in counts], seconds)
    if theirs.value is not None and (theirs.value < plan.lower_bound or plan.value < theirs.bound):
        raise RuntimeError("one solver's plan beats the other's bound")
    return theirs


def _best_rule(problem: unit.Problem) -> float:
    """Each rule's sequence, with the best equal batches that a second's search finds for it."""
    line = shop_of(problem).line
    orders = list(starts.sequences(line))
    batching = batching_of(line, starts.even_sizes(line, starts.counts_alone(line, 8) // 2))
    orders += [np.arange(len(problem.orders)), starts.by_insertion(line, batching, orders[0])]
    ruled = (tuple(problem.orders[at] for at in order) for order in orders)
    return min(
        unit.solve(problem.but(orders=o, sequence="fixed", equal_batches=True), time_limit=1).value for o in ruled
    )


def _one_order() -> None:
    columns = "Units", "Machines", "Largest gap", "Slowest", "Peer: plans", "Peer above ours, at worst"
    heading(f"One order on five machines, {_ORDER_SECONDS} s each", columns)
    for quantity in (500, 10_000, 1_000_000):
        for kind, unit_times in _KINDS.items():
            problems = [one_order(quantity, unit_times, 100 + seed) for seed in range(_ORDERS_A_KIND)]
            runs = [timed(partial(unit.solve, problem, time_limit=_ORDER_SECONDS)) for problem in problems]
            pairs = [(plan, _peer(p, plan, _ORDER_SECONDS)) for p, (plan, _) in zip(problems, runs, strict=True)]
            above = [theirs.value / plan.value - 1 for plan, theirs in pairs if theirs.value is not None]
            ours = f"{max(plan.gap for plan, _ in runs):.3%}", f"{max(seconds for _, seconds in runs):.2f} s"
            row(f"{quantity:,}", kind, *ours, f"{len(above)} of {len(runs)}", f"{max(above):.3%}" if above else "")


def lines() -> None:
    unit.warm_up()
    _one_order()
    heading(
        f"Books, {_SECONDS} s each", ("Book", "Goal", "Our proof", "Our value", "Best rule", "Peer's proof", "Peer")
    )
    for orders, machines, units in ((5, 5, 10), (200, 8, 400)):
        for objective, seed in ((goal, seed) for goal in ("makespan", "total-tardiness") for seed in (100, 101)):
            problem = line_book(orders, machines, seed, objective, units)
            plan, seconds = timed(partial(unit.solve, problem, time_limit=_SECONDS))
            ours, theirs = Result(plan.value, plan.lower_bound, seconds), _peer(problem, plan, _SECONDS)
            book = f"{orders} orders of up to {units} on {machines} machines"
            row(book, objective, *ours.cells(), f"{_best_rule(problem):,.0f}", *theirs.cells())
    if folder := public("taillard"):
        heading(f"Taillard, {_SECONDS} s each", ("Instance", "Size", "Header", "Ours", "Above it", "Peer"))
        for path in sorted(folder.glob("ta*.txt")):
            problem, upper = taillard_problem(path)
            plan, seconds = timed(partial(unit.solve, problem, time_limit=_SECONDS))
            ours, theirs = Result(plan.value, plan.lower_bound, seconds), _peer(problem, plan, _SECONDS)
            size = f"{len(problem.orders)} x {len(problem.machines)}"
            row(path.stem, size, f"{upper:,}", ours.cells()[1], f"{plan.value / upper - 1:.2%}", theirs.cells()[1])
