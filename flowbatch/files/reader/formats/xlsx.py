"""An .xlsx or .xlsm workbook."""

from array import array
from contextlib import suppress
from functools import lru_cache

from xlsxwriter.utility import xl_cell_to_rowcol

from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.archive import Archive
from flowbatch.files.reader.formats.canvas import NO_RESULT, Canvas, Room
from flowbatch.files.reader.formats.display import DATE, MARCH_1900, PLAIN, Display, serial, show
from flowbatch.files.reader.formats.format_codes import by_number
from flowbatch.files.reader.formats.loader import Overrides, load
from flowbatch.files.reader.formats.markup import Attributes, is_true, unprefixed, walk
from flowbatch.files.reader.formats.source import Book

_DIGITS = "0123456789"
_MOST_STRINGS_CLAIMED = 10_000_000  # calamine reserves room for as many as a workbook claims


def open_xlsx(archive: Archive) -> Book:
    workbook = _Workbook(archive)
    return Book(workbook.hidden, workbook.table)


class _Workbook:
    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        links = archive.links("workbook.xml")
        self.paths: dict[str, str] = {}
        self.hidden: dict[str, bool] = {}
        self.from_1904 = self.uncalculated = False
        for tag, attributes in archive.elements("xl/workbook.xml", "sheet", "workbookPr", "calcPr"):
            if tag == "workbookPr":
                self.from_1904 |= is_true(attributes.get("date1904"))
            elif tag == "calcPr":
                by_hand = attributes.get("calcOnSave") == "0" and "xl/calcChain.xml" not in archive
                self.uncalculated = by_hand or is_true(attributes.get("fullCalcOnLoad"))
            elif path := links.get(unprefixed(attributes)["id"]):
                if attributes["name"] in self.paths:
                    raise ValueError("two sheets of one name")
                self.paths[attributes["name"]] = path
                self.hidden[attributes["name"]] = attributes.get("state", "visible") != "visible"
        self.styles = _styles(archive)
        self.lengths = _shared_text_lengths(archive)

    def table(self, name: str) -> Table:
        survey = _Survey(self)
        walk(self.archive.open(self.paths[name]), survey.start, survey.characters)
        survey.end_value()
        if self.uncalculated:  # a writer that cannot calculate stores 0, unless it was given the column's results
            survey.overrides |= {cell: NO_RESULT for cell in survey.zeros if cell[1] not in survey.calculated}
        return load(self.archive.data, name, survey.canvas, survey.overrides)


def _styles(archive: Archive) -> dict[str, Display]:
    """The displays that are not plain, by a cell's style number."""
    codes: dict[int, str] = {}
    numbers: list[int] = []
    section = ""
    for tag, attributes in archive.elements(
        "xl/styles.xml", "numFmts", "cellStyleXfs", "cellXfs", "dxfs", "numFmt", "xf"
    ):
        if tag not in ("numFmt", "xf"):
            section = tag
        elif section == "numFmts":
            codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif section == "cellXfs":
            numbers.append(int(attributes.get("numFmtId", 0)))
    return {str(style): found for style, n in enumerate(numbers) if (found := by_number(n, codes)) is not PLAIN}


def _shared_text_lengths(archive: Archive) -> "array[int]":
    """Each shared string's length: one long string in many cells unpacks to far more than the file holds."""
    lengths = array("I")
    room = Room()

    def start(tag: str, attributes: Attributes) -> None:
        if tag == "si":
            lengths.append(0)
            room.take(0, 1)
        elif tag == "sst" and int(attributes.get("uniqueCount") or 0) > _MOST_STRINGS_CLAIMED:
            raise ValueError("a false count of strings")

    def text(characters: str) -> None:
        if lengths:
            lengths[-1] += len(characters)

    if "xl/sharedStrings.xml" in archive:
        walk(archive.open("xl/sharedStrings.xml"), start, text)
    return lengths


@lru_cache(maxsize=1_024)
def _column(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= len("XFD")):
        raise ValueError("no column")
    return int(xl_cell_to_rowcol(f"{letters.upper()}1")[1])


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]) - 1, _column(letters)


class _Survey:
    """Walks a sheet before calamine loads it as one dense grid, however far apart its cells are."""

    def __init__(self, book: _Workbook) -> None:
        self.book = book
        self.canvas = Canvas()
        self.room = self.canvas.room
        self.row = self.column = -1
        self.cell: Attributes = {}
        self.value: list[str] | None = None  # the pieces of a <v>, while in one
        self.is_formula = self.past_cells = False
        self.overrides: Overrides = {}
        self.zeros: list[tuple[int, int]] = []  # formulas with the result 0
        self.calculated: set[int] = set()  # columns that have a formula with another result

    def start(self, tag: str, attributes: Attributes) -> None:
        if self.value is not None:
            self.end_value()
        if tag == "c":
            self.cell = attributes
            self.is_formula = False
            self.past_cells = False
            self.row, self.column = _place(attributes["r"]) if "r" in attributes else (self.row, self.column + 1)
        elif tag == "v":
            self.room.admit(self.row, self.column)
            self.value = []
        elif tag == "row":
            self.row = int(attributes.get("r", self.row + 2)) - 1
            self.column = -1
            if is_true(attributes.get("hidden")) or attributes.get("ht") == "0":
                self.canvas.hide(self.row)
        elif tag == "is":
            self.room.admit(self.row, self.column)
        elif tag == "f" and not self.past_cells:
            self.room.admit(self.row, self.column)
            self.is_formula = True
            if self.cell.get("t") not in ("str", "inlineStr"):
                self.overrides[self.row, self.column] = NO_RESULT
        elif tag == "extLst":  # holds validations and sparklines, whose <xm:f> belong to no cell
            self.past_cells = True
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].replace("$", "").partition(":")
            with suppress(ValueError):  # whole rows or columns, which have no first cell
                self.canvas.merge(*_place(first), *_place(last))

    def characters(self, text: str) -> None:
        if self.value is not None:
            self.value.append(text)

    def end_value(self) -> None:
        """Called at the next tag, which is cheaper than a call at every end tag."""
        value = "".join(self.value or ()).strip()
        self.value = None
        if not value:
            return
        kind = self.cell.get("t", "n")
        if self.is_formula:
            self.overrides.pop((self.row, self.column), None)
            if kind == "n" and value in ("0", "0.0"):
                self.zeros.append((self.row, self.column))
            else:
                self.calculated.add(self.column)
        if kind == "s":
            self.room.take(self.book.lengths[int(value)])
        elif kind == "e":
            self.overrides[self.row, self.column] = value
        elif kind == "d":
            self._override_date(value)
        elif kind == "n" and (display := self.book.styles.get(self.cell.get("s", "0"))):
            with suppress(ValueError):
                shown = self.canvas.number(float(value), display, self.book.from_1904)
                self.overrides[self.row, self.column] = shown
                self.room.take(len(shown))

    def _override_date(self, iso: str) -> None:
        display = self.book.styles.get(self.cell.get("s", "0"), DATE)
        with suppress(ValueError):  # a bare time is left to calamine
            if (days := serial(iso)) >= MARCH_1900:
                self.overrides[self.row, self.column] = show(days, display if display.is_temporal else DATE)
