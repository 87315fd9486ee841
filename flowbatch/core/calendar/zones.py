"""Time zones: their names, and when their clocks change."""

from bisect import bisect_left
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

YEARS_AHEAD = 3  # for which shifts and charts follow the changes of the clocks
_WEEK = 7 * 24 * 3600  # in seconds; no zone changes its clocks twice within one
_WEEKS_A_YEAR = 53


class ClockChange(NamedTuple):
    """A `ClockChange` is a moment at which the clocks are put forward or back."""

    at: float  # the time that has passed since the plan's start
    by: float  # how far they go forward; below 0 if they go back


def is_zone(name: str) -> bool:
    """Return whether a name, such as "Europe/Berlin", is that of a time zone."""
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return False
    return True


def offset_at(wall: datetime, zone: str | None) -> timedelta:
    """Return how far the zone's clocks are ahead of UTC when they show `wall`."""
    if zone is None:
        return timedelta()
    return ZoneInfo(zone).utcoffset(wall) or timedelta()


def wall_time(start: datetime, elapsed: timedelta, zone: str | None) -> datetime:
    """Return what the zone's clocks show once that much time has passed since they showed `start`."""
    if zone is None:
        return start + elapsed
    universal = (start - offset_at(start, zone) + elapsed).replace(tzinfo=UTC)
    return universal.astimezone(ZoneInfo(zone)).replace(tzinfo=None)


def comes_twice(wall: datetime, zone: str | None) -> bool:
    """Return whether the zone's clocks show this time twice, as they are put back."""
    return offset_at(wall.replace(fold=0), zone) > offset_at(wall.replace(fold=1), zone)


@lru_cache(maxsize=256)
def clock_changes(start: datetime, zone: str) -> tuple[ClockChange, ...]:
    """Return the changes of the zone's clocks in the `YEARS_AHEAD` after `start`, in seconds."""
    if not datetime.min.year < start.year < datetime.max.year - YEARS_AHEAD - 1:
        return ()

    def offset(seconds: int) -> float:
        return offset_at(wall_time(start, timedelta(seconds=seconds), zone), zone).total_seconds()

    changes = []
    for week in range(YEARS_AHEAD * _WEEKS_A_YEAR):
        seconds = range(week * _WEEK, (week + 1) * _WEEK + 1)
        before = offset(seconds[0])
        after = offset(seconds[-1])
        if after != before:
            first = bisect_left(seconds, True, key=lambda second: offset(second) == after)
            changes.append(ClockChange(seconds[first], after - before))
    return tuple(changes)
