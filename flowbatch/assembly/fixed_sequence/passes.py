"""Solves a fixed sequence by passes of the labelling algorithm.

Narrow passes, which are beam searches, give a good plan and a bound quickly. Each one's cost prunes the next, and
the last is exact.
"""

from collections.abc import Callable
from typing import NamedTuple

from flowbatch.assembly.fixed_sequence.cost_to_go import UNKNOWN, cost_to_go
from flowbatch.assembly.fixed_sequence.pareto import pareto_front, quickest_front
from flowbatch.assembly.fixed_sequence.steady_clock import steady
from flowbatch.assembly.parameters import BATCHING
from flowbatch.assembly.schedule import finish_times
from flowbatch.assembly.shop import WORST, Jobs
from flowbatch.assembly.timing import working_time
from flowbatch.core.budget import Budget


class Batched(NamedTuple):
    """A `Batched` holds the best batch sizes found for a sequence, their cost, and a lower bound on any other's."""

    sizes: tuple[int, ...]
    cost: int
    bound: int


def best_batches(jobs: Jobs, budget: Budget, report: Callable[[int, int], None] = lambda *_: None) -> Batched:
    """Return the best batches for the jobs in this order. They are optimal if the cost meets the bound.

    There is a plan even if the budget is spent. `report` gets the cost and the bound before each further pass.
    """
    count = len(jobs.assembly_time)
    ready = jobs.ready()
    quickest = quickest_front(jobs, ready)  # so there is always a plan and a bound
    _, sizes = quickest.best()
    earliest = quickest.earliest()
    best = Batched(sizes, jobs.total(finish_times(jobs, sizes, ready)), jobs.total(earliest))
    if jobs.mode == WORST and not jobs.due.any():  # the makespan is the objective
        return best
    station_work = int(jobs.assembly_time.sum()) + jobs.setup * (count // jobs.max_batch)
    busy = BATCHING.is_guided(count, station_work, working_time(jobs.hours, jobs.station, earliest[-1]))
    rest = cost_to_go(jobs, earliest) if busy else UNKNOWN
    if rest.known:
        begins = steady(working_time(jobs.hours, jobs.station, ready[0]), rest.pace)
        best = best._replace(bound=max(best.bound, int(rest.slope[0] * begins + rest.base[0])))
    for width, longest, quick in BATCHING.passes(count):
        report(best.cost, best.bound)
        guide = rest if quick else rest.without_guess()
        limited = jobs._replace(max_batch=min(jobs.max_batch, longest))
        found = pareto_front(limited, budget, width, earliest, best.cost, guide, ready)
        if found is not None:
            cost, sizes = found.best()
            proved = found.exact and longest >= jobs.max_batch
            best = Batched(sizes, cost, cost if proved else best.bound)
        if best.cost == best.bound and count > BATCHING.many_jobs:
            break
    return best
