"""One small workbook with formats, merged cells, a hidden row and an error, in every format."""

import io
import struct
from pathlib import Path

import xlsxwriter

from benchmarks.workbooks import record, wide, xlsb, xlsb_cell, xlsb_row, xml2003

HERE = Path(__file__).parent
HEADER = ("lot", "heats", "aod_time", "caster_time")
# A value, its format and its text. libreoffice.xls and libreoffice.ods hold the same, as LibreOffice saves it.
NUMBERS = [
    (42, "0000", "0042"),
    (1.483, '0.00 "h"', "1.483 h"),
    (480, r"0\ \t", "480 t"),
    (0.05, "0%", "5%"),
    (46448, "dd.mm.yyyy", "2027-03-02"),
    (46448, "dd.mm.yyyy hh:mm", "2027-03-02 00:00:00"),
    (46448.25, "dd.mm.yyyy", "2027-03-02 06:00:00"),
    (27.5 / 24, "h:mm", "27:30:00"),
    (27.5 / 24, "[h]:mm", "27:30:00"),
    (0, "dd.mm.yyyy", "1899-12-31"),
    (1234.5, "#,##0.00 [$€-407];[Red]-#,##0.00 [$€-407]", "1234.5"),
    (1.25, "General", "1.25"),
    (1, "yyyy-mm-dd", "1900-01-01"),
]


def written(fill, **options):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, **options}) as book:
        fill(book, book.add_worksheet("Orders"))
    return output.getvalue()


def as_xlsx():
    def fill(book, sheet):
        sheet.write_row(0, 0, HEADER)
        for row, (value, code, _) in enumerate(NUMBERS, 1):
            sheet.write(row, 0, f"Süd  {row}")
            sheet.write(row, 1, value, book.add_format({"num_format": code}))
        sheet.merge_range(1, 2, 3, 2, "304L")
        sheet.set_row(4, options={"hidden": True})
        sheet.set_row(30, options={"hidden": True})
        sheet.write_formula(1, 3, "=1/0", None, "#DIV/0!")
        sheet.write_formula(2, 3, "=1-1", None, 0)
        sheet.write_comment(1, 0, "note")

    return written(fill)


def as_xlsb():
    cells = xlsb_row(0) + b"".join(xlsb_cell(7, column, struct.pack("<I", column)) for column in range(4))
    more = {
        1: xlsb_cell(6, 2, wide("304L")) + xlsb_cell(11, 3, b"\x07" + bytes(10)),
        2: xlsb_cell(9, 3, bytes(18)),
    }
    for row, (value, _, _) in enumerate(NUMBERS, 1):
        cells += xlsb_row(row, hidden=row == 4) + xlsb_cell(6, 0, wide(f"Süd  {row}"))
        kind, packed = (2, struct.pack("<i", value * 4 + 2)) if value % 1 == 0 else (5, struct.pack("<d", value))
        cells += xlsb_cell(kind, 1, packed, style=row) + more.get(row, b"")
    return xlsb(cells, HEADER, [code for _, code, _ in NUMBERS], record(176, struct.pack("<4I", 1, 3, 2, 2)))


def cell(value, kind="String", more=""):
    return f'<Cell {more}><Data ss:Type="{kind}">{value}</Data></Cell>'


def as_xml2003():
    rows, styles = "<Row>" + "".join(map(cell, HEADER)) + "</Row>", ""
    more = {
        1: cell("304L", more='ss:MergeDown="2"') + cell("#DIV/0!", "Error", 'ss:Formula="=1/0"'),
        2: cell(0, "Number", 'ss:Index="4" ss:Formula="=1-1"'),
    }
    for row, (value, code, _) in enumerate(NUMBERS, 1):
        styles += f"<Style ss:ID='s{row}'><NumberFormat ss:Format='{code}'/></Style>"
        cells = cell(f"Süd  {row}") + cell(value, "Number", f'ss:StyleID="s{row}"') + more.get(row, "")
        rows += f'<Row ss:Hidden="{int(row == 4)}">{cells}</Row>'
    return xml2003(rows, styles)


WORKBOOKS = {
    "xlsx": as_xlsx,
    "xlsb": as_xlsb,
    "xls": (HERE / "libreoffice.xls").read_bytes,
    "ods": (HERE / "libreoffice.ods").read_bytes,
    "XML 2003": as_xml2003,
}
PAGE = (
    "<html><head><meta charset=utf-8><style>td {color: red}</style></head><body><table><tr><td><h1>Orders</h1>"
    "<tr><td><table><thead><tr><th rowspan=2>lot<th colspan=2>time</tr><tr><th>AOD<br>(min)<th>caster</thead>"
    '<tr><td>S&uuml;d&nbsp;1<td x:num="62.54">62,5<td>&nbsp;'
    '<tr style="display:none"><td>="0042"<td><table><tr><td>48</table><td>5</table></table></body></html>'
)
FRAMED = """01.03.2027   Order list   1
-------------------------
|lot |heats|note        |
|-----------------------|
|A1  |   5 |"5 in pipe  |
|A2  |   4 |red|blue    |
-------------------------
\f01.03.2027   Order list   2
-------------------------
|lot |heats|note        |
|-----------------------|
|B1  |   6 |            |
-------------------------
Printed by MEIER
"""
