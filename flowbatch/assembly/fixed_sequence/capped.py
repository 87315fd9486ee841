"""The least late batches of a fixed sequence, among those that keep another goal within a cap.

It is dynamic programming over the prefixes, like `labelling`, with two costs to a label. A label is dropped if another
ends no later and is no worse in the goal and then in tardiness. That is exact if the cap is the goal's optimum.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.fixed_sequence.labelling import cost_floors
from flowbatch.assembly.fixed_sequence.pareto import quickest_front
from flowbatch.assembly.parameters import TIES
from flowbatch.assembly.shop import WORST, Cap, Jobs, combine, job_cost, length_with_job
from flowbatch.assembly.timing import done_at
from flowbatch.core.budget import Budget
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints

# A label's columns. The last two are the row of the label that it extends, and the size of its last batch.
_FINISH, _GOAL, _TARDINESS, _PARENT, _SIZE = range(5)
_COLUMNS = 5


class _Table(NamedTuple):
    """A `_Table` holds the labels of all prefixes. Prefix i is the first i jobs."""

    labels: Ints  # one prefix's after another's
    first: Ints  # [i]: the row of prefix i's first label
    ready: Ints  # [job]: when its components are done
    floor_before: Ints  # [i]: the least that the first i jobs can cost under the goal
    floor_after: Ints  # [j]: the same for the jobs from j on


def least_late_batches(jobs: Jobs, cap: Cap, longest: int, width: int, budget: Budget) -> tuple[int, ...] | None:
    """Return the batch sizes with the least tardiness within the cap, or None if none are found in time.

    No batch has more than `longest` jobs, and a prefix keeps at most `width` labels.
    """
    count = len(jobs.assembly_time)
    ready = jobs.ready()
    floors = cost_floors(cap.jobs, quickest_front(jobs, ready).earliest())
    labels = np.zeros((1 + count * width, _COLUMNS), dtype=np.int64)
    table = _Table(labels, np.zeros(count + 2, dtype=np.int64), ready, *floors)
    table.first[1] = 1
    longest = min(longest, jobs.max_batch)
    found = np.empty((longest * width, _COLUMNS), dtype=np.int64)
    for j in range(1, count + 1):
        if count > TIES.always_jobs and budget.spent():
            return None
        kept = _undominated(found[: _extend(jobs, cap, table, j, longest, found)], width)
        table.first[j + 1] = table.first[j] + len(kept)
        labels[table.first[j] : table.first[j + 1]] = kept
    row = table.first[count + 1] - 1
    if row < table.first[count]:
        return None
    sizes = []
    while row:
        sizes.append(int(labels[row, _SIZE]))
        row = labels[row, _PARENT]
    return tuple(reversed(sizes))


def _undominated(labels: Ints, width: int) -> Ints:
    """Return the labels that are better than all that end no later, by rising finish, and evenly thinned to `width`."""
    by_costs = labels[np.lexsort((labels[:, _FINISH], labels[:, _TARDINESS], labels[:, _GOAL]))]
    soonest = np.minimum.accumulate(by_costs[:, _FINISH])
    is_sooner = np.ones(len(labels), dtype=bool)
    is_sooner[1:] = soonest[1:] < soonest[:-1]
    front = by_costs[is_sooner][::-1]
    return front if len(front) <= width else front[np.arange(width) * (len(front) - 1) // (width - 1)]


@lean_kernel
def _extend(jobs: Jobs, cap: Cap, table: _Table, j: int, longest: int, found: Ints) -> int:
    """Fill `found` with prefix j's labels that can keep the cap, each a shorter prefix's and one batch. Count them."""
    goal = cap.jobs
    mode = goal.mode
    station = jobs.component_times.shape[1]
    ready = table.ready[j - 1]
    count = 0
    length = 0
    for i in range(j - 1, max(0, j - longest) - 1, -1):  # the batch is the jobs i..j-1
        length = length_with_job(jobs.oven, length, jobs.assembly_time[i])
        soonest = done_at(jobs.hours, station, ready, jobs.setup, length, jobs.oven)
        least = combine(mode, table.floor_before[i], table.floor_after[j])
        for job in range(i, j):
            least = combine(mode, least, job_cost(mode, soonest - goal.due[job], goal.weight[job]))
        if least > cap.most:
            break
        for row in range(table.first[i], table.first[i + 1]):
            start = max(ready, table.labels[row, _FINISH])
            finish = done_at(jobs.hours, station, start, jobs.setup, length, jobs.oven)
            cost = cap.most if mode == WORST else table.labels[row, _GOAL]  # below the cap, a worst case gains nothing
            tardiness = table.labels[row, _TARDINESS]
            for job in range(i, j):
                cost = combine(mode, cost, job_cost(mode, finish - goal.due[job], goal.weight[job]))
                tardiness += job_cost(jobs.mode, finish - jobs.due[job], jobs.weight[job])
            if combine(mode, cost, table.floor_after[j]) <= cap.most:
                found[count, _FINISH] = finish
                found[count, _GOAL] = cost
                found[count, _TARDINESS] = tardiness
                found[count, _PARENT] = row
                found[count, _SIZE] = j - i
                count += 1
    return count
