"""The annealing for a free sequence."""

import numpy as np
import pytest

from benchmarks.instances import assembly_book, reading_of
from benchmarks.rule_books import tardiness_book
from flowbatch.assembly.schedule import finish_times
from flowbatch.assembly.search.anneal import BatchAnnealer, frozen_first
from flowbatch.assembly.search.move_cost import COST, JOB, NOW, OPENS, PARTS, accept_trial, time_trial
from flowbatch.assembly.shop import empty_cost, shop_of
from flowbatch.assembly.summary import OBJECTIVES
from flowbatch.core.search.island import Island, Solution
from flowbatch.core.search.parameters import WORK_PER_SECOND


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_change_is_turned_down_only_if_it_costs_too_much(objective):
    count, random, cut_short = 30, np.random.default_rng(0), 0
    book = assembly_book(count, longest_assembly=110)
    jobs = shop_of(reading_of("assembly", book, setup=40, objective=objective).problem).jobs
    releases, states = np.zeros_like(jobs.component_times), np.zeros((2, count + 1, PARTS + 3), dtype=np.int64)
    states[NOW, 0, COST] = empty_cost(jobs.mode)
    for _ in range(200):
        plan = np.array([[*random.permutation(count), 0], [1, *random.integers(2, size=count - 1), 1]])
        accept_trial(jobs.mode, plan[OPENS], states, 0, time_trial(jobs, releases, plan, states, 0, count, np.inf))
        at = int(random.integers(1, count - 4))
        plan[JOB, [at, at + 2]], plan[OPENS, at + 1] = plan[JOB, [at + 2, at]], 0
        ordered = jobs.ordered(plan[JOB, :-1])
        cost = float(ordered.total(finish_times(ordered, tuple(np.diff(np.flatnonzero(plan[OPENS]))))))
        assert time_trial(jobs, releases, plan, states, 0, at + 3, cost) > 0
        cut_short += -count < time_trial(jobs, releases, plan, states, 0, at + 3, cost - 1) < 0
    assert cut_short > 20


def test_an_island_finds_a_valley_that_slow_cooling_passes_by():
    jobs, found = shop_of(tardiness_book(50, 1494, 0.6, 1.0)).jobs, []
    start = Solution((10**9,), np.arange(50), (1,) * 50)
    for seed in range(3):
        random = np.random.default_rng(seed)
        island = Island(BatchAnnealer(jobs, frozen_first(50, 0), random), random)
        *_, best = (
            *island.populate(start, [start], WORK_PER_SECOND // 2),
            *island.breed(WORK_PER_SECOND // 2, WORK_PER_SECOND // 2),
        )
        found.append(best.score[0])
    assert min(found) <= 12306  # the best known
