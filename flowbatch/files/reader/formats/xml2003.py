"""Reads an XML Spreadsheet 2003, which many programs save under the name .xls, with lxml."""

import io
import re
from contextlib import suppress

from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.canvas import NO_RESULT, Canvas
from flowbatch.files.reader.formats.display import (
    DATE,
    DAYS_TO_1904,
    FIRST_REAL_DATE,
    MOMENT,
    PERCENT,
    PLAIN,
    TIME,
    Display,
    day_number,
)
from flowbatch.files.reader.formats.format_codes import parse_format
from flowbatch.files.reader.formats.markup import Element, attributes, elements, is_true, name_of
from flowbatch.files.reader.formats.source import Source

_NAMED_FORMATS = {
    **dict.fromkeys(("General Number", "Currency", "Euro Currency", "Fixed", "Standard", "Scientific"), PLAIN),
    **dict.fromkeys(("Yes/No", "True/False", "On/Off"), PLAIN),
    **dict.fromkeys(("Long Date", "Medium Date", "Short Date"), DATE),
    **dict.fromkeys(("Long Time", "Medium Time", "Short Time"), TIME),
    "General Date": MOMENT,
    "Percent": PERCENT,
}
_BARE_AMPERSAND = re.compile(r"&(?!#?\w{1,8};)")
_DECLARATION = re.compile(r"\A<\?xml\s[^>]*>")  # names an encoding that the text no longer has


def open_xml2003(text: str) -> Source:
    """Open the workbook that a decoded XML document holds."""
    if "<![CDATA[" not in text:  # exports that are pasted together from strings leave "Smith & Sons" as it is
        text = _BARE_AMPERSAND.sub("&amp;", text)
    workbook = _Workbook(_DECLARATION.sub("", text).encode())
    return Source(workbook.hidden, workbook.table)


class _Workbook:
    """A `_Workbook` reads the styles and the sheets' names at once, and a sheet's cells when it is asked for them."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._styles: dict[str, Display] = {}
        self._from_1904 = False
        self.hidden: dict[str, bool] = {}
        for element in elements(io.BytesIO(data), "Style", "Date1904", "Worksheet", "Row"):
            if name_of(element) == "Style":
                self._add_style(element)
            elif name_of(element) == "Date1904":
                self._from_1904 = True
            elif name_of(element) == "Worksheet":
                name = attributes(element).get("Name") or "Sheet"
                if name in self.hidden:
                    name += f" ({len(self.hidden) + 1})"
                self.hidden[name] = "Hidden" in element.findtext("{*}WorksheetOptions/{*}Visible", "")

    def _add_style(self, style: Element) -> None:
        given = attributes(style)
        display = self._styles.get(given.get("Parent", ""), PLAIN)
        for number_format in style.iterfind("{*}NumberFormat"):
            code = attributes(number_format).get("Format", "General")
            display = _NAMED_FORMATS.get(code) or parse_format(code)
        self._styles[given.get("ID", "")] = display

    def table(self, name: str) -> Table:
        """Read the named sheet."""
        canvas = Canvas()
        sheets_before = list(self.hidden).index(name)
        column_styles: dict[int, str] = {}
        row = -1
        column = -1
        for element in elements(io.BytesIO(self._data), "Column", "Row", "Worksheet"):
            given = attributes(element)
            if name_of(element) == "Worksheet":
                if not sheets_before:
                    break
                sheets_before -= 1
            elif sheets_before:
                continue
            elif name_of(element) == "Column":
                first = _index(given, column)
                column = first + int(given.get("Span", 0))
                if is_true(given.get("Hidden")):
                    canvas.hide_columns(first, column)
                for styled in range(max(first, 0), min(column + 1, canvas.budget.columns)):
                    column_styles[styled] = given.get("StyleID", "")
            else:
                row = _index(given, row)
                if is_true(given.get("Hidden")):
                    canvas.hidden.add(row)
                self._read_row(element, row, column_styles, canvas)
                row += int(given.get("Span", 0))
        return canvas.table()

    def _read_row(self, element: Element, row: int, column_styles: dict[int, str], canvas: Canvas) -> None:
        row_style = attributes(element).get("StyleID")
        column = -1
        for cell in element.iterfind("{*}Cell"):
            given = attributes(cell)
            column = _index(given, column)
            style = given.get("StyleID") or row_style or column_styles.get(column) or "Default"
            text = self._text_of(cell.find("{*}Data"), self._styles.get(style, PLAIN), canvas)
            if text is None:
                text = NO_RESULT if "Formula" in given else ""
            canvas.put(row, column, text)
            last_column = column + int(given.get("MergeAcross", 0))
            canvas.merge(row, column, row + int(given.get("MergeDown", 0)), last_column)
            column = last_column

    def _text_of(self, data: Element | None, display: Display, canvas: Canvas) -> str | None:
        """Return the text for a cell's <Data>, or None if the cell has no value."""
        if data is None:
            return None
        kind = attributes(data).get("Type", "String")
        text = "".join(data.itertext())
        if kind != "String" and not text.strip():
            return None
        with suppress(ValueError):  # what is not of its declared type stays as it is
            if kind == "Number":
                return canvas.number(float(text), display, self._from_1904)
            if kind == "DateTime":
                days = day_number(text)
                # A duration is written as the date that lies so long after the workbook's day 0.
                if self._from_1904 and display is TIME and DAYS_TO_1904 <= days < FIRST_REAL_DATE:
                    days -= DAYS_TO_1904
                return canvas.number(days, display if display.is_temporal else DATE)
        return str(is_true(text.strip())) if kind == "Boolean" else text


def _index(given: dict[str, str], previous: int) -> int:
    """Return a row's or column's position from 0: the one that its attributes give, or else the next."""
    return int(given["Index"]) - 1 if "Index" in given else previous + 1
