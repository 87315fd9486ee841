"""The side table of weekly working hours."""

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from itertools import groupby
from typing import Annotated

from pydantic import Field as Constraint

from flowbatch.core.calendar.downtime import ALL, RESOURCE, Machines, resource_of
from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.schema import START_CHOICE, Field, Schema
from flowbatch.core.interface.side_table import Book, Cell, Settled, SideTable
from flowbatch.core.problem import Due, Frozen, Time
from flowbatch.core.refusal import Fault, Question, Refusal

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DAY = SECONDS["days"]

SHIFTS = Schema(
    "",
    "shift",
    "shifts",
    (
        RESOURCE,
        Field("days", "days", "as in Mon-Fri, or Mon, Wed", "day weekday weekdays", True, guesses=("tage?|jours?",)),
        Field("start", "clock", "when work begins", "from start_time", True, guesses=("von|beginn|debut",)),
        Field("end", "clock", "when it ends, perhaps next day", "to until end_time", True, guesses=("bis|ende|fin",)),
    ),
)


class Shift(Frozen):
    """Open hours that come again every week. All times are in the plan's unit."""

    resource: str = ALL
    days: tuple[Annotated[int, Constraint(ge=0, lt=len(DAYS))], ...] = Constraint(min_length=1)  # Monday is 0
    start: Time  # after midnight
    end: Time  # at or before the start, it is on the next day
    monday: Due = 0  # when some Monday begins, counted from the plan's start
    day: Annotated[Time, Constraint(gt=0)] = 1440  # how long a day is


class _Typed(Frozen):
    resource: str = ALL
    days: str
    start: float  # in seconds after midnight
    end: float


def days_of(text: str) -> tuple[int, ...] | None:
    """From "Mon-Fri" or "Mon, Wed-Thu". A range may pass the end of the week."""
    days = set[int]()
    for part in text.split(", "):
        if not (found := re.fullmatch("({0})(?:-({0}))?".format("|".join(DAYS)), part)):
            return None
        first = DAYS.index(found[1])
        last = DAYS.index(found[2] or found[1])
        days |= {(first + step) % len(DAYS) for step in range((last - first) % len(DAYS) + 1)}
    return tuple(sorted(days))


def days_text(days: Sequence[int]) -> str:
    runs = ([day for _, day in run] for _, run in groupby(enumerate(sorted(days)), lambda pair: pair[1] - pair[0]))
    return ", ".join(DAYS[run[0]] if len(run) == 1 else f"{DAYS[run[0]]}-{DAYS[run[-1]]}" for run in runs)


def time_text(shift: Shift, since_midnight: float) -> str:
    minutes, seconds = divmod(round(since_midnight / shift.day * _DAY), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


class ShiftTable(SideTable[_Typed, Shift]):
    name = "shifts"
    schema = SHIFTS
    row = _Typed
    help = (
        'As in Mon-Fri, 06:00, 22:00. A machine with rows of its own ignores the "all" rows. '
        "One with neither is always open."
    )

    def __init__(self, machines: Machines) -> None:
        self.machines = machines

    def settle(self, rows: Sequence[tuple[int, _Typed]], book: Book, clock: Clock) -> Settled:
        if rows and clock.start is None:
            raise Refusal(
                questions=(Question("Shifts are by the week, so the plan needs a start.", "start", START_CHOICE),)
            )
        start = clock.start or datetime.min
        unit = SECONDS[clock.unit]
        faults = []
        shifts = []
        since_monday = timedelta(days=start.weekday()) + (start - datetime.combine(start, time.min))
        for number, row in rows:
            resource = resource_of(row.resource, number, self.machines(book))
            days = days_of(row.days)
            if isinstance(resource, Fault):
                faults.append(resource)
            elif days is None:
                faults.append(Fault("Type days such as Mon-Fri, or Mon, Wed.", number, "days", row.days))
            else:
                times = {"start": row.start, "end": row.end, "monday": -since_monday.total_seconds(), "day": _DAY}
                shifts.append(Shift(resource=resource, days=days, **{name: at / unit for name, at in times.items()}))
        if faults:
            raise Refusal(*faults)
        return Settled(tuple(shifts))

    def cells(self, row: Shift, clock: Clock) -> tuple[Cell, ...]:
        return row.resource, days_text(row.days), time_text(row, row.start), time_text(row, row.end)

    def describe(self, rows: Sequence[Shift], clock: Clock) -> list[tuple[str, str]]:
        return [
            (f"Shift {count}", "{}, {} {} to {}".format(*self.cells(row, clock))) for count, row in enumerate(rows, 1)
        ]
