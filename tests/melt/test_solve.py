"""The search and the bounds against CP-SAT on a model of its own, and the checker against plans that break a rule."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import melt_shops, peer_melt
from benchmarks.melt import published_problem
from flowbatch import melt
from flowbatch.core.items import Slot
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import CheckFailed, Refusal
from flowbatch.core.studies.analysis import critical_path
from flowbatch.melt.bounds import lagrangian
from flowbatch.melt.construction.builder import Builder
from flowbatch.melt.plant.encoding import encode
from flowbatch.melt.search.cooling import typical_rate
from tests.melt.shops import HORIZON, OBJECTIVES, RULES, alike, small_shop
from tests.support import csv_rows, public

pytestmark = pytest.mark.usefixtures("unhurried")

AMPLE = 60  # seconds. A small shop's search ends long before, by its own count.


def optimum_of(problem):
    exact = peer_melt.solve(problem, AMPLE, HORIZON)
    assert exact.value is None or exact.proved
    return exact.value


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rules", [(), *((rule,) for rule in RULES), RULES], ids="+".join)
def test_the_search_finds_the_optimum_and_the_bound_does_not_pass_it(objective, rules):
    problem = small_shop(len("".join(rules)), objective, rules)
    if (optimum := optimum_of(problem)) is None:
        with pytest.raises(Refusal, match='"c'):
            melt.solve(problem, time_limit=AMPLE)
        return
    plan = melt.solve(problem, time_limit=AMPLE)
    assert plan.lower_bound <= optimum == plan.value
    assert melt.evaluate(problem, plan.decisions).operations == plan.operations
    if objective == "makespan":  # whose ties go to lateness first
        problem = problem.but(heats=tuple(heat.but(due=None) for heat in problem.heats))
        plan = melt.solve(problem, time_limit=AMPLE)
    if objective != "cost" and plan.waiting:
        assert plan.waiting == peer_melt.least_waiting(problem, optimum, AMPLE, HORIZON).value


@pytest.mark.slow
@pytest.mark.parametrize("cells", [4_000, 50, 15])
def test_the_lagrangian_bound_holds_however_long_its_cells_are(monkeypatch, cells):
    monkeypatch.setattr(lagrangian, "_MOST_CELLS", cells)
    monkeypatch.setattr(lagrangian, "_FEWEST_CELLS_PER_STEP", 0)
    shares = []
    for seed in range(100, 108):
        problem = small_shop(seed, OBJECTIVES[1 + seed % 2])
        if optimum := optimum_of(problem):
            encoding = encode(problem)
            for finish in (20, 120):  # the multipliers may end before the best plan does
                *_, (bound, _) = lagrangian.lagrangian_bounds(
                    encoding.shop, Builder(encoding.shop).closed, finish, typical_rate(encoding.shop), 2 * 10**7
                )
                shares.append(encoding.value(bound) / optimum)
    assert len(shares) >= 10
    assert 0.2 < np.mean(shares) <= max(shares) <= 1


def test_a_cast_whose_furnace_is_slow_spreads_its_waits_over_the_stages():
    problem = melt.Problem(heats=alike(7, eaf=60, lf=20, caster=50), wait_limit=30)
    plan = melt.solve(problem, time_limit=AMPLE)
    assert (plan.value, plan.waits[0], plan.waits[-1]) == (7 * 60 + 20 + 50, (0, 30, 30), (0, 0, 0))


@pytest.mark.parametrize(
    ("problem", "reason", "parts"),
    [
        (
            melt.Problem(heats=alike(8, eaf=60, lf=20, caster=50), wait_limit=30),
            'Cast "A" of 8 heats would break.*"eaf" cannot keep up.* 20% longer',
            ["A (1/2)"] * 4 + ["A (2/2)"] * 4,
        ),
        (
            melt.Problem(heats=alike(5, eaf=40, caster=100), shifts=(melt.Shift(days=(0, 1), start=0, end=300),)),
            'Cast "A" takes longer than any stretch in which a caster is open',
            ["A (1/2)"] * 3 + ["A (2/2)"] * 2,
        ),
        (
            melt.Problem(
                heats=tuple(
                    melt.Heat(name=name, cast="A", steps=(melt.Step(stage="cc", times=((name, 5),)),)) for name in "xy"
                )
            ),
            'Cast "A" has no caster that takes all its heats',
            ["A (1/2)", "A (2/2)"],
        ),
    ],
)
def test_a_cast_that_cannot_be_made_is_named_with_the_reason_and_can_be_split(problem, reason, parts):
    with pytest.raises(Refusal, match=reason + ".*--split"):
        melt.solve(problem)
    split = melt.split_casts(problem)
    assert [heat.cast for heat in split.heats] == parts
    assert melt.solve(split, time_limit=0).makespan > 0


def test_what_splitting_cannot_mend_is_refused_without_the_offer():
    shifts = (melt.Shift(resource="eaf", days=(0,), start=0, end=30),)
    problem = melt.Problem(heats=alike(2, eaf=60, caster=50), shifts=shifts)
    with pytest.raises(Refusal, match=r'heat "A/1" needs "eaf".* 50% of it\. Lengthen a shift\.$'):
        melt.solve(melt.split_casts(problem))
    heats = [heat.but(grade=heat.cast) for cast in "AB" for heat in alike(1, cast, caster=5)]
    never = tuple(melt.Changeover(from_grade=a, to_grade=b, time=None) for a, b in ("AB", "BA"))
    with pytest.raises(Refusal, match='marked "never"'):
        melt.solve(melt.Problem(heats=heats, changeovers=never))


def test_the_limits_are_stated():
    with pytest.raises(ValueError, match="2,001 heats, and the limit is 2,000"):
        melt.Problem(heats=alike(2_001, caster=1))
    with pytest.raises(ValueError, match='201 heats in cast "A", and the limit is 200'):
        melt.Problem(heats=alike(201, caster=1))
    with pytest.raises(Refusal, match="would last longer than"):
        melt.solve(melt.Problem(heats=alike(3, caster=1e12)))
    with pytest.raises(ValueError, match="41 machines, and the limit is 40"):
        melt.Problem(heats=alike(1, eaf=1, caster=1), machines=(("EAF", 40),))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_long_plan_improves_window_by_window_and_repeats(objective):
    stop = melt.Outage(resource="CC 1", start=500, end=900)
    problem = melt_shops.week(130, 1).but(objective=objective, downtime=(stop,))
    problem = problem.but(heats=tuple(heat.but(due=heat.due // 2, grade=heat.cast[-1]) for heat in problem.heats))
    problem = problem.but(changeovers=tuple(melt.Changeover(from_grade="1", to_grade=b, time=None) for b in "234"))
    first, better = (melt.solve(problem, time_limit=limit) for limit in (0, 0.6))
    assert better.lower_bound <= better.value < first.value <= melt.baselines(problem).popitem()[1].value
    assert melt.solve(problem, time_limit=0, hint=better.decisions).value == better.value


def test_a_seed_gives_the_same_plan_and_a_stop_gives_a_plan():
    problem, stop = small_shop(3, "makespan", RULES[:4]), threading.Event()
    assert len({melt.solve(problem, time_limit=AMPLE, seed=4).decisions for _ in range(2)}) == 1
    stop.set()
    assert melt.solve(melt_shops.week(400, 0), time_limit=AMPLE, stop=stop).effort.seconds < AMPLE


@pytest.mark.slow
def test_a_cast_finds_the_one_start_between_two_stops():
    assert melt.solve(small_shop(41, "cost"), time_limit=AMPLE).value == optimum_of(small_shop(41, "cost"))


def test_no_cast_dawdles_where_its_due_time_would_let_it():
    heats = (
        alike(2, "A", 900, eaf=9, caster=10) + alike(2, "B", 900, eaf=9, caster=10) + alike(1, "C", 0, eaf=9, caster=10)
    )
    problem = melt.Problem(heats=heats, objective="total-tardiness", wait_limit=0)
    slots = tuple((Slot("caster", start),) for start in (300, 310, 600, 610, 100))
    plan = melt.solve(problem, time_limit=AMPLE, hint=Decisions(sequence=tuple(range(5)), slots=slots))
    assert (plan.value, plan.makespan) == (19, 59)


def test_a_far_due_time_is_no_trouble_unless_the_plan_would_have_to_wait_for_it():
    shifts = (melt.Shift(days=(0, 1), start=0, end=300),)
    problem = melt.Problem(heats=alike(2, due=1e12, eaf=9, caster=10), shifts=shifts, objective="total-tardiness")
    assert melt.solve(problem).makespan == 29
    with pytest.raises(Refusal, match="shifts on one machine"):
        melt.solve(problem.but(objective="cost"))


def test_fractions_of_a_minute_are_exact():
    problem = melt.Problem(heats=alike(3, due=0.6, eaf=0.1, caster=0.2), transport=0.1, objective="total-tardiness")
    assert melt.solve(problem).finish == (0.4, 0.6, 0.8)


def test_the_checker_finds_each_broken_rule():
    heats = alike(2, eaf=10, caster=10) + tuple(heat.but(grade="b") for heat in alike(1, "B", eaf=10, caster=10))
    problem = melt.Problem(heats=heats, transport=2, cast_setup=5, wait_limit=0)
    plan = melt.evaluate(problem, Decisions(sequence=(0, 1, 2)))
    stricter = {
        "travels": {"transport": 3},
        "past the limit": {"transport": 1},
        "a setup and a changeover": {"cast_setup": 6},
        "forbidden": {"changeovers": (melt.Changeover(from_grade="", to_grade="b", time=None),)},
        "closed or stopped": {"downtime": (melt.Outage(start=3, end=4),)},
        "its release": {"heats": (heats[0].but(release=1), *heats[1:])},
        "takes its time": {"heats": (*alike(2, eaf=9, caster=10), heats[2])},
        "back to back": {"heats": (*heats[:2], heats[2].but(cast="A"))},
    }
    for rule, change in stricter.items():
        with pytest.raises(CheckFailed, match=rule):
            melt.check(problem.but(**change), plan)
    with pytest.raises(CheckFailed, match="the value is"):
        melt.check(problem, replace(plan, value=plan.value + 1))
    at_once = replace(plan.operations, resource=0 * plan.operations.resource)
    with pytest.raises(CheckFailed, match="one thing at a time"):
        melt.check(problem, replace(plan, operations=at_once))


def test_some_published_optima():
    folder = public("melt_shop")
    first, second, third, *_ = csv_rows(folder / "expected.csv")
    for known in (first, second, third):
        plan = melt.solve(published_problem(folder / known["file"]), time_limit=AMPLE)
        assert plan.lower_bound <= plan.value == float(known["authors_value"])


def test_the_critical_path_leads_through_the_heat_that_a_cast_waits_for():
    problem = melt.Problem(heats=alike(3, "A", eaf=60, caster=45) + alike(3, "B", eaf=60, caster=45))
    ops = melt.solve(problem, time_limit=AMPLE).operations
    path = critical_path(ops)
    assert [ops.resources[machine] for machine in ops.resource[path]] == ["eaf"] * 6 + ["caster"]
    assert ops.length(path).sum() == ops.end.max() == 6 * 60 + 45
