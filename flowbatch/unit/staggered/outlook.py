"""Bounds on when machine 2 can end a shared line, given the time that machine 1 has spent on extra setups so far."""

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.ticks import Ints
from flowbatch.unit.staggered.scan import ENOUGH, Scanner

_STEPS = 24  # in a table of extra time; chosen by trial


def extra_steps(scanner: Scanner, best: int) -> Ints:
    """Rising amounts of extra time, from none to as much as a plan that beats `best` could have."""
    setups = scanner.s1[scanner.s1 > 0]
    most = scanner.open_before(0, best) - int(scanner.first.sum())
    if not len(setups) or most < setups.min():
        return np.zeros(1, dtype=np.int64)
    return np.unique(np.append(0, np.geomspace(setups.min(), most, _STEPS).round().astype(np.int64)))


def in_sequence(scanner: Scanner, sequence: Ints, extras: Ints, exact: bool) -> Ints:
    """A row for each position and one for the end: the worst of the orders to come, with the least loads around it."""
    first = scanner.first[sequence]
    second = scanner.second[sequence]
    before = np.cumsum(first) - first
    after = second.sum() - np.cumsum(second)
    table = np.zeros((len(sequence) + 1, len(extras)), dtype=np.int64)
    for position in reversed(range(len(sequence))):
        table[position] = table[position + 1]
        if position in (0, len(sequence) - 1) or not scanner.budget.spent():
            tasks = scanner.tasks(sequence[position], before[position] + extras, FOREVER)
            tasks[:, ENOUGH] = table[position] - after[position]
            table[position] = np.maximum(table[position], scanner.least(tasks, exact) + after[position])
    return table


def if_first(scanner: Scanner, exact: bool) -> Ints:
    """For each order, if it goes first."""
    tasks = scanner.tasks(np.arange(len(scanner.orders)), 0, FOREVER)
    return scanner.least(tasks, exact) + scanner.second.sum() - scanner.second


def if_last(scanner: Scanner, extras: Ints, exact: bool) -> Ints:
    """A row for each order, if it goes last."""
    orders = np.repeat(np.arange(len(scanner.orders)), len(extras))
    starts = (scanner.first.sum() - scanner.first)[:, None] + extras
    return scanner.least(scanner.tasks(orders, starts.ravel(), FOREVER), exact).reshape(starts.shape)
