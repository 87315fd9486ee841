"""Gives each order a name of its own."""

from collections import Counter

from flowbatch.core.interface.schema import Schema
from flowbatch.core.refusal import Fault, Question
from flowbatch.files.inputs import Options
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.remarks import Remarks, rows_named

_REPEATS = {"drop": "a row pasted twice: keep the first", "number": "separate orders: number them"}


def name_rows(schema: Schema, grid: Grid, options: Options, remarks: Remarks) -> None:
    """Rows that only repeat an earlier one are dropped, if the options say so."""
    field = schema.fields[0].name
    layout = schema.layout({column.heading.field for column in grid.columns})
    if layout.repeats:
        return
    column = next((column for column in grid.columns if column.heading.field == field), None)
    if column is None:
        column = Column(Heading(-1, field, field), [""] * len(grid.rows))
        grid.columns.insert(0, column)
        remarks.notice(f"There is no {layout.noun} name, so the row numbers are used.")
    elif all(column.texts) and len(set(column.texts)) == len(column.texts):
        return
    elif nameless := [row for row, name in zip(grid.rows, column.texts, strict=True) if not name]:
        remarks.notice(f"There is no {layout.noun} name in {rows_named(nameless)}, so the row numbers are used.")
    first: dict[str, int] = {}
    repeats = {at: first[name] for at, name in enumerate(column.texts) if name and first.setdefault(name, at) != at}
    if repeats:
        _settle_repeats(grid, column, repeats, options, remarks)
    if len(first) < len(grid.rows):
        column.texts = _distinct(column.texts, grid.rows)


def _settle_repeats(grid: Grid, column: Column, repeats: dict[int, int], options: Options, remarks: Remarks) -> None:
    """`repeats` leads from each repeated name's place to its first."""
    label = column.heading.label
    rows = grid.rows
    done = "dropped" if options.repeats == "drop" else "numbered"
    remarks.notice(f"The repeated names in {rows_named([rows[at] for at in repeats])} were {done}.")
    if options.repeats is None:
        at, earlier = next(iter(repeats.items()))
        text = f'Row {rows[at]}, column {label}: "{column.texts[at]}" is in row {rows[earlier]} too.'
        if column.heading.guessed:
            remarks.doubt(Question(text, "repeats", _REPEATS), "They are taken as separate orders.")
        else:
            remarks.ask(Question(text, "repeats", _REPEATS))
    elif options.repeats == "drop":
        fix = "This differs from row {}, so it is no copy. Rename or number them."
        remarks.refuse(
            Fault(fix.format(rows[earlier]), rows[at], label, column.texts[at])
            for at, earlier in repeats.items()
            if any(other.texts[at] != other.texts[earlier] for other in grid.columns)
        )
        grid.rows = [row for at, row in enumerate(rows) if at not in repeats]
        for other in grid.columns:
            other.texts = [text for at, text in enumerate(other.texts) if at not in repeats]


def _distinct(names: list[str], rows: list[int]) -> list[str]:
    taken = set(names)
    seen = set[str]()
    copies = Counter[str]()
    found = []
    for typed, row in zip(names, rows, strict=True):
        stem = name = typed or str(row)
        while name in taken and (not typed or typed in seen):
            copies[stem] += 1
            name = f"{stem} ({copies[stem] + 1})"
        seen.add(typed)
        taken.add(name)
        found.append(name)
    return found
