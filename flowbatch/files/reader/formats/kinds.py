"""Tells a file's kind from its content, since an export's name often lies."""

import re

from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.charsets import decode
from flowbatch.files.reader.formats.framed import is_framed, read_framed
from flowbatch.files.reader.formats.separated import split
from flowbatch.files.reader.formats.source import HEAD, MARKS_AND_SPACE, Book, Decoded, Kind, Source, refusing_damage

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND = b"\xd0\xcf\x11\xe0"
_BARE = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08\x08\x00", b"\x09\x08\x10\x00")
_MIME = re.compile(rb"(?:[\w-]+:.*\n(?:[ \t].*\n)*)*?(?:mime-version:|content-type:\s*multipart/)", re.IGNORECASE)
_MARKUP = re.compile(
    rb"<(?:[?!]|(?:\w+:)?workbook\b|(?:html|head|body|meta|link|style|script|title|table|div|span|p|h\d|br?|center|font|form)[\s/>])",
    re.IGNORECASE,
)


def enforce_size(size: int) -> None:
    enforce("file_mb", -(-size // 2**20), "MB in the file", "Remove the rows and columns that the plan does not need.")


def open_source(data: bytes, encoding: str | None = None) -> Source:
    enforce_size(len(data))
    if kind := _kind_of(data):
        from flowbatch.files.reader.formats.workbooks import open_workbook

        with refusing_damage():
            return open_workbook(kind, data, encoding)
    text, used, notices = decode(data, encoding)
    return Decoded(Book({"": False}, lambda _: _read_text(text.lstrip("\ufeff"))), used, notices)


def _kind_of(data: bytes) -> Kind | None:
    """None for plain text."""
    head = data[:HEAD].replace(b"\x00", b"").lstrip(MARKS_AND_SPACE)  # enough to see ASCII in any encoding
    if head.startswith(b"%PDF"):
        raise Refusal("This is a PDF, which has no cells to read. Export the orders as .xlsx or CSV.")
    if data.startswith(_ZIP):
        return "zip"
    if data.startswith(_COMPOUND):
        return "compound"
    if data.startswith(_BARE):
        return "bare xls"
    return "mime" if _MIME.match(head) else "markup" if _MARKUP.match(head) else None


def _read_text(text: str) -> Table:
    return read_framed(text) if is_framed(text) and "\x00" not in text.rstrip("\r\n\x1a\x00") else split(text)
