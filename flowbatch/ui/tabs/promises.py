"""When can I promise it? The earliest finishes of one order, and the plans that give them."""

import streamlit as st

from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.first_screen.own_plan import take
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.state.work import Touched
from flowbatch.update.hand import begun_count
from flowbatch.update.promise import promise, promise_sentences

QUESTION = "When can I promise it?"


def promise_box(state: PageState, best: Result, shown: Result, item: int) -> None:
    position = shown.plan.decisions.sequence.index(item)
    problem = shown.reading.problem
    if problem.separate or len(problem.items) < 2 or position < max(begun_count(shown), problem.fixed_positions.freeze):
        return
    box = st.popover(QUESTION, key=state.key(f"promise.{item}.{hash(shown.plan.decisions)}"), on_change="rerun")
    if box.open:
        with box, st.container(width=460):
            offers(state, best, shown, item, "beside")


def offers(state: PageState, best: Result, shown: Result, item: int, where: str) -> None:
    with st.spinner("Trying each place in the plan"):
        found = state.memo(f"promise {where}", (shown, item), lambda: promise(shown, item))
    if found is None:
        return
    messages.lines(promise_sentences(shown, found))
    if not shown.problem.may_reorder:
        st.caption("To plan it that way, let the sequence be changed.")
        return
    touched = Touched(moved=frozenset([shown.reading.problem.items[item].name]))
    ways = {"Plan it without harm": found.harmless, "Plan it at the earliest": found.soonest}
    with st.container(horizontal=True):
        for label, offer in ways.items():
            again = offer is found.soonest and offer is found.harmless and label != next(iter(ways))
            if offer is not None and not again and offer.decisions != shown.plan.decisions:
                st.button(label, state.key(f"{label} {where}"), None, take, (state, best, offer.decisions, touched))
