"""Parses dates and times of day as people write them."""

import re
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from flowbatch.files.reader.values import languages
from flowbatch.files.reader.values.notation import Moment
from flowbatch.files.reader.values.numbers import UNITS

Order = Literal["dmy", "mdy", "ymd"]

ANY_START = datetime(2000, 1, 1)  # lets a date without a year be seen as a date, until the real start is known
DIGITS_OF_A_DATE = 8  # as in 20270301; no shorter run of digits is one
REAL_YEARS = range(1971, 2099)  # systems write a year outside these for "no date"
_LONGEST = 80  # characters
_OVERDUE = timedelta(days=90)  # how far before the start a date without a year may lie
_TIME = re.compile(
    r"(?<![\d:])(\d\d?)[:h时時](\d\d)分?(?::(\d\d(?:[.,]\d{1,9})?))?(?!\d)"  # 14:30, 14h30
    r"|(?:(?<=\d\d )|(?<=kl )|(?<=klo ))(\d\d?)\.(\d\d)(?:\.(\d\d))?(?=(?: uhr| h| ?[ap]m)?$)"  # 14.30
    r"|(?<= )(\d\d?)(?= ?(?:[ap]\.? ?m\.?|uhr)$)",  # 2 pm
    re.ASCII,
)
_DOTTED_TIME = re.compile(r"([01]?\d|2[0-4])\.([0-5]\d)(?:\.([0-5]\d))?", re.ASCII)
_ZONE = re.compile(r"(z|(?:utc|gmt) ?(?:[+-][\d:]{1,5})?|ces?t|[+-]\d\d(?::?\d\d)?)$", re.ASCII)
_ZONE_IN_HEADER = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z]) ?([+-][\d:]{1,5})?", re.ASCII)
_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?", re.ASCII)
_HOURS_AHEAD = {"cet": 1, "cest": 2}  # of UTC
_FURTHEST_OFFSET = timedelta(hours=14)
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일号]?")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b")
_WORD = re.compile(r"[^\d\s.,/()\-]+")
_FILLERS = {"t", "at", "of", "um", "klo", "kl", "uhr", "h", "de", "del", "à", "г", "r"}  # noqa: RUF001
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ] ?(\d\d?)[-/. ] ?(\d\d?)\.?|(20[2-9]\d)(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", re.ASCII)
_NON_ASCII_END = re.compile(r"[^\x00-\x7f]+$")
_NO_YEAR = re.compile(r"(\d\d?)\. ?(\d\d?)\.", re.ASCII)


class _TimeOfDay(NamedTuple):
    since_midnight: timedelta
    offset: timedelta | None  # from UTC, if one is named
    date_text: str  # what stands before the time


class _Day(NamedTuple):
    year: str  # as typed; "" if there is none
    month: int
    day: int


def moment(text: str, order: Order, near: datetime | None = None) -> Moment | None:
    """Parse tidied text as a date, with or without a time of day, or return None if it is none.

    `order` settles only dates like 03/04/27; with dots, the month is never first. A date without a year is taken only
    if there is a start that it is `near`.
    """
    if len(text) < DIGITS_OF_A_DATE and text.isdigit():
        return None
    text = _EAST_ASIAN.sub(r"\1-\2-\3 ", text[:_LONGEST])
    time = None
    found = _TIME.search(text)
    if found:
        time = _time_in(text, found)
        if time is None:
            return None
        text = time.date_text
    day = _day(text, order)
    if day is None:
        return None
    try:
        midnight = _midnight(day, near)
        if midnight is None:
            return None
        if time is None:
            return Moment(midnight, whole_day=True)
        return Moment(midnight + time.since_midnight, whole_day=False, offset=time.offset)
    except (ValueError, OverflowError):  # there is no such day
        return None


def _midnight(day: _Day, near: datetime | None) -> datetime | None:
    """Return the start of a day. Without a year it is in that of `near`, or in the next if it would be long past."""
    if day.year:
        century = 2000 if len(day.year) == 2 else 0
        return datetime(century + int(day.year), day.month, day.day)
    if near is None:
        return None
    midnight = datetime(near.year, day.month, day.day)
    return midnight.replace(year=near.year + 1) if midnight < near - _OVERDUE else midnight


def dotted_time(text: str) -> str:
    """Return a time of day such as "14.30" with colons, and any other text as it is."""
    found = _DOTTED_TIME.fullmatch(text)
    return ":".join(filter(None, found.groups())) if found else text


def time_of_day(text: str) -> timedelta | None:
    """Return the time since midnight, for tidied text that holds a clock time and nothing else, and otherwise None."""
    text = text[:_LONGEST]
    found = _TIME.search(text)
    time = _time_in(text, found) if found else None
    if time is None or time.date_text.strip():
        return None
    return time.since_midnight


def _time_in(text: str, found: re.Match[str]) -> _TimeOfDay | None:
    """Read the time that `_TIME` has found in the text, with its zone and its a.m. or p.m., or return None if bad."""
    parts = [float(part.replace(",", ".")) for part in found.groups() if part]
    hour, minute, second = [*parts, 0, 0][:3]
    before = text[: found.start()].rstrip()
    after = text[found.end() :].strip()
    zone = _ZONE.search(after)
    offset = None
    if zone:
        after = after[: zone.start()].strip()
        offset = _offset(zone[0])
        if abs(offset) > _FURTHEST_OFFSET:
            return None
    half_day = None  # the hours that a.m. or p.m. adds
    last_word = _NON_ASCII_END.search(before)
    if after and after not in _FILLERS:
        half_day = languages.half_day(after)
        if half_day is None:
            return None
    elif last_word:  # in East Asia it comes before the time
        half_day = languages.half_day(last_word[0])
        if half_day is not None:
            before = before[: last_word.start()]
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0):
        return None
    if half_day is not None:
        if hour > 12:
            return None
        hour = hour % 12 + half_day
    return _TimeOfDay(timedelta(hours=hour, minutes=minute, seconds=second), offset, before)


def offset_in_header(header: str) -> timedelta | None:
    """Return the offset that a header such as "Due (UTC)" or "due_gmt+9" gives its times, or None if it gives none."""
    found = _ZONE_IN_HEADER.search(header.lower())
    offset = _offset(found[0]) if found else None
    return offset if offset is not None and abs(offset) <= _FURTHEST_OFFSET else None


def _offset(zone: str) -> timedelta:
    """Return how far a zone such as "+09:00", "utc-5" or "cest" is ahead of UTC."""
    found = _OFFSET.fullmatch(zone.removeprefix("utc").removeprefix("gmt").strip())
    if not found:
        return timedelta(hours=_HOURS_AHEAD.get(zone, 0))
    sign, hours, minutes = found.groups("0")
    return timedelta(hours=int(sign + hours), minutes=int(sign + minutes))


def _day(text: str, order: Order) -> _Day | None:
    """Read the date part of a text. Its only words may be one month's name, weekdays and fillers such as "of"."""
    text = _ORDINAL.sub("", text)
    words = [word for word in _WORD.findall(text) if word not in _FILLERS]
    numbers = re.findall("[0-9]+", text)
    if not numbers or any(word in UNITS for word in words):
        return None
    month = None
    if len(numbers) < 3:
        for word in reversed(words):
            month = languages.month(word)
            if month:
                words.remove(word)
                break
    if not all(map(languages.is_weekday, words)):
        return None
    if month:
        return _day_of_named_month(month, numbers)
    return _day_in_figures(_WORD.sub("", text).strip(" ,()").lstrip("., ").removesuffix(" ."), order)


def _day_of_named_month(month: int, numbers: list[str]) -> _Day | None:
    """Take one or two numbers as the day and then the year, unless a year of four digits comes first."""
    if len(numbers) == 1:
        return _Day("", month, int(numbers[0]))
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _Day(year, month, int(day)) if len(year) in (2, 4) else None


def _day_in_figures(text: str, order: Order) -> _Day | None:
    found = _YEAR_FIRST.fullmatch(text)
    if found:
        year, month, day = filter(None, found.groups())
        return _Day(year, int(month), int(day))
    found = _YEAR_LAST.fullmatch(text)
    if found:
        first, separator, second, last = found.groups()
        if order == "ymd" and len(first) == len(last) == 2:
            return _Day(first, int(second), int(last))
        if order == "mdy" and separator != ".":
            return _Day(last, int(first), int(second))
        return _Day(last, int(second), int(first))
    found = _NO_YEAR.fullmatch(text)
    return _Day("", int(found[2]), int(found[1])) if found else None
