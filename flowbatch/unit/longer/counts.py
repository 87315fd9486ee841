"""One order alone: looks at its numbers of batches one by one, the most promising first."""

from collections.abc import Iterator

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.search.island import Found
from flowbatch.core.sizes import equal_sizes
from flowbatch.core.ticks import Ints
from flowbatch.unit.longer.bounds import floors
from flowbatch.unit.longer.parameters import COUNTING
from flowbatch.unit.longer.program import relaxed
from flowbatch.unit.longer.timing import change_over, finish_in_equal, priced
from flowbatch.unit.shop import Line, on_the_wall

ONLY = np.zeros(1, dtype=np.int64)  # the sequence of a single order


class Counts:
    def __init__(self, line: Line, extra: int) -> None:
        self._line = line
        self._ready = line.opening.copy()
        self._fewest = int(line.fewest[0])
        change_over(line, 0, self._ready)
        self._floors = floors(line, 0, self._ready, extra)
        self._open = np.arange(len(self._floors)) < len(self._floors) - 1
        if not line.equal:
            self._open[max(0, COUNTING.program_cells // len(self._ready) - self._fewest) :] = False

    @property
    def bound(self) -> int:
        return on_the_wall(self._line, int(self._floors.min()))

    def plans(self, best: Found, budget: Budget) -> Iterator[Found]:
        """Each raises the floor of one number of batches, until none is left that could beat the best plan."""
        at = min(len(best.sizes) - self._fewest, len(self._open) - 1)
        while not budget.spent():
            if self._open[at]:
                self._open[at] = False
                count = self._fewest + at
                found = self._in_equal(count) if self._line.equal else self._by_program(count, budget)
                best = min(best, *found, best, key=lambda plan: plan.score)
                yield best
            hopes = np.where(self._open, self._floors, FOREVER)
            if hopes.min() >= best.score[1]:
                return
            at = self._next(hopes, best.score[1])

    def _next(self, hopes: Ints, finish: int) -> int:
        """A program says something of fewer batches too, so it pays to look a little beyond the lowest floor."""
        lowest = int(hopes.argmin())
        if self._line.equal:
            return lowest
        nearly = hopes[lowest:] <= hopes[lowest] + (finish - hopes[lowest]) // 4
        stretch = len(nearly) if nearly.all() else int(nearly.argmin())
        return lowest + min(stretch // 2, self._fewest + lowest)

    def _by_program(self, count: int, budget: Budget) -> list[Found]:
        line = self._line
        at = count - self._fewest
        if (found := relaxed(line, self._ready, count, budget)) is None:
            return []
        # Splitting a batch in two adds at most one setup to the longest path.
        fewer = found.bound - int(line.setup.max()) * np.arange(at, -1, -1)
        self._floors[: at + 1] = np.maximum(self._floors[: at + 1], fewer)
        edges = np.cumsum(found.sizes)[:-1]
        plans = []
        for offset in (np.arange(COUNTING.roundings) + 0.5) / COUNTING.roundings:
            sizes = np.diff((edges + offset).astype(np.int64), prepend=0, append=line.quantity[0])
            if sizes.min() >= 1 and sizes.max() <= line.most[0]:
                plans.append(priced(line, ONLY, sizes))
        return plans

    def _in_equal(self, count: int) -> list[Found]:
        line = self._line
        at = count - self._fewest
        quantity = int(self._line.quantity[0])
        least = -(-quantity // count)
        most = min(int(line.most[0]), (quantity - 1) // (count - 1) if count > 1 else quantity)
        if least > most:
            self._floors[at] = FOREVER
            return []
        stride = 1 + (most - least) * count * len(self._ready) // COUNTING.scanned_cells if line.pausing else 1
        found = priced(line, ONLY, equal_sizes(quantity, _best_size(line, least, most, stride, line.opening.copy())))
        if stride == 1:
            self._floors[at] = found.score[1]
        return [found]


@lean_kernel
def _best_size(line: Line, least: int, most: int, stride: int, free: Ints) -> int:
    """Of sizes that all give the same number of batches. Unless work pauses, the finish is convex in them."""
    order = 0
    if line.pausing:
        soonest = FOREVER
        best = least
        for size in range(least, most + 1, stride):
            done = finish_in_equal(line, order, size, free)
            if done < soonest:
                soonest = done
                best = size
        return best
    while least < most:
        middle = (least + most) // 2
        if finish_in_equal(line, order, middle + 1, free) < finish_in_equal(line, order, middle, free):
            least = middle + 1
        else:
            most = middle
    return least
