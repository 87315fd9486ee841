"""The unit of a column of times, and whether 62:30 is hours or minutes."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from statistics import median

from flowbatch.core.clock import HOURS_A_DAY, SECONDS
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.values.unit_columns import units_for, with_unit
from flowbatch.files.reader.values.units import MINUTES_AND_SECONDS, NO_UNIT

_COLON = re.compile(r"(\d{1,6}):([0-5]\d)(:00)?", re.ASCII)
_PLAIN = (int, Fraction)
_IN_UNITS: dict[Form, str] = {"seconds": "seconds", "minutes": "minutes", "hours": "hours", "days": "days"}
_COLONS: dict[Form, str] = {"m:ss": "minutes and seconds", "h:mm": "hours and minutes"}


def apply_unit_columns(context: Context, grid: Grid) -> None:
    columns = grid.columns
    schema = context.schema
    timed = [at for at, c in enumerate(columns) if c.heading.field and schema[c.heading.field].meaning == "time"]
    spare = [["0"] if c.heading.field and not schema[c.heading.field].is_text else c.texts for c in columns]
    pairs = units_for([column.heading.label for column in columns], spare, timed)
    used = set()
    for times, units in ((columns[at], columns[other]) for at, other in pairs.items()):
        if times.heading.seconds is None and not units.heading.field:
            times.texts = list(map(with_unit, times.texts, units.texts))
            context.remarks.notice(f'"{times.heading.label}" takes its units from "{units.heading.label}".')
            used.add(units)
    grid.columns = [column for column in columns if column not in used]


def seconds_before_colon(context: Context, column: Column, grid: Grid) -> int:
    """What the first part of "1:30" counts. Where that is minutes, "62:30:00" is cut to "62:30"."""
    heading = column.heading
    form = context.form(column.heading)
    colons = [found for text in set(column.texts) if ":" in text and (found := _COLON.fullmatch(text))]
    if form == "m:ss":
        column.texts = [found[1] + ":" + found[2] if (found := _COLON.fullmatch(t)) else t for t in column.texts]
    if form == "m:ss" or (form is None and heading.bracket in MINUTES_AND_SECONDS):
        return SECONDS["minutes"]
    if form or not colons or not context.guessing or heading.bracket.startswith("h") or heading.seconds == 3600:
        return SECONDS["hours"]
    lead = median(int(found[1]) for found in colons)
    example = max(found[0] for found in colons)
    question = f'Is "{example}" in "{heading.label}" minutes and seconds, or hours and minutes?'
    in_minutes = heading.seconds is not None and heading.seconds <= SECONDS["minutes"]
    if in_minutes and not any(found[3] for found in colons):
        plain = [float(text) for text in set(column.texts) if text.isascii() and text.isdigit() and int(text[:9])]
        as_minutes = median(int(found[1]) + int(found[2]) / 60 for found in colons) or 1
        if not plain or abs(math.log(as_minutes / median(plain))) < abs(math.log(60 * as_minutes / median(plain))):
            context.remarks.notice(
                f'"{example}" in "{heading.label}" is read as minutes and seconds, as its header says.'
            )
            return SECONDS["minutes"]
    elif lead >= HOURS_A_DAY and (in_minutes or (context.clock.unit == "minutes" and _has_plain_times(context, grid))):
        context.doubt(heading, question, _COLONS, "It is taken as hours and minutes.", firm=in_minutes)
    return SECONDS["hours"]


def _has_plain_times(context: Context, grid: Grid) -> bool:
    timed = (c for c in grid.columns if c.heading.field and context.schema[c.heading.field].meaning == "time")
    return any(column.heading.seconds is None and column.texts[0].isdigit() for column in timed)


def settle_unit(context: Context, column: Column) -> None:
    """For the plain numbers in a column of times or dates."""
    heading = column.heading
    form = context.form(column.heading)
    plain = [value for value in column.values.values() if isinstance(value, _PLAIN) and value]
    unit = heading.bracket.removeprefix("per ")
    if form in ("seconds", "minutes", "hours", "days"):
        column.heading = replace(heading, seconds=SECONDS[form])
    elif not plain or heading.seconds is not None or not context.guessing:
        return
    elif unit not in NO_UNIT and unit not in MINUTES_AND_SECONDS:
        text = f'In "{heading.label}", "{unit}" is not a unit of time that I know.'
        text += " Which is it? For another, convert the column."
        context.doubt(heading, text, _IN_UNITS, f"They are taken as {context.clock.unit}.", firm=True)
    elif (
        context.clock.unit != "days"
        and all(map(_is_part_of_a_day, plain))
        and any(v.denominator > 10**5 for v in plain)
    ):
        text = f'"{heading.label}" looks like times that a spreadsheet has stored as parts of a day.'
        choices: dict[Form, str] = {"days": "they are parts of a day", "as-typed": f"they are {context.clock.unit}"}
        context.doubt(heading, text, choices, f"They are taken as {context.clock.unit}.", firm=True)


def _is_part_of_a_day(value: int | Fraction) -> bool:
    """Under a day, and a whole number of half minutes."""
    halves = float(value) * SECONDS["days"] / 30
    return 0 < value < 1 and abs(halves - round(halves)) < 0.01
