"""Reads days of the week and times of day, as a table of shifts has them."""

import re
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from flowbatch.core.calendar.shifts import DAYS
from flowbatch.core.clock import SECONDS
from flowbatch.core.interface.schema import Field
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.values import languages
from flowbatch.files.reader.values.dates import time_of_day
from flowbatch.files.reader.values.notation import Seconds
from flowbatch.files.reader.values.numbers import tidy

RANGE_MARK = re.compile(
    r" ?[-~\N{EN DASH}\N{EM DASH}] ?| (?:to|through|thru|until|bis|à|au|a|al|t/m|tot en met|tot|till?|até) "
)
_NAMED = {"weekdays": "Mon-Fri"}
_NAMED |= dict.fromkeys(("weekend", "weekends", "wochenende", "week-end"), "Sat-Sun")
_NAMED |= dict.fromkeys(("all", "daily", "every day", "täglich", "tous les jours", "dagelijks"), "Mon-Sun")
_AND = re.compile(r"(?: ?[,;+&/|] ?| and | und | et | en | y | e |(?<=[a-z.\d]) (?=[a-z\d]))+")
_DOTTED = re.compile(r"(\d\d?)(?:\.?([0-5]\d))?(?: ?h| uhr)?", re.ASCII)  # 6, 6.30 or 0630
_HALF_HOUR = re.compile(r"(\d\d?)[.,]([05])", re.ASCII)
_LONGEST = 100  # characters
_NUMBERED = {str(day + 1): day for day in range(len(DAYS))}
_ENGLISH = {name.lower(): day for day, name in enumerate(DAYS)}

_Ranges = list[list[str]]  # the words of a cell: one for a single day, and two for a range


def read_days_or_times(field: Field, column: Column) -> None:
    """Rewrite a column of weekdays in English, or give a column of times of day its values. Others are left alone."""
    if field.meaning == "days":
        column.replace_texts(days_in_english(column.distinct_texts()))
    elif field.meaning == "clock":
        times = {text: since_midnight(tidy(text)) for text in set(column.texts)}
        column.values = {text: Seconds(Fraction(time)) for text, time in times.items() if time is not None}


def days_in_english(texts: Collection[str]) -> dict[str, str]:
    """Return a column's texts in the form "Mon-Wed, Fri", without those that are not clearly days. Day 1 is Monday.

    All are in one language, except that rows which were added in English may stand among them.
    """
    english = {}
    named = {}  # the ranges of each text that names days in some language
    for text in texts:
        tidied = tidy(text)
        if tidied in _NAMED:
            english[text] = _NAMED[tidied]
        elif 0 < len(tidied) <= _LONGEST:
            parts = _AND.split(RANGE_MARK.sub("-", tidied.replace("-feira", "")))
            ranges = [part.split("-") for part in parts]
            if _words([ranges]) <= _NUMBERED.keys():
                english[text] = _spelt(ranges, _NUMBERED)
            elif languages.weekday_readings(_words([ranges])):
                named[text] = ranges
    readings = languages.weekday_readings(_words(named.values()))
    if not readings:
        for text, ranges in list(named.items()):
            if _words([ranges]) <= _ENGLISH.keys():
                english[text] = _spelt(named.pop(text), _ENGLISH)
        readings = languages.weekday_readings(_words(named.values()))
    for text, ranges in named.items():
        ways = {_spelt(ranges, reading) for reading in readings}
        if len(ways) == 1:
            english[text] = ways.pop()
    return english


def _words(cells: Iterable[_Ranges]) -> set[str]:
    return {word for ranges in cells for ends in ranges for word in ends}


def _spelt(ranges: _Ranges, days: Mapping[str, int]) -> str:
    """Write ranges of words as in "Mon-Wed, Fri", given the day that each word stands for."""
    return ", ".join("-".join(DAYS[days[word]] for word in ends) for ends in ranges)


def since_midnight(text: str) -> int | None:
    """Read tidied text as a time of day in seconds, also in forms such as 6, 6.30, 0630 and 6.5, or return None."""
    dotted = _DOTTED.fullmatch(text)
    half_hour = _HALF_HOUR.fullmatch(text)
    if dotted:
        text = f"{dotted[1]}:{dotted[2] or '00'}"
    elif half_hour:
        text = f"{half_hour[1]}:{'30' if half_hour[2] == '5' else '00'}"
    time = time_of_day(f" {text}")  # "2 pm" is only found after a space
    if time is None:
        return None
    return min(round(time.total_seconds()), SECONDS["days"])
