"""Plans, proofs and bounds under working hours, against a minute-by-minute simulation."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from benchmarks.hours import books
from flowbatch import assembly
from flowbatch.assembly import Job, Problem
from flowbatch.assembly.bounds.simple import any_sequence_bound
from flowbatch.assembly.fixed_sequence.pareto import pareto_front
from flowbatch.assembly.shop import shop_of
from flowbatch.assembly.summary import OBJECTIVES
from flowbatch.cli import main
from flowbatch.core.budget import Budget
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import CheckFailed, Refusal
from flowbatch.core.studies.analysis import critical_path
from tests.assembly.annealing import annealed_plans
from tests.assembly.minutes import finishes, random_problem, simulate
from tests.assembly.ranking import best_in_file_order
from tests.calendars import is_open
from tests.support import compositions

DAYS = (Shift(days=range(5), start=360, end=840),)


def one_job(time, **settings):
    job = Job(name="Door", component_times=[60], assembly_time=time)
    return Problem(**({"components": ["Body"], "jobs": [job], "setup": 30, "shifts": DAYS} | settings))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_fixed_sequence_and_its_trade_off_match_brute_force(objective):
    for seed in range(64):
        count = 1 + seed % 8
        problem = random_problem(seed, count, objective)
        plans = sorted({simulate(problem, range(count), sizes) for sizes in compositions(count, problem.max_batch)})
        plan, shop = assembly.solve(problem), shop_of(problem)
        assert (plan.status, plan.value, plan.makespan) == ("optimal", *best_in_file_order(simulate, problem)), seed
        pareto = [point for n, point in enumerate(plans) if all(point[1] < other[1] for other in plans[:n])]
        found = pareto_front(shop.jobs, Budget(60)).points()
        assert [(shop.value(cost), shop.ticks.time(end)) for end, cost in found[::-1]] == pareto, seed
        for baseline in assembly.baselines(problem).values():
            assert list(baseline.finish) == finishes(problem, range(count), baseline.decisions.sizes[0]), seed
            assert baseline.lower_bound <= plan.value, seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_free_sequence_matches_brute_force(objective):
    for seed in range(60):
        count = 5 if seed < 4 else 2 + seed % 3
        problem = random_problem(seed, count, objective, sequence="free", freeze=seed % 5 // 4)
        best = min(
            simulate(problem, (*range(problem.freeze), *rest), sizes)[0]
            for rest in itertools.permutations(range(problem.freeze, count))
            for sizes in compositions(count, problem.max_batch)
        )
        plan, shop = assembly.solve(problem), shop_of(problem)
        assert (plan.status, plan.value) == ("optimal", best), seed
        assert shop.value(any_sequence_bound(shop.jobs)) <= best, seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_annealing_prices_its_plans_as_the_simulation_does(objective):
    for seed in range(21):
        problem = random_problem(seed, 7, objective, sequence="free", freeze=seed % 3)
        shop, best = shop_of(problem), assembly.solve(problem)
        assert shop.value(any_sequence_bound(shop.jobs)) <= best.value == best.lower_bound
        for order, sizes, cost in annealed_plans(shop.jobs, problem.freeze, seed):
            assert best.value <= shop.value(cost) == simulate(problem, order, sizes)[0], seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_bound_counts_the_nights_and_weekends(objective):
    """Two shifts are under half the week, and the dues are as tight in working time as without them."""
    always_open, closing = (shop_of(book.but(objective=objective)) for book in books(140, "sum", jobs=200))
    without, with_ = (shop.value(any_sequence_bound(shop.jobs)) for shop in (always_open, closing))
    assert with_ >= without * (1 if objective == "tardy-jobs" else 1.8) > 0


def test_the_rows_are_open_minutes_and_the_plan_names_all_the_others():
    links = 0
    for seed in range(40):
        problem = random_problem(seed, 5, "makespan")
        plan, hours = assembly.solve(problem), (problem.shifts, problem.downtime)
        for op in plan.operations:
            assert all(is_open(*hours, op.resource, minute) for minute in range(op.start, op.end))
        for machine, minute in itertools.product(plan.operations.resources, range(int(plan.makespan))):
            shut = any(gap.resource == machine and gap.start <= minute < gap.end for gap in plan.closed + plan.downtime)
            assert shut != is_open(*hours, machine, minute)
        path = [list(plan.operations)[row] for row in critical_path(plan.operations)]
        for before, after in itertools.pairwise(path) if problem.batching == "sum" and problem.setup else ():
            assert before.end <= after.start
            assert not any(is_open(*hours, after.resource, minute) for minute in range(before.end, after.start))
            links += 1
    assert links >= 20


def test_work_pauses_overnight_but_a_run_waits_until_it_fits():
    def station(problem):
        return [(op.kind, op.start, op.end) for op in assembly.solve(problem).operations if op.resource == "assembly"]

    setup = ("setup", 420, 450)
    assert station(one_job(390)) == station(one_job(390, batching="max")) == [setup, ("process", 450, 840)]
    assert station(one_job(400)) == [setup, ("process", 450, 840), ("process", 1800, 1810)]
    assert station(one_job(400, batching="max")) == [setup, ("process", 1800, 2200)]
    assert station(one_job(470, batching="max", setup=430))[1:] == [("setup", 1800, 1810), ("process", 1810, 2280)]


def test_a_shift_may_start_between_two_ticks_of_the_book():
    assert assembly.solve(one_job(10, shifts=[Shift(days=[0], start=0.25, end=840)])).makespan == 100.25


def test_the_checker_notices_a_plan_that_ignores_the_hours_or_pauses_a_run():
    always_open, paused = assembly.solve(one_job(400, shifts=())), assembly.solve(one_job(400))
    stop, longer_day = Outage(resource="Body", start=400, end=401), Shift(days=range(5), start=360, end=850)
    for problem, plan, rule in [
        (one_job(400), always_open, "closed or stopped"),
        (one_job(400, downtime=[stop]), paused, "closed or stopped"),
        (one_job(400, shifts=[longer_day]), paused, "pauses only while"),
        (one_job(400, batching="max"), paused, "a run does not pause"),
        (one_job(1360), paused, "jobs are assembled"),
    ]:
        with pytest.raises(CheckFailed, match=rule):
            assembly.check(problem, plan)


def test_the_checker_notices_any_row_that_starts_sooner():
    for seed in range(20):
        problem = random_problem(seed, 4, "makespan", batching="sum")
        plan = assembly.evaluate(problem, Decisions(sequence=range(4), sizes=[(2, 2)]))
        ops = plan.operations
        for sooner in np.eye(len(ops), dtype=np.int64)[ops.end > ops.start]:
            moved = replace(ops, start=ops.start - sooner, end=ops.end - sooner)
            with pytest.raises(CheckFailed):
                assembly.check(problem, replace(plan, operations=moved))


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (one_job(510, batching="max"), '"Door" runs for 8.5 h .* more than 8 h at a stretch'),
        (one_job(10, method="paper"), "knows no shifts"),
        (one_job(1e12), "the limit is"),
        (one_job(1e12, shifts=[Shift(days=[0], start=0, end=0.001)]), "too large"),
    ],
)
def test_what_cannot_be_planned_is_refused(problem, words):
    with pytest.raises(Refusal, match=words):
        assembly.solve(problem)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"downtime": [Outage(start=5, end=4)]}, "ends before"),
        ({"downtime": [Outage(resource="Paint", start=4, end=5)]}, "none of the machines"),
        ({"components": ["all"]}, "Rename"),
    ],
)
def test_hours_that_make_no_sense_are_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        one_job(10, **settings)


def test_the_tables_name_the_machines_as_the_planner_does(tmp_path, capsys):
    files = {
        "jobs": "job,Body_time,assembly_time\nDoor,60,400",
        "shifts": "resource,days,start,end\nAssembly,Mon-Fri,06:00,14:00",
        "downtime": "resource,start,end\nbody,0,420",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    tables = [f"--{name}={tmp_path / name}.csv" for name in ("shifts", "downtime")]
    assert main(["assembly", f"{tmp_path}/jobs.csv", *tables, "--setup=0", "--start=2027-03-01 00:00", "--json"]) == 0
    assert '"makespan":1840' in capsys.readouterr().out.replace(" ", "")
