"""A plan with a bar for each operation."""

from collections import defaultdict
from collections.abc import Callable, Container
from functools import cache
from itertools import pairwise

import numpy as np

from flowbatch.charts.timeline.drawing import HALF_BAR, Bar
from flowbatch.charts.timeline.sketch import Sketch, divider, label, late_cap
from flowbatch.core.clock import counted
from flowbatch.core.operations import Kind
from flowbatch.core.ticks import Ints

# What the tooltip calls it, its entry in the legend, and half its height in lanes.
_BESIDE_WORK: dict[int, tuple[str, str, float]] = {
    Kind.SETUP: ("Setup", "Setup or clean-up", 0.16),
    Kind.REMOVAL: ("Clean-up", "Setup or clean-up", 0.16),
    Kind.WAIT: ("Ladle waiting", "Ladle waiting", 0.13),
    Kind.BLOCKED: ("Blocked", "Blocked", 0.08),
}


def detail(sketch: Sketch, rows: Ints) -> list[Bar]:
    bars = list[Bar]()
    works = list[int]()
    details = cache(sketch.details)
    chart = sketch.declared.chart
    sizes = sketch.plan.decisions.sizes
    batches = list[Bar]()
    beside_work = _BESIDE_WORK | {Kind.CHANGEOVER: (chart.changeover, chart.changeover, _BESIDE_WORK[Kind.SETUP][2])}
    for resource, kind, item, part, start, end in sketch.columns(
        rows, "resource", "kind", "item", "part", "start", "end"
    ):
        if chart.piece and start == end and sketch.plan.makespan:
            continue  # the order skips this machine
        units = sizes[item][part - 1] if chart.piece and part else 0
        which = f", {chart.part} {part}" if part else ""
        which += f" of {counted(units, chart.piece)}" if units else ""
        if work := kind == Kind.PROCESS:
            act = "Work"
            fill = sketch.palette.fill(sketch.items[item], part)
            half = HALF_BAR
            works.append(len(bars))
        else:
            act, fill, half = beside_work[kind]
        bars.append(sketch.bar(resource, start, end, sketch.names[item], fill, act + which, half, item, details(item)))
        if work and units and sketch.plan.by_batch:  # there is only one order, so its batches show their sizes
            batches.append(label(bars[-1], f"{units:,}"))
    _stripe(bars, works)
    whole = dict.fromkeys(bars[at] for at in works)
    runs = _runs(sorted(whole, key=lambda bar: bar[:3]), sketch.closed_between)
    caps = [late_cap(run)._replace(what="Late", when="") for run in runs if sketch.late[run.pick]]
    # Where each order is one bar, the bars' own edges part them.
    dividers = _dividers(bars, whole) if len(runs) < len(works) else []
    labels = batches or [label(run, run.name)._replace(fill="" if run in whole else run.fill) for run in runs]
    return bars + caps + dividers + labels + sketch.underlines(np.intersect1d(rows, sketch.critical), 0)


def _stripe(bars: list[Bar], works: list[int]) -> None:
    """An oven's jobs are in at the same time, so they share its lane in stripes."""
    together: defaultdict[tuple[int, float, float], list[int]] = defaultdict(list)
    for at in works:
        together[bars[at][:3]].append(at)
    for group in (group for group in together.values() if len(group) > 1):
        for stripe, at in enumerate(group):
            top = bars[at].top
            height = (bars[at].bottom - bars[at].top) / len(group)
            bars[at] = bars[at]._replace(top=top + stripe * height, bottom=top + (stripe + 1) * height)


def _runs(works: list[Bar], closed: Callable[[Bar, Bar], bool]) -> list[Bar]:
    """An order's bars in a lane joined into one, unless the pause between two is over twice a bar's length.

    Closed hours part them too, so that no name stands in the night.
    """
    firsts = list[Bar]()
    lasts = list[Bar]()
    for bar in works:
        same = lasts and (last := lasts[-1]).resource == bar.resource and last.pick == bar.pick
        if same and bar.start - last.end <= 2 * (bar.end - bar.start) and not closed(last, bar):
            lasts[-1] = bar
        else:
            firsts.append(bar)
            lasts.append(bar)
    return [first._replace(end=last.end) for first, last in zip(firsts, lasts, strict=True)]


def _dividers(bars: list[Bar], works: Container[Bar]) -> list[Bar]:
    """Where an order follows another of its colour, with not even a setup between them."""
    return [
        divider(bar)
        for before, bar in pairwise(sorted(bars, key=lambda bar: bar[:3]))
        if bar in works and (before.resource, before.fill) == (bar.resource, bar.fill) and before.pick != bar.pick
    ]
