"""The chart of a plan's value against the number of moves, with points to click."""

from collections.abc import Sequence

import altair as alt

from flowbatch.charts.studies import by_proof, line_axes, points_frame, today_layers, tooltip
from flowbatch.charts.style import LINES
from flowbatch.core.clock import Clock
from flowbatch.core.study import Point, Study

LIMIT = "x"  # the name of the selection that a click makes, and of its field, which holds the number of moves


def moves_chart(study: Study, points: Sequence[Point], clock: Clock) -> alt.LayerChart:
    """Return a line through the points of the study of few moves. A point that is not proved best is hollow."""
    (measure,) = study.measures
    frame, title = points_frame(study, points, measure, clock)
    base = alt.Chart(frame).encode(**line_axes(study, frame, study.x_title, title))
    dots = base.mark_point(filled=True, size=220, opacity=1, color=LINES[0], stroke=LINES[0], cursor="pointer").encode(
        fillOpacity=alt.FillOpacity("proof:N", scale=by_proof(unproved=0.01), legend=None),
        tooltip=tooltip(study, measure),
    )
    clickable = dots.add_params(alt.selection_point(LIMIT, fields=[LIMIT], toggle=False))
    return alt.LayerChart(layer=[*today_layers(study, 1), base.mark_line(color=LINES[0]), clickable], height=280)
