"""Brings into view what has appeared away from where the planner is looking."""

from typing import Literal

import streamlit as st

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
    """Scrolls to the element with that key, once for each occasion."""
    with st.container(key=f"unseen-scroll-{key}"):
        data = {"selector": f".st-key-{key}", "occasion": str(hash(occasion)), "block": block}
        st.components.v2.component("flowbatch_scroll", js=_SCROLL)(key=f"scroll {key}", data=data)
