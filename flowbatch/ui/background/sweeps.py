"""Runs a study for a page."""

import streamlit as st

from flowbatch.core.refusal import Refusal
from flowbatch.core.study import Point, Study
from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.background.jobs import start_sweep
from flowbatch.ui.background.solving import progress
from flowbatch.ui.state.page_state import Desk

_PATIENCE = 0.7  # seconds that a sweep may take before it gets a progress bar


def points_of(desk: Desk, result: Result, study: Study) -> list[Point]:
    """Shows the study's question, and its progress. There are no points until it is through."""
    st.container(key=f"question-{study.title}").text(study.question, width="stretch")
    try:
        if study.title not in desk.sweeps:
            desk.sweeps[study.title] = start_sweep(study, result.reading)
            desk.sweeps[study.title].done.wait(_PATIENCE)
        sweep = desk.sweeps[study.title]
        if sweep.error is not None:
            raise sweep.error
    except Refusal as refusal:
        messages.refusal("This sweep cannot be run.", refusal)
        if st.button("Try again", key=desk.key(f"retry.{study.title}")):
            desk.sweeps.pop(study.title, None)
            st.rerun()
        return []
    if not sweep.done.is_set():
        progress(
            sweep,
            lambda: (sweep.fraction, f"Solving again for each point: {len(sweep.points)} so far."),
            desk.key(study.title),
        )
        return []
    if sweep.stopped and st.button("Stopped early. Run it again", key=desk.key(f"again.{study.title}")):
        del desk.sweeps[study.title]
        st.rerun()
    return sweep.points
