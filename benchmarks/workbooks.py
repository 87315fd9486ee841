"""Small writers of the formats that no library writes, and files of each format that are past a limit."""

import base64
import io
import struct
import zipfile
from collections.abc import Callable, Mapping, Sequence

import xlsxwriter
import xlwt

SIZE = 19 * 2**20
LONG = "x" * 32_000
_SHEET_NAMESPACE = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_LINKS = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'
_LINK = (
    '<Relationship Id="{}" Target="{}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{}"/>'
)

_ODS_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def zipped(members: Mapping[str, str | bytes]) -> bytes:
    """Return a zip archive of the members, which are given by their paths."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return output.getvalue()


def unzipped(data: bytes) -> dict[str, bytes]:
    """Return a zip archive's members by their paths."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name) for name in archive.namelist()}


def xlsx(rows: str, after: str = "") -> bytes:
    """Return an .xlsx whose sheet has the XML `rows`, and `after` them more XML. Its one shared string is `LONG`."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.add_worksheet().write(0, 0, LONG)
    sheet = f'<worksheet xmlns="{_SHEET_NAMESPACE}"><sheetData>{rows}</sheetData>{after}</worksheet>'
    return zipped({**unzipped(output.getvalue()), "xl/worksheets/sheet1.xml": sheet})


def xls(cells: Mapping[tuple[int, int], object]) -> bytes:
    """Return an .xls with the values at their rows and columns."""
    book = xlwt.Workbook()
    output = io.BytesIO()
    sheet = book.add_sheet("Orders")
    for (row, column), value in cells.items():
        sheet.write(row, column, value)
    book.save(output)
    return output.getvalue()


def ods(rows: str, before: str = "") -> bytes:
    """Return an .ods whose sheet "Orders" has the XML `rows`. `before` is the XML of earlier sheets."""
    content = (
        f"<office:document-content {_ODS_NAMESPACES}>{before}"
        f'<table:table table:name="Orders">{rows}</table:table></office:document-content>'
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "META-INF/manifest.xml": "<manifest:manifest/>", "content.xml": content})


def ods_row(text: str, down: int = 1, across: int = 1) -> str:
    """Return the XML of a row with one text cell, repeated so many times `down` and `across`."""
    typed = ' office:value-type="string"' if text else ""
    return (
        f'<table:table-row table:number-rows-repeated="{down}"><table:table-cell '
        f'table:number-columns-repeated="{across}"{typed}><text:p>{text}</text:p></table:table-cell></table:table-row>'
    )


def xml2003(rows: str, styles: str = "") -> bytes:
    """Return an XML Spreadsheet 2003 with the XML `rows` and `styles`."""
    return (
        '<?xml version="1.0"?><Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">'
        f'<Styles>{styles}</Styles><Worksheet ss:Name="Orders"><Table>{rows}</Table></Worksheet></Workbook>'
    ).encode()


def mhtml(page: bytes, charset: str = "utf-8") -> bytes:
    """Return an MHTML file that holds one web page in Base64."""
    head = (
        'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="part"\n\n--part\n'
        f"Content-Type: text/html; charset={charset}\nContent-Transfer-Encoding: base64\n\n"
    )
    return head.encode() + base64.encodebytes(page) + b"\n--part--\n"


def record(kind: int, body: bytes = b"") -> bytes:
    """Return one record of an .xlsb part: its kind, its length and its body."""

    def varint(number: int) -> bytes:
        return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + varint(number // 128)

    return varint(kind) + varint(len(body)) + body


def wide(text: str) -> bytes:
    """Return a text as .xlsb stores it: its length, and then UTF-16."""
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb_row(row: int, hidden: bool = False) -> bytes:
    """Return the record that opens a row, which counts from 0."""
    return record(0, struct.pack("<IIHHBI", row, 0, 300, 0x1000 if hidden else 0, 0, 0))


def xlsb_cell(kind: int, column: int, value: bytes, style: int = 0) -> bytes:
    """Return a cell's record. `kind` says how the `value` is packed: 5 is a float, and 7 a shared string's number."""
    return record(kind, struct.pack("<II", column, style) + value)


def xlsb(cells: bytes, strings: Sequence[str] = (), codes: Sequence[str] = (), after: bytes = b"") -> bytes:
    """Return an .xlsb with the records `cells`, the shared `strings`, and more records `after` the cells.

    Style n, from 1, has the nth of the format `codes`.
    """
    formats = b"".join(record(44, struct.pack("<H", 164 + n) + wide(code)) for n, code in enumerate(codes))
    styles = b"".join(record(47, struct.pack("<HH12x", 0, n)) for n in (0, *range(164, 164 + len(codes))))
    sheet = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Orders"))
    sheet_start = record(129) + record(148, bytes(16)) + record(145)
    members: dict[str, str | bytes] = {
        "_rels/.rels": _LINKS.format(_LINK.format("rId1", "xl/workbook.bin", "officeDocument")),
        "xl/_rels/workbook.bin.rels": _LINKS.format(_LINK.format("rId1", "worksheets/sheet1.bin", "worksheet")),
        "xl/workbook.bin": record(131) + record(153, bytes(12)) + record(143) + sheet + record(144) + record(132),
        "xl/styles.bin": record(615, struct.pack("<I", len(codes)))
        + formats
        + record(616)
        + record(617, struct.pack("<I", len(codes) + 1))
        + styles
        + record(618),
        "xl/sharedStrings.bin": record(159, struct.pack("<II", len(strings), len(strings)))
        + b"".join(record(19, b"\0" + wide(text)) for text in strings)
        + record(160),
        "xl/worksheets/sheet1.bin": sheet_start + cells + record(146) + after + record(130),
    }
    return zipped(members)


_ONE = struct.pack("<d", 1)
_XML_CELL = '<Cell{}><Data ss:Type="String">{}</Data></Cell>'
_FULL_ROW = "<row>" + "<c><v>1</v></c>" * 200 + "</row>"
PAST_LIMITS: dict[str, Callable[[], bytes]] = {
    "xlsx, overlapping merges": lambda: xlsx(_FULL_ROW * 100, '<mergeCell ref="A1:XFD1048576"/>' * 10_000),
    "xlsx, a long text merged": lambda: xlsx(
        '<row><c t="s"><v>0</v></c></row>' + _FULL_ROW * 100, '<mergeCell ref="A1:XFD1048576"/>'
    ),
    "xlsx, an endless row": lambda: xlsx("<row>" + "<c/>" * SIZE + "</row>"),
    "xlsx, clutter between rows": lambda: xlsx(("<row/>" + "<a/>" * 1_000) * 20_000),
    "xlsx, millions of styles": lambda: zipped(
        unzipped(xlsx("")) | {"xl/styles.xml": "<styleSheet><cellXfs>" + "<xf/>" * SIZE + "</cellXfs></styleSheet>"}
    ),
    "xlsx, deep nesting": lambda: xlsx("<a>" * SIZE),
    "xls, far corner": lambda: xls({(0, 0): 1, (65_535, 255): 1}),
    "xls, the last column of every row": lambda: xls({(row, 255): 1 for row in range(65_536)}),
    "xls, one long text": lambda: xls({(row, 0): LONG for row in range(20_000)}),
    "xlsb, far corner": lambda: xlsb(
        xlsb_row(0) + xlsb_cell(5, 0, _ONE) + xlsb_row(1_048_575) + xlsb_cell(5, 16_383, _ONE)
    ),
    "xlsb, one long text": lambda: xlsb(
        b"".join(xlsb_row(row) + xlsb_cell(7, 0, bytes(4)) for row in range(20_000)), [LONG]
    ),
    "xlsb, a corner that calamine would lay out": lambda: xlsb(
        xlsb_row(0) + xlsb_cell(5, 0, _ONE) + xlsb_row(999_999) + xlsb_cell(5, 98, _ONE)
    ),
    "ods, repeated rows": lambda: ods(ods_row("1", down=10**9)),
    "ods, repeated columns": lambda: ods(ods_row("1", across=10**9)),
    "ods, one long text": lambda: ods(ods_row(LONG, 20_000, 200)),
    "ods, many full sheets": lambda: ods(
        ods_row("1"),
        before="".join(f'<table:table table:name="{n}">{ods_row("1", 20_000, 200)}</table:table>' for n in range(900)),
    ),
    "XML 2003, far corner": lambda: xml2003(
        '<Row ss:Index="1048576">' + _XML_CELL.format(' ss:Index="16384"', 1) + "</Row>"
    ),
    "XML 2003, 19 MB of rows": lambda: xml2003(f"<Row>{_XML_CELL.format('', 1)}</Row>" * (SIZE // 56)),
    "XML 2003, deep nesting": lambda: xml2003("<a>" * (SIZE // 3)),
    "HTML, 19 MB of rows": lambda: b"<table>" + b"<tr><td>1" * (SIZE // 9),
    "HTML, 19 MB of blank rows": lambda: b"<table>" + b"<tr>" * (SIZE // 4),
    "HTML, 19 MB of blank cells": lambda: b"<table>" + b"<td>" * (SIZE // 4),
    "HTML, 19 MB of tables": lambda: b"<table><td>1<td>2</table>" * (SIZE // 25),
    "HTML, huge spans": lambda: b"<table><tr><td colspan=999999999 rowspan=999999999>1<td>2",
    "HTML, deep nesting": lambda: b"<table><tr><td>" * (SIZE // 15),
    "HTML, an endless tag": lambda: b"<table><td " + b"a " * (SIZE // 2),
    "MHTML, 19 MB of base64": lambda: mhtml(b"<table>" + b"<tr><td>1" * (SIZE // 13)),
    "MHTML, 19 MB of blank lines": lambda: mhtml(b"<table>") + b"\n" * SIZE,
    "MHTML, deep nesting": lambda: (
        b"MIME-Version: 1.0\n"
        + b"".join(b"Content-Type: multipart/related; boundary=%d\n\n--%d\n" % (n, n) for n in range(900))
    ),
    "framed list, 19 MB of rows": lambda: b"-------\n" + b"|1|2|3|\n" * (SIZE // 8),
    "framed list, 19 MB of columns": lambda: b"-------\n|a|b|\n|1|2|\n" + b"|1" * (SIZE // 2),
}
