"""Lower bounds that hold for every sequence."""

import math

import numpy as np

from flowbatch.assembly.fixed import best_batches
from flowbatch.assembly.shop import NO_DUE, TARDINESS, WORST, Jobs
from flowbatch.core import one_machine
from flowbatch.core.budget import Budget
from flowbatch.core.johnson import johnson

_MACHINES_TRIED = 3  # the busiest component machines: each costs a bound, and a light one is unlikely to give the best


def any_sequence_bound(jobs: Jobs) -> int:
    """The best of: each job alone in the shop, and each machine alone with all the jobs."""
    kit = jobs.release + jobs.parts.max(axis=1)
    bound, dated = jobs.total(kit + jobs.setup + jobs.time), jobs.due < NO_DUE
    busiest = jobs.parts.T[np.argsort(-jobs.parts.sum(axis=0))[:_MACHINES_TRIED]]
    machines: list[tuple[np.ndarray, np.ndarray | np.integer]]
    machines = [(load, jobs.release.min() + jobs.setup + jobs.time) for load in busiest]
    # Any k jobs need at least k / most setups, and an oven at least 1 / most of their times.
    shared_out = (jobs.time // jobs.most if jobs.oven else jobs.time) + jobs.setup // jobs.most
    machines.append((shared_out, kit.min()))
    if not jobs.oven:
        machines.append((jobs.time, kit.min() + jobs.setup))
    for all_loads, extra in machines:
        load, due, weight = all_loads[dated], (jobs.due - extra)[dated], jobs.weight[dated]
        if jobs.mode == WORST:
            bound = max(bound, one_machine.least_lateness(load, due))
        elif jobs.mode != TARDINESS:
            bound = max(bound, one_machine.least_tardy_weight(load, due, weight))
        else:
            bound = max(bound, one_machine.least_completion(load, weight) - int(weight @ due))
            if jobs.due.any():
                bound = max(bound, one_machine.least_tardiness(load, due, weight))
    if jobs.mode == WORST and dated.all() and not jobs.oven:
        pairs = max(johnson(load, jobs.time, load + jobs.time + jobs.setup)[1] for load in busiest)
        bound = max(bound, max(pairs, _kindest_makespan(jobs)) - int(jobs.due.max()))
    return bound


def _kindest_makespan(jobs: Jobs) -> int:
    """As if the shortest components came first and the shortest assemblies last, which no sequence can beat."""
    nothing = np.zeros_like(jobs.due)
    kindest = jobs._replace(parts=np.sort(jobs.parts, axis=0), time=-np.sort(-jobs.time), due=nothing, release=nothing)
    return best_batches(kindest, Budget(math.inf)).bound + int(jobs.release.min())
