"""Reads days of the week and times of day, as a table of shifts has them."""

import re
from fractions import Fraction

from flowbatch.core.calendar.shifts import DAYS
from flowbatch.core.clock import SECONDS
from flowbatch.core.interface.schema import Field
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.values import languages
from flowbatch.files.reader.values.dates import time_of_day
from flowbatch.files.reader.values.notation import Seconds
from flowbatch.files.reader.values.numbers import tidy

_NAMED = {"weekdays": "Mon-Fri", "weekend": "Sat-Sun", "weekends": "Sat-Sun"}
_NAMED |= dict.fromkeys(("all", "daily", "every day"), "Mon-Sun")
_TO = re.compile(r" ?[-\N{EN DASH}\N{EM DASH}] ?| (?:to|through|bis|à|au|a) ")
_AND = re.compile(r"(?: ?[,;+&/] ?| and | und | et | )+")
_DOTTED = re.compile(r"(\d\d?)(?:\.?([0-5]\d))?(?: ?h| uhr)?", re.ASCII)  # 6, 6.30 or 0630
_HALF_HOUR = re.compile(r"(\d\d?)[.,]5", re.ASCII)
_LONGEST = 100  # characters


def read_days_or_times(field: Field, column: Column) -> None:
    """Rewrite a column of weekdays in English, or give a column of times of day its values. Others are left alone."""
    if field.meaning == "days":
        column.replace_texts({text: _days(tidy(text)) or text for text in set(column.texts)})
    elif field.meaning == "clock":
        times = {text: _since_midnight(tidy(text)) for text in set(column.texts)}
        column.values = {text: time for text, time in times.items() if time is not None}


def _days(text: str) -> str | None:
    """Return tidied text in the form "Mon-Wed, Fri", or None if it is not days of the week. Day 1 is Monday."""
    if text in _NAMED:
        return _NAMED[text]
    if not text or len(text) > _LONGEST:
        return None
    ranges = [part.split("-") for part in _AND.split(_TO.sub("-", text))]
    words = [word for ends in ranges for word in ends]
    numbered = all(re.fullmatch("[1-7]", word) for word in words)
    days = [int(word) - 1 for word in words] if numbered else languages.weekdays(words)
    if days is None:
        return None
    english = {word: DAYS[day] for word, day in zip(words, days, strict=True)}
    return ", ".join("-".join(english[word] for word in ends) for ends in ranges)


def _since_midnight(text: str) -> Seconds | None:
    """Read tidied text as a time of day, also in forms such as 6, 6.30, 0630 and 6.5."""
    dotted = _DOTTED.fullmatch(text)
    half_hour = _HALF_HOUR.fullmatch(text)
    if dotted:
        text = f"{dotted[1]}:{dotted[2] or '00'}"
    elif half_hour:
        text = f"{half_hour[1]}:30"
    time = time_of_day(f" {text}")  # "2 pm" is only found after a space
    if time is None:
        return None
    return Seconds(Fraction(min(round(time.total_seconds()), SECONDS["days"])))
