"""Draws a widget for each question that the reader can ask."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta

import streamlit as st

from flowbatch.core.interface.schema import header_key
from flowbatch.core.refusal import Question
from flowbatch.core.text import capitalised
from flowbatch.files.inputs import Options
from flowbatch.ui.messages import as_label
from flowbatch.ui.settings.controls import start_input
from flowbatch.ui.state import memory

_WIDTH = 465  # pixels, so that two questions stand side by side
_MORNING = time(6)
_LIGHTEST_HEAT = 0.01  # tonnes
_HEAVIEST_HEAT = 1_000.0


def answer_to(question: Question, options: Options) -> str | float | None:
    """Return the answer that the options hold for a question of choices or of a number, or None."""
    given = getattr(options, question.option)
    if question.column:
        given = {header_key(label): form for label, form in given.items()}.get(header_key(question.column))
    return given if question.option == "heat_size" or given in question.choices else None


def answered(options: Options, question: Question, answer: str | float) -> Options:
    """Return the options with this answer to the question, in place of any earlier one."""
    if not question.column:
        return options.but(**{question.option: answer})
    given = getattr(options, question.option)
    others = {label: form for label, form in given.items() if header_key(label) != header_key(question.column)}
    return options.but(**{question.option: others | {question.column: answer}})


def ask(questions: Sequence[Question], options: Options, key: str) -> tuple[Options, datetime | None]:
    """Draw the questions with the answers so far, and return the options with any new ones, and any start given.

    `key` opens the widgets' keys. Times by grade are not asked here: see `mapper.times_by_grade`.
    """
    start = None
    asked = [question for question in questions if question.option != "grade_times"]
    with st.container(horizontal=True, gap="small"):
        for question in asked:
            own_key = f"{key}.{question.option}.{hash(str(question))}"
            with st.container(gap="xxsmall", width=_WIDTH if len(asked) > 1 else "stretch"):
                st.container(key=f"question-{abs(hash(own_key))}").text(question.text, width="stretch")
                if question.option == "start":
                    start = _start(own_key)
                else:
                    options = _with_answer(question, options, own_key)
    return options, start


def _with_answer(question: Question, options: Options, key: str) -> Options:
    """Draw a question's control, and return the options with its answer."""
    given = answer_to(question, options)
    answer = _heat_size(given, key) if question.option == "heat_size" else _choice(question, given, key)
    return answered(options, question, answer) if answer and answer != given else options


def _heat_size(given: str | float | None, key: str) -> float | None:
    size = min(max(float(given), _LIGHTEST_HEAT), _HEAVIEST_HEAT) if given else None
    return st.number_input("Tonnes in one heat", _LIGHTEST_HEAT, _HEAVIEST_HEAT, size, 1.0, "%g", key, width=240)


def _choice(question: Question, given: str | float | None, key: str) -> str | None:
    """Draw a question's answers as radio buttons, and return the one that is picked."""
    words = {answer: as_label(capitalised(text)) for answer, text in question.choices.items()}
    at = list(words).index(str(given)) if given else None
    return st.radio("Which is it?", words, at, words.__getitem__, key, horizontal=True, label_visibility="collapsed")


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
