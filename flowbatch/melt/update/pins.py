"""Carries pinned casts into an update. A pin keeps its caster, and its start as far as the work under way allows."""

from collections.abc import Collection
from contextlib import suppress

from pydantic import JsonValue

from flowbatch.core.calendar.downtime import ALL
from flowbatch.core.clock import Notice
from flowbatch.core.items import Place, Slot
from flowbatch.core.plan import Plan as SomePlan
from flowbatch.core.problem import Running
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import difference
from flowbatch.core.values import LONGEST
from flowbatch.melt.construction.repair import repaired
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.heats import Cast
from flowbatch.melt.plant.runs import poured_runs, runs_of
from flowbatch.melt.schedule import Plan
from flowbatch.melt.update.salvage import Slots, decisions_for, slots_in


def held(problem: Problem, plan: SomePlan, running: Running, moved: Collection[str]) -> dict[str, JsonValue]:
    """Return the setting that pins the pinned and the `moved` casts where a plan has them, for its update.

    Their starts are put off by as much as the shop is behind. A cast that has reached its caster needs no pin.
    """
    assert isinstance(plan, Plan)
    casters = problem.plant.casters
    poured = {row.item for row in running.past if row.kind == "process" and row.resource in casters}
    untimed = {pin.name for pin in problem.pinned if pin.start is None} - set(moved)
    wanted = {*moved, *(pin.name for pin in problem.pinned)}
    pins = list[JsonValue]()
    for cast, run in plan.last_runs().items():
        if cast in wanted and problem.heats[run.heats[0]].name not in poured:
            start = None if cast in untimed else difference(run.start, -running.behind)
            pins.append(Place(name=cast, machine=run.caster, start=start).model_dump())
    return {"pinned": pins}


def with_pins(problem: Problem, pins: Collection[Place], saved: Slots) -> tuple[Problem, list[str]]:
    """Return the rest of an updated problem with those pins that still apply, and a notice for each that gives way.

    A start that cannot be kept becomes the nearest that is found. A pin on a caster that is down stays as it is, for
    the solver to refuse.
    """
    runs = runs_of(problem)
    poured = poured_runs(problem, runs)
    lasts = {run.name: number for number, run in enumerate(runs)}
    pinned = [(pin, runs[lasts[pin.name]]) for pin in pins if pin.name in lasts and lasts[pin.name] not in poured]
    problem = problem.but(pinned=tuple(pin for pin, _ in pinned))
    opening = problem.opening
    if not pinned or opening is None:
        return problem, []
    slots: Slots = {}
    if not any(_is_down(problem, pin, run) for pin, run in pinned):
        with suppress(Refusal):
            slots = _around(problem, pinned, saved)
    kept = []
    notices = list[str]()
    for pin, run in pinned:
        if not slots or pin.start is None:
            kept.append(pin)
            continue
        start = slots[problem.heats[run.heats[0]].name][-1].start
        kept.append(pin.but(start=start))
        if start != pin.start:
            lead = f'No way was found to start cast "{pin.name}" when it is pinned. It keeps its caster, and starts '
            way = " later." if start > pin.start else " sooner."
            notices.append(Notice(lead, abs(difference(start, pin.start)), way))
    return problem.but(pinned=tuple(kept), opening=opening.but(known=tuple(slots.items()))), notices


def _is_down(problem: Problem, pin: Place, run: Cast) -> bool:
    """Return whether a pin's caster is down at some time while it should pour that run."""
    if pin.start is None:
        return False
    plant = problem.plant
    end = pin.start + sum(plant.times(problem.heats[row].steps[-1]).get(pin.machine, 0) for row in run.heats)
    stops = (stop for stop in problem.calendars.downtime if stop.resource in (pin.machine, ALL))
    return any(max(stop.start, pin.start) < min(stop.end, end) for stop in stops)


def _around(problem: Problem, pinned: list[tuple[Place, Cast]], saved: Slots) -> Slots:
    """Return a timetable with each pinned run on its caster, as near its start as is found.

    The other casts keep their saved places, unless a pinned one then misses its start.
    """
    wanted = dict(saved)
    starts = {}
    for pin, run in pinned:
        first, *others = (problem.heats[row].name for row in run.heats)
        if pin.start is None:
            continue
        starts[first] = pin.start
        if wanted.get(first, ())[-1:] != (Slot(pin.machine, pin.start),):
            wanted |= dict.fromkeys(others, ()) | {first: (Slot(pin.machine, pin.start),)}
    on_casters = problem.but(pinned=tuple(pin.but(start=None) for pin, _ in pinned))
    decisions = decisions_for(problem.heats, wanted)
    by_start = sorted(
        decisions.sequence, key=lambda row: [slot.start for slot in decisions.slots[row][-1:]] or [LONGEST]
    )
    slots = slots_in(repaired(on_casters, decisions.but(sequence=tuple(by_start))))
    if all(slots[name][-1].start == start for name, start in starts.items()):
        return slots
    rows = {row for _, run in pinned for row in run.heats}
    pinned_first = sorted(by_start, key=lambda row: row not in rows)
    return slots_in(repaired(on_casters, decisions.but(sequence=tuple(pinned_first))))
