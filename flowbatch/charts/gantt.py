"""The one Gantt chart, for one plan or for several on one time axis."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import altair as alt
import pandas as pd

from flowbatch.charts.bars import Drawing
from flowbatch.charts.layout import layout_of
from flowbatch.charts.legend import keyed
from flowbatch.charts.names import name_layers, with_short_names
from flowbatch.charts.palette import PLAIN
from flowbatch.charts.style import CLOSED, INK, LANE_NAMES, MARKS, MUTED, NOW, OTHER, VEIL, WORK
from flowbatch.core.clock import Clock
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Item

PICK = "pick"  # the selection that a click makes; its field holds the item's number
Spec = dict[str, Any]  # a piece of Vega-Lite
_PIXELS = "(scale('x', datum.end) - scale('x', datum.start))"
_MOST_SVG_MARKS = 1_200


def gantt(drawings: Mapping[str, Drawing], fold: bool = False) -> alt.LayerChart:
    """The keys name the plans, where there are several. `fold` hides the hours when the whole shop is closed."""
    layout = layout_of(drawings, fold)
    frame, y = with_short_names(layout.frame, _orders_in(drawings)), layout.y
    same_x = layout.x.copy()
    same_x["scale"] = alt.Scale(type="utc") if layout.x["shorthand"].endswith("T") else alt.Undefined
    shared: Spec = {
        "y": y,
        "color": keyed("fill", _colours(drawings, set(frame["fill"].unique()))),
        "opacity": alt.OpacityValue(0.25, condition={"param": PICK, "value": 1}),
        "tooltip": [alt.Tooltip(f"{name}:N", title=name.capitalize()) for name in ("name", "what", "when")],
    }
    if (frame["details"] != "").any():
        shared["tooltip"].append(alt.Tooltip("details:N", title="Details"))
    edge = alt.expr(f"datum.mark == 'bar' && datum.fill != '{CLOSED}' && {_PIXELS} > 4 ? 0.7 : 0")
    bars = (
        _only("bar", "late")
        .mark_rect(clip=True, stroke="white", strokeOpacity=0.5, strokeWidth=edge, cursor="pointer")
        .encode(x=layout.x, x2=alt.X2("end"), y2=alt.Y2("bottom"), **shared)
        .properties(name="bars")
    )
    layers, present = [bars], set(frame["mark"].unique())
    if "divider" in present:
        dividers = _only("divider").mark_rule(clip=True, color=INK, strokeWidth=1.5)
        layers.append(dividers.encode(x=same_x, y=y, y2=alt.Y2("bottom")))
    if "trail" in present:
        shown = alt.OpacityValue(0, condition={"param": PICK, "empty": False, "value": 1})
        trails = _only("trail").mark_rule(clip=True, color=NOW, strokeWidth=2).properties(name="trails")
        layers.append(trails.encode(x=same_x, x2=alt.X2("end"), y=y, y2=alt.Y2("bottom"), opacity=shown))
    layers += name_layers(frame, same_x, y, layout.lane_pixels)
    if "due" in present:
        due = _only("due").mark_point(shape="triangle-down", size=80, filled=True, strokeWidth=0, clip=True)
        layers.append(due.encode(x=same_x, **shared))
    if "past" in present:
        layers += _past_layers(same_x, y)
    if "heading" in present:
        headings = _only("heading").mark_text(
            align="left", color=MUTED, fontSize=13, fontWeight=600, limit=alt.expr("width")
        )
        layers.append(headings.encode(x=alt.XValue(0), y=y, text=alt.Text("name:N")))
    pick = alt.selection_point(PICK, fields=["pick"], toggle=False)
    zoom = alt.selection_interval("zoom", encodings=["x"], bind="scales", zoom="wheel![event.ctrlKey || event.metaKey]")
    selections = [
        alt.TopLevelSelectionParameter(name=p.name, select=p.param.select, bind=p.param.bind, views=["bars"])
        for p in (pick, zoom)
    ]
    chart = alt.LayerChart(
        data=frame,
        height=layout.height,
        autosize=alt.AutoSizeParams(type="fit-x", contains="padding"),  # a longer legend takes nothing from the lanes
        usermeta={"embedOptions": {"renderer": "svg" if len(frame) <= _MOST_SVG_MARKS else "canvas"}},
    )
    # The constructor would copy each of these deeply and check it, which is slow.
    chart.layer, chart.params = layers, [*selections, alt.VariableParameter(name=LANE_NAMES, value=layout.lanes)]
    return chart


def _past_layers(x: alt.X, y: alt.Y) -> list[alt.Chart]:
    """The page lets clicks pass through the veil."""
    span: Spec = {"x": x, "y": y, "y2": alt.Y2("bottom")}
    veil = _only("past").mark_rect(clip=True, color=VEIL).encode(x2=alt.X2("end"), **span).properties(name="past")
    line = _only("now").mark_rule(clip=True, color=NOW, strokeWidth=2).encode(**span)
    word = _only("now").mark_text(align="right", baseline="top", dx=-4, dy=-2, color=NOW, fontWeight=700, clip=True)
    return [veil, line, word.encode(x=x, y=y, text=alt.Text("name:N"))]


def _only(*marks: str) -> alt.Chart:
    return alt.Chart().transform_filter(" || ".join(f"datum.mark == '{mark}'" for mark in marks))


def _orders_in(drawings: Mapping[str, Drawing]) -> set[str]:
    """A numbered block is not among them, as a number cannot be shortened."""
    return {bar.name for d in drawings.values() if not d.note for bar in d.bars if bar.pick >= 0}


def _colours(drawings: Mapping[str, Drawing], present: set[str]) -> dict[str, str]:
    known = {PLAIN: WORK[0]}
    for drawing in drawings.values():
        known |= drawing.colours
    return {entry: colour for entry, colour in (known | OTHER | MARKS).items() if entry in present}


def gantt_spec(drawings: Mapping[str, Drawing], fold: bool = False) -> tuple[pd.DataFrame, Spec]:
    """The chart's rows and its Vega-Lite, without Altair's slow check against the schema, which the tests make."""
    chart = gantt(drawings, fold)
    frame, chart.data = cast(pd.DataFrame, chart.data), alt.Undefined
    layers, chart.layer = chart.layer, []
    # A chart's own `to_dict` would copy it deeply, and check its parameters all the same.
    spec, *layer_specs = (alt.SchemaBase.to_dict(part, validate=False) for part in (chart, *layers))
    return frame, spec | {"layer": layer_specs, "$schema": alt.SCHEMA_URL}


def printed(plan: Plan, items: Sequence[Item], clock: Clock) -> tuple[str, str]:
    """The chart as SVG pictures for a report, and a caption."""
    from flowbatch.charts.paper import pictures  # which draws with this module

    return pictures(plan, items, clock)
