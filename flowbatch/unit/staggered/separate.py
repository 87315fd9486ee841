"""Each order on its own, between machines with different hours."""

from functools import partial

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.plan import Decisions
from flowbatch.core.sizes import equal_sizes
from flowbatch.unit.batch_limit import enforce_batches
from flowbatch.unit.schedule import finishes
from flowbatch.unit.shop import Line
from flowbatch.unit.staggered.scan import Scanner
from flowbatch.unit.two_machines.book import Book
from flowbatch.unit.two_machines.equal import equal_options


def _finish_alone(line: Line, sizes: tuple[int, ...]) -> int:
    """Return when the line's only order finishes in these batches."""
    return int(finishes(line, Decisions(sequence=(0,), sizes=(sizes,)), False)[0])


def solve_each(book: Book, scanner: Scanner, hint: Decisions | None) -> tuple[list[tuple[int, ...]], list[int]]:
    """Return each order's batch sizes, and a lower bound on its finish on the wall clock.

    An order whose scan was cut short gets the best of what it found, equal batches and the hint.
    """
    indices = np.arange(len(book.orders))
    found = scanner.quickest(scanner.tasks(indices, 0, FOREVER), True)
    plans = list[tuple[int, ...]]()
    batches = 0
    for index, order in enumerate(book.orders):
        count = int(found.batches[index])
        candidates = [scanner.sizes(index, 0, count)] if count else []
        if not count or found.bound[index] < found.end[index]:
            equal_count, _, size = equal_options(order)[-1].tolist()  # the best if the machines never closed
            enforce_batches(batches + equal_count)
            candidates.append(equal_sizes(order.n, size))
            if hint:
                candidates.append(hint.sizes[index])
            candidates.sort(key=partial(_finish_alone, book.shop.line.alone(index)))
        batches += len(candidates[0])
        enforce_batches(batches)
        plans.append(candidates[0])
    return plans, scanner.wall(scanner.load_1, found.bound).tolist()
