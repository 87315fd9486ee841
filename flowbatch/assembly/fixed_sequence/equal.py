"""The best size for equal batches, with the jobs in the file's order."""

import numpy as np

from flowbatch.assembly.schedule import finish_times
from flowbatch.assembly.shop import Jobs
from flowbatch.core.sizes import equal_sizes
from flowbatch.core.ticks import Ints

_EVERY_SIZE_UP_TO, _SPREAD_SIZES = 100, 60  # that are tried
_CELLS_AT_ONCE = 30_000  # sizes times jobs


def best_equal_batches(jobs: Jobs) -> tuple[int, Ints]:
    """The smallest best size, and the jobs' finishes. Sizes are tried until a quick bound rules out the rest."""
    count = len(jobs.time)
    ready = jobs.ready()
    spread = np.geomspace(1, jobs.most, _SPREAD_SIZES).round().astype(int) if jobs.most > _EVERY_SIZE_UP_TO else ()
    sizes = np.array(sorted({*spread, *range(1, min(jobs.most, _EVERY_SIZE_UP_TO) + 1)}))
    step = max(1, _CELLS_AT_ONCE // count)
    bounds = np.concatenate(
        [_least_costs(jobs, ready, sizes[at : at + step, None]) for at in range(0, len(sizes), step)]
    )
    best = (np.inf, 0)
    finishes = dict[int, Ints]()
    for bound, size in sorted(zip(bounds.tolist(), sizes.tolist(), strict=True)):
        if (bound, size) > best:
            break
        finishes[size] = finish_times(jobs, equal_sizes(count, size), ready)
        best = min(best, (jobs.total(finishes[size]), size))
    return best[1], finishes[best[1]]


def _least_costs(jobs: Jobs, ready: Ints, sizes: Ints) -> Ints:
    """For a column of sizes, as if the station never closed and an oven's runs took no time. Otherwise it is exact."""
    batch = np.arange(len(ready)) // sizes  # [size, job]
    first = batch * sizes
    end = np.minimum(first + sizes, len(ready))
    through = np.concatenate(([0], 0 * jobs.time if jobs.oven else jobs.time)).cumsum()
    set_up = batch * jobs.setup  # before each batch
    idle = np.maximum.accumulate(ready[end - 1] - through[first] - set_up, axis=1)
    return jobs.totals(idle + set_up + jobs.setup + through[end])
