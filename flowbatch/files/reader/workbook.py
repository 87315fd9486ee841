"""An .xlsx workbook's cells as text."""

import io
import posixpath
import zipfile
from datetime import date, datetime, time, timedelta
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol

from flowbatch.core.limits import enforce, enforce_columns, limit
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.headings import familiarity
from flowbatch.files.reader.text import MOST_ROWS, too_many_rows

_MOST_SHEETS_TRIED = 8


def read_workbook(data: bytes, sheet: str | None) -> Table:
    try:
        return _read(data, sheet)
    except (Refusal, KeyboardInterrupt):
        raise
    except BaseException:  # calamine reports some damage as a Rust panic, which is no `Exception`
        raise Refusal("This workbook is damaged, or is not an .xlsx file. Save it again as .xlsx or CSV.") from None


def _read(data: bytes, sheet: str | None) -> Table:
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = -(-sum(entry.file_size for entry in archive.infolist()) // 2**20)
    enforce("unpacked_mb", unpacked, "MB in the unpacked workbook", "Copy the orders into a workbook of their own.")
    paths, hidden = _sheet_paths(archive)
    if sheet is not None and sheet not in paths:
        raise Refusal(f'There is no sheet "{sheet}". Choose one of: {", ".join(paths)}.')
    lengths = _shared_text_lengths(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    best: tuple[int, str, tuple[tuple[str, ...], ...]] | None = None
    too_large = None
    for name in [sheet] if sheet else sorted(paths, key=hidden.__contains__)[:_MOST_SHEETS_TRIED]:
        try:
            faulty = _Survey(lengths).run(archive, paths[name])
        except Refusal as refusal:
            too_large = too_large or refusal
            continue
        grid = [
            [_text(value) for value in row] for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        ]
        for (row, column), text in faulty.items():
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = text
        known = familiarity(grid) + any(map(any, grid))
        if best is None or known > best[0]:
            best = known, name, tuple(map(tuple, grid))
        if known > 3:
            break
    if best is None or (too_large and best[0] <= 3):
        raise too_large or ValueError("no sheet")
    notices = (
        (f'The sheet "{best[1]}" was read; the workbook has {len(paths)}.',) if len(paths) > 1 and not sheet else ()
    )
    return Table(rows=best[2], notices=notices, sheet=best[1], sheets=tuple(paths))


def _sheet_paths(archive: zipfile.ZipFile) -> tuple[dict[str, str], set[str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    ids = {sheet.attrib["name"]: next(v for k, v in sheet.items() if k.endswith("}id")) for sheet in sheets}
    hidden = {sheet.attrib["name"] for sheet in sheets if sheet.get("state", "visible") != "visible"}
    return {name: targets[link] for name, link in ids.items() if "chartsheet" not in targets[link]}, hidden


def _shared_text_lengths(archive: zipfile.ZipFile) -> list[int]:
    """Each shared string's length: one long string in many cells unpacks to far more than the file holds."""
    lengths: list[int] = []

    def start(tag: str, _: object) -> None:
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)

    def text(characters: str) -> None:
        if lengths:
            lengths[-1] += len(characters)

    if "xl/sharedStrings.xml" in archive.namelist():
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = start, text
        parser.ParseFile(archive.open("xl/sharedStrings.xml"))
    return lengths


class _Survey:
    """Walks a sheet before calamine loads it as one dense grid, however far apart its cells are.

    It also finds the errors and the formulas without a result, which calamine would pass off as blank.
    """

    def __init__(self, lengths: list[int]) -> None:
        self.lengths, self.columns, self.room = lengths, limit("columns"), limit("unpacked_mb") * 2**20
        self.row = self.column = -1
        self.type, self.in_value = "", False
        self.faulty: dict[tuple[int, int], str] = {}

    def run(self, archive: zipfile.ZipFile, path: str) -> dict[tuple[int, int], str]:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._characters
        parser.ParseFile(archive.open(path))
        return self.faulty

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.in_value = tag == "v"
        if tag == "c":
            self.type = attributes.get("t", "")
            self.row, self.column = (
                xl_cell_to_rowcol(attributes["r"]) if "r" in attributes else (self.row, self.column + 1)
            )
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
        elif tag in ("v", "is", "f"):
            if self.row > MOST_ROWS:
                raise too_many_rows()
            if self.column >= self.columns:
                enforce_columns(self.column + 1, "columns or more")
            if tag == "f" and self.type not in ("str", "inlineStr"):
                self.faulty[self.row, self.column] = "#formula without a result"

    def _characters(self, text: str) -> None:
        if self.in_value and text.strip():
            self.faulty.pop((self.row, self.column), None)
            if self.type == "e":
                self.faulty[self.row, self.column] = text
            elif self.type == "s":
                self.room -= self.lengths[int(text)]
                if self.room < 0:
                    raise Refusal(
                        f"The sheet holds more than {limit('unpacked_mb')} MB of text. Delete the long notes."
                    )


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # as many digits as a spreadsheet keeps
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        return f"{'-' if value.days < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(
            ".000"
        )
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return str(value)
