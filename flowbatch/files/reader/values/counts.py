"""Quantities with a unit: pieces are counted, tonnes become heats, and any other unit is asked about."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from statistics import median

from flowbatch.core.interface.columns import WEIGHT
from flowbatch.core.interface.schema import Field, key
from flowbatch.core.refusal import Question
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.headings import words_of
from flowbatch.files.reader.values.numbers import any_amount, tidy
from flowbatch.files.reader.values.units import MASSES, NO_UNIT, PIECES, seconds_of

Masses = list[Fraction | None]  # for each row, the tonnes in its unit; None where it is a count

_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d_]+)\.?")
_A_UNIT_COLUMN = re.compile(r"(.* )?(uom|u m|um|unit of measure|unit|bun|me|meins|(mengen)?einheit|unite|unita|unidad)")
_LIKE_TONNES = 60  # as the median of a column: no tundish lasts that many heats


def take_units_off(context: Context, spec: Field, column: Column, grid: Grid) -> Masses:
    """A cell's own unit comes first, then that in a column of units, and then the header's."""
    heading = column.heading
    form = context.form(column.heading)
    in_header = heading.bracket or (words_of(heading.stem) if words_of(heading.stem) in MASSES else "")
    units = [unit or in_header for unit in _unit_column(spec, column, grid)]
    for at, text in enumerate(column.texts):
        if not text.isdigit() and (found := _WITH_UNIT.fullmatch(tidy(text))) and found[2] in (*MASSES, *PIECES):
            column.texts[at] = found[1]
            units[at] = found[2]
    sized = context.options.heat_size is not None and key(heading.stem) != spec.name
    if form == "as-typed" or not (any(units) or sized or form == "tonnes"):
        return []
    understood = {*NO_UNIT, *MASSES} if spec.by_mass else NO_UNIT
    if odd := next((unit for unit in units if unit not in understood), None):
        text = (
            f'"{heading.label}" is in "{odd}", but the plan needs {spec.help}. Convert the column, unless it is that.'
        )
        context.doubt(heading, text, {"as-typed": f"it is {spec.help}"}, "It is taken as it stands.", firm=True)
    if not spec.by_mass:
        return []
    return [MASSES.get(unit, None if unit or not (sized or form == "tonnes") else Fraction(1)) for unit in units]


def _unit_column(spec: Field, column: Column, grid: Grid) -> list[str]:
    """A column of units belongs to the figures on its left, if there are any."""
    for before, other in zip([None, *grid.columns], grid.columns, strict=False):
        if other.heading.field:
            continue
        units = {text: tidy(text).removesuffix(".") for text in set(other.texts)}
        words = set(units.values()) - {""}
        titled = _A_UNIT_COLUMN.fullmatch(words_of(other.heading.label)) and all(map(str.isalpha, words))
        known = words <= {*MASSES, *PIECES} and words != {"no"}
        if before is column and (known or (titled and not any(map(seconds_of, words)))):
            return [units[text] for text in other.texts]
        after_figures = (
            before is not None and before.heading.field in ("", WEIGHT.name) and any_amount(before.texts[0]) is not None
        )
        if known and titled and not after_figures and key(column.heading.stem) != spec.name:
            return [units[text] for text in other.texts]
    return [""] * len(column.texts)


def settle_counts(context: Context, spec: Field, column: Column, masses: Masses, grid: Grid) -> None:
    heading = column.heading
    size = context.options.heat_size
    if not spec.by_mass:
        return
    if not any(masses):
        numbers = [float(value) for value in column.values.values() if isinstance(value, int | Fraction)]
        if size is not None:
            context.remarks.notice(f'"{heading.label}" counts {spec.name}, so the heat size is not used.')
        elif numbers and key(heading.stem) not in (spec.name, "b") and median(numbers) >= _LIKE_TONNES:
            text = f'"{heading.label}" is very large for {spec.help}. Is it in tonnes?'
            choices: dict[Form, str] = {
                "tonnes": "it is in tonnes, to be cut by a heat size",
                "as-typed": f"it is {spec.help}",
            }
            context.doubt(heading, text, choices, f"It is taken as {spec.name}.")
        return
    if size is None:
        text = f'"{heading.label}" is a mass, and the plan counts {spec.name}. How many tonnes make one heat?'
        question = Question(text, "heat_size", {"80": "the tonnes in one heat"})
        context.remarks.doubt(question, f"Its numbers are taken as {spec.name}.", firm=True)
        if context.table.reading == "careful":  # no faults about fractions of a heat until that is answered
            column.values = dict.fromkeys(column.values, 1)
        return
    grid.columns.append(Column(replace(heading, field="", label=f"{heading.label} as ordered"), list(column.texts)))
    heats = {}
    for at, (text, mass) in enumerate(zip(column.texts, masses, strict=True)):
        if mass and isinstance(value := column.values.get(text), int | Fraction):
            count = math.ceil(value * mass / Fraction(str(size)))
            column.texts[at] = f"{count} {spec.name}"
            heats[column.texts[at]] = count
    column.values |= heats
    context.remarks.notice(f'"{heading.label}" is converted to {spec.name} of {size:g} t, rounding up.')
