"""Works out how many pieces each of a file's rows has yet to make."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flowbatch.core.interface.schema import TIME, UNIT_TIME, Schema, header_key
from flowbatch.core.refusal import Fault
from flowbatch.files.inputs import Form
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.headers.samples import is_date, mostly
from flowbatch.files.reader.layouts.long_form import Widened, is_step
from flowbatch.files.reader.meanings.columns import (
    ABOUT_THE_WORK,
    CURRENT_MACHINE,
    CURRENT_STEP,
    ITEM,
    ORDER_LINE,
    OVERRUN,
    PERHAPS_PRODUCED,
    PRODUCED,
    PROGRESS,
    REMAINING,
    SCRAP,
    YIELD,
    count_field,
)
from flowbatch.files.reader.meanings.shares import good_shares, says_percent, shares
from flowbatch.files.reader.meanings.source import Figures, Source, split_unit
from flowbatch.files.reader.values.units import MASSES

Scope = Callable[[Heading, Figures], Figures]  # says in which rows the pieces that a column reports as made count

_ROWS_SAMPLED = 40
_CHANGE_THE_QUANTITY = (REMAINING, PRODUCED, PERHAPS_PRODUCED, PROGRESS, SCRAP, YIELD, OVERRUN)


class Quantities(NamedTuple):
    """A `Quantities` holds each row's quantity as ordered and as it is still to be made, in the file's unit."""

    ordered: Figures  # without the rows whose cell is bad, which are refused later
    left: Figures
    shows_progress: bool  # the file says what has been made, so its quantities fall as the work goes on
    made: Figures  # in the rows that have made any

    def is_made(self, row: int) -> bool:
        """Return whether a row has made all of its pieces."""
        return row in self.made and not self.left[row]


def is_one_of_each(
    schema: Schema, header: Header, wide: Widened, chosen: Mapping[str, str], supplied: Collection[str]
) -> bool:
    """Return whether a table lacks only its quantity, and has no unused column of figures that could be it.

    A column that the planner has `chosen` to map to nothing is none. The `supplied` fields come from another table.
    """
    field = count_field(schema)
    if field is None or schema.layouts or set(header.missing).difference(supplied) != {field.name}:
        return False
    mapped = set(map(header_key, chosen))
    sample = wide.rows[header.end : header.end + _ROWS_SAMPLED]
    for heading in header.headings:
        if heading.field or header_key(heading.label) in mapped:
            continue
        cells = [row[heading.index] for row in sample if any(row[heading.index : heading.index + 1])]
        if field.name in heading.parsed.ranks or _could_be_quantity(heading, cells):
            return False
    return True


def _could_be_quantity(heading: Heading, cells: list[str]) -> bool:
    """Return whether an unused column with these filled cells holds figures whose meaning is not known."""
    qualifiers = (ITEM, ORDER_LINE, CURRENT_STEP, CURRENT_MACHINE, *ABOUT_THE_WORK)
    is_known = is_step(heading) or any(map(heading.parsed.is_headed, qualifiers))
    return not is_known and mostly(lambda cell: cell[0].isdigit() and not is_date(cell), cells)


def _require_no_unknown_quantity(source: Source) -> None:
    """Refuse times for a piece, in a model that needs no quantity, if an unused column could be the quantity."""
    for_a_piece = [
        heading
        for heading in source.header.headings
        if heading.parsed.basis.per in ("piece", "rate")
        or heading.field == UNIT_TIME
        or (heading.field == TIME and heading.guessed)
    ]
    field = count_field(source.context.schema)
    if (field and field.required) or not for_a_piece:
        return
    carried = {column.heading.label for column in source.grid.columns if not column.heading.field}
    for heading in source.unmapped():
        if heading.label in carried and _could_be_quantity(heading, list(source.texts(heading))):
            fix = (
                f'"{for_a_piece[0].label}" needs a quantity. If that is "{heading.label}", map it to quantity, '
                "and if not, map it to nothing."
            )
            source.context.remarks.refuse([Fault(fix, source.header.row + 1)])


def read_quantities(source: Source, statuses: Sequence[Heading], scope: Scope = lambda _, made: made) -> Quantities:
    """Read the quantities, less what has been made, and plus what will be scrapped.

    `statuses` are columns that are known to hold no quantities. In a file without any, each order is one piece.
    """
    heading = source.quantity
    if heading is None:
        _require_no_unknown_quantity(source)
        ones = dict.fromkeys(source.numbers(), Fraction(1))
        return Quantities(ones, ones, shows_progress=False, made={})
    field = count_field(source.context.schema)
    is_mass = bool(field and field.by_mass) and _may_be_mass(source, heading)
    ordered = _ordered(source, heading, is_mass)
    left: Figures = ordered
    shows_progress = heading.parsed.is_headed(REMAINING)
    if not shows_progress:
        remaining = _remaining(source, ordered, statuses, is_mass, scope)
        shows_progress = remaining is not None
        left = {**ordered, **(remaining or {})}
    made = {row: ordered[row] - left[row] for row in left if left[row] < ordered[row]} if shows_progress else {}
    return Quantities(ordered, _with_scrap(source, left, is_mass), shows_progress, made)


def _may_be_mass(source: Source, heading: Heading) -> bool:
    in_cells = any(split_unit(text)[1] in MASSES for text in source.texts(heading))
    return in_cells or heading.bracket in MASSES or source.context.options.heat_size is not None


def _ordered(source: Source, heading: Heading, is_mass: bool) -> Figures:
    """Read the ordered quantities. An operation without one has the first that its order gives."""
    is_a_field = source.count_column is not None
    may_change = any(map(source.figure_columns, _CHANGE_THE_QUANTITY))
    # A field that stays as it is gets checked with the model's other columns.
    figures = dict(source.figures(heading, counts=not is_mass, strict=may_change or not is_a_field))
    if not is_a_field:
        source.refuse(heading, [row for row, figure in figures.items() if figure < 0], "This cannot be negative.")
    for rows in source.wide.operations.values():
        given = next((figures[row] for row in sorted(rows) if row in figures), None)
        if given is not None:
            figures |= {row: given for row in rows if not source.cell(row, heading)}
    if not is_a_field:
        figures |= {row: Fraction(1) for row in source.numbers() if row not in figures}
    return {row: figure for row, figure in figures.items() if figure >= 0}


def _remaining(
    source: Source, ordered: Figures, statuses: Sequence[Heading], is_mass: bool, scope: Scope
) -> Figures | None:
    """Return what is left in the rows that say so, or None if no column does.

    An open quantity counts first. Otherwise the most that any column reports as made is taken off.
    """
    columns = [heading for heading in source.figure_columns(PRODUCED) if heading not in statuses]
    columns += source.figure_columns(PROGRESS)
    columns += _said_to_be_made(source, ordered, is_mass)
    left: dict[int, Fraction] = {}
    used = []
    for heading in columns:
        if says_percent(source, heading) or heading.parsed.is_headed(PROGRESS):
            done = shares(source, heading)
            made = {row: Fraction(math.floor(ordered.get(row, 0) * share)) for row, share in done.items()}
        else:
            made = dict(source.figures(heading, counts=not is_mass))
        made = dict(scope(heading, made))
        for row in made.keys() & ordered.keys():
            left[row] = min(left.get(row, ordered[row]), ordered[row] - made[row])
        if any(made.values()):
            used.append(heading)
    open_columns = [heading for heading in source.figure_columns(REMAINING) if not says_percent(source, heading)]
    if open_columns and _may_be_something_else(source, open_columns[0], ordered, is_mass):
        open_columns = []
    for heading in open_columns[:1]:
        still_open = source.figures(heading, counts=not is_mass)
        made = {row: ordered[row] - figure for row, figure in still_open.items() if row in ordered}
        left |= {row: ordered[row] - figure for row, figure in scope(heading, made).items()}
        used.append(heading)
    if not columns and not open_columns:
        return None
    if any(figure != ordered[row] for row, figure in left.items()):
        source.applied.update(heading.label for heading in used)
        labels = " and ".join(f'"{heading.label}"' for heading in used)
        source.context.remarks.notice(f"Only what is left is planned, going by {labels}.")
    return {row: max(figure, Fraction(0)) for row, figure in left.items()}


def _may_be_something_else(source: Source, heading: Heading, ordered: Figures, is_mass: bool) -> bool:
    """Ask about a column such as "Balance" that has more left than was ordered, as money would. Return whether so."""
    if source.mapped_to(heading) or source.context.form(heading):
        return False
    figures = source.figures(heading, counts=not is_mass, strict=False)
    row = next((row for row, figure in figures.items() if figure > ordered.get(row, figure) > 0), None)
    if row is not None:
        text = (
            f'Is "{heading.label}" what is left to make? Row {row} has {source.cell(row, heading)}, '
            f"which is more than its quantity of {float(ordered[row]):,.10g}."
        )
        choices: dict[Form, str] = {"as-typed": "yes, make that many", "unused": "no, it is something else"}
        source.context.doubt(heading, text, choices, "", firm=True)
    return row is not None


def _said_to_be_made(source: Source, ordered: Figures, is_mass: bool) -> list[Heading]:
    """Return the columns such as "Confirmed qty" that the planner says to take off, and ask about the others."""
    columns = []
    for heading in source.unmapped():
        if heading.parsed.is_headed(PERHAPS_PRODUCED):
            figures = source.figures(heading, counts=not is_mass, strict=False)
            if source.context.form(heading) == "skip":
                columns.append(heading)
            elif any(figures.values()) and any(figure != ordered.get(row) for row, figure in figures.items()):
                text = f'Does "{heading.label}" count pieces that need not be made any more?'
                choices: dict[Form, str] = {"skip": "yes, take them off", "keep": "no, plan them"}
                source.context.doubt(heading, text, choices, "", firm=True)
    return columns


def _with_scrap(source: Source, left: Figures, is_mass: bool) -> Figures:
    """Return the pieces to start so that those `left` come out good.

    An operation must also make what the later ones lose. But where every order's operations all show the same share,
    that is the order's, and counts once.
    """
    good = good_shares(source)
    if not good:
        return left
    is_by_operation = any(len({good.get(rows[0]) for rows in steps}) > 1 for steps in source.routes)
    to_start = {}
    for steps in source.routes:
        surviving = Fraction(1)
        for rows in reversed(steps):
            surviving = min(good.get(row, Fraction(1)) for row in rows) * (surviving if is_by_operation else 1)
            for row in left.keys() & rows:
                needed = left[row] / surviving
                to_start[row] = round(needed, 2) if is_mass else Fraction(math.ceil(needed))
    return to_start
