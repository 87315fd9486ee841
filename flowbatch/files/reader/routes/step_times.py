"""Converts the times in a table of routes, each to the time for one piece or to that for the whole order."""

from dataclasses import replace
from fractions import Fraction

from flowbatch.core.cached import cached
from flowbatch.core.clock import SECONDS
from flowbatch.core.interface.schema import LEAD_TIME, SETUP, TIME, UNIT_TIME
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.meanings.bases import Basis
from flowbatch.files.reader.meanings.shares import parts_of_one_piece
from flowbatch.files.reader.meanings.source import Figures, Source
from flowbatch.files.reader.meanings.times import TimeColumn
from flowbatch.files.reader.meanings.work_left import Work
from flowbatch.files.reader.values.notation import Seconds, written

_ROUNDING = Fraction(1, 100)  # the share by which a total may differ from its parts


class _StepTimeColumn(TimeColumn):
    """A `_StepTimeColumn` converts a column of a route's work times, which then is one of the two kinds."""

    is_renamed = False  # its field says what the times are for

    @cached
    def begun(self) -> Figures:
        """The share that is done of each row that makes one piece."""
        return parts_of_one_piece(self.source, self.work.ordered)

    def convert(self) -> None:
        """Rewrite the column's cells, and give it the field that they now stand for."""
        basis = self.settled_basis()
        super().convert()
        if basis.per and self.source.count_column:
            field = TIME if basis.per == "order" else UNIT_TIME
            self.column.heading = replace(self.column.heading, field=field)

    def stands_as_typed(self, basis: Basis) -> bool:
        """Return whether the times are for a piece, or for orders whose quantities have not been raised."""
        is_as_ordered = not self.source.applied and basis == Basis("order")
        return not self.begun and (is_as_ordered or super().stands_as_typed(basis))

    def header_basis(self) -> Basis:
        """Return what the times are for. Our own "time" is the whole order's, but an item's routing knows no order."""
        heading = self.typed
        join = self.context.table.join
        is_by_item = join and join.by_item and heading.index >= join.first_added
        is_ours = not heading.guessed and not is_by_item and self.sizes is None
        if heading.field == TIME and not heading.parsed.basis.per and (is_ours or "total" in heading.parsed.words):
            return Basis("order")
        return super().header_basis()

    def is_for_a_piece(self, words: str) -> bool:
        """Return whether the column has been taken for one piece's time."""
        return self.typed.field == UNIT_TIME

    def factor(self, index: int, basis: Basis) -> Fraction:
        """Return what a time is multiplied by. The whole order's time includes the pieces that are done."""
        row = self.rows[index]
        pieces = self.work.pieces.get(row) or Fraction(1)
        left = 1 - self.begun.get(row, 0)
        if basis.per == "order":
            return left * (pieces + self.work.done.get(row, 0)) / (self.work.ordered.get(row) or 1)
        return left * self.whole_work(row, basis) / pieces


def convert_step_times(source: Source, work: Work) -> None:
    """Convert the grid's work times, whose values have been read, and leave one column for each kind of time."""
    grid = source.grid
    _clear_totals(source, work)
    for column in grid.columns:
        if column.heading.field in (TIME, UNIT_TIME):
            _StepTimeColumn(source, work, column).convert()
    for field in (TIME, UNIT_TIME, SETUP, LEAD_TIME):
        columns = [column for column in grid.columns if column.heading.field == field]
        for other in columns[1:]:
            _add(source, columns[0], other)


def _seconds(source: Source, column: Column | None) -> list[Fraction]:
    """Return a column's times in seconds, with 0 for a cell that holds none."""
    if column is None:
        return [Fraction(0)] * len(source.grid.rows)
    unit = column.heading.seconds or SECONDS[source.context.clock.unit]
    by_text = {text: value.amount for text, value in column.values.items() if isinstance(value, Seconds)}
    by_text |= {
        text: Fraction(value * unit) for text, value in column.values.items() if isinstance(value, int | Fraction)
    }
    return [by_text.get(text, Fraction(0)) for text in column.texts]


def _clear_totals(source: Source, work: Work) -> None:
    """Stop using a time that stands beside one for a piece, if it is only guessed or is the total of that."""
    grid = source.grid
    whole = grid.column_for(TIME)
    piece = grid.column_for(UNIT_TIME)
    if whole is None or piece is None:
        return
    times = zip(grid.rows, *(_seconds(source, each) for each in (whole, piece, grid.column_for(SETUP))), strict=True)
    cleared = []
    for index, (row, time, unit_time, setup) in enumerate(times):
        run = unit_time * work.ordered.get(row, 1)
        is_total = min(abs(time - run), abs(time - run - setup)) <= _ROUNDING * time
        if time and unit_time and (is_total or whole.heading.guessed):
            cleared.append(index)
    if not cleared:
        return
    label = whole.heading.label
    source.context.remarks.notice(f'"{label}" is not used where "{piece.heading.label}" gives the time for a piece.')
    if len(cleared) == sum(map(bool, whole.texts)):
        whole.set_aside()
    else:
        for index in cleared:
            whole.texts[index] = ""


def _add(source: Source, column: Column, other: Column) -> None:
    """Add another column's times to a column's, and carry the other only along. A bad cell moves over too."""
    sums = map(sum, zip(_seconds(source, column), _seconds(source, other), strict=True))
    for index, (text, total) in enumerate(zip(other.texts, sums, strict=True)):
        own = column.texts[index]
        if not text or (own and own not in column.values):
            continue
        column.texts[index] = text
        if text in other.values:
            column.texts[index] = written(Seconds(Fraction(total)))
            column.values[column.texts[index]] = Seconds(Fraction(total))
    other.set_aside()
    source.applied.add(other.heading.label)
    source.context.remarks.notice(f'"{other.heading.label}" is added to "{column.heading.label}".')
