"""Reads an .xlsx or .xlsm workbook with openpyxl.

Its read-only mode is the one that does not hold every cell of every sheet. That mode shows neither hidden rows nor
merged cells, so a first pass over the sheet notes those, and refuses what is too large before openpyxl sees it.
"""

import io
import posixpath
import re
import warnings
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from itertools import islice
from typing import IO
from zipfile import ZipFile

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, to_excel

from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.canvas import NO_RESULT, SHEET_ROWS, Budget, Canvas
from flowbatch.files.reader.formats.display import DATE, PLAIN, TIME
from flowbatch.files.reader.formats.format_codes import BUILT_IN, parse_format
from flowbatch.files.reader.formats.markup import attributes, elements, is_true, name_of
from flowbatch.files.reader.formats.source import Source

WORKBOOK_PART = "xl/workbook.xml"
_LINKS_PART = "xl/_rels/workbook.xml.rels"
_STYLES_PART = "xl/styles.xml"
_ESCAPED_CONTROL = re.compile(r"_x(00[0189][0-9A-F]|007F|FFF[EF])_")  # as a workbook spells what XML cannot hold

# These warnings are about parts that would be lost on saving the workbook, which we never do.
warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")


@dataclass
class _Outline:
    """An `_Outline` holds how far a sheet's filled cells reach, and the row and column, from 0, of each formula."""

    height: int = 0
    width: int = 0
    formulas: set[tuple[int, int]] = field(default_factory=set)


def open_xlsx(archive: ZipFile, members: dict[str, str]) -> Source:
    """Open the workbook in a zip archive. `members` gives each member's name by its path in lower case."""
    workbook = _Workbook(archive, members)
    return Source(workbook.hidden, workbook.table)


class _Workbook:
    """A `_Workbook` knows which part of the archive holds each sheet, and hands openpyxl one sheet at a time."""

    def __init__(self, archive: ZipFile, members: dict[str, str]) -> None:
        self._archive = archive
        self._members = members
        self._common_parts = {"[Content_Types].xml", WORKBOOK_PART, _LINKS_PART}
        if _STYLES_PART in self._members:
            self._common_parts.add(_STYLES_PART)
        self._sheet_parts: dict[str, str] = {}
        self._uncalculated = False
        self.hidden: dict[str, bool] = {}
        self._list_sheets(self._follow_links())
        for part in self._common_parts:  # openpyxl holds these whole, all but the shared texts, so enforce the limits
            streamed = ["si"] if "strings" in part.lower() else []
            deque(elements(self._open(part), *streamed), maxlen=0)

    def _open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._members[part.lower()])

    def _follow_links(self) -> dict[str, str]:
        """Note the part that holds the shared texts, and return each worksheet's part by its link's id."""
        worksheets = {}
        for link in map(attributes, elements(self._open(_LINKS_PART), "Relationship")):
            part = posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
            if link["Type"].endswith("/worksheet"):
                worksheets[link["Id"]] = part
            elif link["Type"].endswith("/sharedStrings") and part.lower() in self._members:
                self._common_parts.add(part)
        return worksheets

    def _list_sheets(self, worksheets: dict[str, str]) -> None:
        """Note each sheet's part, whether it is hidden, and whether the workbook's formulas were never calculated."""
        for element in elements(self._open(WORKBOOK_PART), "sheet", "calcPr"):
            given = attributes(element)
            if name_of(element) == "calcPr":
                never_run = given.get("calcOnSave") == "0" and "xl/calcchain.xml" not in self._members
                self._uncalculated = never_run or is_true(given.get("fullCalcOnLoad"))
            elif given["id"] in worksheets:
                if given["name"] in self.hidden:
                    raise ValueError("two sheets of one name")
                self._sheet_parts[given["name"]] = worksheets[given["id"]]
                self.hidden[given["name"]] = given.get("state", "visible") != "visible"

    def table(self, name: str) -> Table:
        """Read the named sheet."""
        canvas = Canvas()
        outline = _first_pass(self._open(self._sheet_parts[name]), canvas)
        book = openpyxl.load_workbook(self._with_only(name), read_only=True, data_only=True, keep_links=False)
        rows = book[name].iter_rows(max_row=outline.height, max_col=outline.width)
        results = {}
        for row, column, cell in _stored_cells(islice(rows, outline.height)):
            canvas.put(row, column, _text_of(cell, canvas, book.epoch == MAC_EPOCH))
            if (row, column) in outline.formulas:
                results[row, column] = "" if cell.data_type == "str" else cell.value  # "str" is an empty text
        # A writer that cannot calculate stores 0, unless it was given the results of that column.
        calculated = {column for (_, column), value in results.items() if value}
        for (row, column), value in results.items():
            if value is None or (value == 0 and self._uncalculated and column not in calculated):
                canvas.put(row, column, NO_RESULT)
        return canvas.table()

    def _with_only(self, sheet: str) -> IO[bytes]:
        """Return a copy of the workbook with the other sheets emptied, and without any part that was not checked."""
        kept = self._common_parts | {self._sheet_parts[sheet]}
        copy = io.BytesIO()
        with ZipFile(copy, "w") as archive:
            for part in kept | set(self._sheet_parts.values()):
                archive.writestr(part, self._open(part).read() if part in kept else b"<worksheet/>")
        return copy


def _first_pass(sheet: IO[bytes], canvas: Canvas) -> _Outline:
    """Note a sheet's hidden rows and columns and its merged ranges on the canvas, and return its outline."""
    outline = _Outline()
    budget = Budget()
    row = -1
    for element in elements(sheet, "row", "mergeCell", "col"):
        if name_of(element) == "col":
            if is_true(element.get("hidden")) or element.get("width") == "0":
                canvas.hide_columns(int(element.attrib["min"]) - 1, int(element.attrib["max"]) - 1)
            continue
        if name_of(element) == "mergeCell":
            left, top, right, bottom = range_boundaries(element.attrib["ref"])
            if left and top and right and bottom:  # whole rows or columns have no first cell
                canvas.merge(top - 1, left - 1, bottom - 1, right - 1)
            continue
        above = row
        row = int(element.get("r", row + 2)) - 1
        if not above < row < SHEET_ROWS:
            raise ValueError("a row out of order, which openpyxl would skip")
        if is_true(element.get("hidden")) or element.get("ht") == "0":
            canvas.hidden.add(row)
        column = -1
        for cell in element:
            reference = cell.get("r")
            column = coordinate_to_tuple(reference)[1] - 1 if reference else column + 1
            if len(cell):
                budget.check_position(row, column)
                budget.spend(1)
                outline.height = row + 1
                outline.width = max(outline.width, column + 1)
                if name_of(cell[0]) == "f":
                    outline.formulas.add((row, column))
    return outline


def _stored_cells(rows: Iterator[tuple[object, ...]]) -> Iterator[tuple[int, int, ReadOnlyCell]]:
    """Yield the row and column, from 0, and the cell itself, leaving out the blanks with which openpyxl pads."""
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if isinstance(cell, ReadOnlyCell):
                yield row, column, cell


def _text_of(cell: ReadOnlyCell, canvas: Canvas, from_1904: bool) -> str:
    """Return a cell's value as text, with what its number format says about it."""
    value = cell.value
    if value is None:
        return ""
    if not isinstance(value, int | float | date | time | timedelta) or isinstance(value, bool):
        return _ESCAPED_CONTROL.sub(lambda found: chr(int(found[1], 16)), str(value))
    display = parse_format(cell.number_format or "General")
    if display is PLAIN:  # openpyxl calls the built-in formats of East Asia and Thailand "General"
        display = BUILT_IN.get(cell.style_array.numFmtId, PLAIN)
    if isinstance(value, int | float):
        return canvas.number(value, display, from_1904)
    if not display.is_temporal:
        display = DATE if isinstance(value, date) else TIME
    return canvas.number(to_excel(value, MAC_EPOCH if from_1904 else WINDOWS_EPOCH), display, from_1904)
