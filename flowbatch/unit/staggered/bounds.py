"""Lower bounds on when machine 2 can end a shared line, in its own working time.

Each is one order's least end, with the least loads of the others around it. They are tabulated by extra time: what
machine 1 has spent so far on setups beyond the fewest. Unless `exact` is set, they are only estimates.
"""

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.ticks import Ints
from flowbatch.unit.staggered.scan import ENOUGH, Scanner

_STEPS = 24  # in a table of extra time; chosen by trial


def extra_steps(scanner: Scanner, best: int) -> Ints:
    """Return rising amounts of extra time, from none to as much as a plan that beats `best` could have."""
    setups = scanner.s1[scanner.s1 > 0]
    most = scanner.open_before(0, best) - int(scanner.load_1.sum())
    if not len(setups) or most < setups.min():
        return np.zeros(1, dtype=np.int64)
    steps = np.geomspace(setups.min(), most, _STEPS).round().astype(np.int64)
    return np.unique(np.append(0, steps))


def in_sequence(scanner: Scanner, sequence: Ints, extras: Ints, exact: bool) -> Ints:
    """Return the bounds for a given sequence, as [position, extra time], with a last row of zeros for the end.

    Each is that of the worst of the orders from that position on.
    """
    load_1 = scanner.load_1[sequence]
    load_2 = scanner.load_2[sequence]
    before = np.cumsum(load_1) - load_1
    after = load_2.sum() - np.cumsum(load_2)
    table = np.zeros((len(sequence) + 1, len(extras)), dtype=np.int64)
    for position in reversed(range(len(sequence))):
        table[position] = table[position + 1]
        if position in (0, len(sequence) - 1) or not scanner.budget.spent():
            tasks = scanner.tasks(sequence[position], before[position] + extras, FOREVER)
            tasks[:, ENOUGH] = table[position] - after[position]
            table[position] = np.maximum(table[position], scanner.least(tasks, exact) + after[position])
    return table


def if_first(scanner: Scanner, exact: bool) -> Ints:
    """Return, for each order, the bound if it goes first."""
    tasks = scanner.tasks(np.arange(len(scanner.orders)), 0, FOREVER)
    return scanner.least(tasks, exact) + scanner.load_2.sum() - scanner.load_2


def if_last(scanner: Scanner, extras: Ints, exact: bool) -> Ints:
    """Return the bounds if an order goes last, as [order, extra time]."""
    orders = np.repeat(np.arange(len(scanner.orders)), len(extras))
    starts = (scanner.load_1.sum() - scanner.load_1)[:, None] + extras
    return scanner.least(scanner.tasks(orders, starts.ravel(), FOREVER), exact).reshape(starts.shape)
