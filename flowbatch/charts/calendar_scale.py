"""Places a plan's times on an axis that shows the wall clock."""

from datetime import UTC

from flowbatch.core.clock import SECONDS, Clock


class CalendarScale:
    """A `CalendarScale` turns seconds from a plan's start into milliseconds since 1970, as if its zone were UTC.

    The axis has each hour of the clock once. So the hour that is skipped in spring stretches the bars that cross it,
    and the two hours that share a name in autumn are drawn in the room of one.
    """

    def __init__(self, clock: Clock) -> None:
        self._zero = clock.start.replace(tzinfo=UTC).timestamp() if clock.start else 0
        unit = SECONDS[clock.unit]
        self._changes = [(at * unit, by * unit) for at, by in clock.changes]

    def place(self, seconds: float) -> float:
        """Return where that time lies on the axis."""
        shown = seconds
        for at, by in self._changes:
            if seconds <= min(at, at + by):
                break
            shown += by if by > 0 else max(by, (at + by - seconds) / 2)
        return 1000 * (self._zero + shown)
