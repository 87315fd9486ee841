"""Writes rows to a workbook with XlsxWriter, in memory, so that nothing of an upload reaches the disk."""

import io
import re
import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain, count, islice

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from flowbatch.core.text import UNWRITABLE, one_line

Cell = str | float | datetime | None
Rows = Iterable[Sequence[Cell]]

MOST_ROWS = 200_000  # in a sheet; XlsxWriter holds every cell until the end, at about 1.5 kB for a row of six
MOST_CHARACTERS = 32_767  # in a cell, as UTF-16 counts them
CUT = " [cut: a cell holds no more]"
_ROWS_MEASURED = 100
_NARROWEST = 10  # characters
_WIDEST = 100
_LONGEST_NAME = 27  # Excel allows 31, and a number may follow
_LONGEST_TITLE = 120  # Excel allows 255, and each ampersand counts twice
_NOT_IN_A_NAME = re.compile(rf"[][:*?/\\'\t\n\r]|{UNWRITABLE.pattern}")
_LINE_POINTS = 18
_MOST_LINES = 22  # Excel allows a row 409 points
_FIRST_SOUND_DAY = datetime(1900, 3, 1)  # Excel believes in 29 February 1900
_A4 = 9
_MARGIN = 0.4  # inches, at either side
_SMALLEST_SCALE = 75  # percent, at which type of 11 points prints at over 8
_PAGE_WIDTH = 1_045  # pixels between the margins of A4 landscape
_CHARACTER_WIDTH = 7  # pixels
_COLUMN_PADDING = 5  # pixels
_SPARE = 2  # characters in each column
_HEADER_LINES = 3  # about the most that a header takes


def sheet_name(text: str, taken: Collection[str]) -> str:
    """Return a name as near to the text as Excel allows, with a number if another sheet has `taken` it."""
    stem = _cut_to(_NOT_IN_A_NAME.sub("_", text), _LONGEST_NAME).strip()
    folded = {name.casefold() for name in taken}
    names = (stem + (f" {number}" if number > 1 else "") for number in count(1))
    return next(name for name in names if name.casefold() not in folded)


def workbook(sheets: Mapping[str, Rows], printed: Mapping[str, str] | None = None) -> bytes:
    """Return an .xlsx file with the given rows in the sheet of each name. Text is never a formula or a link.

    A sheet's first row is its header, and every row is as long. `printed` gives titles by sheet name: those sheets are
    set up for paper, with the title, the header, the day's date and the page's number on each page.
    """
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        formats = _Formats(book)
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            widths = _fill(sheet, rows, formats)
            if printed and name in printed:
                _set_up_printing(sheet, printed[name], widths)
    return output.getvalue()


class _Formats:
    """A `_Formats` holds the few cell formats that a workbook uses."""

    def __init__(self, book: xlsxwriter.Workbook) -> None:
        wrapping = {"text_wrap": True, "align": "left"}
        self.minutes = book.add_format({"num_format": "yyyy-mm-dd hh:mm", "align": "left"})
        self.seconds = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"})
        self.by_bold_and_wrapped: dict[tuple[bool, bool], Format | None] = {
            (False, False): None,
            (False, True): book.add_format(wrapping),
            (True, False): book.add_format({"bold": True}),
            (True, True): book.add_format({"bold": True, **wrapping}),
        }


def _fill(sheet: Worksheet, rows: Rows, formats: _Formats) -> list[int]:
    """Write the rows, and return the columns' widths in characters.

    The header is bold, and so is the first column where it changes, as at a new shift.
    """
    rows = iter(rows)
    first = list(islice(rows, _ROWS_MEASURED))
    needed = [_width(cells) for cells in zip(*first, strict=True)]
    widths = [min(max(width, _NARROWEST), _WIDEST) for width in needed]
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    wrapped = [column for column, width in enumerate(needed) if width > _WIDEST]
    sheet.freeze_panes(1, 0)
    sheet.set_default_row(_LINE_POINTS)
    above: Cell = None
    for row, cells in enumerate(chain(first, rows)):
        for column, cell in enumerate(cells):
            bold = row == 0 or (column == 0 and cell != above)
            _write(sheet, row, column, cell, formats.by_bold_and_wrapped[bold, row == 0 or column in wrapped], formats)
        # Not every spreadsheet works out how tall a row with wrapped text must be.
        if row == 0:
            lines = max(map(_line_count, cells, widths))
        else:
            lines = 1 + max((len(str(cells[column])) for column in wrapped), default=0) // _WIDEST
        if lines > 1:
            sheet.set_row(row, min(lines, _MOST_LINES) * _LINE_POINTS)
        above = cells[0]
    return widths


def _width(cells: Sequence[Cell]) -> int:
    """Return the characters that a column needs for its cells, if its header may take a few lines."""
    header, *body = map(str, cells)
    longest_word = max(map(len, header.split()), default=0)
    return max(longest_word, len(header) // _HEADER_LINES, *map(len, body)) + _SPARE


def _line_count(header: Cell, width: int) -> int:
    return len(textwrap.wrap(str(header), width - _SPARE))


def _write(sheet: Worksheet, row: int, column: int, cell: Cell, style: Format | None, formats: _Formats) -> None:
    """Write one cell by its type, and never by XlsxWriter's `write`, which takes some texts for formulas or links."""
    if cell is None or cell == "":
        return
    if isinstance(cell, datetime) and cell >= _FIRST_SOUND_DAY:
        # A spreadsheet would cut seconds off, not round them.
        sheet.write_datetime(row, column, cell, formats.seconds if cell.second else formats.minutes)
    elif isinstance(cell, str | datetime):
        sheet.write_string(row, column, _fitted(str(cell)), style)
    else:
        sheet.write_number(row, column, cell, style)


def _set_up_printing(sheet: Worksheet, title: str, widths: Sequence[int]) -> None:
    """Print a sheet one page wide if that is legible, and else on more, each with the first column."""
    sheet.set_paper(_A4)
    sheet.set_landscape()
    sheet.set_margins(left=_MARGIN, right=_MARGIN)
    pixels = sum(width * _CHARACTER_WIDTH + _COLUMN_PADDING for width in widths)
    if pixels * _SMALLEST_SCALE / 100 <= _PAGE_WIDTH:
        sheet.fit_to_pages(1, 0)
    else:
        sheet.set_print_scale(_SMALLEST_SCALE)
        sheet.repeat_columns(0)
    sheet.hide_gridlines(0)  # 0 prints them
    sheet.repeat_rows(0)
    # An ampersand opens a code. XlsxWriter takes "&G" and "&[Picture]" for a picture even after another ampersand.
    literal = one_line(title, _LONGEST_TITLE).replace("&", "&&")
    sheet.set_header("&L&B" + re.sub(r"&(?=G|\[Picture])", "&\u2060", literal))
    sheet.set_footer("&LPrinted &D&RPage &P of &N")


def _fitted(text: str) -> str:
    """Return a text that a cell can hold, ending in a note if it was cut. XlsxWriter would cut it in silence."""
    fitting = _cut_to(text, MOST_CHARACTERS)
    return fitting if len(fitting) == len(text) else _cut_to(text, MOST_CHARACTERS - len(CUT)) + CUT


def _cut_to(text: str, units: int) -> str:
    """Return the start of a text that takes at most so many UTF-16 units, with "?" for half a surrogate pair."""
    return text.encode("utf-16-le", "replace")[: 2 * units].decode("utf-16-le", "ignore")
