"""The steady clock, and the bound on the rest of a sequence that counts by it."""

import numpy as np
import pytest

from benchmarks.hours import books
from flowbatch import assembly
from flowbatch.assembly.fixed_sequence import passes
from flowbatch.assembly.fixed_sequence.pareto import pareto_front
from flowbatch.assembly.fixed_sequence.steady_clock import EVEN, leads, pace_of, steady
from flowbatch.assembly.parameters import Batching, QuickPass
from flowbatch.assembly.shop import shop_of
from flowbatch.assembly.summary import OBJECTIVES
from flowbatch.core.budget import Budget
from flowbatch.core.ticks import LARGEST
from tests.assembly.minutes import random_problem, simulate
from tests.assembly.ranking import best_in_file_order
from tests.calendars import is_open


def test_a_lead_holds_from_its_moment_on_and_is_all_but_met():
    checked = 0
    for seed in range(40):
        problem = random_problem(seed, 2, "makespan")
        jobs = shop_of(problem).jobs
        if jobs.hours is None:
            continue
        minutes = np.arange(int(jobs.hours.stretches[:, 0].max()) * 3 + 100)
        opened = [is_open(problem.shifts, problem.downtime, "assembly", minute) for minute in minutes[:-1]]
        ahead = minutes - steady(np.cumsum([0, *opened]), pace_of(jobs.hours, jobs.station))
        least, half = np.minimum.accumulate(ahead[::-1])[::-1], len(minutes) // 2
        found = leads(jobs.hours, jobs.station, minutes)
        assert (found <= least).all(), seed
        assert found[half] >= least[half] - 2, seed
        checked += 1
    assert checked >= 25


def test_the_steady_clock_does_not_overflow():
    worked, pace = LARGEST // 3, EVEN * 21 // 10
    assert steady(np.array([worked]), pace).tolist() == [worked * pace // EVEN]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_pass_loses_the_optimum_or_bounds_above_it(objective, monkeypatch):
    quick = (QuickPass(above=0, width=50, roots=9),)  # so wide that only its guesses keep it from a proof
    monkeypatch.setattr(passes, "BATCHING", Batching(quick_passes=quick, guided_jobs=0, guided_load=0))
    for seed in range(80):
        count, bounds = 1 + seed % 7, []
        problem = random_problem(seed, count, objective)
        best = best_in_file_order(simulate, problem)
        plan, shop = assembly.solve(problem), shop_of(problem)
        assert (plan.status, plan.value, plan.makespan) == ("optimal", *best), seed
        passes.best_batches(shop.jobs, Budget(60), lambda _, bound, bounds=bounds: bounds.append(bound))
        assert all(shop.value(bound) <= best[0] for bound in bounds), seed


@pytest.mark.parametrize("objective", ["total-completion", "total-tardiness", "max-lateness"])
@pytest.mark.parametrize("batching", ["sum", "max"])
def test_an_overloaded_year_of_shifts_gets_the_optimum_of_the_unguided_pass(objective, batching, monkeypatch):
    monkeypatch.setattr(passes, "BATCHING", Batching(guided_load=0))
    jobs = shop_of(books(140, batching, jobs=400)[1].but(objective=objective)).jobs
    assert passes.best_batches(jobs, Budget(600))[1:] == (pareto_front(jobs, Budget(600)).best()[0],) * 2


def test_the_first_bound_counts_nights_and_weekends_between_the_setups():
    jobs, bounds = shop_of(books(140, "sum", jobs=2_000)[1]).jobs, []
    optimum = passes.best_batches(jobs, Budget(600), lambda _, bound: bounds.append(bound)).cost
    assert 0.985 * optimum < bounds[0] <= optimum
