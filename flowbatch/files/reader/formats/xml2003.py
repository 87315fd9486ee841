"""An XML Spreadsheet 2003, which many programs save under the name .xls."""

import io
import re
from contextlib import suppress

from flowbatch.files.reader.formats.archive import enforce_entries
from flowbatch.files.reader.formats.canvas import NO_RESULT
from flowbatch.files.reader.formats.display import (
    DATE,
    DAYS_TO_1904,
    FIRST_REAL_DATE,
    MARCH_1900,
    MOMENT,
    PERCENT,
    PLAIN,
    TIME,
    Display,
    serial,
)
from flowbatch.files.reader.formats.format_codes import parse
from flowbatch.files.reader.formats.markup import Attributes, is_true, unprefixed
from flowbatch.files.reader.formats.one_pass import OnePass
from flowbatch.files.reader.formats.source import Book

_NAMED = {
    **dict.fromkeys(("General Number", "Currency", "Euro Currency", "Fixed", "Standard", "Scientific"), PLAIN),
    **dict.fromkeys(("Yes/No", "True/False", "On/Off"), PLAIN),
    **dict.fromkeys(("Long Date", "Medium Date", "Short Date"), DATE),
    **dict.fromkeys(("Long Time", "Medium Time", "Short Time"), TIME),
    "General Date": MOMENT,
    "Percent": PERCENT,
}
_BARE_AMPERSAND = re.compile(r"&(?!#?\w{1,8};)")


def open_xml2003(text: str) -> Book:
    if "<![CDATA[" not in text:  # exports that are pasted together from strings leave "Smith & Sons" as it is
        text = _BARE_AMPERSAND.sub("&amp;", text)
    reader = _Reader()
    reader.read(io.BytesIO(text.encode()), "utf-8")
    return reader.book()


class _Reader(OnePass):
    sheet_tag = "Worksheet"

    def __init__(self) -> None:
        super().__init__()
        self.styles: dict[str, Display] = {}
        self.column_styles: dict[int, str] = {}
        self.style = self.row_style = self.kind = ""
        self.row = self.column = -1
        self.span = 0
        self.cell: Attributes = {}
        self.in_comment = self.from_1904 = False

    def start(self, tag: str, attributes: Attributes) -> None:
        named = unprefixed(attributes)
        if tag == "Cell":
            self.cell, self.kind, self.column = named, "", _index(named, self.column)
        elif tag == "Data" and not self.in_comment:
            self.kind = named.get("Type", "String")
            self.text = []
        elif tag == "Row":
            self.row = _index(named, self.row)
            self.column = -1
            self.span = int(named.get("Span", 0))
            self.row_style = named.get("StyleID", "")
            if is_true(named.get("Hidden")):
                self.canvas.hide(self.row)
        elif tag == "Column":
            first = _index(named, self.column)
            self.column = first + int(named.get("Span", 0))
            columns = range(max(first, 0), min(self.column + 1, self.room.columns))
            self.column_styles |= dict.fromkeys(columns, named.get("StyleID", ""))
        elif tag == "Worksheet":
            self.row = -1
            self.column = -1
            self.column_styles = {}
            self.in_comment = False
        elif tag == "Style":
            self.style = named.get("ID", "")
            self.styles[self.style] = self.styles.get(named.get("Parent", ""), PLAIN)
            enforce_entries(len(self.styles))
        elif tag == "NumberFormat":
            code = named.get("Format", "General")
            self.styles[self.style] = _NAMED.get(code) or parse(code)
        elif tag == "Comment":
            self.in_comment = True
        elif tag == "Visible":
            self.text = []
        elif tag == "Date1904":
            self.from_1904 = True

    def end(self, tag: str) -> None:
        if tag == "Data" and self.text is not None:
            text = "".join(self.text)
            self.text = None
            self.canvas.put(self.row, self.column, self._shown(text))
        elif tag == "Cell":
            if "Formula" in self.cell and not self.kind:
                self.canvas.put(self.row, self.column, NO_RESULT)
            down = int(self.cell.get("MergeDown", 0))
            across = int(self.cell.get("MergeAcross", 0))
            self.canvas.merge(self.row, self.column, self.row + down, self.column + across)
            self.column += across
        elif tag == "Row":
            self.row += self.span
        elif tag == "Comment":
            self.in_comment = False
        elif tag == "Visible" and self.sheets:
            self.hidden[self.name] = "Hidden" in "".join(self.text or ())
            self.text = None

    def _shown(self, text: str) -> str:
        if self.kind == "String":
            return text
        if not text.strip():
            return NO_RESULT if "Formula" in self.cell else ""
        style = self.cell.get("StyleID") or self.row_style or self.column_styles.get(self.column) or "Default"
        display = self.styles.get(style, PLAIN)
        with suppress(ValueError):  # what is not of its declared type stays as it is
            if self.kind == "Number":
                return self.canvas.number(float(text), display, self.from_1904)
            if self.kind == "DateTime":
                return self.canvas.number(self._days(text, display), display if display.is_temporal else DATE)
        return str(is_true(text.strip())) if self.kind == "Boolean" else text

    def _days(self, iso: str, display: Display) -> float:
        """A duration is written as the date that lies so long after the workbook's day 0."""
        days = serial(iso)
        if self.from_1904 and display is TIME and DAYS_TO_1904 <= days < FIRST_REAL_DATE:
            return days - DAYS_TO_1904
        return days - 1 if 1 <= days < MARCH_1900 else days


def _index(attributes: Attributes, previous: int) -> int:
    return int(attributes["Index"]) - 1 if "Index" in attributes else previous + 1
