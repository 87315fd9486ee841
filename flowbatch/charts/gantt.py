"""The one Gantt chart, for one plan or for several on one time axis."""

from collections.abc import Mapping, Sequence
from copy import deepcopy

import altair as alt
import pandas as pd

from flowbatch.charts.style import LANE_NAMES, MARKS, OTHER, WORK
from flowbatch.charts.timeline.bars import Drawing
from flowbatch.charts.timeline.layers import PICK as PICK
from flowbatch.charts.timeline.layers import Spec as Spec
from flowbatch.charts.timeline.layers import layers_of, selections, unchecked
from flowbatch.charts.timeline.layout import layout_of
from flowbatch.charts.timeline.legend import keyed
from flowbatch.charts.timeline.names import has_halos, name_room, with_short_names
from flowbatch.charts.timeline.palette import PLAIN
from flowbatch.core.clock import Clock
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Item

_MOST_SVG_MARKS = 1_200


def gantt(drawings: Mapping[str, Drawing], fold: bool = False) -> alt.LayerChart:
    """The keys name the plans, where there are several. `fold` hides the hours when the whole shop is closed."""
    frame, spec = gantt_spec(drawings, fold)
    chart = alt.LayerChart.from_dict(spec, validate=False)
    chart.data = frame
    return chart


def gantt_spec(drawings: Mapping[str, Drawing], fold: bool = False) -> tuple[pd.DataFrame, Spec]:
    """The chart's rows and its Vega-Lite."""
    layout = layout_of(drawings, fold)
    rows = with_short_names(layout.rows, _orders_in(drawings))
    x = unchecked(layout.x)
    bars, *others = deepcopy(
        layers_of(
            frozenset(rows["mark"]), dated=x["type"] == "temporal", details=any(rows["details"]), halos=has_halos(rows)
        )
    )
    colour = keyed("fill", _colours(drawings, set(rows["fill"])))
    bars["encoding"] |= {"x": x, "y": unchecked(layout.y), "color": unchecked(colour)}
    variables = {LANE_NAMES: layout.lanes, **name_room(rows, layout.lane_pixels)}
    return pd.DataFrame(rows, copy=False), {
        "$schema": alt.SCHEMA_URL,
        "layer": [bars, *others],
        "params": [*deepcopy(selections()), *({"name": name, "value": value} for name, value in variables.items())],
        "height": layout.height,
        "autosize": {"type": "fit-x", "contains": "padding"},  # a longer legend takes nothing from the lanes
        "usermeta": {"embedOptions": {"renderer": "svg" if len(rows["mark"]) <= _MOST_SVG_MARKS else "canvas"}},
    }


def _orders_in(drawings: Mapping[str, Drawing]) -> set[str]:
    """A numbered block is not among them, as a number cannot be shortened."""
    return {bar.name for d in drawings.values() if not d.note for bar in d.bars if bar.pick >= 0}


def _colours(drawings: Mapping[str, Drawing], present: set[str]) -> dict[str, str]:
    known = {PLAIN: WORK[0]}
    for drawing in drawings.values():
        known |= drawing.colours
    return {entry: colour for entry, colour in (known | OTHER | MARKS).items() if entry in present}


def printed(plan: Plan, items: Sequence[Item], clock: Clock) -> tuple[str, str]:
    """The chart as SVG pictures for a report, and a caption."""
    from flowbatch.charts.timeline.paper import pictures

    return pictures(plan, items, clock)
