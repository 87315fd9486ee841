"""Shows the strip of orders under the chart, and for the selected one its story and the ways to change it."""

from functools import partial

import streamlit as st

from flowbatch.core.refusal import Refusal
from flowbatch.core.sequence.moves import FREE
from flowbatch.core.sizes import parse_sizes, sizes_text
from flowbatch.core.text import one_line
from flowbatch.files.result import Result
from flowbatch.ui.first_screen.own_plan import change_by_hand, pins_in, set_pins
from flowbatch.ui.first_screen.selected import selected_box
from flowbatch.ui.first_screen.strip import Chip, strip
from flowbatch.ui.state.document import Touched
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.tabs.promises import promise_box
from flowbatch.update import hand

_LONGEST_NAME = 60


def by_hand(state: PageState, best: Result, shown: Result, best_view: Result, view: Result) -> None:
    """Show the strip and the selected order's box. The views are the parts of the two plans that the chart shows."""
    names = {item.name: at for at, item in enumerate(shown.reading.problem.items)}
    item = names.get(state.selected or "")
    if len(view.problem.items) > 1:
        chips = state.memo("chips", shown, lambda: _chips(shown))
        strip(f"{state.model}.strip", chips, item, partial(_select_or_move, state, best, shown))
    in_view = {item.name: at for at, item in enumerate(view.reading.problem.items)}.get(state.selected or "")
    if item is None or in_view is None:
        return
    title = f"{state.declared.schema.noun.capitalize()} {view.problem.items[in_view].name}"
    story = view.reading.model.why(view.problem, view.plan, in_view, view.clock)
    with selected_box(state, best_view, view, title, story):
        _move_buttons(state, best, shown, item)
        if state.declared.batches == "sequence":
            _cut_button(state, best, shown, item)
        if state.declared.batches == "units":
            _batch_buttons(state, best, shown, item)
        if shown.plan.decisions.sizes:
            _sizes_box(state, best, shown, item if state.declared.batches == "units" else 0)
        promise_box(state, best, shown, item)


def _chips(shown: Result) -> list[Chip]:
    """Return a chip for each order in the planned sequence."""
    plan = shown.plan
    held = hand.held_positions(shown)
    begun = hand.begun_count(shown)
    pinned = {position - 1 for position in pins_in(shown).values()}
    opens = hand.batch_openings(plan.decisions) - {0} if shown.reading.declared.batches == "sequence" else set()
    chips = []
    for at, (item, name) in enumerate(zip(plan.decisions.sequence, plan.sequence, strict=True)):
        marks = {"held": held[at] != FREE, "begun": at < begun, "pinned": at in pinned, "opens": at in opens}
        chips.append(Chip(item, one_line(name, _LONGEST_NAME), at, " ".join(mark for mark in marks if marks[mark])))
    return chips


def _select_or_move(state: PageState, best: Result, shown: Result, item: int, position: int | None) -> None:
    """Select an item, and move it to the position if one is given and the item is free to move."""
    state.selected = shown.reading.problem.items[item].name
    held = hand.held_positions(shown)
    if position is not None and item not in held:
        decisions = hand.moved_to(shown.plan.decisions, held, item, position)
        if decisions != shown.plan.decisions:
            change_by_hand(state, best, decisions, Touched(moved=frozenset([state.selected])))


def _move_buttons(state: PageState, best: Result, shown: Result, item: int) -> None:
    """Show the controls that move or pin the item, unless it is frozen, has begun or the sequence is fixed."""
    problem = shown.reading.problem
    held = hand.held_positions(shown)
    at = shown.plan.decisions.sequence.index(item)
    name = problem.items[item].name
    pins = pins_in(shown)
    if not problem.may_reorder or len(held) < 2 or (held[at] != FREE and name not in pins):
        return
    move = partial(_select_or_move, state, best, shown, item)
    is_pinned = name in pins
    box = state.key(f"move.{item}.{at}")
    first = not (held[:at] == FREE).any()
    last = not (held[at + 1 :] == FREE).any()
    st.button("Earlier", icon=":material/arrow_back:", disabled=is_pinned or first, on_click=move, args=(at - 1,))
    st.button("Later", icon=":material/arrow_forward:", disabled=is_pinned or last, on_click=move, args=(at + 1,))
    st.number_input(
        "To position",
        1,
        len(held),
        at + 1,
        key=box,
        on_change=lambda: move(st.session_state[box] - 1),
        width=140,
        disabled=is_pinned,
    )
    others = {other: position for other, position in pins.items() if other != name}
    pinning = state, shown, others if is_pinned else others | {name: at + 1}
    st.button("Unpin" if is_pinned else "Pin", icon=":material/keep:", on_click=set_pins, args=pinning)


def _cut_button(state: PageState, best: Result, shown: Result, item: int) -> None:
    """Show the button that begins a batch with the item, or merges its batch with the one before."""
    decisions = shown.plan.decisions
    at = decisions.sequence.index(item)
    opens = at in hand.batch_openings(decisions)
    change = hand.with_cuts(decisions, {at: not opens}), Touched(cuts=frozenset([state.selected or ""]))
    label, icon = ("Merge with the batch before", "merge") if opens else ("Split the batch here", "content_cut")
    st.button(label, icon=f":material/{icon}:", disabled=at == 0, on_click=change_by_hand, args=(state, best, *change))


def _batch_buttons(state: PageState, best: Result, shown: Result, item: int) -> None:
    """Show the controls that split one of an order's batches, or merge it with the next."""
    sizes = shown.plan.decisions.sizes[item]
    key = state.key(f"batch.{item}.{len(sizes)}")
    batch = st.number_input("Batch", 1, len(sizes), key=key, width=130) - 1

    def change(how: hand.Resize) -> None:
        """Resize the batch. A quick click arrives together with what was typed, so the box is read only now."""
        _take_sizes(state, best, shown, item, how(sizes, st.session_state[key] - 1))

    st.button("Split", icon=":material/content_cut:", disabled=sizes[batch] < 2, on_click=change, args=(hand.split,))
    last = batch + 1 == len(sizes)
    st.button("Merge with the next", icon=":material/merge:", disabled=last, on_click=change, args=(hand.merged,))


def _sizes_box(state: PageState, best: Result, shown: Result, index: int) -> None:
    """Show a box for all the sizes in one of the plan's lists of batches: an order's, or the whole sequence's."""
    now = shown.plan.decisions.sizes[index]
    box = state.key(f"sizes.{index}.{hash(now)}")

    def typed() -> None:
        try:
            _take_sizes(state, best, shown, index, parse_sizes(st.session_state[box], [sum(now)])[0])
        except Refusal as refusal:
            state.rejected = refusal

    help = "One size such as 12, or a list such as 10, 3 x 12."
    st.text_input(f"Batch sizes, {sum(now):,} in all", sizes_text(now), key=box, help=help, on_change=typed, width=200)


def _take_sizes(state: PageState, best: Result, shown: Result, index: int, sizes: tuple[int, ...]) -> None:
    """Make these sizes the planner's own, noting the orders that they touch."""
    before = shown.plan.decisions
    items = shown.reading.problem.items
    decisions = hand.with_sizes(before, index, sizes)
    touched = Touched(sized=frozenset([items[index].name]))
    if state.declared.batches == "sequence":
        cuts = (hand.batch_openings(before) ^ hand.batch_openings(decisions)) - {len(items)}
        touched = Touched(cuts=frozenset(items[before.sequence[at]].name for at in cuts if at < len(items)))
    change_by_hand(state, best, decisions, touched)
