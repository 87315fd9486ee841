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
from flowbatch.files.reader.formats.ods_hidden import mark_hidden
from flowbatch.files.reader.formats.source import DAMAGED, Source

VALUES_ONLY = "Only the values can be read"  # opens the notice, by which the page knows it
_ODS = ".ods"
_HIDDEN_UNSEEN = (
    "Hidden or filtered rows are read like the others. Any column may be a hidden one, so those that the plan does not "
    "use are in no list or export."
)
_MOST_SECONDS = 300
_OUT_OF_ROOM = re.compile(rb"memory|limit exceeded", re.IGNORECASE)


def open_values(data: bytes, kind: str) -> Source:
    """Open a workbook whose tables say in a notice what cannot be seen in its `kind`, such as ".ods"."""
    unseen = "Merged cells fill only their first cell. " if kind == _ODS else f"{_HIDDEN_UNSEEN} "
    notice = (
        f"{VALUES_ONLY} in this {kind} file. {unseen}"
        "What only a cell's format shows is lost: a unit, leading zeros, or the 0:00 after a date. "
        "If that matters, save the file as an ordinary .xlsx."
    )
    sheets = _ask(data)["sheets"]
    positions = {name: position for name, position, _ in sheets}
    hidden = {name: is_hidden for name, _, is_hidden in sheets}
    return Source(hidden, lambda name: _table(data, positions[name], kind).but(notices=(notice,)))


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


def _table(data: bytes, position: int, kind: str) -> Table:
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
    if kind == _ODS:
        mark_hidden(data, position, canvas)
    return canvas.table().but(may_hide_columns=kind != _ODS)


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
