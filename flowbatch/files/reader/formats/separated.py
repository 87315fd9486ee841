"""Separated text to cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from flowbatch.core.limits import DEFAULTS, enforce_columns, limit
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.headers.headings import familiarity
from flowbatch.registry import SCHEMAS

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
MOST_ROWS = max(DEFAULTS[schema.limit] for schema in SCHEMAS.values()) + 1_000  # that hold anything
FORMULA = re.compile(r"'*[=+\-@\t\r]")  # what a spreadsheet would run, and what would be mistaken for that once guarded

_WRAPPED = re.compile(r'="((?:[^"]++|"")*+)"\s*')
SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384  # a spreadsheet can pad a file with blanks up to these
_PIECE = 2**16  # letters


def too_many_rows() -> Refusal:
    limits = ", ".join(f"{limit(schema.limit):,} {schema.noun}s ({schema.page})" for schema in SCHEMAS.values())
    return Refusal(f"The file has too many rows: the limit is {limits}. Plan a shorter period, or split the file.")


def unwrapped(cell: str) -> str:
    """Exports write ="0042" to keep a spreadsheet from dropping the zeros."""
    found = _WRAPPED.fullmatch(cell) if cell.startswith('="') else None
    return found[1].replace('""', '"') if found else cell


def split(text: str) -> Table:
    text = text.lstrip("\ufeff").rstrip("\r\n\x1a\x00")
    if "\x00" in text:
        raise Refusal("This is not a text file or a workbook. Save it as CSV or .xlsx, and try again.")
    if declared := re.match(r'"?sep=([^\r\n"])"?[,;\t]*(\r\n|\r|\n|$)', text, re.IGNORECASE):
        separator = declared[1]
        text = text[declared.end() :]
    else:
        sample = text[:20_000]
        seen = [separator for separator in SEPARATORS if separator in sample] or [","]
        separator = max(seen, key=lambda separator: _fitness(sample, separator)) if len(seen) > 1 else seen[0]
    if _has_wrapped(text):  # a separator within ="..." would split the cell
        mark = re.escape(separator)
        text = re.sub(rf'(?<![^{mark}\r\n])="([^"\r\n{mark}]*+{mark}[^"\r\n]*+)"(?![^{mark}\r\n])', r'"\1"', text)
    try:
        return Table(rows=_rows(text, separator), separator=separator)
    except _BadQuote:
        with suppress(_BadQuote):  # spaces after a closing quote are harmless
            return Table(
                rows=_rows(re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|$)', '"', text), separator), separator=separator
            )
        raise


def _has_wrapped(text: str) -> bool:
    return "=" in text and '="' in text  # one letter is ruled out many times faster than two


class _BadQuote(Refusal):
    pass


def _fitness(sample: str, separator: str) -> tuple[int, int]:
    """Headers that we know come first; then the most cells that rows have in common."""
    rows = list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=separator), 60))
    widths = [len(row) for row in rows if any(row)]
    known = familiarity([row for row in rows if len(row) > 1][:12])
    return known if known > 1 else 0, max((widths.count(width) for width in widths if width > 1), default=0)


def _pieces(text: str) -> Iterator[str]:
    """Of whole lines. A stream takes four bytes a letter, which a file that is refused early need not pay."""
    start = 0
    while start < len(text):
        end = text.rfind("\n", start, start + _PIECE) + 1 or text.find("\n", start) + 1 or len(text)
        yield text[start:end]
        start = end


def _lines(piece: str, separator: str) -> list[str]:
    one_line = len(piece) > _PIECE and "\r" not in piece
    lines = [piece] if one_line else io.StringIO(piece, newline="").readlines()
    for line in lines if max(map(len, lines)) > SHEET_COLUMNS else ():
        if (count := line.count(separator) + 1) > SHEET_COLUMNS:
            enforce_columns(count)
    return lines


def _rows(text: str, separator: str) -> tuple[tuple[str, ...], ...]:
    lines = chain.from_iterable(_lines(piece, separator) for piece in _pieces(text))
    reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=separator != " ")
    rows: list[tuple[str, ...]] = []
    filled = 0
    last = 0
    room = DEFAULTS["columns"] + 1
    try:
        for row in reader:
            if not any(row):
                rows.append(())
                if len(rows) > SHEET_ROWS + 1:
                    raise too_many_rows()
                continue
            if len(row) > room and any(row[room:]):
                enforce_columns(len(row))
            if filled > MOST_ROWS or len(rows) > SHEET_ROWS:
                raise too_many_rows()
            rows.append(tuple(row[:room] if len(row) > room else row))
            filled = filled + 1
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
