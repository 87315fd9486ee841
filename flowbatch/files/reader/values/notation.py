"""Defines what a cell holds once it is understood, and the fixed notation in which a scenario stores that.

Stored files depend on this notation. It may gain forms, but none may change its meaning.
"""

import re
from datetime import datetime, timedelta, timezone
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from flowbatch.files.reader.values.numbers import unlike_thousands

_DIGITS = 200  # more than any number that the reader takes
_AMOUNT = re.compile(rf"(-?\d{{1,{_DIGITS}}}(?:\.\d{{1,{_DIGITS}}})?)( s)?", re.ASCII)
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d(:\d\d(\.\d{6})?)?([+-]\d\d:\d\d)?)?", re.ASCII)


class Seconds(NamedTuple):
    """A `Seconds` is a length of time from a cell that named its own unit."""

    amount: Fraction


class Moment(NamedTuple):
    """A `Moment` is a wall-clock date and time from a cell."""

    at: datetime
    whole_day: bool  # the cell gave no time of day
    offset: timedelta | None = None  # from UTC, where the cell named one

    @property
    def stamp(self) -> datetime:
        """Return the date and time with the cell's offset, if it has one. A whole day is the same day everywhere."""
        if self.offset is None or self.whole_day:
            return self.at
        return self.at.replace(tzinfo=timezone(self.offset))


# A plain number is in its column's unit, or else in the plan's.
Value = int | Fraction | Seconds | Moment


def written(value: Value) -> str:
    """Write a value in the fixed notation, as in 62.5, 5400 s, 2027-03-01 14:00, or 2027-03-01 for a whole day."""
    if isinstance(value, Moment):
        if value.whole_day:
            return value.at.date().isoformat()
        has_seconds = value.at.second or value.at.microsecond
        return value.stamp.isoformat(" ", "auto" if has_seconds else "minutes")
    if isinstance(value, Seconds):
        return f"{written(value.amount)} s"
    decimal = Context(prec=_DIGITS).divide(Decimal(value.numerator), value.denominator)
    return unlike_thousands(f"{decimal:f}")  # the cell may be edited, and read anew


def as_written(text: str) -> Value | None:
    """Read back what `written` wrote, or return None for any other text."""
    amount = _AMOUNT.fullmatch(text)
    if amount:
        return Seconds(Fraction(amount[1])) if amount[2] else Fraction(amount[1])
    date = _MOMENT.fullmatch(text)
    if not date:
        return None
    try:
        stamp = datetime.fromisoformat(text)
    except ValueError:
        return None
    return Moment(stamp.replace(tzinfo=None), whole_day=not date[1], offset=stamp.utcoffset())
