"""Streams rows into a workbook in memory. XlsxWriter and openpyxl either hold every cell or spill them to disk."""

import io
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from html import escape
from itertools import chain, count, islice
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter.utility import xl_col_to_name

from flowbatch.core.text import UNWRITABLE, one_line

Cell = str | float | datetime | None
Rows = Iterable[Sequence[Cell]]

MOST_ROWS = 1_048_576
MOST_CHARACTERS = 32_767  # in a cell, as UTF-16 counts them
CUT = " [cut: a cell holds no more]"
_ROWS_MEASURED = 100
_NARROWEST = 10
_WIDEST = 100
_LONGEST_NAME, _LONGEST_TITLE = 27, 120  # Excel allows 31, with a number; and 255, with each ampersand twice
_NOT_IN_A_NAME = re.compile(rf"[][:*?/\\'\t\n\r]|{UNWRITABLE.pattern}")
_LINE_POINTS, _MOST_LINES = 17, 24  # Excel allows a row 409 points
_PIECES_AT_ONCE = 1_000
_DAY_0, _FIRST_SOUND_DAY = datetime(1899, 12, 30), datetime(1900, 3, 1)  # Excel believes in 29 February 1900
_TO_ESCAPE = re.compile(f"{UNWRITABLE.pattern}|\r|_(?=x[0-9A-Fa-f]{{4}})")

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_BOLD, _MINUTES, _SECONDS, _WRAPPED, _BOLD_WRAPPED = (f' s="{place}"' for place in range(1, 6))  # among the cellXfs
_ALIGNED = 'fontId="0" fillId="0" borderId="0" xfId="0" applyAlignment="1"'
_STYLES = f"""<styleSheet {_MAIN}>
<numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy-mm-dd hh:mm"/>
<numFmt numFmtId="165" formatCode="yyyy-mm-dd hh:mm:ss"/></numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="6"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/>
<xf numFmtId="164" {_ALIGNED} applyNumberFormat="1"><alignment horizontal="left"/></xf>
<xf numFmtId="165" {_ALIGNED} applyNumberFormat="1"><alignment horizontal="left"/></xf>
<xf numFmtId="0" {_ALIGNED}><alignment horizontal="left" wrapText="1"/></xf>
<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1" applyAlignment="1">
<alignment horizontal="left" wrapText="1"/></xf></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>"""
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)
_PAGE_WIDE = '<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
_ON_PAPER = (
    '<printOptions gridLines="1"/><pageSetup paperSize="9" orientation="landscape" fitToHeight="0"/>'
    "<headerFooter><oddHeader>&amp;L&amp;B{}</oddHeader>"
    "<oddFooter>&amp;LPrinted &amp;D&amp;RPage &amp;P of &amp;N</oddFooter></headerFooter>"
)


def sheet_name(text: str, taken: Collection[str]) -> str:
    """As near to the text as Excel allows."""
    stem = _NOT_IN_A_NAME.sub("_", text)
    folded = {name.casefold() for name in taken}
    stem = stem.encode("utf-16-le")[: 2 * _LONGEST_NAME].decode("utf-16-le", "ignore").strip()
    names = (stem + (f" {number}" if number > 1 else "") for number in count(1))
    return next(name for name in names if name.casefold() not in folded)


def workbook(sheets: Mapping[str, Rows], printed: Mapping[str, str] | None = None) -> bytes:
    """Each sheet's first row is its header. Text is always text, never a formula or a link.

    The `printed` sheets have that title on each page, with their header, the day's date and the page's number.
    """
    printed = printed or {}
    output = io.BytesIO()
    texts = dict[str, int]()
    paths = [f"worksheets/sheet{number}.xml" for number in range(1, len(sheets) + 1)]
    parts = dict.fromkeys(paths, "worksheet") | {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    with ZipFile(output, "w", ZIP_DEFLATED) as archive:
        _add(archive, "[Content_Types].xml", _content_types({"workbook.xml": "sheet.main"} | parts))
        _add(archive, "_rels/.rels", _links({"xl/workbook.xml": "officeDocument"}))
        _add(archive, "xl/workbook.xml", _contents(sheets, printed))
        _add(archive, "xl/_rels/workbook.xml.rels", _links(parts))
        _add(archive, "xl/styles.xml", [_STYLES])
        for path, (name, rows) in zip(paths, sheets.items(), strict=True):
            _add(archive, f"xl/{path}", _sheet(iter(rows), texts, printed.get(name)))
        _add(archive, "xl/sharedStrings.xml", chain([f"<sst {_MAIN}>"], map(_text, texts), ["</sst>"]))
    return output.getvalue()


def _add(archive: ZipFile, path: str, pieces: Iterable[str]) -> None:
    pieces = chain(['<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'], pieces)
    with archive.open(path, "w") as member:
        while some := "".join(islice(pieces, _PIECES_AT_ONCE)):
            member.write(some.encode())


def _content_types(parts: Mapping[str, str]) -> Iterator[str]:
    yield f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
    yield '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    yield '<Default Extension="xml" ContentType="application/xml"/>'
    for path, kind in parts.items():
        content = f"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"
        yield f'<Override PartName="/xl/{path}" ContentType="{content}"/>'
    yield "</Types>"


def _links(parts: Mapping[str, str]) -> Iterator[str]:
    yield f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
    for number, (path, kind) in enumerate(parts.items(), 1):
        yield f'<Relationship Id="rId{number}" Type="{_LINKS}/{kind}" Target="{path}"/>'
    yield "</Relationships>"


def _contents(names: Collection[str], printed: Collection[str]) -> Iterator[str]:
    yield f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/></bookViews><sheets>'
    for number, name in enumerate(names, 1):
        yield f'<sheet name="{escape(name)}" sheetId="{number}" r:id="rId{number}"/>'
    yield "</sheets>" + ("<definedNames>" if printed else "")
    for number, name in ((number, name) for number, name in enumerate(names) if name in printed):
        yield f'''<definedName name="_xlnm.Print_Titles" localSheetId="{number}">'{escape(name)}'!$1:$1</definedName>'''
    yield ("</definedNames>" if printed else "") + "</workbook>"


def _sheet(rows: Iterator[Sequence[Cell]], texts: dict[str, int], title: str | None) -> Iterator[str]:
    """`texts` gains the sheet's texts, each with its number. Every row is as long as the header.

    The first column is bold wherever it changes, which marks a new shift or machine.
    """
    first = list(islice(rows, _ROWS_MEASURED))
    widths = [max(_NARROWEST, *(len(str(cell)) + 2 for cell in cells)) for cells in zip(*first, strict=True)]
    letters = [xl_col_to_name(column) for column in range(len(widths))]
    usual = [_WRAPPED if width > _WIDEST else "" for width in widths]
    bold = [_BOLD_WRAPPED if width > _WIDEST else _BOLD for width in widths]
    wrapped = [column for column, width in enumerate(widths) if width > _WIDEST]
    yield f"<worksheet {_MAIN}>{'' if title is None else _PAGE_WIDE}{_FROZEN_HEADER}"
    yield f'<sheetFormatPr defaultRowHeight="{_LINE_POINTS}" customHeight="1"/><cols>'
    for number, width in enumerate(widths, 1):
        yield f'<col min="{number}" max="{number}" width="{min(width, _WIDEST)}" customWidth="1"/>'
    yield "</cols><sheetData>"
    above: Cell = None
    for number, row in enumerate(chain(first, rows), 1):
        styles = usual
        if number == 1:
            styles = bold
        elif row[0] != above:
            styles = [bold[0], *usual[1:]]
        written = [
            _cell(f"{letter}{number}", cell, style, texts)
            for letter, cell, style in zip(letters, row, styles, strict=True)
            if cell is not None and cell != ""
        ]
        yield f'<row r="{number}"{_height(row[column] for column in wrapped)}>{"".join(written)}</row>'
        above = row[0]
    yield "</sheetData>"
    if title is not None:  # an ampersand opens a code
        yield _ON_PAPER.format(escape(one_line(title, _LONGEST_TITLE).replace("&", "&&")))
    yield "</worksheet>"


def _height(wrapped: Iterable[Cell]) -> str:
    """Not every spreadsheet works out how tall a row with wrapped text must be."""
    lines = 1 + max((len(str(cell)) for cell in wrapped), default=0) // _WIDEST
    return f' ht="{min(lines, _MOST_LINES) * _LINE_POINTS}" customHeight="1"' if lines > 1 else ""


def _cell(place: str, cell: str | float | datetime, style: str, texts: dict[str, int]) -> str:
    if isinstance(cell, datetime):
        if cell >= _FIRST_SOUND_DAY:
            style = _SECONDS if cell.second else _MINUTES  # a spreadsheet would cut seconds off, not round them
            return f'<c r="{place}"{style}><v>{(cell - _DAY_0) / timedelta(days=1)}</v></c>'
        cell = cell.isoformat(" ")
    if isinstance(cell, str):
        return f'<c r="{place}"{style} t="s"><v>{texts.setdefault(cell, len(texts))}</v></c>'
    return f'<c r="{place}"{style}><v>{cell}</v></c>'


def _text(text: str) -> str:
    """What XML cannot hold is spelt as in _x0001_, which Excel turns back."""
    units = text.encode("utf-16-le", "replace")
    if len(units) > 2 * MOST_CHARACTERS:
        text = units[: 2 * (MOST_CHARACTERS - len(CUT))].decode("utf-16-le", "ignore") + CUT
    else:
        text = units.decode("utf-16-le")  # without halves of surrogate pairs
    spelt = _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text, quote=False))
    return f'<si><t xml:space="preserve">{spelt}</t></si>'
