"""From a file of recorded times to the record of a plan's work, and a file to start such a record from."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from flowbatch.core.casts import whole_name
from flowbatch.core.interface.summary import Column
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Row
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.replan.actuals import Actual
from flowbatch.files.export import column_rows, to_csv
from flowbatch.files.exported import OPERATIONS
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.formats import open_source
from flowbatch.files.reader.recorded_times import RECORDED_TIMES, Entry, read_entries
from flowbatch.files.reader.records import header_of
from flowbatch.files.reader.sheets import choose_sheet
from flowbatch.files.result import Result
from flowbatch.update.promise import order_names
from flowbatch.update.snapshot import work_rows

_KIND_WORDS = {"process": "work", "removal": "clean-up", "scrapped": "written off"}
_LONGEST_NUMBER = 4  # digits of a part's number within its order. A longer one is the shop's own serial number.


class RecordedTimes(NamedTuple):
    """A `RecordedTimes` holds a file's rows, ready for `News`, and the notices about how the file was read."""

    actuals: list[Actual]
    notices: tuple[str, ...]


def open_recorded_times(data: bytes, encoding: str | None = None, sheet: str | None = None) -> Table:
    """Return the cells of a file of any kind. Of a workbook, the `sheet` is taken, or else the likeliest one."""
    source = open_source(data, encoding)
    return choose_sheet(source, sheet or (OPERATIONS if OPERATIONS in source.names else None), RECORDED_TIMES)


def read_recorded_times(saved: Result, table: Table, options: Options) -> RecordedTimes:
    """Read the times that were recorded under a saved plan, or raise a `Refusal` with the faults and questions."""
    found = read_entries(table, saved.clock, _with_part_as_order(table, options))
    is_grouped = order_names(saved.plan) != saved.plan.operations.items
    entries = _as_items_of_groups(saved.plan, found.rows) if is_grouped else _with_numbered_parts(found.rows)
    actuals = [
        Actual(
            order=entry.order,
            machine=entry.machine,
            start=entry.start,
            end=entry.end,
            part=int(entry.part or 0),
            step=entry.step,
            quantity=entry.quantity,
            kind=cast(Any, entry.kind),  # the reader has checked it
            row=entry.row,
        )
        for entry in entries
    ]
    return RecordedTimes(actuals, found.notices)


def _with_part_as_order(table: Table, options: Options) -> Options:
    """Return options that take the column of heats or batches for that of the orders, if there is no other."""
    header = header_of(RECORDED_TIMES, table, options)
    part = header.index_of("part")
    if part is None or "order" not in header.missing:
        return options
    return options.but(columns=options.columns | {header.headings[part].label: "order"})


def _as_items_of_groups(plan: Plan, entries: Sequence[Entry]) -> list[Entry]:
    """Return the entries under their heats' names, where a row gives a cast and a heat's name or number."""
    names = {name.casefold(): name for name in plan.operations.items}
    casts = order_names(plan)
    heats = defaultdict[str, list[str]](list)
    for item in plan.decisions.sequence:
        heats[whole_name(casts[item]).casefold()].append(plan.operations.items[item])
    renamed = []
    faults = []
    for entry in entries:
        own = heats.get(entry.order.casefold(), [])
        by_number = {str(number): name for number, name in enumerate(own, 1)}
        spellings = (entry.order, f"{entry.order}/{entry.part}", entry.part)
        name = next((names[text.casefold()] for text in spellings if text.casefold() in names), None)
        name = name or (own[0] if len(own) == 1 else by_number.get(entry.part.lstrip("0")))
        if name is None and own:
            fix = f'Say which heat of "{entry.order}" this is, by its name or a number from 1 to {len(own)}.'
            faults.append(Fault(fix, entry.row, "heat", entry.part))
        # A name that the plan lacks may be in today's export, and is judged with that.
        renamed.append(entry._replace(order=name or "/".join(filter(None, (entry.order, entry.part))), part=""))
    if faults:
        raise Refusal(*faults)
    return renamed


def _with_numbered_parts(entries: Sequence[Entry]) -> list[Entry]:
    """Return the entries with each order's heats or batches numbered by their starts, where the shop names them.

    A name that all of an order's rows share, such as a part number, tells nothing.
    """
    parts = defaultdict[str, dict[str, None]](dict)
    for entry in sorted(entries, key=lambda entry: entry.start):
        if entry.part:
            parts[entry.order][entry.part] = None
    numbers = dict[tuple[str, str], str]()
    for order, own in parts.items():
        if not all(map(_is_number, own)):
            numbers |= {(order, part): str(at) if len(own) > 1 else "" for at, part in enumerate(own, 1)}
    return [entry._replace(part=numbers.get((entry.order, entry.part), entry.part)) for entry in entries]


def _is_number(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= _LONGEST_NUMBER


def template(saved: Result, now: float) -> bytes:
    """Return a CSV file of the work that the plan has begun by `now`, for the planner to correct.

    An operation has one row, even if it pauses. A setup has one only until the work after it begins.
    """
    operations = dict[object, Row]()
    for row in work_rows(saved):
        if row.end > row.start:
            key = row if row.kind == "scrapped" else row.operation
            operations[key] = operations.get(key, row)._replace(end=row.end)
    begun = [row for row in operations.values() if row.start < now]
    last_work = {row.resource: row.start for row in begun if row.kind == "process"}
    rows = [row for row in begun if row.kind in ("process", "scrapped") or row.start >= last_work.get(row.resource, 0)]
    columns = [
        Column("order", "text", [row.item for row in rows]),
        Column("step", "number", [row.step or None for row in rows]),
        Column("part", "number", [row.part or None for row in rows]),
        Column("machine", "text", [row.resource for row in rows]),
        Column("start", "moment", [row.start for row in rows]),
        Column("end", "moment", [row.end if row.end <= now else None for row in rows]),
        Column("kind", "text", [_KIND_WORDS.get(row.kind, row.kind) for row in rows]),
    ]
    used = [column for column in columns if column.title not in ("step", "part") or any(column.values)]
    return to_csv(column_rows(used, saved.clock))
