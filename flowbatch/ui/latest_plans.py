"""Lists the planner's latest plans on the home page, to go on with."""

import streamlit as st

from flowbatch.registry import DECLARED
from flowbatch.ui import plan_label
from flowbatch.ui.navigation import PAGES
from flowbatch.ui.state import browser, keeping
from flowbatch.ui.state.library import Entry, Library, entries_on
from flowbatch.ui.state.page_state import state_of

_MOST_LISTED = 4


def show() -> None:
    """Show the plans that the shops are running, and then the latest of all pages."""
    with st.container():  # always there, so that what follows keeps its place
        keeping.move_old_work()
        shelf = browser.shelf()
        running = [entry for model in DECLARED if (entry := Library(model, shelf).running)]
        others = [entry for entry in entries_on(shelf) if not entry.deleted and entry not in running]
        entries = [*running, *others][:_MOST_LISTED]
        if not entries:
            return
        with st.container(border=True, key="latest"):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown("**Go on with**", width="stretch")
                keeping.offer_to_forget()
            for entry in entries:
                _row(entry, entry in running)


def _row(entry: Entry, is_running: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key=f"plan-{entry.id}"):
        plan_label.show(entry, [plan_label.RUNNING] if is_running else [], DECLARED[entry.model].schema.page)
        if st.button("Open", f"open {entry.id}"):
            state_of(entry.model).awaited = entry.id
            st.switch_page(PAGES[entry.model])
