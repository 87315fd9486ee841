"""Tells a file's kind from its content, since an export's name often lies, and opens it."""

import io
import re
from zipfile import ZipFile

from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Refusal
from flowbatch.files.reader.formats.calamine import open_values
from flowbatch.files.reader.formats.charsets import Decoded, decode, decode_markup
from flowbatch.files.reader.formats.framed import is_framed, read_framed
from flowbatch.files.reader.formats.separated import read_separated
from flowbatch.files.reader.formats.source import LOCKED, Source, refusing_damage
from flowbatch.files.reader.formats.web_page import open_html, pages_in_mhtml
from flowbatch.files.reader.formats.xls import XLS_SIGNATURES, open_xls
from flowbatch.files.reader.formats.xlsx import WORKBOOK_PART, open_xlsx
from flowbatch.files.reader.formats.xml2003 import open_xml2003

_HEAD = 8_192  # bytes or characters that are enough to tell a kind
_MARKS_AND_SPACE = b"\xef\xbb\xbf\xff\xfe \t\r\n"
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_MIME = re.compile(rb"(?:[\w-]+:.*\n(?:[ \t].*\n)*)*?(?:mime-version:|content-type:\s*multipart/)", re.IGNORECASE)
_MARKUP = re.compile(
    rb"<(?:[?!]|(?:\w+:)?workbook\b|(?:html|head|body|meta|link|style|script|title|table|div|span|p|h\d|br?|center|font|form)[\s/>])",
    re.IGNORECASE,
)
_HTML = re.compile(r"<(?:html|table)[\s>]", re.IGNORECASE)
_XML_2003 = re.compile(r"<(?:\w+:)?Workbook[\s>]")
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_STRICT_NAMESPACE = b"purl.oclc.org/ooxml/spreadsheetml"  # which openpyxl does not know


def enforce_size(size: int) -> None:
    """Refuse a file of `size` bytes, if that is too large."""
    enforce("file_mb", _whole_mb(size), "MB in the file", "Remove the rows and columns that the plan does not need.")


def open_source(data: bytes, encoding: str | None = None) -> Source:
    """Open a file of any kind that we read, or refuse it. `encoding` overrides what a text declares or suggests."""
    enforce_size(len(data))
    head = data[:_HEAD].replace(b"\x00", b"").lstrip(_MARKS_AND_SPACE)  # enough to see ASCII in any encoding
    if head.startswith(b"%PDF"):
        raise Refusal("This is a PDF, which has no cells to read. Export the orders as .xlsx or CSV.")
    with refusing_damage():
        if data.startswith(_ZIP_SIGNATURES):
            return _open_zip(data)
        if data.startswith(XLS_SIGNATURES):
            return open_xls(data, encoding)
        if _MIME.match(head):
            parts = pages_in_mhtml(data.lstrip(_MARKS_AND_SPACE))
            pages = [decode_markup(page, encoding, charset) for page, charset in parts]
            source = open_html(page.text for page in pages)
            return _labelled(source, max(pages, key=lambda page: len(page.text)))
        if _MARKUP.match(head):
            page = decode_markup(data, encoding)
            return _labelled(_open_markup(page.text.lstrip("\ufeff \t\r\n").rstrip("\x1a\x00")), page)
    decoded = decode(data, encoding)
    text = decoded.text.lstrip("\ufeff").rstrip("\r\n\x1a\x00")
    read = read_framed if is_framed(text) and "\x00" not in text else read_separated
    return Source({"": False}, lambda _: decoded.label(read(text)))


def _whole_mb(size: int) -> int:
    return -(-size // 2**20)


def _open_zip(data: bytes) -> Source:
    archive = ZipFile(io.BytesIO(data))
    unpacked = _whole_mb(sum(entry.file_size for entry in archive.infolist()))
    enforce("unpacked_mb", unpacked, "MB in the unpacked workbook", "Copy the orders into a workbook of their own.")
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}  # as Excel finds them

    def head_of(part: str) -> bytes:
        return archive.open(members[part]).read(_HEAD) if part in members else b""

    if WORKBOOK_PART in members:
        if _STRICT_NAMESPACE in head_of(WORKBOOK_PART):
            return open_values(data, "Strict Open XML")
        return open_xlsx(archive, members)
    if "xl/workbook.bin" in members:
        return open_values(data, ".xlsb")
    if head_of("mimetype").startswith(_ODS_TYPE):
        if b"encryption-data" in head_of("meta-inf/manifest.xml"):
            raise Refusal(LOCKED)
        return open_values(data, ".ods")
    raise Refusal(
        "This is a zip archive or a document, but no workbook. Unpack it, or export the orders as .xlsx or CSV."
    )


def _open_markup(text: str) -> Source:
    head = text[:_HEAD]
    if _XML_2003.search(head) and not _HTML.search(head, 0, head.find("Workbook")):
        return open_xml2003(text)
    if head.startswith("<?xml") and not re.search(r"<(?:html|t[rd])[\s>]", text, re.IGNORECASE):
        raise Refusal("This XML file is no spreadsheet that can be read. Export the orders as .xlsx or CSV.")
    return open_html([text])


def _labelled(source: Source, decoded: Decoded) -> Source:
    """Return a source whose tables say in which encoding they were read."""
    return Source(source.hidden, lambda name: decoded.label(source.table(name)))
