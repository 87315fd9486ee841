"""Finds the pairs of columns in which one holds a date, and the other its time of day."""

import re
from dataclasses import replace
from datetime import time

from flowbatch.core.interface.schema import Schema
from flowbatch.files.reader.headers.headings import CellsOf, Heading
from flowbatch.files.reader.headers.samples import mostly
from flowbatch.files.reader.values.dates import dotted_time, moment, time_of_day
from flowbatch.files.reader.values.numbers import tidy

_A_DATE = re.compile(r"date|day|datum|tag|jour|data|giorno|fecha|dia")
_A_TIME = re.compile(r"(.* )?(time|uhrzeit|zeit|heure|ora|hora)( .*)?|.*zeit")


def pair_dates_with_times(schema: Schema, headings: list[Heading], cells_of: CellsOf) -> None:
    """Give each field's column of dates, or of times of day, the column with the other half as its `partner`."""
    present = {heading.field for heading in headings}
    for field in schema.fields:
        if field.name not in present or not field.is_moment:
            continue
        main, *repeats = [heading for heading in headings if heading.field == field.name]
        spare = [heading for heading in headings if not heading.field and not heading.is_planned]
        spare.sort(key=lambda heading: abs(heading.index - main.index))
        partner = _partner(main, repeats + spare, cells_of)
        if partner:
            headings[main.index] = replace(main, partner=partner.index)
            headings[partner.index] = replace(partner, field="")


def _partner(main: Heading, candidates: list[Heading], cells_of: CellsOf) -> Heading | None:
    """Return the first candidate whose header and cells make it the other half of `main`."""
    if not candidates:
        return None
    holds_times = mostly(_is_time, cells_of(main))
    if not holds_times and not mostly(_is_day, cells_of(main)):
        return None
    first_word = main.stem_words.partition(" ")[0]
    for other in candidates:
        words = other.stem_words
        related = other.field == main.field or first_word in words.split() or main.field in other.parsed.ranks
        if holds_times:
            matches = (related or _A_DATE.fullmatch(words)) and mostly(_is_day, cells_of(other))
        else:
            follows = other.index == main.index + 1
            matches = (related or follows) and _A_TIME.fullmatch(words) and mostly(_is_time, cells_of(other))
        if matches:
            return other
    return None


def _is_day(cell: str) -> bool:
    """Return whether a cell is a date with no time of day, or at midnight."""
    readings = (moment(tidy(cell), "dmy"), moment(tidy(cell), "mdy"))
    return any(found and found.at.time() == time.min for found in readings)


def _is_time(cell: str) -> bool:
    return time_of_day(tidy(dotted_time(cell))) is not None
