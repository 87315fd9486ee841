"""Answers "When can I promise it?" with an order's date on screen and its sooner ones, and offers their plans."""

import streamlit as st

from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.first_screen.own_plan import change_by_hand
from flowbatch.ui.models.jobshop.offer import job_shop_button
from flowbatch.ui.state.document import Touched
from flowbatch.ui.state.page_state import PageState
from flowbatch.update.promise import promise
from flowbatch.update.promise_words import promise_sentences

QUESTION = "When can I promise it?"


def promise_box(state: PageState, best: Result, shown: Result, item: int, order: str = "") -> None:
    """Show the question for the selected item's order, unless no other order can be in its way."""
    problem = shown.reading.problem
    if problem.separate or len(problem.items) < 2:
        return
    box = st.popover(QUESTION, key=state.key(f"promise.{item}{order}.{hash(shown.plan.decisions)}"), on_change="rerun")
    if box.open:
        with box, st.container(width=460):
            offers(state, best, shown, item, "by order" if order else "beside", order)


def offers(state: PageState, best: Result, shown: Result, item: int, where: str, order: str = "") -> None:
    """Show the dates for an order, with a button for each plan. `where` tells two such boxes on a page apart."""
    with st.spinner("Trying each place in the plan"):
        found = state.memo(f"promise {where}", (shown, item, order), lambda: promise(shown, item, order))
    messages.lines(promise_sentences(shown, found))
    if found.behind:
        job_shop_button(state, where)
    ways = {
        "Plan it without harm": found.harmless,
        "Plan it without more lateness": found.punctual,
        "Plan it at the earliest": found.soonest,
    }
    if any(ways.values()) and not (shown.problem.may_reorder or shown.plan.decisions.slots):
        st.caption("To plan it that way, let the sequence be changed.")
        return
    touched = Touched(moved=found.moved)
    with st.container(horizontal=True):
        for label, offer in ways.items():
            if offer is not None:
                change = state, best, offer.decisions, touched
                st.button(label, state.key(f"{label} {where}"), on_click=change_by_hand, args=change)
