"""Moves a cast by hand."""

from collections.abc import Callable

from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.problem import Slot


def heats_in(plan: Plan, cast: str) -> list[int]:
    return [heat for heat in plan.decisions.sequence if plan.routing and plan.routing.groups[heat] == cast]


def with_cast_at(evaluate: Callable[[Decisions], Plan], plan: Plan, cast: str, place: Slot) -> Plan:
    """The other casts stay if they can, and else give way. If it cannot start so soon, it starts when it can."""
    own, slots = heats_in(plan, cast), list(plan.decisions.slots)
    others = [heat for heat in plan.decisions.sequence if heat not in own]
    for heat in own:
        slots[heat] = (place,) if heat == own[0] else ()

    def distance(plan: Plan) -> tuple[bool, float]:
        found = plan.decisions.slots[own[0]][-1]
        return found.machine != place.machine, found.start

    turns = ((*others, *own), (*own, *others))
    return min((evaluate(Decisions(sequence=sequence, slots=tuple(slots))) for sequence in turns), key=distance)
