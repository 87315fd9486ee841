"""The chart of which customer orders fill each heat of each cast."""

from collections.abc import Sequence

import altair as alt
import pandas as pd

from flowbatch.charts.style import INK, LANE_NAMES, LONGEST_TEXT, NAME_ROOM, PALE, WORK
from flowbatch.core.text import one_line
from flowbatch.files.combining.lists import Formed

MOST_CASTS = 40  # in one chart
_SURPLUS = "Surplus"
_ROW = 26  # pixels
_LETTER = 6.2  # pixels, in a label


def casts_chart(casts: Sequence[Formed], heat_size: float) -> alt.LayerChart | alt.FacetChart:
    """Return a bar for each cast along its heats, cut into its orders and its surplus. Neighbours differ in colour."""
    rows = []
    for lane, cast in enumerate(casts):
        poured = 0.0
        parts = [(order, tonnes, WORK[at % len(WORK)]) for at, (order, tonnes) in enumerate(cast.tonnes.items())]
        for name, tonnes, colour in [*parts, *([(_SURPLUS, cast.surplus, PALE)] if cast.surplus else [])]:
            span = poured / heat_size, (poured + tonnes) / heat_size
            rows.append((lane, one_line(cast.name, LONGEST_TEXT), one_line(name, LONGEST_TEXT), tonnes, *span, colour))
            poured += tonnes
    frame = pd.DataFrame(rows, columns=["lane", "cast", "order", "tonnes", "from", "to", "colour"])
    frame["middle"] = (frame["from"] + frame["to"]) / 2
    longest = max(len(cast.heats) for cast in casts)
    scale = alt.Scale(domain=[0, longest], nice=False)
    heats = alt.Axis(tickMinStep=1, tickCount=longest, format="d", orient="top", grid=False)
    names = alt.Axis(labelExpr=f"{LANE_NAMES}[datum.value]", labelLimit=alt.ExprRef(NAME_ROOM))
    lanes = alt.Chart(frame).encode(y=alt.Y("lane:O", title=None, axis=names))
    tooltip = [alt.Tooltip(f"{field}:N", title=field.capitalize()) for field in ("cast", "order", "tonnes")]
    bars = lanes.mark_bar().encode(
        x=alt.X("from:Q", title=f"Heats of {heat_size:g} t", scale=scale, axis=heats),
        x2="to:Q",
        color=alt.Color("colour:N", scale=None),
        tooltip=tooltip,
    )
    joints = pd.DataFrame(
        [(lane, heat) for lane, cast in enumerate(casts) for heat in range(1, len(cast.heats))],
        columns=["lane", "from"],
    )
    between_heats = (
        alt.Chart(joints).mark_tick(color="white", thickness=1.5, opacity=0.6, size=_ROW).encode(x="from:Q", y="lane:O")
    )
    has_room = f"(datum.to - datum.from) * width / {longest} > length(datum.order) * {_LETTER}"
    labels = lanes.mark_text(color=INK, fontSize=11).encode(x="middle:Q", text="order:N", tooltip=tooltip)
    layers = alt.layer(bars, between_heats, labels.transform_filter(has_room), height=60 + _ROW * len(casts))
    return layers.add_params(alt.param(LANE_NAMES, value=[one_line(cast.name, LONGEST_TEXT) for cast in casts]))
