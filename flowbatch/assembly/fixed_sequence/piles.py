"""Piles of Pareto labels for one prefix of the jobs, each by rising finish and falling cost."""

from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints

FINISH, COST, PARENT, CUT = range(4)  # CUT: the jobs before the label's last batch
COLUMNS = 4


@lean_kernel
def count_up_to(rising: Ints, value: int) -> int:
    low = 0
    high = len(rising)
    if high and rising[high - 1] <= value:
        return high
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rising[middle] <= value else (low, middle)
    return low


@lean_kernel
def merge(old: Ints, new: Ints, merged: Ints) -> int:
    count = a = b = 0
    while a < len(old) or b < len(new):
        if b == len(new) or (a < len(old) and (old[a, FINISH], old[a, COST]) <= (new[b, FINISH], new[b, COST])):
            label = old[a]
            a = a + 1
        else:
            label = new[b]
            b = b + 1
        if count == 0 or label[COST] < merged[count - 1, COST]:
            for column in range(COLUMNS):
                merged[count, column] = label[column]
            count += 1
    return count


@lean_kernel
def copy(labels: Ints, into: Ints) -> int:
    """Where there is less room, take evenly spaced labels from the earliest to the cheapest."""
    for row in range(len(into)):
        for column in range(COLUMNS):
            into[row, column] = labels[row * (len(labels) - 1) // max(1, len(into) - 1), column]
    return len(into)


@lean_kernel
def worth_their_haste(labels: Ints, steepest: int) -> int:
    """Drop each label that costs more than the next would, with `steepest` for each tick of its later finish."""
    count = 0
    for row in range(len(labels)):
        price = labels[row, COST] + steepest * labels[row, FINISH]
        while count and labels[count - 1, COST] + steepest * labels[count - 1, FINISH] > price:
            count -= 1
        for column in range(COLUMNS):
            labels[count, column] = labels[row, column]
        count += 1
    return count
