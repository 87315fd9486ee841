"""Which of a table's rows are records: all but the title, header, blank and totals rows."""

import re
from collections import Counter
from fractions import Fraction

from flowbatch.core.clock import counted
from flowbatch.core.refusal import Fault
from flowbatch.core.schema import Schema
from flowbatch.files.reader.headers import Header
from flowbatch.files.reader.numbers import duration, tidy
from flowbatch.files.reader.remarks import Remarks, rows_named

Row = tuple[int, tuple[str, ...]]

_TOTAL = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt(summe)?|totale|totaal|somme|suma|razem|итого|合计|合計)\b.{0,20}"
)


def width_of(row: tuple[str, ...]) -> int:
    width = len(row)
    while width and not row[width - 1]:
        width -= 1
    return width


def body_of(schema: Schema, header: Header, rows: list[tuple[str, ...]], remarks: Remarks) -> list[Row]:
    if titles := sum(map(any, rows[: header.row])):
        remarks.notice(f"The header is in row {header.row + 1}; {counted(titles, 'title row')} above it skipped.")
    body = [(number, row) for number, row in enumerate(rows, 1) if number > header.row + 1 and any(row)]
    if again := [number for number, row in body if row == rows[header.row]]:
        remarks.notice(f"The header comes again in {rows_named(again)}, skipped.")
        body = [(number, row) for number, row in body if row != rows[header.row]]
    if len(body) > 1 and schema.page and _is_total(schema, header, body):
        remarks.notice(f"Row {body.pop()[0]} is a totals row, and was skipped.")
    return body


def _is_total(schema: Schema, header: Header, body: list[Row]) -> bool:
    """Labelled as a total and no smaller than any row above; or else without a name, and the sum of the rows above."""
    last = body[-1][1]
    labelled = any(_TOTAL.fullmatch(tidy(cell)) for cell in [cell for cell in last if cell][:1])
    names = [heading.index for heading in header.headings if heading.field == schema.fields[0].name]
    if not labelled and (not names or any(last[names[0] :][:1]) or len(body) < 3):
        return False

    def amount(row: tuple[str, ...], index: int) -> Fraction | None:
        text = tidy(row[index]) if index < len(row) else ""
        return duration(text, "point", 60) or duration(text, "comma", 60)

    needed = [heading.index for heading in header.headings if heading.field and schema[heading.field].required][:3]
    columns = [(amount(last, index), [amount(row, index) or 0 for _, row in body[:-1]]) for index in needed]
    if labelled:
        return any(total is None for total, _ in columns) or (columns[0][0] or 0) >= max(columns[0][1])
    return any(total for total, _ in columns) and all(total in (None, sum(above)) for total, above in columns)


def aligned(
    header: Header, titles: tuple[str, ...], body: list[Row], separator: str | None, remarks: Remarks
) -> list[Row]:
    """Refuses rows whose cells have slipped to the right, as an unquoted decimal comma makes them."""
    width = width_of(titles) if separator == "," else len(titles)
    usual = Counter(len(row) for _, row in body).most_common(1)[0][0] if body else 0
    # A slip into a last column that is often blank shows only in the row's length.
    hidden = separator == "," and any(not any(row[width - 1 :]) for _, row in body)
    slipped = {
        n for n, row in body if any(row[width:]) or (hidden and len(row) > max(usual, len(titles)) and row[width - 1])
    }
    fix = 'If a number has a decimal comma, write 62.5 or "62,5".' if separator == "," else "Give each column a header."
    remarks.refuse(Fault(f"This row has more cells than the header's {width}. {fix}", n) for n in sorted(slipped))
    used = max(heading.index for heading in header.headings if heading.field) + 1
    if short := [number for number, row in body if len(row) < used]:
        remarks.notice(f"There are fewer cells than headers in {rows_named(short)}; the last ones count as blank.")
    return [(number, row) for number, row in body if number not in slipped]
