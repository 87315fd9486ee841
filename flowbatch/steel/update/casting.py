"""Times the heats of one lot that is under way, by pushing them later until the buffer and the ladle limit hold."""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

from flowbatch.core.calendar.calendars import Span
from flowbatch.steel.timing.stops import AOD, CASTER, Stops, earliest_fit, latest_fit

_MOST_PUSHES = 300  # each gets past one stop or gap, so more mean that the heats never fit


class Work(NamedTuple):
    """A `Work` is a heat's time on one machine, in ticks."""

    length: int
    planned: int | None = None  # its start in the saved plan, if that is any guide
    fixed: Span | None = None  # when it runs, if it has begun

    @property
    def end(self) -> int:
        """Return when it ends if it has begun, or else 0."""
        return self.fixed[1] if self.fixed else 0


class Turn(NamedTuple):
    """A `Turn` holds one heat's work on the two machines."""

    melt: Work
    cast: Work


class Timed(NamedTuple):
    """A `Timed` holds the start and end of each heat, on the AOD (`melts`) and on the caster (`casts`)."""

    melts: list[Span]
    casts: list[Span]
    left: int  # when the last has left the AOD


class CastTimer(NamedTuple):
    """A `CastTimer` times heats on a line whose machines are `free` from then on, after these `cast_starts`."""

    stops: Stops
    buffer: int
    wait_limit: int
    free: Sequence[int]
    cast_starts: Sequence[int]

    def time(self, turns: Sequence[Turn], goes_on: bool, just_in_time: bool, allowance: int) -> Timed | None:
        """Time the heats, or return None if they cannot keep within the ladle limit.

        If possible, no heat waits longer than planned, and a cast that was to be unbroken stays so, unless it `goes_on`
        from earlier heats. For that, melted steel may wait over the limit by the `allowance`.
        """
        limit = self.wait_limit
        as_planned = [min(limit, _planned_wait(turn, limit)) for turn in turns]
        starts = [turn.cast.planned for turn in turns]
        known = [
            (start, start + turn.cast.length) for start, turn in zip(starts, turns, strict=True) if start is not None
        ]
        is_planned = len(known) == len(turns)
        was_unbroken = all(a[1] == b[0] for a, b in pairwise(known)) if is_planned else just_in_time
        ways = (True, False) if was_unbroken and not goes_on else (False,)
        for unbroken, waits in product(ways, (as_planned, [limit] * len(turns))):
            timed = self._push_until_stable(turns, waits, unbroken)
            if timed is None:
                continue
            longest = max(cast[0] - melt[1] for melt, cast in zip(timed.melts, timed.casts, strict=True))
            if not unbroken or longest <= limit + allowance:
                return self._melted_late(turns, timed) if just_in_time and not is_planned else timed
        return None

    def _push_until_stable(self, turns: Sequence[Turn], waits: Sequence[int], unbroken: bool) -> Timed | None:
        """Push the heats later until nothing moves any more, or return None if that never happens.

        `waits` is how long each heat may wait for its cast. With `unbroken`, each cast is pushed up against the next.
        """
        wanted = [0] * len(turns)
        for _ in range(_MOST_PUSHES):
            timed = self._time_once(turns, waits, wanted)
            starts = [start for start, _ in timed.casts]
            if unbroken:
                for heat in range(len(turns) - 2, -1, -1):
                    starts[heat] = starts[heat + 1] - turns[heat].cast.length
            if starts == wanted:
                return timed
            wanted = starts
        return None

    def _time_once(self, turns: Sequence[Turn], waits: Sequence[int], wanted: Sequence[int]) -> Timed:
        """Time the heats in one pass.

        No cast starts before its `wanted` time, nor a melt sooner than its wait allows.
        """
        left, free = self.free
        cast_starts = list(self.cast_starts[-self.buffer - 1 :])
        timed = Timed([], [], 0)
        for (melt, cast), wait, start in zip(turns, waits, wanted, strict=True):
            timed.melts.append(self._span(melt, AOD, max(left, start - wait - melt.length)))
            timed.casts.append(self._span(cast, CASTER, max(free, start, timed.melts[-1][1])))
            cast_starts.append(timed.casts[-1][0])
            place_free = cast_starts[-1 - self.buffer] if len(cast_starts) > self.buffer else 0
            left = max(left, timed.melts[-1][1], place_free)
            free = max(free, timed.casts[-1][1])
        return timed._replace(left=left)

    def _span(self, work: Work, machine: int, ready: int) -> Span:
        if work.fixed:
            return work.fixed
        start = earliest_fit(self.stops, machine, max(ready, work.planned or 0), work.length)
        return start, start + work.length

    def _melted_late(self, turns: Sequence[Turn], timed: Timed) -> Timed:
        """Return the heats with each melt that has not begun as late as its cast and the AOD's next work allow."""
        melts = list(timed.melts)
        by = timed.left
        for heat in reversed(range(len(turns))):
            melt = turns[heat].melt
            if melt.fixed:
                break
            by = latest_fit(self.stops, AOD, min(by, timed.casts[heat][0]), melt.length)
            melts[heat] = by, by + melt.length
        return timed._replace(melts=melts)


def _planned_wait(turn: Turn, otherwise: int) -> int:
    """Return how long the heat was to wait for the caster, if the saved plan says."""
    if turn.melt.planned is None or turn.cast.planned is None:
        return otherwise
    return max(0, turn.cast.planned - turn.melt.planned - turn.melt.length)
