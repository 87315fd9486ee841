"""The page skeleton that the models share."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import streamlit as st

from flowbatch.core.clock import counted
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import ModelName
from flowbatch.files.result import Result
from flowbatch.registry import SCHEMAS
from flowbatch.ui import messages
from flowbatch.ui.background import solving
from flowbatch.ui.background.warming import warm_up_once
from flowbatch.ui.first_screen import answer, lever, update_form
from flowbatch.ui.first_screen.by_hand import by_hand
from flowbatch.ui.first_screen.own_plan import cost_of_choice
from flowbatch.ui.first_screen.reordering import offer_to_reorder
from flowbatch.ui.settings import sidebar
from flowbatch.ui.state import address, browser, history, keeping, memory
from flowbatch.ui.state.page_state import PageState, desk_for
from flowbatch.ui.tabs import changes_tab
from flowbatch.ui.tabs.compare_tab import compare_tab
from flowbatch.ui.tabs.orders_tab import orders_tab
from flowbatch.ui.tabs.plan_tab import plan_tab
from flowbatch.ui.tabs.sensitivity_tab import sensitivity_tab
from flowbatch.ui.tabs.shop_tab import side_tables
from flowbatch.ui.upload import asking, reading
from flowbatch.ui.upload.sources import sources

_TABS = ("Plan", changes_tab.TAB, lever.TAB, "Compare", "Orders", "Shop", "Method")


@dataclass(frozen=True, kw_only=True)
class Page:
    model: ModelName
    method: Callable[[Result], None]
    form: Callable[[PageState], None] | None = None  # one more source of orders
    focus: Callable[[PageState, Result, Result], tuple[Result, Result]] | None = (
        None  # narrows the best and the shown plan
    )
    remark: Callable[[Result], str] | None = None  # under the headline
    by_hand: Callable[[PageState, Result, Result, Result, Result], None] = by_hand
    under_chart: Callable[[PageState, Result], None] | None = None


def show(page: Page) -> None:
    browser.fetch()
    try:
        _show(page)
    except Refusal as refusal:
        messages.refusal("This cannot be done.", refusal)
    except Exception as error:
        messages.log_discreetly(error)
        st.error(
            "Something went wrong in flowbatch. Your orders are still here: "
            "change a setting or reload the file to go on."
        )
    browser.store()
    warm_up_once()


def _show(page: Page) -> None:
    state = desk_for(page.model)
    address.follow_address(state)
    keeping.restore(state)
    with st.sidebar:
        sources(state, page.form)
        with suppress(Refusal):  # shown below
            state.reading = state.read(state.inputs)
        sidebar.settings(state)
    title = st.container(horizontal=True, vertical_alignment="center")
    title.subheader(SCHEMAS[page.model].page, anchor=False, width="content")
    with st.container():  # always there, so that what follows keeps its place and its state
        asking.refused_upload(state)
        best, current = solving.best_plan(state)
        shown = solving.shown_plan(state, best) if best and current else best
    _remember(state)
    if best is None or shown is None:
        with title:
            history.buttons(state)
        orders_tab(state)
        side_tables(state)
        return
    with title:
        size = f" ({counted(len(best.reading.orders.items), SCHEMAS[page.model].noun)})" if current else ""
        st.text(state.name + (", edited" if state.edited else "") + size, width="stretch")
        best_view, view = page.focus(state, best, shown) if page.focus else (best, shown)
        history.buttons(state)
        if current:
            update_form.button(state)
        address.share(state, shown)
    with st.container():
        if current:
            update_form.form(state, shown)
    with st.container():
        reading.borrowed_setup(state)
        reading.how_it_was_read(state, best.reading)
        if state.selected not in view.plan.operations.items:  # or it stands under the chart, which then keeps its place
            cost_of_choice(state, best_view, view, "back")
        answer.headline(view)
        final = current and state.job is not None and state.job.done.is_set()
        if final and (evidence := view.evidence()):
            st.container(key="aside-evidence").text(evidence, width="stretch")
        if view.plan.now is not None:
            st.container(key="aside-update").text(
                state.memo("updated", shown, lambda: shown.changes.sentence()), width="stretch"
            )
        if page.remark and (remark := page.remark(view)):
            st.caption(remark)
        if current:
            offer_to_reorder(state, best)
    answer.metrics(view)
    best_lever = lever.place(state, best_view)
    with st.container():
        answer.timeline(state, view, (lambda: page.by_hand(state, best, shown, best_view, view)) if current else None)
        if page.under_chart:
            page.under_chart(state, view)

    contents: tuple[Callable[[], None], ...] = (
        lambda: plan_tab(state, shown),
        lambda: changes_tab.changes_tab(state, best, shown),
        lambda: sensitivity_tab(state, best_view, view),
        lambda: compare_tab(state, view),
        lambda: orders_tab(state),
        lambda: side_tables(state),
        lambda: page.method(best_view),
    )
    tabs = st.container(key="tabs").tabs(_TABS, key=f"{page.model}.tab", on_change="rerun")
    for tab, content in zip(tabs, contents, strict=True):
        if tab.open:
            with tab:
                content()
    lever.fill(best_lever, state, best_view, view, final=final)


def _remember(state: PageState) -> None:
    history.record(state)
    address.write_address(state)
    memory.keep_answers(state)
    keeping.keep(state)
    with st.sidebar:
        keeping.offer_to_forget()
