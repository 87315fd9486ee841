"""Has calamine load a sheet that a survey has found to be within the limits."""

import io
from functools import lru_cache, partial

from python_calamine import CalamineWorkbook

from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.canvas import Canvas
from flowbatch.files.reader.formats.display import PLAIN

Overrides = dict[tuple[int, int], str]  # what calamine passes off as blank or strips of its format, by row and column


def load(data: bytes, name: str, canvas: Canvas, overrides: Overrides) -> Table:
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for (row, column), text in overrides.items():
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = text
    number = lru_cache(maxsize=4_096)(partial(canvas.number, display=PLAIN))
    for row, values in enumerate(grid):
        cells = [number(value) if isinstance(value, float) else str(value) for value in values]
        if any(cells):
            canvas.rows[row] = cells
        values.clear()
    return canvas.table()
