"""Settles what becomes of the casts that are under way, by greedy insertion of their heats.

If they cannot all go on, the ladles are taken in turn. Each joins the heat before it, or else starts a new cast, or
else is written off. Each cast then goes on for as many more heats as it can, and its rest becomes a new cast. The
casts that the news leaves unharmed go first, unless the other order loses less steel.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from flowbatch.core.items import Slot
from flowbatch.core.plan import Decisions
from flowbatch.melt.bounds.simple import ideal_starts
from flowbatch.melt.construction.builder import Builder
from flowbatch.melt.construction.repair import Encoded, exactly_as_decided
from flowbatch.melt.construction.starts import impossible_casts, timetable_alone
from flowbatch.melt.model import Opening, Problem
from flowbatch.melt.plant.encoding import encode
from flowbatch.melt.plant.heats import Heat, casts_of
from flowbatch.melt.plant.shop import FIRST, FIXED_START, NONE, START, step_waits

Slots = Mapping[str, tuple[Slot, ...]]  # by heat

_TRIES = 2  # of the annealing, where insertion fails


class Salvage(NamedTuple):
    """A `Salvage` holds the ladles that have to be written off, or if there are none, the opening to plan from."""

    opening: Opening
    lost: Sequence[str] = ()


def decisions_for(heats: Sequence[Heat], slots: Slots) -> Decisions:
    """Return decisions that take the heats in turn, each in the slots that it has."""
    return Decisions(sequence=tuple(range(len(heats))), slots=tuple(slots.get(heat.name, ()) for heat in heats))


def slots_in(found: Encoded) -> dict[str, tuple[Slot, ...]]:
    """Return each heat's slots in a timetable."""
    names = (heat.name for heat in found.encoding.problem.heats)
    return dict(zip(names, found.encoding.decisions(found.table).slots, strict=True))


def salvage(problem: Problem, opening: Opening, saved: Slots) -> Salvage:
    """Return what becomes of the casts that are under way. They keep their `saved` slots if they can."""
    ladles = {ladle.heat for ladle in opening.ladles}
    names = {*opening.pouring, *(heat.cast for heat in problem.heats if heat.name in ladles)}
    heats = [heat for heat in problem.heats if heat.cast in names]
    if not heats:
        return Salvage(opening)
    trials = _Trials(problem.but(pinned=(), objective="makespan", max_moves=None), opening, saved)
    as_saved = trials.as_saved(heats)
    if as_saved and not as_saved.breaks and not as_saved.overdue:
        return Salvage(as_saved)
    unbroken = trials.way(heats, opening) or as_saved
    if unbroken:
        return Salvage(unbroken)
    casts = {cast.name: [heats[row] for row in cast.heats] for cast in casts_of(heats)}
    unharmed = {name for name, own in casts.items() if name in opening.pouring or trials.is_unharmed(own)}
    ways: list[tuple[list[str], Salvage]] = []
    for first in (unharmed, casts.keys() - unharmed):
        order = sorted(casts, key=lambda name: (name not in opening.pouring, name not in first))
        if all(order != tried for tried, _ in ways):
            by_heat = _HeatByHeat(trials, opening, {name: casts[name] for name in order}, unharmed)
            ways.append((order, by_heat.run()))
        if not ways[-1][1].lost:
            break
    return min((way for _, way in ways), key=lambda way: len(way.lost))


class _Trials:
    """`_Trials` look for timetables for some heats alone, and return each as an opening that knows it."""

    def __init__(self, problem: Problem, opening: Opening, saved: Slots) -> None:
        self.has_limit = problem.wait_limit is not None
        self._problem = problem
        self._opening = opening
        self._saved = saved

    def as_saved(self, heats: Sequence[Heat]) -> Opening | None:
        """Try the saved plan up to the last of these heats. A change of grade may need the casts in between."""
        if not all(self._saved.get(heat.name) for heat in heats):
            return None
        last = max(self._saved[heat.name][-1].start for heat in heats)
        casts = {heat.cast for heat in self._problem.heats if self._starts_by(heat, last)}
        until_then = tuple(heat for heat in self._problem.heats if heat.cast in casts)
        problem = self._problem.but(heats=until_then, opening=self._opening)
        found = exactly_as_decided(problem, decisions_for(until_then, self._saved))
        return found and _knowing(found)

    def is_unharmed(self, cast: Sequence[Heat]) -> bool:
        """Return whether a cast, if it had the plant to itself, could keep its saved caster and every rule."""
        found = self.way(cast, self._opening, tries=0)
        saved = self._saved.get(cast[0].name)
        return bool(found and saved and dict(found.known)[cast[0].name][-1].machine == saved[-1].machine)

    def way(self, heats: Sequence[Heat], opening: Opening, tries: int = _TRIES) -> Opening | None:
        """Try these heats under an opening's breaks and graces: first near their saved places, and then anywhere."""
        decisions = decisions_for(heats, self._saved)
        encoding = encode(self._problem.but(heats=tuple(heats), opening=opening.but(known=())), decisions)
        shop = encoding.shop
        if impossible_casts(shop):
            return None
        builder = Builder(shop)
        if not opening.overdue:  # or else a ladle would wait for its saved caster, however long that takes
            preferred = encoding.preferred(decisions)
            order = np.lexsort((preferred[shop.casts[:, FIRST], 0, START], shop.casts[:, FIXED_START] == NONE))
            built = builder.build(order, preferred, ideal_starts(shop))
            if not len(built.stuck):
                return _knowing(Encoded(encoding, built.table))
        table = timetable_alone(builder, np.arange(len(shop.casts)), tries)
        return None if table is None else _knowing(Encoded(encoding, table))

    def _starts_by(self, heat: Heat, moment: float) -> bool:
        slots = self._saved.get(heat.name)
        return bool(slots and slots[-1].start <= moment)


def _knowing(found: Encoded) -> Opening:
    """Return a timetable's opening, with the timetable in it, and with no more grace than that needs."""
    encoding, table = found
    assert encoding.problem.opening is not None
    excess = np.maximum(0, step_waits(encoding.shop, table).max(axis=1) - encoding.shop.wait_limit)
    names = [encoding.problem.heats[row].name for row in encoding.rows.tolist()]
    opening = encoding.problem.opening.with_graces(dict(zip(names, map(encoding.ticks.time, excess), strict=True)))
    return opening.but(known=tuple(slots_in(found).items()))


class _HeatByHeat:
    """A `_HeatByHeat` gives the heats of the casts under way a place one by one, and keeps the last way that worked."""

    def __init__(self, trials: _Trials, opening: Opening, casts: dict[str, list[Heat]], unharmed: set[str]) -> None:
        self._trials = trials
        self._found = opening
        self._ladles = {ladle.heat: ladle for ladle in opening.ladles}
        self._pouring = opening.pouring
        self._casts = casts
        self._unharmed = unharmed
        self._placed: dict[str, list[Heat]] = {cast: [] for cast in casts}

    def run(self) -> Salvage:
        """Place the ladles. Unless some are lost, let each cast go on for as long as it can."""
        lost = [name for cast in self._casts for name in self._place_ladles(cast)]
        if lost:
            return Salvage(self._found, lost)
        breaks = set[str]()
        for cast, heats in self._casts.items():
            placed = self._placed[cast]
            has_begun = placed or cast in self._pouring
            if has_begun:
                self._go_on(cast, heats[len(placed) :])
            if has_begun and len(placed) < len(heats):
                breaks.add(heats[len(placed)].name)
        homeless = self._ladles.keys() - {heat.name for placed in self._placed.values() for heat in placed}
        graces = {ladle.heat: ladle.grace for ladle in self._found.ladles} | dict.fromkeys(homeless)
        return Salvage(self._found.with_graces(graces).but(breaks=self._found.breaks | breaks))

    def _place_ladles(self, cast: str) -> list[str]:
        """Place a cast's heats up to its last ladle, and return the ladles that have to be written off.

        One that may wait is left to the search if it finds no place here, where the other casts are missing.
        """
        lost = []
        waiting = []
        for heat in self._casts[cast]:
            waiting.append(heat)
            if heat.name not in self._ladles:
                continue
            may_wait = not self._trials.has_limit or self._ladles[heat.name].saved
            breaks = [frozenset[str]()]
            if self._placed[cast] or cast in self._pouring:
                breaks.append(frozenset([waiting[0].name]))
            openings = [self._found]
            if self._ladles[heat.name].saved:
                openings.append(self._found.with_graces(dict.fromkeys([heat.name, *self._found.overdue])))
            ways = (opening.but(breaks=opening.breaks | more) for opening in openings for more in breaks)
            if any(self._add(cast, waiting, way) for way in ways):
                waiting = []
            elif may_wait:
                break
            else:
                lost.append(waiting.pop().name)
        return lost

    def _go_on(self, cast: str, heats: list[Heat]) -> None:
        """Add as many of these heats to a cast as can follow without a break, by bisection."""
        is_unharmed = cast in self._unharmed and not any(heat.name in self._found.breaks for heat in self._placed[cast])
        too_many = len(heats) + 1
        count = len(heats)
        while count:
            # A ladle that is past its limit anyway waits for a cast that is unharmed, but for no other.
            opening = self._found.with_graces(dict.fromkeys(self._found.overdue)) if is_unharmed else self._found
            if self._add(cast, heats[:count], opening):
                heats = heats[count:]
                too_many -= count
            else:
                too_many = count
            count = too_many // 2

    def _add(self, cast: str, heats: list[Heat], opening: Opening) -> bool:
        """Add heats to a cast, if a way is found under this opening. Return whether one was."""
        trial = self._placed | {cast: self._placed[cast] + heats}
        found = self._trials.way([heat for own in trial.values() for heat in own], opening)
        if found:
            self._found = found
            self._placed[cast] += heats
        return found is not None
