"""Reads due and release cells that look like plain numbers, but are a week, a month or a time of day with a dot."""

import calendar
import re
from datetime import date

from flowbatch.core.interface.schema import Field
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.meanings.time_left import unit_among
from flowbatch.files.reader.values import languages
from flowbatch.files.reader.values.dates import dotted_time
from flowbatch.files.reader.values.numbers import any_amount, tidy

_WITH_YEAR = re.compile(
    r"(?P<number>\d\d?|[^\W\d_]{3,})\.? ?[-/. ] ?(?P<year>20[2-9]\d)"
    r"|(?P<year_first>20[2-9]\d)(?:[-/]|\.?(?=\d\d))(?P<number_last>\d\d?)"
)
_SHORT_YEAR = re.compile(r"([^\W\d_]{3,})\.?(?:[-/]| ?')(\d\d)")
_LIKE_A_TIME = re.compile(r"\d{4}\.?\d\d")  # 2030.25 may well be minutes
_MONTH_HEADER = re.compile(r"\b(month|mois|mese|mes|maand)\b|monat")
_PADDED = re.compile(r"0\d.*|.*0")  # as in 06.15 or 14.30, and as no program writes a number
_LAST_MONTH = 12
_LAST_WEEK = 53


def rewrite_periods(context: Context, field: Field, column: Column, form: Form | None) -> Form | None:
    """Rewrite months with their year, such as 11.2027, as dates, or ask whether they are weeks.

    The result is the `form` in which the column is to be read on: "weeks" if the cells show that.
    """
    _settle_short_years(context, column, form)
    periods = _periods(column)
    if not periods:
        return form
    heading = column.heading
    has_month_names = any(text[0].isalpha() for text in periods)
    example = next(iter(periods))
    must_be_weeks = max(number for _, number in periods.values()) > _LAST_MONTH
    if form is None and must_be_weeks and not all(map(_LIKE_A_TIME.fullmatch, periods)):
        return "weeks"
    if form == "months" or has_month_names or _MONTH_HEADER.search(heading.parsed.words):
        days = {text: _day_in(field, *period) for text, period in periods.items() if period[1] <= _LAST_MONTH}
        column.replace_texts(days)
        context.remarks.notice(f'"{heading.label}" is read as months: {example} is {days.get(example, "none")}.')
        return form
    choices: dict[Form, str] = {"weeks": "a calendar week"}
    if not must_be_weeks:
        choices["months"] = "a month"
    if any_amount(example) is not None:
        choices["as-typed"] = f"so many {context.clock.unit}"
    context.doubt(heading, f'What is "{example}" in "{heading.label}"?', choices, "", firm=True)
    column.replace_texts(dict.fromkeys(periods, "0"))  # nothing more to say about them until that is answered
    return form


def _settle_short_years(context: Context, column: Column, form: Form | None) -> None:
    """Ask whether "Mar-27" is a month of 2027, as a spreadsheet shows one, if all the cells could be such months."""
    found = {text: _SHORT_YEAR.fullmatch(tidy(text)) for text in column.distinct_texts()}
    years = {2000 + int(each[2]) if each and languages.month(each[1]) else 0 for each in found.values()}
    start = context.clock.start
    if not years or not start or not years <= {start.year, start.year + 1}:
        return
    if form == "months":
        column.replace_texts({text: f"{each[1]} 20{each[2]}" for text, each in found.items() if each})
    else:
        choices: dict[Form, str] = {"months": "a month and its year", "as-typed": "a month and its day"}
        text = f'What is "{next(iter(found))}" in "{column.heading.label}"?'
        context.doubt(column.heading, text, choices, "", firm=True)


def _periods(column: Column) -> dict[str, tuple[int, int]]:
    """Return the year and the week or month of each such text, or nothing if the column has other numbers."""
    periods = {}
    for text in column.distinct_texts():
        found = _WITH_YEAR.fullmatch(tidy(text))
        if found:
            typed = found["number"] or found["number_last"]
            number = int(typed) if typed.isdecimal() else languages.month(typed)
            if number and number <= _LAST_WEEK:
                periods[text] = (int(found["year"] or found["year_first"]), number)
        elif text != "0" and any_amount(text) is not None:
            return {}
    return periods


def _day_in(field: Field, year: int, month: int) -> str:
    """Return a month's last day for a due date, and else its first."""
    _, last = calendar.monthrange(year, month)
    return date(year, month, last if field.meaning == "until" else 1).isoformat()


def question_unit_in_header(context: Context, column: Column) -> None:
    """Ask about plain numbers under a header such as "Working days until due", whose unit is not simply days."""
    heading = column.heading
    unit = unit_among(heading.parsed.words)
    if unit in ("days", "hours") and any(map(str.isdecimal, column.texts)):
        form: Form = "days" if unit == "days" else "hours"
        choices: dict[Form, str] = {
            form: f"so many {unit} after the start, round the clock",
            "unused": "something else: do not use it",
        }
        context.doubt(heading, f'What are the numbers in "{heading.label}"?', choices, "", firm=True)


def rewrite_dotted_times(context: Context, column: Column, form: Form | None) -> None:
    """Give times of day such as 14.30 a colon if the planner has answered "clock", and ask if they look like that."""
    texts = column.distinct_texts()
    if not texts or context.clock.start is None or any(dotted_time(text) == text for text in texts):
        return
    if form == "clock":
        column.replace_texts({text: dotted_time(text) for text in texts})
    elif any(map(_PADDED.fullmatch, texts)):
        question = f'Is "{texts[0]}" in "{column.heading.label}" a time of day?'
        choices: dict[Form, str] = {
            "clock": "that time of day, on the day of the start",
            "as-typed": f"so many {context.clock.unit} after the start",
        }
        context.doubt(column.heading, question, choices, "", firm=True)
