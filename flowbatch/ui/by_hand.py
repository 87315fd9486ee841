"""Changing the plan by hand, and what that costs."""

from collections.abc import Callable
from itertools import accumulate, pairwise

import streamlit as st

from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.core.sizes import sizes_text, typed_sizes
from flowbatch.files.result import Result
from flowbatch.registry import SCHEMAS
from flowbatch.ui import messages
from flowbatch.ui.desk import Chosen, Desk


def cost_of_choice(desk: Desk, best: Result, shown: Result, key: str) -> None:
    """What a plan that is not the solver's costs, with the way back."""
    if shown is best or desk.chosen is None:
        return
    cost, against = (
        round(shown.plan.value - best.plan.value, 9),
        "the best plan" if best.plan.status == "optimal" else "the best plan found",
    )
    verdict = (
        f"costs {best.amount(cost)} more than"
        if cost > 0
        else "is as good as"
        if cost == 0
        else f"is {best.amount(-cost)} better than"
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(f"This is {desk.chosen.whose}. It {verdict} {against}.", icon=":material/edit:")
        if st.button("Back to the best plan", key=desk.key(key)):
            desk.chosen = None
            st.rerun()


def choose(desk: Desk, best: Result, decisions: Decisions) -> None:
    best.reading.model.evaluate(best.reading.problem, decisions)
    pairs = enumerate(zip(decisions.sizes, best.plan.decisions.sizes, strict=True))
    own_sizes = frozenset(item for item, (mine, solvers) in pairs if mine != solvers)
    desk.chosen = Chosen(best.reading.problem, decisions, "your own plan", desk.inputs, carry=True, own_sizes=own_sizes)
    st.rerun()


def by_hand(desk: Desk, best: Result, shown: Result, cost: Callable[[], None]) -> None:
    problem, decisions, noun = shown.problem, shown.plan.decisions, SCHEMAS[desk.model].noun
    with st.expander("Change the plan by hand", key=f"{desk.model}.by hand", on_change="rerun") as box:
        if not box.open:
            return
        try:
            names = {item.name: index for index, item in enumerate(problem.items)}
            if problem.separate:  # the one on the chart
                item = names.get(st.session_state.get(desk.key("focus"), ""), 0)
            else:
                item = names[st.selectbox(noun.capitalize(), names, key=desk.key("item"), width=320)]
            position = decisions.sequence.index(item)
            if len(problem.items) > 1 and problem.may_reorder:
                _move(desk, best, decisions, position)
            if desk.declared.batches == "sequence":
                _boundary(desk, best, decisions, position)
            if decisions.sizes:
                _sizes(desk, best, decisions, item if desk.declared.batches == "units" else 0)
        except Refusal as refusal:
            messages.refusal("That change breaks a rule, so the plan stays as it was.", refusal)
        cost()


def _move(desk: Desk, best: Result, decisions: Decisions, position: int) -> None:
    with (
        st.form(desk.key(f"move.{position}"), border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        target = st.number_input(
            f"To position (now {position + 1})", 1, len(decisions.sequence), position + 1, width=200
        )
        moved = st.form_submit_button("Move")
    if moved:
        sequence = list(decisions.sequence)
        sequence.insert(target - 1, sequence.pop(position))
        choose(desk, best, decisions.but(sequence=tuple(sequence)))


def _boundary(desk: Desk, best: Result, decisions: Decisions, position: int) -> None:
    cuts = {0, *accumulate(decisions.sizes[0])}
    label = "Join its batch to the one before" if position in cuts else "Start a new batch with this job"
    if st.button(label, disabled=position == 0):
        choose(desk, best, decisions.but(sizes=(tuple(b - a for a, b in pairwise(sorted(cuts ^ {position}))),)))


def _sizes(desk: Desk, best: Result, decisions: Decisions, index: int) -> None:
    now = decisions.sizes[index]
    with (
        st.form(desk.key(f"sizes.{index}.{hash(now)}"), border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        text = st.text_input(
            f"Batch sizes, {sum(now):,} in all",
            sizes_text(now),
            help="One size such as 12, or a list such as 10, 3 x 12.",
        )
        changed = st.form_submit_button("Use these sizes")
    if changed:
        sizes = (*decisions.sizes[:index], *typed_sizes(text, [sum(now)]), *decisions.sizes[index + 1 :])
        choose(desk, best, decisions.but(sizes=sizes))
