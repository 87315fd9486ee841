"""Reads quantities with a unit: pieces are counted, tonnes become heats, and any other unit is asked about."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from statistics import median

from flowbatch.core.interface.columns import WEIGHT
from flowbatch.core.interface.schema import Field, header_key
from flowbatch.core.refusal import Question
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.values.numbers import any_amount, tidy
from flowbatch.files.reader.values.tonnes import AS_ORDERED, tonnes_cell
from flowbatch.files.reader.values.unit_columns import bare_unit
from flowbatch.files.reader.values.units import MASSES, NO_UNIT, PIECES, seconds_of

Masses = list[Fraction | None]  # for each row, the tonnes in its unit; None where it is a count

_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d_]+)\.?")
_A_UNIT_COLUMN = re.compile(r"(.* )?(uom|u m|um|unit of measure|unit|bun|me|meins|(mengen)?einheit|unite|unita|unidad)")
_KNOWN_UNITS = {*MASSES, *PIECES}
_ROUNDED = " t, rounding up."
_LIKE_TONNES = 60  # as the median of a column: no tundish lasts that many heats


def take_units_off(context: Context, field: Field, column: Column, grid: Grid) -> Masses:
    """Strip the units from a column of counts, and return the rows' masses. An empty list means that all are counts."""
    heading = column.heading
    form = context.form(heading)
    units = _strip_units(context, field, column, grid)
    has_heat_size = context.options.heat_size is not None and header_key(heading.stem) != field.name
    plain_is_tonnes = has_heat_size or form == "tonnes"
    if form == "as-typed" or not (any(units) or plain_is_tonnes):
        return []
    understood = {*NO_UNIT, *MASSES} if field.by_mass else NO_UNIT
    unknown = next((unit for unit in units if unit not in understood), None)
    if unknown:
        text = f'"{heading.label}" is in "{unknown}", but the plan needs {field.help}.'
        text += " Convert the column, unless it is that."
        context.doubt(heading, text, {"as-typed": f"it is {field.help}"}, "It is taken as it stands.", firm=True)
    if not field.by_mass:
        return []
    plain_mass = Fraction(1) if plain_is_tonnes else None
    return [MASSES.get(unit) if unit else plain_mass for unit in units]


def _strip_units(context: Context, field: Field, column: Column, grid: Grid) -> list[str]:
    """Return each row's unit: the cell's own, which is cut from its text, or that in a unit column, or the header's."""
    heading = column.heading
    in_header = heading.bracket or (heading.stem_words if heading.stem_words in MASSES else "")
    units = [unit or in_header for unit in _units_beside(context, field, column, grid)]
    for index, text in enumerate(column.texts):
        found = None if text.isdigit() else _WITH_UNIT.fullmatch(tidy(text))
        if found and found[2] in _KNOWN_UNITS:
            column.texts[index] = found[1]
            units[index] = found[2]
    return units


def _units_beside(context: Context, field: Field, column: Column, grid: Grid) -> list[str]:
    """Return each row's unit from an unused column of units, or blanks if there is no such column for these counts.

    A column of units belongs to the figures on its left, if there are any.
    """
    for left, other in zip([None, *grid.columns], grid.columns, strict=False):
        if other.heading.field:
            continue
        units = {text: bare_unit(text) for text in set(other.texts)}
        words = set(units.values()) - {""}
        titled = _A_UNIT_COLUMN.fullmatch(other.heading.parsed.words) and all(map(str.isalpha, words))
        known = words <= _KNOWN_UNITS and words != {"no"}
        adjoins = left is column and (known or (titled and not any(map(seconds_of, words))))
        unclaimed = known and titled and not _holds_other_figures(left)
        if adjoins or (unclaimed and header_key(column.heading.stem) != field.name):
            context.remarks.also_used[other.heading.label] = "Unit of the quantity"
            return [units[text] for text in other.texts]
    return [""] * len(column.texts)


def _holds_other_figures(column: Column | None) -> bool:
    """Return whether a column is unused or a weight, and starts with a figure, which may have a unit of its own."""
    return column is not None and column.heading.field in ("", WEIGHT.name) and any_amount(column.texts[0]) is not None


def settle_counts(context: Context, field: Field, column: Column, masses: Masses, grid: Grid) -> None:
    """Convert a column of masses to heats, or ask for the heat size. Question plain counts that look like tonnes."""
    if not field.by_mass:
        return
    heat_size = context.options.heat_size
    if not any(masses):
        _check_plain_counts(context, field, column)
    elif heat_size is None:
        _ask_for_heat_size(context, field, column)
    else:
        label = column.heading.label
        tonnes = _convert_to_heats(field, column, masses, Fraction(str(heat_size)))
        grid.columns.append(Column(replace(column.heading, field="", label=label + AS_ORDERED), tonnes))
        grid.heat_size = heat_size
        context.remarks.notice(f'"{label}" is converted to {field.name} of {heat_size:g}{_ROUNDED}')


def is_about_rounding(notice: str) -> bool:
    """Return whether a notice says that each row is rounded up to whole heats, which combined orders are not."""
    return notice.endswith(_ROUNDED)


def _check_plain_counts(context: Context, field: Field, column: Column) -> None:
    heading = column.heading
    numbers = [float(value) for value in column.values.values() if isinstance(value, int | Fraction)]
    if context.options.heat_size is not None:
        context.remarks.notice(f'"{heading.label}" counts {field.name}, so the heat size is not used.')
    elif numbers and header_key(heading.stem) not in (field.name, "b") and median(numbers) >= _LIKE_TONNES:
        text = f'"{heading.label}" is very large for {field.help}. Is it in tonnes?'
        choices: dict[Form, str] = {
            "tonnes": "it is in tonnes, to be cut by a heat size",
            "as-typed": f"it is {field.help}",
        }
        context.doubt(heading, text, choices, f"It is taken as {field.name}.")


def _ask_for_heat_size(context: Context, field: Field, column: Column) -> None:
    text = f'"{column.heading.label}" is a mass, and the plan counts {field.name}. How many tonnes make one heat?'
    question = Question(text, "heat_size", {"80": "the tonnes in one heat"})
    context.remarks.doubt(question, f"Its numbers are taken as {field.name}.", firm=True)
    if context.table.reading == "careful":  # no faults about fractions of a heat until that is answered
        column.values = dict.fromkeys(column.values, 1)


def _convert_to_heats(field: Field, column: Column, masses: Masses, heat_size: Fraction) -> list[str]:
    """Rewrite each mass as a number of heats, rounding up, and return each row's tonnes as a cell.

    The text changes too, since rows may differ in units.
    """
    heats = {}
    tonnes = [""] * len(masses)
    for index, (text, mass) in enumerate(zip(column.texts, masses, strict=True)):
        value = column.values.get(text)
        if mass and isinstance(value, int | Fraction):
            tonnes[index] = tonnes_cell(value * mass)
            count = math.ceil(value * mass / heat_size)
            column.texts[index] = f"{count} {field.name}"
            heats[column.texts[index]] = count
    column.values |= heats
    return tonnes
