"""Johnson's rule with time lags: the order of least makespan on two machines with unlimited room between them.

The items that load the first machine less than the second go first, those that reach the second soonest in front. The
others follow, and those that leave the least to do after the first machine come last.
"""

import numpy as np

from flowbatch.core.ticks import Ints


def johnson(first: Ints, second: Ints, through: Ints) -> tuple[Ints, int]:
    """Return the best order and its makespan.

    `first` and `second` are each item's load on the two machines, and `through` is its time through an empty line.
    """
    head = through - second
    tail = through - first
    early = first < second
    order = np.lexsort((np.where(early, head, -tail), ~early))
    return order, line_makespan(first[order], second[order], through[order])


def line_makespan(first: Ints, second: Ints, through: Ints) -> int:
    """Return the makespan of the items in the order given. The arguments are those of `johnson`."""
    first_done = first.cumsum()
    second_done = second.cumsum()
    second_idle = max(0, (first_done - first + through - second_done).max())
    return int(max(first_done[-1], second_done[-1] + second_idle))
