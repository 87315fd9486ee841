"""Finds the row of a table's headers, and joins them where they take two rows or have a row of units."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

from flowbatch.core.interface.schema import Schema, key
from flowbatch.files.reader.headers.guesses import fields_hinted
from flowbatch.files.reader.headers.headings import ROWS_SEARCHED, Rows, fields_in, missing_from, recognise
from flowbatch.files.reader.values.numbers import UNITS, tidy
from flowbatch.files.reader.values.units import MASSES, NO_UNIT, seconds_of

_IN_A_RULE = "-=_+.~ |─═—"
_AMOUNT = re.compile(r"[-+]?\d[\d.,:/' -]*[a-z]{0,4}")
_BLANK_ROWS_SEARCHED = 1_000


class Titles(NamedTuple):
    first: int  # row, from 0
    last: int
    texts: tuple[str, ...]


def is_rule(row: Sequence[str]) -> bool:
    """A line drawn with dashes, or a blank row."""
    for cell in row:  # noqa: SIM110, as a generator would take twice as long for each of a file's rows
        if cell.strip(_IN_A_RULE):
            return False
    return True


def find_titles(schema: Schema, rows: Rows, chosen: Mapping[str, str], guessing: bool) -> Titles:
    """`chosen` maps headers to our columns by hand. `rows` holds at least one cell."""
    filled = list(islice((at for at, row in enumerate(rows[:_BLANK_ROWS_SEARCHED]) if not is_rule(row)), ROWS_SEARCHED))
    filled = filled or [next(at for at, row in enumerate(rows) if any(row))]
    by_hand = {key(header): field for header, field in chosen.items() if key(header)}

    def known(row: Sequence[str]) -> set[str]:
        return fields_in(schema, row) | {by_hand[key(cell)] for cell in row if by_hand and key(cell) in by_hand}

    place = 0
    best = (0, 0)
    for candidate, at in enumerate(filled):
        fields = known(rows[at])
        if guessing and missing_from(schema, fields):
            fields |= fields_hinted(schema, rows[at])
        if (score := (len(fields) if len(fields) > 1 else 0, len(set(rows[at]) - {""}))) > best:
            place = candidate
            best = score
        if not missing_from(schema, fields):
            break
    titles = Titles(filled[place], filled[place], tuple(rows[filled[place]]))
    if not guessing:
        return titles

    neighbours = [(titles.first - 1, titles.first), (titles.first, titles.first + 1)] if schema.page else []
    for upper, lower in neighbours:
        if upper in filled and lower in filled and not any(map(_holds_amounts, (rows[upper], rows[lower]))):
            joined, alone = _joined(schema, rows[upper], rows[lower]), known(titles.texts)
            incomplete = missing_from(schema, alone) and _leans_on(rows[upper], rows[lower])
            if not _is_units(rows[lower]) and (known(joined) > alone or incomplete):
                titles = Titles(upper, lower, joined)
                break
    below = next((at for at in filled if at > titles.last), None)
    if below is not None and _is_units(rows[below]):
        pairs = zip_longest(titles.texts, (cell.strip("()[] ") for cell in rows[below]), fillvalue="")
        texts = tuple(f"{title} ({unit})" if unit and unit != title and unit != "-" else title for title, unit in pairs)
        titles = Titles(titles.first, below, texts)
    return titles


def _holds_amounts(row: Sequence[str]) -> bool:
    return any(_AMOUNT.fullmatch(cell) for cell in row)


def _is_units(row: Sequence[str]) -> bool:
    if _holds_amounts(row):
        return False
    cells = [tidy(cell) for cell in row if cell.strip("-")]
    units = [
        cell
        for cell in cells
        if cell in UNITS or cell in MASSES or cell in NO_UNIT or re.fullmatch(r"[(\[].*[)\]]", cell) or seconds_of(cell)
    ]
    return 2 * len(units) >= len(cells) > 0


def _leans_on(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether `lower` cannot be the headers on its own, and `upper` is more than a title."""
    filled = [cell for cell in lower if cell]
    gaps = any(above and below in ("", above) for above, below in zip_longest(upper, lower, fillvalue=""))
    return len(set(upper) - {""}) > 1 and len(filled) > 1 and (gaps or len(set(filled)) < len(filled))


def _joined(schema: Schema, upper: Sequence[str], lower: Sequence[str]) -> tuple[str, ...]:
    """A group's title stands over its first column, or over all of them if the cells were merged."""
    texts = []
    group = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        if not below or below == above:
            texts.append(above)
            group = ""
        else:
            alone = not group or (recognise(schema, below).field and lower.count(below) == 1)
            act_first = not alone and not recognise(schema, f"{group} {below}").field
            turned = act_first and recognise(schema, f"{below} {group}").field
            texts.append(below if alone else f"{below} {group}" if turned else f"{group} {below}")
    return tuple(texts)
