"""Puts the drawings of one or several plans on shared axes."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC

import altair as alt
import numpy as np

from flowbatch.charts.style import LANE_NAMES, NAME_ROOM, in_handy_unit
from flowbatch.charts.timeline.drawing import SLIM_LANE, Bar, Drawing, Rows
from flowbatch.charts.timeline.folding import Fold, common
from flowbatch.charts.timeline.sketch import LONGEST_TEXT
from flowbatch.core.clock import SECONDS
from flowbatch.core.text import one_line

_COLUMNS = Bar._fields[1:]  # `top` and `bottom` say where its resource is
_HEADING, _MARGIN = 0.5, 0.08  # in lanes
_ROOM_AT_THE_END = 0.01  # of the axis
# In pixels. The tallest lane has room for a name of nine letters on end.
_TALLEST_LANE = 70
_LOWEST_LANE = 18
_TALLEST_CHART = 770


@dataclass(frozen=True, eq=False)
class Layout:
    rows: Rows  # the drawings' bars, in the units of the axes
    lanes: list[str]  # for the chart's parameter LANE_NAMES
    x: alt.X
    y: alt.Y
    lane_pixels: float
    height: int


def layout_of(drawings: Mapping[str, Drawing], fold: bool = False) -> Layout:
    """With starts, the axis is wall-clock time. It is labelled as UTC, so that no viewer's time zone can move it."""
    clock = next(iter(drawings.values())).clock
    dated = all(d.clock.at(d.span[1] * d.tick / SECONDS[d.clock.unit]) for d in drawings.values())
    longest = max(drawing.span[1] * drawing.tick for drawing in drawings.values()) / SECONDS[clock.unit]
    title, divisor = in_handy_unit("Time from the start", "span", longest, clock)
    scale = 1000 if dated else 1 / (divisor * SECONDS[clock.unit])
    rows = list[tuple[object, ...]]()
    lanes = dict[float, str]()
    ends = list[float]()
    depth = 0.0
    closed = []
    for name, drawing in drawings.items():
        zero = scale * drawing.clock.start.replace(tzinfo=UTC).timestamp() if dated and drawing.clock.start else 0
        step = scale * drawing.tick
        middle = dict[int, float]()
        if name:
            heading = Bar(0, 0, 0, one_line(name, LONGEST_TEXT), "heading", top=depth + _HEADING / 2)
            rows.append((zero, zero, *heading[3:]))
            depth += _HEADING
        for resource, machine in drawing.lanes.items():
            if resource in drawing.stages:
                heading = Bar(0, 0, 0, drawing.stages[resource], "heading", top=depth + _HEADING / 2)
                rows.append((zero, zero, *heading[3:]))
                depth += _HEADING
            room = SLIM_LANE if resource in drawing.slim else 1
            middle[resource] = depth + room / 2
            lanes[middle[resource]] = machine
            depth += room
        rows += [
            (
                zero + bar.start * step,
                zero + bar.end * step,
                *bar[3:6],
                middle[bar.resource] + bar.top,
                middle[bar.resource] + bar.bottom,
                *bar[8:],
            )
            for bar in drawing.bars
        ]
        for pick, origin, leaves, target, arrives in drawing.trails:
            trail = Bar(0, 0, 0, "", "trail", top=middle[origin], bottom=middle[target], pick=pick)
            rows.append((zero + leaves * step, zero + arrives * step, *trail[3:]))
        first, last = (zero + time * step for time in drawing.span)
        ends += [first, last]
        # A plan that is over, or has not begun, keeps nothing open.
        closed.append(np.array([(-np.inf, first), *(zero + drawing.closed * step).clip(first, last), (last, np.inf)]))
    domain = [min(ends), max(ends) + ((max(ends) - min(ends)) * _ROOM_AT_THE_END or scale * SECONDS[clock.unit])]
    x = calendar_axis(domain) if dated else stopwatch_axis(domain, title)
    pixels = max(_LOWEST_LANE, min(_TALLEST_LANE, _TALLEST_CHART / depth))
    columns: Rows = dict.fromkeys(_COLUMNS, ()) | dict(zip(_COLUMNS, zip(*rows, strict=True), strict=False))
    if fold and dated and len(spans := common([*closed, np.array([[min(ends), max(ends)]])])):
        folded = Fold.of(spans, min(ends), max(ends))
        columns |= {name: folded.place(np.array(columns[name])).tolist() for name in ("start", "end")}
        x = folded.axis(folded.places[-1] * (1 + _ROOM_AT_THE_END))
    height = round(pixels * (depth + _MARGIN))
    return Layout(columns, list(lanes.values()), x, _lanes(list(lanes), depth), pixels, height)


def _ticks() -> alt.ExprRef:
    return alt.ExprRef("max(3, width / 110)")


def calendar_axis(domain: list[float]) -> alt.X:
    midnight = "utchours(datum.value) + utcminutes(datum.value) + utcseconds(datum.value) == 0"
    time = "utcFormat(datum.value, utcseconds(datum.value) ? '%H:%M:%S' : '%H:%M')"
    words = f"[utcFormat(datum.value, '%a %-d %b'), {midnight} ? '' : {time}]"
    axis = alt.Axis(labelExpr=words, title=None, grid=True, tickCount=_ticks())
    return alt.X("start:T", scale=alt.Scale(type="utc", domain=domain, nice=False), axis=axis)


def stopwatch_axis(domain: list[float], title: str) -> alt.X:
    axis = alt.Axis(title=title, grid=True, tickCount=_ticks())
    return alt.X("start:Q", scale=alt.Scale(domain=domain, nice=False, zero=False), axis=axis)


def _lanes(middles: list[float], depth: float) -> alt.Y:
    axis = alt.Axis(
        values=middles,
        labelExpr=f"{LANE_NAMES}[indexof({middles}, datum.value)]",
        title=None,
        grid=False,
        ticks=False,
        domain=False,
        labelLimit=alt.ExprRef(NAME_ROOM),
        labelOverlap=False,
        labelFontSize=13,
        labelPadding=8,
    )
    return alt.Y("top:Q", scale=alt.Scale(domain=[depth, -_MARGIN], nice=False, zero=False), axis=axis)
