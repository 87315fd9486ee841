"""Names the main cause of an order's lateness.

The order is planned once more with the shop to itself. If that leaves half of the lateness, the cause is its own
route. Otherwise it is the longest of its waits, counted in working hours and work centre by work centre.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from flowbatch.core.clock import Clock
from flowbatch.core.plan import Decisions
from flowbatch.core.text import listed
from flowbatch.jobshop.explain.waits import Stretch, Use, Waits
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.solve import evaluate

_WAITS = (Use.QUEUE, Use.LOAD, Use.DOWN)
_MOST_NAMED = 3


class Wait(NamedTuple):
    """A `Wait` sums up the stretches of one use at one work centre, on the way to an order's finish."""

    use: Use
    centre: str
    time: float
    waiting: tuple[int, ...]  # the order itself, or its components
    behind: tuple[int, ...]  # the orders that had the machines, the longest first


def waits_among(waits: Waits, stretches: Sequence[Stretch]) -> list[Wait]:
    """Return the waits that these stretches add up to, the longest first."""
    groups = defaultdict[tuple[Use, str], list[Stretch]](list)
    for stretch in stretches:
        if stretch.use in _WAITS:
            groups[stretch.use, waits.plant[stretch.step.machine].centre].append(stretch)
    found = []
    for (use, centre), group in groups.items():
        held = defaultdict[int, float](float)
        for stretch in group:
            if stretch.behind is not None:
                held[stretch.behind] += stretch.end - stretch.start
        waiting = tuple(dict.fromkeys(stretch.step.order for stretch in group))
        behind = tuple(sorted(held, key=lambda order: -held[order]))
        found.append(Wait(use, centre, _time_in(group, use), waiting, behind))
    return sorted(found, key=lambda wait: -wait.time)


def main_cause(waits: Waits, to_plan: Problem, order: int, clock: Clock) -> str:
    """Return a sentence on why a late order is late. `to_plan` is the problem, or in an update what is left of it."""
    routes = waits.routes
    finish = routes.plan.finish[order]
    own = routes.orders[order]
    due = own.due or 0
    stretches = waits.to_finish(order)
    found = waits_among(waits, stretches)
    alone = finish_alone(to_plan, [routes.orders[member].name for member in routes.family(order)]) if found else finish
    if alone - due < (finish - due) / 2:
        return f"Main cause: {_wait_phrase(waits, found[0], order, clock)}."
    now = routes.plan.now or 0
    first_ready = stretches[0].start if stretches else finish
    if due <= now:
        cause = f"it was already due {'at the update' if now else 'when the plan starts'}"
    elif first_ready - now > alone - first_ready or first_ready >= due:
        cause = f"its work cannot start until {clock.moment(first_ready)}"
    else:
        cause = f"its own route, with {_route_phrase(stretches, clock)}"
    if not found:
        return f"Main cause: {cause}. It waits for no machine."
    also = " and no downtime" if to_plan.downtime else ""
    return f"Main cause: {cause}. With the shop to itself{also}, it would finish {clock.when(min(alone, finish))}."


def finish_alone(problem: Problem, family: Sequence[str]) -> float:
    """Return when the last of the named orders finishes if they are the only ones, and no machine is down."""
    names = set(family)
    orders = tuple(order.but(parent="") if order.name == family[-1] else order for order in problem.orders)
    orders = tuple(order for order in orders if order.name in names)
    alone = problem.but(
        orders=orders, machine_list=problem.plant.machines, machines=(), downtime=(), pinned=(), saved_slots=()
    )
    plan = evaluate(alone, Decisions(sequence=tuple(range(len(orders))), slots=((),) * len(orders)))
    return max(plan.finish)


def _time_in(stretches: Sequence[Stretch], *uses: Use) -> float:
    """Return how long the stretches with these uses last together."""
    return round(sum(stretch.end - stretch.start for stretch in stretches if stretch.use in uses), 9)


def _wait_phrase(waits: Waits, wait: Wait, order: int, clock: Clock) -> str:
    """Describe a wait, as in 'it waits 5 h for Milling, behind "A" and "B"'."""
    components = [member for member in wait.waiting if member != order]
    who = "it waits"
    if components:
        noun = "components" if len(components) > 1 else "component"
        who = f"its {noun} {_names(waits, components)}"
        who = f"it and {who}" if order in wait.waiting else who
        who += " wait" if len(wait.waiting) > 1 else " waits"
    time = clock.span(wait.time) + (" of working time" if waits.routes.plan.closed else "")
    if wait.use == Use.DOWN:
        return f"{who} {time} for a machine in {wait.centre} that is down"
    if wait.use == Use.LOAD:
        return f"{who} {time} at {wait.centre}, until its load is complete and the whole run fits the open hours"
    behind = f", behind {_names(waits, wait.behind)}" if wait.behind else ", which is kept for an order ahead of it"
    return f"{who} {time} for {wait.centre}{behind}"


def _route_phrase(stretches: Sequence[Stretch], clock: Clock) -> str:
    """Say how much work and lead time there is on the way, as in "9 h of work and 48 h outside or in lead times"."""
    phrases = [f"{clock.span(_time_in(stretches, Use.WORK, Use.SETUP, Use.PIECES))} of work"]
    lead = _time_in(stretches, Use.LEAD)
    if lead:
        phrases.append(f"{clock.span(lead)} outside or in lead times")
    return listed(phrases)


def _names(waits: Waits, orders: Sequence[int]) -> str:
    """Name the first few orders, and count the rest."""
    names = [f'"{waits.routes.orders[order].name}"' for order in orders[:_MOST_NAMED]]
    if len(orders) > _MOST_NAMED:
        names.append(f"{len(orders) - _MOST_NAMED:,} more")
    return listed(names)
