"""Collects one sheet's cells within the size limits, and makes a table of them."""

from bisect import bisect_left, bisect_right

from flowbatch.core.limits import DEFAULTS, enforce_columns, limit
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.display import Display, cell_text
from flowbatch.registry import SCHEMAS

NO_RESULT = "#formula without a result"
SHEET_ROWS = 1_048_576  # a spreadsheet can pad a file with blanks up to this many rows and columns
SHEET_COLUMNS = 16_384
MOST_ROWS = max(DEFAULTS[schema.row_limit or schema.limit] for schema in SCHEMAS.values()) + 1_000  # that hold anything
MOST_CELLS = 3_000_000
MOST_TEXT_CELLS = 4_500_000  # in a text file: 20,000 orders with all the columns allowed stay below it


def too_many_rows() -> Refusal:
    """Return the refusal of a file with more rows than any model takes."""
    limits = ", ".join(f"{limit(schema.row_limit or schema.limit):,} ({schema.page})" for schema in SCHEMAS.values())
    return Refusal(f"The file has too many rows: the limit is {limits}. Plan a shorter period, or split the file.")


class Budget:
    """A `Budget` counts down the cells and characters that may still be held, and refuses a file that needs more."""

    def __init__(self) -> None:
        self.columns = limit("columns")
        self.characters = limit("unpacked_mb") * 2**20
        self.cells = MOST_CELLS

    def check_position(self, row: int, column: int) -> None:
        """Refuse a filled cell that lies beyond the last row or column allowed. Both count from 0."""
        if row > MOST_ROWS:
            raise too_many_rows()
        if column >= self.columns:
            enforce_columns(column + 1, "columns or more")
        if row < 0 or column < 0:
            raise ValueError("a cell outside the sheet")

    def spend(self, cells: int, characters: int = 0) -> None:
        """Count so many more cells and characters as held."""
        self.cells -= cells
        self.characters -= characters
        if self.characters < 0:
            raise Refusal(
                f"The sheet holds too many MB of text: the limit is {limit('unpacked_mb')}. Delete the long notes."
            )
        if self.cells < 0:
            raise Refusal(
                f"The file has too many cells, merged ones included: the limit is {MOST_CELLS:,}. "
                "Copy the orders into a workbook of their own."
            )


class Canvas:
    """A `Canvas` gathers a sheet's cell texts, hidden rows and merged ranges. Rows and columns count from 0."""

    def __init__(self, budget: Budget | None = None) -> None:
        self.budget = budget or Budget()
        self.rows: dict[int, list[str]] = {}  # only those that hold anything
        self.hidden: set[int] = set()
        self.hidden_columns: set[int] = set()
        self.numbers: dict[str, None] = {}  # an ordered set, for `Table.numbers`
        self.merges: list[tuple[int, int, int, int]] = []

    def put(self, row: int, column: int, text: str) -> None:
        """Set a cell's text, unless that is empty."""
        if not text:
            return
        self.budget.check_position(row, column)
        cells = self.rows.setdefault(row, [])
        lacking = max(column + 1 - len(cells), 0)
        self.budget.spend(lacking, len(text))
        cells += [""] * lacking
        cells[column] = text

    def number(self, value: float, display: Display, from_1904: bool = False) -> str:
        """Return the text for a numeric cell, and note that a point in that text is a decimal mark."""
        text = cell_text(value, display, from_1904)
        if "." in text and not display.is_temporal:
            self.numbers[text] = None
        return text

    def merge(self, top: int, left: int, bottom: int, right: int) -> None:
        """Note that the cells from one corner to the other, both included, are merged."""
        if bottom > top or right > left:
            self.budget.spend(1)
            self.merges.append((top, left, bottom, right))

    def hide_columns(self, first: int, last: int) -> None:
        """Note that the columns from one to the other, both included, are hidden."""
        self.hidden_columns.update(range(max(first, 0), min(last + 1, self.budget.columns)))

    def table(self) -> Table:
        """Return the sheet as a table whose rows are equally long, with the merged ranges filled."""
        if self.merges:
            self._fill_merges()
        width = max(map(len, self.rows.values()), default=0)
        blank = ("",) * width
        rows = [blank] * (max(self.rows, default=-1) + 1)
        for row, cells in self.rows.items():
            rows[row] = (*cells, *blank[len(cells) :])
        hidden = tuple(row + 1 for row in sorted(self.hidden) if any(map(str.strip, self.rows.get(row, ()))))
        hidden_columns = tuple(column for column in sorted(self.hidden_columns) if column < width)
        return Table(rows=tuple(rows), hidden=hidden, hidden_columns=hidden_columns, numbers=tuple(self.numbers))

    def _fill_merges(self) -> None:
        """Copy each range's first cell to its others.

        A row or column with nothing of its own only makes cells larger. It stays blank, or it would repeat an order.
        """
        rows = sorted(self.rows)
        columns = sorted({column for cells in self.rows.values() for column, text in enumerate(cells) if text})
        for top, left, bottom, right in self.merges:
            text = "".join(self.rows.get(top, [])[left : left + 1])
            if not text:
                continue
            for row in rows[bisect_left(rows, top) : bisect_right(rows, bottom)]:
                across = columns[bisect_left(columns, left) : bisect_right(columns, right)]
                self.budget.spend(max(len(across), 1))
                for column in across:
                    self.put(row, column, text)
