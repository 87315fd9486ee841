"""Reads CSV and other separated text, finding out which separator it has."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from flowbatch.core.limits import DEFAULTS, enforce_columns
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.canvas import MOST_ROWS, MOST_TEXT_CELLS, SHEET_COLUMNS, SHEET_ROWS, too_many_rows
from flowbatch.files.reader.formats.charsets import NOT_TEXT
from flowbatch.files.reader.headers.headings import most_known_headers

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
FORMULA = re.compile(r"'*[=+\-@\t\r]")  # what a spreadsheet would run, and what would be mistaken for that once guarded

_WRAPPED = re.compile(r'="((?:[^"]++|"")*+)"\s*')
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t]*(\r\n|\r|\n|$)', re.IGNORECASE)
_PIECE = 2**16  # characters
_SAMPLE = 20_000  # characters
_ROWS_COMPARED = 60
_HEADER_ROWS_TRIED = 12


class _BadQuote(Refusal):
    """A `_BadQuote` refuses a text in which a quoted cell does not end properly."""


def unwrapped(cell: str) -> str:
    """Return the text inside ="0042", which exports write to keep a spreadsheet from dropping the zeros."""
    found = _WRAPPED.fullmatch(cell) if cell.startswith('="') else None
    return found[1].replace('""', '"') if found else cell


def read_separated(text: str) -> Table:
    """Split a text into cells, at the separator that its `sep=` line names or else at the one that fits best."""
    if "\x00" in text:
        raise Refusal(NOT_TEXT)
    declared = _SEPARATOR_LINE.match(text)
    if declared:
        separator = declared[1]
        text = text[declared.end() :]
    else:
        sample = text[:_SAMPLE]
        seen = [separator for separator in SEPARATORS if separator in sample] or [","]
        separator = max(seen, key=lambda separator: _fitness(sample, separator)) if len(seen) > 1 else seen[0]
    mark = re.escape(separator)
    if _has_wrapped(text):  # a separator within ="..." would split the cell
        text = re.sub(rf'(?<![^{mark}\r\n])="([^"\r\n{mark}]*+{mark}[^"\r\n]*+)"(?![^{mark}\r\n])', r'"\1"', text)
    try:
        return Table(rows=_rows(text, separator), separator=separator)
    except _BadQuote:
        with suppress(_BadQuote):  # spaces after a closing quote are harmless
            trimmed = re.sub(rf'" +(?=[{mark}\r\n]|$)', '"', text)
            return Table(rows=_rows(trimmed, separator), separator=separator)
        raise


def _has_wrapped(text: str) -> bool:
    return "=" in text and '="' in text  # one character is ruled out many times faster than two


def _fitness(sample: str, separator: str) -> tuple[int, int]:
    """Score a separator: first by the known headers that it yields, then by how many rows it makes equally wide."""
    rows = list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=separator), _ROWS_COMPARED))
    widths = [len(row) for row in rows if any(row)]
    known = most_known_headers([row for row in rows if len(row) > 1][:_HEADER_ROWS_TRIED])
    equally_wide = max((widths.count(width) for width in widths if width > 1), default=0)
    return known if known > 1 else 0, equally_wide


def _pieces(text: str) -> Iterator[str]:
    """Yield a text in pieces of whole lines: a `StringIO` of it all would take four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.rfind("\n", start, start + _PIECE) + 1 or text.find("\n", start) + 1 or len(text)
        yield text[start:end]
        start = end


def _lines(piece: str, separator: str) -> list[str]:
    """Return the lines of a piece, refusing any with more cells than a spreadsheet has before `csv` splits it."""
    one_line = len(piece) > _PIECE and "\r" not in piece
    lines = [piece] if one_line else io.StringIO(piece, newline="").readlines()
    if max(map(len, lines)) > SHEET_COLUMNS:
        widest = max(line.count(separator) for line in lines) + 1
        if widest > SHEET_COLUMNS:
            enforce_columns(widest)
    return lines


def _rows(text: str, separator: str) -> tuple[tuple[str, ...], ...]:
    """Return the rows up to the last filled one, without the marks that guard text against a spreadsheet."""
    lines = chain.from_iterable(_lines(piece, separator) for piece in _pieces(text))
    reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=separator != " ")
    rows: list[tuple[str, ...]] = []
    filled = 0
    cells = 0
    last = 0  # the number of the last filled row
    most_cells = DEFAULTS["columns"] + 1
    try:
        for row in reader:
            if not any(row):
                rows.append(())
                if len(rows) > SHEET_ROWS + 1:
                    raise too_many_rows()
                continue
            if len(row) > most_cells and any(row[most_cells:]):
                enforce_columns(len(row))
            if filled > MOST_ROWS or cells > MOST_TEXT_CELLS or len(rows) > SHEET_ROWS:
                raise too_many_rows()
            rows.append(tuple(row[:most_cells] if len(row) > most_cells else row))
            filled += 1
            cells += len(rows[-1])
            last = len(rows)
    except csv.Error:
        fix = (
            'A quote (") opens a cell and is not closed properly, or a cell is far too long. '
            'Close it, or double it ("").'
        )
        raise _BadQuote(Fault(fix, len(rows) + 1)) from None
    del rows[last:]
    if _has_wrapped(text):
        rows = [tuple(map(unwrapped, row)) for row in rows]
    if "'" in text:
        rows = [tuple(cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell for cell in row) for row in rows]
    return tuple(rows)
