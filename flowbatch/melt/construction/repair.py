"""Turns decisions into a feasible timetable, repairing them where they break a rule."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowbatch.core.plan import Decisions
from flowbatch.core.ticks import Ints, difference
from flowbatch.melt.construction.builder import Builder
from flowbatch.melt.construction.refusals import refusal_for
from flowbatch.melt.construction.starts import first_timetable
from flowbatch.melt.model import Opening, Problem
from flowbatch.melt.plant.encoding import Encoding, encode
from flowbatch.melt.plant.heats import casts_of
from flowbatch.melt.plant.shop import MACHINE, NONE, START, used_steps
from flowbatch.melt.search.window import casts_by_start


class Encoded(NamedTuple):
    """`Encoded` is a feasible timetable, with the encoding whose numbers it uses."""

    encoding: Encoding
    table: Ints


def exactly_as_decided(problem: Problem, decisions: Decisions) -> Encoded | None:
    """Return the decisions' own timetable, if it is whole and gives up no rule but those that an update may."""
    if [len(slots) for slots in decisions.slots] != [len(heat.steps) for heat in problem.heats]:
        return None
    ways = [problem]
    if problem.opening:
        opening = problem.opening.but(breaks=_breaks_in(problem, problem.opening, decisions))
        saved = [ladle.heat for ladle in opening.ladles if ladle.saved]
        ways = [problem.but(opening=opening.with_graces({}))]
        if saved:
            ways.append(problem.but(opening=opening.with_graces(dict.fromkeys(saved))))
    for way in ways:
        encoding = encode(way, decisions)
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

    Raises `Refusal` if some cast finds no place.
    """
    encoding = encode(problem, decisions)
    builder = Builder(encoding.shop)
    attempt = first_timetable(builder, encoding.cast_order(decisions), encoding.preferred(decisions), encoding.known())
    if attempt.stuck:
        raise refusal_for(encoding, attempt)
    return Encoded(encoding, attempt.table)


def _breaks_in(problem: Problem, opening: Opening, decisions: Decisions) -> frozenset[str]:
    """Return the heats of casts under way that the decisions do not cast right after the heat before them."""
    pouring = {cast: (last.caster, last.ready) for cast, last in opening.pouring.items()}
    ladles = {ladle.heat for ladle in opening.ladles}
    breaks = set()
    for cast in casts_of(problem.heats):
        castings = [(problem.heats[row], decisions.slots[row][-1]) for row in cast.heats]
        first_heat, first_slot = castings[0]
        if cast.name in pouring and first_slot != pouring[cast.name]:
            breaks.add(first_heat.name)
        if cast.name in pouring or any(heat.name in ladles for heat, _ in castings):
            for (before, slot_before), (heat, slot) in pairwise(castings):
                time = opening.plant.times(before.steps[-1]).get(slot_before.machine)
                if slot.machine != slot_before.machine or difference(slot.start, slot_before.start) != time:
                    breaks.add(heat.name)
    return frozenset(breaks)
