"""Which of a table's rows are records. Every other row that holds anything is named in a notice."""

import math
from collections import Counter
from collections.abc import Collection
from itertools import compress

from flowbatch.core.clock import SECONDS, counted
from flowbatch.core.refusal import Fault, Question
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.headers.header_rows import is_rule
from flowbatch.files.reader.headers.headings import words_of
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.remarks import rows_named
from flowbatch.files.reader.rows.totals import Line, is_total, shape_of, summary_like, summing_rows
from flowbatch.files.reader.values.numbers import marks_shown

Row = tuple[int, tuple[str, ...]]

SKIPPED = "Skipped "
_MOST_IN_A_LABEL = 2  # distinct cells in a row that is no more than a heading or a note
_FEW_COLUMNS = 3
_MOST_AT_THE_ENDS = 10
_MOST_QUOTED = 3
_LONGEST_LABEL = 30
_DIGITS_ALIKE = str.maketrans("012345678", "9" * 9)
_DOUBTFUL = {"skip": "they are no orders: leave them out", "keep": "they are orders"}
_HIDDEN = {"skip": "leave them out", "keep": "plan them too"}


def width_of(row: tuple[str, ...]) -> int:
    width = len(row)
    while width and not row[width - 1]:
        width -= 1
    return width


def body_of(context: Context, header: Header, rows: list[tuple[str, ...]]) -> tuple[list[Row], list[Row]]:
    """The records, and the rows that were skipped but can be taken back."""
    remarks = context.remarks
    below = header.row + header.more_rows + 1
    if titles := sum(not is_rule(row) for row in rows[: header.row]):
        remarks.notice(f"The header is in row {header.row + 1}; {counted(titles, 'title row')} above it skipped.")
        words = words_of(" ".join(cell for row in rows[: header.row] for cell in row)).split()
        if unit := next((word for word in words if word in SECONDS and word != context.clock.unit), None):
            remarks.notice(
                f"The title speaks of {unit}, but plain numbers are taken as {context.clock.unit}. "
                "If that is wrong, change the time unit."
            )
    if header.more_rows:
        remarks.notice(f"The header takes rows {header.row + 1} to {below}.")
    body = list(compress(enumerate(rows[below:], below + 1), map(any, rows[below:])))
    above = {row for row in rows[:below] if any(row)}
    skipped = dict[int, str]()
    starts = {row[0] for row in above}  # the first cell alone rules out nearly every row
    odd = [(n, row) for n, row in body if row[0] in starts or not row[0][:1].isalnum()]
    reasons = {
        n: "a line of dashes" if is_rule(row) else "the header again" for n, row in odd if row in above or is_rule(row)
    }
    if context.schema.page and context.guessing:
        if body and body[0][1][: len(header.headings)] == tuple(map(str, range(1, len(header.headings) + 1))):
            numbered = len(body) > 1 and len(header.headings) > _FEW_COLUMNS and not body[1][1][0].isdigit()
            reasons |= {body[0][0]: "the columns' numbers"} if numbered else {}
        skipped = _no_orders(context, header, _without(body, reasons), rows)
    if context.table.hidden:
        skipped |= _hidden(context, [number for number, _ in _without(body, reasons | skipped)])
    skipped = {number: reason for number, reason in skipped.items() if number not in context.options.keep_row}
    reasons |= skipped
    for reason in dict.fromkeys(reasons.values()):
        numbers = sorted(number for number in reasons if reasons[number] == reason)
        remarks.notice(f"{SKIPPED}{_quoted(numbers, rows)}: {reason}.")
    return _without(body, reasons), [(number, rows[number - 1]) for number in sorted(skipped)]


def _without(body: list[Row], numbers: Collection[int]) -> list[Row]:
    return [row for row in body if row[0] not in numbers] if numbers else body


def _hidden(context: Context, numbers: list[int]) -> dict[int, str]:
    hidden = sorted(set(context.table.hidden).intersection(numbers))
    if hidden and context.options.hidden is None:
        text = f"The sheet hides or filters away {rows_named(hidden)}."
        context.remarks.doubt(Question(text, "hidden", _HIDDEN), "Hidden rows are read like the others.")
    return dict.fromkeys(hidden, "hidden in the sheet") if context.options.hidden == "skip" else {}


def _no_orders(context: Context, header: Header, body: list[Row], rows: list[tuple[str, ...]]) -> dict[int, str]:
    schema = context.schema
    width = len(header.headings)
    needed = [h.index for h in header.headings if h.field and schema[h.field].required]
    named = next((h.index for h in header.headings if h.field == schema.fields[0].name), None)
    if len(body) < 2 or (named is not None and _all_alike([row for _, row in body], named)):
        return {}
    lines = []
    for number, row in body:
        cells = row + ("",) * (width - len(row))
        lines.append(Line(number, cells, None if named is None else cells[named], [cells[index] for index in needed]))
    whole = [line for line in lines if line.complete]
    if not whole:
        return {}
    shapes = {line.shape for line in whole if line.name and not line.labelled}
    notes = {
        line.number
        for line, following in zip(lines, [*lines[1:], whole[-1]], strict=True)
        if not line.complete and _is_note(line, following, shapes, whole[-1].number, rows)
    }
    comma = marks_shown(line.cells[index] for line in whole for index in needed) == {"comma"}
    if schema.layout({heading.field for heading in header.headings}).repeats:  # like times often add up by chance
        texts = [h.index for h in header.headings if h.field and schema[h.field].is_text]
        totals = {line.number for line in lines if any(line.cells[at] and is_total(line.cells[at]) for at in texts)}
        doubtful: list[int] = []
    else:
        totals, doubtful = _totals(lines, notes, comma)
    if doubtful and context.options.totals is None:
        text = f"The figures in {_quoted(doubtful, rows)} may sum up the other rows."
        context.remarks.doubt(Question(text, "totals", _DOUBTFUL), "Such rows are planned like the others.")
    totals |= set(doubtful) if context.options.totals == "skip" else set()
    if len(totals | notes) >= len(lines):
        return {}
    return dict.fromkeys(notes, f"a heading or a note, not {_one(schema.noun)}") | dict.fromkeys(totals, "a totals row")


def _totals(lines: list[Line], notes: set[int], comma: bool) -> tuple[set[int], list[int]]:
    """The rows that are totals, and those that may be. Rows that add up and are labelled alike bear each other out."""
    shapes: set[str] = set()
    for _ in range(2):
        found = summing_rows(lines, notes, comma, shapes)
        found |= summing_rows([line for line in reversed(lines) if line.number not in found], notes, comma, shapes)
        seen = Counter(line.shape for line in lines if line.number in found and line.name)
        shapes = {line.shape for line in lines if line.name and (found.get(line.number) or seen[line.shape] > 1)}
        shapes -= {line.shape for line in lines if "9" not in line.shape and line.number not in found}
        if not shapes:
            break
    totals = {number for number, sure in found.items() if sure}
    orders = [line for line in lines if line.number not in found and line.number not in notes]
    totals |= {line.number for line in orders if line.cells[0] and not line.cells[0].strip("* ") and not line.name}
    while len(orders) > 1 and _is_closing_total(orders[-1], orders[:-1]):
        totals.add(orders.pop().number)
    usual = [line for line in orders if line.shape == orders[len(orders) // 2].shape]
    ends = [line for line in orders if line.number < usual[0].number or line.number > usual[-1].number][
        :_MOST_AT_THE_ENDS
    ]
    closed = min((number for number in totals if usual and number > usual[-1].number), default=math.inf)
    odd = {line.number for line in ends if line.number > closed or summary_like(line, usual)}
    return totals, sorted((found.keys() | odd) - totals)


def _quoted(numbers: list[int], rows: list[tuple[str, ...]]) -> str:
    labels = (next(filter(None, rows[number - 1]))[:_LONGEST_LABEL] for number in numbers[:_MOST_QUOTED])
    return f"""{rows_named(numbers)} ("{'", "'.join(labels)}"{", ..." if numbers[_MOST_QUOTED:] else ""})"""


def _all_alike(rows: list[tuple[str, ...]], named: int) -> bool:
    """The usual case, which needs no arithmetic: numbered names of one shape, and the same cells filled."""
    all_filled = all(map(all, rows)) and len(set(map(len, rows))) == 1
    if not all_filled and len({tuple(map(bool, row)) for row in rows}) != 1:
        return False
    names = [row[named] for row in rows] if named < len(rows[0]) else []
    if not names or max(map(tuple.count, rows, names)) > _MOST_IN_A_LABEL:
        return False
    patterns = set("\0".join(names).translate(_DIGITS_ALIKE).split("\0"))
    shapes = set(shape_of("\0".join(patterns)).split("\0"))
    return len(shapes) == 1 and "9" in shapes.pop() and not Line(0, rows[-1], None, ()).labelled


def _one(noun: str) -> str:
    return f"an {noun}" if noun[0] in "aeiou" else f"a {noun}"


def _is_note(line: Line, following: Line, shapes: set[str], last_order: int, rows: list[tuple[str, ...]]) -> bool:
    """An order whose figures were forgotten is no note: it is named like the others, and gets refused."""
    texts = set(line.cells) - {""}
    merged = len(texts) == 1 and len(line.filled) > 1
    titles_next = len(texts) == 1 and texts <= set(following.cells) - {following.name}
    apart = line.number > last_order and not any(rows[line.number - 2])
    if merged or titles_next:
        return True
    if line.number > last_order and line.shape not in shapes:
        words = {cell for cell in line.figures if cell} if 2 * sum(map(bool, line.readings)) < len(line.figures) else ()
        return line.labelled or apart or len(words) > 1 or (len(texts) <= _MOST_IN_A_LABEL and line.name is not None)
    unlike = line.shape not in shapes and line.name is not None
    return len(texts) <= _MOST_IN_A_LABEL and not any(line.readings) and (unlike or apart or line.labelled)


def _is_closing_total(last: Line, others: list[Line]) -> bool:
    """A total over filtered rows, or over rounded ones, need not add up. But it is labelled, and no smaller."""
    if not last.labelled:
        return False
    return not last.complete or last.readings[0][0] >= max(max(line.readings[0], default=0) for line in others)


def aligned(context: Context, header: Header, titles: tuple[str, ...], body: list[Row]) -> list[Row]:
    """Refuses rows whose cells have slipped to the right, as an unquoted decimal comma makes them."""
    commas = context.table.separator == ","
    width = max(width_of(titles), width_of(tuple(h.field for h in header.headings))) if commas else len(header.headings)
    lengths = Counter([len(row) for _, row in body])
    used = max(heading.index for heading in header.headings if heading.field) + 1
    if all(used <= length <= min(width, len(titles)) for length in lengths):
        return body
    # A slip into a last column that is often blank shows only in the row's length.
    hidden = commas and any(not any(row[width - 1 :]) for _, row in body)
    longest = max(lengths.most_common(1)[0][0], len(titles))
    slipped = {n for n, row in body if any(row[width:]) or (hidden and len(row) > longest and row[width - 1])}
    fix = 'If a number has a decimal comma, write 62.5 or "62,5".' if commas else "Give each column a header."
    context.remarks.refuse(
        Fault(f"This row has more cells than the header's {width}. {fix}", n) for n in sorted(slipped)
    )
    if short := [number for number, row in body if len(row) < used]:
        context.remarks.notice(
            f"There are fewer cells than headers in {rows_named(short)}; the last ones count as blank."
        )
    return _without(body, slipped)
