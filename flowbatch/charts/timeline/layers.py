"""The Gantt chart's layers. They are the same for every plan, and Altair is slow, so each set is made once.

They name only their fields. The scales, the axes and the legend that a plan gives the bars then serve them all.
"""

from functools import cache
from typing import Any

import altair as alt

from flowbatch.charts.style import CLOSED, INK, MUTED, NOW, VEIL
from flowbatch.charts.timeline.names import name_layers

PICK = "pick"  # the selection that a click makes; its field holds the item's number
Spec = dict[str, Any]  # a piece of Vega-Lite
_PIXELS = "(scale('x', datum.end) - scale('x', datum.start))"


@cache
def layers_of(marks: frozenset[str], *, dated: bool, details: bool, halos: bool) -> tuple[Spec, ...]:
    """The bars come first. All charts share the result, so copy it before you change it."""
    x = alt.X("start:T", scale=alt.Scale(type="utc")) if dated else alt.X("start:Q")
    y = alt.Y("top:Q")
    fields = ("name", "what", "when", *(["details"] if details else []))
    shared: Spec = {
        "x": x,
        "y": y,
        "color": alt.Color("fill:N"),
        "opacity": alt.OpacityValue(0.25, condition={"param": PICK, "value": 1}),
        "tooltip": [alt.Tooltip(f"{name}:N", title=name.capitalize()) for name in fields],
    }
    edge = alt.expr(f"datum.mark == 'bar' && datum.fill != '{CLOSED}' && {_PIXELS} > 4 ? 0.7 : 0")
    layers = [
        _only("bar", "late")
        .mark_rect(clip=True, stroke="white", strokeOpacity=0.5, strokeWidth=edge, cursor="pointer")
        .encode(x2=alt.X2("end"), y2=alt.Y2("bottom"), **shared)
        .properties(name="bars")
    ]
    if "divider" in marks:
        dividers = _only("divider").mark_rule(clip=True, color=INK, strokeWidth=1.5)
        layers.append(dividers.encode(x=x, y=y, y2=alt.Y2("bottom")))
    if "trail" in marks:
        shown = alt.OpacityValue(0, condition={"param": PICK, "empty": False, "value": 1})
        trails = _only("trail").mark_rule(clip=True, color=NOW, strokeWidth=2).properties(name="trails")
        layers.append(trails.encode(x=x, x2=alt.X2("end"), y=y, y2=alt.Y2("bottom"), opacity=shown))
    layers += name_layers(x, y, halos)
    if "due" in marks:
        due = _only("due").mark_point(shape="triangle-down", size=80, filled=True, strokeWidth=0, clip=True)
        layers.append(due.encode(**shared))
    if "past" in marks:
        layers += _past_layers(x, y)
    if "heading" in marks:
        headings = _only("heading").mark_text(
            align="left", color=MUTED, fontSize=13, fontWeight=600, limit=alt.expr("width")
        )
        layers.append(headings.encode(x=alt.XValue(0), y=y, text=alt.Text("name:N")))
    return tuple(map(unchecked, layers))


def _past_layers(x: alt.X, y: alt.Y) -> list[alt.Chart]:
    """The page lets clicks pass through the veil."""
    span: Spec = {"x": x, "y": y, "y2": alt.Y2("bottom")}
    veil = _only("past").mark_rect(clip=True, color=VEIL).encode(x2=alt.X2("end"), **span).properties(name="past")
    line = _only("now").mark_rule(clip=True, color=NOW, strokeWidth=2).encode(**span)
    word = _only("now").mark_text(align="right", baseline="top", dx=-4, dy=-2, color=NOW, fontWeight=700, clip=True)
    return [veil, line, word.encode(x=x, y=y, text=alt.Text("name:N"))]


def _only(*marks: str) -> alt.Chart:
    return alt.Chart().transform_filter(" || ".join(f"datum.mark == '{mark}'" for mark in marks))


@cache
def selections() -> tuple[Spec, ...]:
    """Of the bars: a click, and the part of the time axis that is in view."""
    pick = alt.selection_point(PICK, fields=["pick"], toggle=False)
    zoom = alt.selection_interval("zoom", encodings=["x"], bind="scales", zoom="wheel![event.ctrlKey || event.metaKey]")
    return tuple(
        unchecked(alt.TopLevelSelectionParameter(name=p.name, select=p.param.select, bind=p.param.bind, views=["bars"]))
        for p in (pick, zoom)
    )


def unchecked(part: alt.SchemaBase) -> Spec:
    """The tests check it against the schema. A chart's own `to_dict` would copy it deeply, and check it in part."""
    return alt.SchemaBase.to_dict(part, validate=False) if isinstance(part, alt.Chart) else part.to_dict(validate=False)
