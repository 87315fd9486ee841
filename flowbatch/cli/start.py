"""The plan's start and time zone, from `--start`, `--time-zone` and this computer."""

import argparse
import time
from datetime import datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from tzlocal import get_localzone_name

from flowbatch.core.calendar.zones import is_zone
from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Refusal
from flowbatch.files.reader.values.dates import moment
from flowbatch.files.reader.values.numbers import tidy

_NOW = "now"
_ZONE_FIX = "Give --time-zone with a name such as Europe/Berlin, America/Chicago or UTC."


def with_start(arguments: argparse.Namespace, clock: Clock) -> Clock:
    """Return the clock with the start and the time zone that the flags give.

    A plan that gets a start, and has no zone, gets this computer's. A stored plan keeps its own start and zone.
    """
    if arguments.time_zone is not None:
        if not is_zone(arguments.time_zone):
            raise Refusal(f'"{arguments.time_zone}" is not a time zone. {_ZONE_FIX}')
        clock = clock.but(zone=arguments.time_zone)
    if arguments.start is None:
        return clock
    zone = clock.zone or _computers_zone()
    return clock.but(start=_start(arguments.start, zone), zone=zone)


def _computers_zone() -> str:
    """Return the name of this computer's time zone. A server that was never given one runs on UTC."""
    if time.timezone == 0 and not time.daylight:
        return "UTC"
    try:
        zone = get_localzone_name()
    except ZoneInfoNotFoundError:
        zone = ""
    if not zone or not is_zone(zone):
        raise Refusal(f"This computer's time zone has no name that is known. {_ZONE_FIX}")
    return zone


def _start(text: str, zone: str) -> datetime:
    """Return the start on the zone's clocks. A date whose day and month could be swapped is refused."""
    if text.strip().lower() == _NOW:
        return Clock(zone=zone).now()
    start = moment(tidy(text), "dmy")
    if start is None or start != moment(tidy(text), "mdy"):
        raise Refusal(f'--start "{text}" is not a clear date. Write it as "2027-03-01 06:00", or "{_NOW}".')
    if start.stamp.tzinfo is None:
        return start.at
    return start.stamp.astimezone(ZoneInfo(zone)).replace(tzinfo=None, fold=0)
