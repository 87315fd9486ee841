"""Lot streaming for one order on any line: a best-first search over its number of batches.

Each number has a lower bound on the finish. The most promising is solved next, by a linear program whose sizes are
rounded, or exactly for equal batches, until no number is left that could beat the best plan.
"""

from collections.abc import Iterator

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.search.island import Solution
from flowbatch.core.sizes import equal_sizes
from flowbatch.core.ticks import Ints
from flowbatch.unit.longer.bounds import finish_bounds
from flowbatch.unit.longer.linear_program import solve_relaxation
from flowbatch.unit.longer.parameters import COUNTING
from flowbatch.unit.longer.timing import change_over, finish_in_equal, scored
from flowbatch.unit.shop import Line, wall_time

SINGLE_ORDER = np.zeros(1, dtype=np.int64)  # the sequence of a single order
_NEAR_DIVISOR = 4  # a bound is near the lowest if it is within this part of the gap from there to the best finish


class BatchCountSearch:
    """A `BatchCountSearch` holds a bound for each number of batches of a line's only order.

    Its arrays count from the fewest batches. The last entry stands for all numbers more than `extra` above that.
    """

    def __init__(self, line: Line, extra: int) -> None:
        self._line = line
        self._ready = line.opening.copy()
        self._min_batches = int(line.min_batches[0])
        change_over(line, 0, self._ready)
        self._bounds = finish_bounds(line, 0, self._ready, extra)
        self._untried = np.ones(len(self._bounds), dtype=bool)
        self._untried[-1] = False
        if not line.equal:
            most_batches = COUNTING.program_cells // len(self._ready)  # for a linear program
            self._untried[max(0, most_batches - self._min_batches) :] = False

    @property
    def bound(self) -> int:
        """Return a lower bound on the order's finish in any number of batches, on the wall clock."""
        return wall_time(self._line, int(self._bounds.min()))

    def plans(self, best: Solution, budget: Budget) -> Iterator[Solution]:
        """Yield the best plan so far after each number of batches tried, until none is left that could beat it."""
        at = min(len(best.sizes) - self._min_batches, len(self._untried) - 1)
        while not budget.spent():
            if self._untried[at]:
                self._untried[at] = False
                count = self._min_batches + at
                found = self._solve_in_equal(count) if self._line.equal else self._solve_by_program(count, budget)
                best = min([best, *found], key=lambda plan: plan.score)
                yield best
            bounds = np.where(self._untried, self._bounds, FOREVER)
            if bounds.min() >= best.score[1]:
                return
            at = self._next_to_try(bounds, best.score[1])

    def _next_to_try(self, bounds: Ints, finish: int) -> int:
        """Return the index of the number of batches to try next, given the best `finish` so far.

        A linear program bounds fewer batches too, so it pays to look a little beyond the lowest bound.
        """
        lowest = int(bounds.argmin())
        if self._line.equal:
            return lowest
        margin = (finish - bounds[lowest]) // _NEAR_DIVISOR
        nearly = bounds[lowest:] <= bounds[lowest] + margin
        stretch = len(nearly) if nearly.all() else int(nearly.argmin())
        return lowest + min(stretch // 2, self._min_batches + lowest)

    def _solve_by_program(self, count: int, budget: Budget) -> list[Solution]:
        """Solve the linear program for `count` batches, raise the bounds, and return roundings of its sizes."""
        line = self._line
        at = count - self._min_batches
        found = solve_relaxation(line, self._ready, count, budget)
        if found is None:
            return []
        # Splitting a batch in two adds at most one setup to the longest path.
        fewer = found.bound - int(line.setup.max()) * np.arange(at, -1, -1)
        self._bounds[: at + 1] = np.maximum(self._bounds[: at + 1], fewer)
        edges = np.cumsum(found.sizes)[:-1]
        plans = []
        for offset in (np.arange(COUNTING.roundings) + 0.5) / COUNTING.roundings:
            sizes = np.diff((edges + offset).astype(np.int64), prepend=0, append=line.quantity[0])
            if sizes.min() >= 1 and sizes.max() <= line.max_size[0]:
                plans.append(scored(line, SINGLE_ORDER, sizes))
        return plans

    def _solve_in_equal(self, count: int) -> list[Solution]:
        """Return the best plan in `count` equal batches, if there is one, and raise the bound for that number."""
        line = self._line
        at = count - self._min_batches
        quantity = int(self._line.quantity[0])
        least = -(-quantity // count)
        most = min(int(line.max_size[0]), (quantity - 1) // (count - 1) if count > 1 else quantity)
        if least > most:
            self._bounds[at] = FOREVER
            return []
        stride = 1
        if line.pausing:
            stride += (most - least) * count * len(self._ready) // COUNTING.scanned_cells
        size = _best_size(line, least, most, stride, line.opening.copy())
        found = scored(line, SINGLE_ORDER, equal_sizes(quantity, size))
        if stride == 1:
            self._bounds[at] = found.score[1]
        return [found]


@lean_kernel
def _best_size(line: Line, least: int, most: int, stride: int, free: Ints) -> int:
    """Return the quickest size from `least` to `most`, which must all give the same number of batches.

    Unless work pauses, the finish is convex in the size. If it does, every `stride`-th size is tried.
    """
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
