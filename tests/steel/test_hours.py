"""Shifts, the ladle limit and the grade on the caster, against a minute-by-minute simulation."""

import itertools
import random

import numpy as np
import pytest

from benchmarks import peer_steel
from flowbatch import steel
from flowbatch.core.refusal import CheckFailed, Refusal
from flowbatch.core.studies.analysis import critical_path
from flowbatch.steel import Changeover, Lot, Outage, Problem, Shift
from flowbatch.steel.search.rounds import Search
from flowbatch.steel.timing.line import line_of
from flowbatch.steel.timing.matrices import matrices_of
from tests.steel.reference import FURTHER_RULES, RULES, NeverFitsError, brute_force, random_problem, rank, simulate

WEEKDAYS = (0, 1, 2, 3, 4)
DAY_SHIFT = Shift(days=WEEKDAYS, start=0, end=480)
LOT = Lot(name="A", heats=3, aod_time=60, caster_time=60)


def under_hours(seed, count):
    r = random.Random(f"rules {seed}")
    rules = [rule for rule in (*RULES, "limit", "after-grade") if r.random() < 0.5]
    return random_problem(seed, count, ["hours", *rules], long=seed % 3 == 1)


@pytest.mark.parametrize("seeds", [75, pytest.param(150, marks=pytest.mark.slow)])
def test_the_best_order_and_the_quick_bounds_match_brute_force(seeds):
    solved = refused = 0
    for seed in range(seeds):
        problem = under_hours(seed, 1 + seed % 4)
        try:
            plan = steel.solve(problem)
        except Refusal as refusal:
            refused += 1
            if "can never fit" not in str(refusal):
                assert brute_force(problem) is None, seed
            elif str(refusal).startswith("Lot"):
                named = tuple(lot for lot in problem.lots if str(refusal).startswith(f'Lot "{lot.name}"'))
                with pytest.raises(NeverFitsError):
                    simulate(problem.but(lots=named, freeze=0, pins=(), changeovers=()), [0])
            continue
        best, solved = brute_force(problem), solved + 1
        assert (plan.status, plan.value, rank(problem, plan.decisions.sequence)) == ("optimal", best[0], best), seed
        quick = Search(line_of(problem), np.arange(len(problem.lots)))
        assert quick.bound <= plan.value, seed
        assert quick.least_makespan <= plan.makespan, seed
    assert solved > seeds / 2
    assert refused > seeds / 15


def test_a_plan_of_many_weeks_is_timed_as_the_simulation_times_it():
    weeks = []
    for seed in range(80):
        problem = under_hours(seed, 25).but(freeze=0, pins=(), changeovers=(), method="as-given")
        try:
            plan = steel.solve(problem)
        except Refusal:
            continue
        assert (plan.total_tardiness, plan.makespan) == simulate(problem, range(25)), seed
        weeks += [plan.makespan / (7 * shift.day) for shift in problem.shifts[:1]]
    assert sum(count > 6 for count in weeks) > 10


@pytest.mark.slow
def test_the_peer_agrees_under_every_rule():
    compared = 0
    for seed in range(30):
        problem = random_problem(seed, 3, [*RULES, *FURTHER_RULES], long=True)
        try:
            ours = steel.solve(problem).value
        except Refusal:
            continue
        assert peer_steel.solve_with_rules(problem, 600).value == ours, seed
        compared += 1
    assert compared > 4


def test_under_a_limit_the_matrices_are_exact_for_long_lots_and_no_longer_for_short_ones():
    for seed in range(600):
        problem = random_problem(seed, 6, ["limit", "just-in-time"][: 1 + seed % 2], long=seed % 3 == 0)
        line = line_of(problem)
        m, aod, caster = matrices_of(line), 0, 0
        for lot in range(6):
            aod, caster = max(aod + m.m11[lot], caster + m.m21[lot]), max(aod + m.m12[lot], caster + m.m22[lot])
        makespan = simulate(problem, range(6))[1]
        assert max(aod, caster) == makespan if line.all_long else max(aod, caster) <= makespan, seed
        assert m.slack.min() >= 0, seed


def test_the_critical_path_leads_from_a_heat_that_is_held_back_to_the_caster():
    lots = [Lot(name="A", heats=1, aod_time=1, caster_time=50), Lot(name="B", heats=3, aod_time=20, caster_time=1)]
    ops = steel.solve(Problem(lots=lots, wait_limit=5, method="as-given")).operations
    path = critical_path(ops)
    assert list(zip(ops.start[path], ops.end[path], strict=True)) == [
        *itertools.pairwise([0, 1, 51]),
        *itertools.pairwise([26, 46, 66, 86, 87]),
    ]


@pytest.mark.parametrize(
    ("lot", "settings", "words"),
    [
        (
            LOT.but(aod_setup=500),
            {},
            '"A" can never fit: its AOD setup takes 8 h 20 min, and the AOD\'s longest .* 8 h',
        ),
        (LOT.but(caster_time=540), {}, "a heat on the caster takes 9 h"),
        (LOT.but(heats=9), {"timing": "just-in-time"}, "cast takes 9 h, .* is 8 h. Split .* 8 heats would fit"),
        (LOT.but(heats=8), {"timing": "just-in-time", "wait_limit": 90}, "cannot feed it .* 7 heats would fit"),
        (
            LOT,
            {"wait_limit": 60, "shifts": [DAY_SHIFT, Shift(resource="caster", days=WEEKDAYS, start=600, end=900)]},
            "no heat can get .* limit of 1 h",
        ),
        (
            LOT.but(grade="x"),
            {"after_grade": "Y", "changeovers": [Changeover(from_grade="y", to_grade="x", time=600)]},
            "from y to x can never fit: it takes 10 h",
        ),
    ],
)
def test_what_can_never_fit_is_named(lot, settings, words):
    with pytest.raises(Refusal, match=words):
        steel.solve(Problem(lots=[lot], **({"shifts": [DAY_SHIFT]} | settings)))


@pytest.mark.parametrize("seeds", [40, pytest.param(100, marks=pytest.mark.slow)])
def test_splitting_makes_the_fewest_casts_that_fit_unbroken(seeds):
    cut = 0
    for seed in range(seeds):
        problem = random_problem(seed, 1, ["hours", "just-in-time", "limit"][: 2 + seed % 2])
        lot = problem.lots[0].but(heats=9)
        fitting = []
        for heats in range(1, 10):
            try:
                alone = problem.but(lots=(lot.but(heats=heats),))
                if not steel.solve(alone).notices:
                    fitting.append(heats)
            except Refusal:
                break
        if fitting:
            split = steel.split_lots(problem.but(lots=(lot,)))
            assert len(split.lots) == -(-9 // max(fitting)), seed
            assert steel.solve(split.but(method="as-given")).notices == (), seed
            cut += len(split.lots) > 1
    assert cut > seeds / 4


def test_a_stop_for_all_is_one_on_each_machine():
    plan = steel.solve(Problem(lots=[LOT], shifts=[DAY_SHIFT], downtime=[Outage(start=30, end=400)]))
    assert plan.downtime == (("aod", 30, 400), ("caster", 30, 400))
    assert plan.closed == (("aod", 480, 1440), ("caster", 480, 1440))
    assert plan.makespan == 1440 + 180


def test_a_limit_beyond_any_wait_changes_nothing_and_overflows_nothing():
    problem = Problem(lots=[LOT.but(aod_time=0.000001)], shifts=[DAY_SHIFT], timing="just-in-time")
    assert steel.solve(steel.split_lots(problem.but(wait_limit=1e12))) == steel.solve(problem)


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"wait_limit": 79}, "waits over the limit"),
        ({"shifts": (Shift(resource="caster", days=WEEKDAYS, start=0, end=199),)}, "closed"),
        ({"shifts": (Shift(resource="aod", days=(6,), start=1400, end=59),)}, "closed"),
        ({"downtime": (Outage(start=100, end=101),)}, "stopped"),
        ({"after_grade": "SLOW"}, "setups and heats"),
        ({"after_grade": "Barred"}, "never"),
    ],
)
def test_the_checker_notices_a_rule_that_the_plan_ignored(change, rule):
    table = [Changeover(from_grade=grade, to_grade="x", time=time) for grade, time in (("slow", 5), ("barred", None))]
    problem = Problem(lots=[LOT.but(aod_time=20, grade="x")], changeovers=table)
    plan = steel.solve(problem)
    steel.check(problem.but(wait_limit=80), plan)
    with pytest.raises(CheckFailed, match=rule):
        steel.check(problem.but(**change), plan)
