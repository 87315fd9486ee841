"""Finds the tables in a web page, however they are nested. lxml parses it, and supplies the end tags it leaves out."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from lxml import etree

from flowbatch.core.limits import enforce_columns
from flowbatch.core.refusal import Refusal
from flowbatch.files.reader.formats.canvas import MOST_ROWS, SHEET_COLUMNS, SHEET_ROWS, Budget, Canvas, too_many_rows
from flowbatch.files.reader.formats.display import DATE, FIRST_REAL_DATE, MOMENT, PLAIN, TIME, Display, cell_text
from flowbatch.files.reader.formats.separated import unwrapped
from flowbatch.files.reader.formats.style_sheets import Styles

_MOST_DEPTH = 1_000
_MOST_WORDS = 100_000  # in one tag
_CROWDED_TAG = re.compile(rf"""<[a-zA-Z](?:[^<>\s/"']*+[\s/"']++){{{_MOST_WORDS}}}+""")
_BREAKS = ("br", "p", "div", "li")
_UNSEEN = ("script", "style", "title")
_SPAN = re.compile(r"\s*(\d{1,9})")
_VALUE = re.compile(r"-?\d{0,15}\.?\d{1,30}(?:[eE][+-]?\d{1,2})?", re.ASCII)
_AMOUNT = re.compile(r"-?(?!0\d)(\d[\d.,' ]{0,30}?) ?([^\W\d]{1,12}\.?)?", re.ASCII)
_CLOCK = re.compile(r"\d{1,6}:\d\d(?::\d\d)?")
_DATE = re.compile(r"\d{1,4}[./-]\d{1,2}[./-]\d{1,4}\b.{0,15}")
_MOST_DECIMALS = 15


@dataclass
class HtmlTable:
    """An `HtmlTable` holds the cells of one <table>, and while it is being read, the place that has been reached."""

    canvas: Canvas
    may_hide_columns: bool  # by a rule that cannot be followed
    declared: int = 0  # the columns that <col> tags have covered
    width: int = 0  # blank cells included
    row: int = -1
    column: int = 0
    in_row: bool = False
    cell: Mapping[str, str] = field(default_factory=dict)  # the open cell's attributes
    pieces: list[str] | None = None  # of the open cell's text
    covered: dict[int, int] = field(default_factory=dict)  # by column, the last row that a cell from above spans

    def start_row(self) -> None:
        """Move to the start of the next row."""
        self.end_cell()
        self.row += 1
        self.column = 0
        self.in_row = True
        if self.row > SHEET_ROWS:
            raise too_many_rows()

    def declare_columns(self, span: int, are_hidden: bool) -> None:
        """Take note of the next columns that a <col> tag stands for."""
        if are_hidden:
            self.canvas.hide_columns(self.declared, self.declared + span - 1)
        self.declared += span

    def start_cell(self, attributes: Mapping[str, str], is_hidden: bool) -> None:
        """Open a cell in the next column that no cell from above spans. A hidden cell hides its whole column."""
        self.end_cell()
        if not self.in_row:
            self.start_row()
        while self.covered.get(self.column, -1) >= self.row:
            self.column += 1
        if self.column > SHEET_COLUMNS:
            enforce_columns(self.column, "columns or more")
        if is_hidden and self.row not in self.canvas.hidden:
            self.canvas.hide_columns(self.column, self.column + _span(attributes.get("colspan", "")) - 1)
        self.cell = attributes
        self.pieces = []

    def end_cell(self) -> None:
        """Put the open cell, if there is one, on the canvas."""
        if self.pieces is None:
            return
        text = unwrapped(" ".join("".join(self.pieces).split()))
        self.pieces = None
        exact = _exact_number(text, self.cell.get("x:num") or self.cell.get("sdval") or "")
        self.canvas.put(self.row, self.column, self.canvas.number(*exact) if exact else text)
        last_row = self.row + _span(self.cell.get("rowspan", "")) - 1
        next_column = self.column + _span(self.cell.get("colspan", ""))
        self.canvas.merge(self.row, self.column, last_row, next_column - 1)
        if last_row > self.row:
            columns = range(self.column, min(next_column, self.canvas.budget.columns))
            self.canvas.budget.spend(len(columns))
            self.covered |= dict.fromkeys(columns, last_row)
        self.column = next_column
        self.width = max(self.width, next_column)


def find_tables(text: str, budget: Budget) -> list[HtmlTable]:
    """Return the page's tables that hold anything, in the order in which they end."""
    if _CROWDED_TAG.search(text):  # lxml would hold all its attributes
        raise Refusal(
            f"This web page has too long a tag: the limit is {_MOST_WORDS:,} words. Export the orders as .xlsx or CSV."
        )
    collector = _Collector(budget, Styles(text))
    # The stubs ask a target for methods that lxml leaves optional.
    parser = etree.HTMLParser(target=collector, encoding="utf-8", huge_tree=True)  # type: ignore[call-overload]
    etree.fromstring(text.encode(), parser)
    if parser.error_log.filter_from_fatals() or text.rfind("<") > text.rfind(">"):
        raise Refusal("This web page breaks off within a table. Export it again, or as .xlsx or CSV.")
    return collector.found


class _Collector:
    """A `_Collector` is the target to which lxml reports each tag and text, so that no tree of the page is built."""

    def __init__(self, budget: Budget, styles: Styles) -> None:
        self.found: list[HtmlTable] = []
        self._styles = styles
        self._hidden_from = 0  # the depth of an open element within a cell that is not shown, or 0
        self._group: tuple[int, int, bool] = (0, 0, False)  # the open <colgroup>'s first column, span, and if hidden
        self._budget = budget
        self._tags: list[str] = []  # that are open
        self._tables: list[HtmlTable] = []  # that are open, the innermost last

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        """Open a table, row or cell."""
        self._tags.append(tag)
        if len(self._tags) > _MOST_DEPTH:
            raise Refusal(f"The file is nested too deeply: the limit is {_MOST_DEPTH:,} levels. Save it as .xlsx.")
        table = self._tables[-1] if self._tables else None
        is_hidden = self._styles.hides(attributes)
        if tag == "table":
            if table and table.pieces is None and table.row >= 0:  # between cells, so the last one was never closed
                self._end_table()
            self._tables.append(HtmlTable(Canvas(self._budget), self._styles.is_unclear))
            self._hidden_from = 0
        elif table and tag in ("td", "th"):
            table.start_cell(attributes, is_hidden)
        elif table and tag == "tr":
            table.start_row()
            if is_hidden:
                table.canvas.hidden.add(table.row)
        elif table and tag == "colgroup":
            self._group = table.declared, _span(attributes.get("span", "")), is_hidden
        elif table and tag == "col":
            table.declare_columns(_span(attributes.get("span", "")), is_hidden or self._group[2])
        elif is_hidden and table and table.pieces is not None:  # such as a key for sorting
            self._hidden_from = self._hidden_from or len(self._tags)
        elif tag in _BREAKS:
            self.data(" ")

    def end(self, tag: str) -> None:
        """Close a table, row or cell."""
        del self._tags[-1:]
        if len(self._tags) < self._hidden_from:
            self._hidden_from = 0
        if not self._tables:
            return
        if tag == "table":
            self._end_table()
        elif tag == "colgroup":
            first, span, is_hidden = self._group
            if self._tables[-1].declared == first:
                self._tables[-1].declare_columns(span, is_hidden)
            self._group = (0, 0, False)
        elif tag in ("td", "th", "tr"):
            self._tables[-1].end_cell()
            if tag == "tr":
                self._tables[-1].in_row = False
        elif tag in _BREAKS:
            self.data(" ")

    def data(self, text: str) -> None:
        """Add text to the open cell, unless a browser would not show it."""
        pieces = self._tables[-1].pieces if self._tables else None
        if pieces is not None and self._tags[-1] not in _UNSEEN and not self._hidden_from:
            pieces.append(text)

    def close(self) -> None:
        """Do nothing: lxml has closed every table by now."""

    def _end_table(self) -> None:
        table = self._tables.pop()
        table.end_cell()
        texts = [text for cells in table.canvas.rows.values() for text in cells if text]
        if len(texts) == 1 and self._tables:  # only a frame around the text of the outer table's cell
            self.data(f" {texts[0]} ")
        elif texts:
            self.found.append(table)
            if len(self.found) > MOST_ROWS:
                raise too_many_rows()


def _span(text: str) -> int:
    found = _SPAN.match(text)
    return max(int(found[1]), 1) if found else 1


def _exact_number(shown: str, noted: str) -> tuple[float, Display] | None:
    """Return the unrounded value that Excel or LibreOffice has noted beside a cell's text, and how to write it.

    Return None unless the text is plainly that value, since a text such as "0042" says more than the number.
    """
    if not _VALUE.fullmatch(noted):
        return None
    value = float(noted)
    if _CLOCK.fullmatch(shown):
        return value, TIME
    if _DATE.fullmatch(shown):
        day_of_month = cell_text(value, DATE)[8:10]
        parts = [part.zfill(2) for part in re.findall(r"\d+", shown)]
        display = MOMENT if ":" in shown else DATE
        return (value, display) if value >= FIRST_REAL_DATE and day_of_month in parts else None
    amount = _AMOUNT.fullmatch(shown)
    if amount:
        digits = int(re.sub(r"\D", "", amount[1]))
        if any(abs(abs(value) * 10**decimals - digits) <= 0.5 for decimals in range(_MOST_DECIMALS)):
            return value, Display(unit=amount[2]) if amount[2] else PLAIN
    return None
