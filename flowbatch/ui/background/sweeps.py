"""Runs a study for a page."""

import streamlit as st

from flowbatch.core.refusal import Refusal
from flowbatch.core.study import LEVERS, Point, Study, agreeing
from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.background.jobs import start_sweep
from flowbatch.ui.background.solving import progress
from flowbatch.ui.state.page_state import PageState

_PATIENCE = 0.7  # seconds that a sweep may take before it gets a progress bar


def points_of(state: PageState, result: Result, study: Study) -> list[Point]:
    """Show a study's question and its progress, and return its points, of which there are none until it is through."""
    st.container(key=f"question-{study.title}").text(study.question, width="stretch")
    try:
        if study.title not in state.sweeps:
            state.sweeps[study.title] = start_sweep(study, result.reading)
            state.sweeps[study.title].done.wait(_PATIENCE)
        sweep = state.sweeps[study.title]
        if sweep.error is not None:
            raise sweep.error
    except Refusal as refusal:
        messages.refusal("This sweep cannot be run.", refusal)
        if st.button("Try again", key=state.key(f"retry.{study.title}")):
            state.sweeps.pop(study.title, None)
            st.rerun()
        return []
    if not sweep.done.is_set():
        progress(
            sweep,
            lambda: (sweep.fraction, f"Solving again for each point: {len(sweep.points)} so far."),
            state.key(study.title),
        )
        return []
    if sweep.stopped and st.button("Stopped early. Run it again", key=state.key(f"again.{study.title}")):
        del state.sweeps[study.title]
        st.rerun()
    return agreeing(sweep.points, _earlier_points(state, study))


def _earlier_points(state: PageState, study: Study) -> list[Point]:
    """Return the points that count before this study's: the levers', and those of sweeps that were started earlier."""
    titles = sorted(state.sweeps, key=lambda title: title != LEVERS)
    return [point for title in titles[: titles.index(study.title)] for point in state.sweeps[title].points]
