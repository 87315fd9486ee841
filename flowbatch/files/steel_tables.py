"""The steel line's two other tables: changeovers between grades, and downtime."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.inputs import Inputs, Table
from flowbatch.files.reader.records import Records, header_of, read_records, trimmed
from flowbatch.files.schema import CHANGEOVERS, DOWNTIME, key
from flowbatch.steel import Changeover, Lot, Outage

_MACHINES = dict.fromkeys(("aod", "converter", "m1"), "aod") | dict.fromkeys(("caster", "ccm", "m2"), "caster")


def read_steel_tables(inputs: Inputs, lots: Sequence[Lot]) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The problem's fields, and notices."""
    inputs = inputs.but(options=inputs.options.but(columns={}))
    readers: dict[str, Callable[[Table], tuple[Any, Sequence[str]]]] = {
        "changeovers": lambda table: _changeovers(inputs, table, lots),
        "downtime": lambda table: _downtime(inputs, table),
    }
    fields, notices = {}, list[str]()
    for name, reader in readers.items():
        if name in inputs.tables:
            try:
                fields[name], more = reader(inputs.tables[name])
            except Refusal as refusal:
                raise Refusal(f"In the {name} table:", *refusal.faults, questions=refusal.questions) from None
            notices += [f"{name.capitalize()}: {notice}" for notice in more]
    return fields, tuple(notices)


def _changeovers(inputs: Inputs, table: Table, lots: Sequence[Lot]) -> tuple[tuple[Changeover, ...], list[str]]:
    named = sum(bool(heading.field) for heading in header_of(CHANGEOVERS, table, inputs.options).headings)
    found = (
        read_records(CHANGEOVERS, table, inputs.clock, inputs.options, ("never",))
        if named > 1
        else _matrix(inputs, table)
    )
    grades = {lot.grade for lot in lots} - {""}
    in_book = {grade.casefold(): grade for grade in sorted(grades)} | {grade: grade for grade in grades}
    times: dict[tuple[str, ...], float | None] = {}
    faults = []
    for row, record in zip(found.rows, found.records, strict=True):
        pair = tuple(
            in_book.get(record[end], in_book.get(record[end].casefold(), record[end])) for end in ("from", "to")
        )
        time = None if record["time"] == "never" else record["time"]
        if times.setdefault(pair, time) != time:
            faults.append(Fault("This change of grade has another time further up. Keep one.", row, "from", pair[0]))
    if faults:
        raise Refusal(*faults)
    notices = list(found.notices)
    if times and not grades:
        notices.append('The orders have no "grade" column, so no changeover applies.')
    elif times and (absent := sorted(grades - {grade for pair in times for grade in pair})):
        notices.append(f"These grades are not in the table, so changing them costs nothing: {', '.join(absent[:8])}.")
    return tuple(Changeover(from_grade=a, to_grade=b, time=time) for (a, b), time in times.items()), notices


def _matrix(inputs: Inputs, table: Table) -> Records:
    """The grade before is down the side, and the grade after along the top. It is read as a list of pairs."""
    rows = [(number, row) for number, row in enumerate(trimmed(table), 1) if any(row)]
    top = next((at for at, (_, row) in enumerate(rows) if any(row[1:])), 0)
    after, body = rows[top][1][1:], rows[top + 1 :]
    if not {grade.casefold() for grade in after if grade} & {row[0].casefold() for _, row in body}:
        raise Refusal(
            'It needs the columns "from", "to" and "time", or the same grades along the top and down the side.'
        )
    if wide := [number for number, row in body if any(row[1 + len(after) :])]:
        raise Refusal(
            *(Fault("This row has more cells than there are grades along the top. Remove the rest.", n) for n in wide)
        )
    cells = [
        (n, row[0], to, cell) for n, row in body for to, cell in zip(after, row[1:], strict=False) if cell.strip("-")
    ]
    listed = table.but(rows=(("from", "to", "time"), *(cell[1:] for cell in cells)))
    try:
        found = read_records(CHANGEOVERS, listed, inputs.clock, inputs.options, ("never",))
    except Refusal as refusal:
        faults = [
            replace(f, row=cells[f.row - 2][0], column=cells[f.row - 2][2]) if f.row else f for f in refusal.faults
        ]
        questions = tuple(replace(q, text=q.text.partition(": ")[2]) for q in refusal.questions)
        raise Refusal(*faults, questions=questions) from None
    return replace(found, rows=[cells[row - 2][0] for row in found.rows])


def _downtime(inputs: Inputs, table: Table) -> tuple[tuple[Outage, ...], Sequence[str]]:
    found, faults, outages = read_records(DOWNTIME, table, inputs.clock, inputs.options), [], []
    for row, record in zip(found.rows, found.records, strict=True):
        if (machine := _MACHINES.get(key(record["resource"]))) is None:
            faults.append(Fault('This is not a machine. Type "aod" or "caster".', row, "resource", record["resource"]))
        elif record["end"] < record["start"]:
            faults.append(Fault("The stop ends before it starts. Swap the two.", row, "end"))
        else:
            outages.append(Outage.model_validate({"resource": machine, "start": record["start"], "end": record["end"]}))
    if faults:
        raise Refusal(*faults)
    return tuple(outages), found.notices
