"""What only the melt shop's page has: a heat's way through the plant, and moving or pinning its cast."""

from functools import partial

import streamlit as st

from flowbatch.core.items import Slot
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import one_line
from flowbatch.files.result import Result
from flowbatch.melt import Plan, Problem
from flowbatch.melt.plant.runs import casters_for
from flowbatch.melt.schedule import Run
from flowbatch.melt.update.hand import move_outcome, with_cast_at
from flowbatch.ui.first_screen.own_plan import change_by_hand, kept_places, set_places
from flowbatch.ui.first_screen.selected import selected_box
from flowbatch.ui.first_screen.strip import Chip, strip
from flowbatch.ui.settings.controls import moment_input, typed_moment
from flowbatch.ui.state.document import Touched
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.tabs.promises import promise_box

_LONGEST_NAME = 60
_NEWS = "melt.news"  # says once what came of a move


def by_hand(state: PageState, best: Result, shown: Result, *_: Result) -> None:
    """Show the strip of casts, and for the selected heat its way through the plant and the controls for its cast."""
    problem = shown.problem_as(Problem)
    plan = shown.plan
    if not isinstance(plan, Plan):
        return
    item = next((at for at, heat in enumerate(problem.heats) if heat.name == state.selected), None)
    run = None if item is None else plan.run_of(item)
    chips = _chips(problem, plan)
    strip("melt.strip", chips, run.heats[0] if run else None, partial(_select, state, problem))
    if item is None:
        return
    heat = problem.heats[item]
    story = shown.reading.model.why(problem, plan, item, shown.clock)
    news = st.session_state.pop(_NEWS, "")
    with selected_box(state, best, shown, f"Heat {heat.name}, in cast {heat.cast}", story, news):
        _other_heats(
            state, problem, [at for at in plan.decisions.sequence if problem.heats[at].cast == heat.cast], item
        )
        if run is None or run.start < (plan.now or 0):
            return
        place = plan.places()[run.cast] if run == plan.last_runs()[run.cast] else None
        kept = kept_places(state, shown)
        if place and any(pin.name == run.cast for pin in problem.pinned):
            others = [other for other in kept if other.name != run.cast]
            st.button("Unpin", icon=":material/keep_off:", on_click=set_places, args=(state, others))
            return
        _move_controls(state, best, shown, plan, run)
        if place:
            help = "Keeps this caster and start, and those of the casts that you have moved. The rest is planned anew."
            st.button("Pin", icon=":material/keep:", help=help, on_click=set_places, args=(state, [*kept, place]))
        promise_box(state, best, shown, item)


def _chips(problem: Problem, plan: Plan) -> list[Chip]:
    """Return a chip for each cast, or for each run of one that breaks, in order of start."""
    lasts = plan.last_runs()
    pinned = [lasts.get(pin.name) for pin in problem.pinned]
    chips = []
    for turn, run in enumerate(sorted(plan.runs(), key=lambda run: run.start)):
        look = "begun" if run.start < (plan.now or 0) else "pinned" if run in pinned else ""
        chips.append(Chip(run.heats[0], one_line(run.cast, _LONGEST_NAME), turn, f"held {look}"))
    return chips


def _select(state: PageState, problem: Problem, item: int, _: int | None) -> None:
    state.selected = problem.heats[item].name


def _other_heats(state: PageState, problem: Problem, heats: list[int], item: int) -> None:
    """Show a select box that goes to another heat of the same cast."""
    names = [problem.heats[at].name for at in heats]
    key = state.key(f"heat.{item}")

    def picked() -> None:
        state.selected = st.session_state[key]

    st.selectbox("Heat", names, heats.index(item), key=key, on_change=picked, width=170)


def _move_controls(state: PageState, best: Result, shown: Result, plan: Plan, run: Run) -> None:
    """Show the boxes for a run's caster and start, and the button that moves it there."""
    casters = casters_for(shown.problem_as(Problem), run.heats)
    key = state.key(f"cast.{run.heats[0]}.{run.caster}.{run.start}")
    st.selectbox("Caster", casters, casters.index(run.caster), key=f"{key}.caster", width=190)
    moment_input(shown.clock, "Cast starts", run.start, f"{key}.start")

    def move() -> None:
        """Move the cast. A quick click arrives together with what was typed, so the boxes are read now."""
        start = max(0, typed_moment(shown.clock, run.start, f"{key}.start"))
        _move_cast(state, best, shown, plan, run, Slot(st.session_state[f"{key}.caster"], start))

    st.button("Move the cast", icon=":material/open_with:", on_click=move)


def _move_cast(state: PageState, best: Result, shown: Result, plan: Plan, run: Run, place: Slot) -> None:
    """Put the cast as near to that place as it can go, as the planner's own plan."""
    try:
        moved = with_cast_at(partial(shown.reading.model.evaluate, shown.reading.problem), plan, run, place)
    except Refusal as refusal:
        state.rejected = refusal
        return
    st.session_state[_NEWS] = move_outcome(plan, moved, run, place, shown.clock)
    change_by_hand(state, best, moved.decisions, Touched(moved=frozenset([run.cast])))
