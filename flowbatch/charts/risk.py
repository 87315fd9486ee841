"""When a plan finishes, over all the runs."""

from collections.abc import Mapping
from datetime import UTC
from typing import NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from flowbatch.charts.style import LINES, MUTED, WORK, in_handy_unit
from flowbatch.charts.timeline.layout import calendar_axis, stopwatch_axis
from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.risk.assess import SAFE, Risk

_BINS = 60
_MARGIN = 0.06
_MARKS = {"Planned": MUTED, "Half of the time": LINES[2], "Nine times in ten": LINES[1]}


class Spread(NamedTuple):
    risk: Risk
    planned: float
    clock: Clock


def risk_charts(plans: Mapping[str, Spread]) -> dict[str, alt.LayerChart]:
    """One for each plan, all on the same axes."""
    clock = next(iter(plans.values())).clock
    dated = all(plan.clock.at(plan.risk.makespans.max()) for plan in plans.values())
    longest = max(plan.risk.makespans.max() * SECONDS[plan.clock.unit] for plan in plans.values()) / SECONDS[clock.unit]
    title, divisor = in_handy_unit("Time to finish", "span", longest, clock)

    def placed(plan: Spread, times: Floats) -> Floats:
        seconds = times * SECONDS[plan.clock.unit]
        if dated and plan.clock.start:
            return 1000 * (seconds + plan.clock.start.replace(tzinfo=UTC).timestamp())
        return seconds / SECONDS[clock.unit] / divisor

    every = np.concatenate([placed(plan, np.append(plan.risk.makespans, plan.planned)) for plan in plans.values()])
    margin = np.ptp(every) * _MARGIN or (1000 * SECONDS["hours"] if dated else every.max() * _MARGIN or 1)
    domain = [every.min() - margin, every.max() + margin]
    x = calendar_axis(domain) if dated else stopwatch_axis(domain, title)
    tables = {}
    for name, plan in plans.items():
        counts, edges = np.histogram(placed(plan, plan.risk.makespans), _BINS, (domain[0], domain[1]))
        bins = pd.DataFrame({"start": edges[:-1], "end": edges[1:], "share": counts / plan.risk.runs})[counts > 0]
        times = np.array([plan.planned, plan.risk.finish(0.5), plan.risk.finish(SAFE)])
        marks = pd.DataFrame({"start": placed(plan, times), "mark": list(_MARKS)})
        marks["when"] = [plan.clock.moment(time) for time in (*times[:-1], plan.risk.safe_finish(plan.clock))]
        tables[name] = bins, marks
    top = alt.Scale(domain=[0, max(float(bins["share"].max()) for bins, _ in tables.values())], nice=True)
    share = alt.Y("share:Q", title="Share of the runs", scale=top, axis=alt.Axis(format="%", tickCount=3))
    return {name: _chart(bins, marks, x, share) for name, (bins, marks) in tables.items()}


def _chart(bins: pd.DataFrame, marks: pd.DataFrame, x: alt.X, share: alt.Y) -> alt.LayerChart:
    bars = alt.Chart(bins).mark_rect(color=WORK[0]).encode(x=x, x2=alt.X2("end"), y=share, y2=alt.datum(0))
    key = alt.Scale(domain=list(_MARKS), range=list(_MARKS.values()))
    rules = (
        alt.Chart(marks)
        .mark_rule(strokeWidth=2.5)
        .encode(
            x=x,
            color=alt.Color("mark:N", scale=key, legend=alt.Legend(title=None, orient="bottom", symbolType="stroke")),
            tooltip=[alt.Tooltip("mark:N", title="Finish"), alt.Tooltip("when:N", title="When")],
        )
    )
    return alt.LayerChart(layer=[bars, rules], height=260)
