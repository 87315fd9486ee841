"""Shows whether the plan will hold when times vary: the study under Sensitivity, and its part of Compare."""

from collections.abc import Mapping, Sequence

import pandas as pd
import streamlit as st

from flowbatch.charts.risk import SimulatedFinishes, risk_charts
from flowbatch.core.clock import Clock
from flowbatch.core.interface.summary import Column
from flowbatch.core.items import due_of
from flowbatch.core.risk.assess import Risk
from flowbatch.core.run import WIDEST_SPREAD
from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.tabs.plan_tab import frame_of, with_own_columns
from flowbatch.words.risk import changed_chances, late_by_name, risk_columns, risk_sentences

TITLE = "Risk"
_USUAL_SPREAD = 10.0
_MOST_ROWS_SHOWN = 10


def spread_of(state: PageState, shown: Result) -> float:
    """Return by how many percent times vary: as in the downloads, or else as last typed."""
    stored = shown.reading.run.spread
    return st.session_state.get(f"{state.model}.spread", _USUAL_SPREAD) if stored is None else stored


def take_spread(state: PageState, shown: Result, spread: float) -> None:
    """Let times vary by that many per cent from now on. Call this from a widget's callback."""
    st.session_state[f"{state.model}.spread"] = spread
    st.session_state.pop(state.key("spread"), None)
    if shown.reading.run.spread is not None:
        state.set(spread=spread)


def risk_of(state: PageState, name: str, result: Result, spread: float, like: Result) -> Risk:
    """Return a plan's risk, with the runs and the seed of the plan that it is `like`. It is kept under `name`."""
    run = like.reading.run
    with st.spinner("Running the plan many times"):
        return state.memo(name, (result, spread, run.runs, run.seed), lambda: result.risk_at(spread, run))


def risk_study(state: PageState, shown: Result) -> None:
    """Show when the plan finishes over many runs, and each order's and cast's chances."""
    st.container(key="question-risk").text("Will the plan hold, if times vary?", width="stretch")
    risk = risk_of(state, "risk", shown, _controls(state, shown), shown)
    plan = shown.plan
    clock = shown.clock
    messages.lines(risk_sentences(risk, plan, shown.noun, clock))
    st.altair_chart(risk_charts({"": SimulatedFinishes(risk, plan.makespan, clock)})[""])
    _table(frame_of(_by_item(state, shown, risk), clock))
    if risk.breaks:
        _table(frame_of(_by_cast(shown, risk), clock))
    st.caption(
        "In each run, every work time comes out longer or shorter by chance. Setups do not vary, and nothing is "
        f"planned anew. {state.declared.varying.assumes} A safe date holds in nine runs of ten."
        + (" A small delay grows large where it runs into closed hours." if shown.problem.calendars else "")
    )


def both_risks(noun: str, plans: Mapping[str, tuple[Result, Risk]]) -> None:
    """Show the orders whose chance of being late differs between the plans, and a chart for each plan."""
    chances = {name: late_by_name(risk) for name, (_, risk) in plans.items()}
    if changed := changed_chances(noun, chances):
        _table(frame_of(changed, Clock()))
    spreads = {
        name: SimulatedFinishes(risk, result.plan.makespan, result.clock) for name, (result, risk) in plans.items()
    }
    for (name, chart), column in zip(risk_charts(spreads).items(), st.columns(len(plans)), strict=True):
        column.text(name)
        column.altair_chart(chart)


def _controls(state: PageState, shown: Result) -> float:
    """Show the box for the spread and the switch for the downloads, and return the spread."""
    before = spread_of(state, shown)
    stored = shown.reading.run.spread
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = "The standard deviation of each work time. Two times in three, it lies within this of the planned time."
        spread = st.number_input(
            "Times vary by (%)", 0.0, WIDEST_SPREAD, float(before), 5.0, "%g", state.key("spread"), help, width=190
        )
        exported = st.toggle("Add it to the downloads", stored is not None, state.key("export risk"))
    st.session_state[f"{state.model}.spread"] = spread
    if (spread if exported else None) != stored:
        state.set(spread=spread if exported else None)
        st.rerun()
    return spread


def _by_item(state: PageState, shown: Result, risk: Risk) -> list[Column]:
    """Return the columns of the orders' table, with the likeliest to be late first."""
    if shown.lists:
        return _sorted(shown.order_listing(risk), risk.late)
    plan = shown.plan
    order = shown.plan.decisions.sequence
    finish = [plan.finish[item] for item in order]
    due = [due_of(shown.problem.items[item]) for item in order]
    columns = [
        Column(state.declared.schema.noun.capitalize(), "text", plan.sequence),
        Column("Planned", "moment", finish),
    ]
    columns += [Column("Due", "deadline", due)] if any(time is not None for time in due) else []
    columns = with_own_columns(shown, columns + risk_columns(risk, order, shown.clock))
    return _sorted(columns, [risk.late[item] for item in order])


def _sorted(columns: list[Column], chances: Sequence[float | None]) -> list[Column]:
    by_risk = sorted(range(len(chances)), key=lambda at: -(chances[at] or 0))
    return [Column(column.title, column.sort, [column.values[at] for at in by_risk]) for column in columns]


def _by_cast(shown: Result, risk: Risk) -> list[Column]:
    """Return the columns of the table of casts that may break."""
    gaps = [shown.clock.span(each.gap, shown.plan.makespan) for each in risk.breaks]
    return [
        Column("Cast", "text", [each.cast for each in risk.breaks]),
        Column("Chance of a break (%)", "number", [round(100 * each.chance, 1) for each in risk.breaks]),
        Column("The caster then waits, in all", "text", gaps),
    ]


def _table(frame: pd.DataFrame) -> None:
    st.dataframe(frame, hide_index=True, placeholder="", height="content" if len(frame) <= _MOST_ROWS_SHOWN else 390)
