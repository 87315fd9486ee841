"""My plans, under the page's title: the list of plans that this browser holds, and what can be done with each."""

from functools import partial

import streamlit as st

from flowbatch.core.refusal import Refusal
from flowbatch.files.scenario import to_scenario
from flowbatch.ui import messages, plan_label
from flowbatch.ui.state import memory, opening
from flowbatch.ui.state.document import Document
from flowbatch.ui.state.library import LONGEST_NAME, Entry
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.tabs import compare_tab

_PLANS_A_PAGE = 8
_JUST_DELETED = "just deleted"  # the session's key for the id of the plan that was deleted last


def button(state: PageState) -> None:
    """Show the button that opens and closes the list."""
    panel = None if state.panel == "plans" else "plans"
    help = "Every plan that this browser holds for this page."
    st.button("My plans", icon=":material/folder_open:", help=help, on_click=setattr, args=(state, "panel", panel))


def running_note(state: PageState) -> None:
    """Say so if the shop is running another plan than the one on screen."""
    running = state.library.running
    if running is None or running.id == state.document.id or state.panel is not None:
        return
    with st.container(horizontal=True, vertical_alignment="center", key="aside-running"):
        st.text(f'The shop is running "{running.title}", not this plan.')
        st.button("Open that one", type="tertiary", icon=":material/factory:", on_click=_open, args=(state, running))
        st.button("It runs this one now", type="tertiary", icon=":material/check:", on_click=_mark, args=(state, None))


def panel(state: PageState) -> None:
    """Show the list if it is open: the running plan and its earlier days first, then the others, the latest first."""
    if state.panel != "plans":
        return
    library = state.library
    running = library.running
    earlier_days = library.earlier_days(running) if running else []
    first = [running, *earlier_days] if running else []
    entries = first + [entry for entry in library.entries() if entry not in first]
    with st.container(border=True, key="my-plans"):
        _name_form(state)
        _undo_deletion(state)
        for entry in _one_page(state, entries):
            _row(state, entry, is_running=entry == running, is_earlier_day=entry in earlier_days)
        if not entries:
            st.caption("Each file, link or sample that you open is listed here, and so is each plan that you change.")
        _deleted(state)


def _one_page(state: PageState, entries: list[Entry]) -> list[Entry]:
    """Return the entries on the page of the list that the planner has chosen."""
    firsts = range(0, len(entries), _PLANS_A_PAGE)
    if len(firsts) < 2:
        return entries
    first = st.selectbox(
        "Plans to list",
        firsts,
        format_func=lambda at: f"{at + 1} to {min(at + _PLANS_A_PAGE, len(entries))} of {len(entries)}",
        key=f"{state.model}.plans from",
        label_visibility="collapsed",
        width=180,
    )
    return entries[first : first + _PLANS_A_PAGE]


def _name_form(state: PageState) -> None:
    """Show the box that keeps the plan on screen under a name."""
    key = f"{state.model}.plan name"

    def keep() -> None:
        name = st.session_state[key].strip()
        plan_id = state.keep_as_it_is()
        state.library.restore(plan_id)
        if name:
            state.library.rename(plan_id, name)
        else:
            state.library.hold(plan_id)

    with (
        st.form(f"{state.model}.naming", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Name the plan on screen", max_chars=LONGEST_NAME, key=key, width=320)
        help = "A named plan stays as it is. When you change it, the changed plan is listed beside it."
        st.form_submit_button("Keep under this name", help=help, on_click=keep)


def _row(state: PageState, entry: Entry, *, is_running: bool, is_earlier_day: bool) -> None:
    is_on_screen = entry.id == state.document.id
    with st.container(horizontal=True, vertical_alignment="center", key=f"plan-{entry.id}"):
        badges = {
            plan_label.RUNNING: is_running,
            plan_label.EARLIER_DAY: is_earlier_day,
            plan_label.ON_SCREEN: is_on_screen,
        }
        plan_label.show(entry, [badge for badge, applies in badges.items() if applies])
        st.button("Open", f"open {entry.id}", disabled=is_on_screen, on_click=_open, args=(state, entry))
        more = st.popover("More", key=state.key(f"more.{entry.id}"), on_change="rerun")
        if more.open:
            with more, st.container(gap="xxsmall"):
                _actions(state, entry, is_running)


def _actions(state: PageState, entry: Entry, is_running: bool) -> None:
    """Show what can be done with one plan. Each action closes the popover, by renewing its key."""
    name_key = state.key(f"rename.{entry.id}")

    def rename() -> None:
        if name := st.session_state[name_key].strip():
            if entry.id == state.document.id:
                state.end_search()
            state.library.rename(entry.id, name)
            state.version += 1

    st.text_input("Name", entry.title, LONGEST_NAME, name_key, on_change=rename, width=300)
    action = partial(st.button, type="tertiary")
    if is_running:
        action("The shop no longer runs it", icon=":material/block:", on_click=_unmark, args=(state,))
    else:
        action("The shop is running it", icon=":material/factory:", on_click=_mark, args=(state, entry))
    document = _fetched(state, entry)
    if document is not None:
        action("Copy", icon=":material/content_copy:", on_click=_copy, args=(state, document))
    if document is not None and (shown := document.shown) is not None:
        if entry.id != state.document.id:
            action("Compare with the plan on screen", icon=":material/compare:", on_click=_compare, args=(state, entry))
        st.download_button(
            "Download",
            partial(to_scenario, shown, entry.name, document.moved),
            f"{state.model}-scenario.json",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
    action("Delete", icon=":material/delete:", on_click=_delete, args=(state, entry))


def _fetched(state: PageState, entry: Entry) -> Document | None:
    """Return the entry's document, or None while the browser is sending it or if it is damaged."""
    try:
        return state.kept_document(entry)
    except Refusal as refusal:
        messages.refusal("This plan cannot be opened.", refusal)
        return None


def _undo_deletion(state: PageState) -> None:
    entry = state.library.entry(st.session_state.get(_JUST_DELETED, ""))
    if entry is not None and entry.deleted:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(f'"{entry.title}" is deleted.')
            restore = partial(state.library.restore, entry.id)
            st.button("Bring it back", type="tertiary", icon=":material/undo:", on_click=restore)


def _deleted(state: PageState) -> None:
    """Show the fold of deleted plans, which can be restored until they are removed for good."""
    deleted = state.library.entries(deleted=True)
    if not deleted:
        return
    fold = st.expander("Deleted plans", key=f"{state.model}.deleted plans", on_change="rerun")
    if not fold.open:
        return

    def remove_all() -> None:
        for entry in deleted:
            state.library.remove(entry.id)

    for entry in deleted:
        with fold.container(horizontal=True, vertical_alignment="center"):
            st.text(f"{entry.title} · {memory.local_words(entry.made)}", width="stretch")
            st.button("Restore", f"restore {entry.id}", on_click=partial(state.library.restore, entry.id))
    fold.button("Remove these for good", type="tertiary", icon=":material/delete_forever:", on_click=remove_all)


def _open(state: PageState, entry: Entry) -> None:
    state.awaited = entry.id
    state.panel = None


def _mark(state: PageState, entry: Entry | None) -> None:
    """Mark a plan as the running one: by default, the one on screen."""
    is_on_screen = entry is None or entry.id == state.document.id
    state.library.mark_running(state.keep_as_it_is() if entry is None or is_on_screen else entry.id)
    state.version += 1


def _unmark(state: PageState) -> None:
    state.library.mark_running(None)
    state.version += 1


def _copy(state: PageState, document: Document) -> None:
    state.library.copy(document)
    state.version += 1


def _compare(state: PageState, entry: Entry) -> None:
    state.panel = None
    state.version += 1
    compare_tab.go_to(state, entry)


def _delete(state: PageState, entry: Entry) -> None:
    opening.delete(state, entry.id)
    st.session_state[_JUST_DELETED] = entry.id
    state.version += 1
