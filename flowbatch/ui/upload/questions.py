"""Draws a widget for each question that the reader can ask."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta

import streamlit as st

from flowbatch.core.refusal import Question
from flowbatch.core.text import capitalised
from flowbatch.files.inputs import Options
from flowbatch.ui.settings.controls import start_input
from flowbatch.ui.state import memory

_MORNING = time(6)
_LIGHTEST_HEAT = 0.01  # tonnes
_HEAVIEST_HEAT = 1_000.0


def ask(questions: Sequence[Question], options: Options, key: str) -> tuple[Options, datetime | None]:
    """Draw the questions, and return the options with the answers so far, and the start if one was given.

    `key` opens the widgets' keys. Times by grade are not asked here: see `mapper.times_by_grade`.
    """
    start = None
    for question in questions:
        if question.option == "grade_times":
            continue
        own_key = f"{key}.{question.option}.{hash(question.text)}"
        with st.container(gap="xsmall"):
            st.container(key=f"question-{abs(hash(own_key))}").text(question.text, width="stretch")
            if question.option == "start":
                start = _start(own_key)
            elif question.option == "heat_size":
                size = st.number_input(
                    "Tonnes in one heat", _LIGHTEST_HEAT, _HEAVIEST_HEAT, None, 1.0, "%g", own_key, width=240
                )
                options = options.but(heat_size=size) if size else options
            else:
                answer = _choice(question, own_key)
                if answer:
                    value = options.read | {question.column: answer} if question.column else answer
                    options = options.but(**{question.option: value})
    return options, start


def _choice(question: Question, key: str) -> str | None:
    """Draw a question's answers as radio buttons, and return the one that is picked."""
    words = {answer: capitalised(text) for answer, text in question.choices.items()}
    return st.radio("Which is it?", words, None, words.__getitem__, key, horizontal=True, label_visibility="collapsed")


def _start(key: str) -> datetime | None:
    """Draw a field for the plan's start, with buttons for this morning and the next, and return what is given."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=240):
            start = start_input("When does the plan start?", key, None)
        for days, name in enumerate(("Today", "Tomorrow")):
            at = datetime.combine(memory.today() + timedelta(days), _MORNING)
            if st.button(f"{name}, {at:%a} {at.day} {at:%b %H:%M}", f"{key}.{name}"):
                start = at
    return start
