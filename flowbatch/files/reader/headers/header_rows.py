"""Finds the row of a table's headers, and joins them where they take two rows or have a row of units.

A row is known for the header row by parsing its cells, so the parsed headers are handed on with it.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

from flowbatch.core.interface.schema import MACHINE, TIME, Schema, header_key
from flowbatch.files.reader.headers.headings import (
    ROWS_SEARCHED,
    ParsedHeader,
    Rows,
    may_be_header,
    missing_from,
    parse_header,
    parse_row,
)
from flowbatch.files.reader.headers.operations import heads_operations
from flowbatch.files.reader.values.numbers import UNITS, tidy
from flowbatch.files.reader.values.units import MASSES, NO_UNIT, seconds_of

_IN_A_RULE = "-=_+.~ |─═—"
_AMOUNT = re.compile(r"[-+]?\d[\d.,:/' -]*[a-z]{0,4}")
_BRACKETED = re.compile(r"[(\[].*[)\]]")
_BLANK_ROWS_SEARCHED = 1_000
_BLANK = ParsedHeader()

_Searched = dict[int, dict[str, ParsedHeader]]  # what `parse_row` gave for each row that the search has looked at


class HeaderRow(NamedTuple):
    """A `HeaderRow` holds the rows that the headers take, counted from 0, and one parsed header for each column."""

    first: int
    last: int
    headers: tuple[ParsedHeader, ...]


def is_rule(row: Sequence[str]) -> bool:
    """Return whether a row is blank, or a line drawn with dashes or the like."""
    for cell in row:  # noqa: SIM110, as a generator would take twice as long for each of a file's rows
        if cell.strip(_IN_A_RULE):
            return False
    return True


def find_header_row(schema: Schema, rows: Rows, chosen: Mapping[str, str], guessing: bool) -> HeaderRow:
    """Find the headers among a table's first rows, and parse them.

    `rows` holds at least one cell, and `chosen` maps headers to our columns by hand. Without `guessing`, only our own
    spellings count, and the headers take a single row.
    """
    by_hand = {header_key(header): field for header, field in chosen.items() if header_key(header)}
    filled = _filled_rows(rows)
    best, searched = _search(schema, rows, filled, by_hand, guessing)
    found = HeaderRow(best, best, _all_parsed(schema, rows[best], searched[best]))
    if not guessing:
        return found
    if schema.page:
        found = _with_second_row(schema, rows, filled, found, searched, by_hand)
    below = next((index for index in filled if index > found.last), None)
    may_have_units = any(field.is_timed or field.meaning == "clock" for field in schema.fields)
    if below is not None and may_have_units and _is_units(rows[below]):
        return HeaderRow(found.first, below, _with_units(schema, found.headers, rows[below]))
    return found


def _filled_rows(rows: Rows) -> list[int]:
    """Return the indexes of the first rows that hold more than dashes, or else of the first that holds anything."""
    filled = (index for index, row in enumerate(rows[:_BLANK_ROWS_SEARCHED]) if not is_rule(row))
    return list(islice(filled, ROWS_SEARCHED)) or [next(index for index, row in enumerate(rows) if any(row))]


def _search(
    schema: Schema, rows: Rows, filled: list[int], by_hand: Mapping[str, str], guessing: bool
) -> tuple[int, _Searched]:
    """Return the index of the row that names the most fields, and what was parsed on the way.

    A single field counts for nothing, and a tie goes to the row with more distinct cells. The search ends at the first
    row that has every required field.
    """
    searched = {}
    best = filled[0]
    best_score = (0, 0)
    for index in filled:
        searched[index] = parse_row(schema, rows[index])
        headers = searched[index].values()
        fields = {header.field for header in headers if header.field} | _mapped_by_hand(rows[index], by_hand)
        if guessing and missing_from(schema, fields):
            fields |= {name for header in headers for name in header.hinted}
        if guessing and heads_operations(schema, headers, fields):
            fields |= {MACHINE, TIME}
        score = (len(fields) if len(fields) > 1 else 0, len(set(rows[index]) - {""}))
        if score > best_score:
            best = index
            best_score = score
        if not missing_from(schema, fields):
            break
    return best, searched


def _mapped_by_hand(texts: Sequence[str], by_hand: Mapping[str, str]) -> set[str]:
    if not by_hand:
        return set()
    return {by_hand[name] for name in map(header_key, texts) if name in by_hand}


def _known_fields(headers: Collection[ParsedHeader], by_hand: Mapping[str, str]) -> set[str]:
    """Return the fields that these headers spell or are mapped to by hand."""
    spelt = {header.field for header in headers if header.field and may_be_header(header.text)}
    return spelt | _mapped_by_hand([header.text for header in headers], by_hand)


def _all_parsed(schema: Schema, row: Sequence[str], parsed: Mapping[str, ParsedHeader]) -> tuple[ParsedHeader, ...]:
    """Return a parsed header for each cell of a row, parsing those that the search passed over."""
    return tuple(parsed.get(text) or parse_header(schema, text) for text in row)


def _with_second_row(
    schema: Schema, rows: Rows, filled: list[int], found: HeaderRow, searched: _Searched, by_hand: Mapping[str, str]
) -> HeaderRow:
    """Join the headers with the row above or below, if that names more fields or they are incomplete without it."""
    known_alone = _known_fields(found.headers, by_hand)
    lacks_columns = missing_from(schema, known_alone) and not heads_operations(schema, found.headers, known_alone)
    for other in (found.first - 1, found.first + 1):
        upper, lower = sorted((found.first, other))
        if other not in filled or _holds_amounts(rows[upper]) or _holds_amounts(rows[lower]) or _is_units(rows[lower]):
            continue
        parsed = {found.first: found.headers, other: _all_parsed(schema, rows[other], searched.get(other, {}))}
        joined = _joined(schema, parsed[upper], parsed[lower])
        incomplete = lacks_columns and _needs_upper_row(rows[upper], rows[lower])
        if incomplete or _known_fields(joined, by_hand) > known_alone:
            return HeaderRow(upper, lower, joined)
    return found


def _holds_amounts(row: Sequence[str]) -> bool:
    return any(_AMOUNT.fullmatch(cell) for cell in row)


def _is_units(row: Sequence[str]) -> bool:
    """Return whether at least half of a row's filled cells are units, and none is an amount."""
    if _holds_amounts(row):
        return False
    cells = [tidy(cell) for cell in row if cell.strip("-")]
    return bool(cells) and 2 * sum(map(_is_unit, cells)) >= len(cells)


def _is_unit(text: str) -> bool:
    return text in UNITS or text in MASSES or text in NO_UNIT or bool(_BRACKETED.fullmatch(text) or seconds_of(text))


def _needs_upper_row(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Return whether `lower` has gaps or repeats, so cannot stand on its own, and `upper` is more than a title."""
    filled = [cell for cell in lower if cell]
    has_gaps = any(above and below in ("", above) for above, below in zip_longest(upper, lower, fillvalue=""))
    has_repeats = len(set(filled)) < len(filled)
    return len(set(upper) - {""}) > 1 and len(filled) > 1 and (has_gaps or has_repeats)


def _joined(schema: Schema, upper: Sequence[ParsedHeader], lower: Sequence[ParsedHeader]) -> tuple[ParsedHeader, ...]:
    """Join two rows of headers. A group's title stands over its first column, or over all if the cells were merged."""
    lower_texts = [header.text for header in lower]
    joined = []
    group = ""
    for above, below in zip_longest(upper, lower, fillvalue=_BLANK):
        group = above.text or group
        if below.text in ("", above.text):
            joined.append(above)
            group = ""
        elif not group or (below.field and lower_texts.count(below.text) == 1):
            joined.append(below)
        else:
            joined.append(_under_group(schema, group, below.text))
    return tuple(joined)


def _under_group(schema: Schema, group: str, text: str) -> ParsedHeader:
    """Put the group's title before a header, or after it if only that spells one of our columns."""
    group_first = parse_header(schema, f"{group} {text}")
    if group_first.field:
        return group_first
    group_last = parse_header(schema, f"{text} {group}")
    return group_last if group_last.field else group_first


def _with_units(schema: Schema, headers: Sequence[ParsedHeader], units: Sequence[str]) -> tuple[ParsedHeader, ...]:
    """Add each unit to the header above it, in brackets."""
    padded = [*headers, *[_BLANK] * (len(units) - len(headers))]
    for index, cell in enumerate(units):
        unit = cell.strip("()[] ")
        text = padded[index].text
        if unit not in ("", "-", text):
            padded[index] = parse_header(schema, f"{text} ({unit})")
    return tuple(padded)
