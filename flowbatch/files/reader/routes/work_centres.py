"""Makes a machine list from routes that give each machine's work centre, and questions a list's other columns."""

import re

from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.interface.schema import MACHINE
from flowbatch.core.problem import BaseProblem
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.calendar.switches import truth
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Grid
from flowbatch.files.reader.meanings.columns import EFFICIENCY
from flowbatch.files.reader.records import header_of, trimmed_rows
from flowbatch.files.reader.rows.profiles import is_total
from flowbatch.files.reader.values.numbers import any_amount

_A_SWITCH = re.compile("(is )?(active|enabled|disabled|blocked|inactive|status|aktiv|gesperrt)")
_ROWS_JUDGED = 300  # which hold all that the matching of columns looks at


def implied_tables(declared: Declaration[BaseProblem], orders: Table) -> dict[str, Table]:
    """Return the machine list that the orders imply, under its name, or nothing if they imply none.

    A row that names only its work centre can then run on any machine that the other rows name for that centre.
    """
    side = next((side for side in declared.tables if MACHINE in side.schema), None)
    if side is None:
        return {}
    try:
        header = header_of(declared.schema, orders.but(rows=orders.rows[:_ROWS_JUDGED]), Options())
    except Refusal:  # as it will be again when it is read
        return {}
    machine = header.index_of(MACHINE)
    spare = [heading for heading in header.headings if not heading.field and MACHINE in heading.parsed.ranks]
    if machine is None or not spare or header.is_exported:
        return {}
    centre = max(spare, key=lambda heading: heading.parsed.ranks[MACHINE]).index
    rows = trimmed_rows(orders)
    body = [row for row in rows[header.end :] if len(row) > max(machine, centre) and row != rows[header.row]]
    pairs = dict.fromkeys((row[machine], row[centre]) for row in body)
    named = [(name, group) for name, group in pairs if not is_total(name)]
    groups = {group for _, group in named}
    if len(dict(named)) < len(named) or not any(groups):  # a machine stands in two of them, so they are no centres
        return {}
    alone = [(group, group) for name, group in pairs if not name and not is_total(group) and group not in groups]
    return {side.name: Table(rows=((MACHINE, "work_centre"), *named, *alone))}


def ask_about_machines(context: Context, grid: Grid) -> None:
    """Raise a question if a machine list has efficiencies, or machines that are switched off, since neither is used."""
    for column in grid.columns:
        heading = column.heading
        texts = set() if heading.field else set(column.distinct_texts())
        why = ""
        if heading.parsed.is_headed(EFFICIENCY) and {any_amount(text.strip("% ")) for text in texts} - {0, 1, 100}:
            why = "is not applied to the machines. Give the operations such a column instead."
        elif _A_SWITCH.fullmatch(heading.parsed.words) and len({truth(text) for text in column.texts}) > 1:
            why = "does not switch machines off. Remove those that cannot work, or give them downtime."
        if why:
            text = f'The column "{heading.label}" of the machine list {why}'
            context.doubt(heading, text, {"unused": "it makes no difference"}, "", firm=True)
    context.remarks.raise_any()
