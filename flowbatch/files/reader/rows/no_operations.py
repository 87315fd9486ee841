"""Finds the rows of a table of routes that are no operations: totals, headings and notes."""

from flowbatch.core.interface.schema import LEAD_TIME, MACHINE, STEP, TIME, UNIT_TIME
from flowbatch.files.reader.grid import NumberedRow
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.rows.profiles import is_total, shape_of


def rows_without_operation(header: Header, body: list[NumberedRow]) -> tuple[set[int], set[int]]:
    """Return the numbers of the notes, and those of the totals, in a table that has a column of machines.

    A row that lacks its machine but belongs to an order is neither. It is outside work, the order's head row, or a
    gap in the route that is refused later.
    """
    width = len(header.headings)
    at = {heading.field: heading.index for heading in header.headings}
    rows = [(number, row if len(row) >= width else (*row, *[""] * (width - len(row)))) for number, row in body]
    name = at["order"]
    machine = at[MACHINE]
    of_a_step = [at[field] for field in (STEP, LEAD_TIME) if field in at]
    times = [at[field] for field in (TIME, UNIT_TIME) if field in at]
    no_machines = {cell for cell in {row[machine] for _, row in rows} if is_total(cell)}  # a blank is one too
    odd = [index for index, (_, row) in enumerate(rows) if row[machine] in no_machines or row[machine] == row[name]]
    if not odd:
        return set(), set()
    named = {row[name] for _, row in rows if row[machine] not in no_machines and row[machine] != row[name]}
    shapes = set(map(shape_of, named))
    like_totals = {text for text in named if text and is_total(text)}  # as an order "Total 7" with machines is none
    notes = set()
    totals = set()
    for index in odd:
        number, row = rows[index]
        following = rows[min(index + 1, len(rows) - 1)][1]
        has_time = any(row[column][:1].isdigit() for column in times)
        labels = (row[name], row[machine], next(filter(None, row)))
        is_merged = len(set(row) - {""}) == 1 and row[name] and row[machine]
        if is_merged:
            notes.add(number)
        elif row[name] not in like_totals and any(cell and is_total(cell) for cell in labels):
            totals.add(number)
        elif (
            any(row[column][:1].isdigit() for column in of_a_step)
            or row[machine]
            or (row[name] and following[machine] and following[name] in ("", row[name]))
        ):
            continue
        elif shape_of(row[name]) not in shapes or not (row[name] or (has_time and STEP not in at)):
            (totals if has_time else notes).add(number)
    return notes, totals
