"""The plan that the planner makes by hand: taking a change, what it costs, and the ways on from it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import streamlit as st
from pydantic import JsonValue

from flowbatch.core.items import Place
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.files.result import Result
from flowbatch.ui.state.document import OwnPlan, Touched
from flowbatch.ui.state.page_state import PageState
from flowbatch.update.hand import begun_count


def cost_of_choice(state: PageState, best: Result, shown: Result, key: str) -> None:
    """Say what the planner's own plan costs against the solver's, and offer the ways back."""
    own = state.document.own
    if shown is best or own is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(f"This is your own plan. {verdict(best, shown)}", icon=":material/edit:")
        if own.touched and not own.follows and not shown.problem.separate:
            help = "Pins what you moved, keeps the batches that you changed, and plans the rest anew."
            st.button("Best plan around my changes", state.key(f"around {key}"), help, _plan_around, (state, shown))
        st.button("Back to the best plan", state.key(key), on_click=state.change, kwargs={"own": None})


def verdict(best: Result, shown: Result) -> str:
    """Return a sentence on how the plan shown meets the goal, against the best one."""
    cost = round(shown.plan.value - best.plan.value, 9)
    later = round(shown.plan.makespan - best.plan.makespan, 9)
    against = "the best plan" if best.plan.status == "optimal" else "the best plan found"
    if cost > 0:
        return f"It costs {best.amount(cost)} more than {against}."
    said = f"It is {best.amount(-cost)} better than {against}" if cost else f"It meets the goal as well as {against}"
    return f"{said}, but finishes {best.clock.span(later)} later." if later > 0 else f"{said}."


def change_by_hand(state: PageState, best: Result, decisions: Decisions, touched: Touched | None = None) -> None:
    """Make these decisions the planner's own plan. If they break a rule, leave the reason in `state.rejected`.

    `touched` names the items that this change was about.
    """
    try:
        result = best if decisions == best.plan.decisions else best.with_decisions(decisions)
    except Refusal as refusal:
        state.rejected = refusal
        return
    pairs = enumerate(zip(decisions.sizes, best.plan.decisions.sizes, strict=True))
    own_sizes = frozenset(item for item, (mine, solvers) in pairs if mine != solvers)
    earlier = state.document.own
    touched = touched or Touched()
    if earlier is not None and earlier.result.reading.problem == best.reading.problem:
        touched |= earlier.touched
    state.change(own=OwnPlan(result, best, own_sizes, touched))


def set_pins(state: PageState, shown: Result, positions: Mapping[str, int]) -> None:
    """Pin these items, and no others. The limit on moves rises to what the plan shown has, so that they can be met."""
    pins: list[JsonValue] = [{"lot": name, "position": position} for name, position in positions.items()]
    state.set(pins=pins)
    limit = shown.problem.move_limit
    if limit is not None and limit < len(shown.changes.moved()):
        state.choose_for_planner(max_moves=len(shown.changes.moved()))
    state.version += 1


def pins_in(shown: Result) -> dict[str, int]:
    """Return each pinned item's position, from 1."""
    return {pin.lot: pin.position for pin in shown.reading.problem.fixed_positions.pins}


def set_places(state: PageState, places: Iterable[Place]) -> None:
    """Pin these groups, and no others, and ask for the best plan around them. A group's last place counts."""
    by_name = {place.name: place.model_dump() for place in places}
    state.set(pinned=[*by_name.values()])
    state.change(own=None)
    state.version += 1


def kept_places(state: PageState, shown: Result) -> list[Place]:
    """Return the places of the pinned groups, and then of those that the planner has moved in the plan shown."""
    own = state.document.own
    moved = own.touched.moved if own else frozenset()
    pinned: tuple[Place, ...] = getattr(shown.problem, "pinned", ())
    return [*pinned, *shown.plan.places_of(moved)]


def _plan_around(state: PageState, shown: Result) -> None:
    """Pin the items that were moved or that border on a changed cut, and have the changed batches follow the solver."""
    own = state.document.own
    if own is None:
        return
    if shown.plan.places():
        set_places(state, kept_places(state, shown))
        return
    problem = shown.reading.problem
    touched = own.touched
    names = [problem.items[item].name for item in shown.plan.decisions.sequence]
    before_cuts = {names[at - 1] for at, name in enumerate(names) if at and name in touched.cuts}
    to_pin = touched.moved | touched.cuts | before_cuts
    fixed = max(begun_count(shown), problem.fixed_positions.freeze)
    if problem.may_reorder:
        positions = {name: at for at, name in enumerate(names, 1) if at > fixed and name in to_pin}
        set_pins(state, shown, pins_in(shown) | positions)
    has_own_batches = touched.cuts or touched.sized
    state.change(own=replace(own, follows=True, measured_against=None) if has_own_batches else None)
