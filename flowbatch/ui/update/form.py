"""Shows the form that updates the plan: today's files first, then where they differ from the plan, then corrections."""

import streamlit as st

from flowbatch.core.clock import SECONDS
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Inputs
from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.settings.controls import moment_input
from flowbatch.ui.state import opening
from flowbatch.ui.state.memory import browser_zone
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.tabs import changes_tab
from flowbatch.ui.update.corrections import ask_about_differences, ask_for_corrections
from flowbatch.ui.update.files import todays_files
from flowbatch.ui.update.new_order import ask_for_new_order
from flowbatch.update.new_order import NewOrder, with_new_order
from flowbatch.update.news import News, Today, updated

_FEW_MOVES = 3  # that an update starts with
_OPENED = "update opened"  # when, on the shop's clock
_CANNOT = "The plan cannot be updated like this."


def button(state: PageState) -> None:
    """Show the button that opens and closes the form."""
    help = "Plan again from now on. What has begun stays"
    help += ", and little else moves." if "max_moves" in state.declared.settings else "."
    toggle = state, "panel", None if state.panel == "update" else "update"
    st.button("Update the plan", icon=":material/update:", help=help, on_click=setattr, args=toggle)


def form(state: PageState, shown: Result) -> None:
    """Show the form if it is open, and once it is sent, open the updated plan."""
    if state.panel != "update" or _asks_which_plan(state):
        st.session_state.pop(_OPENED, None)
        return
    with st.container(border=True, key="update"):
        now = moment_input(shown.clock, "It is now", _likely_now(state, shown), state.key("now"))
        given = todays_files(state, shown, now)
        differences = st.container(key="update-differences")
        news = ask_for_corrections(state, shown, News(now, actuals=given.actuals), has_files=bool(given.files))
        is_ready = given.is_ready
        with differences:
            try:
                news = ask_about_differences(state, shown, news, given.today) if is_ready and given.files else news
            except Refusal as refusal:
                messages.refusal(_CANNOT, refusal)
                is_ready = False
        new_order = ask_for_new_order(state, given.reading or shown.reading)
        with st.container(horizontal=True):
            go = st.button("Plan from now", type="primary", disabled=not is_ready)
            st.button("Cancel", type="tertiary", on_click=setattr, args=(state, "panel", None))
        if not (go and is_ready):
            return
        try:
            inputs = _updated(state, shown, news, given.today, new_order)
        except Refusal as refusal:
            messages.refusal(_CANNOT, refusal)
            return
    given.take()
    opening.open_update(state, inputs, given.export_name)
    st.session_state[f"{state.model}.tab"] = changes_tab.TAB
    st.rerun()


def _asks_which_plan(state: PageState) -> bool:
    """Offer the running plan if another is on screen, and return whether the planner has yet to choose."""
    running = state.library.running
    chosen_key = f"{state.model}.updates anyway"
    if running is None or state.document.id in (running.id, st.session_state.get(chosen_key)):
        return False
    with st.container(border=True, key="update"):
        messages.lines([f'An update starts from what the shop has really been running, which is "{running.title}".'])
        with st.container(horizontal=True):
            st.button("Update the running plan", type="primary", on_click=setattr, args=(state, "awaited", running.id))
            if st.button("Update the plan on screen instead"):
                st.session_state[chosen_key] = state.document.id
                st.rerun()
    return True


def _updated(state: PageState, shown: Result, news: News, today: Today | None, new_order: NewOrder | None) -> Inputs:
    """Return the update's inputs.

    A fixed sequence is freed, but with no moves, so that new orders go where they fit.
    """
    inputs = updated(shown, news, state.document.moved, today)
    if new_order is not None:
        inputs = with_new_order(inputs, new_order)
    freeing = {} if shown.problem.separate else dict(state.declared.free_sequence)
    movable = shown.problem.may_reorder or state.declared.routed
    was_fixed = not movable or any(name in state.document.source.automatic for name in freeing)
    has_limit = "max_moves" in state.declared.settings and not shown.problem.separate
    if has_limit and not (movable and state.is_planners("max_moves")):
        inputs = inputs.but(settings=inputs.settings | freeing | {"max_moves": 0 if was_fixed else _FEW_MOVES})
    state.read(inputs)
    return inputs


def _likely_now(state: PageState, shown: Result) -> float:
    """Return the present on the shop's clock, as it was when the form was opened.

    For a sample, or a plan that has no dates or has not started, it is a day after its start or its last update.
    """
    clock = shown.clock
    since = shown.plan.now or 0
    if clock.start is not None and state.sample is None:
        present = st.session_state.setdefault(_OPENED, clock.but(zone=clock.zone or browser_zone()).now())
        if clock.since_start(present) >= since:
            return clock.since_start(present)
    day = SECONDS["days"] / SECONDS[clock.unit]
    return since + day if since + day < shown.plan.makespan else since
