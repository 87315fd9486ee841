"""The best size for equal batches, with the jobs in the file's order."""

import numpy as np

from flowbatch.assembly.schedule import finish_times
from flowbatch.assembly.shop import Jobs
from flowbatch.core.sizes import equal_sizes
from flowbatch.core.ticks import Ints

_EVERY_SIZE_UP_TO = 100
_SPREAD_SIZES = 60  # where larger batches are allowed, this many sizes are tried too, in geometric steps
_CELLS_AT_ONCE = 30_000  # sizes times jobs, in one call for their bounds


def best_equal_batches(jobs: Jobs) -> tuple[int, Ints]:
    """Return the batch size that costs least, or the smallest of several, and each job's finish with it.

    Sizes are timed in the order of a quick lower bound, until that rules out the rest.
    """
    count = len(jobs.assembly_time)
    ready = jobs.ready()
    sizes = _sizes_to_try(jobs.max_batch)
    step = max(1, _CELLS_AT_ONCE // count)
    columns = [sizes[at : at + step, None] for at in range(0, len(sizes), step)]
    bounds = np.concatenate([_least_costs(jobs, ready, column) for column in columns])
    best = (np.inf, 0)  # the cost and the size
    finishes = dict[int, Ints]()
    for bound, size in sorted(zip(bounds.tolist(), sizes.tolist(), strict=True)):
        if (bound, size) > best:
            break
        finishes[size] = finish_times(jobs, equal_sizes(count, size), ready)
        best = min(best, (jobs.total(finishes[size]), size))
    _, size = best
    return size, finishes[size]


def _sizes_to_try(max_batch: int) -> Ints:
    """Return every small size and a spread of the larger ones, in rising order."""
    sizes = set(range(1, min(max_batch, _EVERY_SIZE_UP_TO) + 1))
    if max_batch > _EVERY_SIZE_UP_TO:
        sizes.update(np.geomspace(1, max_batch, _SPREAD_SIZES).round().astype(int))
    return np.array(sorted(sizes))


def _least_costs(jobs: Jobs, ready: Ints, sizes: Ints) -> Ints:
    """Return a lower bound on the cost for each size in the column `sizes`.

    It takes the station never to close and an oven's runs to take no time. Otherwise it is exact.
    """
    batch = np.arange(len(ready)) // sizes  # [size, job], like the arrays that follow from it
    first = batch * sizes
    end = np.minimum(first + sizes, len(ready))
    time = np.zeros_like(jobs.assembly_time) if jobs.oven else jobs.assembly_time
    work_before = np.append(0, time.cumsum())
    setups_before = batch * jobs.setup
    idle = np.maximum.accumulate(ready[end - 1] - work_before[first] - setups_before, axis=1)
    return jobs.totals(idle + setups_before + jobs.setup + work_before[end])
