"""Johnson's rule with lags: the best order on two machines with unlimited room between them."""

import numpy as np

from flowbatch.core.ticks import Ints


def johnson(first: Ints, second: Ints, through: Ints) -> tuple[Ints, int]:
    """The best order and its makespan, given each item's load on either machine and its time through an empty line."""
    head = through - second
    tail = through - first
    early = first < second
    order = np.lexsort((np.where(early, head, -tail), ~early))
    return order, line_makespan(first[order], second[order], through[order])


def line_makespan(first: Ints, second: Ints, through: Ints) -> int:
    made = first.cumsum()
    passed = second.cumsum()
    return int(max(made[-1], passed[-1] + max(0, (made - first + through - passed).max())))
