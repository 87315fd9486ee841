"""Bytes to text, and separated text to cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from flowbatch.core.limits import DEFAULTS, enforce_columns, limit
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.headings import familiarity
from flowbatch.registry import SCHEMAS

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp949": "Korean",
    "mac-roman": "Western European, old Mac",
}
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
MOST_ROWS = max(DEFAULTS[schema.limit] for schema in SCHEMAS.values()) + 1_000  # that hold anything
FORMULA = re.compile(r"'*[=+\-@\t\r]")  # what a spreadsheet would run, and what would be mistaken for that once guarded

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384  # a spreadsheet can pad a file with blanks up to these


def too_many_rows() -> Refusal:
    limits = ", ".join(f"{limit(schema.limit):,} {schema.noun}s ({schema.page})" for schema in SCHEMAS.values())
    return Refusal(f"The file has too many rows: the limit is {limits}. Plan a shorter period, or split the file.")


def decode(data: bytes, encoding: str | None) -> tuple[str, str, tuple[str, ...]]:
    """The text, its encoding, and a notice if that was a guess."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 5:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    if encoding is None:
        with suppress(UnicodeDecodeError):
            return data.decode(), "utf-8", ()
        text = data.decode(errors="replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", text[:200_000])) > 3 * text[:200_000].count("\ufffd"):
            return text, "utf-8", ("The file is UTF-8 but for a few stray bytes, which are shown as \ufffd.",)
        guess = _guess(data)
        notice = (
            f"The file is not UTF-8, so it was read as {guess} ({ENCODINGS[guess]}). "
            "If names look wrong, choose another encoding."
        )
        return decode(data, guess)[0], guess, (notice,)
    try:
        return data.decode(encoding), encoding, ()
    except (LookupError, ValueError):
        raise Refusal(
            f'The file cannot be read as "{encoding}". Choose another encoding, or save it as CSV UTF-8.'
        ) from None


def _guess(data: bytes) -> str:
    """A few accents among Latin letters are too little for statistics, so those go to the usual code pages."""
    from charset_normalizer import from_bytes

    words = re.findall(rb"[^\x00-\x2f;]*[\x80-\xff][^\x00-\x2f;]*", re.sub(rb"[!-~]{60,}", b" ", data[:200_000]))
    sample = b" ".join(words[:2_000])
    if sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) > len(re.findall(rb"[\x80-\xff]", sample)) / 2:
        others = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp950", "cp949"]
        if (best := from_bytes(sample, cp_isolation=others).best()) and best.encoding in others:
            return best.encoding
    polish_or_czech = re.search(
        rb"[a-zA-Z][\xa3\xa5\xb3\xb9\xbf\x9f][a-z]|[\xa3\xaf\xb3][a-z\xf3]|[\x8d\x8f\x9d]", sample
    )
    for encoding in ("cp1250", "cp1252", "cp932") if polish_or_czech else ("cp1252", "cp1250", "cp932"):
        with suppress(UnicodeDecodeError):
            data.decode(encoding)
            return encoding
    return "mac-roman"


def split(text: str) -> Table:
    text = text.lstrip("\ufeff").rstrip("\r\n\x1a\x00")
    if "\x00" in text:
        raise Refusal("This is not a text file or an .xlsx workbook. Save it as CSV or .xlsx, and try again.")
    if declared := re.match(r'"?sep=([^\r\n"])"?[,;\t]*(\r\n|\r|\n|$)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        sample = text[:20_000]
        seen = [separator for separator in SEPARATORS if separator in sample] or [","]
        separator = max(seen, key=lambda separator: _fitness(sample, separator)) if len(seen) > 1 else seen[0]
    try:
        return Table(rows=_rows(text, separator), separator=separator)
    except _BadQuote:
        with suppress(_BadQuote):  # spaces after a closing quote are harmless
            return Table(
                rows=_rows(re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|$)', '"', text), separator), separator=separator
            )
        raise


class _BadQuote(Refusal):
    pass


def _fitness(sample: str, separator: str) -> tuple[int, int]:
    """Headers that we know come first; then the most cells that rows have in common."""
    rows = list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=separator), 60))
    widths = [len(row) for row in rows if any(row)]
    known = familiarity([row for row in rows if len(row) > 1][:12])
    return known if known > 1 else 0, max((widths.count(width) for width in widths if width > 1), default=0)


def _rows(text: str, separator: str) -> tuple[tuple[str, ...], ...]:
    def lines() -> Iterator[str]:
        for line in io.StringIO(text, newline=""):
            if len(line) > _SHEET_COLUMNS and (count := line.count(separator) + 1) > _SHEET_COLUMNS:
                enforce_columns(count)
            yield line

    rows: list[tuple[str, ...]] = []
    filled, last, room, guarded = 0, 0, DEFAULTS["columns"] + 1, "'" in text
    try:
        for row in csv.reader(lines(), delimiter=separator, strict=True, skipinitialspace=separator != " "):
            if len(rows) > _SHEET_ROWS or filled > MOST_ROWS:
                raise too_many_rows()
            if not any(row):
                rows.append(())
                continue
            if any(row[room:]):
                enforce_columns(len(row))
            if guarded:
                row = [cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell for cell in row]
            rows.append(tuple(row[:room]))
            filled, last = filled + 1, len(rows)
    except csv.Error:
        fix = (
            'A quote (") opens a cell and is not closed properly, or a cell is far too long. '
            'Close it, or double it ("").'
        )
        raise _BadQuote(Fault(fix, len(rows) + 1)) from None
    return tuple(rows[:last])
