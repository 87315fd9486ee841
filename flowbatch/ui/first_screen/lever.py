"""Shows one line on the first screen: the change that would help most, and the way to the what-if charts."""

from collections.abc import Callable
from contextlib import suppress

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from flowbatch.core.refusal import Refusal
from flowbatch.core.studies.sweep import Sweep
from flowbatch.core.study import Study
from flowbatch.files.combining.study import window_study
from flowbatch.files.result import Result
from flowbatch.ui.background.jobs import start_sweep, sweep_of
from flowbatch.ui.scrolling import go_to_tab
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.tabs import changes_tab
from flowbatch.update.few_moves import TITLE

TAB = "Sensitivity"
_MOST_ITEMS = 1_000  # of a larger plan, the levers are solved only when the tab is opened
_PATIENCE = 0.3
_POLL_SECONDS = 0.5
_UNKNOWN = "Which change to the shop would help most?"
_UNWEIGHED = "What would more moves gain?"


def studies_of(state: PageState, best: Result) -> list[Study]:
    """Return the plan's studies, the levers first. A new plan ends the sweeps of the one before."""

    def fresh() -> list[Study]:
        state.drop_sweeps(but=TITLE)
        studies = best.reading.model.studies(best.problem, best.plan, best.clock)
        of_window = window_study(best)
        return [studies[0], of_window, *studies[1:]] if of_window else studies

    return state.memo("studies", best, fresh)


@st.cache_resource(show_spinner=False)
def _of_samples() -> dict[tuple[object, ...], Sweep]:
    """Return the sweeps of untouched samples, which all visitors share."""
    return {}


def _weighs_moves(state: PageState, best: Result) -> bool:
    """Return whether the line is about what more moves would gain, which for an update matters more than the levers."""
    return best.plan.now is not None and changes_tab.study_of(state, best) is not None


def place(state: PageState, best: Result) -> DeltaGenerator:
    """Show the button, and return the place for the sentence, which is filled last so that the page does not wait."""

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="lever"):
        sentence = st.container(width="content")
        weighs_moves = _weighs_moves(state, best)
        label = "See what changed" if weighs_moves else "See the what-if charts"
        tab = changes_tab.TAB if weighs_moves else TAB
        st.button(label, on_click=go_to_tab, args=(state.model, tab), type="tertiary", icon=":material/query_stats:")
    return sentence


def fill(sentence: DeltaGenerator, state: PageState, best: Result, shown: Result, final: bool) -> None:
    """Put the levers' answer into its place.

    It holds for the best plan, so above any other only the question stands.
    """
    wanted = final and len(best.problem.items) <= _MOST_ITEMS
    sweep = _sweep_for(state, best) if wanted else None
    text = sweep.study.answer(sweep.points) if sweep and _is_whole(sweep) and sweep.points else None
    unknown = _UNWEIGHED if _weighs_moves(state, best) else _UNKNOWN
    with sentence:
        if sweep and not sweep.done.is_set():
            _waiting(sweep.done.is_set, unknown)
        else:
            st.text(text if text and shown.plan.decisions == best.plan.decisions else unknown)


def _is_whole(sweep: Sweep) -> bool:
    """Return whether a sweep has run to its end."""
    return sweep.done.is_set() and not sweep.stopped and sweep.error is None


def _sweep_for(state: PageState, best: Result) -> Sweep | None:
    """Return the sweep that the line speaks of, starting it if need be."""
    studies = studies_of(state, best)
    study = changes_tab.study_of(state, best) if _weighs_moves(state, best) else next(iter(studies), None)
    if study is None:
        return None
    shared = state.memo("lever", study, lambda: _start(state, best, study))  # once, since a cluster may be away
    if shared and _is_whole(shared):
        state.sweeps.setdefault(study.title, shared)  # for the tab, which can no longer stop it
    return shared or state.sweeps.get(study.title)


def _start(state: PageState, best: Result, levers: Study) -> Sweep | None:
    """Start the sweep, and return it if it is a sample's. A visitor's own goes into `state.sweeps`."""
    with suppress(Refusal):  # the tab says why
        if state.is_sample(best.reading.inputs):
            return _for_all_visitors(state, best, levers)
        if levers.title not in state.sweeps:
            state.sweeps[levers.title] = start_sweep(levers, best.reading)
            state.sweeps[levers.title].done.wait(_PATIENCE)
    return None


def _for_all_visitors(state: PageState, best: Result, levers: Study) -> Sweep:
    """Return a sample's sweep, which belongs to nobody and so runs to its end. A worse plan gets its own."""
    key = state.model, state.sample, best.problem.items[0].name, best.plan.value
    if (sweep := _of_samples().get(key)) is None or sweep.error is not None:
        sweep = _of_samples()[key] = sweep_of(levers, best.reading)
        sweep.done.wait(_PATIENCE)
    return sweep


@st.fragment(run_every=_POLL_SECONDS)
def _waiting(until: Callable[[], bool], question: str) -> None:
    """Show the question until the answer is there, and then run the page again."""
    st.text(question)
    if until():
        st.rerun()
