"""One line on the first screen: the change that would help most, and the way to the what-if charts."""

from collections.abc import Callable
from contextlib import suppress

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from flowbatch.core.refusal import Refusal
from flowbatch.core.studies.sweep import Sweep
from flowbatch.core.study import Study
from flowbatch.files.result import Result
from flowbatch.ui.background.jobs import start_sweep, sweep_of
from flowbatch.ui.scrolling import reveal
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
    def fresh() -> list[Study]:
        state.drop_sweeps(but=TITLE)
        return best.reading.model.studies(best.problem, best.plan, best.clock)

    return state.memo("studies", best, fresh)


@st.cache_resource(show_spinner=False)
def _of_samples() -> dict[tuple[object, ...], Sweep]:
    """Every visitor opens on the same few plans. Only those of untouched samples are shared."""
    return {}


def _weighs_moves(state: PageState, best: Result) -> bool:
    """For an update, what more moves would gain matters more than the levers."""
    return best.plan.now is not None and changes_tab.study_of(state, best) is not None


def place(state: PageState, best: Result) -> DeltaGenerator:
    """The button is there at once. The sentence is filled in last, so that the page does not wait for it."""

    def go() -> None:
        st.session_state[f"{state.model}.tab"] = changes_tab.TAB if _weighs_moves(state, best) else TAB
        st.session_state["scrolls"] = st.session_state.get("scrolls", 0) + 1
        st.session_state["scroll now"] = True

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="lever"):
        sentence = st.container(width="content")
        label = "See what changed" if _weighs_moves(state, best) else "See the what-if charts"
        st.button(label, on_click=go, type="tertiary", icon=":material/query_stats:")
    return sentence


def fill(sentence: DeltaGenerator, state: PageState, best: Result, shown: Result, final: bool) -> None:
    """The answer holds for the best plan, so above any other only the question stands."""
    with st.container(key="unseen-lever"):
        if st.session_state.pop("scroll now", False):
            reveal("tabs", st.session_state["scrolls"], "start")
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
    return sweep.done.is_set() and not sweep.stopped and sweep.error is None


def _sweep_for(state: PageState, best: Result) -> Sweep | None:
    studies = studies_of(state, best)
    study = changes_tab.study_of(state, best) if _weighs_moves(state, best) else next(iter(studies), None)
    if study is None:
        return None
    shared = state.memo("lever", study, lambda: _start(state, best, study))  # once, since a cluster may be away
    if shared and _is_whole(shared):
        state.sweeps.setdefault(study.title, shared)  # for the tab, which can no longer stop it
    return shared or state.sweeps.get(study.title)


def _start(state: PageState, best: Result, levers: Study) -> Sweep | None:
    """Returns the sweep if it is a sample's."""
    with suppress(Refusal):  # the tab says why
        if state.is_sample(best.reading):
            return _for_all_visitors(state, best, levers)
        if levers.title not in state.sweeps:
            state.sweeps[levers.title] = start_sweep(levers, best.reading)
            state.sweeps[levers.title].done.wait(_PATIENCE)
    return None


def _for_all_visitors(state: PageState, best: Result, levers: Study) -> Sweep:
    """It belongs to none, and so runs to its end. A stopped search's plan may be worse, and then gets its own."""
    key = state.model, state.sample, best.problem.items[0].name, best.plan.value
    if (sweep := _of_samples().get(key)) is None or sweep.error is not None:
        sweep = _of_samples()[key] = sweep_of(levers, best.reading)
        sweep.done.wait(_PATIENCE)
    return sweep


@st.fragment(run_every=_POLL_SECONDS)
def _waiting(until: Callable[[], bool], question: str) -> None:
    st.text(question)
    if until():
        st.rerun()
