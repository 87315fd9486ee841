"""Reads an .xls workbook with xlrd."""

import io
import struct

import olefile
import xlrd

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.canvas import Canvas
from flowbatch.files.reader.formats.display import PLAIN, Display
from flowbatch.files.reader.formats.format_codes import BUILT_IN, parse_format
from flowbatch.files.reader.formats.source import LOCKED, Source

_COMPOUND = b"\xd0\xcf\x11\xe0"  # an OLE compound file
_BARE = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08\x08\x00", b"\x09\x08\x10\x00")
XLS_SIGNATURES = (_COMPOUND, *_BARE)
_SECTOR_SHIFTS = (9, 12)  # a sector has 2 to this power of bytes
_SPARE_FAT_SECTORS = 128


class _Silence(io.StringIO):
    """A `_Silence` is a log for xlrd that keeps nothing."""

    def write(self, text: str) -> int:
        """Drop the text."""
        return len(text)


def open_xls(data: bytes, encoding: str | None) -> Source:
    """Open a workbook. `encoding` counts only for those from before Excel 97, which are not Unicode."""
    stream = _workbook_stream(data) if data.startswith(_COMPOUND) else data
    try:
        book = xlrd.open_workbook(
            file_contents=stream,
            logfile=_Silence(),
            encoding_override=encoding,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Refusal(LOCKED) from None
        raise
    # xlrd tells whether a sheet is hidden only of a loaded one, or through this list.
    states = zip(book.sheet_names(), book._sheet_visibility, strict=False)
    return Source({name: bool(state) for name, state in states}, lambda name: _table(book, name))


def _table(book: xlrd.Book, name: str) -> Table:
    sheet = book.sheet_by_name(name)
    if book.on_demand:
        book.unload_sheet(name)
    displays = {index: _display(book, style.format_key) for index, style in enumerate(book.xf_list)}
    canvas = Canvas()
    for row in range(sheet.nrows):
        for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                display = displays.get(sheet.cell_xf_index(row, column), PLAIN)
                canvas.put(row, column, canvas.number(value, display, from_1904=book.datemode == 1))
            elif kind == xlrd.XL_CELL_ERROR:
                canvas.put(row, column, xlrd.error_text_from_code.get(value, "#N/A"))
            elif value != "":
                canvas.put(row, column, str(bool(value)) if kind == xlrd.XL_CELL_BOOLEAN else value)
    canvas.hidden.update(row for row, info in sheet.rowinfo_map.items() if info.hidden)
    canvas.hidden_columns.update(column for column, info in sheet.colinfo_map.items() if info.hidden)
    for top, below, left, beyond in sheet.merged_cells:
        canvas.merge(top, left, below - 1, beyond - 1)
    return canvas.table()


def _display(book: xlrd.Book, format_number: int) -> Display:
    known = book.format_map.get(format_number)
    return parse_format(known.format_str) if known and known.format_str else BUILT_IN.get(format_number, PLAIN)


def _workbook_stream(data: bytes) -> bytes:
    """Return the workbook inside a compound file, by olefile: xlrd never leaves a chain of sectors that loops."""
    shift, fat_sectors, small_fat_sectors, index_sectors = struct.unpack_from("<30xH12xI16xI4xI", data)
    if shift not in _SECTOR_SHIFTS or max(fat_sectors, small_fat_sectors, index_sectors) << shift > len(data):
        raise ValueError("more sectors than the file holds")
    if fat_sectors > _SPARE_FAT_SECTORS + (len(data) >> (2 * shift - 2)):
        raise ValueError("a table of far more sectors than the file holds")
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        if container.exists("EncryptedPackage"):
            raise Refusal(LOCKED)
        name = next((name for name in ("Workbook", "Book") if container.exists(name)), None)
        if name is None:
            raise Refusal("This is an Office file, but no workbook. Export the orders as .xlsx or CSV.")
        if max(container.get_size(name), container.root.size) > len(data):
            raise ValueError("a stream longer than the file")
        return bytes(container.openstream(name).read())
