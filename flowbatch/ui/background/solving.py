"""Keeps the page's plan in step with its inputs, and shows the progress of work in the background."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from flowbatch.core.casts import SPLIT_FLAG
from flowbatch.core.plan import relative_gap
from flowbatch.core.refusal import Refusal
from flowbatch.core.studies.sweep import Sweep
from flowbatch.files.read import Reading
from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.background.jobs import Job
from flowbatch.ui.scrolling import reveal
from flowbatch.ui.settings.controls import offer
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.state.work import Chosen
from flowbatch.ui.upload import questions
from flowbatch.update.carry import carried, new_indexes
from flowbatch.update.hand import with_own_batches

_POLL_SECONDS = 0.5
_MOST_REASONS = 3
_WORKING = "Working out a first plan. The very first time, preparing the solver for this computer takes a while."


def best_plan(state: PageState) -> tuple[Result | None, bool]:
    """The solver's plan, and whether it is for the present inputs. If they are refused, the last good plan stays."""
    try:
        reading = state.read(state.inputs)
        state.reading = reading
        job = _job_for(state, reading)
        _wait_for_first_plan(job)
        running = not job.done.is_set()
        if job.error is not None:
            raise job.error
    except Refusal as refusal:
        if state.job is not None:
            state.job.stop()
        _explain(state, refusal)
        return state.best, False
    if (found := job.result) is not None and (
        state.best is None or state.best.plan is not found.plan or state.best.reading is not reading
    ):
        state.drop_sweeps()
        state.best = found if found.reading is reading else replace(found, reading=reading)
    if running:
        progress(job, lambda: _search_status(job, state.best if found else None), state.key("stop"))
    elif job.stopped and found and found.plan.status != "optimal":
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("The search was stopped. This is the best plan that it had found.", width="content")
            if st.button("Search again", type="tertiary"):
                state.job = None
                st.rerun()
    return state.best, found is not None


def shown_plan(state: PageState, best: Result) -> Result:
    """The plan that the planner has made or opened, carried over to the present problem wherever it fits."""
    if (chosen := state.chosen) is None or (chosen.problem != best.reading.problem and not chosen.carry):
        return best
    try:
        shown = state.memo(
            "shown", (best, chosen.problem, chosen.decisions, chosen.follows), lambda: _for_now(chosen, best)
        )
    except Refusal as refusal:
        st.info(f"{chosen.whose.capitalize()} is set aside until it fits again.", icon=":material/edit_off:")
        messages.lines(str(fault) for fault in refusal.faults[:_MOST_REASONS])
        return best
    own_sizes = chosen.own_sizes
    if own_sizes is not None and chosen.problem != best.reading.problem:
        own_sizes = frozenset(
            place for item, place in new_indexes(chosen.problem, best.reading.problem).items() if item in own_sizes
        )
    carry = chosen.carry or shown.plan.value > best.plan.value
    problem = best.reading.problem
    decisions = shown.plan.decisions
    state.chosen = replace(
        chosen, problem=problem, decisions=decisions, inputs=state.inputs, carry=carry, own_sizes=own_sizes
    )
    return shown


def _for_now(chosen: Chosen, best: Result) -> Result:
    decisions = chosen.decisions
    if chosen.problem != best.reading.problem:
        decisions = carried(chosen.problem, decisions, best, chosen.own_sizes)
    if chosen.follows:
        decisions = with_own_batches(best, decisions, chosen.touched.cuts, chosen.touched.sized)
    return best if decisions == best.plan.decisions else best.with_decisions(decisions)


def _job_for(state: PageState, reading: Reading) -> Job:
    def asked(reading: Reading) -> tuple[object, ...]:
        return reading.problem, reading.run.time_limit, reading.run.seed

    job = state.job
    if job is None or asked(job.reading) != asked(reading) or (job.stopped and job.result is None):
        if job is not None:
            job.stop()
        own = state.chosen.decisions if state.chosen and state.chosen.problem == reading.problem else None
        hint = own or state.hint
        state.hint = None
        job = state.job = _for_sample(state, reading) if state.is_sample(reading) and not hint else Job(reading, hint)
    return job


def _for_sample(state: PageState, reading: Reading) -> Job:
    """Every visitor opens on the same few plans. Once a search for one has run to its end, none is needed again."""
    key = state.model, state.sample
    last = _sample_jobs().get(key)
    if last is not None and last.done.is_set() and last.result is not None and not last.stopped and not last.error:
        return last
    job = Job(reading, None)
    if last is None or last.done.is_set():
        _sample_jobs()[key] = job
    return job


@st.cache_resource(show_spinner=False)
def _sample_jobs() -> dict[tuple[str, str | None], Job]:
    return {}


def _wait_for_first_plan(job: Job) -> None:
    """Each message gives Streamlit its chance to end this run for a newer one."""
    note = st.empty()
    while not job.answered.wait(_POLL_SECONDS):
        note.info(_queued(job.place) or _WORKING, icon=":material/hourglass_top:")
    note.empty()


def _explain(state: PageState, refusal: Refusal) -> None:
    with st.container(border=True, key="refused"):
        stays = " The plan below is still the previous one." if state.best else ""
        messages.faults(f"There is no plan for these orders and settings.{stays}", refusal)
        options, start = questions.ask(refusal.questions, state.inputs.options, state.key("asked"))
        if any(SPLIT_FLAG in fault.message for fault in refusal.faults):
            long = state.declared.chart.group or state.declared.schema.noun
            offer(state, f"Split the long {long}s", "content_cut", split=True)
        reveal("refused", str(refusal))
    if start or options != state.inputs.options:
        state.inputs = state.inputs.but(
            clock=state.inputs.clock.but(start=start or state.inputs.clock.start), options=options
        )
        state.version += 1
        st.rerun()


def _queued(place: int) -> str:
    return f"Waiting for a free solver: number {place} in the queue." if place else ""


def _search_status(job: Job, so_far: Result | None) -> tuple[float, str]:
    now = job.progress
    if so_far is None:
        return now.fraction, "Searching for a plan that keeps all the rules."
    if job.compiling:
        return now.fraction, "This is a first plan. Getting the search ready, which is slow only the very first time."
    value = min(so_far.plan.value, so_far.plan.value if now.value is None else now.value)
    bound = max(so_far.plan.lower_bound, so_far.plan.lower_bound if now.lower_bound is None else now.lower_bound)
    best = so_far.clock.show(value, so_far.figures[0].sort)
    said = f"Searching. Best so far: {best}, with a gap of {relative_gap(value, bound):.2%} to the bound."
    said += f" Last improved {now.unimproved:,.0f} s ago." if now.unimproved >= 1 else ""
    return now.fraction, f"{said} The figures below are brought up to date when the search ends."


@st.fragment(run_every=_POLL_SECONDS)
def progress(work: Job | Sweep, status: Callable[[], tuple[float, str]], key: str) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        fraction, text = status()
        st.progress(fraction, _queued(work.place) or text)
        if st.button("Stop", key=key, icon=":material/stop_circle:"):
            work.stop()
            work.done.wait(_POLL_SECONDS)
    if work.done.is_set():
        st.rerun()
