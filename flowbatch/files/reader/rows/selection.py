"""Selects the rows of a table that are records. Every other row that holds anything is named in a notice."""

from collections.abc import Collection
from itertools import compress

from flowbatch.core.clock import SECONDS, counted
from flowbatch.core.interface.schema import MACHINE
from flowbatch.core.refusal import Question
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import NumberedRow
from flowbatch.files.reader.headers.header_rows import is_rule
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.layouts.origins import rows_as_typed
from flowbatch.files.reader.meanings.columns import is_work_time
from flowbatch.files.reader.remarks import rows_named
from flowbatch.files.reader.rows.no_operations import rows_without_operation
from flowbatch.files.reader.rows.notes import MOST_IN_A_LABEL, find_notes
from flowbatch.files.reader.rows.profiles import DIGITS, RowProfile, is_total, shape_of
from flowbatch.files.reader.rows.totals import find_totals
from flowbatch.files.reader.values.numbers import marks_shown

_Rows = list[tuple[str, ...]]
_Reasons = dict[int, str]  # why rows are skipped, by their numbers

SKIPPED = "Skipped "  # opens each notice about skipped rows
_A_TOTAL = "a totals row"
_FEW_COLUMNS = 3  # in which an order's figures may well be 1, 2, 3
_MOST_QUOTED = 3  # rows, in a notice
_LONGEST_QUOTE = 30  # characters
_DIGITS_ALIKE = str.maketrans("012345678", DIGITS * 9)
_DOUBTFUL = {"skip": "they are no orders: leave them out", "keep": "they are orders"}
_HIDDEN = {"skip": "leave them out", "keep": "plan them too"}


def select_rows(context: Context, header: Header, rows: _Rows) -> tuple[list[NumberedRow], list[NumberedRow]]:
    """Return the rows that are records, and those that were skipped but that the planner can take back."""
    _note_rows_above(context, header, rows)
    below = rows[header.end :]
    body = list(compress(enumerate(below, header.end + 1), map(any, below)))
    certain = _rules_and_repeated_headers(body, rows[: header.end])
    reversible: _Reasons = {}
    if context.schema.page and context.guessing:
        if _starts_with_column_numbers(header, body):
            certain[body[0][0]] = "the columns' numbers"
        reversible = _notes_and_totals(context, header, _without(body, certain), rows)
    if context.table.hidden:
        reversible |= _hidden(context, [number for number, _ in _without(body, certain | reversible)])
    reversible = {number: reason for number, reason in reversible.items() if number not in context.options.keep_row}

    reasons = certain | reversible
    for reason in dict.fromkeys(reasons.values()):
        numbers = sorted(number for number in reasons if reasons[number] == reason)
        context.remarks.notice(f"{SKIPPED}{_quoted(context, numbers, rows)}: {reason}.")
    return _without(body, reasons), [(number, rows[number - 1]) for number in sorted(reversible)]


def _without(body: list[NumberedRow], numbers: Collection[int]) -> list[NumberedRow]:
    return [row for row in body if row[0] not in numbers] if numbers else body


def _note_rows_above(context: Context, header: Header, rows: _Rows) -> None:
    """Give notices for title rows, for a unit of time in them that is not the plan's, and for a header of many rows."""
    remarks = context.remarks
    above = rows[: header.row]
    titles = sum(not is_rule(row) for row in above)
    if titles:
        remarks.notice(f"The header is in row {header.row + 1}; {counted(titles, 'title row')} above it skipped.")
        words = words_of(" ".join(cell for row in above for cell in row)).split()
        other_units = [word for word in words if word in SECONDS and word != context.clock.unit]
        if other_units:
            remarks.notice(
                f"The title speaks of {other_units[0]}, but plain numbers are taken as {context.clock.unit}. "
                "If that is wrong, change the time unit."
            )
    if header.more_rows:
        remarks.notice(f"The header takes rows {header.row + 1} to {header.end}.")


def _rules_and_repeated_headers(body: list[NumberedRow], top: _Rows) -> _Reasons:
    """Find the lines of dashes, and the rows that repeat one of the `top` rows, as a printed report's pages do."""
    top_rows = {row for row in top if any(row)}
    first_cells = {row[0] for row in top_rows}
    reasons = {}
    for number, row in body:
        if row[0][:1].isalnum() and row[0] not in first_cells:
            continue  # the first cell alone rules out nearly every row
        if is_rule(row):
            reasons[number] = "a line of dashes"
        elif row in top_rows:
            reasons[number] = "the header again"
    return reasons


def _starts_with_column_numbers(header: Header, body: list[NumberedRow]) -> bool:
    """Return whether the first row counts 1, 2, 3 and so on, while the second does not start with a number."""
    width = len(header.headings)
    if len(body) < 2 or width <= _FEW_COLUMNS:
        return False
    (_, first), (_, second) = body[:2]
    return first[:width] == tuple(map(str, range(1, width + 1))) and not second[0].isdigit()


def _hidden(context: Context, numbers: list[int]) -> _Reasons:
    """Return those of these rows that the sheet hides, if the planner has said to skip them. If undecided, ask."""
    hidden = sorted(set(context.table.hidden).intersection(numbers))
    if hidden and context.options.hidden is None:
        which = "some of the orders or of their routings" if context.table.join else rows_named(hidden)
        text = f"The sheet hides or filters away {which}."
        question = Question(text, "hidden", _HIDDEN)
        context.remarks.doubt(question, "Hidden rows are read like the others.", firm=context.guessing)
    return dict.fromkeys(hidden, "hidden in the sheet") if context.options.hidden == "skip" else {}


def _notes_and_totals(context: Context, header: Header, body: list[NumberedRow], rows: _Rows) -> _Reasons:
    """Find the rows of an order book that are no orders, unless that would leave none."""
    schema = context.schema
    if schema.has_routes and header.index_of(MACHINE) is not None:
        notes, totals = rows_without_operation(header, body)
        return dict.fromkeys(notes, "a heading or a note, not an operation") | dict.fromkeys(totals, _A_TOTAL)
    name_index = header.index_of(schema.fields[0].name)
    if len(body) < 2 or (name_index is not None and _all_alike([row for _, row in body], name_index)):
        return {}
    required = [heading.index for heading in header.headings if heading.field and schema[heading.field].required]
    optional = [heading for heading in header.headings if heading.field and heading.index not in required]
    times = [heading.index for heading in optional if is_work_time(schema[heading.field])]
    required = required or times[:1]
    profiles = []
    for number, row in body:
        cells = row + ("",) * (len(header.headings) - len(row))
        name = None if name_index is None else cells[name_index]
        figures = [cells[index] for index in required]
        profiles.append(RowProfile(number, cells, name, figures, [cells[index] for index in times]))
    if not any(profile.complete for profile in profiles):
        return {}
    notes = find_notes(profiles, rows)
    totals = _totals(context, header, profiles, notes, rows)
    if len(totals | notes) >= len(profiles):
        return {}
    article = "an" if schema.noun[0] in "aeiou" else "a"
    reasons = dict.fromkeys(notes, f"a heading or a note, not {article} {schema.noun}")
    return reasons | dict.fromkeys(totals, _A_TOTAL)


def _totals(context: Context, header: Header, profiles: list[RowProfile], notes: set[int], rows: _Rows) -> set[int]:
    """Return the numbers of the totals rows, and ask about those that only may be."""
    schema = context.schema
    if schema.layout({heading.field for heading in header.headings}).repeats and not schema.has_routes:
        # Like times often add up by chance in such a layout, so only a label counts.
        texts = [heading.index for heading in header.headings if heading.field and schema[heading.field].is_text]
        return {row.number for row in profiles if any(row.cells[at] and is_total(row.cells[at]) for at in texts)}
    marks = marks_shown(figure for row in profiles if row.complete for figure in row.figures)
    totals, doubtful = find_totals(profiles, notes, decimal_comma=marks == {"comma"})
    if context.options.totals == "skip":
        totals.update(doubtful)
    elif doubtful and context.options.totals is None:
        text = f"The figures in {_quoted(context, doubtful, rows)} may sum up the other rows."
        context.remarks.doubt(Question(text, "totals", _DOUBTFUL), "Such rows are planned like the others.")
    return totals


def _all_alike(rows: _Rows, name_index: int) -> bool:
    """Recognise the usual case, which needs no arithmetic: numbered names of one shape, and the same cells filled."""
    all_filled = all(map(all, rows)) and len(set(map(len, rows))) == 1
    if not all_filled and len({tuple(map(bool, row)) for row in rows}) != 1:
        return False
    if name_index >= len(rows[0]):
        return False
    names = [row[name_index] for row in rows]
    if max(map(tuple.count, rows, names)) > MOST_IN_A_LABEL:  # a heading in merged cells
        return False
    # Joined into one string, a long book's names take a single call each time.
    patterns = set("\0".join(names).translate(_DIGITS_ALIKE).split("\0"))
    shapes = set(shape_of("\0".join(patterns)).split("\0"))
    last_label = next(cell for cell in rows[-1] if cell)
    return len(shapes) == 1 and DIGITS in shapes.pop() and not is_total(last_label)


def _quoted(context: Context, numbers: list[int], rows: _Rows) -> str:
    """Name rows with their first filled cells, as in: rows 4, 7 ("Subtotal", "Total")."""
    labels = [next(filter(None, rows[number - 1])) for number in numbers[:_MOST_QUOTED]]
    quotes = [f'"{label[:_LONGEST_QUOTE]}"' for label in labels]
    if len(numbers) > _MOST_QUOTED:
        quotes.append("...")
    return f"{rows_as_typed(context.table, numbers)} ({', '.join(quotes)})"
