"""Undo and redo, for every step that changes the orders, the settings or the plan."""

import streamlit as st

from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.state.work import Work

_MOST_STEPS = 50


def _step(work: Work) -> tuple[object, ...]:
    return work.inputs, work.name, work.sample, work.chosen and work.chosen.decisions


def record(state: PageState) -> None:
    """Once a run, when the page has taken in all that the planner did."""
    now = state.work
    if state.past and _step(state.past[-1]) == _step(now):
        state.past[-1] = now
    else:
        state.past = [*state.past[-_MOST_STEPS:], now]
        state.undone = []


def buttons(state: PageState) -> None:
    if len(state.past) < 2 and not state.undone:
        return
    with st.container(horizontal=True, gap="xsmall", width="content"):
        if st.button("Undo", icon=":material/undo:", type="tertiary", disabled=len(state.past) < 2):
            state.undone.append(state.past.pop())
        elif st.button("Redo", icon=":material/redo:", type="tertiary", disabled=not state.undone):
            state.past.append(state.undone.pop())
        else:
            return
    state.resume(state.past[-1])
    st.rerun()
