"""Finds the rows that are headings or notes, such as "Grade 304L" above a group or "Page 1 of 2" below it."""

from flowbatch.files.reader.headers.headings import Rows
from flowbatch.files.reader.rows.profiles import RowProfile

MOST_IN_A_LABEL = 2  # distinct cells in a row that is no more than a heading or a note


def find_notes(body: list[RowProfile], rows: Rows) -> set[int]:
    """Return the numbers of such rows in a body that has at least one complete row. `rows` is the whole table.

    An order whose figures were forgotten is no note: it is named like the others, and is refused later.
    """
    complete = [row for row in body if row.complete]
    last_order = complete[-1]
    order_shapes = {row.shape for row in complete if row.name and not row.labelled_total}
    notes = set()
    for row, following in zip(body, [*body[1:], last_order], strict=True):
        if row.complete:
            continue
        in_footer = row.number > last_order.number
        set_apart = in_footer and not any(rows[row.number - 2])  # by a blank row above it
        named_unlike = row.shape not in order_shapes
        if _is_heading(row, following):
            is_note = True
        elif in_footer and named_unlike:
            is_note = set_apart or _is_footer(row)
        else:
            stands_out = (named_unlike and row.name is not None) or set_apart or row.labelled_total
            is_note = stands_out and _is_short(row) and not any(row.readings)
        if is_note:
            notes.add(row.number)
    return notes


def _is_heading(row: RowProfile, following: RowProfile) -> bool:
    """Return whether a row holds one text: in merged cells, or one that the next row has other than as its name."""
    texts = set(row.cells) - {""}
    if len(texts) != 1:
        return False
    return len(row.filled) > 1 or texts <= set(following.cells) - {following.name}


def _is_footer(row: RowProfile) -> bool:
    """Return whether an oddly named row below the orders is a total, is short, or has several words for figures."""
    few_figures = 2 * sum(map(bool, row.readings)) < len(row.figures)
    wordy = few_figures and len(set(row.figures) - {""}) > 1
    return row.labelled_total or wordy or (_is_short(row) and row.name is not None)


def _is_short(row: RowProfile) -> bool:
    return len(set(row.cells) - {""}) <= MOST_IN_A_LABEL
