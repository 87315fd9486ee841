"""Tells a planner whose orders are late in the file's order that they need not stay in it."""

import streamlit as st

from flowbatch.files.result import Result
from flowbatch.ui.settings.controls import offer
from flowbatch.ui.state.page_state import PageState


def is_worth_offering(state: PageState, best: Result) -> bool:
    """Return whether orders are late in a fixed sequence that the planner has not chosen, under a due-date goal."""
    declared = state.declared
    if state.sample or not declared.free_sequence or any(map(state.is_planners, declared.free_sequence)):
        return False
    return best.is_late_in_a_fixed_sequence


def offer_to_reorder(state: PageState, best: Result) -> None:
    """Show the button that lets the sequence change, where that may cut the lateness."""
    if is_worth_offering(state, best):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("Another sequence may cut the lateness.", width="content")
            offer(state, "Let the sequence change", "swap_vert", **state.declared.free_sequence)
