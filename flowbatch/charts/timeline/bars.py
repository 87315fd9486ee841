"""A plan as the rows that the Gantt chart draws."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowbatch.charts.style import machine_name
from flowbatch.charts.timeline import routes
from flowbatch.charts.timeline.detail import detail
from flowbatch.charts.timeline.drawing import SLIM_LANE, Bar, Drawing
from flowbatch.charts.timeline.folding import shop_closed
from flowbatch.charts.timeline.overview import MOST_BLOCKS, overview
from flowbatch.charts.timeline.palette import Palette, palette_of
from flowbatch.charts.timeline.sketch import LONGEST_TEXT, Sketch
from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Item
from flowbatch.core.text import one_line

__all__ = ["MOST_BARS", "Bar", "Drawing", "draw", "windows"]

MOST_BARS = 1_500
_WINDOW_BARS = 180
_FEW_LANES = 6


def windows(plan: Plan) -> list[tuple[int, int]]:
    """Stretches of a large plan, in ticks, that are each small enough to draw in full."""
    starts = np.sort(plan.operations.start)
    size = max(_WINDOW_BARS, 8 * len(plan.operations.resources))
    edges = np.unique(np.append(starts[::size], plan.operations.end.max())).tolist()
    return list(zip(edges, edges[1:] or edges, strict=False))


def draw(
    plan: Plan,
    items: Sequence[Item],
    clock: Clock,
    window: tuple[int, int] | None = None,
    palette: Palette | None = None,
) -> Drawing:
    """`palette` is another plan's, where that has settled the orders' colours."""
    ops = plan.operations
    sketch = Sketch(plan, items, clock, palette or palette_of(plan, items))
    first, last = window or (0, int(ops.end.max()))
    rows = np.flatnonzero((ops.start <= last) & (ops.end >= first))[: MOST_BLOCKS if window else None]
    detailed = window is not None or len(rows) <= MOST_BARS
    bars, note = (detail(sketch, rows), "") if detailed else (routes.overview if plan.routing else overview)(sketch)
    bars = sketch.closures(first, last) + bars + sketch.due_marks(rows, detailed)
    # Of many buffer places, only those in use get a lane; an overview shows no waits at all.
    every = plan.routing is not None or (detailed and len(ops.resources) <= _FEW_LANES)
    shown = range(len(ops.resources)) if every else sorted({0, *(bar.resource for bar in bars)})
    lanes = {number: one_line(machine_name(ops.resources[number], plan.model), LONGEST_TEXT) for number in shown}
    slim = frozenset(lanes) - set(np.unique(ops.resource[ops.kind == Kind.PROCESS]).tolist())
    bars += sketch.past({lane: SLIM_LANE if lane in slim else 1 for lane in lanes}, first, last)
    closed = shop_closed(plan) * ops.ticks.per_unit
    tick = SECONDS[clock.unit] / ops.ticks.per_unit
    drawing = Drawing(bars, lanes, clock, tick, (first, last), note, sketch.palette.colours, slim, closed)
    if plan.routing is None:
        return drawing
    trails = routes.trails(ops, rows) if detailed else []
    return replace(drawing, stages=routes.headings(plan.routing, ops), trails=trails)
