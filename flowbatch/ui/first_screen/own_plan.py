"""The plan that the planner makes by hand: taking a change, what it costs, and the ways on from it."""

from collections.abc import Mapping
from dataclasses import replace

import streamlit as st
from pydantic import JsonValue

from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.files.result import Result
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.state.work import Chosen, Touched
from flowbatch.update.hand import begun_count


def cost_of_choice(state: PageState, best: Result, shown: Result, key: str) -> None:
    """What a plan that is not the solver's costs, with the way back."""
    if shown is best or state.chosen is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(f"This is {state.chosen.whose}. {verdict(best, shown)}", icon=":material/edit:")
        if state.chosen.touched and not state.chosen.follows and not shown.problem.separate:
            help = "Pins what you moved, keeps the batches that you changed, and plans the rest anew."
            st.button("Best plan around my changes", state.key(f"around {key}"), help, _around, (state, shown))
        st.button("Back to the best plan", state.key(key), on_click=setattr, args=(state, "chosen", None))


def verdict(best: Result, shown: Result) -> str:
    cost = round(shown.plan.value - best.plan.value, 9)
    later = round(shown.plan.makespan - best.plan.makespan, 9)
    against = "the best plan" if best.plan.status == "optimal" else "the best plan found"
    if cost > 0:
        return f"It costs {best.amount(cost)} more than {against}."
    said = f"It is {best.amount(-cost)} better than {against}" if cost else f"It meets the goal as well as {against}"
    return f"{said}, but finishes {best.clock.span(later)} later." if later > 0 else f"{said}."


def take(state: PageState, best: Result, decisions: Decisions, touched: Touched | None = None) -> None:
    """`touched` is what this change was about. A change that breaks a rule is left in `desk.rejected`."""
    before = state.chosen if state.chosen and state.chosen.problem == best.reading.problem else None
    try:
        shown = best.with_decisions(decisions)
    except Refusal as refusal:
        state.rejected = refusal
        return
    state.memo(
        "shown",
        (best, best.reading.problem, decisions, False),
        lambda: best if decisions == best.plan.decisions else shown,
    )
    pairs = enumerate(zip(decisions.sizes, best.plan.decisions.sizes, strict=True))
    own_sizes = frozenset(item for item, (mine, solvers) in pairs if mine != solvers)
    touched = (before.touched if before else Touched()) | (touched or Touched())
    state.chosen = Chosen(best.reading.problem, decisions, "your own plan", state.inputs, True, own_sizes, touched)


def choose(state: PageState, best: Result, decisions: Decisions) -> None:
    """Like `take`, but outside a callback, and a refusal is raised."""
    best.reading.model.evaluate(best.reading.problem, decisions)
    take(state, best, decisions)
    st.rerun()


def set_pins(state: PageState, shown: Result, positions: Mapping[str, int]) -> None:
    """The limit on moves rises to what the plan shown has, so that its pins can be met."""
    pins: list[JsonValue] = [{"lot": name, "position": position} for name, position in positions.items()]
    state.set(pins=pins)
    if (limit := shown.problem.move_limit) is not None and limit < len(shown.changes.moved()):
        state.choose_for_planner(max_moves=len(shown.changes.moved()))
    state.version += 1


def pins_in(shown: Result) -> dict[str, int]:
    return {pin.lot: pin.position for pin in shown.reading.problem.fixed_positions.pins}


def _around(state: PageState, shown: Result) -> None:
    if (chosen := state.chosen) is None:
        return
    problem = shown.reading.problem
    touched = chosen.touched
    names = [problem.items[item].name for item in shown.plan.decisions.sequence]
    cut = {names[at - 1] for at, name in enumerate(names) if at and name in touched.cuts} | touched.cuts
    first = max(begun_count(shown), problem.fixed_positions.freeze)
    if problem.may_reorder:
        held = {name: at for at, name in enumerate(names, 1) if at > first and name in touched.moved | cut}
        set_pins(state, shown, pins_in(shown) | held)
    state.chosen = replace(chosen, follows=True) if touched.cuts or touched.sized else None
