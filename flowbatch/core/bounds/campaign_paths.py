"""A labelling algorithm for the shortest path through one machine's time slots, with changeovers between grades.

A campaign is a run of items of one grade. The path takes no item twice in a campaign, or it would keep to one grade and
repeat that. So each slot keeps a few labels for each grade: a path's reduced cost, and the items of its last campaign.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inner_inline_kernel, lean_kernel
from flowbatch.core.ticks import Floats, Ints

MOST_OF_A_GRADE = 62  # items, as each is a bit
_LEAVING, _ENTERING = -1, -2  # a grade's last two labels: its cheapest path of all, and one that has just changed to it
_SPARE = 3  # those two, and one for a label too many
_EMPTY = -1  # a link: the path without items


class Steps(NamedTuple):
    """A `Steps` holds how many slots each item and each changeover takes. The items are sorted by grade."""

    load: Ints  # 1 or more
    first_item: Ints  # of each grade, and then their number
    change: Ints  # [from, to]
    opening: Ints  # the change to each grade at the start


class Labels(NamedTuple):
    """A `Labels` holds the paths that are kept, in arrays of [slot, grade, label] with the cheapest label first.

    If there are fewer rows than slots, they are used as a ring buffer.
    """

    reduced_cost: Floats  # the path's cost, less the multipliers that it has earned
    taken: Ints  # the items of its last campaign, as bits
    link: Ints  # its last item + the number of items * (1 + the flat index of the label that it extends)
    filled: Ints  # [slot, grade]: how many labels are in use

    @classmethod
    def empty(cls, slots: int, grades: int, width: int) -> "Labels":
        """Return room for `width` labels a grade, in more rows than `slots`. The number of rows is a power of two."""
        shape = 1 << slots.bit_length(), grades, width + _SPARE
        return cls(np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.zeros(shape[:2], np.int64))


@lean_kernel
def extend(steps: Steps, labels: Labels, first_slot: int, cost: Floats, multipliers: Floats) -> None:
    """Extend the paths by one slot for each row of `cost`, from `first_slot` on.

    A row holds the cost of each item if it finishes in that slot.
    """
    for slot in range(first_slot, first_slot + len(cost)):
        for grade in range(len(steps.opening)):
            _carry_over(labels, slot, grade)
            for item in range(steps.first_item[grade], steps.first_item[grade + 1]):
                if steps.load[item] <= slot:
                    _append_item(steps, labels, slot, grade, item, cost[slot - first_slot, item] - multipliers[item])
        for grade in range(len(steps.opening)):
            _change_to(steps, labels, slot, grade)


def cheapest(labels: Labels, slot: int) -> float:
    """Return the reduced cost of the cheapest path up to this slot, which is 0 if that is the empty path."""
    return min(0.0, float(labels.reduced_cost[slot % len(labels.reduced_cost), :, _LEAVING].min()))


def times_taken(labels: Labels, slot: int, items: int) -> Floats:
    """Return how often the cheapest path up to this slot takes each item. `labels` needs a row for every slot."""
    times = np.zeros(items)
    links = labels.link.ravel()
    link = _EMPTY
    if cheapest(labels, slot):
        grade = labels.reduced_cost[slot, :, _LEAVING].argmin()
        link = labels.link[slot, grade, _LEAVING]
    _count_items(links, link, times)
    return times


@lean_kernel
def _count_items(links: Ints, link: int, times: Floats) -> None:
    """Follow a path back from its last link, and add 1 to `times` for each item on it."""
    while link != _EMPTY:
        before, item = divmod(link, len(times))
        times[item] += 1
        link = links[before - 1] if before else _EMPTY


@inner_inline_kernel
def _row(labels: Labels, slot: int) -> int:
    """Return the row of the ring buffer that holds this slot."""
    return slot & (len(labels.reduced_cost) - 1)


@inner_inline_kernel
def _carry_over(labels: Labels, slot: int, grade: int) -> None:
    """Start a slot with the labels of the one before, since the machine may stand idle."""
    row = _row(labels, slot)
    last = _row(labels, slot - 1)
    count = 0
    for end in (_LEAVING, _ENTERING):
        labels.reduced_cost[row, grade, end] = labels.reduced_cost[last, grade, end] if slot else np.inf
        labels.link[row, grade, end] = labels.link[last, grade, end]
    while slot and count < labels.filled[last, grade]:
        if labels.reduced_cost[last, grade, count] >= labels.reduced_cost[row, grade, _ENTERING]:
            break
        _copy(labels, grade, last, count, row, count)
        count += 1
    labels.filled[row, grade] = count


@inner_inline_kernel
def _append_item(steps: Steps, labels: Labels, slot: int, grade: int, item: int, item_cost: float) -> None:
    """Extend each path that lacks this item in its campaign, so that the item finishes in this slot."""
    row = _row(labels, slot)
    before = _row(labels, slot - steps.load[item])
    cutoff = max(labels.reduced_cost[row, grade, _LEAVING], labels.reduced_cost[row, grade, _ENTERING]) - item_cost
    bit = 1 << (item - steps.first_item[grade])
    count = labels.filled[before, grade]
    width = labels.reduced_cost.shape[2]
    for label in range(count):
        if labels.reduced_cost[before, grade, label] >= cutoff:
            break
        if not labels.taken[before, grade, label] & bit:
            link = item + len(steps.load) * (1 + (before * len(steps.opening) + grade) * width + label)
            reduced_cost = labels.reduced_cost[before, grade, label] + item_cost
            taken = labels.taken[before, grade, label] | bit
            _insert_label(labels, row, grade, reduced_cost, taken, link)
    if labels.reduced_cost[before, grade, _ENTERING] < cutoff:
        link = item + len(steps.load) * (1 + (before * len(steps.opening) + grade + 1) * width + _ENTERING)
        _insert_label(labels, row, grade, labels.reduced_cost[before, grade, _ENTERING] + item_cost, bit, link)


@inner_inline_kernel
def _insert_label(labels: Labels, row: int, grade: int, reduced_cost: float, taken: int, link: int) -> None:
    """Add a label in its place by cost, unless it is dominated, and drop those that it dominates.

    A label is dominated by one that costs no more, and has taken none but its items.
    """
    if reduced_cost < labels.reduced_cost[row, grade, _LEAVING]:
        labels.reduced_cost[row, grade, _LEAVING] = reduced_cost
        labels.link[row, grade, _LEAVING] = link
    if reduced_cost >= labels.reduced_cost[row, grade, _ENTERING]:
        return
    place = 0
    count = labels.filled[row, grade]
    while place < count and labels.reduced_cost[row, grade, place] <= reduced_cost:
        if not labels.taken[row, grade, place] & ~taken:
            return
        place += 1
    kept = place
    for label in range(place, count):
        if taken & ~labels.taken[row, grade, label]:
            _copy(labels, grade, row, label, row, kept)
            kept += 1
    for label in range(kept, place, -1):
        _copy(labels, grade, row, label - 1, row, label)
    labels.reduced_cost[row, grade, place] = reduced_cost
    labels.taken[row, grade, place] = taken
    labels.link[row, grade, place] = link
    most = labels.reduced_cost.shape[2] - _SPARE
    if kept == most:  # the last but one stands for the last too, by forgetting the items that they do not share
        labels.taken[row, grade, most - 1] &= labels.taken[row, grade, most]
    labels.filled[row, grade] = min(kept + 1, most)


@inner_inline_kernel
def _change_to(steps: Steps, labels: Labels, slot: int, grade: int) -> None:
    """Update the cheapest path that is ready for a new campaign of this grade, after another or at the start."""
    row = _row(labels, slot)
    reduced_cost = labels.reduced_cost[row, grade, _ENTERING]
    link = labels.link[row, grade, _ENTERING]
    if reduced_cost > 0 and steps.opening[grade] <= slot:
        reduced_cost = 0.0
        link = _EMPTY
    for other in range(len(steps.opening)):
        before = _row(labels, slot - steps.change[other, grade])
        if (
            other != grade
            and steps.change[other, grade] <= slot
            and labels.reduced_cost[before, other, _LEAVING] < reduced_cost
        ):
            reduced_cost = labels.reduced_cost[before, other, _LEAVING]
            link = labels.link[before, other, _LEAVING]
    labels.reduced_cost[row, grade, _ENTERING] = reduced_cost
    labels.link[row, grade, _ENTERING] = link


@inner_inline_kernel
def _copy(labels: Labels, grade: int, row: int, label: int, to_row: int, to_label: int) -> None:
    """Copy one label of a grade to another row or place."""
    labels.reduced_cost[to_row, grade, to_label] = labels.reduced_cost[row, grade, label]
    labels.taken[to_row, grade, to_label] = labels.taken[row, grade, label]
    labels.link[to_row, grade, to_label] = labels.link[row, grade, label]
