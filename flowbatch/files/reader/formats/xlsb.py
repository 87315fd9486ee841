"""An .xlsb workbook, whose records are those of Microsoft's [MS-XLSB]."""

import struct
from array import array
from collections.abc import Iterator

from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.archive import Archive, enforce_entries
from flowbatch.files.reader.formats.canvas import ERRORS, MOST_CELLS, Canvas
from flowbatch.files.reader.formats.display import PLAIN, Display
from flowbatch.files.reader.formats.format_codes import by_number
from flowbatch.files.reader.formats.loader import Overrides, load
from flowbatch.files.reader.formats.source import Book, enforce_sheets

_ROW = 0
_PACKED = 2
_ERROR = 3
_REAL = 5
_SHARED = 7
_FORMULA_REAL = 9
_FORMULA_ERROR = 11
_STRING = 19
_FORMAT = 44
_STYLE = 47
_PROPERTIES = 153
_SHEET = 156
_STRINGS = 159
_MERGE = 176
_RICH_TEXT = 62
_CELL_STYLES = 617
_END_CELL_STYLES = 618
_HIDDEN_ROW = 0x1000
_STYLE_BITS = 0xFFFFFF
_NO_TEXT = 0xFFFFFFFF
_MORE = 0x80
_SEVEN_BITS = 0x7F


def open_xlsb(archive: Archive) -> Book:
    links = archive.links("workbook.bin")
    paths: dict[str, str] = {}
    hidden: dict[str, bool] = {}
    from_1904 = False
    for kind, body in _records(archive, "xl/workbook.bin"):
        if kind == _PROPERTIES:
            from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            link, after = _text(body, 8)
            if link in links:
                name = _text(body, after)[0]
                if name in paths:
                    raise ValueError("two sheets of one name")
                paths[name] = links[link]
                hidden[name] = body[0] != 0
                enforce_sheets(len(paths))
    styles = _styles(archive)
    lengths = _shared_text_lengths(archive)

    def table(name: str) -> Table:
        return load(archive.data, name, *_survey(_records(archive, paths[name]), styles, lengths, from_1904))

    return Book(hidden, table)


def _records(archive: Archive, path: str) -> Iterator[tuple[int, bytes]]:
    data = archive.open(path).read() if path in archive else b""
    at = 0
    for _ in range(MOST_CELLS):
        if at == len(data):
            return
        kind, at = _varint(data, at, 2)
        size, at = _varint(data, at, 4)
        if at + size > len(data):
            break
        yield kind, data[at : at + size]
        at += size
    raise ValueError("records without an end")


def _varint(data: bytes, at: int, longest: int) -> tuple[int, int]:
    if data[at] < _MORE:
        return data[at], at + 1
    value = 0
    for index in range(longest):
        value |= (data[at + index] & _SEVEN_BITS) << (7 * index)
        if data[at + index] < _MORE:
            break
    return value, at + index + 1


def _text(body: bytes, at: int) -> tuple[str, int]:
    (length,) = struct.unpack_from("<I", body, at)
    end = at + 4 if length == _NO_TEXT else at + 4 + 2 * length
    return body[at + 4 : end].decode("utf-16-le"), end


def _styles(archive: Archive) -> list[Display]:
    codes: dict[int, str] = {}
    styles: list[Display] = []
    of_cells = False
    for kind, body in _records(archive, "xl/styles.bin"):
        if kind == _FORMAT:
            codes.setdefault(int.from_bytes(body[:2], "little"), _text(body, 2)[0])
        elif kind in (_CELL_STYLES, _END_CELL_STYLES):
            of_cells = kind == _CELL_STYLES
            enforce_entries(int.from_bytes(body[:4], "little"))
        elif kind == _STYLE and of_cells:
            styles.append(by_number(int.from_bytes(body[2:4], "little"), codes))
            enforce_entries(len(styles))
    return styles


def _shared_text_lengths(archive: Archive) -> "array[int]":
    lengths = array("I")
    for kind, body in _records(archive, "xl/sharedStrings.bin"):
        if kind == _STRING:
            lengths.append(len(body) // 2)
        elif kind == _STRINGS and int.from_bytes(body[4:8], "little") > MOST_CELLS:
            raise ValueError("a false count of strings")
    return lengths


def _survey(
    records: Iterator[tuple[int, bytes]], styles: list[Display], lengths: "array[int]", from_1904: bool
) -> tuple[Canvas, Overrides]:
    canvas = Canvas()
    row = 0
    overrides: Overrides = {}
    for kind, body in records:
        if kind == _ROW:
            row, flags = struct.unpack_from("<I6xH", body)
            if flags & _HIDDEN_ROW:
                canvas.hide(row)
        elif kind == _MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            canvas.merge(top, left, bottom, right)
        elif _PACKED <= kind <= _FORMULA_ERROR or kind == _RICH_TEXT:
            column, style = struct.unpack_from("<II", body)
            canvas.room.admit(row, column)
            canvas.room.take(0, 1)
            style &= _STYLE_BITS
            if kind == _SHARED:
                canvas.room.take(lengths[int.from_bytes(body[8:12], "little")])
            elif kind == _RICH_TEXT:
                overrides[row, column] = _text(body, 9)[0]
            elif kind in (_ERROR, _FORMULA_ERROR):
                overrides[row, column] = ERRORS.get(body[8], "#N/A")
            elif kind in (_PACKED, _REAL, _FORMULA_REAL) and style < len(styles) and styles[style] is not PLAIN:
                value = _unpacked(body[8:12]) if kind == _PACKED else struct.unpack_from("<d", body, 8)[0]
                overrides[row, column] = canvas.number(value, styles[style], from_1904)
                canvas.room.take(len(overrides[row, column]))
    return canvas, overrides


def _unpacked(packed: bytes) -> float:
    """Thirty bits of an integer or a float, and two that say which, and whether it counts hundredths."""
    bits = int.from_bytes(packed, "little", signed=True)
    value: float = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
    return value / 100 if bits & 1 else value
