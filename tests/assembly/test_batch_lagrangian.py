import itertools

import numpy as np
import pytest

from benchmarks.instances import assembly_book, reading_of
from flowbatch import assembly
from flowbatch.assembly.bounds import batch_lagrangian
from flowbatch.assembly.bounds.batch_lagrangian import batch_lagrangian_bounds
from flowbatch.assembly.bounds.batch_sweeps import Finishes, Subproblem, extend_path
from flowbatch.assembly.bounds.cheapest_batch import BatchJobs, Path, TimePrices, empty_tree
from flowbatch.assembly.bounds.job_lagrangian import JobLagrangian
from flowbatch.assembly.fixed_sequence import passes
from flowbatch.assembly.schedule import finish_times
from flowbatch.assembly.shop import TARDINESS, shop_of
from flowbatch.core.budget import Budget
from flowbatch.core.search.parameters import WORK_PER_SECOND
from tests.assembly.test_bounds import brute_force, proved_books
from tests.assembly.test_solve import random_problem

SUMS = ["total-tardiness", "tardy-jobs", "total-completion"]
PERIOD, PERIODS, SLOTS = 8, 12, 40


def bound_for(problem, work=WORK_PER_SECOND // 20):
    """Return the highest bound, with the scales taken from a poor plan."""
    shop = shop_of(problem)
    sizes, cost, _ = passes.best_batches(shop.jobs, Budget(60))
    return shop.value(max(batch_lagrangian_bounds(shop.jobs, cost, finish_times(shop.jobs, sizes), len(sizes), work)))


def random_subproblem(random, oven, count=7):
    """Return a subproblem on three machines, and the price of each tick on each of them."""
    loads, run = random.integers(0, 9, (count, 3)), np.zeros(count, dtype=np.int64)
    if oven:
        run, loads[:, -1] = loads[:, -1].copy(), 0
    ready, due, weight = random.integers(0, 20, count), random.integers(10, 90, count), random.integers(0, 4, count)
    jobs = BatchJobs(loads, run, ready, due, weight, TARDINESS, 4, int(random.choice([2, 3, count])))
    price = np.column_stack((-np.sort(-random.uniform(0, 2, (3, PERIODS))), np.zeros(3)))
    by_tick = np.pad(np.repeat(price, PERIOD, axis=1), ((0, 0), (0, 4 * SLOTS)))
    fixed = PERIOD * (np.cumsum(price, axis=1) - price * np.arange(1, PERIODS + 2))
    return Subproblem(jobs, TimePrices(price, fixed, 1 / PERIOD), random.uniform(0, 40, count)), by_tick


def cheapest_path(subproblem, by_tick, slot):
    """Return the least cost up to each slot, by trying every batch in every slot."""
    jobs, cost = subproblem.jobs, [0.0]
    batches = [list(each) for size in range(jobs.max_batch) for each in itertools.combinations(range(7), size + 1)]
    for soon in range(slot, SLOTS * slot, slot):
        best, finish = cost[-1], soon + slot - 1
        for batch in batches:
            *parts, time = jobs.loads[batch].sum(axis=0)
            start = finish - jobs.setup - time - jobs.run[batch].max()
            if start >= max(*parts, *jobs.ready[batch]):
                spans = [*((start - load, start) for load in parts), (start, finish)]
                machines = sum(prices[begin:end].sum() for prices, (begin, end) in zip(by_tick, spans, strict=True))
                lateness = jobs.weight[batch] @ np.maximum(0, soon - jobs.due[batch])
                best = min(best, cost[start // slot] + machines + lateness - subproblem.rewards[batch].sum())
        cost.append(best)
    return cost


def extended(subproblem, slot, most_work):
    jobs, soon = (
        shop_of(random_problem(0, 7, "makespan")).jobs._replace(max_batch=subproblem.jobs.max_batch),
        np.arange(SLOTS) * slot,
    )
    path = Path(np.zeros(SLOTS), slot)
    return path.cost, extend_path(subproblem, path, empty_tree(jobs, 3), Finishes(soon + slot - 1, soon), 1, most_work)[
        0
    ]


@pytest.mark.parametrize("oven", [False, True])
def test_the_search_finds_the_path_that_trying_every_batch_does(oven):
    for seed in range(20):
        (subproblem, by_tick), slot = random_subproblem(np.random.default_rng(seed), oven), 1 + seed % 4
        cost, reached = extended(subproblem, slot, WORK_PER_SECOND)
        assert reached == SLOTS
        assert cost == pytest.approx(cheapest_path(subproblem, by_tick, slot)), seed


def test_a_slot_whose_search_is_cut_short_does_not_count_as_reached():
    subproblem, by_tick = random_subproblem(np.random.default_rng(1), oven=False)
    true = cheapest_path(subproblem, by_tick, 4)
    for most_work in range(100, 6_000, 100):
        cost, reached = extended(subproblem, 4, most_work)
        assert cost[:reached] == pytest.approx(true[:reached]), most_work


def test_a_path_that_is_not_finished_gives_no_bound(monkeypatch):
    problem = reading_of("assembly", assembly_book(40, 1, 150), setup=40, objective="total-tardiness").problem
    whole = bound_for(problem, WORK_PER_SECOND // 4)
    monkeypatch.setattr(batch_lagrangian, "WORK_PER_PIECE", 500)
    assert bound_for(problem, WORK_PER_SECOND // 4) < whole


@pytest.mark.parametrize("objective", SUMS)
def test_it_never_passes_brute_force(objective):
    for seed in range(40):
        problem = random_problem(seed, 2 + seed % 4, objective, sequence="free")
        assert bound_for(problem) <= brute_force(problem), seed


@pytest.mark.parametrize("objective", SUMS)
@pytest.mark.slow
def test_it_never_passes_the_proved_optimum_of_larger_books_or_under_hours(objective):
    for seed, problem, best in proved_books(objective, jobs=8, seeds=30):
        assert bound_for(problem, WORK_PER_SECOND // 10) <= best, seed


def test_it_closes_much_of_the_gap_that_the_relaxation_by_job_leaves(unhurried):
    book = assembly_book(30, seed=3, longest_assembly=110)
    problem = reading_of("assembly", book, setup=80, objective="total-tardiness", sequence="free").problem
    plan, jobs = assembly.solve(problem, time_limit=0.5), shop_of(problem).jobs
    known, finish = int(plan.value), np.array(plan.finish, dtype=np.int64)
    alone = max(JobLagrangian(jobs, known, finish).bounds(WORK_PER_SECOND // 2))
    together = max(batch_lagrangian_bounds(jobs, known, finish, len(plan.batches), WORK_PER_SECOND // 2))
    assert 0 <= known - together < (known - alone) * 0.6
