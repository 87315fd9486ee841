"""The cheapest path through one machine's time slots that pays for its changeovers.

A campaign is a run of items of one grade. The path takes no item twice in a campaign, or it would keep to one grade and
repeat that. So each slot keeps a few labels for each grade: what a path has paid, and the items of its last campaign.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.jit.kernels import inner_inline_kernel, lean_kernel
from flowbatch.core.ticks import Ints

MOST_OF_A_GRADE = 62  # items, as each is a bit
_LEAVING, _ENTERING = -1, -2  # a grade's last two labels: its cheapest path of all, and one that has just changed to it
_SPARE = 3  # those two, and one for a label too many
_EMPTY = -1  # a link: the path without items


class Steps(NamedTuple):
    """In slots, with the items sorted by grade."""

    load: Ints  # 1 or more
    first_item: Ints  # of each grade, and then their number
    change: Ints  # [from, to]
    opening: Ints  # the change to each grade at the start


class Labels(NamedTuple):
    """[slot, grade, label], the cheapest first. If there are fewer rows than slots, they are used round and round."""

    paid: Floats
    taken: Ints  # bits
    link: Ints  # the last item, plus the number of items times one more than the place of the label before it
    filled: Ints  # [slot, grade]

    @classmethod
    def empty(cls, slots: int, grades: int, width: int) -> "Labels":
        shape = 1 << slots.bit_length(), grades, width + _SPARE
        return cls(np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.zeros(shape[:2], np.int64))


@lean_kernel
def extend(steps: Steps, labels: Labels, first_slot: int, cost: Floats, rewards: Floats) -> None:
    """By a slot for each row of `cost`, which is that of each item if it finishes there."""
    for slot in range(first_slot, first_slot + len(cost)):
        for grade in range(len(steps.opening)):
            _carry_over(labels, slot, grade)
            for item in range(steps.first_item[grade], steps.first_item[grade + 1]):
                if steps.load[item] <= slot:
                    _finish(steps, labels, slot, grade, item, cost[slot - first_slot, item] - rewards[item])
        for grade in range(len(steps.opening)):
            _change_to(steps, labels, slot, grade)


def cheapest(labels: Labels, slot: int) -> float:
    """Of the paths up to that slot, or the empty one."""
    return min(0.0, float(labels.paid[slot % len(labels.paid), :, _LEAVING].min()))


def times_taken(labels: Labels, slot: int, items: int) -> Floats:
    """By the cheapest path. It needs a row for every slot."""
    times = np.zeros(items)
    links = labels.link.ravel()
    link = labels.link[slot, labels.paid[slot, :, _LEAVING].argmin(), _LEAVING] if cheapest(labels, slot) else _EMPTY
    _follow(links, link, times)
    return times


@lean_kernel
def _follow(links: Ints, link: int, times: Floats) -> None:
    while link != _EMPTY:
        before, item = divmod(link, len(times))
        times[item] += 1
        link = links[before - 1] if before else _EMPTY


@inner_inline_kernel
def _row(labels: Labels, slot: int) -> int:
    return slot & (len(labels.paid) - 1)


@inner_inline_kernel
def _carry_over(labels: Labels, slot: int, grade: int) -> None:
    """The machine may stand idle."""
    row = _row(labels, slot)
    last = _row(labels, slot - 1)
    count = 0
    for end in (_LEAVING, _ENTERING):
        labels.paid[row, grade, end] = labels.paid[last, grade, end] if slot else np.inf
        labels.link[row, grade, end] = labels.link[last, grade, end]
    while slot and count < labels.filled[last, grade]:
        if labels.paid[last, grade, count] >= labels.paid[row, grade, _ENTERING]:
            break
        _copy(labels, grade, last, count, row, count)
        count += 1
    labels.filled[row, grade] = count


@inner_inline_kernel
def _finish(steps: Steps, labels: Labels, slot: int, grade: int, item: int, own: float) -> None:
    row = _row(labels, slot)
    before = _row(labels, slot - steps.load[item])
    worth = max(labels.paid[row, grade, _LEAVING], labels.paid[row, grade, _ENTERING]) - own
    bit = 1 << (item - steps.first_item[grade])
    count = labels.filled[before, grade]
    width = labels.paid.shape[2]
    for label in range(count):
        if labels.paid[before, grade, label] >= worth:
            break
        if not labels.taken[before, grade, label] & bit:
            link = item + len(steps.load) * (1 + (before * len(steps.opening) + grade) * width + label)
            paid = labels.paid[before, grade, label] + own
            taken = labels.taken[before, grade, label] | bit
            _offer(labels, row, grade, paid, taken, link)
    if labels.paid[before, grade, _ENTERING] < worth:
        link = item + len(steps.load) * (1 + (before * len(steps.opening) + grade + 1) * width + _ENTERING)
        _offer(labels, row, grade, labels.paid[before, grade, _ENTERING] + own, bit, link)


@inner_inline_kernel
def _offer(labels: Labels, row: int, grade: int, paid: float, taken: int, link: int) -> None:
    """A label is beaten by one that has paid no more, and has taken none but its items."""
    if paid < labels.paid[row, grade, _LEAVING]:
        labels.paid[row, grade, _LEAVING] = paid
        labels.link[row, grade, _LEAVING] = link
    if paid >= labels.paid[row, grade, _ENTERING]:
        return
    place = 0
    count = labels.filled[row, grade]
    while place < count and labels.paid[row, grade, place] <= paid:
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
    labels.paid[row, grade, place] = paid
    labels.taken[row, grade, place] = taken
    labels.link[row, grade, place] = link
    most = labels.paid.shape[2] - _SPARE
    if kept == most:  # the last but one stands for the last too, by forgetting the items that they do not share
        labels.taken[row, grade, most - 1] &= labels.taken[row, grade, most]
    labels.filled[row, grade] = min(kept + 1, most)


@inner_inline_kernel
def _change_to(steps: Steps, labels: Labels, slot: int, grade: int) -> None:
    row = _row(labels, slot)
    paid = labels.paid[row, grade, _ENTERING]
    link = labels.link[row, grade, _ENTERING]
    if paid > 0 and steps.opening[grade] <= slot:
        paid = 0.0
        link = _EMPTY
    for other in range(len(steps.opening)):
        before = _row(labels, slot - steps.change[other, grade])
        if other != grade and steps.change[other, grade] <= slot and labels.paid[before, other, _LEAVING] < paid:
            paid = labels.paid[before, other, _LEAVING]
            link = labels.link[before, other, _LEAVING]
    labels.paid[row, grade, _ENTERING] = paid
    labels.link[row, grade, _ENTERING] = link


@inner_inline_kernel
def _copy(labels: Labels, grade: int, row: int, label: int, to_row: int, to_label: int) -> None:
    labels.paid[to_row, grade, to_label] = labels.paid[row, grade, label]
    labels.taken[to_row, grade, to_label] = labels.taken[row, grade, label]
    labels.link[to_row, grade, to_label] = labels.link[row, grade, label]
