"""An .xls workbook. xlrd reads it, since calamine gives none of its formats and loads every sheet at once."""

import io
import struct

import olefile
import xlrd

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.canvas import ERRORS, Canvas
from flowbatch.files.reader.formats.display import PLAIN
from flowbatch.files.reader.formats.format_codes import by_number
from flowbatch.files.reader.formats.source import LOCKED, Book

COMPOUND = b"\xd0\xcf\x11\xe0"
BARE = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08\x08\x00", b"\x09\x08\x10\x00")
_SECTOR_SHIFTS = (9, 12)
_SPARE_FAT_SECTORS = 128


class _Silence(io.StringIO):
    def write(self, text: str) -> int:
        return len(text)


def open_xls(data: bytes, encoding: str | None) -> Book:
    stream = _workbook_stream(data) if data.startswith(COMPOUND) else data
    try:
        book = xlrd.open_workbook(
            file_contents=stream,
            logfile=_Silence(),
            encoding_override=encoding,  # counts only before Excel 97
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Refusal(LOCKED) from None
        raise
    codes = {number: found.format_str for number, found in book.format_map.items() if found.format_str}
    styles = {index: by_number(style.format_key, codes) for index, style in enumerate(book.xf_list)}

    def table(name: str) -> Table:
        sheet = book.sheet_by_name(name)
        canvas = Canvas()
        if book.on_demand:
            book.unload_sheet(name)
        for row in range(sheet.nrows):
            values = sheet.row_values(row)
            if values.count("") == len(values):
                continue
            for column, (kind, value) in enumerate(zip(sheet.row_types(row), values, strict=True)):
                if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    display = styles.get(sheet.cell_xf_index(row, column), PLAIN)
                    canvas.put(row, column, canvas.number(value, display, book.datemode == 1))
                elif kind == xlrd.XL_CELL_ERROR:
                    canvas.put(row, column, ERRORS.get(value, "#N/A"))
                elif value != "":
                    canvas.put(row, column, str(bool(value)) if kind == xlrd.XL_CELL_BOOLEAN else value)
        for row, info in sheet.rowinfo_map.items():
            if info.hidden:
                canvas.hide(row)
        for top, below, left, beyond in sheet.merged_cells:
            canvas.merge(top, left, below - 1, beyond - 1)
        return canvas.table()

    # xlrd tells whether a sheet is hidden only of a loaded one, or through this list.
    hidden = zip(book.sheet_names(), book._sheet_visibility, strict=False)
    return Book({name: bool(state) for name, state in hidden}, table)


def _workbook_stream(data: bytes) -> bytes:
    """xlrd's own reader of the container never leaves a chain of sectors that loops."""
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
