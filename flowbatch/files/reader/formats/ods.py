"""An .ods workbook. calamine would lay out every repeated cell of every sheet at once, and gives no formats."""

import re

from flowbatch.core.refusal import Refusal
from flowbatch.files.reader.formats.archive import Archive
from flowbatch.files.reader.formats.canvas import NO_RESULT
from flowbatch.files.reader.formats.display import DATE, DAY, MARCH_1900, PERCENT, PLAIN, TIME, Display, serial
from flowbatch.files.reader.formats.markup import Attributes, unprefixed, walk
from flowbatch.files.reader.formats.ods_styles import Styles
from flowbatch.files.reader.formats.one_pass import OnePass
from flowbatch.files.reader.formats.source import LOCKED, Book

_CELLS = ("table-cell", "covered-table-cell")
_ASIDES = ("annotation", "frame", "custom-shape", "shapes")  # their paragraphs are not the cell's
_SPACES = {"tab": "\t", "line-break": "\n"}
_MOST_SPACES = 100  # in a run
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def open_ods(archive: Archive) -> Book:
    if "META-INF/manifest.xml" in archive and b"encryption-data" in archive.open("META-INF/manifest.xml").read(2**20):
        raise Refusal(LOCKED)
    styles = Styles()
    if "styles.xml" in archive:
        walk(archive.open("styles.xml"), styles.start, styles.characters, styles.end)
    reader = OdsReader(styles)
    reader.read(archive.open("content.xml"))
    return reader.book()


class OdsReader(OnePass):
    sheet_tag = "table"

    def __init__(self, styles: Styles) -> None:
        super().__init__()
        self.styles = styles
        self.row = self.column = self.asides = 0
        self.repeats = 1
        self.row_style = ""
        self.column_styles: list[str] = []
        self.cell: Attributes = {}
        self.pieces: list[str] = []
        self.is_error = self.has_paragraph = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if not self.sheets:
            self.styles.start(tag, attributes)
            self.text = []
        elif tag == "table":
            self.row = 0
            self.asides = 0
            self.column_styles = []
            self.hidden[self.name] = unprefixed(attributes).get("style-name") in self.styles.hidden_sheets
        elif tag in _ASIDES:
            self.asides += 1
        elif self.asides:
            self.text = None
        elif tag in _CELLS:
            self.is_error = attributes.get("calcext:value-type") == "error"
            self.cell = unprefixed(attributes)
            self.pieces = []
            self.has_paragraph = False
        elif tag == "p":
            self.text = self.pieces
            self.has_paragraph = True
            if self.pieces:
                self.pieces.append("\n")
        elif tag == "s":
            self.pieces.append(" " * min(_count(unprefixed(attributes), "c"), _MOST_SPACES))
            self.room.take(len(self.pieces[-1]))
        elif tag in _SPACES:
            self.pieces.append(_SPACES[tag])
        elif tag == "table-row":
            named = unprefixed(attributes)
            self.column = 0
            self.repeats = _count(named, "number-rows-repeated")
            self.row_style = named.get("default-cell-style-name", "")
            if named.get("visibility", "visible") != "visible":
                self.canvas.hide(self.row, self.repeats)
        elif tag == "table-column":
            named = unprefixed(attributes)
            count = min(_count(named, "number-columns-repeated"), self.room.columns - len(self.column_styles))
            self.column_styles += [named.get("default-cell-style-name", "")] * count

    def end(self, tag: str) -> None:
        if not self.sheets:
            self.styles.characters("".join(self.text or ()))
            self.styles.end(tag)
            self.text = None
        elif tag in _ASIDES:
            self.asides -= 1
        elif self.asides:
            return
        elif tag == "p":
            self.text = None
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table-row":
            self._end_row()

    def _end_cell(self) -> None:
        count = _count(self.cell, "number-columns-repeated")
        if text := self._text():
            for column in range(self.column, self.column + count):
                self.canvas.put(self.row, column, text)
            down = _count(self.cell, "number-rows-spanned")
            across = _count(self.cell, "number-columns-spanned")
            self.canvas.merge(self.row, self.column, self.row + down - 1, self.column + across - 1)
        self.column += count

    def _end_row(self) -> None:
        if self.repeats > 1 and (cells := self.canvas.rows.get(self.row)):
            self.room.admit(self.row + self.repeats - 1, 0)
            self.room.take(sum(map(len, cells)) * (self.repeats - 1), len(cells) * (self.repeats - 1))
            self.canvas.rows |= {self.row + offset: cells.copy() for offset in range(1, self.repeats)}
        self.row += self.repeats

    def _text(self) -> str:
        cell = self.cell
        shown = "".join(self.pieces)
        kind = cell.get("value-type")
        if self.is_error or ("formula" in cell and shown.startswith("#")):
            return shown
        if kind in ("float", "currency", "percentage") and "value" in cell:
            display = PERCENT if kind == "percentage" else self._display()
            return self.canvas.number(float(cell["value"]), display)
        if kind == "date" and "date-value" in cell:
            days = serial(cell["date-value"])
            display = self._display()
            display = display if display.is_temporal else DATE
            if display is not TIME and 2 <= days < MARCH_1900:
                days -= 1
            return self.canvas.number(days, display)
        if kind == "time" and (found := _DURATION.fullmatch(cell.get("time-value", ""))):
            whole_days, hours, minutes, seconds = map(float, found.groups("0")[1:])
            days = whole_days + ((hours * 60 + minutes) * 60 + seconds) / DAY
            return self.canvas.number(-days if found[1] else days, TIME)
        if kind == "boolean":
            return str(cell.get("boolean-value") == "true")
        if kind not in ("string", "void") and "formula" in cell and not self.has_paragraph:
            return NO_RESULT
        return cell.get("string-value") or shown

    def _display(self) -> Display:
        of_column = "".join(self.column_styles[self.column : self.column + 1])
        style = self.cell.get("style-name") or self.row_style or of_column
        return self.styles.display(style) if style else PLAIN


def _count(attributes: Attributes, name: str) -> int:
    return max(int(attributes[name]), 1) if name in attributes else 1
