"""Rewrites what stands for a date without looking like one: placeholders, serials, digits, weeks and clock times."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.schema import START_CHOICE, Field
from flowbatch.core.refusal import Question
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.layouts.origins import rows_as_typed
from flowbatch.files.reader.values import languages
from flowbatch.files.reader.values.dates import DIGITS_OF_A_DATE, REAL_YEARS, dotted_time, moment, time_of_day
from flowbatch.files.reader.values.numbers import any_amount, tidy
from flowbatch.files.reader.values.periods import question_unit_in_header, rewrite_dotted_times, rewrite_periods

NEAR = timedelta(days=2 * 366)  # the furthest from the start that an order's date is believed without a word

_NO_DATE = re.compile(
    r"0+[-./]0+[-./]0+( [0:]+)?|0{6,}|9{8}|(0001|1753|1900|1970)0101|[29]9991231"
    r"|[-./ ]+|n/?a|null|none|nat|false|tb[ad]|open|offen|\?+"
)
_SHORTEST_PLACEHOLDER = 6  # digits
_SERIAL_ZERO = datetime(1899, 12, 30)  # a spreadsheet numbers its days from here
_FIRST_SERIAL = 45_000  # in 2023
_LAST_SERIAL = 50_000  # in 2036
_SHORTEST_NUMBER = 5  # characters, of a number that stands for a date
_UNIX_ZERO = datetime(1970, 1, 1)
_UNIX_SECONDS = 10  # digits
_UNIX_MILLISECONDS = 13
_MONDAY = 1
_SUNDAY = 7
_WEEK_WORD = "kw|cw|wk|w|week|woche|kalenderwoche|semaine|settimana|semana"
_WEEK_HEADER = re.compile(rf"\b(?!w\b|wk\b)({_WEEK_WORD})\b|.+woche")
_WEEK = re.compile(
    rf"(?:(?P<year_before>20\d\d)[-/. ]?)?(?:(?P<word>{_WEEK_WORD})[-. ]*)?(?P<week>\d\d?)"
    r"(?:[-/. ]+(?P<year_after>(?:20)?\d\d))?",
    re.ASCII,
)
_UNSIGNED = re.compile(r"\d+([.,]\d+)?", re.ASCII)
_YEAR_LAST_DIGITS = re.compile(r"(\d\d?)(\d\d)(20[2-9]\d)", re.ASCII)  # as in 1032027
_WORD = re.compile(r"[^\W\d_]{3,}")
_IN_FIGURES = re.compile(r"\d[-./]\d\d?[-./]\d")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00)?$")


def join_with(column: Column, partner: list[str]) -> None:
    """Join each of the column's texts with its partner's, where one holds a date and the other a time of day."""
    for index, texts in enumerate(zip(column.texts, partner, strict=True)):
        own, other = (text if moment(text, "dmy") else dotted_time(text) for text in texts)
        own_is_time = time_of_day(tidy(own)) is not None
        day = other if own_is_time else own
        time = own if own_is_time else other
        if day and own:
            column.texts[index] = f"{_MIDNIGHT.sub('', day)} {time}".strip()


def rewrite_dates(context: Context, field: Field, column: Column, rows: list[int]) -> None:
    """Rewrite a column's disguised dates as plain ones, or ask about them. `rows` holds its rows' numbers."""
    form = context.form(column.heading)
    _rewrite_months(context, column)
    if not field.required:
        _blank_placeholders(context, field, column, rows)
    is_plain = context.reads_meanings and column.heading.seconds is None
    if is_plain and form in (None, "months") and not _WEEK_HEADER.search(column.heading.parsed.words):
        form = rewrite_periods(context, field, column, form)
    if is_plain and form in (None, "clock") and not column.heading.bracket:
        rewrite_dotted_times(context, column, form)
        question_unit_in_header(context, column)
    if form in (None, "weeks"):
        _rewrite_weeks(context, field, column, answered=form == "weeks")
    if form in (None, "dates") and column.heading.seconds is None:
        _rewrite_numbers(context, column, answered=form == "dates")
    if form in (None, "clock") and not column.heading.bracket:
        _rewrite_clock_times(context, column, answered=form == "clock")


def _rewrite(context: Context, column: Column, replacements: dict[str, str], read_as: str) -> None:
    """Replace texts, with a notice that says what they are `read_as` and gives an example."""
    example = next(iter(replacements))
    context.remarks.notice(f'"{column.heading.label}" is read as {read_as}: {example} is {replacements[example]}.')
    column.replace_texts(replacements)


def _rewrite_months(context: Context, column: Column) -> None:
    """Write a month's name in English where the column's language reads it otherwise than the word alone is read."""
    words = {}
    for text in column.distinct_texts():
        names = [] if _IN_FIGURES.search(text) else list(filter(languages.may_be_month, _WORD.findall(text)))
        if names:
            words[text] = names[-1]  # a weekday, which may look like a month, comes first
    months = languages.months_in_one_language(set(words.values())) if words else {}
    replacements = {}
    for text, word in words.items():
        if word in months and months[word] != languages.month(word):
            before, _, after = text.rpartition(word)
            replacements[text] = before + _MONTHS[months[word] - 1] + after
    if replacements:
        _rewrite(context, column, replacements, "dates in one language")


def _blank_placeholders(context: Context, field: Field, column: Column, rows: list[int]) -> None:
    """Blank the cells that stand for no date, such as "n/a" or 9999-12-31, and also 0 among real due dates."""
    placeholders = set()
    has_real_dates = False
    for text in column.distinct_texts():
        if text.isdigit() and len(text) < _SHORTEST_PLACEHOLDER:
            continue
        tidied = tidy(text)
        found = moment(tidied, "dmy") or moment(tidied, "mdy")
        if _NO_DATE.fullmatch(tidied) or (found and found.at.year not in REAL_YEARS):
            placeholders.add(text)
        elif found:
            has_real_dates = True
    if field.meaning == "until" and has_real_dates:
        placeholders |= {"0", "0:00:00", "00:00:00"}
    blanked = [row for row, text in zip(rows, column.texts, strict=True) if text in placeholders]
    if blanked:
        example = next(text for text in column.texts if text in placeholders)
        where = rows_as_typed(context.table, blanked, column.heading.index)
        context.remarks.notice(f'In "{column.heading.label}", {where}: "{example}" stands for no date.')
        column.replace_texts(dict.fromkeys(placeholders, ""))


def _rewrite_weeks(context: Context, field: Field, column: Column, answered: bool) -> None:
    """Rewrite calendar weeks as their Sunday for a due date, and else as their Monday.

    A bare number is a week only if the header says so, or the planner has `answered` so.
    """
    heading = column.heading
    start = context.clock.start
    all_are_weeks = answered or bool(_WEEK_HEADER.search(heading.parsed.words))
    weeks = {}
    for text in column.distinct_texts():
        found = _WEEK.fullmatch(tidy(text)) if all_are_weeks or not text.isdigit() else None
        if found and (all_are_weeks or found["word"]):
            weeks[text] = found
    if not weeks:
        return
    if start is None:
        text = f'"{heading.label}" holds week numbers, so the plan needs a start.'
        context.remarks.doubt(Question(text, "start", START_CHOICE), "They are taken as plain numbers.", firm=True)
        if context.table.reading == "careful":  # nothing more to say about them until that is answered
            column.replace_texts(dict.fromkeys(weeks, "0"))
        return
    weekday = _SUNDAY if field.meaning == "until" else _MONDAY
    days = {text: _day_in_week(found, weekday, start.date()) for text, found in weeks.items()}
    replacements = {text: day.isoformat() for text, day in days.items() if day}
    if replacements:
        _rewrite(context, column, replacements, "calendar weeks")
        column.heading = replace(heading, bracket="", seconds=None)


def _day_in_week(week: re.Match[str], weekday: int, start: date) -> date | None:
    """Return that day of an ISO week, in the year that is typed, or else in the year that is nearest to the start."""
    typed_year = week["year_before"] or week["year_after"]
    years = [2000 + int(typed_year) % 100] if typed_year else range(start.year - 1, start.year + 2)
    days = []
    for year in years:
        try:
            days.append(date.fromisocalendar(year, int(week["week"]), weekday))
        except ValueError:  # the year has no such week
            continue
    return min(days, key=lambda day: abs(day - start), default=None)


def _rewrite_numbers(context: Context, column: Column, answered: bool) -> None:
    """Rewrite numbers as dates, where every number in the column is a date of one kind, near the start."""
    numbers = [text for text in column.distinct_texts() if text != "0" and _UNSIGNED.fullmatch(text)]
    if any(len(text) < _SHORTEST_NUMBER for text in numbers):
        return
    texts = [text for text in numbers if not moment(text, "dmy")]
    if not texts:
        return
    year_last = list(filter(None, map(_YEAR_LAST_DIGITS.fullmatch, texts)))
    if len(year_last) == len(texts):
        _rewrite(context, column, {found[0]: "/".join(found.groups()) for found in year_last}, "dates")
        return
    start = context.clock.start
    example = texts[0]
    for read_as, parse in _DATES_AS_NUMBERS.items():
        parsed = {text: parse(text) for text in texts}
        dates = {text: at for text, at in parsed.items() if at}
        if len(dates) < len(texts):
            continue
        if start is None and not answered:
            if parse is _from_serial and max(dates.values()) - min(dates.values()) <= NEAR:
                _ask_if_dates(context, column, example, "they are dates; the plan then needs a start")
        elif start is None or all(abs(at - start) <= NEAR for at in dates.values()):
            if not answered and _nearer_as_typed(context.clock, dates):
                _ask_if_dates(context, column, example, f"they are dates: {example} is {dates[example]:%Y-%m-%d}")
            else:
                _rewrite(context, column, {text: _date_text(text, at) for text, at in dates.items()}, read_as)
            return


def _date_text(number: str, at: datetime) -> str:
    """Write the date that a number stands for, with a time of day if it has one or has the digits for one."""
    has_time = at.hour or at.minute or len(number) > DIGITS_OF_A_DATE
    if _from_unix_time(number) == at:
        return f"{at} UTC"
    return str(at if has_time else at.date())


def _nearer_as_typed(clock: Clock, dates: dict[str, datetime]) -> bool:
    """Return whether the numbers are nearer to the start as plain times than as dates.

    46800 seconds are 13 hours, which is likelier than a day in next year.
    """
    typed = min(float(text.replace(",", ".")) for text in dates) * SECONDS[clock.unit]
    return all(typed < abs(at - (clock.start or at)).total_seconds() for at in dates.values())


def _ask_if_dates(context: Context, column: Column, example: str, as_dates: str) -> None:
    text = f'"{column.heading.label}" looks like dates that have lost their format, such as {example}.'
    choices: dict[Form, str] = {"dates": as_dates, "as-typed": f"they are {context.clock.unit}"}
    context.doubt(column.heading, text, choices, f"They are taken as {context.clock.unit}.", firm=True)


def _from_serial(text: str) -> datetime | None:
    """Read a spreadsheet's day number, whose fraction is the time of day."""
    days = float(text.replace(",", "."))
    if not _FIRST_SERIAL <= days < _LAST_SERIAL:
        return None
    return _SERIAL_ZERO + timedelta(seconds=round(days * SECONDS["days"]))


def _from_digits(layout: str, length: int, text: str) -> datetime | None:
    """Read exactly `length` digits by a `strptime` layout."""
    try:
        return datetime.strptime(text, layout) if len(text) == length else None
    except ValueError:
        return None


def _from_century_digits(layout: str, length: int, text: str) -> datetime | None:
    """Read `length` digits as JD Edwards and IBM i write dates: a 1 for this century, and then the `layout`."""
    return _from_digits(layout, length - 1, text[1:]) if text[0] == "1" else None


def _from_unix_time(text: str) -> datetime | None:
    if not text.isdigit() or len(text) not in (_UNIX_SECONDS, _UNIX_MILLISECONDS):
        return None
    return _UNIX_ZERO + timedelta(seconds=int(text[:_UNIX_SECONDS]))


_DATES_AS_NUMBERS: dict[str, Callable[[str], datetime | None]] = {
    "a spreadsheet's day numbers": _from_serial,
    "year, month and day": partial(_from_digits, "%y%m%d", 6),
    "day, month and year": partial(_from_digits, "%d%m%y", 6),
    "years and days of the year": partial(_from_century_digits, "%y%j", 6),
    "century, year, month and day": partial(_from_century_digits, "%y%m%d", 7),
    "dates with hours and minutes": partial(_from_digits, "%Y%m%d%H%M", 12),
    "dates with times": partial(_from_digits, "%Y%m%d%H%M%S", 14),
    "Unix times": _from_unix_time,
}


def _rewrite_clock_times(context: Context, column: Column, answered: bool) -> None:
    """Put times without a date on the start's day, if the planner has `answered` so, and otherwise ask.

    From a start at 06:00, "14:00" may be eight hours on, or fourteen.
    """
    start = context.clock.start
    if start is None:
        return
    times = {}
    for text in column.distinct_texts():
        if ":" not in text:
            continue
        time = time_of_day(tidy(text))
        if time is not None:
            times[text] = time
        elif any_amount(text) is not None:
            return  # a time such as 36:00 shows that the column holds lengths
    if not times:
        return
    if answered:
        midnight = datetime.combine(start, datetime.min.time())
        replacements = {text: str(midnight + time) for text, time in times.items()}
        _rewrite(context, column, replacements, "times on the first day")
        return
    text = f'"{next(iter(times))}" in "{column.heading.label}" is a time without a date.'
    choices: dict[Form, str] = {
        "clock": "that time of day, on the day of the start",
        "as-typed": "so long after the start",
    }
    context.doubt(column.heading, text, choices, "It is taken as so long after the start.", firm=True)
