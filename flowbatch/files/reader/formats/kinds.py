"""Tells a file's kind from its content, since an export's name often lies."""

import io
import re

from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.archive import Archive
from flowbatch.files.reader.formats.charsets import decode, decode_markup
from flowbatch.files.reader.formats.framed import is_framed, read_framed
from flowbatch.files.reader.formats.mhtml import pages_in
from flowbatch.files.reader.formats.ods import OdsReader, open_ods
from flowbatch.files.reader.formats.ods_styles import Styles
from flowbatch.files.reader.formats.separated import split
from flowbatch.files.reader.formats.source import Book, Source, refusing_damage
from flowbatch.files.reader.formats.web_page import open_html
from flowbatch.files.reader.formats.xls import BARE, COMPOUND, open_xls
from flowbatch.files.reader.formats.xlsb import open_xlsb
from flowbatch.files.reader.formats.xlsx import open_xlsx
from flowbatch.files.reader.formats.xml2003 import open_xml2003

_HEAD = 8_192
_MARKS_AND_SPACE = b"\xef\xbb\xbf\xff\xfe \t\r\n"
_MIME = re.compile(rb"(?:[\w-]+:.*\n(?:[ \t].*\n)*)*?(?:mime-version:|content-type:\s*multipart/)", re.IGNORECASE)
_MARKUP = re.compile(
    rb"<(?:[?!]|(?:\w+:)?workbook\b|(?:html|head|body|meta|link|style|script|title|table|div|span|p|h\d|br?|center|font|form)[\s/>])",
    re.IGNORECASE,
)
_HTML = re.compile(r"<(?:html|table)[\s>]", re.IGNORECASE)
_XML_2003 = re.compile(r"<(?:\w+:)?Workbook[\s>]")
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"


def enforce_size(size: int) -> None:
    enforce("file_mb", -(-size // 2**20), "MB in the file", "Remove the rows and columns that the plan does not need.")


def open_source(data: bytes, encoding: str | None = None) -> Source:
    enforce_size(len(data))
    head = data[:_HEAD].replace(b"\x00", b"").lstrip(_MARKS_AND_SPACE)  # enough to see ASCII in any encoding
    if head.startswith(b"%PDF"):
        raise Refusal("This is a PDF, which has no cells to read. Export the orders as .xlsx or CSV.")
    with refusing_damage():
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _open_zip(Archive(data))
        if data.startswith((COMPOUND, *BARE)):
            return open_xls(data, encoding)
        if _MIME.match(head):
            pages = [
                decode_markup(page, encoding, charset) for page, charset in pages_in(data.lstrip(_MARKS_AND_SPACE))
            ]
            book = open_html(text for text, _, _ in pages)
            _, used, notices = max(pages, key=lambda page: len(page[0]))
            return _Decoded(book, used, notices)
        if _MARKUP.match(head):
            text, used, notices = decode_markup(data, encoding)
            return _Decoded(_open_markup(text.lstrip("\ufeff \t\r\n").rstrip("\x1a\x00")), used, notices)
    text, used, notices = decode(data, encoding)
    return _Decoded(Book({"": False}, lambda _: _read_text(text.lstrip("\ufeff"))), used, notices)


def _open_zip(archive: Archive) -> Book:
    if "xl/workbook.xml" in archive:
        return open_xlsx(archive)
    if "xl/workbook.bin" in archive:
        return open_xlsb(archive)
    if "mimetype" in archive and archive.open("mimetype").read(len(_ODS_TYPE)) == _ODS_TYPE:
        return open_ods(archive)
    raise Refusal(
        "This is a zip archive or a document, but no workbook. Unpack it, or export the orders as .xlsx or CSV."
    )


def _open_markup(text: str) -> Book:
    head = text[:_HEAD]
    if _XML_2003.search(head) and not _HTML.search(head, 0, head.find("Workbook")):
        return open_xml2003(text)
    if "<office:document" in head and _ODS_TYPE.decode() in head:
        reader = OdsReader(Styles())
        reader.read(io.BytesIO(text.encode()), "utf-8")
        return reader.book()
    if head.startswith("<?xml") and not re.search("<(?:html|t[rd])[\\s>]", text, re.IGNORECASE):
        raise Refusal("This XML file is no spreadsheet. Export the orders as .xlsx or CSV.")
    return open_html([text])


def _read_text(text: str) -> Table:
    return read_framed(text) if is_framed(text) and "\x00" not in text.rstrip("\r\n\x1a\x00") else split(text)


class _Decoded:
    """A source that was text, and whose tables say in which encoding."""

    def __init__(self, book: Book, encoding: str, notices: tuple[str, ...]) -> None:
        self.names = book.names
        self._book = book
        self._encoding = encoding
        self._notices = notices

    def table(self, name: str) -> Table:
        table = self._book.table(name)
        return table.but(encoding=self._encoding, notices=self._notices + table.notices)
