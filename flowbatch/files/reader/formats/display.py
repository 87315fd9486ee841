"""Writes a numeric cell as the text that its format means, without ever rounding it.

A spreadsheet keeps a date or a time as a number of days: since the last days of 1899, or in some workbooks since 1904.
"""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

Kind = Literal["number", "percent", "date", "moment", "time"]

DAY = 86_400  # seconds
EPOCH = datetime(1899, 12, 30)
DAYS_TO_1904 = 1_462
FIRST_REAL_DATE = 10_000  # in 1927; as a duration it would be 27 years
MARCH_1900 = 61  # Excel counts a 29 February 1900, so its earlier dates are a day off
NO_DATE = "1899-12-31"  # day 0
_LARGEST_EXACT = 10**15


@dataclass(frozen=True)
class Display:
    """A `Display` holds those parts of a number format that change what a cell means."""

    kind: Kind = "number"
    mask: str = ""  # of a whole number: its zeros and what stands between them, as in "0000" or "00-000"
    prefix: str = ""
    unit: str = ""

    @property
    def is_temporal(self) -> bool:
        """Say whether the number stands for a date or a time."""
        return self.kind not in ("number", "percent")


PLAIN = Display()
PERCENT = Display("percent")
DATE = Display("date")
MOMENT = Display("moment")
TIME = Display("time")


def _plain(value: float) -> str:
    return f"{value:.15g}"  # as many digits as a spreadsheet keeps


def cell_text(value: float, display: Display, from_1904: bool = False) -> str:
    """Return a number as text such as "0042", "1.5 h", "27:30:00" or "2027-03-02", as its display asks."""
    if display is PLAIN or not math.isfinite(value):
        return _plain(value)
    if display.kind == "percent":
        return _plain(value * 100) + "%"
    if display.is_temporal:
        try:
            return _temporal(value, display.kind, from_1904)
        except OverflowError:
            return _plain(value)
    text = _plain(value)
    if display.mask and text.isdigit() and value < _LARGEST_EXACT:
        text = _masked(text, display.mask)
    return f"{display.prefix}{text} {display.unit}".rstrip()


def day_number(iso: str) -> float:
    """Return the number that Excel keeps for a date or moment that is written in ISO 8601."""
    days = (datetime.fromisoformat(iso.strip()).replace(tzinfo=None) - EPOCH) / timedelta(days=1)
    return days - 1 if 1 <= days < MARCH_1900 else days


def _masked(digits: str, mask: str) -> str:
    """Put digits in the places of a mask's zeros, so that 1234 in "000-000" is "001-234"."""
    first, *others = mask.split("0")[1:]
    digits = digits.zfill(len(others) + 1)
    cut = len(digits) - len(others)
    return digits[:cut] + first + "".join(digit + after for digit, after in zip(digits[cut:], others, strict=True))


def _temporal(days: float, kind: Kind, from_1904: bool) -> str:
    """Write a number of days as a length of time, a date, or a date with its time."""
    if (kind == "time" and days < FIRST_REAL_DATE) or 0 < days < 1:
        minutes, seconds = divmod(round(abs(days) * DAY, 3), 60)
        text = f"{'-' if days < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return text.removesuffix(".000")
    if days == 0:
        return NO_DATE
    if from_1904:
        days += DAYS_TO_1904
    elif 0 < days < MARCH_1900 - 1:
        days += 1
    whole_seconds = round(days * DAY)
    moment = EPOCH + timedelta(seconds=whole_seconds)
    return moment.date().isoformat() if kind == "date" and whole_seconds % DAY == 0 else moment.isoformat(" ")
