"""What a cell holds once it is understood, and the fixed notation in which a scenario stores that.

Stored files depend on this notation. It may gain forms, but none may change its meaning.
"""

import re
from datetime import datetime
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

_DIGITS = 200  # more than any number that the reader takes
_AMOUNT = re.compile(rf"(-?\d{{1,{_DIGITS}}}(?:\.\d{{1,{_DIGITS}}})?)( s)?", re.ASCII)
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d(:\d\d(\.\d{6})?)?)?", re.ASCII)


class Seconds(NamedTuple):
    """A length of time that named its own unit."""

    amount: Fraction


class Moment(NamedTuple):
    at: datetime
    whole_day: bool
    zoned: bool = False


# A plain number is in its column's unit, or else in the plan's.
Value = int | Fraction | Seconds | Moment


def written(value: Value) -> str:
    """As in 62.5, 5400 s, 2027-03-01 14:00, or 2027-03-01 for a whole day."""
    if isinstance(value, Moment):
        if value.whole_day:
            return value.at.date().isoformat()
        return value.at.isoformat(" ", "auto" if value.at.second or value.at.microsecond else "minutes")
    if isinstance(value, Seconds):
        return f"{written(value.amount)} s"
    text = f"{Context(prec=_DIGITS).divide(Decimal(value.numerator), value.denominator):f}"
    # Should the cell be edited and read anew, 1.250 could be taken for 1,250.
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def as_written(text: str) -> Value | None:
    if found := _AMOUNT.fullmatch(text):
        return Seconds(Fraction(found[1])) if found[2] else Fraction(found[1])
    if found := _MOMENT.fullmatch(text):
        try:
            return Moment(datetime.fromisoformat(text), whole_day=not found[1])
        except ValueError:
            return None
    return None
