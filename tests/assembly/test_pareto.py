"""The labels' pruning, on sequences too long for brute force."""

import pytest

from flowbatch.assembly.fixed_sequence.pareto import pareto_front
from flowbatch.assembly.shop import WORST, shop_of
from flowbatch.assembly.summary import OBJECTIVES
from flowbatch.assembly.timing import done_at
from flowbatch.core.budget import Budget
from tests.assembly.minutes import random_problem


def unpruned_front(jobs):
    """Tries every batch after every label."""
    add, ready = max if jobs.mode == WORST else sum, jobs.ready().tolist()
    fronts = [[(0, -(10**30) if jobs.mode == WORST else 0)]]
    for end in range(1, len(ready) + 1):
        found, kept = [], []
        for first in range(max(0, end - jobs.max_batch), end):
            batch = jobs.ordered(slice(first, end))
            length = batch.assembly_time.max() if jobs.oven else batch.assembly_time.sum()
            for free, cost in fronts[first]:
                finish = done_at(jobs.hours, jobs.station, max(free, ready[end - 1]), jobs.setup, length, jobs.oven)
                found.append((finish, add((cost, batch.total(finish)))))
        for finish, cost in sorted(found):
            if not kept or cost < kept[-1][1]:
                kept.append((finish, cost))
        fronts.append(kept)
    return fronts[-1]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("with_hours", [True, False])
@pytest.mark.slow
def test_pruning_loses_no_point_of_the_trade_off(objective, with_hours):
    for seed in range(150):
        problem = random_problem(seed, 10 + seed % 20, objective)
        jobs = shop_of(problem if with_hours else problem.but(shifts=(), downtime=())).jobs
        assert pareto_front(jobs, Budget(60)).points() == unpruned_front(jobs), seed


@pytest.mark.parametrize(
    ("objective", "seeds"), [("total-completion", (135, 242, 439)), ("total-tardiness", (201, 281, 366))]
)
def test_a_label_that_loses_only_to_a_closure_is_tried_again(objective, seeds):
    """In these books such a label ends up on the trade-off, which is rare."""
    for seed in seeds:
        jobs = shop_of(random_problem(seed, 25, objective, day=48).but(batching="sum", max_batch=None)).jobs
        assert pareto_front(jobs, Budget(60)).points() == unpruned_front(jobs), seed
