"""Moves a cast by hand."""

from collections.abc import Callable
from contextlib import suppress

from flowbatch.core.clock import Clock
from flowbatch.core.items import Slot
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import quoted_names


def heats_in(plan: Plan, cast: str) -> list[int]:
    """Return the positions of a cast's heats in the problem, in the order of casting."""
    return [heat for heat in plan.decisions.sequence if plan.routing and plan.routing.groups[heat] == cast]


def first_heats(plan: Plan) -> dict[str, int]:
    """Return the position of each cast's first heat, with the casts in the planned order."""
    assert plan.routing is not None
    firsts: dict[str, int] = {}
    for heat in plan.decisions.sequence:
        firsts.setdefault(plan.routing.groups[heat], heat)
    return firsts


def with_cast_at(evaluate: Callable[[Decisions], Plan], plan: Plan, cast: str, place: Slot) -> Plan:
    """Return the plan with a cast moved to the caster and start in `place`.

    The other casts stay if they can. If the cast cannot start so soon at all, it starts when it can. `evaluate` turns
    decisions into a plan, and fits the casts in as their sequence names them.
    """
    own = heats_in(plan, cast)
    slots = list(plan.decisions.slots)
    others = [heat for heat in plan.decisions.sequence if heat not in own]
    for heat in own:
        slots[heat] = (place,) if heat == own[0] else ()

    def distance(moved: Plan) -> tuple[bool, float]:
        """Rank a plan by how near the cast has come to its place. It never starts sooner than asked."""
        found = moved.decisions.slots[own[0]][-1]
        return found.machine != place.machine, found.start

    placed_first = evaluate(Decisions(sequence=(*own, *others), slots=tuple(slots)))
    with suppress(Refusal):
        placed_last = evaluate(Decisions(sequence=(*others, *own), slots=tuple(slots)))
        if distance(placed_last) <= distance(placed_first):
            return placed_last
    for heat in others:
        if placed_first.decisions.slots[heat][-1] != slots[heat][-1]:
            slots[heat] = ()  # it may do better on another caster, such as the one that has become free
    with suppress(Refusal):
        refitted = evaluate(Decisions(sequence=(*own, *others), slots=tuple(slots)))
        return min(placed_first, refitted, key=lambda moved: (distance(moved), moved.value))
    return placed_first


def move_outcome(before: Plan, after: Plan, cast: str, place: Slot, clock: Clock) -> str:
    """Say how a move turned out. The text is empty if the cast got its place and the others kept theirs."""
    old = _places(before)
    new = _places(after)
    said = []
    found = new[cast]
    if found != place:
        said.append(f"It does not fit there, so it starts {clock.when(found.start)} on {found.machine}.")
    others = [other for other in new if other != cast and new[other] != old[other]]
    if others:
        said.append(f"{quoted_names(others)} gave way.")
    return " ".join(said)


def _places(plan: Plan) -> dict[str, Slot]:
    """Return where and when each cast begins."""
    return {cast: plan.decisions.slots[heat][-1] for cast, heat in first_heats(plan).items()}
