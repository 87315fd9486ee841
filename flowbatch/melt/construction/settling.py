"""From wishes to a timetable. In an update, work under way may force a cast to break or a ladle to wait too long."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowbatch.core.plan import Decisions
from flowbatch.core.ticks import Ints, difference
from flowbatch.melt.construction.builder import Builder
from flowbatch.melt.construction.impasse import no_place
from flowbatch.melt.construction.starts import Start, first_timetable, under_way
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.framing import Concessions, Frame, frame_of
from flowbatch.melt.plant.heats import casts_of
from flowbatch.melt.plant.shop import ANCHOR, HOLD, MACHINE, NONE, START, steps_in
from flowbatch.melt.search.window import by_start

_GRACES = (0.5, 1, 2, 4, 8, 16)  # usual steps by which a ladle may pass its limit, before it may by any time


class Settled(NamedTuple):
    frame: Frame
    table: Ints


def as_given(problem: Problem, decisions: Decisions) -> Settled | None:
    """If the decisions are a whole timetable that keeps the rules, or gives up only those that an update may."""
    if [len(slots) for slots in decisions.slots] != [len(heat.steps) for heat in problem.heats]:
        return None
    cuts = _cuts_in(problem, decisions)
    for grace in (0, None) if problem.opening and problem.opening.ladles else (0,):
        frame = frame_of(problem, Concessions(cuts, grace), decisions)
        shop = frame.shop
        wishes = frame.wishes(decisions)
        if (wishes[steps_in(shop), MACHINE] == NONE).any():
            return None
        table, stuck = Builder(shop).build(by_start(shop, wishes), wishes, wishes[: len(shop.casts), 0, HOLD].copy())
        if not len(stuck) and np.array_equal(table[steps_in(shop), : START + 1], wishes[steps_in(shop), : START + 1]):
            return Settled(frame, table)
    return None


def fitted(problem: Problem, decisions: Decisions) -> Settled:
    """Cast by cast in the decisions' sequence, each where they want it or as soon after as it can be."""

    def attempt(given: Concessions) -> tuple[Frame, Start]:
        frame = frame_of(problem, given, decisions)
        return frame, first_timetable(Builder(frame.shop), frame.turns(decisions), frame.wishes(decisions))

    frame, start = attempt(Concessions())
    while start.stuck:
        if (further := _further(frame, start.stuck[0])) is None:
            raise no_place(frame, start)
        frame, start = attempt(further)
    for cut in sorted(frame.concessions.cuts):  # a later concession may have made it needless
        fewer, other = attempt(frame.concessions._replace(cuts=frame.concessions.cuts - {cut}))
        if not other.stuck:
            frame = fewer
            start = other
    return Settled(frame, start.table)


def _further(frame: Frame, number: int) -> Concessions | None:
    """A stuck cast ends a heat sooner, or else starts anew, or else its ladles wait longer."""
    problem = frame.problem
    (cuts, grace) = frame.concessions
    shop = frame.shop
    if problem.opening is None or not under_way(shop)[number]:
        return None
    names = [problem.heats[row].name for row in frame.casts[number].heats]
    whole = [heat.name for heat in problem.heats if heat.cast == frame.casts[number].name]
    if names[-1] not in {ladle.heat for ladle in problem.opening.ladles}:
        return Concessions(cuts - set(whole[whole.index(names[-1]) + 1 :][:1]) | {names[-1]}, grace)
    if shop.casts[number, ANCHOR] != NONE:
        return Concessions(cuts | {names[0]}, grace)
    if grace is not None and problem.wait_limit is not None:
        longer = (frame.ticks.time(max(1, int(steps * shop.usual))) for steps in _GRACES)
        return Concessions(cuts, next((time for time in longer if time > grace), None))
    return Concessions(cuts | set(names), grace) if not cuts.issuperset(names) else None


def _cuts_in(problem: Problem, decisions: Decisions) -> frozenset[str]:
    """The heats of casts under way that do not follow the one before them."""
    if (opening := problem.opening) is None:
        return frozenset()
    pouring = {last.cast: (last.caster, last.end) for last in opening.casts if last.poured}
    ladles = {ladle.heat for ladle in opening.ladles}
    cuts = set()
    for cast in casts_of(problem.heats):
        heats = [(problem.heats[row], decisions.slots[row][-1]) for row in cast.heats]
        if cast.name in pouring and heats[0][1] != pouring[cast.name]:
            cuts.add(heats[0][0].name)
        if cast.name in pouring or any(heat.name in ladles for heat, _ in heats):
            for (before, was), (heat, slot) in pairwise(heats):
                time = opening.plant.times(before.steps[-1]).get(was.machine)
                if slot.machine != was.machine or difference(slot.start, was.start) != time:
                    cuts.add(heat.name)
    return frozenset(cuts)
