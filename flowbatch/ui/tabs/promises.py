"""Answers "When can I promise it?" with the earliest finishes of one order, and offers the plans that give them."""

import streamlit as st

from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.first_screen.own_plan import change_by_hand
from flowbatch.ui.state.document import Touched
from flowbatch.ui.state.page_state import PageState
from flowbatch.update.hand import begun_count
from flowbatch.update.promise import promise, promise_sentences

QUESTION = "When can I promise it?"


def promise_box(state: PageState, best: Result, shown: Result, item: int) -> None:
    """Show the question for the selected order, unless its place is settled."""
    position = shown.plan.decisions.sequence.index(item)
    problem = shown.reading.problem
    if problem.separate or len(problem.items) < 2 or position < max(begun_count(shown), problem.fixed_positions.freeze):
        return
    box = st.popover(QUESTION, key=state.key(f"promise.{item}.{hash(shown.plan.decisions)}"), on_change="rerun")
    if box.open:
        with box, st.container(width=460):
            offers(state, best, shown, item, "beside")


def offers(state: PageState, best: Result, shown: Result, item: int, where: str) -> None:
    """Show the dates for an order, with a button for each plan. `where` tells two such boxes on a page apart."""
    with st.spinner("Trying each place in the plan"):
        found = state.memo(f"promise {where}", (shown, item), lambda: promise(shown, item))
    if found is None:
        return
    messages.lines(promise_sentences(shown, found))
    if not shown.problem.may_reorder:
        st.caption("To plan it that way, let the sequence be changed.")
        return
    touched = Touched(moved=frozenset([shown.reading.problem.items[item].name]))
    ways = {"Plan it without harm": found.harmless}
    if found.soonest is not found.harmless:
        ways["Plan it at the earliest"] = found.soonest
    with st.container(horizontal=True):
        for label, offer in ways.items():
            if offer is not None and offer.decisions != shown.plan.decisions:
                change = state, best, offer.decisions, touched
                st.button(label, state.key(f"{label} {where}"), on_click=change_by_hand, args=change)
