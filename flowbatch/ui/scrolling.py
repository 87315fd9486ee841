"""Brings into view what has appeared away from where the planner is looking."""

import uuid
from typing import Literal

import streamlit as st

_TO_TABS = "scroll to the tabs"
_SCROLL = """
export default function ({ data, parentElement }) {
  if (parentElement.scrolledFor === data.occasion) return;
  parentElement.scrolledFor = data.occasion;
  // The content may arrive a moment later, and until then the page may be too short to scroll.
  const scroll = () => document.querySelector(data.selector)?.scrollIntoView({ block: data.block });
  for (const wait of [0, 600]) setTimeout(scroll, wait);
}
"""


def reveal(key: str, occasion: object, block: Literal["start", "nearest"] = "nearest") -> None:
    """Scroll to the element with that key, once for each occasion."""
    with st.container(key=f"unseen-scroll-{key}"):
        data = {"selector": f".st-key-{key}", "occasion": str(hash(occasion)), "block": block}
        st.components.v2.component("flowbatch_scroll", js=_SCROLL)(key=f"scroll {key}", data=data)


def go_to_tab(model: str, tab: str) -> None:
    """Open a tab under the chart, and have the page scroll to it. Call this from a widget's callback."""
    st.session_state[f"{model}.tab"] = tab
    st.session_state[_TO_TABS] = uuid.uuid4()


def reveal_tabs_if_asked() -> None:
    """Scroll to the tabs, if `go_to_tab` has been called since the last run."""
    with st.container(key="unseen-tabs"):
        if occasion := st.session_state.pop(_TO_TABS, None):
            reveal("tabs", occasion, "start")
