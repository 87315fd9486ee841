"""Spells a timetable out as changeovers, setups and batches, each with the span that it waited for."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import first_fit, start_at, worked_by
from flowbatch.core.jit.kernels import inner_kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.timing.sequences import (
    changeover,
    load_times,
)
from flowbatch.jobshop.timing.shop import NONE, Record, Records, Shop, record
from flowbatch.jobshop.timing.timetable import Timetable, after_work, arrival, batch_work

CHANGEOVER, SETUP, WORK = range(3)  # a step's spans, counted from its first; those of its further parts follow
_SPAN = record("start end cause")
_OUTLINE = record(
    "first last "  # of its spans
    "ready "  # when its first pieces are there, or on an oven all of them
    "input "  # the step that these came from, or NONE
    "in_oven"
)


class Spans(NamedTuple):
    """A `Spans` holds every step's changeover, setup and parts of work, also those of no length, in step order."""

    spans: Records
    outlines: Records  # of each step

    @classmethod
    def of(cls, shop: Shop, table: Timetable) -> "Spans":
        """Spell out a timetable."""
        steps = shop.real_steps
        rows = table.rows[: len(steps)]
        in_oven = shop.machines["capacity"][rows["machine"]] > 0
        parts = np.where(in_oven, shop.options["runs"][rows["option"]], steps["last_batch"] - steps["first_batch"] + 1)
        outlines = np.zeros(len(steps), _OUTLINE)
        outlines["last"] = np.cumsum(WORK + parts) - 1
        outlines["first"] = outlines["last"] + 1 - WORK - parts
        outlines["in_oven"] = in_oven
        spans = np.zeros(outlines["last"][-1] + 1, _SPAN)
        spans["cause"] = np.arange(len(spans)) - 1
        _spell_out(shop, table, spans, outlines)
        return cls(spans, outlines)

    @property
    def work_starts(self) -> Ints:
        """Return when each step's work starts, after its setup."""
        return self.spans["start"][self.outlines["first"] + WORK]


@lean_kernel
def _spell_out(shop: Shop, table: Timetable, spans: Records, outlines: Records) -> None:
    """Fill in the spans' times, their causes where that is not the span before, and what each step waited for."""
    rows = table.rows
    for number in range(len(outlines)):
        row = rows[number]
        step = shop.steps[number]
        outline = outlines[number]
        in_oven = outline.in_oven
        leads = row.leader == number
        outline.ready, outline.input = arrival(shop, table, number, step.last_batch if in_oven else step.first_batch)
        change = max(0, changeover(shop, row.before, number)) if leads else 0
        free = _fill(shop, row, spans[outline.first], rows[row.before].end, change)
        spans[outline.first].cause = outlines[row.before].last if 0 <= row.before < len(outlines) else NONE
        setup, time = load_times(shop, rows, row.leader)
        end = _fill(shop, row, spans[outline.first + SETUP], row.begin, setup)
        if not leads:
            spans[outline.first + SETUP].start = end
            spans[outline.first + SETUP].cause = outlines[row.leader].first + SETUP
        elif in_oven and row.cause != row.before:
            spans[outline.first + SETUP].cause = NONE if row.cause == NONE else outlines[row.cause].last
        elif not in_oven and outline.ready >= free:
            spans[outline.first + SETUP].cause = _source_span(shop, outlines, number, step.first_batch, outline.input)
        for index in range(outline.first + WORK, outline.last + 1):
            span = spans[index]
            if in_oven:
                end = _fill(shop, row, span, first_fit(shop.hours, row.machine, end, time), time)
                continue
            batch = step.first_batch + index - outline.first - WORK
            ready, source = arrival(shop, table, number, batch)
            if ready > end:
                span.cause = _source_span(shop, outlines, number, batch, source)
            end = _fill(shop, row, span, max(ready, end), batch_work(shop.batches, step, batch, row.time))


@inner_kernel
def _fill(shop: Shop, row: Record, span: Record, ready: int, work: int) -> int:
    """Make the span that of some work, which starts once it is ready and the machine is open. Return its end."""
    span.start = start_at(shop.hours, row.machine, worked_by(shop.hours, row.machine, ready)) if work else ready
    span.end = after_work(shop, row, ready, work)
    return span.end


@inner_kernel
def _source_span(shop: Shop, outlines: Records, number: int, batch: int, source: int) -> int:
    """Return the span of the step `source` that a batch of this step waited for, or NONE."""
    if source == NONE:
        return NONE
    outline = outlines[source]
    sent_with = shop.batches[batch].source
    if source != shop.steps[number].previous or sent_with < 0 or outline.in_oven:
        return outline.last
    return outline.first + WORK + sent_with - shop.steps[source].first_batch
