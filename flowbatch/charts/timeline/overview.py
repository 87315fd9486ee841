"""A large plan in blocks: one for each lot, order or batch on each machine; or for several, if they are very many."""

import numpy as np

from flowbatch.charts.timeline.drawing import Bar
from flowbatch.charts.timeline.palette import PLAIN
from flowbatch.charts.timeline.sketch import Sketch, divider, label, late_cap
from flowbatch.core.clock import counted
from flowbatch.core.operations import Kind

MOST_BLOCKS = 4_000
_MOST_NAMED = 100  # more blocks than this are too narrow for names, so they are labelled in bands
_BAND_SIZES = (10, 20, 50, 100, 200, 500)
_MOST_BANDS = 12
_FINEST = 1_000  # a gap shorter than the plan divided by this cannot be seen
_WHAT = "Work, with the pauses in between"


def overview(sketch: Sketch) -> tuple[list[Bar], str]:
    """The marks, and a note on how to read them."""
    ops = sketch.ops
    by_batch = sketch.plan.by_batch
    rows = np.flatnonzero(ops.kind == Kind.PROCESS)
    number = ops.part[rows] - 1 if by_batch else np.argsort(sketch.plan.decisions.sequence)[ops.item[rows]]
    count = int(number.max()) + 1
    noun = sketch.declared.chart.part if by_batch else sketch.declared.schema.noun
    each = -(-count * len(np.unique(ops.resource[rows])) // MOST_BLOCKS)
    band = _band(-(-count // each))
    firsts = np.flatnonzero(np.diff(ops.resource[rows] * count + number // each, prepend=-1))
    blocks = zip(
        sketch.columns(rows[firsts], "resource", "item", "part"),
        (number[firsts] // each).tolist(),
        np.minimum.reduceat(ops.start[rows], firsts).tolist(),
        np.maximum.reduceat(ops.end[rows], firsts).tolist(),
        np.logical_or.reduceat(np.array([by is not None for by in sketch.late])[ops.item[rows]], firsts).tolist(),
        strict=True,
    )
    bars = list[Bar]()
    caps = list[Bar]()
    dividers = list[Bar]()
    labels = list[Bar]()
    unseen = int(ops.end.max()) // _FINEST
    for (resource, item, part), block, start, end, late in blocks:
        name = _numbered(noun, block * each, each, count) if by_batch or each > 1 else sketch.names[item]
        fill = sketch.palette.fill(sketch.items[item], part) if each == 1 else PLAIN
        bars.append(bar := sketch.bar(resource, start, end, name, fill, _WHAT, pick=item))
        if late and caps and caps[-1].resource == resource and start - caps[-1].end <= unseen:
            caps[-1] = caps[-1]._replace(end=end)
        elif late:
            caps.append(late_cap(bar)._replace(name="Late", what="Late work", when="", pick=-1))
        if block % band:
            labels[-1] = labels[-1]._replace(end=end)
        else:
            labels.append(label(bar, name if band == 1 else _numbered(noun, block * each, band * each, count)))
            dividers += [divider(bar)] if band > 1 and block else []
    size = f"one {noun}" if each == 1 else counted(each, noun)
    note = f"This plan is too large to draw in full, so each bar is {size}"
    note += f", with a line after every {counted(band * each, noun)}." if band > 1 else "."
    return bars + caps + dividers + labels + sketch.underlines(sketch.critical, unseen), note


def _band(blocks: int) -> int:
    """How many blocks share a label."""
    return 1 if blocks <= _MOST_NAMED else next(size for size in _BAND_SIZES if blocks <= _MOST_BANDS * size)


def _numbered(noun: str, before: int, size: int, count: int) -> str:
    """As in "lot 101-200": places in the plan."""
    last = min(count, before + size)
    return f"{noun} {before + 1:,}" + (f"-{last:,}" if last > before + 1 else "")
