"""Gives access to an order book's rows as the file has them, before any are joined into one for each order."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from flowbatch.core.cached import cached
from flowbatch.core.interface.schema import DONE, header_key
from flowbatch.core.refusal import Fault, Question
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.layouts.long_form import Rows, Widened
from flowbatch.files.reader.meanings.columns import COUNTED, PRODUCED, QUANTITY, REMAINING, Qualifier, count_field
from flowbatch.files.reader.values.cells import DECIMALS
from flowbatch.files.reader.values.numbers import Decimal, marks_shown, number, tidy
from flowbatch.files.reader.values.units import MASSES, PIECES, seconds_of

Figures = Mapping[int, Fraction]  # by the number of the file's row, without the blank cells
Steps = Sequence[Sequence[int]]

_WITH_UNIT = re.compile(r"(.*\d) ?(%|[^\W\d_]+)\.?")
_UNITS = {"%", *MASSES, *PIECES}
_BLANKS = ("", "-", "\N{EN DASH}", "n/a", "null")
_LONGEST_QUOTED = 60  # characters of a bad cell


def split_unit(cell: str) -> tuple[str, str]:
    """Return a cell's tidied figure, and the unit of quantity or the percent sign after it, or else ""."""
    text = tidy(cell)
    found = _WITH_UNIT.fullmatch(text)
    return (found[1], found[2]) if found and found[2] in _UNITS else (text, "")


class Source:
    """A `Source` finds the qualifiers among a file's columns, and reads their cells for the orders of a grid.

    Rows are known by their numbers in the file. An order has one, or one for each of its operations. `routes` gives
    each order's steps in turn, each with the rows of its alternatives, where the grid has a row for each of those.
    """

    def __init__(
        self, context: Context, grid: Grid, header: Header, rows: Rows, wide: Widened, routes: Sequence[Steps] = ()
    ) -> None:
        self.context = context
        self.grid = grid
        self.header = header
        self.rows = rows
        self.wide = wide
        self._routes = routes
        self.applied: set[str] = set()  # the labels of the columns that have changed a figure
        self.by_label = {heading.label: heading for heading in header.headings}
        self._by_hand = {header_key(label): name for label, name in context.options.columns.items()}
        used = {column.heading.label for column in grid.columns if column.heading.field}
        self._spare = [
            heading
            for heading in header.headings
            if heading.label not in used and heading.parsed.unit != COUNTED and context.form(heading) != "unused"
        ]

    @cached
    def routes(self) -> Sequence[Steps]:
        """Each order's steps in turn, each with the rows of its alternatives."""
        return self._routes or [[[row] for row in self.operations(order)] for order in self.grid.rows]

    def operations(self, order: int) -> Sequence[int]:
        """Return the rows of the order that stands in this row of the grid, in the order of its routing."""
        return self.wide.operations.get(order) or (order,)

    def numbers(self) -> Iterator[int]:
        """Yield the rows of all the grid's orders."""
        return chain.from_iterable(map(self.operations, self.grid.rows))

    def origin(self, order: int, column: Column) -> tuple[int, Heading]:
        """Return the row and the heading under which the file has one of the grid's cells."""
        moved = self.wide.moved.get((order, column.heading.label))
        return (moved[0], self.by_label[moved[1]]) if moved else (order, column.heading)

    def cell(self, row: int, heading: Heading) -> str:
        """Return a cell's text, which is blank beyond the end of a short row."""
        cells = self.rows[row - 1]
        return cells[heading.index] if heading.index < len(cells) else ""

    def texts(self, heading: Heading) -> set[str]:
        """Return the distinct texts in a column, without those that stand for a blank."""
        texts = {self.cell(row, heading) for row in self.numbers()}
        return {text for text in texts if text.lower() not in _BLANKS}

    def mapped_to(self, heading: Heading) -> str | None:
        """Return the name to which the planner has mapped a column, "" for none, or None if nothing was said."""
        return self._by_hand.get(header_key(heading.label))

    def unmapped(self) -> list[Heading]:
        """Return the columns that are neither one of the model's, nor mapped by hand."""
        return [heading for heading in self._spare if self.mapped_to(heading) is None]

    def columns(self, qualifier: Qualifier) -> list[Heading]:
        """Return the columns that are mapped to a qualifier by hand, or else those that are headed like it."""
        by_hand = [heading for heading in self._spare if self.mapped_to(heading) == qualifier.name]
        own = [heading for heading in self.header.headings if heading.field == DONE and qualifier is PRODUCED]
        return own + (by_hand or [heading for heading in self.unmapped() if heading.parsed.is_headed(qualifier)])

    def figure_columns(self, qualifier: Qualifier, machine: str = "") -> list[Heading]:
        """Return a qualifier's columns that hold figures, and not dates or times.

        With a `machine`, those that name it too, such as "Saw efficiency", count before the others.
        """
        name = words_of(machine)
        own = [
            heading
            for heading in self.unmapped()
            if name
            and f" {name} " in f" {heading.parsed.unitless_words} "
            and qualifier.matches(heading.parsed.unitless_words.replace(name, "", 1).strip())
        ]
        return [heading for heading in own or self.columns(qualifier) if self._holds_figures(heading)]

    def _holds_figures(self, heading: Heading) -> bool:
        if heading.parsed.unit not in ("", "%") and seconds_of(heading.parsed.unit):
            return False
        return any(_readings(text) for text in self.texts(heading))

    @cached
    def count_column(self) -> Column | None:
        """The grid's column that counts each order's pieces, if the model and the file have one."""
        field = count_field(self.context.schema)
        return next((column for column in self.grid.columns if field and column.heading.field == field.name), None)

    @cached
    def quantity(self) -> Heading | None:
        """The file's column for the quantity, also where the model has no such field."""
        if count_field(self.context.schema) is None:
            columns = self.figure_columns(QUANTITY) + self.figure_columns(REMAINING)
            ordered = [heading for heading in columns if not heading.parsed.is_headed(REMAINING)]
            return next(iter(ordered or columns), None)
        return self.by_label.get(self.count_column.heading.label) if self.count_column else None

    def figures(self, heading: Heading, *, counts: bool = False, strict: bool = True) -> Figures:
        """Read a column's figures. One that is no number is left out.

        If `strict`, that is a fault, and one that can be read in two ways is a question. `counts` says that they are
        whole, which settles a figure such as 1.250.
        """
        values = {}
        bad = set()
        for text in self.texts(heading):
            readings = _readings(text)
            if readings:
                values[text] = self._settled(heading, text, readings, counts, strict)
            else:
                bad.add(text)
        cells = {row: self.cell(row, heading) for row in self.numbers()}
        if strict:
            self.refuse(heading, [row for row, text in cells.items() if text in bad], "This is not a number.")
        return {row: values[text] for row, text in cells.items() if text in values}

    def _settled(
        self, heading: Heading, text: str, readings: dict[Decimal, Fraction], counts: bool, strict: bool
    ) -> Fraction:
        """Return the value of a cell by the decimal mark that is answered or shown, and ask if there is none."""
        first = next(iter(readings.values()))
        if len(set(readings.values())) == 1 or text in self._true_numbers:
            return first
        if self.decimal:
            return readings[self.decimal]
        whole = [value for value in readings.values() if value.denominator == 1]
        if counts and len(whole) == 1:
            return whole[0]
        if not strict:
            return max(readings.values())
        question = f'Column {heading.label}: "{text}" can be read in two ways.'
        self.context.remarks.ask(Question(question, "decimal", {str(mark): words for mark, words in DECIMALS.items()}))
        return first

    @cached
    def _true_numbers(self) -> set[str]:
        return set(self.context.table.numbers)

    @cached
    def decimal(self) -> Decimal | None:
        """The decimal mark that the planner has answered, or the only one that the model's columns of figures show."""
        if self.context.options.decimal:
            return self.context.options.decimal
        schema = self.context.schema
        used = [column for column in self.grid.columns if column.heading.field]
        texts = {text for column in used if not schema[column.heading.field].is_text for text in column.texts}
        shown = marks_shown(texts - self._true_numbers)
        return shown.pop() if len(shown) == 1 else None

    def refuse(self, heading: Heading, rows: Sequence[int], problem: str) -> None:
        """Add a fault for a qualifier's cell in each of these rows."""
        fix = f"{problem} Correct it, or map the column to nothing."
        faults = (Fault(fix, row, heading.label, self.cell(row, heading)[:_LONGEST_QUOTED]) for row in rows)
        self.context.remarks.refuse(faults)

    def mark_applied(self) -> None:
        """Rename the grid's carried columns that have been applied, so that no export of them is applied again."""
        for column in self.grid.columns:
            heading = column.heading
            if not heading.field and heading.label in self.applied:
                column.heading = replace(heading, label=f"{heading.label} ({COUNTED})")


def _readings(cell: str) -> dict[Decimal, Fraction]:
    """Return a cell's figure by each decimal mark that fits it, the point first."""
    if cell.isascii() and cell.isdigit() and len(cell) < _LONGEST_QUOTED:
        return dict.fromkeys(DECIMALS, Fraction(int(cell)))
    text, _ = split_unit(cell)
    readings = {mark: number(text, mark) for mark in DECIMALS}
    return {mark: value for mark, value in readings.items() if value is not None}
