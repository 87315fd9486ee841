"""Shows which plan a row stands for, the same in My plans and on the home page."""

from collections.abc import Iterable
from typing import Literal

import streamlit as st

from flowbatch.ui.state import memory
from flowbatch.ui.state.library import Entry

RUNNING = "Running in the shop"
EARLIER_DAY = "Earlier day"
ON_SCREEN = "On screen"
_COLOURS: dict[str, Literal["green", "gray", "blue"]] = {RUNNING: "green", EARLIER_DAY: "gray", ON_SCREEN: "blue"}


def show(entry: Entry, badges: Iterable[str], page: str = "") -> None:
    """Show a plan's title with its badges, and under it the page if one is given, when it was made, and its figures."""
    with st.container(gap=None):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key=f"question-{entry.id}"):
            st.text(entry.title)
            for badge in badges:
                st.badge(badge, color=_COLOURS[badge])
        details = filter(None, (page, memory.local_words(entry.made), entry.summary))
        st.container(key=f"aside-{entry.id}").text(" · ".join(details))
