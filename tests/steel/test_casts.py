"""A split lot's casts are numbered as they run, and a pin holds the first."""

import itertools
import json
import random
import re

import pytest

from benchmarks.instances import reading_of
from flowbatch import steel
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.files.export import sequence_rows, to_csv
from flowbatch.files.result import solve
from flowbatch.files.scenario import from_scenario, to_scenario
from flowbatch.steel import Lot, Pin, Problem
from tests.steel.reference import RULES, random_problem, rank

BOOK = b"lot,heats,aod_time,caster_time\nA,3,2,5\nB,1,4,4"


def in_order(names):
    seen = {}
    for lot, number in re.findall(r"(\w+) \((\d+)/", " ".join(names)):
        seen.setdefault(lot, []).append(int(number))
    return all(numbers == list(range(1, len(numbers) + 1)) for numbers in seen.values())


def test_the_best_plan_has_its_casts_in_order_and_matches_brute_force():
    tried = 0
    for seed in range(150):
        r = random.Random(seed)
        rules = ["pins", *(rule for rule in RULES if r.random() < 0.3)] if seed % 3 else []
        problem = steel.split_lots(random_problem(seed, 3, rules).but(max_cast=2))
        names = [lot.name for lot in problem.lots]
        if len(names) > 5:
            continue
        ranks = {order: rank(problem, order) for order in itertools.permutations(range(len(names)))}
        allowed = [order for order in ranks if ranks[order]]
        for pin in problem.pins:
            ahead = {order: [names[lot][:2] for lot in order[: pin.position - 1]] for order in allowed}
            allowed = [order for order in allowed if pin.lot[:2] not in ahead[order]] or allowed
        if not allowed:
            with pytest.raises(Refusal):
                steel.solve(problem)
            continue
        plan, tried = steel.solve(problem), tried + 1
        assert in_order(plan.sequence), seed
        assert plan.decisions.sequence in allowed, seed
        assert (plan.status, plan.value) == ("optimal", min(ranks[order] for order in allowed)[0]), seed
    assert tried > 50


@pytest.mark.parametrize("method", ["best", "paper", "as-given"])
def test_pins_hold_their_casts_in_a_large_book(method):
    lots = [Lot(name=f"L{n}", heats=5 + n % 3, aod_time=5 + n % 4, caster_time=8) for n in range(40)]
    pins = [Pin(lot="L0", position=70), Pin(lot="L39 (2/2)", position=5)]
    plan = steel.solve(steel.split_lots(Problem(lots=lots, max_cast=3, pins=pins, method=method)), time_limit=0.1)
    assert (plan.sequence[69], plan.sequence[4], in_order(plan.sequence)) == ("L0 (1/2)", "L39 (2/2)", True)


def test_a_hand_made_plan_is_numbered_alike_everywhere_and_when_reopened():
    best = solve(reading_of("steel", BOOK, max_cast=2, split=True))
    own = best.with_decisions(Decisions(sequence=(1, 2, 0)))
    expected = [("A (1/2)", 1), ("B", 1), ("A (2/2)", 2)]
    assert list(zip(own.plan.sequence, own.listing[2].values, strict=True)) == expected
    assert [tuple(row[:2]) for row in sequence_rows(own)[1:]] == expected
    assert own.problem == best.reading.problem != own.problem.but(buffer=5)
    saved = from_scenario(to_scenario(own))
    assert solve(saved.opened()).with_decisions(saved.decisions).plan == own.plan
    again = solve(reading_of("steel", to_csv(sequence_rows(own)), split=True))
    assert in_order(again.with_decisions(Decisions(sequence=(2, 1, 0))).plan.sequence)


def test_a_version_1_plan_with_a_cast_before_the_pinned_one_keeps_its_value(tmp_path, plan_of):
    inputs = {
        "model": "steel",
        "orders": {"rows": [line.split(",") for line in BOOK.decode().splitlines()]},
        "settings": {"max_cast": 2, "split": True, "pins": [{"lot": "A", "position": 2}]},
    }
    plan = {"sequence": [1, 0, 2], "value": 21, "status": "optimal"}
    file = tmp_path / "old.json"
    file.write_text(json.dumps({"format": "flowbatch scenario", "version": 1, "inputs": inputs, "plan": plan}))
    opened = plan_of("run", file)
    assert (opened["value"], opened["lower_bound"], opened["sequence"]) == (21, 21, ["A (1/2)", "A (2/2)", "B"])
    assert 'Position 2 holds "A (2/2)" instead of the pinned "A (1/2)"' in opened["notices"][-1]


def test_pins_on_frozen_lots_and_behind_them_follow_the_split():
    lots = [Lot(name=name, heats=4 if name == "A" else 1, aod_time=1, caster_time=1) for name in "ABCDEF"]
    pins = [Pin(lot=name, position=position) for name, position in zip("BDCE", (2, 3, 4, 7), strict=True)]
    plan = steel.solve(steel.split_lots(Problem(lots=lots, max_cast=2, freeze=2, pins=pins)))
    assert plan.sequence == ("A (1/2)", "A (2/2)", "B", "D", "C", "F", "E")
