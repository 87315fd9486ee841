"""What only the melt shop's page has: a heat's way through the plant, and moving its cast by hand."""

from functools import partial

import streamlit as st

from flowbatch.core.items import Slot
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import one_line
from flowbatch.files.result import Result
from flowbatch.melt import Plan, Problem
from flowbatch.melt.summary import why
from flowbatch.melt.update.hand import first_heats, heats_in, move_outcome, with_cast_at
from flowbatch.ui.first_screen.own_plan import change_by_hand
from flowbatch.ui.first_screen.selected import selected_box
from flowbatch.ui.first_screen.strip import Chip, strip
from flowbatch.ui.settings.controls import moment_input, typed_moment
from flowbatch.ui.state.page_state import PageState

_LONGEST_NAME = 60
_NEWS = "melt.news"  # says once what came of a move


def by_hand(state: PageState, best: Result, shown: Result, *_: Result) -> None:
    """Show the strip of casts, and for the selected heat its way through the plant and the controls for its cast."""
    problem = shown.problem_as(Problem)
    plan = shown.plan
    item = next((at for at, heat in enumerate(problem.heats) if heat.name == state.selected), None)
    firsts = first_heats(plan)
    chips = [Chip(at, one_line(cast, _LONGEST_NAME), turn, "held") for turn, (cast, at) in enumerate(firsts.items())]
    selected = None if item is None else firsts[problem.heats[item].cast]
    strip("melt.strip", chips, selected, lambda at, _: setattr(state, "selected", problem.heats[at].name))
    if item is None or not isinstance(plan, Plan):
        return
    heat = problem.heats[item]
    begun = problem.running.begun if problem.running else set()
    story = why(problem, plan, item, shown.clock)
    news = st.session_state.pop(_NEWS, "")
    with selected_box(state, best, shown, f"Heat {heat.name}, in cast {heat.cast}", story, news):
        _other_heats(state, problem, heats_in(plan, heat.cast), item)
        if not any(other.cast == heat.cast and other.name in begun for other in problem.heats):
            _move_controls(state, best, shown, heat.cast)


def _other_heats(state: PageState, problem: Problem, heats: list[int], item: int) -> None:
    """Show a select box that goes to another heat of the same cast."""
    names = [problem.heats[at].name for at in heats]
    key = state.key(f"heat.{item}")

    def picked() -> None:
        state.selected = st.session_state[key]

    st.selectbox("Heat", names, heats.index(item), key=key, on_change=picked, width=170)


def _move_controls(state: PageState, best: Result, shown: Result, cast: str) -> None:
    """Show the boxes for a cast's caster and start, and the button that moves it there."""
    problem = shown.problem_as(Problem)
    own = heats_in(shown.plan, cast)
    plant = problem.plant
    now = shown.plan.decisions.slots[own[0]][-1]
    casters = [name for name in plant.casters if all(name in plant.times(problem.heats[at].steps[-1]) for at in own)]
    key = state.key(f"cast.{own[0]}.{now}")
    st.selectbox("Caster", casters, casters.index(now.machine), key=f"{key}.caster", width=190)
    moment_input(shown.clock, "Cast starts", now.start, f"{key}.start")

    def move() -> None:
        """Move the cast. A quick click arrives together with what was typed, so the boxes are read now."""
        start = max(0, typed_moment(shown.clock, now.start, f"{key}.start"))
        _move_cast(state, best, shown, cast, Slot(st.session_state[f"{key}.caster"], start))

    st.button("Move the cast", icon=":material/open_with:", on_click=move)


def _move_cast(state: PageState, best: Result, shown: Result, cast: str, place: Slot) -> None:
    """Put the cast as near to that place as it can go, as the planner's own plan."""
    try:
        plan = with_cast_at(partial(shown.reading.model.evaluate, shown.reading.problem), shown.plan, cast, place)
    except Refusal as refusal:
        state.rejected = refusal
        return
    st.session_state[_NEWS] = move_outcome(shown.plan, plan, cast, place, shown.clock)
    change_by_hand(state, best, plan.decisions)
