"""Finds the rows and the columns that a sheet of an .ods workbook hides, which python-calamine does not show."""

import io
from zipfile import ZipFile

from flowbatch.files.reader.formats.canvas import MOST_ROWS, Canvas
from flowbatch.files.reader.formats.markup import attributes, elements, name_of

_SHEET = "table"
_ROW = "table-row"
_COLUMN = "table-column"


def mark_hidden(data: bytes, position: int, canvas: Canvas) -> None:
    """Note on the canvas what the sheet at this position, from 0, hides or filters away."""
    sheet = 0
    reached = dict.fromkeys((_ROW, _COLUMN), 0)
    with ZipFile(io.BytesIO(data)).open("content.xml") as content:
        for element in elements(content, _SHEET, _ROW, _COLUMN):
            kind = name_of(element)
            if any(name_of(outer) == "frame" for outer in element.iterancestors()):
                continue  # it is part of a drawing
            if kind == _SHEET and sheet == position:
                return
            if kind == _SHEET:
                sheet += 1
            elif sheet == position:
                own = attributes(element)
                first = reached[kind]
                reached[kind] += int(own.get("number-rows-repeated") or own.get("number-columns-repeated") or 1)
                if own.get("visibility", "visible") == "visible":
                    continue
                if kind == _COLUMN:
                    canvas.hide_columns(first, reached[kind] - 1)
                else:
                    canvas.hidden.update(range(first, min(reached[kind], MOST_ROWS + 1)))
