"""Moves a cast by hand."""

from collections.abc import Callable
from contextlib import suppress

from flowbatch.core.clock import Clock
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.problem import Slot
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import named


def heats_in(plan: Plan, cast: str) -> list[int]:
    return [heat for heat in plan.decisions.sequence if plan.routing and plan.routing.groups[heat] == cast]


def first_heats(plan: Plan) -> dict[str, int]:
    """Of each cast, in the planned order."""
    assert plan.routing is not None
    firsts: dict[str, int] = {}
    for heat in plan.decisions.sequence:
        firsts.setdefault(plan.routing.groups[heat], heat)
    return firsts


def with_cast_at(evaluate: Callable[[Decisions], Plan], plan: Plan, cast: str, place: Slot) -> Plan:
    """The other casts stay if they can. If it cannot start so soon at all, it starts when it can."""
    own = heats_in(plan, cast)
    slots = list(plan.decisions.slots)
    others = [heat for heat in plan.decisions.sequence if heat not in own]
    for heat in own:
        slots[heat] = (place,) if heat == own[0] else ()

    def distance(plan: Plan) -> tuple[bool, float]:
        found = plan.decisions.slots[own[0]][-1]
        return found.machine != place.machine, found.start

    pushing = evaluate(Decisions(sequence=(*own, *others), slots=tuple(slots)))
    with suppress(Refusal):
        if distance(gentle := evaluate(Decisions(sequence=(*others, *own), slots=tuple(slots)))) <= distance(pushing):
            return gentle
    for heat in (heat for heat in others if pushing.decisions.slots[heat][-1] != slots[heat][-1]):
        slots[heat] = ()  # it may do better on another caster, such as the one that has become free
    with suppress(Refusal):
        anew = evaluate(Decisions(sequence=(*own, *others), slots=tuple(slots)))
        return min(pushing, anew, key=lambda plan: (distance(plan), plan.value))
    return pushing


def what_came_of(before: Plan, after: Plan, cast: str, place: Slot, clock: Clock) -> str:
    """Nothing, if the cast got the place that was asked for and the others kept theirs."""
    old = _places(before)
    new = _places(after)
    said = []
    if (found := new[cast]) != place:
        said.append(f"It does not fit there, so it starts {clock.when(found.start)} on {found.machine}.")
    if others := [other for other in new if other != cast and new[other] != old[other]]:
        said.append(f"{named(others)} gave way.")
    return " ".join(said)


def _places(plan: Plan) -> dict[str, Slot]:
    """Where and when each cast begins."""
    return {cast: plan.decisions.slots[heat][-1] for cast, heat in first_heats(plan).items()}
