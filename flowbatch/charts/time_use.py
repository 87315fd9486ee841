"""The chart of where each machine's time goes."""

from collections.abc import Sequence

import altair as alt
import pandas as pd

from flowbatch.charts.style import GREY, LANE_NAMES, LINES, LONGEST_TEXT, NAME_ROOM, OTHER, RED, WORK, machine_name
from flowbatch.charts.timeline.legend import colour_with_legend
from flowbatch.core.clock import Clock
from flowbatch.core.plan import Plan
from flowbatch.core.studies.analysis import TimeUse
from flowbatch.core.text import one_line

# For each field of `TimeUse`, in the order of the stack: its entry in the legend, and its colour.
_USES = {
    "work": ("Work", LINES[0]),
    "setup": ("Setup", GREY),
    "blocked": ("Blocked", RED),
    "stopped": ("Downtime", OTHER["Downtime"]),
    "starved": ("Starved or idle", WORK[3]),
}


def time_use_chart(plan: Plan, uses: Sequence[TimeUse], clock: Clock) -> alt.Chart:
    """Return a stacked bar for each machine, with the shares of its open time that go to work, setups and so on."""
    rows = []
    for machine, use in enumerate(uses):
        for order, (field, (name, _)) in enumerate(_USES.items()):
            time = getattr(use, field)
            if time:
                rows.append((machine, name, order, time / (use.open or 1), clock.span(time, plan.makespan)))
    frame = pd.DataFrame(rows, columns=["machine", "use", "order", "share", "time"])
    colours = {name: colour for name, colour in _USES.values() if name in set(frame["use"])}
    machines = [one_line(machine_name(use.resource, plan.model), LONGEST_TEXT) for use in uses]
    names = alt.Axis(labelExpr=f"{LANE_NAMES}[datum.value]", labelLimit=alt.ExprRef(NAME_ROOM))
    bar_pixels = 34 if len(uses) <= 12 else 18
    return (
        alt.Chart(frame, height=140 + len(uses) * bar_pixels)
        .mark_bar()
        .add_params(alt.param(LANE_NAMES, value=machines))
        .encode(
            y=alt.Y("machine:O", title=None, axis=names),
            x=alt.X(
                "share:Q",
                title="Share of its working hours" if plan.closed else "Share of the plan's time",
                scale=alt.Scale(domain=[0, 1]),
                axis=alt.Axis(format="%", tickCount=4),
            ),
            color=colour_with_legend("use", colours),
            order="order:Q",
            tooltip=[
                alt.Tooltip("use:N", title="Use"),
                alt.Tooltip("time:N", title="Time"),
                alt.Tooltip("share:Q", title="Share", format=".0%"),
            ],
        )
    )
