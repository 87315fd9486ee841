import itertools
import random

import numpy as np
import pytest

from benchmarks.instances import assembly_book, reading_of
from flowbatch import assembly
from flowbatch.assembly.bounds.due_order import lateness_bounds
from flowbatch.assembly.bounds.rising import rising_bounds
from flowbatch.assembly.fixed_sequence import pareto, passes
from flowbatch.assembly.parameters import Batching
from flowbatch.assembly.shop import shop_of
from flowbatch.assembly.summary import OBJECTIVES
from flowbatch.core.budget import Budget
from flowbatch.core.refusal import Refusal
from flowbatch.core.search.island import Solution
from flowbatch.core.search.parameters import WORK_PER_SECOND
from tests.assembly.ranking import best_in_file_order
from tests.assembly.test_solve import random_problem, simulate
from tests.calendars import random_hours
from tests.support import compositions


def brute_force(problem):
    count = len(problem.jobs)
    plans = itertools.product(itertools.permutations(range(count)), compositions(count, problem.max_batch))
    return min(simulate(problem, order, sizes)[0] for order, sizes in plans)


def with_hours(problem, seed):
    machines = [*problem.components, "assembly"] if seed % 2 else ["all"]
    return problem.but(**random_hours(random.Random(seed), machines, day=24))


def bounds_for(problem, work=WORK_PER_SECOND // 80):
    """Return the highest of each rising bound, with the scales taken from a poor plan."""
    shop = shop_of(problem)
    sizes, cost, _ = passes.best_batches(shop.jobs, Budget(60))
    plan = Solution((cost,), np.arange(len(problem.jobs)), sizes)
    return [shop.value(max(bounds)) for bounds in rising_bounds(shop.jobs, plan, work)]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_rising_bounds_never_pass_brute_force(objective):
    for seed in range(50):
        problem = random_problem(seed, 2 + seed % 4, objective, sequence="free")
        assert max(bounds_for(problem)) <= brute_force(problem), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_they_raise_the_bound_of_a_crowded_book(objective):
    problem = reading_of("assembly", assembly_book(40, longest_assembly=150), setup=40, objective=objective).problem
    shop = shop_of(problem)
    assert bounds_for(problem, WORK_PER_SECOND // 5)[0] > shop.value(shop.jobs.total(shop.jobs.finish_alone()))


def proved_books(objective, jobs, seeds):
    """Return (seed, problem, optimum) for each seed that is not refused. Two in three have working hours."""
    books = []
    for seed in range(seeds):
        problem = random_problem(seed, jobs, objective, sequence="free")
        try:
            problem = with_hours(problem, seed) if seed % 3 else problem
            best = assembly.solve(problem)
        except Refusal:
            continue
        assert best.status == "optimal"
        books.append((seed, problem, best.value))
    assert len(books) >= 0.7 * seeds
    return books


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.slow
def test_no_bound_passes_the_proved_optimum_of_larger_books_or_under_hours(objective):
    for seed, problem, best in proved_books(objective, jobs=7, seeds=36):
        assert max(bounds_for(problem)) <= best, seed


@pytest.mark.parametrize("objective", ["makespan", "max-lateness"])
def test_batching_in_due_order_never_passes_brute_force_and_often_meets_it(objective):
    met = 0
    for seed in range(150):
        problem = random_problem(seed, 2 + seed % 4, objective, sequence="free", batching="sum")
        shop, best = shop_of(problem), brute_force(problem)
        bound = shop.value(max(lateness_bounds(shop.jobs, WORK_PER_SECOND)))
        assert bound <= best, seed
        met += bound == best > shop.value(shop.jobs.total(shop.jobs.finish_alone()))
    assert met >= 10


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_bound_on_the_rest_of_a_sequence_loses_no_optimum(objective, monkeypatch):
    problems = [random_problem(seed, 1 + seed % 9, objective) for seed in range(90)]
    monkeypatch.setattr(passes, "BATCHING", Batching(guided_jobs=0, guided_load=0))
    for seed, problem in enumerate(problems):
        plan = assembly.solve(problem)
        best = best_in_file_order(simulate, problem)
        assert (plan.status, plan.value, plan.makespan) == ("optimal", *best), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("hours", [False, True])
def test_a_long_overloaded_book_gets_the_same_optimum_with_and_without_that_bound(objective, hours):
    problem = reading_of("assembly", assembly_book(400, longest_assembly=110), setup=40, objective=objective).problem
    jobs = shop_of(with_hours(problem, 0) if hours else problem).jobs
    assert passes.best_batches(jobs, Budget(600))[1:] == (pareto.pareto_front(jobs, Budget(600)).best()[0],) * 2
