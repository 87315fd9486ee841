"""Days of the week and times of day, as a table of shifts has them."""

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


def understand(spec: Field, column: Column) -> None:
    if spec.meaning == "days":
        days = {text: _days(tidy(text)) or text for text in set(column.texts)}
        column.texts = [days[text] for text in column.texts]
    elif spec.meaning == "clock":
        column.values = {text: at for text in set(column.texts) if (at := _time(tidy(text))) is not None}


def _days(text: str) -> str | None:
    """In English, as in "Mon-Wed, Fri"."""
    if text in _NAMED or not text or len(text) > _LONGEST:
        return _NAMED.get(text)
    runs = [part.split("-") for part in _AND.split(_TO.sub("-", text))]
    words = [word for run in runs for word in run]
    numbered = all(re.fullmatch("[1-7]", word) for word in words)
    days = [int(word) - 1 for word in words] if numbered else languages.weekdays(words)
    if days is None:
        return None
    names = dict(zip(words, (DAYS[day] for day in days), strict=True))
    return ", ".join("-".join(names[word] for word in run) for run in runs)


def _time(text: str) -> Seconds | None:
    if found := _DOTTED.fullmatch(text):
        text = f"{found[1]}:{found[2] or '00'}"
    elif found := _HALF_HOUR.fullmatch(text):
        text = f"{found[1]}:30"
    since_midnight = time_of_day(f" {text}")
    return (
        None
        if since_midnight is None
        else Seconds(Fraction(min(round(since_midnight.total_seconds()), SECONDS["days"])))
    )
