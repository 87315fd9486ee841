"""Moves a cast by hand."""

from collections.abc import Callable
from contextlib import suppress

from flowbatch.core.clock import Clock
from flowbatch.core.items import Slot
from flowbatch.core.plan import Decisions
from flowbatch.core.plan import Plan as SomePlan
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import quoted_names
from flowbatch.melt.schedule import Plan, Run


def with_cast_at(evaluate: Callable[[Decisions], SomePlan], plan: Plan, run: Run, place: Slot) -> SomePlan:
    """Return the plan with a cast, or one run of a broken one, moved to the caster and start in `place`.

    The other casts stay if they can. If the cast cannot start so soon at all, it starts when it can. `evaluate` turns
    decisions into a plan, and fits the casts in as their sequence names them.
    """
    own = run.heats
    slots = list(plan.decisions.slots)
    others = [heat for heat in plan.decisions.sequence if heat not in own]
    for heat in own:
        slots[heat] = (place,) if heat == own[0] else ()

    def distance(moved: SomePlan) -> tuple[bool, float]:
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


def move_outcome(before: Plan, after: SomePlan, run: Run, place: Slot, clock: Clock) -> str:
    """Say how a move turned out. The text is empty if the cast got its place and the others kept theirs."""
    slots = after.decisions.slots
    said = []
    found = slots[run.heats[0]][-1]
    if found != place:
        said.append(f"It does not fit there, so it starts {clock.when(found.start)} on {found.machine}.")
    others = [other for other in before.runs() if other != run]
    moved = [other.cast for other in others if slots[other.heats[0]][-1] != (other.caster, other.start)]
    if moved:
        said.append(f"{quoted_names(list(dict.fromkeys(moved)))} gave way.")
    return " ".join(said)
