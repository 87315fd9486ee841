"""This plan beside a kept one, or beside today's practice."""

from copy import deepcopy

import pandas as pd
import streamlit as st

from flowbatch.charts.gantt import Spec, gantt_spec
from flowbatch.charts.timeline.bars import draw
from flowbatch.charts.timeline.palette import palette_of
from flowbatch.core.clock import SECONDS, number
from flowbatch.core.interface.summary import Figure
from flowbatch.files.result import Result
from flowbatch.ui.first_screen.answer import difference, folded
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.tabs.risk import both_risks, risk_of, spread_of
from flowbatch.update.differences import differences
from flowbatch.words.risk import risk_figures

_MOST_KEPT = 8
_NOW = "This plan"


def compare_tab(state: PageState, result: Result) -> None:
    _keep(state, result)
    others = {f"Kept: {name}": kept for name, kept in reversed(state.kept.items())}
    others |= {name.capitalize(): baseline for name, baseline in result.baselines.items()}
    if not others:
        st.caption("Keep this plan, then change anything, and the two appear here side by side.")
        return
    name = st.selectbox(
        "Compare this plan with",
        others,
        key=f"{state.model}.against.{hash(tuple(state.kept))}",
        width=420,
        persist_state="session",
    )
    other = others[name]
    title = name.removeprefix("Kept: ")
    if title in (_NOW, "Figure", "Difference", "What"):
        title += " (kept)"
    st.dataframe(_figures(result, other, title, result.figures, other.figures), hide_index=True)
    if changed := state.memo("differences", (result, other), lambda: differences(other.reading, result.reading)):
        st.markdown("**What differs in the inputs**")
        st.dataframe(pd.DataFrame(changed, columns=["What", title, _NOW]), hide_index=True)
    else:
        st.caption("Both have the same orders and settings.")

    def chart() -> tuple[pd.DataFrame, Spec, str]:
        palette = palette_of(result.plan, result.problem.items)
        plans = {title: other, _NOW: result}
        drawings = {name: draw(r.plan, r.problem.items, r.clock, palette=palette) for name, r in plans.items()}
        notes = drawings[_NOW].note or drawings[title].note, palette.caveat
        return *gantt_spec(drawings, folded(state)), " ".join(filter(None, notes))

    frame, spec, note = state.memo("both", (result, other, title, folded(state)), chart)
    st.vega_lite_chart(frame, deepcopy(spec))
    if note:
        st.caption(note)
    _risks(state, result, other, title)


def _risks(state: PageState, result: Result, other: Result, title: str) -> None:
    spread = spread_of(state, result)
    noun = state.declared.schema.noun
    mine = risk_of(state, "risk", result, spread, result)
    theirs = risk_of(state, "other risk", other, spread, result)
    help = "Both plans meet the same random times. Sensitivity, under Risk, sets how much they vary."
    st.markdown(f"**If times vary by {number(spread)}%**", help=help)
    figures = risk_figures(mine, noun, result.clock), risk_figures(theirs, noun, other.clock)
    st.dataframe(_figures(result, other, title, *figures), hide_index=True)
    both_risks(noun, {title: (other, theirs), _NOW: (result, mine)})


def _keep(state: PageState, result: Result) -> None:
    with (
        st.form(f"{state.model}.keep", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        default = f"Plan {len(state.kept) + 1}"
        name = st.text_input("Keep this plan under a name", max_chars=40, placeholder=default, width=320).strip()
        kept = st.form_submit_button("Keep", help="Then change anything, and see both plans here.")
        if state.kept and st.form_submit_button("Forget the kept plans", type="tertiary"):
            state.kept.clear()
            st.rerun()
    if kept and not name and result in state.kept.values():
        st.caption("This plan is kept already.")
    elif kept and (name := name or default) in state.kept:
        st.warning("A plan is already kept under that name. Choose another.")
    elif kept and len(state.kept) >= _MOST_KEPT:
        st.warning(f"{_MOST_KEPT} plans are kept already. Save those you need as scenario files, and forget them here.")
    elif kept:
        state.kept[name] = result
        st.rerun()


def _figures(result: Result, other: Result, title: str, mine: list[Figure], others: list[Figure]) -> pd.DataFrame:
    theirs = {figure.label: figure for figure in others}
    rows = []
    ratio = SECONDS[other.clock.unit] / SECONDS[result.clock.unit]
    later = result.clock.since_start(other.clock.start) if result.clock.start and other.clock.start else 0
    longest = max(result.plan.makespan, other.plan.makespan * ratio)  # both plans' times are rounded alike
    for figure in mine:
        row = [figure.label, "", result.clock.show(figure.value, figure.sort, longest), ""]
        if (their := theirs.get(figure.label)) is not None:
            value = their.value if their.sort == "number" else their.value * ratio
            value += later if their.sort == "moment" else 0
            row[1] = other.clock.show(their.value, their.sort, longest / ratio)
            row[3] = difference(result, figure, value, longest)
        rows.append(row)
    return pd.DataFrame(rows, columns=["Figure", title, _NOW, "Difference"])
