"""What a page says and does about the browser's storage: bringing work back, warning of a failure, and forgetting."""

from functools import partial

import streamlit as st

from flowbatch.core.refusal import Refusal
from flowbatch.files.scenario import to_scenario
from flowbatch.ui.state import browser, migration, storage
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.migration import UNANSWERED
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.upload.uploads import take

_TROUBLE = {
    "full": "This browser's storage is full, so your latest work is not kept, and a reload would lose it. "
    "Download it, or make room: delete plans in My plans, and remove them for good.",
    "unavailable": "This browser does not let flowbatch store anything, so a reload would lose your work. "
    "Download it to keep it.",
}


def move_old_work() -> None:
    """Move the work that an earlier version kept in this browser into My plans."""
    if migration.is_needed(browser.shelf()):
        with st.spinner("Moving your earlier work into My plans"):
            is_whole = migration.migrate(browser.shelf())
        if not is_whole:
            st.warning("Some of the work that this browser had kept could not be opened.")


def keep_unanswered(state: PageState) -> None:
    """Keep an upload in the browser while it has open questions, and ask them again in a later session.

    One that another tab has added since this session began is still in use there, and is left alone.
    """
    shelf = state.library.shelf
    name = UNANSWERED + state.model
    if name not in st.session_state:  # which holds the upload that this session last kept
        if state.refused is None and (shelf.is_from_another_tab(name) or not _asked_again(state, name)):
            return
        st.session_state[name] = None
        shelf.put(name, None)
    upload = storage.if_small(state.refused.upload) if state.refused else None
    if upload is not st.session_state[name]:
        st.session_state[name] = upload
        shelf.put(name, storage.packed(upload) if upload else None)


def _asked_again(state: PageState, name: str) -> bool:
    """Take the upload that an earlier session left unanswered, and return whether there was one."""
    text = state.library.shelf.get(name)
    if text is None:
        return False
    try:
        take(state, storage.unpacked(Upload, text))
    except Refusal:  # the file is still the planner's to upload again
        state.news.append("The upload that still had questions could not be brought back.")
    return True


def warn_if_not_kept(state: PageState) -> None:
    """Say that the browser has failed to store the work, and offer the plan on screen as a file."""
    shelf = state.library.shelf
    if not shelf.is_losing_work:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(_TROUBLE[shelf.trouble], icon=":material/save:")
        if (shown := state.document.shown) is not None:
            st.download_button(
                "Download this plan",
                partial(to_scenario, shown, state.name, state.document.moved),
                f"{state.model}-scenario.json",
                on_click="ignore",
                icon=":material/download:",
            )


def offer_to_forget() -> None:
    """Show what the browser keeps, with the button that forgets all of it."""
    shelf = browser.shelf()
    if not shelf.names():
        return
    label = "Not kept in this browser" if shelf.is_losing_work else "Kept in this browser"
    with st.popover(label, icon=":material/save:", type="tertiary"):
        if not shelf.is_losing_work:
            st.markdown("Your orders, plans and answers are kept in this browser, so that a reload loses nothing.")
        st.markdown(
            "The server stores nothing. On a shared computer, have your work forgotten when you are done. "
            "That empties every page and every tab, and cannot be undone."
        )
        st.button("Forget all my work", type="primary", on_click=browser.forget_all)
