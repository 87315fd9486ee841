"""The web pages inside an MHTML file, which is what SAP's spreadsheet export often is."""

import email
import re

from flowbatch.core.refusal import Refusal
from flowbatch.files.reader.formats.separated import SHEET_ROWS, too_many_rows
from flowbatch.files.reader.formats.source import enforce_sheets

_MOST_NESTED = 5
_LONGEST_HEADER = 2_000
_CONTENT_TYPE = re.compile(rb"content-type:((?:[^\r\n]|(?:\r\n?|\n)[ \t]){0,%d})" % _LONGEST_HEADER, re.IGNORECASE)


def pages_in(data: bytes) -> list[tuple[bytes, str | None]]:
    """Each page's bytes, and the character set that its part declares."""
    if max(data.count(b"\n"), data.count(b"\r")) > SHEET_ROWS:
        raise too_many_rows()
    enforce_sheets(max(data.lower().count(b"content-type:"), data.count(b"\n--"), data.count(b"\r--")) // 2)
    types = [found.lower() for found in _CONTENT_TYPE.findall(data)]
    nested = sum(b"multipart/" in found or b"message/" in found for found in types)
    if nested > _MOST_NESTED or any(len(found) >= _LONGEST_HEADER for found in types):
        raise Refusal(f"The file is nested too deeply: the limit is {_MOST_NESTED} levels. Save it as .xlsx or CSV.")
    return [
        (body, part.get_content_charset())
        for part in email.message_from_bytes(data).walk()
        if part.get_content_type() in ("text/html", "application/xhtml+xml", "application/vnd.ms-excel")
        and isinstance(body := part.get_payload(decode=True), bytes)
    ]
