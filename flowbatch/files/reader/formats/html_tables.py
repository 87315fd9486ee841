"""Finds the tables in HTML, however they are nested and whichever end tags they leave out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from html.parser import HTMLParser

from flowbatch.core.limits import enforce_columns
from flowbatch.core.refusal import Refusal
from flowbatch.files.reader.formats.canvas import Canvas, Room
from flowbatch.files.reader.formats.html_numbers import exact
from flowbatch.files.reader.formats.markup import MOST_DEPTH, too_deep
from flowbatch.files.reader.formats.separated import MOST_ROWS, SHEET_COLUMNS, SHEET_ROWS, too_many_rows, unwrapped

_CHUNK = 2**18
_LONGEST_TAG = 2**20
_BREAKS = frozenset(("br", "p", "div", "li"))
_SECTIONS = ("thead", "tbody", "tfoot")
_UNSEEN = ("script", "style", "title", "xml", "comment")
_NOT_SHOWN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_BULK = re.compile(r"(;base64,|__VIEWSTATE\"\s+value=\")[A-Za-z0-9+/=]+")  # pictures, and the state of a web form
_SPAN = re.compile(r"\s*(\d{1,9})")

Pairs = Sequence[tuple[str, str | None]]


@dataclass
class _Open:
    """A table whose end is still to come."""

    canvas: Canvas
    row: int = -1
    column: int = 0
    in_row: bool = False
    cell: dict[str, str | None] = field(default_factory=dict)
    pieces: list[str] | None = None  # of the open cell's text
    taken: dict[int, int] = field(default_factory=dict)  # the last row that a cell from above covers, by column


def find_tables(text: str, room: Room) -> list[Canvas]:
    """Those that hold anything, in the order of their ends."""
    text = _BULK.sub(r"\1", text)
    parser = _Parser(room)
    for start in range(0, len(text), _CHUNK):
        parser.feed(text[start : start + _CHUNK])
        if len(parser.rawdata) > _LONGEST_TAG:
            if parser.unseen not in ("script", "style"):
                raise Refusal(
                    f"This web page has too long a tag: the limit is {_LONGEST_TAG:,} characters. "
                    "Export the orders as .xlsx or CSV."
                )
            parser.rawdata = parser.rawdata[-_CHUNK:]
    parser.feed("<br>")  # not close(), which takes quadratic time on tags that never end
    if parser.open and parser.rawdata:
        raise Refusal("This web page breaks off within a table. Export it again, or as .xlsx or CSV.")
    while parser.open:
        parser.end_table()
    return parser.found


class _Parser(HTMLParser):
    def __init__(self, room: Room) -> None:
        super().__init__()
        self.room = room
        self.unseen = ""
        self.rows = 0
        self.open: list[_Open] = []
        self.found: list[Canvas] = []

    def updatepos(self, i: int, j: int) -> int:
        return j  # counting lines takes time, and nothing asks for them

    def handle_starttag(self, tag: str, attrs: Pairs) -> None:
        if tag in _UNSEEN:
            self.unseen = tag
        elif tag == "table":
            if self.open and self.open[-1].pieces is None and self.open[-1].row >= 0:
                self.end_table()
            self.open.append(_Open(Canvas(self.room)))
            self.unseen = ""
            if len(self.open) > MOST_DEPTH:
                raise too_deep()
        elif not self.open:
            return
        elif tag in ("td", "th"):
            self._start_cell(self.open[-1], attrs)
        elif tag == "tr":
            self._start_row(self.open[-1], attrs)
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == self.unseen:
            self.unseen = ""
        elif not self.open:
            return
        elif tag in ("td", "th"):
            self._end_cell(self.open[-1])
        elif tag == "tr" or tag in _SECTIONS:
            self._end_cell(self.open[-1])
            self.open[-1].in_row = False
        elif tag == "table":
            self.end_table()
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self.open and not self.unseen and (pieces := self.open[-1].pieces) is not None:
            pieces.append(data)

    def end_table(self) -> None:
        table = self.open.pop()
        self._end_cell(table)
        rows = table.canvas.rows
        texts = [text for cells in rows.values() for text in cells if text] if len(rows) == 1 else []
        if len(texts) == 1 and self.open:  # a frame around the text of the outer table's cell
            self.handle_data(f" {texts[0]} ")
        elif rows:
            self.found.append(table.canvas)
            if len(self.found) > MOST_ROWS:
                raise too_many_rows()

    def _start_row(self, table: _Open, attrs: Pairs) -> None:
        self._end_cell(table)
        table.row = table.row + 1
        table.column = 0
        table.in_row = True
        self.rows += 1
        if self.rows > SHEET_ROWS:
            raise too_many_rows()
        if any(name == "hidden" or (name == "style" and _NOT_SHOWN.search(value or "")) for name, value in attrs):
            table.canvas.hide(table.row)

    def _start_cell(self, table: _Open, attrs: Pairs) -> None:
        self._end_cell(table)
        if not table.in_row:
            self._start_row(table, ())
        while table.taken.get(table.column, -1) >= table.row:
            table.column += 1
            self.room.take(0, 1)
        if table.column > SHEET_COLUMNS:
            enforce_columns(table.column, "columns or more")
        table.cell = dict(attrs)
        table.pieces = []

    def _end_cell(self, table: _Open) -> None:
        if table.pieces is None:
            return
        text = unwrapped(" ".join("".join(table.pieces).split()))
        table.pieces = None
        row = table.row
        column = table.column
        cell = table.cell
        down = across = 1
        if cell:
            down = _span(cell.get("rowspan"))
            across = _span(cell.get("colspan"))
            if number := exact(text, cell.get("x:num") or cell.get("sdval") or ""):
                text = table.canvas.number(*number)
            if text:
                table.canvas.merge(row, column, row + down - 1, column + across - 1)
        if down > 1:
            columns = range(column, min(column + across, self.room.columns))
            self.room.take(0, len(columns))
            table.taken |= dict.fromkeys(columns, row + down - 1)
        table.canvas.put(row, column, text)
        table.column += across
        table.canvas.width = max(table.canvas.width, table.column)


def _span(text: str | None) -> int:
    return max(int(found[1]), 1) if text and (found := _SPAN.match(text)) else 1
