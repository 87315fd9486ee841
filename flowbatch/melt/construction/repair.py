"""Turns decisions into a feasible timetable, repairing them where they break a rule.

In an update, work under way may force a cast to break or a ladle to wait too long. Such concessions are made one at a
time, until a timetable is found.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowbatch.core.plan import Decisions
from flowbatch.core.ticks import Ints, difference
from flowbatch.melt.construction.builder import Builder
from flowbatch.melt.construction.refusals import refusal_for
from flowbatch.melt.construction.starts import Attempt, first_timetable, under_way
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.encoding import Concessions, Encoding, encode
from flowbatch.melt.plant.heats import casts_of
from flowbatch.melt.plant.shop import FIXED_START, MACHINE, NONE, START, used_steps
from flowbatch.melt.search.window import casts_by_start

_GRACES = (0.5, 1, 2, 4, 8, 16)  # typical steps by which a ladle may pass its limit, before it may by any time


class Encoded(NamedTuple):
    """`Encoded` is a feasible timetable, with the encoding whose numbers it uses."""

    encoding: Encoding
    table: Ints


def exactly_as_decided(problem: Problem, decisions: Decisions) -> Encoded | None:
    """Return the decisions' own timetable, if it is whole and gives up no rule but those that an update may."""
    if [len(slots) for slots in decisions.slots] != [len(heat.steps) for heat in problem.heats]:
        return None
    cuts = _cuts_in(problem, decisions)
    graces = (0, None) if problem.opening and problem.opening.ladles else (0,)
    for grace in graces:
        encoding = encode(problem, Concessions(cuts, grace), decisions)
        shop = encoding.shop
        used = used_steps(shop)
        preferred = encoding.preferred(decisions)
        if (preferred[used, MACHINE] == NONE).any():
            return None
        earliest = np.zeros(len(shop.casts), dtype=np.int64)
        table, stuck = Builder(shop).build(casts_by_start(shop, preferred), preferred, earliest)
        if not len(stuck) and np.array_equal(table[used, : START + 1], preferred[used, : START + 1]):
            return Encoded(encoding, table)
    return None


def repaired(problem: Problem, decisions: Decisions) -> Encoded:
    """Insert the casts in the decisions' sequence, each where they want it or as soon after as it can be.

    Raises `Refusal` if some cast finds no place, and no concession is left to make.
    """

    def attempt_with(concessions: Concessions) -> tuple[Encoding, Attempt]:
        encoding = encode(problem, concessions, decisions)
        builder = Builder(encoding.shop)
        return encoding, first_timetable(builder, encoding.cast_order(decisions), encoding.preferred(decisions))

    encoding, attempt = attempt_with(Concessions())
    while attempt.stuck:
        further = _next_concession(encoding, attempt.stuck[0])
        if further is None:
            raise refusal_for(encoding, attempt)
        encoding, attempt = attempt_with(further)
    for cut in sorted(encoding.concessions.cuts):  # a later concession may have made it needless
        fewer = encoding.concessions._replace(cuts=encoding.concessions.cuts - {cut})
        other_encoding, other_attempt = attempt_with(fewer)
        if not other_attempt.stuck:
            encoding = other_encoding
            attempt = other_attempt
    return Encoded(encoding, attempt.table)


def _next_concession(encoding: Encoding, number: int) -> Concessions | None:
    """Return the concessions to try next for a stuck cast, or None if it is not under way or none is left.

    The cast ends a heat sooner, or else starts anew, or else its ladles wait longer, or else it breaks at every heat.
    """
    problem = encoding.problem
    cuts, grace = encoding.concessions
    shop = encoding.shop
    if problem.opening is None or not under_way(shop)[number]:
        return None
    cast = encoding.casts[number]
    names = [problem.heats[row].name for row in cast.heats]
    if names[-1] not in {ladle.heat for ladle in problem.opening.ladles}:
        whole = [heat.name for heat in problem.heats if heat.cast == cast.name]
        following = whole[whole.index(names[-1]) + 1 :]
        return Concessions((cuts - set(following[:1])) | {names[-1]}, grace)
    if shop.casts[number, FIXED_START] != NONE:
        return Concessions(cuts | {names[0]}, grace)
    if grace is not None and problem.wait_limit is not None:
        graces = (encoding.ticks.time(max(1, int(steps * shop.typical_step))) for steps in _GRACES)
        return Concessions(cuts, next((time for time in graces if time > grace), None))
    if cuts.issuperset(names):
        return None
    return Concessions(cuts | set(names), grace)


def _cuts_in(problem: Problem, decisions: Decisions) -> frozenset[str]:
    """Return the heats of casts under way that the decisions do not cast right after the heat before them."""
    opening = problem.opening
    if opening is None:
        return frozenset()
    pouring = {last.cast: (last.caster, last.end) for last in opening.casts if last.poured}
    ladles = {ladle.heat for ladle in opening.ladles}
    cuts = set()
    for cast in casts_of(problem.heats):
        castings = [(problem.heats[row], decisions.slots[row][-1]) for row in cast.heats]
        first_heat, first_slot = castings[0]
        if cast.name in pouring and first_slot != pouring[cast.name]:
            cuts.add(first_heat.name)
        if cast.name in pouring or any(heat.name in ladles for heat, _ in castings):
            for (before, slot_before), (heat, slot) in pairwise(castings):
                time = opening.plant.times(before.steps[-1]).get(slot_before.machine)
                if slot.machine != slot_before.machine or difference(slot.start, slot_before.start) != time:
                    cuts.add(heat.name)
    return frozenset(cuts)
