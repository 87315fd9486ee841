"""Undo and redo, for every step that changes the orders, the settings or the plan."""

import streamlit as st

from flowbatch.ui.state.page_state import Desk
from flowbatch.ui.state.work import Work

_MOST_STEPS = 50


def _step(work: Work) -> tuple[object, ...]:
    return work.inputs, work.name, work.sample, work.chosen and work.chosen.decisions


def record(desk: Desk) -> None:
    """Once a run, when the page has taken in all that the planner did."""
    now = desk.work
    if desk.past and _step(desk.past[-1]) == _step(now):
        desk.past[-1] = now
    else:
        desk.past, desk.undone = [*desk.past[-_MOST_STEPS:], now], []


def buttons(desk: Desk) -> None:
    if len(desk.past) < 2 and not desk.undone:
        return
    with st.container(horizontal=True, gap="xsmall", width="content"):
        if st.button("Undo", icon=":material/undo:", type="tertiary", disabled=len(desk.past) < 2):
            desk.undone.append(desk.past.pop())
        elif st.button("Redo", icon=":material/redo:", type="tertiary", disabled=not desk.undone):
            desk.past.append(desk.undone.pop())
        else:
            return
    desk.resume(desk.past[-1])
    st.rerun()
