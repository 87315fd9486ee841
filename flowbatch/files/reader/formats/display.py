"""Writes a true number as the text that its format means, without ever rounding it."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

Kind = Literal["number", "percent", "date", "moment", "time"]

DAY = 86_400
EPOCH = datetime(1899, 12, 30)
DAYS_TO_1904 = 1_462
FIRST_REAL_DATE = 10_000  # in 1927; as a duration it would be 27 years
MARCH_1900 = 61  # Excel counts a 29 February 1900, so its earlier dates are a day off
NO_DATE = "1899-12-31"
_LARGEST_EXACT = 10**15


@dataclass(frozen=True)
class Display:
    """What matters of a number format."""

    kind: Kind = "number"
    mask: str = ""  # of a whole number: its zeros and what stands between them, as in "0000" or "00-000"
    prefix: str = ""
    unit: str = ""

    @property
    def is_temporal(self) -> bool:
        return self.kind not in ("number", "percent")


PLAIN = Display()
PERCENT = Display("percent")
DATE = Display("date")
MOMENT = Display("moment")
TIME = Display("time")


def plain(value: float) -> str:
    return f"{value:.15g}"  # as many digits as a spreadsheet keeps


def show(value: float, display: Display, from_1904: bool = False) -> str:
    if display is PLAIN or not math.isfinite(value):
        return plain(value)
    if display.kind == "percent":
        return plain(value * 100) + "%"
    if display.is_temporal:
        try:
            return _temporal(value, display.kind, from_1904)
        except OverflowError:
            return plain(value)
    text = plain(value)
    if display.mask and text.isdigit() and value < _LARGEST_EXACT:
        text = _masked(text, display.mask)
    return f"{display.prefix}{text} {display.unit}".rstrip()


def serial(iso: str) -> float:
    """The days from `EPOCH` to a date as XML writes it."""
    return (datetime.fromisoformat(iso.strip()).replace(tzinfo=None) - EPOCH) / timedelta(days=1)


def _masked(digits: str, mask: str) -> str:
    first, *others = mask.split("0")[1:]
    digits = digits.zfill(len(others) + 1)
    cut = len(digits) - len(others)
    return digits[:cut] + first + "".join(digit + after for digit, after in zip(digits[cut:], others, strict=True))


def _temporal(days: float, kind: Kind, from_1904: bool) -> str:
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
    whole = round(days * DAY)
    moment = EPOCH + timedelta(seconds=whole)
    return moment.date().isoformat() if kind == "date" and whole % DAY == 0 else moment.isoformat(" ")
