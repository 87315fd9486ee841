"""Operations on lists of Pareto labels. A label is a row, and a list runs by rising finish and falling cost."""

from flowbatch.core.jit.kernels import inner_kernel
from flowbatch.core.ticks import Ints

# A label is one way to batch a prefix of the jobs: when its last batch ends, what it costs, the row of the label that
# it extends, and the number of jobs before its last batch.
FINISH, COST, PARENT, CUT = range(4)
COLUMNS = 4


@inner_kernel
def count_up_to(rising: Ints, value: int) -> int:
    """Return how many entries of the sorted array `rising` are at most `value`."""
    low = 0
    high = len(rising)
    if high and rising[high - 1] <= value:
        return high
    while low < high:
        middle = (low + high) // 2
        if rising[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@inner_kernel
def merge(old: Ints, new: Ints, merged: Ints) -> int:
    """Merge two lists into `merged`, without the labels that another one dominates, and return how many are left."""
    count = 0
    a = 0  # the next row of `old`
    b = 0  # the next row of `new`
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


@inner_kernel
def copy_thinned(labels: Ints, into: Ints) -> int:
    """Fill `into` from `labels`, and return its length.

    Where it has less room, it takes evenly spaced labels from the earliest to the cheapest.
    """
    for row in range(len(into)):
        for column in range(COLUMNS):
            into[row, column] = labels[row * (len(labels) - 1) // max(1, len(into) - 1), column]
    return len(into)


@inner_kernel
def drop_dominated_by_slope(labels: Ints, steepest: int) -> int:
    """Drop each label whose earlier finish cannot repay its higher cost, and return how many are left at the front.

    `steepest` is the most that the remaining jobs can save for each tick by which the station is free sooner.
    """
    count = 0
    for row in range(len(labels)):
        price = labels[row, COST] + steepest * labels[row, FINISH]
        while count and labels[count - 1, COST] + steepest * labels[count - 1, FINISH] > price:
            count -= 1
        for column in range(COLUMNS):
            labels[count, column] = labels[row, column]
        count += 1
    return count
