"""Shows text that may hold a planner's own words. `st.text` is literal; messages and captions would render Markdown."""

import logging
import re
import traceback
from collections.abc import Iterable

import streamlit as st

from flowbatch.core.refusal import Refusal
from flowbatch.core.text import without_flags

_MOST_WITHOUT_SCROLLING = 8


def lines(texts: Iterable[str]) -> None:
    """Show texts literally, one a line."""
    st.text("\n".join(texts), width="stretch")


def refusal(heading: str, refused: Refusal) -> None:
    """Show a refusal under our own heading. Its questions are only stated: `questions.ask` can have them answered."""
    faults(heading, refused)
    for question in refused.questions:
        fix = (
            "Set one in the sidebar." if question.option == "start" else "Write it so that it can be read only one way."
        )
        lines([f"{question.text} {fix}"])


def faults(heading: str, refused: Refusal) -> None:
    """Show a refusal's faults under our own heading."""
    if not refused.faults:
        st.warning(heading, icon=":material/help:")
        return
    st.error(heading, icon=":material/error:")
    with st.container(height=220 if len(refused.faults) > _MOST_WITHOUT_SCROLLING else "content", border=False):
        more = ["There are more problems after these."] if refused.unlisted else []
        lines([*map(without_flags, refused.faults), *more])


def log_discreetly(error: Exception) -> None:
    """Log an error's kind and place, but not its message, which could quote a visitor's data."""
    place = "".join(traceback.format_tb(error.__traceback__))
    logging.getLogger("flowbatch").error("%s\n%s", type(error).__name__, place)


def as_label(text: str) -> str:
    """Return text escaped for a widget's label, which is Markdown. A word joiner keeps an address from being a link."""
    return re.sub(r"[!-/:-@\[-`{-~]", lambda mark: "\\" + mark[0] + "\u2060" * (mark[0] in ":.@"), text)
