"""A table's rows as records of our columns: everything but the title, header, blank and totals rows."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from flowbatch.core.clock import Clock, counted
from flowbatch.core.limits import enforce, enforce_columns
from flowbatch.core.refusal import Fault, Question, Refusal
from flowbatch.core.schema import COMPONENT, NEVER, Schema
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.cells import Cells
from flowbatch.files.reader.headers import Header, find_header
from flowbatch.files.reader.numbers import duration, tidy

Row = tuple[int, tuple[str, ...]]

_TOTAL = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt(summe)?|totale|totaal|somme|suma|razem|итого|合计|合計)\b.{0,20}"
)
_REPEATS = {"drop": "a row pasted twice: keep the first", "number": "separate orders: number them"}


@dataclass(frozen=True)
class Records:
    header: Header
    rows: list[int]  # as the spreadsheet numbers them
    records: list[dict[str, Any]]  # without the blank cells
    notices: tuple[str, ...]


def trimmed(table: Table) -> list[tuple[str, ...]]:
    rows = [tuple(map(str.strip, row)) for row in table.rows]
    if not any(map(any, rows)):
        raise Refusal("The file is empty. It needs a header row, and then one row for each order.")
    return rows


def header_of(schema: Schema, table: Table, options: Options) -> Header:
    return find_header(schema, trimmed(table), options.columns)


def read_records(schema: Schema, table: Table, clock: Clock, options: Options) -> Records:
    rows = trimmed(table)
    enforce_columns(max(_width(row) for row in rows))
    header = find_header(schema, rows, options.columns)
    if header.faults:
        raise Refusal(*header.faults)
    cells = Cells(clock, options, table.separator in (None, ","))
    cells.notices |= dict.fromkeys((*table.notices, *header.notices))
    body = _body(schema, header, rows, cells)
    enforce(schema.limit, len(body), f"{schema.noun}s")
    if not body and schema.page:
        raise Refusal(f"The file has a header but is otherwise empty. Add one row for each {schema.noun}.")
    body = _aligned(header, rows[header.row], body, table.separator, cells)

    records: list[dict[str, Any]] = [{} for _ in body]
    for heading in header.headings:
        column = [(number, row[heading.index] if heading.index < len(row) else "") for number, row in body]
        if not heading.field:
            for record, (_, cell) in zip(records, column, strict=True) if any(cell for _, cell in column) else ():
                record.setdefault("extras", []).append((heading.label, cell))
            continue
        spec = schema[heading.field]
        said = {n for n, cell in column if cell.lower() == NEVER} if spec.may_be_never else set()
        values = cells.column(spec, heading, [(n, "0" if n in said else cell) for n, cell in column])
        for record, (number, _), value in zip(records, body, values, strict=True):
            if heading.field == COMPONENT:
                record.setdefault("component_times", []).append(value)
            elif value is not None:
                record[spec.attribute] = None if number in said else value
    kept = _named(schema, header, body, records, cells) if schema.page else range(len(body))
    if cells.faults or cells.questions:
        raise Refusal(
            *sorted(cells.faults, key=lambda fault: fault.row or 0), questions=tuple(cells.questions.values())
        )
    return Records(header, [body[at][0] for at in kept], [records[at] for at in kept], tuple(cells.notices))


def _width(row: tuple[str, ...]) -> int:
    width = len(row)
    while width and not row[width - 1]:
        width -= 1
    return width


def _body(schema: Schema, header: Header, rows: list[tuple[str, ...]], cells: Cells) -> list[Row]:
    if titles := sum(map(any, rows[: header.row])):
        cells.notices[f"The header is in row {header.row + 1}; {counted(titles, 'title row')} above it skipped."] = None
    body = [(number, row) for number, row in enumerate(rows, 1) if number > header.row + 1 and any(row)]
    if again := [number for number, row in body if row == rows[header.row]]:
        cells.notices[f"The header comes again in {_rows(again)}, skipped."] = None
        body = [(number, row) for number, row in body if row != rows[header.row]]
    if len(body) > 1 and schema.page and _is_total(schema, header, body):
        cells.notices[f"Row {body.pop()[0]} is a totals row, and was skipped."] = None
    return body


def _is_total(schema: Schema, header: Header, body: list[Row]) -> bool:
    """Labelled as a total and no smaller than any row above; or else without a name, and the sum of the rows above."""
    last = body[-1][1]
    labelled = any(_TOTAL.fullmatch(tidy(cell)) for cell in [cell for cell in last if cell][:1])
    names = [heading.index for heading in header.headings if heading.field == schema.fields[0].name]
    if not labelled and (not names or any(last[names[0] :][:1]) or len(body) < 3):
        return False

    def amount(row: tuple[str, ...], index: int) -> Any:
        text = tidy(row[index]) if index < len(row) else ""
        return duration(text, "point", 60) or duration(text, "comma", 60)

    needed = [heading.index for heading in header.headings if heading.field and schema[heading.field].required][:3]
    columns = [(amount(last, index), [amount(row, index) or 0 for _, row in body[:-1]]) for index in needed]
    if labelled:
        return any(total is None for total, _ in columns) or columns[0][0] >= max(columns[0][1])
    return any(total for total, _ in columns) and all(total in (None, sum(above)) for total, above in columns)


def _aligned(
    header: Header, titles: tuple[str, ...], body: list[Row], separator: str | None, cells: Cells
) -> list[Row]:
    """Refuses rows whose cells have slipped to the right, as an unquoted decimal comma makes them."""
    width = _width(titles) if separator == "," else len(titles)
    usual = Counter(len(row) for _, row in body).most_common(1)[0][0] if body else 0
    # A slip into a last column that is often blank shows only in the row's length.
    hidden = separator == "," and any(not any(row[width - 1 :]) for _, row in body)
    slipped = {
        n for n, row in body if any(row[width:]) or (hidden and len(row) > max(usual, len(titles)) and row[width - 1])
    }
    fix = 'If a number has a decimal comma, write 62.5 or "62,5".' if separator == "," else "Give each column a header."
    cells.faults += [
        Fault(f"This row has more cells than the header's {width}. {fix}", n) for n in sorted(slipped)[:51]
    ]
    used = max(heading.index for heading in header.headings if heading.field) + 1
    if short := [number for number, row in body if len(row) < used]:
        cells.notices[f"There are fewer cells than headers in {_rows(short)}; the last ones count as blank."] = None
    return [(number, row) for number, row in body if number not in slipped]


def _named(schema: Schema, header: Header, body: list[Row], records: list[dict[str, Any]], cells: Cells) -> list[int]:
    """Gives each record a name of its own, and returns those to keep."""
    column = next((heading.label for heading in header.headings if heading.field == schema.fields[0].name), None)
    if nameless := [number for (number, _), record in zip(body, records, strict=True) if "name" not in record]:
        where = f" in {_rows(nameless)}" if column else ""
        cells.notices[f"There is no {schema.noun} name{where}, so the row numbers are used."] = None
    taken, copies = {record.get("name") for record in records}, Counter[str]()
    first: dict[str, int] = {}
    kept, repeated = [], []
    for at, ((number, row), record) in enumerate(zip(body, records, strict=True)):
        name = record.get("name", str(number))
        if "name" in record and (earlier := first.setdefault(name, at)) != at:
            repeated.append(number)
            if cells.options.repeats is None:
                text = f'Row {number}, column {column}: "{name}" is in row {body[earlier][0]} too.'
                cells.questions.setdefault("repeats", Question(text, "repeats", _REPEATS))
            elif cells.options.repeats == "drop":
                if row != body[earlier][1]:
                    fix = f"This differs from row {body[earlier][0]}, so it is no copy. Rename or number them."
                    cells.faults.append(Fault(fix, number, column, name))
                continue
        if first.get(record.get("name", "")) != at:
            record["name"] = name
            while record["name"] in taken:
                copies[name] += 1
                record["name"] = f"{name} ({copies[name] + 1})"
            taken.add(record["name"])
        kept.append(at)
    if repeated:
        done = "dropped" if cells.options.repeats == "drop" else "numbered"
        cells.notices[f"The repeated names in {_rows(repeated)} were {done}."] = None
    return kept


def _rows(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return ("row " if len(numbers) == 1 else "rows ") + ", ".join(map(str, numbers[:5])) + more
