"""The one Gantt chart, for one plan or for several on one time axis."""

import json
from collections.abc import Mapping, Sequence
from datetime import UTC
from typing import Any, cast

import altair as alt
import pandas as pd

from flowbatch.charts.bars import Bar, Drawing, draw
from flowbatch.charts.style import GREY, INK, OTHER, RED, WORK, in_handy_unit
from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Item

PICK = "pick"  # the selection that a click makes; its field holds the item's number
Spec = dict[str, Any]  # a piece of Vega-Lite
_PIXELS = "(scale('x', datum.end) - scale('x', datum.start))"
_MOST_SVG_MARKS = 1_200


def gantt(drawings: Mapping[str, Drawing]) -> alt.LayerChart:
    """The keys name the plans, where there are several."""
    frame, lanes, x = _stacked(drawings)
    present = set(frame["fill"].dropna())
    kinds = [kind for kind in OTHER if kind in present]
    pick = alt.selection_point(PICK, fields=["pick"], toggle=False)
    zoom = alt.selection_interval("zoom", encodings=["x"], bind="scales", zoom="wheel![event.ctrlKey || event.metaKey]")
    y = alt.Y(
        "top:Q",
        scale=alt.Scale(domain=[len(lanes) - 0.5, -0.62], nice=False, zero=False),
        axis=alt.Axis(
            values=list(range(len(lanes))),
            labelExpr=f"{json.dumps(lanes)}[datum.value]",
            title=None,
            grid=False,
            ticks=False,
            domain=False,
            labelLimit=260,
            labelOverlap=False,
            labelFontSize=13,
            labelPadding=8,
        ),
    )
    shared: Spec = {
        "y": y,
        "opacity": alt.OpacityValue(0.25, condition={"param": PICK, "value": 1}),
        "tooltip": [alt.Tooltip(f"{name}:N", title=name.capitalize()) for name in ("name", "what", "when")],
    }
    if (frame["details"] != "").any():
        shared["tooltip"].append(alt.Tooltip("details:N", title="Details"))
    legend: Spec = {
        "orient": "bottom",
        "title": None,
        "offset": 8,
        "symbolStrokeWidth": 0,
        "symbolOpacity": 1,
    }
    bars = (
        alt.Chart()
        .transform_filter("datum.mark == 'bar'")
        .mark_rect(
            clip=True,
            stroke="white",
            strokeOpacity=0.45,
            strokeWidth=alt.expr(f"{_PIXELS} > 4 ? 0.6 : 0"),
            cursor="pointer",
        )
        .encode(
            x=x,
            x2=alt.X2("end"),
            y2=alt.Y2("bottom"),
            color=alt.Color(
                "fill:N",
                scale=alt.Scale(
                    domain=[*map(str, range(len(WORK))), *kinds], range=[*WORK, *(OTHER[k] for k in kinds)]
                ),
                legend=alt.Legend(values=kinds, symbolType="square", **legend),
            ),
            **shared,
        )
        .properties(name="bars")
    )
    room = "(min(width, scale('x', datum.end)) - max(0, scale('x', datum.start)))"

    def fits(field: str) -> str:
        return f"{room} > 6.2 * length(datum.{field})"

    same_x = x.copy()
    same_x["scale"] = alt.Scale(type="utc") if x["shorthand"].endswith("T") else alt.Undefined
    labels = (
        alt.Chart()
        .transform_filter("datum.mark == 'label'")
        .mark_text(
            clip=True,
            color=INK,
            fontSize=11,
            dx=alt.expr(f"max(0, -scale('x', datum.start)) + {room} / 2"),
            text=alt.expr(f"{fits('name')} ? datum.name : {fits('what')} ? datum.what : ''"),
        )
        .encode(x=same_x, y=y)
    )
    layers = [bars, labels]
    if marks := {name: colour for name, colour in (("Due, met", GREY), ("Due, missed", RED)) if name in present}:
        scale = alt.Scale(domain=list(marks), range=list(marks.values()))
        layers.append(
            alt.Chart()
            .transform_filter("datum.mark == 'due'")
            .mark_point(shape="triangle-down", size=80, filled=True, strokeWidth=0, clip=True)
            .encode(
                x=same_x, color=alt.Color("fill:N", scale=scale, legend=alt.Legend(symbolSize=70, **legend)), **shared
            )
        )
    return alt.LayerChart(
        data=frame,
        layer=layers,
        params=[
            alt.TopLevelSelectionParameter(name=p.name, select=p.param.select, bind=p.param.bind, views=["bars"])
            for p in (pick, zoom)
        ],
        resolve=alt.Resolve(scale={"color": "independent"}),
        height=100 + len(lanes) * (52 if len(lanes) <= 5 else 36 if len(lanes) <= 14 else 18),
        usermeta={"embedOptions": {"renderer": "svg" if len(frame) <= _MOST_SVG_MARKS else "canvas"}},
    )


def gantt_spec(drawings: Mapping[str, Drawing]) -> tuple[pd.DataFrame, Spec]:
    """The chart's rows and its Vega-Lite, without Altair's slow check against the schema, which the tests make."""
    chart = gantt(drawings)
    frame, chart.data = cast(pd.DataFrame, chart.data), alt.NamedData("rows")
    spec = chart.to_dict(validate=False)
    return frame, {name: part for name, part in spec.items() if name not in ("data", "config")}


def _stacked(drawings: Mapping[str, Drawing]) -> tuple[pd.DataFrame, list[str], alt.X]:
    """With starts, the axis is wall-clock time. It is labelled as UTC, so that no viewer's time zone can move it."""
    clock = next(iter(drawings.values())).clock
    dated = all(d.clock.at(d.span[1] * d.tick / SECONDS[d.clock.unit]) for d in drawings.values())
    longest = max(drawing.span[1] * drawing.tick for drawing in drawings.values()) / SECONDS[clock.unit]
    title, divisor = in_handy_unit("Time from the start", "span", longest, clock)
    scale = 1000 if dated else 1 / (divisor * SECONDS[clock.unit])
    rows, lanes, ends = [], list[str](), list[float]()
    for name, drawing in drawings.items():
        zero = scale * drawing.clock.start.replace(tzinfo=UTC).timestamp() if dated and drawing.clock.start else 0
        step, lane = scale * drawing.tick, {resource: len(lanes) + at for at, resource in enumerate(drawing.lanes)}
        rows += [
            (
                zero + bar.start * step,
                zero + bar.end * step,
                *bar[3:6],
                lane[bar.resource] + bar.top,
                lane[bar.resource] + bar.bottom,
                *bar[8:],
            )
            for bar in drawing.bars
        ]
        lanes += [f"{name}: {title}" if name else title for title in drawing.lanes.values()] + [""]
        ends += [zero + time * step for time in drawing.span]
    domain = [min(ends), max(ends) + ((max(ends) - min(ends)) * 0.01 or scale * SECONDS[clock.unit])]
    ticks: Spec = {"grid": True, "tickCount": alt.expr("max(2, width / 110)")}
    if dated:
        midnight = "utchours(datum.value) + utcminutes(datum.value) + utcseconds(datum.value) == 0"
        time = "utcFormat(datum.value, utcseconds(datum.value) ? '%H:%M:%S' : '%H:%M')"
        axis = alt.Axis(
            labelExpr=f"[utcFormat(datum.value, '%a %-d %b'), {midnight} ? '' : {time}]", title=None, **ticks
        )
        x = alt.X("start:T", scale=alt.Scale(type="utc", domain=domain, nice=False), axis=axis)
    else:
        x = alt.X(
            "start:Q", scale=alt.Scale(domain=domain, nice=False, zero=False), axis=alt.Axis(title=title, **ticks)
        )
    return pd.DataFrame(rows, columns=Bar._fields[1:]), lanes[:-1], x


def printed(plan: Plan, items: Sequence[Item], clock: Clock) -> tuple[str, str]:
    """The chart as an SVG picture for a report, and a caption."""
    import vl_convert

    drawing = draw(plan, items, clock)
    frame, spec = gantt_spec({"": drawing})
    for column in ("name", "details"):  # XML has no way to write control characters
        frame[column] = frame[column].str.replace(r"[\x00-\x1f]", " ", regex=True)
    spec |= {
        "width": 960,
        "config": {"view": {"stroke": None}},
        "data": {"values": json.loads(frame.to_json(orient="records"))},
    }
    caption = drawing.note or "A bar too narrow for its name shows its position in the sequence, as in #5."
    if plan.separate and len(items) > 1:
        caption += " Each order is planned on its own, from the same start."
    return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]), caption
