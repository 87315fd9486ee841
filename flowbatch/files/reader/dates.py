"""Dates and times of day as people write them. All are wall-clock times."""

import re
from datetime import datetime, timedelta
from typing import Literal

from flowbatch.files.reader.values import Moment

Order = Literal["dmy", "mdy"]

_MONTH_NAMES = (
    "january januar|february februar|march märz mär mrz|april|may mai|june juni|july juli|august|september sept|"
    "october oktober okt|november|december dezember dez"
)
_MONTHS = {
    word: month for month, names in enumerate(_MONTH_NAMES.split("|"), 1) for word in (*names.split(), names[:3])
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(
    r"(?:,? |t)(\d\d?):(\d\d)(?::(\d\d(?:\.\d{1,9})?))? ?([ap]m)? ?(z|utc|[+-]\d\d(?::?\d\d)?)?$", re.ASCII
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(20[2-9]\d)(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_DAY_FIRST = re.compile(
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- ](?P<month>[a-zä]+)\.?,?[- ](?P<year>\d{4}|\d\d)", re.ASCII
)
_MONTH_FIRST = re.compile(r"(?P<month>[a-zä]+)\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})", re.ASCII)


def moment(text: str, order: Order) -> Moment | None:
    """`text` is tidied. `order` settles only dates like 03/04/2027; with dots, the day comes first."""
    text, since_midnight = _WEEKDAY.sub("", text[:80]), timedelta()
    if time := _TIME.search(text):
        hour, minute, second = int(time[1]), int(time[2]), float(time[3] or 0)
        if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0) or (time[4] and not 1 <= hour <= 12):
            return None
        hour = hour % 12 + (12 if time[4] == "pm" else 0) if time[4] else hour
        text, since_midnight = text[: time.start()], timedelta(hours=hour, minutes=minute, seconds=second)
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, filter(None, found.groups()))
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = int(found[1]), int(found[3]), int(found[4])
        if order == "mdy" and found[2] != ".":
            day, month = month, day
    elif (found := _DAY_FIRST.fullmatch(text) or _MONTH_FIRST.fullmatch(text)) and found["month"] in _MONTHS:
        day, month, year = int(found["day"]), _MONTHS[found["month"]], int(found["year"])
    else:
        return None
    try:
        return Moment(
            datetime(year + 2000 if year < 100 else year, month, day) + since_midnight, not time, bool(time and time[5])
        )
    except (ValueError, OverflowError):
        return None
