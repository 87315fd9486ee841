"""Solves a fixed sequence: quick passes for a good plan and a bound, then the exact one."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.fixed_sequence.cost_to_go import UNKNOWN, to_go
from flowbatch.assembly.fixed_sequence.pareto import front
from flowbatch.assembly.parameters import BATCHING
from flowbatch.assembly.schedule import finish_times
from flowbatch.assembly.search.pace import steady
from flowbatch.assembly.shop import WORST, Jobs
from flowbatch.assembly.timing import working_time
from flowbatch.core.budget import Budget


class Batched(NamedTuple):
    sizes: tuple[int, ...]
    cost: int
    bound: int


def best_batches(jobs: Jobs, budget: Budget, report: Callable[[int, int], None] = lambda *_: None) -> Batched:
    count = len(jobs.time)
    ready = jobs.ready()
    # One label a prefix: a fraction of a second at any size, so there is always a plan and a bound.
    quickest = front(jobs._replace(mode=WORST, due=np.zeros_like(jobs.due)), Budget(math.inf), width=2, ready=ready)
    assert quickest is not None
    sizes = quickest.best()[1]
    earliest = quickest.earliest()
    best = Batched(sizes, jobs.total(finish_times(jobs, sizes, ready)), jobs.total(earliest))
    if jobs.mode == WORST and not jobs.due.any():
        return best
    station_work = int(jobs.time.sum()) + jobs.setup * (count // jobs.most)
    busy = BATCHING.is_guided(count, station_work, working_time(jobs.hours, jobs.station, earliest[-1]))
    rest = to_go(jobs, earliest) if busy else UNKNOWN
    if rest.known:
        begins = steady(working_time(jobs.hours, jobs.station, ready[0]), rest.pace)
        best = best._replace(bound=max(best.bound, int(rest.slope[0] * begins + rest.base[0])))
    for width, longest, quick in BATCHING.passes(count):
        report(best.cost, best.bound)
        guide = rest if quick else rest.without_guess()
        found = front(jobs._replace(most=min(jobs.most, longest)), budget, width, earliest, best.cost, guide, ready)
        if found is not None:
            cost, sizes = found.best()
            best = Batched(sizes, cost, cost if found.exact and longest >= jobs.most else best.bound)
        if best.cost == best.bound and count > BATCHING.many_jobs:
            break
    return best
