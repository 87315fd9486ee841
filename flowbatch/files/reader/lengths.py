"""The unit of a column of times, and whether 62:30 is hours or minutes."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from statistics import median

from flowbatch.core.clock import SECONDS
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headings import words_of
from flowbatch.files.reader.numbers import UNITS, any_amount, tidy
from flowbatch.files.reader.units import MINUTES_AND_SECONDS, NO_UNIT, seconds_of

_COLON = re.compile(r"(\d{1,6}):([0-5]\d)(:00)?", re.ASCII)
_A_UNIT_COLUMN = re.compile(r".*(uom|unit|measure|einheit|unite|unita|unidad).*|um|me")
_IN_UNITS: dict[Form, str] = {"seconds": "seconds", "minutes": "minutes", "hours": "hours", "days": "days"}
_COLONS: dict[Form, str] = {"m:ss": "minutes and seconds", "h:mm": "hours and minutes"}
_HOURS_A_DAY = 24


def apply_unit_columns(context: Context, grid: Grid) -> None:
    """A column that holds nothing but units of time gives them to the times on its left, or else to all."""
    timed = [c for c in grid.columns if c.heading.field and context.schema[c.heading.field].meaning == "time"]
    used = []
    for at, column in enumerate(grid.columns):
        if column.heading.field or not (words := {tidy(text).removesuffix(".") for text in set(column.texts)} - {""}):
            continue
        titled, beside = _A_UNIT_COLUMN.fullmatch(words_of(column.heading.label)), at and grid.columns[at - 1] in timed
        if not (all(map(seconds_of, words)) if titled else beside and words <= UNITS.keys() - {"s", "m", "d"}):
            continue
        left = at
        while left and grid.columns[left - 1] in timed:
            left -= 1
        if left == at and at and not grid.columns[at - 1].heading.field and any_amount(grid.columns[at - 1].texts[0]):
            continue  # it belongs to figures that are not used
        served = [other for other in grid.columns[left:at] or timed if other.heading.seconds is None]
        for other in served:
            pairs = zip(other.texts, column.texts, strict=True)
            other.texts = [f"{text} {unit}" if re.fullmatch(r"[\d.,' ]+", text) else text for text, unit in pairs]
        if served:
            names = ", ".join(f'"{other.heading.label}"' for other in served)
            context.remarks.notice(f'The units in "{column.heading.label}" are applied to {names}.')
            used.append(column)
    grid.columns = [column for column in grid.columns if column not in used]


def seconds_before_colon(context: Context, column: Column, grid: Grid) -> int:
    """What the first part of "1:30" counts. Where that is minutes, "62:30:00" is cut to "62:30"."""
    heading, form = column.heading, context.form(column.heading)
    colons = [found for text in set(column.texts) if (found := _COLON.fullmatch(text))]
    if form == "m:ss":
        column.texts = [found[1] + ":" + found[2] if (found := _COLON.fullmatch(t)) else t for t in column.texts]
    if form == "m:ss" or (form is None and heading.bracket in MINUTES_AND_SECONDS):
        return SECONDS["minutes"]
    if form or not colons or not context.guessing or heading.bracket.startswith("h") or heading.seconds == 3600:
        return SECONDS["hours"]
    lead, example = median(int(found[1]) for found in colons), max(found[0] for found in colons)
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
    elif lead >= _HOURS_A_DAY and (in_minutes or (context.clock.unit == "minutes" and _has_plain_times(context, grid))):
        context.doubt(heading, question, _COLONS, "It is taken as hours and minutes.", firm=in_minutes)
    return SECONDS["hours"]


def _has_plain_times(context: Context, grid: Grid) -> bool:
    timed = (c for c in grid.columns if c.heading.field and context.schema[c.heading.field].meaning == "time")
    return any(column.heading.seconds is None and column.texts[0].isdigit() for column in timed)


def settle_unit(context: Context, column: Column) -> None:
    """For the plain numbers in a column of times or dates."""
    heading, form = column.heading, context.form(column.heading)
    plain = [value for value in column.values.values() if isinstance(value, int | Fraction) and value]
    unit = heading.bracket.removeprefix("per ")
    if form in ("seconds", "minutes", "hours", "days"):
        column.heading = replace(heading, seconds=SECONDS[form])
    elif not plain or heading.seconds is not None or not context.guessing:
        return
    elif unit not in NO_UNIT and unit not in MINUTES_AND_SECONDS:
        text = f'In "{heading.label}", "{unit}" is not a unit of time that I know. Which unit are its numbers in?'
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
