"""Dates and times of day as people write them. All are wall-clock times."""

import re
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from flowbatch.files.reader.values import languages
from flowbatch.files.reader.values.notation import Moment
from flowbatch.files.reader.values.numbers import UNITS

Order = Literal["dmy", "mdy", "ymd"]

ANY_START = datetime(2000, 1, 1)  # lets a date without a year be seen as a date, until the real start is known
DIGITS_OF_A_DATE = 8  # as in 20270301; no shorter run of digits is one
_LONGEST = 80  # characters
_OVERDUE = timedelta(days=90)  # how far before the start a date without a year may lie
_TIME = re.compile(
    r"(?<![\d:])(\d\d?)[:h时時](\d\d)分?(?::(\d\d(?:[.,]\d{1,9})?))?(?!\d)"  # 14:30, 14h30
    r"|(?:(?<=\d\d )|(?<=kl )|(?<=klo ))(\d\d?)\.(\d\d)(?=(?: uhr| h| ?[ap]m)?$)"  # 14.30
    r"|(?<= )(\d\d?)(?= ?(?:[ap]\.? ?m\.?|uhr)$)",  # 2 pm
    re.ASCII,
)
_ZONE = re.compile(r"(z|(?:utc|gmt) ?(?:[+-][\d:]{1,5})?|ces?t|[+-]\d\d(?::?\d\d)?)$", re.ASCII)
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일号]?")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b")
_WORD = re.compile(r"[^\d\s.,/()\-]+")
_FILLERS = {"t", "at", "of", "um", "klo", "kl", "uhr", "h", "de", "del", "à", "г", "r"}  # noqa: RUF001
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ] ?(\d\d?)[-/. ] ?(\d\d?)\.?|(20[2-9]\d)(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", re.ASCII)
_NO_YEAR = re.compile(r"(\d\d?)\. ?(\d\d?)\.", re.ASCII)


class _Day(NamedTuple):
    year: str  # as typed; "" if there is none
    month: int
    day: int


def moment(text: str, order: Order, near: datetime | None = None) -> Moment | None:
    """`text` is tidied. `order` settles only dates like 03/04/27; with dots, the month is never first.

    A date without a year is taken only if there is a start that it is `near`.
    """
    if len(text) < DIGITS_OF_A_DATE and text.isdigit():
        return None
    text = _EAST_ASIAN.sub(r"\1-\2-\3 ", text[:_LONGEST])
    since_midnight = None
    zoned = False
    if time := _TIME.search(text):
        text, since_midnight, zoned = _without_time(text, time)
        if since_midnight is None:
            return None
    if (day := _day(text, order)) is None:
        return None
    try:
        if day.year:
            at = datetime(int(day.year) + (2000 if len(day.year) == 2 else 0), day.month, day.day)
        elif near is None:
            return None
        elif (at := datetime(near.year, day.month, day.day)) < near - _OVERDUE:
            at = at.replace(year=near.year + 1)
        return Moment(at + (since_midnight or timedelta()), since_midnight is None, zoned)
    except (ValueError, OverflowError):
        return None


def time_of_day(text: str) -> timedelta | None:
    """For tidied text that holds a clock time and nothing else."""
    if not (time := _TIME.search(text[:_LONGEST])):
        return None
    rest, since_midnight, _ = _without_time(text[:_LONGEST], time)
    return None if rest.strip() else since_midnight


def _without_time(text: str, time: re.Match[str]) -> tuple[str, timedelta | None, bool]:
    """The text of the date, the time since midnight or None if it is no time, and whether a zone is named."""
    hour, minute, second, *_ = (float(part.replace(",", ".")) for part in (*filter(None, time.groups()), "0", "0"))
    before = text[: time.start()].rstrip()
    after = text[time.end() :].strip()
    if zone := _ZONE.search(after):
        after = after[: zone.start()].strip()
    half = None
    last_word = re.search(r"[^\x00-\x7f]+$", before)
    if after and after not in _FILLERS:
        if (half := languages.half_day(after)) is None:
            return before, None, False
    elif last_word and (half := languages.half_day(last_word[0])) is not None:  # in East Asia it comes first
        before = before[: last_word.start()]
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0) or (half is not None and hour > 12):
        return before, None, False
    return (
        before,
        timedelta(hours=hour if half is None else hour % 12 + half, minutes=minute, seconds=second),
        bool(zone),
    )


def _day(text: str, order: Order) -> _Day | None:
    text = _ORDINAL.sub("", text)
    words = [word for word in _WORD.findall(text) if word not in _FILLERS]
    numbers = re.findall("[0-9]+", text)
    if not numbers or any(word in UNITS for word in words):
        return None
    named = next((word for word in reversed(words) if len(numbers) < 3 and languages.month(word)), None)
    if named:
        words.remove(named)
    month = languages.month(named) if named else None
    if not all(map(languages.is_weekday, words)):
        return None
    if month:
        year, day = numbers if len(numbers) == 2 and len(numbers[0]) == 4 else ([*numbers, ""][1], numbers[0])
        return _Day(year, month, int(day)) if len(year) in (0, 2, 4) else None
    text = _WORD.sub("", text).strip(" ,()").lstrip("., ").removesuffix(" .")
    if found := _YEAR_FIRST.fullmatch(text):
        year, month_text, day = filter(None, found.groups())
        return _Day(year, int(month_text), int(day))
    if found := _YEAR_LAST.fullmatch(text):
        first, separator, second, last = found.groups()
        if order == "ymd" and len(first) == len(last) == 2:
            return _Day(first, int(second), int(last))
        month_first = order == "mdy" and separator != "."
        return _Day(last, int(first), int(second)) if month_first else _Day(last, int(second), int(first))
    found = _NO_YEAR.fullmatch(text)
    return _Day("", int(found[2]), int(found[1])) if found else None
