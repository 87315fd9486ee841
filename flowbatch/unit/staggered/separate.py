"""Each order on its own, between machines with different hours."""

from dataclasses import replace

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.plan import Decisions
from flowbatch.core.sizes import equal_sizes
from flowbatch.unit.schedule import finishes
from flowbatch.unit.staggered.scan import Scanner
from flowbatch.unit.two_machines.book import Book
from flowbatch.unit.two_machines.equal import equal_options
from flowbatch.unit.two_machines.separate import enforce_batches


def solve_each(book: Book, scanner: Scanner, hint: Decisions | None) -> tuple[list[tuple[int, ...]], list[int]]:
    """Each order's batch sizes, and a bound on its finish."""
    indices = np.arange(len(book.orders))
    found = scanner.quickest(scanner.tasks(indices, 0, FOREVER), True)
    plans = list[tuple[int, ...]]()
    batches = 0
    for index, order in enumerate(book.orders):
        count = int(found.batches[index])
        ways = [scanner.sizes(index, 0, count)] if count else []
        if not count or found.bound[index] < found.end[index]:
            equal_count, _, size = equal_options(order)[-1].tolist()  # the best if the machines never closed
            enforce_batches(batches + equal_count)
            ways += [equal_sizes(order.n, size), *([hint.sizes[index]] if hint else [])]
            alone = Book([order], replace(book.shop, line=book.shop.line.alone(index)))
            ways.sort(key=lambda sizes: finishes(alone, Decisions(sequence=(0,), sizes=(sizes,)), False)[0])
        enforce_batches(batches := batches + len(ways[0]))
        plans.append(ways[0])
    return plans, scanner.wall(scanner.first, found.bound).tolist()
