"""Reads .xlsb, .ods and Strict .xlsx workbooks with python-calamine, which shows their values and little else."""

import json
import re
import subprocess
import sys
from typing import Any

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats import calamine_child
from flowbatch.files.reader.formats.canvas import MOST_CELLS, Canvas
from flowbatch.files.reader.formats.display import DATE, DAY, FIRST_REAL_DATE, MOMENT, PLAIN, TIME, day_number
from flowbatch.files.reader.formats.source import DAMAGED, Source

VALUES_ONLY = "Only the values can be read"  # opens the notice, by which the page knows it
_MOST_SECONDS = 300
_OUT_OF_ROOM = re.compile(rb"memory|limit exceeded", re.IGNORECASE)


def open_values(data: bytes, kind: str) -> Source:
    """Open a workbook whose tables say in a notice what cannot be seen in its `kind`, such as ".ods"."""
    merged = "Merged cells fill only their first cell. " if kind == ".ods" else ""
    notice = (
        f"{VALUES_ONLY} in this {kind} file. Hidden or filtered rows are read like the others. {merged}"
        "What only a cell's format shows is lost: a unit, leading zeros, or the 0:00 after a date. "
        "If that matters, save the file as an ordinary .xlsx."
    )
    sheets = _ask(data)["sheets"]
    positions = {name: position for name, position, _ in sheets}
    hidden = {name: is_hidden for name, _, is_hidden in sheets}
    return Source(hidden, lambda name: _table(data, positions[name]).but(notices=(notice,)))


def _ask(data: bytes, *arguments: int) -> dict[str, Any]:
    """Run `calamine_child` on the workbook, and return its answer."""
    command = [sys.executable, "-P", calamine_child.__file__, *map(str, arguments)]
    child = subprocess.run(command, input=data, capture_output=True, timeout=_MOST_SECONDS, check=False)
    if child.returncode and _OUT_OF_ROOM.search(child.stderr):
        raise Refusal(
            f"The workbook needs too much memory: the limit is {calamine_child.MOST_MB} MB. "
            "Copy the orders into a workbook of their own, or save it as .xlsx."
        )
    if child.returncode:
        raise Refusal(DAMAGED)
    answer: dict[str, Any] = json.loads(child.stdout)
    return answer


def _table(data: bytes, position: int) -> Table:
    sheet = _ask(data, position, MOST_CELLS)
    canvas = Canvas()
    canvas.budget.check_position(*sheet["end"])
    if sheet["cells"] > MOST_CELLS:
        canvas.budget.spend(sheet["cells"])
    for row, values in enumerate(sheet["rows"]):
        for column, value in enumerate(values):
            canvas.put(row, column, _text_of(value, canvas))
    for first, last in sheet["merges"]:
        canvas.merge(*first, *last)
    return canvas.table()


def _text_of(value: str | float | dict[str, Any], canvas: Canvas) -> str:
    if isinstance(value, str | bool):
        return str(value)
    if not isinstance(value, dict):
        return canvas.number(value, PLAIN)
    if "seconds" in value:
        return canvas.number(value["seconds"] / DAY, TIME)
    days = day_number(value["date"])
    if "T" not in value["date"]:
        return canvas.number(days, DATE)
    return canvas.number(days, TIME if days < FIRST_REAL_DATE else MOMENT)  # 27:30 comes as a moment in 1900
