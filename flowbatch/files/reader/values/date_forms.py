"""Rewrites what stands for a date without looking like one: placeholders, serials, digits, weeks and clock times."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, timedelta

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.schema import START_CHOICE, Field
from flowbatch.core.refusal import Question
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.headers.headings import words_of
from flowbatch.files.reader.remarks import rows_named
from flowbatch.files.reader.values.dates import moment, time_of_day
from flowbatch.files.reader.values.numbers import any_amount, tidy

NEAR = timedelta(days=2 * 366)  # the furthest from the start that an order's date is believed without a word

_NOTHING = re.compile(
    r"0+[-./]0+[-./]0+( [0:]+)?|0{6,}|9{8}|(0001|1753|1900|1970)0101|[29]9991231"
    r"|[-./ ]+|n/?a|null|none|nat|false|tb[ad]|open|offen|\?+"
)
_FIRST_YEAR, _LAST_YEAR = 1971, 2098  # systems write a year outside these for "no date"
_SERIAL_ZERO, _SERIALS = datetime(1899, 12, 30), (45_000, 50_000)  # a spreadsheet's day numbers, 2023 to 2036
_DAY_DIGITS = 8  # more hold a time of day too
_WEEK_WORD = "kw|cw|wk|w|week|woche|kalenderwoche|semaine|settimana|semana"
_WEEK = re.compile(rf"(?:(20\d\d)[-/. ]?)?(?:({_WEEK_WORD})[-. ]*)?(\d\d?)(?:[-/. ]+((?:20)?\d\d))?", re.ASCII)
_UNSIGNED = re.compile(r"\d+([.,]\d+)?", re.ASCII)
_DIGITS = re.compile(r"(\d\d?)(\d\d)(20[2-9]\d)", re.ASCII)
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00)?$")


def join_with(column: Column, partner: list[str]) -> None:
    """One holds dates, and the other times of day."""
    for at, pair in enumerate(zip(column.texts, partner, strict=True)):
        day, time = pair[::-1] if time_of_day(tidy(pair[0])) is not None else pair
        column.texts[at] = f"{_MIDNIGHT.sub('', day)} {time}".strip() if day and column.texts[at] else column.texts[at]


def rewrite_dates(context: Context, spec: Field, column: Column, rows: list[int]) -> None:
    form = context.form(column.heading)
    if not spec.required:
        _blank_placeholders(context, spec, column, rows)
    if form in (None, "weeks"):
        _weeks(context, spec, column, asked=form == "weeks")
    if form in (None, "dates") and column.heading.seconds is None:
        _numbers(context, column, asked=form == "dates")
    if form in (None, "clock") and not column.heading.bracket:
        _clock_times(context, column, asked=form == "clock")


def _rewrite(context: Context, column: Column, texts: dict[str, str], what: str) -> None:
    example = next(iter(texts))
    context.remarks.notice(f'"{column.heading.label}" is read as {what}: {example} is {texts[example]}.')
    column.texts = [texts.get(text, text) for text in column.texts]


def _distinct(column: Column) -> list[str]:
    return [text for text in dict.fromkeys(column.texts) if text]


def _blank_placeholders(context: Context, spec: Field, column: Column, rows: list[int]) -> None:
    texts = [text for text in _distinct(column) if not (text.isdigit() and len(text) < 6)]
    dates = {text: found.at for text in texts if (found := moment(tidy(text), "dmy") or moment(tidy(text), "mdy"))}
    blanks = {text for text in texts if _NOTHING.fullmatch(tidy(text))}
    blanks |= {text for text, at in dates.items() if not _FIRST_YEAR <= at.year <= _LAST_YEAR}
    if spec.meaning == "until" and dates.keys() - blanks:
        blanks |= {"0", "0:00:00", "00:00:00"}
    if found_in := [row for row, text in zip(rows, column.texts, strict=True) if text in blanks]:
        example = next(text for text in column.texts if text in blanks)
        context.remarks.notice(f'In "{column.heading.label}", {rows_named(found_in)}: "{example}" stands for no date.')
        column.texts = ["" if text in blanks else text for text in column.texts]


def _weeks(context: Context, spec: Field, column: Column, asked: bool) -> None:
    heading = column.heading
    start = context.clock.start
    texts = _distinct(column)
    titled = asked or bool(re.search(rf"\b(?!w\b|wk\b)({_WEEK_WORD})\b|.+woche", words_of(heading.label)))
    weeks = {
        text: found
        for text in texts
        if (titled or not text.isdigit()) and (found := _WEEK.fullmatch(tidy(text))) and (titled or found[2])
    }
    if not weeks:
        return
    if start is None:
        text = f'"{heading.label}" holds week numbers, so the plan needs a start.'
        context.remarks.doubt(Question(text, "start", START_CHOICE), "They are taken as plain numbers.", firm=True)
        if context.table.reading == "careful":  # nothing more to say about them until that is answered
            column.texts = ["0" if text in weeks else text for text in column.texts]
        return
    weekday = 7 if spec.meaning == "until" else 1
    days = {}
    for text, found in weeks.items():
        typed = found[1] or found[4]
        years = [2000 + int(typed) % 100] if typed else range(start.year - 1, start.year + 2)
        if candidates := [day for year in years if (day := _in_week(year, int(found[3]), weekday))]:
            days[text] = min(candidates, key=lambda day: abs(day - start.date())).isoformat()
    if days:
        _rewrite(context, column, days, "calendar weeks")
        column.heading = replace(heading, bracket="", seconds=None)


def _numbers(context: Context, column: Column, asked: bool) -> None:
    """Only where every number in the column is a date of one kind, near the start."""
    start = context.clock.start
    if any(len(text) < 5 and text != "0" for text in filter(_UNSIGNED.fullmatch, column.texts)):
        return
    texts = [text for text in filter(_UNSIGNED.fullmatch, _distinct(column)) if text != "0" and not moment(text, "dmy")]
    if not texts:
        return
    if all(digits := [_DIGITS.fullmatch(text) for text in texts]):
        _rewrite(context, column, {found[0]: "/".join(found.groups()) for found in digits if found}, "dates")
        return
    for what, read in _AS_NUMBERS.items():
        dates = {text: at for text in texts if (at := read(text))}
        if len(dates) < len(texts):
            continue
        if start is None and not asked:
            if read is _serial and max(dates.values()) - min(dates.values()) <= NEAR:
                _ask_if_dates(context, column, texts[0], "they are dates; the plan then needs a start")
        elif start is None or all(abs(at - start) <= NEAR for at in dates.values()):
            if not asked and _nearer_as_typed(context.clock, dates):
                _ask_if_dates(context, column, texts[0], f"they are dates: {texts[0]} is {dates[texts[0]]:%Y-%m-%d}")
                return
            _rewrite(
                context,
                column,
                {t: str(at if at.hour or at.minute or len(t) > _DAY_DIGITS else at.date()) for t, at in dates.items()},
                what,
            )
            return


def _nearer_as_typed(clock: Clock, dates: dict[str, datetime]) -> bool:
    """46800 seconds are 13 hours, which is likelier than a day in next year."""
    typed = min(float(text.replace(",", ".")) for text in dates) * SECONDS[clock.unit]
    return all(typed < abs(at - (clock.start or at)).total_seconds() for at in dates.values())


def _ask_if_dates(context: Context, column: Column, example: str, as_dates: str) -> None:
    text = f'"{column.heading.label}" looks like dates that have lost their format, such as {example}.'
    choices: dict[Form, str] = {"dates": as_dates, "as-typed": f"they are {context.clock.unit}"}
    context.doubt(column.heading, text, choices, f"They are taken as {context.clock.unit}.", firm=True)


def _in_week(year: int, week: int, weekday: int) -> date | None:
    try:
        return date.fromisocalendar(year, week, weekday)
    except ValueError:
        return None


def _serial(text: str) -> datetime | None:
    days = float(text.replace(",", "."))
    return _SERIAL_ZERO + timedelta(seconds=round(days * 86_400)) if _SERIALS[0] <= days < _SERIALS[1] else None


def _in_digits(layout: str, length: int) -> Callable[[str], datetime | None]:
    def read(text: str) -> datetime | None:
        try:
            return datetime.strptime(text, layout) if len(text) == length else None
        except ValueError:
            return None

    return read


def _since_1900(layout: str, length: int) -> Callable[[str], datetime | None]:
    """As JD Edwards and IBM i write dates, with a 1 for this century."""
    rest = _in_digits(layout, length - 1)
    return lambda text: rest(text[1:]) if text[0] == "1" else None


def _unix(text: str) -> datetime | None:
    if not text.isdigit() or len(text) not in (10, 13):
        return None
    return datetime(1970, 1, 1) + timedelta(seconds=int(text[:10]))


_AS_NUMBERS: dict[str, Callable[[str], datetime | None]] = {
    "a spreadsheet's day numbers": _serial,
    "year, month and day": _in_digits("%y%m%d", 6),
    "day, month and year": _in_digits("%d%m%y", 6),
    "years and days of the year": _since_1900("%y%j", 6),
    "century, year, month and day": _since_1900("%y%m%d", 7),
    "dates with hours and minutes": _in_digits("%Y%m%d%H%M", 12),
    "dates with times": _in_digits("%Y%m%d%H%M%S", 14),
    "Unix times": _unix,
}


def _clock_times(context: Context, column: Column, asked: bool) -> None:
    """From a start at 06:00, "14:00" may be eight hours on, or fourteen."""
    start = context.clock.start
    texts = _distinct(column)
    times = {text: time for text in texts if ":" in text and (time := time_of_day(tidy(text))) is not None}
    lengths = [text for text in texts if text not in times and ":" in text and any_amount(text) is not None]
    if start is None or not times or lengths:
        return
    if asked:
        midnight = datetime.combine(start, datetime.min.time())
        _rewrite(
            context, column, {text: str(midnight + time) for text, time in times.items()}, "times on the first day"
        )
        return
    text = f'"{next(iter(times))}" in "{column.heading.label}" is a time without a date.'
    choices: dict[Form, str] = {
        "clock": "that time of day, on the day of the start",
        "as-typed": "so long after the start",
    }
    context.doubt(column.heading, text, choices, "It is taken as so long after the start.", firm=True)
