"""The times at which machines cannot be had, and the latest room before a moment."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import closed_until
from flowbatch.core.jit.kernels import inner_inline_kernel
from flowbatch.core.ticks import Ints
from flowbatch.melt.plant.shop import Shop

COUNT, _CURSOR = range(2)


class Spans(NamedTuple):
    at: Ints  # [machine, number]: start and end, in order of time
    marks: Ints  # [machine]: how many there are, and where the last search ended


def spans_of(by_machine: Sequence[Ints], room: int = 0) -> Spans:
    counts = [len(spans) for spans in by_machine]
    at = np.zeros((len(counts), max(counts) + room, 2), dtype=np.int64)
    for machine, spans in enumerate(by_machine):
        at[machine, : len(spans)] = spans[np.argsort(spans[:, 0])]
    return Spans(at, np.column_stack((counts, counts)))


def closed_in(shop: Shop) -> list[Ints]:
    return [closed_until(shop.hours, machine, shop.horizon) for machine in range(len(shop.machines))]


@inner_inline_kernel
def begun_by(spans: Spans, machine: int, time: int) -> int:
    """How many start before that time."""
    at = min(spans.marks[machine, _CURSOR], spans.marks[machine, COUNT])
    while at < spans.marks[machine, COUNT] and spans.at[machine, at, 0] < time:
        at += 1
    while at > 0 and spans.at[machine, at - 1, 0] >= time:
        at -= 1
    spans.marks[machine, _CURSOR] = at
    return at


@inner_inline_kernel
def latest_end(spans: Spans, machine: int, end: int, length: int) -> int:
    """Of work that lies clear of the spans, and ends by `end`. It may start before 0."""
    if spans.marks[machine, COUNT] == 0:
        return end
    at = begun_by(spans, machine, end)
    while at > 0 and spans.at[machine, at - 1, 1] > end - length:
        at -= 1
        end = spans.at[machine, at, 0]
    return end


@inner_inline_kernel
def book(spans: Spans, machine: int, start: int, end: int) -> None:
    at = begun_by(spans, machine, start)
    for later in range(spans.marks[machine, COUNT], at, -1):
        spans.at[machine, later, 0], spans.at[machine, later, 1] = (
            spans.at[machine, later - 1, 0],
            spans.at[machine, later - 1, 1],
        )
    spans.at[machine, at, 0] = start
    spans.at[machine, at, 1] = end
    spans.marks[machine, COUNT] += 1


@inner_inline_kernel
def unbook(spans: Spans, machine: int, start: int) -> None:
    spans.marks[machine, COUNT], first = spans.marks[machine, COUNT] - 1, begun_by(spans, machine, start)
    for at in range(first, spans.marks[machine, COUNT]):
        spans.at[machine, at, 0], spans.at[machine, at, 1] = spans.at[machine, at + 1, 0], spans.at[machine, at + 1, 1]
