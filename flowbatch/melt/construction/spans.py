"""Sorted lists of the time spans in which machines are unavailable, for finding the latest gap before a moment."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import closed_until
from flowbatch.core.jit.kernels import inner_inline_kernel
from flowbatch.core.ticks import Ints
from flowbatch.melt.plant.shop import Shop

# The columns of `Spans.marks`.
COUNT = 0  # how many spans the machine has
_CURSOR = 1  # where the last search ended, since the next usually ends nearby


class Spans(NamedTuple):
    """`Spans` hold the times at which each machine is closed or booked."""

    at: Ints  # [machine, number]: start and end, in order of time
    marks: Ints  # [machine, column]


def spans_of(by_machine: Sequence[Ints], room: int = 0) -> Spans:
    """Return `Spans` from each machine's rows of start and end, with `room` to book that many more on each."""
    counts = [len(spans) for spans in by_machine]
    at = np.zeros((len(counts), max(counts) + room, 2), dtype=np.int64)
    for machine, spans in enumerate(by_machine):
        at[machine, : len(spans)] = spans[np.argsort(spans[:, 0])]
    return Spans(at, np.column_stack((counts, counts)))


def closed_spans(shop: Shop) -> list[Ints]:
    """Return each machine's closed hours and downtime up to the horizon, as rows of start and end."""
    return [closed_until(shop.hours, machine, shop.horizon) for machine in range(len(shop.machines))]


@inner_inline_kernel
def begun_by(spans: Spans, machine: int, time: int) -> int:
    """Return how many of a machine's spans start before that time."""
    at = min(spans.marks[machine, _CURSOR], spans.marks[machine, COUNT])
    while at < spans.marks[machine, COUNT] and spans.at[machine, at, 0] < time:
        at += 1
    while at > 0 and spans.at[machine, at - 1, 0] >= time:
        at -= 1
    spans.marks[machine, _CURSOR] = at
    return at


@inner_inline_kernel
def latest_end(spans: Spans, machine: int, end: int, length: int) -> int:
    """Return the latest end, up to `end`, of work of that length that avoids the spans. It may start before 0."""
    if spans.marks[machine, COUNT] == 0:
        return end
    at = begun_by(spans, machine, end)
    while at > 0 and spans.at[machine, at - 1, 1] > end - length:
        at -= 1
        end = spans.at[machine, at, 0]
    return end


@inner_inline_kernel
def book(spans: Spans, machine: int, start: int, end: int) -> None:
    """Insert a span into a machine's list."""
    at = begun_by(spans, machine, start)
    for later in range(spans.marks[machine, COUNT], at, -1):
        spans.at[machine, later, 0] = spans.at[machine, later - 1, 0]
        spans.at[machine, later, 1] = spans.at[machine, later - 1, 1]
    spans.at[machine, at, 0] = start
    spans.at[machine, at, 1] = end
    spans.marks[machine, COUNT] += 1


@inner_inline_kernel
def unbook(spans: Spans, machine: int, start: int) -> None:
    """Remove the span with that start from a machine's list."""
    first = begun_by(spans, machine, start)
    spans.marks[machine, COUNT] -= 1
    for at in range(first, spans.marks[machine, COUNT]):
        spans.at[machine, at, 0] = spans.at[machine, at + 1, 0]
        spans.at[machine, at, 1] = spans.at[machine, at + 1, 1]
