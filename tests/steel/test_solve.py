import random
import threading
from dataclasses import replace

import numpy as np
import pytest

from flowbatch import steel
from flowbatch.core.budget import Budget
from flowbatch.core.operations import Kind
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import CheckFailed, Refusal
from flowbatch.core.studies.analysis import critical_path
from flowbatch.steel.search import rounds as search
from flowbatch.steel.search.rule_annealing import LineAnnealer
from flowbatch.steel.timing.line import line_of
from tests.steel.reference import RULES, brute_force, random_problem, rank, simulate

EACH_AND_ALL = [(), *((rule,) for rule in RULES), ("downtime", "just-in-time"), RULES[1:], RULES]
EACH_AND_ALL += [("limit",), ("limit", "just-in-time"), ("limit", "due", "downtime"), ("grades", "after-grade")]


@pytest.mark.parametrize("rules", EACH_AND_ALL, ids="+".join)
def test_best_order_matches_brute_force(rules):
    for seed in range(30):
        problem = random_problem(seed, 7 if seed == 0 else 1 + seed % 5, rules, long=seed % 3 == 1)
        best = brute_force(problem)
        if best is None:
            with pytest.raises(Refusal, match="never"):
                steel.solve(problem)
            continue
        plan = steel.solve(problem, time_limit=600)
        assert (plan.status, plan.value, plan.lower_bound) == ("optimal", best[0], best[0]), seed
        assert rank(problem, plan.decisions.sequence) == best, seed


@pytest.mark.parametrize("rules", EACH_AND_ALL, ids="+".join)
@pytest.mark.slow
def test_quick_bounds_and_annealing_agree_with_the_exact_search(rules, monkeypatch):
    missed = compared = 0
    for seed in range(40):
        problem = random_problem(seed, 2 + seed % 7, rules, long=seed % 2)
        try:
            best = steel.solve(problem)
        except Refusal:
            continue
        with monkeypatch.context() as patch:
            patch.setattr(search, "ALWAYS_PROVED", 0)
            found = search.Search(line_of(problem), np.arange(len(problem.lots)))
            found.run(Budget(0), seed)
            found.budget = Budget(60)
            if found.exhausted:
                continue
            if not found.line.plain:
                annealer = LineAnnealer(found.line, found.rules, np.random.default_rng(seed))
                annealer.start_from(found.order)
                for temperature in np.geomspace(10, 0.1, 8):
                    found.offer(annealer.anneal(temperature / annealer.time, 225_000).order)
            else:
                for _ in range(4):
                    found._anneal(40_000)
                found._raise_split_bound(30)
                found._try_each_end()
        assert found.bound <= best.value <= found.value, seed
        assert found.least_makespan <= best.makespan, seed
        missed += found.value > best.value
        compared += 1
    assert missed <= 2
    assert compared >= 15


@pytest.mark.parametrize("rules", EACH_AND_ALL, ids="+".join)
def test_any_order_is_timed_as_the_simulation_times_it(rules):
    for seed in range(40):
        problem = random_problem(seed, 12, rules, long=seed % 2).but(freeze=0, pins=())
        problem = problem.but(changeovers=tuple(change for change in problem.changeovers if change.time))
        plan = steel.solve(problem.but(method="as-given"))
        assert (plan.total_tardiness, plan.makespan) == simulate(problem, range(12)), seed


def test_the_critical_path_runs_without_a_gap_from_start_to_finish():
    for seed in range(200):
        plan = steel.solve(random_problem(seed, 5, ["grades", "just-in-time"][seed % 2 :]).but(changeovers=()))
        ops, path = plan.operations, critical_path(plan.operations)
        assert list(ops.start[path]) == [0, *ops.end[path][:-1]], seed
        assert ops.end[path[-1]] == plan.makespan


def test_just_in_time_costs_no_makespan_and_leaves_no_heat_that_could_start_later():
    for seed in range(100):
        problem = random_problem(seed, 6).but(method="as-given")
        early, late = steel.solve(problem), steel.solve(problem.but(timing="just-in-time"))
        assert early.makespan == late.makespan
        ops = late.operations
        rows = ops.rows("aod", Kind.SETUP, Kind.PROCESS, Kind.REMOVAL)
        cast_at = dict(zip(ops.rows("aod", Kind.PROCESS), ops.start[ops.rows("caster", Kind.PROCESS)], strict=True))
        limit = late.makespan
        for row in rows[::-1]:
            limit = min(limit, cast_at.get(row, limit))
            assert ops.kind[row] == Kind.REMOVAL or ops.end[row] == limit, seed
            limit -= ops.end[row] - ops.start[row]


def test_the_same_seed_gives_the_same_plan():
    problem = random_problem(4, 40, long=True)
    first, second = steel.solve(problem, seed=3, time_limit=600), steel.solve(problem, seed=3, time_limit=600)
    assert first.status == "optimal"
    assert first == second


def test_stop_keeps_the_best_plan_so_far():
    stop, seen = threading.Event(), []
    problem = random_problem(1, 60, ["due", "release"])
    plan = steel.solve(problem, time_limit=1e6, stop=stop, on_progress=lambda p: (seen.append(p), stop.set()))
    assert plan.status == "feasible"
    assert plan.lower_bound < plan.value <= seen[0].value


def test_tenths_add_up_exactly():
    lot = steel.Lot(name="A", heats=1, aod_time=0.1, caster_time=0.2, due=0.3)
    assert steel.solve(steel.Problem(lots=[lot], objective="total-tardiness")).value == 0


def test_a_plan_by_hand_must_name_each_lot_once():
    with pytest.raises(Refusal, match="each of the 3 lots"):
        steel.evaluate(random_problem(0, 3), Decisions(sequence=(0, 0, 1)))


def test_the_checker_notices_any_operation_that_starts_sooner():
    r = random.Random(0)
    for seed in range(60):
        problem = random_problem(seed, 4, ["release", "downtime"])
        plan = steel.solve(problem)
        ops = plan.operations
        row = r.choice(np.flatnonzero(ops.end > ops.start))
        sooner = np.arange(len(ops)) == row
        with pytest.raises(CheckFailed):
            steel.check(problem, replace(plan, operations=replace(ops, start=ops.start - sooner, end=ops.end - sooner)))


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"timing": "just-in-time"}, "unbroken"),
        ({"buffer": 1}, "number of places"),
        ({"pins": (steel.Pin(lot="B", position=1),)}, "pinned"),
        ({"changeovers": (steel.Changeover(from_grade="", to_grade="", time=None),)}, "never"),
        ({"changeovers": (steel.Changeover(from_grade="", to_grade="", time=4),)}, "setups and heats"),
        ({"downtime": (steel.Outage(resource="caster", start=6, end=7),)}, "stopped"),
    ],
)
def test_the_checker_notices_a_rule_that_the_plan_ignored(change, rule):
    lots = [steel.Lot(name=name, heats=3, aod_time=5, caster_time=3) for name in "AB"]
    problem = steel.Problem(lots=lots, method="as-given")
    with pytest.raises(CheckFailed, match=rule):
        steel.check(problem.but(**change), steel.solve(problem))


def test_only_rounded_weights_excuse_a_value_that_is_slightly_off():
    lot = steel.Lot(name="weights", heats=2, aod_time=5, caster_time=3, due=0)
    problem = steel.Problem(lots=[lot], objective="total-tardiness", max_cast=1)
    plan = steel.solve(problem)
    assert '"weights"' in plan.notices[0]
    with pytest.raises(CheckFailed, match="value"):
        steel.check(problem, replace(plan, value=plan.value + 1))
    assert steel.solve(problem.but(lots=(lot.but(weight=0.123456789),))).value == 13 * 123457 / 10**6
