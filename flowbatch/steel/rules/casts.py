"""Works out which lots can be cast without a gap, and cuts those that cannot into shorter casts."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Self

import numpy as np
from pydantic import ValidationError

from flowbatch.core.casts import CAST_NAME, part_name
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import LARGEST, Ints, Ticks
from flowbatch.steel.model import Lot, Pin, Problem
from flowbatch.steel.rules.weekly_fit import Week
from flowbatch.steel.timing.stops import NOT_EVER

ANY_LENGTH = LARGEST


class Split(Problem):
    """A `Split` is a problem whose long lots have been cut into casts. Each cast is one of its `lots`."""

    _whole: Problem  # the problem before its lots were cut
    _casts: tuple[tuple[str, ...], ...]

    @classmethod
    def of(cls, whole: Problem, lots: tuple[Lot, ...], freeze: int, pins: tuple[Pin, ...]) -> Self:
        """Return `whole` with these casts as its lots, and with a `freeze` and `pins` that count casts."""
        split = cls(**(dict(whole) | {"lots": lots, "freeze": freeze, "pins": pins}))
        split._whole = whole
        split._casts = _casts_among(lots)
        return split

    @property
    def casts(self) -> tuple[tuple[str, ...], ...]:
        """Return for each lot that was cut the names of its casts, in the order of their numbers."""
        return self._casts

    def uncut(self) -> Problem:
        """Return a problem with the whole lots, under this problem's settings."""
        whole = self._whole
        return Problem(**(dict(self) | {"lots": whole.lots, "freeze": whole.freeze, "pins": whole.pins}))

    def __eq__(self, other: object) -> bool:
        """Compare without regard to how the casts are numbered, since the same decisions give the same timetable."""
        return isinstance(other, Split) and (super().__eq__(other) or self._unnumbered() == other._unnumbered())

    def __hash__(self) -> int:
        return hash(self._whole)

    def _unnumbered(self) -> dict[str, object]:
        """Return the fields with the lots' names left out, and with the pins by the lot's index."""
        index = {lot.name: at for at, lot in enumerate(self.lots)}
        pins = [(index.get(pin.lot), pin.position) for pin in self.pins]
        return dict(self) | {"whole": self._whole, "lots": [lot.but(name="") for lot in self.lots], "pins": pins}


def longest_cast(aod_time: Ints, caster_time: Ints, buffer: int, wait_limit: int = NOT_EVER) -> Ints:
    """Return for each lot the most heats that can be cast without a gap. All times are in ticks.

    That is the largest b with (b - buffer - 1) p1 <= (b - 1) p2, and (b - 1) (p1 - p2) <= wait_limit.
    """
    lost_a_heat = aod_time - caster_time
    head_start = np.minimum(buffer * aod_time, wait_limit)
    return np.where(lost_a_heat > 0, 1 + head_start // np.maximum(lost_a_heat, 1), ANY_LENGTH)


def longest_casts(problem: Problem) -> list[int]:
    """Return for each lot the longest cast that the buffer, the ladle limit and the shifts allow.

    The shifts count only where they cut the lot short.
    """
    times = np.array([(lot.aod_time, lot.caster_time) for lot in problem.lots], dtype=float)
    heats = np.array([lot.heats for lot in problem.lots])
    reach = times.max() * (problem.buffer + 1)
    exact = times.ravel().tolist()
    if problem.shifts:
        reach = problem.calendars.longest_duration(reach + times.max() * heats.max(), int(heats.max()) + problem.buffer)
        exact += problem.calendars.times()
    limits = binding_limit(problem, reach)
    ticks = Ticks.fit(exact + limits, reach)
    wait_limit = int(ticks.of(limits).min(initial=NOT_EVER))
    aod_time, caster_time = ticks.of(times).T
    longest = longest_cast(aod_time, caster_time, problem.buffer, wait_limit)
    if problem.shifts:
        fit = Week(problem, ticks, wait_limit).heats_that_fit(np.minimum(longest, heats))
        longest = np.where((fit > 0) & (fit < heats), fit, longest)  # where no heat fits, no cut helps
    return longest.tolist()


def binding_limit(problem: Problem, reach: float) -> list[float]:
    """Return a list of the ladle limit, which is empty if there is no limit or it lies beyond `reach`.

    Such a limit cannot matter, and might overflow the ticks.
    """
    return [problem.wait_limit] if problem.wait_limit is not None and problem.wait_limit < reach else []


def split_lots(problem: Problem) -> Problem:
    """Cut each lot that is too long for the tundish or the shifts, or would break, into the fewest even casts.

    Each cast has the lot's setups, due time and weight. A frozen lot's casts stay frozen; a pin holds the first cast.
    """
    taken = {lot.name for lot in problem.lots}
    groups = []
    for lot, longest in zip(problem.lots, longest_casts(problem), strict=True):
        most_heats = min(longest, problem.max_cast or longest)
        count = math.ceil(lot.heats / most_heats)
        groups.append([lot] if count == 1 else _cut(lot, count, taken))
    lots = tuple(cast for casts in groups for cast in casts)
    surplus_freeze = max(0, problem.freeze - len(groups))  # kept, so that a freeze of too many lots is still refused
    frozen = sum(map(len, groups[: problem.freeze])) + surplus_freeze
    return Split.of(problem, lots, frozen, _pins_on_casts(problem, groups, frozen))


def even_sizes(heats: int, count: int) -> list[int]:
    """Share `heats` among `count` casts as evenly as possible, with the longer casts first."""
    return [heats // count + (number < heats % count) for number in range(count)]


def _cut(lot: Lot, count: int, taken: set[str]) -> list[Lot]:
    """Cut a lot into `count` even casts. Their names avoid those in `taken`, and are added to it."""
    casts = []
    for number, heats in enumerate(even_sizes(lot.heats, count), 1):
        name = part_name(lot.name, number, count)
        while name in taken:
            name += "'"
        taken.add(name)
        casts.append(lot.but(name=name, heats=heats))
    return casts


def apply_change(problem: Problem, change: Callable[[Problem], Problem]) -> Problem:
    """Return `change(problem)`. If its lots were split, change the whole lots and cut them anew.

    Most changes to the shop bear on how long a cast can be.
    """
    if not isinstance(problem, Split):
        return change(problem)
    try:
        return split_lots(change(problem.uncut()))
    except ValidationError:
        raise Refusal("That would be too many casts.") from None


def _pins_on_casts(problem: Problem, groups: list[list[Lot]], frozen: int) -> tuple[Pin, ...]:
    """Carry the pins over to the casts. `groups` lists each lot's casts, of which the first `frozen` are frozen.

    Positions now count casts. A pin whose position the frozen lots' casts have taken moves to just behind them.
    """
    first_cast = {lot.name: casts[0].name for lot, casts in zip(problem.lots, groups, strict=True)}
    pins = [pin.but(lot=first_cast.get(pin.lot, pin.lot)) for pin in problem.pins]
    frozen_groups = groups[: problem.freeze]
    frozen_names = {cast.name for casts in frozen_groups for cast in casts}
    starts = accumulate(map(len, frozen_groups), initial=1)
    # From a pin's lot and old position to its new position.
    moved = {(casts[0].name, row): next(starts) for row, casts in enumerate(frozen_groups, 1)}
    behind = [pin for pin in pins if pin.lot not in frozen_names and pin.position > problem.freeze]
    shifted = {}
    taken = frozen
    for position in sorted({pin.position for pin in behind}):
        taken = max(position, taken + 1)
        shifted[position] = taken
    moved |= {(pin.lot, pin.position): shifted[pin.position] for pin in behind}
    return tuple(pin.but(position=moved.get((pin.lot, pin.position), pin.position)) for pin in pins)


def _casts_among(lots: Sequence[Lot]) -> tuple[tuple[str, ...], ...]:
    """Group the names of the lots that are casts of one lot, each group in the order of its numbers.

    Casts are told by their names and times, so that those in an exported plan are known again.
    """
    found: defaultdict[tuple[Lot, str], list[tuple[int, str]]] = defaultdict(list)
    for lot in lots:
        match = CAST_NAME.fullmatch(lot.name)
        if match:
            stem, number, count = match.groups()
            found[lot.but(name=stem, heats=1, extras=()), count].append((int(number), lot.name))
    return tuple(tuple(name for _, name in sorted(casts)) for casts in found.values() if len(casts) > 1)


def casts_of(problem: Problem) -> list[list[int]]:
    """Return for each lot that was cut the indexes of its casts in `problem.lots`, in the order of their numbers."""
    if not isinstance(problem, Split):
        return []
    index = {lot.name: at for at, lot in enumerate(problem.lots)}
    return [[index[name] for name in names if name in index] for names in problem.casts]


def number_casts_as_run(problem: Problem, decisions: Decisions) -> Problem:
    """Return the same problem, with each lot's casts numbered in the order in which they run.

    A lot's casts differ by a heat at most, and the plan is free to choose which of them are the longer ones.
    """
    lots = problem.lots
    begun = problem.running.begun if problem.running else set()  # and so are on record under their names
    groups = [[cast for cast in casts if lots[cast].name not in begun] for casts in casts_of(problem)]
    names = dict[str, str]()
    position = {lot: at for at, lot in enumerate(decisions.sequence)} if groups else {}
    for casts in groups:
        as_run = sorted(casts, key=position.__getitem__)
        for cast, name_giver in zip(as_run, casts, strict=True):
            if cast != name_giver:
                names[lots[cast].name] = lots[name_giver].name
    if not names:
        return problem
    return problem.but(
        lots=tuple(lot.but(name=names[lot.name]) if lot.name in names else lot for lot in lots),
        pins=tuple(pin.but(lot=names.get(pin.lot, pin.lot)) for pin in problem.pins),
    )
