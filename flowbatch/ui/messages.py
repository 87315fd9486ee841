"""Shows text that may hold a planner's own words. `st.text` is literal; messages and captions would render Markdown."""

from collections.abc import Iterable

import streamlit as st

from flowbatch.core.refusal import Refusal
from flowbatch.ui.controls import start_input


def lines(texts: Iterable[str]) -> None:
    st.text("\n".join(texts), width="stretch")


def refusal(heading: str, refused: Refusal, key: str | None = None) -> dict[str, object]:
    """`heading` is ours. With a `key`, the refusal's questions are asked, and the answers so far returned."""
    answers: dict[str, object] = {}
    (st.error if refused.faults else st.warning)(heading, icon=":material/error:")
    if refused.faults:
        with st.container(height=220 if len(refused.faults) > 8 else "content", border=False):
            more = ["There are more problems after these."] if refused.unlisted else []
            lines([*map(str, refused.faults), *more])
    for question in refused.questions:
        unanswerable = key is None and question.option != "start"
        lines([f"{question.text} Write it so that it can be read only one way." if unanswerable else question.text])
        if key is not None and question.option == "start":
            answers["start"] = start_input("When does the plan start?", f"{key}.start", None)
        elif key is not None:
            answers[question.option] = st.radio(
                "Which is it?", question.choices, None, question.choices.__getitem__, f"{key}.{question.option}"
            )
    return {option: answer for option, answer in answers.items() if answer is not None}
