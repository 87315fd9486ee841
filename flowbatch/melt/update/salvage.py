"""Settles what becomes of the casts that are under way, by greedy insertion of their heats.

If they cannot all go on, the ladles are taken in turn. Each joins the heat before it, or else starts a new cast, or
else is written off. Each cast then goes on for as many more heats as it can, and its rest becomes a new cast.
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
from flowbatch.melt.plant.heats import Heat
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
    if as_saved and not as_saved.breaks and not as_saved.grace:
        return Salvage(as_saved)
    unbroken = trials.way(heats, opening) or as_saved
    return Salvage(unbroken) if unbroken else _HeatByHeat(trials, opening, heats, problem.wait_limit is None).run()


class _Trials:
    """`_Trials` look for timetables for some heats alone, and return each as an opening that knows it."""

    def __init__(self, problem: Problem, opening: Opening, saved: Slots) -> None:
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

    def way(self, heats: Sequence[Heat], opening: Opening, tries: int = _TRIES) -> Opening | None:
        """Try these heats under an opening's breaks and grace: first near their saved places, and then anywhere."""
        decisions = decisions_for(heats, self._saved)
        encoding = encode(self._problem.but(heats=tuple(heats), opening=opening.but(known=())), decisions)
        shop = encoding.shop
        if impossible_casts(shop):
            return None
        builder = Builder(shop)
        if opening.grace == 0:  # or else a ladle would wait for its saved caster, however long that takes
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
    excess = max(0, int(step_waits(encoding.shop, table).max()) - encoding.shop.wait_limit)
    return encoding.problem.opening.but(grace=encoding.ticks.time(excess), known=tuple(slots_in(found).items()))


class _HeatByHeat:
    """A `_HeatByHeat` gives the heats of the casts under way a place one by one, and keeps the last way that worked."""

    def __init__(self, trials: _Trials, opening: Opening, heats: Sequence[Heat], no_limit: bool) -> None:
        self._trials = trials
        self._found = opening
        self._ladles = {ladle.heat: ladle for ladle in opening.ladles}
        self._no_limit = no_limit
        self._pouring = opening.pouring
        self._casts: dict[str, list[Heat]] = {}
        for heat in sorted(heats, key=lambda heat: heat.cast not in self._pouring):
            self._casts.setdefault(heat.cast, []).append(heat)
        self._placed: dict[str, list[Heat]] = {cast: [] for cast in self._casts}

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
        grace = None if homeless else self._found.grace
        return Salvage(self._found.but(breaks=self._found.breaks | breaks, grace=grace))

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
            may_wait = self._no_limit or self._ladles[heat.name].saved
            breaks = [frozenset[str]()]
            if self._placed[cast] or cast in self._pouring:
                breaks.append(frozenset([waiting[0].name]))
            graces = [self._found.grace, None] if self._ladles[heat.name].saved else [self._found.grace]
            if any(self._add(cast, waiting, more, grace) for grace in graces for more in breaks):
                waiting = []
            elif may_wait:
                break
            else:
                lost.append(waiting.pop().name)
        return lost

    def _go_on(self, cast: str, heats: list[Heat]) -> None:
        """Add as many of these heats to a cast as can follow without a break, by bisection."""
        is_poured = cast in self._pouring and not any(heat.name in self._found.breaks for heat in self._placed[cast])
        too_many = len(heats) + 1
        count = len(heats)
        while count:
            # A ladle that is past its limit anyway waits for a cast that is being poured, but for no other.
            grace = None if is_poured and self._found.grace else self._found.grace
            if self._add(cast, heats[:count], frozenset(), grace):
                heats = heats[count:]
                too_many -= count
            else:
                too_many = count
            count = too_many // 2

    def _add(self, cast: str, heats: list[Heat], breaks: frozenset[str], grace: float | None) -> bool:
        """Add heats to a cast, with these further breaks, if a way is found. Return whether one was."""
        trial = self._placed | {cast: self._placed[cast] + heats}
        opening = self._found.but(breaks=self._found.breaks | breaks, grace=grace)
        found = self._trials.way([heat for own in trial.values() for heat in own], opening)
        if found:
            self._found = found
            self._placed[cast] += heats
        return found is not None
