"""Finds and reads the orders' widths, in a column that is carried along.

The column is known by its label alone, so that a mapping by hand lasts through the editor, scenarios and exports.
"""

import re
from dataclasses import replace

from flowbatch.core.interface.schema import header_key
from flowbatch.core.refusal import Fault
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.meanings.columns import WIDTH, mappable
from flowbatch.files.reader.values.numbers import number, tidy

AS_WIDTH = " as width"  # ends the label of a column that was mapped to the width by hand
_SET_ASIDE = " not used"  # ends that of one which is headed as a width, and was mapped to nothing
_MILLIMETRES = {"mm": 1, "cm": 10, "m": 1_000, "in": 25.4, "inch": 25.4, "inches": 25.4}
_WITH_UNIT = re.compile(rf"(?P<figure>.*?) ?(?P<symbol>{'|'.join(_MILLIMETRES)})?")
_GROUPED = re.compile(r"[1-9][.,][0-9]{3}")  # in millimetres, that is over a metre rather than a hair's breadth


def is_width(label: str) -> bool:
    """Return whether a column with this label holds the widths."""
    return label.endswith(AS_WIDTH) or WIDTH.matches(words_of(label))


def width_column(grid: Grid) -> Column | None:
    """Return the first of the planner's own columns that is labelled as a width, if any."""
    carried = (column for column in grid.columns if not column.heading.field)
    return next((column for column in carried if is_width(column.heading.label)), None)


def mark_width(context: Context, grid: Grid) -> None:
    """Relabel the columns as far as `width_column` would otherwise go against the mapping by hand."""
    if WIDTH.name not in mappable(context.schema) or not context.guessing:  # the editor maps every column, to keep it
        return
    by_hand = {header_key(label): name for label, name in context.options.columns.items()}
    names = {column: by_hand.get(header_key(column.heading.label)) for column in grid.columns}
    chosen = [column for column, name in names.items() if name == WIDTH.name]
    fix = "Another column is mapped to the width too. Keep one."
    context.remarks.refuse(Fault(fix, grid.header.row + 1, column.heading.label) for column in chosen[1:])
    for column, name in names.items():
        label = column.heading.label
        if column in chosen:
            label += "" if is_width(label) else AS_WIDTH
        elif is_width(label) and not column.heading.field and (chosen or name is not None):
            label += _SET_ASIDE
        if label != column.heading.label:
            column.heading = replace(column.heading, label=label)


def marked_by_hand(grid: Grid) -> dict[str, str]:
    """Return the mapping by hand that `mark_width` has recorded in the labels."""
    labels = [column.heading.label for column in grid.columns]
    unused = (label.removesuffix(_SET_ASIDE) for label in labels if label.endswith(_SET_ASIDE))
    chosen = (label.removesuffix(AS_WIDTH) for label in labels if label.endswith(AS_WIDTH))
    return dict.fromkeys(filter(is_width, unused), "") | dict.fromkeys(chosen, WIDTH.name)


def width_in(label: str, cell: str) -> float | None:
    """Return the width in millimetres that a cell under this label holds, or None if it holds none."""
    typed = _WITH_UNIT.fullmatch(tidy(cell))
    if not typed:
        return None
    headed = words_of(label.removesuffix(AS_WIDTH)).rpartition(" ")[2]
    unit = typed["symbol"] or (headed if headed in _MILLIMETRES else "mm")
    figure = typed["figure"]
    if unit == "mm" and _GROUPED.fullmatch(figure):
        figure = figure[0] + figure[2:]
    amount = number(figure.replace(",", "."), "point") or number(figure, "point") or number(figure, "comma")
    return round(float(amount) * _MILLIMETRES[unit], 3) if amount and 0 < amount < 10**6 else None
