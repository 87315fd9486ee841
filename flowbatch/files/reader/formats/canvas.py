"""Collects one sheet's cells within the limits, and makes a table of them."""

from bisect import bisect_left, bisect_right

from flowbatch.core.limits import DEFAULTS, enforce_columns, limit
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.display import Display, show
from flowbatch.files.reader.formats.separated import MOST_ROWS, too_many_rows

NO_RESULT = "#formula without a result"
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
MOST_CELLS = 2 * (MOST_ROWS + 1) * DEFAULTS["columns"]  # a full sheet, and as much again for merged ranges
MOST_MERGES = 500_000


class Room:
    """What may still be held. Sheets that are read in one pass share it."""

    def __init__(self) -> None:
        self.columns = limit("columns")
        self.characters = limit("unpacked_mb") * 2**20
        self.cells = MOST_CELLS

    def admit(self, row: int, column: int) -> None:
        if row > MOST_ROWS:
            raise too_many_rows()
        if column >= self.columns:
            enforce_columns(column + 1, "columns or more")
        if row < 0 or column < 0:
            raise ValueError("a cell outside the sheet")

    def take(self, characters: int, cells: int = 0) -> None:
        self.characters -= characters
        self.cells -= cells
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
    """Rows and columns count from 0."""

    def __init__(self, room: Room | None = None) -> None:
        self.room = room or Room()
        self.rows: dict[int, list[str]] = {}
        self.width = 0  # with blank cells, where a format tells of them
        self.hidden: set[int] = set()
        self.numbers: dict[str, None] = {}
        self.merges: list[tuple[int, int, int, int]] = []

    def put(self, row: int, column: int, text: str) -> None:
        if not text:
            return
        self.room.admit(row, column)
        cells = self.rows.setdefault(row, [])
        lacking = max(column + 1 - len(cells), 0)
        self.room.take(len(text), lacking)
        cells += [""] * lacking
        cells[column] = text

    def number(self, value: float, display: Display, from_1904: bool = False) -> str:
        """The text of a true number."""
        text = show(value, display, from_1904)
        if "." in text and not display.is_temporal:
            self.numbers[text] = None
        return text

    def hide(self, row: int, count: int = 1) -> None:
        rows = range(max(row, 0), min(row + count, MOST_ROWS + 1))
        self.room.take(0, len(rows))
        self.hidden.update(rows)

    def merge(self, top: int, left: int, bottom: int, right: int) -> None:
        if (bottom > top or right > left) and top <= MOST_ROWS and left < self.room.columns:
            if len(self.merges) >= MOST_MERGES:
                raise Refusal(f"The sheet has too many merged cells: the limit is {MOST_MERGES:,}. Unmerge them.")
            self.merges.append((top, left, bottom, right))

    def table(self) -> Table:
        self._fill_merges()
        width = max(map(len, self.rows.values()), default=0)
        blank = ("",) * width
        rows = [blank] * (max(self.rows, default=-1) + 1)
        for row, cells in self.rows.items():
            rows[row] = (*cells, *blank[len(cells) :])
        hidden = tuple(row + 1 for row in sorted(self.hidden) if any(map(str.strip, self.rows.get(row, ()))))
        return Table(rows=tuple(rows), hidden=hidden, numbers=tuple(self.numbers))

    def _fill_merges(self) -> None:
        """A row or column with nothing of its own only makes cells larger. Filled, it would repeat its neighbour."""
        if not self.merges:
            return
        rows = sorted(self.rows)
        columns = sorted({column for cells in self.rows.values() for column, text in enumerate(cells) if text})
        for top, left, bottom, right in self.merges:
            if text := "".join(self.rows.get(top, [])[left : left + 1]):
                across = columns[bisect_left(columns, left) : bisect_right(columns, right)]
                down = rows[bisect_left(rows, top) : bisect_right(rows, bottom)]
                self.room.take(len(text) * len(down) * len(across), len(down) * max(len(across), 1))
                for row in down if across else ():
                    cells = self.rows[row]
                    cells += [""] * (across[-1] + 1 - len(cells))
                    for column in across:
                        cells[column] = text
        self.merges = []
