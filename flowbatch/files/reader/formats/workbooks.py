"""Opens the files that are not plain text. Their readers are slow to load, so `kinds` imports this only for them."""

import io
import re

from flowbatch.core.refusal import Refusal
from flowbatch.files.reader.formats.archive import Archive
from flowbatch.files.reader.formats.charsets import decode_markup
from flowbatch.files.reader.formats.mhtml import pages_in
from flowbatch.files.reader.formats.ods import OdsReader, open_ods
from flowbatch.files.reader.formats.ods_styles import Styles
from flowbatch.files.reader.formats.source import HEAD, MARKS_AND_SPACE, Book, Decoded, Kind, Source
from flowbatch.files.reader.formats.web_page import open_html
from flowbatch.files.reader.formats.xls import open_xls, workbook_stream
from flowbatch.files.reader.formats.xlsb import open_xlsb
from flowbatch.files.reader.formats.xlsx import open_xlsx
from flowbatch.files.reader.formats.xml2003 import open_xml2003

_HTML = re.compile(r"<(?:html|table)[\s>]", re.IGNORECASE)
_XML_2003 = re.compile(r"<(?:\w+:)?Workbook[\s>]")
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"


def open_workbook(kind: Kind, data: bytes, encoding: str | None) -> Source:
    if kind == "zip":
        return _open_zip(Archive(data))
    if kind in ("compound", "bare xls"):
        return open_xls(workbook_stream(data) if kind == "compound" else data, encoding)
    if kind == "mime":
        pages = [decode_markup(page, encoding, charset) for page, charset in pages_in(data.lstrip(MARKS_AND_SPACE))]
        book = open_html(text for text, _, _ in pages)
        _, used, notices = max(pages, key=lambda page: len(page[0]))
        return Decoded(book, used, notices)
    text, used, notices = decode_markup(data, encoding)
    return Decoded(_open_markup(text.lstrip("\ufeff \t\r\n").rstrip("\x1a\x00")), used, notices)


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
    head = text[:HEAD]
    if _XML_2003.search(head) and not _HTML.search(head, 0, head.find("Workbook")):
        return open_xml2003(text)
    if "<office:document" in head and _ODS_TYPE.decode() in head:
        reader = OdsReader(Styles())
        reader.read(io.BytesIO(text.encode()), "utf-8")
        return reader.book()
    if head.startswith("<?xml") and not re.search("<(?:html|t[rd])[\\s>]", text, re.IGNORECASE):
        raise Refusal("This XML file is no spreadsheet. Export the orders as .xlsx or CSV.")
    return open_html([text])
