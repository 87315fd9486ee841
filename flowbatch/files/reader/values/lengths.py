"""Settles the unit of a column of times, and whether 62:30 is hours or minutes."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from statistics import median

from flowbatch.core.clock import HOURS_A_DAY, SECONDS
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.values.unit_columns import find_unit_columns, with_unit
from flowbatch.files.reader.values.units import MINUTES_AND_SECONDS, NO_UNIT

_WITH_COLON = re.compile(r"(\d{1,6}):([0-5]\d)(:00)?", re.ASCII)
_IN_UNITS: dict[Form, str] = {"seconds": "seconds", "minutes": "minutes", "hours": "hours", "days": "days"}
_COLONS: dict[Form, str] = {"m:ss": "minutes and seconds", "h:mm": "hours and minutes"}
_MINUTE = SECONDS["minutes"]
_HOUR = SECONDS["hours"]
_DIGITS_CHECKED = 9  # of a whole number, to see that it is not zero
_MANY_DECIMALS = 10**5  # a larger denominator than anyone would type
_HALF_MINUTE = 30  # seconds
_TOLERANCE = 0.01  # of a half minute


def apply_unit_columns(context: Context, grid: Grid) -> None:
    """Add the units from a column of units to the times that it serves, and remove that column from the grid."""
    columns = grid.columns
    schema = context.schema
    timed = [columns.index(column) for column in grid.columns_meaning(schema, "time")]
    cells = []
    for column in columns:
        holds_amounts = column.heading.field and not schema[column.heading.field].is_text
        cells.append(["0"] if holds_amounts else column.texts)  # figures, whatever their cells look like
    pairs = find_unit_columns([column.heading for column in columns], cells, timed)
    used = set()
    for times_position, units_position in pairs.items():
        times = columns[times_position]
        units = columns[units_position]
        if times.heading.seconds is None and not units.heading.field:
            times.texts = list(map(with_unit, times.texts, units.texts))
            context.remarks.notice(f'"{times.heading.label}" takes its units from "{units.heading.label}".')
            context.remarks.also_used[units.heading.label] = "Unit of the times"
            used.add(units)
    grid.columns = [column for column in columns if column not in used]


def seconds_before_colon(context: Context, column: Column, grid: Grid) -> int:
    """Return the seconds that the first part of "1:30" counts in this column: a minute's or an hour's.

    Where the planner has answered minutes, a spreadsheet's "62:30:00" is also cut to "62:30".
    """
    heading = column.heading
    form = context.form(heading)
    texts_with_colon = (text for text in set(column.texts) if ":" in text)
    matches = list(filter(None, map(_WITH_COLON.fullmatch, texts_with_colon)))
    if form == "m:ss":
        column.replace_texts({found[0]: f"{found[1]}:{found[2]}" for found in matches})
        return _MINUTE
    if form is None and heading.bracket in MINUTES_AND_SECONDS:
        return _MINUTE
    says_hours = heading.bracket.startswith("h") or heading.seconds == _HOUR
    if form or not matches or not context.guessing or says_hours:
        return _HOUR

    example = max(found[0] for found in matches)
    says_minutes = heading.seconds is not None and heading.seconds <= _MINUTE
    if says_minutes and not any(found[3] for found in matches):
        if _minutes_fit_better(column, matches):
            context.remarks.notice(
                f'"{example}" in "{heading.label}" is read as minutes and seconds, as its header says.'
            )
            return _MINUTE
    elif median(int(found[1]) for found in matches) >= HOURS_A_DAY:
        among_minutes = context.clock.unit == "minutes" and _has_plain_times(context, grid)
        if says_minutes or among_minutes:
            question = f'Is "{example}" in "{heading.label}" minutes and seconds, or hours and minutes?'
            context.doubt(heading, question, _COLONS, "It is taken as hours and minutes.", firm=says_minutes)
    return _HOUR


def _minutes_fit_better(column: Column, matches: list[re.Match[str]]) -> bool:
    """Return whether the times with a colon are closer to the column's whole numbers as minutes than as hours."""
    whole = [text for text in set(column.texts) if text.isascii() and text.isdigit()]
    plain = [float(text) for text in whole if int(text[:_DIGITS_CHECKED])]
    if not plain:
        return True
    as_minutes = median(int(found[1]) + int(found[2]) / 60 for found in matches) or 1
    as_hours = 60 * as_minutes
    usual = median(plain)
    return abs(math.log(as_minutes / usual)) < abs(math.log(as_hours / usual))


def _has_plain_times(context: Context, grid: Grid) -> bool:
    """Return whether any column of times starts with a whole number in the plan's own unit."""
    timed = grid.columns_meaning(context.schema, "time")
    return any(column.heading.seconds is None and column.texts[0].isdigit() for column in timed)


def settle_unit(context: Context, column: Column) -> None:
    """Give the plain numbers in a column of times or dates the unit that the planner chose, or ask about an odd one."""
    heading = column.heading
    form = context.form(heading)
    if form in ("seconds", "minutes", "hours", "days"):
        column.heading = replace(heading, seconds=SECONDS[form])
        return
    plain = [value for value in column.values.values() if isinstance(value, int | Fraction) and value]
    if not plain or heading.seconds is not None or not context.guessing:
        return
    unit = heading.bracket.removeprefix("per ")
    meanwhile = f"They are taken as {context.clock.unit}."
    if unit not in NO_UNIT and unit not in MINUTES_AND_SECONDS:
        text = f'In "{heading.label}", "{unit}" is not a unit of time that I know.'
        text += " Which is it? For another, convert the column."
        context.doubt(heading, text, _IN_UNITS, meanwhile, firm=True)
    elif context.clock.unit != "days" and _look_like_parts_of_a_day(plain):
        text = f'"{heading.label}" looks like times that a spreadsheet has stored as parts of a day.'
        choices: dict[Form, str] = {"days": "they are parts of a day", "as-typed": f"they are {context.clock.unit}"}
        context.doubt(heading, text, choices, meanwhile, firm=True)


def _look_like_parts_of_a_day(values: list[int | Fraction]) -> bool:
    """Return whether all values are below 1 and, taken as days, whole half minutes, and one has many decimals."""
    for value in values:
        half_minutes = float(value) * SECONDS["days"] / _HALF_MINUTE
        if not 0 < value < 1 or abs(half_minutes - round(half_minutes)) >= _TOLERANCE:
            return False
    return any(value.denominator > _MANY_DECIMALS for value in values)
