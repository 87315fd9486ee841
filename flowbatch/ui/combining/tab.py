"""The Casts tab: which orders are in each heat and cast, moving one by hand, and when it can be promised."""

from itertools import count

import streamlit as st

from flowbatch.charts.casts import MOST_CASTS, casts_chart
from flowbatch.combine.hand import objection, with_order_moved
from flowbatch.combine.model import KILOGRAMS, Book
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import quoted_names
from flowbatch.files.combining.casts import stored_casts
from flowbatch.files.combining.lists import OrderLists
from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.tabs.plan_tab import show_list
from flowbatch.ui.tabs.promises import promise_box

TAB = "Casts"
_VIEWS = ("Each cast", "Each heat")
_OWN_CAST = ""  # in place of the name of a cast to join


def casts_tab(state: PageState, best: Result, shown: Result) -> None:
    """Show the tab."""
    book = shown.reading.book
    lists = shown.lists
    if book is None or lists is None:
        return
    with st.container(border=True, key="move-order"):
        _by_hand(state, best, shown, book, lists)
    first = 0
    if len(lists.casts) > MOST_CASTS:
        pages = -(-len(lists.casts) // MOST_CASTS)
        first = MOST_CASTS * (st.slider(f"Show a part (of {pages:,})", 1, pages, key=state.key(f"casts.{pages}")) - 1)
    st.altair_chart(casts_chart(lists.casts[first : first + MOST_CASTS], book.rules.heat / KILOGRAMS))
    key = f"{state.model}.casts.view"
    view = st.segmented_control("List", _VIEWS, default=_VIEWS[0], required=True, key=key, label_visibility="collapsed")
    show_list(lists.by_cast() if view == _VIEWS[0] else lists.by_heat(), shown.clock)
    if view == _VIEWS[0]:
        st.caption(
            "For sales: a cast's surplus is melted anyway, so that many more tonnes of its grade cost no further heat."
            + (" Its room is what it could take before it needs a new tundish." if lists.is_limited else "")
        )


def _by_hand(state: PageState, best: Result, shown: Result, book: Book, lists: OrderLists) -> None:
    """Show the boxes that pick an order and another cast for it, and the way back to the best casts."""
    grades = {order: cast.grade for cast in lists.casts for order in cast.tonnes}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        order = st.selectbox(
            "Order",
            sorted(grades),
            format_func=lambda name: f"{name} ({grades[name]})",
            key=state.key("order"),
            width=240,
        )
        sources = [cast.name for cast in book.casts if any(piece.order == order for piece in cast.pieces)]
        remarks = _move_controls(state, shown, book, order, sources) if sources else ["Its cast has begun, and stays."]
        promise_box(state, best, shown, lists.delivered[order].item, order)
        stored = shown.reading.run.casts
        if stored and stored.kept:
            label = "Undo my changes to the casts" if shown.problem.running else "Form the casts anew"
            st.button(label, type="tertiary", icon=":material/refresh:", on_click=_form_anew, args=(state,))
    if remarks:
        st.container(key="aside-casts").text(" ".join(remarks), width="stretch")
    refused = st.session_state.pop(state.key("not moved"), None)
    if refused:
        messages.refusal("The order was not moved.", refused)


def _move_controls(state: PageState, shown: Result, book: Book, order: str, sources: list[str]) -> list[str]:
    """Show where the order is, where it can go, and the button. Return what bars its grade's other casts."""
    key = state.key(f"move.{order}.{hash(book.casts)}")
    source = st.selectbox("Is in cast", sources, key=f"{key}.from", width=190)
    casts = {cast.name: cast for cast in book.casts}
    piece = next(piece for piece in casts[source].pieces if piece.order == order)
    grade = book.orders[order].grade.casefold()
    others = [cast for cast in book.casts if book.orders[cast.pieces[0].order].grade.casefold() == grade]
    reasons = {cast.name: objection(book, piece, cast) for cast in others if cast.name != source}
    targets = [name for name, reason in reasons.items() if not reason]
    targets += [_OWN_CAST] if len(casts[source].pieces) > 1 else []
    if targets:
        words = {name: f"Cast {name}" if name else "A cast of its own" for name in targets}
        st.selectbox("Move it to", words, format_func=words.__getitem__, key=f"{key}.{source}.to", width=210)
        st.button(
            "Move the order",
            icon=":material/move_down:",
            on_click=_move,
            args=(state, shown, order, source, f"{key}.{source}.to"),
        )
    barred = dict[str, list[str]]()
    for name, reason in reasons.items():
        barred.setdefault(reason, []).append(name)
    return [f"Not into {quoted_names(names)}: {reason}." for reason, names in barred.items() if reason]


def _move(state: PageState, shown: Result, order: str, source: str, target_key: str) -> None:
    """Keep the casts as they are on screen, but with the order moved. The plan is then made for those."""
    book = shown.reading.book
    if book is None:
        return
    names = (f"{book.orders[order].grade}-{number}" for number in count(1))
    new_name = next(name for name in names if name not in book.taken)
    try:
        casts = with_order_moved(book, order, source, st.session_state[target_key] or None, new_name)
    except Refusal as refusal:
        st.session_state[state.key("not moved")] = refusal
        return
    state.set(casts=stored_casts(casts).model_dump(mode="json"))


def _form_anew(state: PageState) -> None:
    state.change_inputs(settings={name: value for name, value in state.inputs.settings.items() if name != "casts"})
