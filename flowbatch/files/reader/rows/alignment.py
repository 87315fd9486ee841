"""Checks that each row's cells stand under their headers."""

from collections import Counter
from collections.abc import Sequence

from flowbatch.core.refusal import Fault
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import NumberedRow
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.remarks import rows_named


def width_of(row: Sequence[str]) -> int:
    """Return the number of a row's cells up to its last filled one."""
    width = len(row)
    while width and not row[width - 1]:
        width -= 1
    return width


def without_slipped_rows(
    context: Context, header: Header, header_cells: Sequence[str], body: list[NumberedRow]
) -> list[NumberedRow]:
    """Return the body without the rows whose cells have slipped to the right, and record a fault for each of those.

    An unquoted decimal comma makes a row slip. Rows that are too short only get a notice.
    """
    comma_separated = context.table.separator == ","
    used_width = width_of([heading.field for heading in header.headings])
    width = max(width_of(header_cells), used_width) if comma_separated else len(header.headings)
    lengths = Counter([len(row) for _, row in body])
    if all(used_width <= length <= min(width, len(header_cells)) for length in lengths):
        return body

    slipped = {number for number, row in body if any(row[width:])}
    if comma_separated and any(not any(row[width - 1 :]) for _, row in body):
        # A slip into a last column that is often blank shows only in the row's length.
        usual_length = max(lengths.most_common(1)[0][0], len(header_cells))
        slipped |= {number for number, row in body if len(row) > usual_length and row[width - 1]}
    fix = 'If a number has a decimal comma, write 62.5 or "62,5".' if comma_separated else "Give each column a header."
    text = f"This row has more cells than the header's {width}. {fix}"
    context.remarks.refuse(Fault(text, number) for number in sorted(slipped))
    short = [number for number, row in body if len(row) < used_width]
    if short:
        context.remarks.notice(
            f"There are fewer cells than headers in {rows_named(short)}; the last ones count as blank."
        )
    return [(number, row) for number, row in body if number not in slipped]
