"""Takes columns by their look, where a header is none of our spellings: its words and its cells must both fit."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import time
from itertools import groupby

from flowbatch.core.interface.schema import COMPONENT, Field, Schema, key
from flowbatch.files.reader.headers.headings import PLANNED, Heading, may_be_machine, stem_and_unit, words_of
from flowbatch.files.reader.values.dates import moment, time_of_day
from flowbatch.files.reader.values.numbers import any_amount, tidy
from flowbatch.files.reader.values.units import MASSES, rank_of, seconds_of

CellsOf = Callable[[Heading], list[str]]  # a column's first cells that hold anything

_MOST = 0.6  # of a column's cells must fit, since totals and footers are still among them
_LOOSE_COUNTS = ("size", "units", "jobs", "n", "b")
_SURE_ROWS = 5  # that add up, for a column to be the sum of the others
_TIME_WORD = re.compile(
    r"(.+?)[\s_.-]*(?:zeit|dauer)|(?:temps|durée|tempo|tiempo)[\s_.-]+(?:d[ei'] ?)?(.+)", re.IGNORECASE
)
_A_MASS = re.compile(r"tonn?(e?s|age|en)|(net |order |total )?(weight|mass|gewicht|poids|peso)")
_A_DATE = re.compile(r"date|day|datum|tag|jour|data|giorno|fecha|dia")
_A_TIME = re.compile(r"(.* )?(time|uhrzeit|zeit|heure|ora|hora)( .*)?|.*zeit")


def _rank(field: Field, label: str) -> int | None:
    """The first of the field's patterns that the header matches."""
    stem, unit = stem_and_unit(label)
    words = words_of(stem)
    for rank, pattern in enumerate(field.guesses):
        if re.fullmatch(pattern, words):
            return rank
    weighed = field.by_mass and _A_MASS.fullmatch(words) and (unit in MASSES or words in MASSES)
    return len(field.guesses) if weighed else None


def fields_hinted(schema: Schema, row: Sequence[str]) -> set[str]:
    cells = [cell for cell in row if cell and not cell[0].isdigit()]
    guessable = (field for field in schema.fields if field.guesses or field.by_mass)
    return {field.name for field in guessable if any(_rank(field, cell) is not None for cell in cells)}


def guess(schema: Schema, headings: list[Heading], free: set[int], cells_of: CellsOf, line_known: bool) -> None:
    """Give fields that have no column one of the `free` ones. If the `line_known` lacks a time, it has none."""
    free = {index for index in free if not headings[index].label.startswith(PLANNED)}
    _one_count(schema, headings, free, cells_of)
    stations: list[set[str]] = []  # the words of the headers that the last group of fields took
    if all(headings[index].field not in ("", COMPONENT) for index in free):
        return
    present = {COMPONENT, *(heading.field for heading in headings)}
    absent = [field for field in schema.on_line(()) if field.name not in present]
    absent = [field for field in absent if not (field.place and line_known)]
    # Fields with the same patterns, such as two machines' setups, take their matches from left to right.
    for _, group in groupby(absent, lambda field: field.guesses or field.name):
        fields = list(group)
        ranked = list[tuple[int, int]]()
        for heading in (headings[index] for index in sorted(free)):
            may_take = not heading.field or (heading.field == COMPONENT and fields[0].required)
            if not may_take or (rank := _rank(fields[0], heading.label)) is None:
                continue
            cells = list(dict.fromkeys(cells_of(heading))) if schema.layouts else cells_of(heading)  # names may repeat
            if fits(fields[0], cells):
                ranked.append((rank, heading.index))
        best = [index for rank, index in ranked if rank == min(ranked)[0]]
        if len(best) == len(fields) or (best and len(fields) == 1 and fields[0].meaning in ("name", "text")):
            if len(fields) > 1:
                best, stations = _by_station(best, headings, stations)
            for field, index in zip(fields, best, strict=False):
                headings[index] = replace(headings[index], field=field.name, guessed=True)
    for heading in (headings[index] for index in free if COMPONENT in schema and not headings[index].field):
        if _rank(schema[COMPONENT], heading.label) is not None and _has_figures(cells_of(heading)):
            headings[heading.index] = replace(heading, field=COMPONENT, guessed=True)
    if COMPONENT in schema and (schema.layouts or all(heading.field != COMPONENT for heading in headings)):
        for heading in (headings[index] for index in free if not headings[index].field):
            if (name := machine_in(heading)) and fits(schema[COMPONENT], cells_of(heading)):
                headings[heading.index] = replace(heading, field=COMPONENT, stem=name, guessed=True)


def _has_figures(cells: list[str]) -> bool:
    return _mostly(lambda cell: cell[0].isdigit() or cell == "-", cells)


def _one_count(schema: Schema, headings: list[Heading], free: set[int], cells_of: CellsOf) -> None:
    """ "Size" and "Units" are spellings of a quantity, but not where they hold words or stand beside its own name."""
    for field in (field for field in schema.fields if field.meaning == "count"):
        own = [heading for heading in headings if heading.field == field.name]
        exact = any(key(heading.stem) == field.name for heading in own)
        for heading in own:
            cells = cells_of(heading)
            wordy = cells and not any(cell[0].isdigit() for cell in cells)
            if heading.index in free and key(heading.stem) in _LOOSE_COUNTS and (wordy or exact):
                headings[heading.index] = replace(heading, field="")


def _by_station(
    indices: list[int], headings: list[Heading], stations: list[set[str]]
) -> tuple[list[int], list[set[str]]]:
    """ "Saw cycle" goes with "Saw setup", wherever it stands."""
    words = {index: set(words_of(headings[index].stem).split()) for index in indices}
    own = {index: words[index] - set.intersection(*words.values()) for index in indices}
    matched = [index for station in stations for index in indices if own[index] & station]
    order = matched if sorted(matched) == indices else indices
    return order, [own[index] for index in order]


def machine_in(heading: Heading) -> str:
    """The machine that a header seems to give a time for, by a unit of time or another language's word for time."""
    found = _TIME_WORD.fullmatch(heading.stem)
    name = (found[1] or found[2]) if found else heading.stem if seconds_of(heading.bracket) else ""
    plain = re.sub(r"(?i)[\s_.-]*time$", "", name)
    foreign = re.search("rust|liefer|durchlauf|warte|liege|gesamt|start|total|attente|attesa|espera", words_of(name))
    return name if may_be_machine(plain) and not foreign and not heading.label.startswith(PLANNED) else ""


def fits(field: Field, cells: list[str]) -> bool:
    if field.meaning == "name":
        fitting = len(set(cells))
    elif field.is_text:
        fitting = len(cells)
    elif field.is_moment:
        fitting = sum(bool(re.search(r"\d", cell)) for cell in cells)
    else:
        ranks = field.meaning == "weight"
        fitting = sum(cell[0].isdigit() or (ranks and rank_of(cell) is not None) for cell in cells)
    return fitting >= _MOST * len(cells) > 0


def unmask_machines(headings: list[Heading], free: set[int], cells_of: CellsOf) -> list[str]:
    """A column of dates, or one that adds up the others, is no machine whatever its header. Returns notices."""
    notices = []
    for heading in [heading for heading in headings if heading.field == COMPONENT and heading.index in free]:
        cells = cells_of(heading)
        dated = cells and all(map(is_date, cells))
        if not dated and len(cells) < _SURE_ROWS and _adds_up(heading, headings, cells_of):
            notices.append(f'"{heading.label}" is the sum of the other times. If it is no machine, map it to nothing.')
        elif dated or _adds_up(heading, headings, cells_of):
            headings[heading.index] = Heading(heading.index, heading.label, "", heading.label)
            reason = "holds dates" if dated else "is the sum of the other times"
            notices.append(f'"{heading.label}" {reason}, so it is not taken as a machine. If it is one, map it.')
    return notices


def _adds_up(heading: Heading, headings: list[Heading], cells_of: CellsOf) -> bool:
    """With or without the other timed columns. Few rows could do so by chance, so it takes three."""
    machines = [other for other in headings if other.field == COMPONENT and other is not heading]
    timed = [other for other in headings if other.field.endswith("_time")]
    totals = cells_of(heading)

    def is_sum(total: str, *parts: str) -> bool:
        return math.isclose(any_amount(total) or 0, sum(any_amount(part) or 0 for part in parts))

    enough = len(totals) > 2 and len(set(totals)) > 1
    choices = (parts for parts in (machines, machines + timed) if enough and len(parts) > 1)
    return any(all(map(is_sum, totals, *map(cells_of, parts))) for parts in choices)


def pair_dates_with_times(schema: Schema, headings: list[Heading], cells_of: CellsOf) -> None:
    """A date and a time of day in two columns are one moment."""
    present = {heading.field for heading in headings}
    for field in (field for field in schema.fields if field.name in present and field.is_moment):
        own = [heading for heading in headings if heading.field == field.name]
        spare = [heading for heading in headings if not heading.field and not heading.label.startswith(PLANNED)]
        if not own or not (spare or own[1:]):
            continue
        main = own[0]
        is_time = _mostly(_is_time, cells_of(main))
        if not is_time and not _mostly(_is_day, cells_of(main)):
            continue
        stem = words_of(main.stem).partition(" ")[0]
        for other in own[1:] + sorted(spare, key=lambda other: abs(other.index - main.index)):
            words = words_of(other.stem)
            related = other in own or stem in words.split() or _rank(field, other.label) is not None
            if is_time:
                matches = (related or _A_DATE.fullmatch(words)) and _mostly(_is_day, cells_of(other))
            else:
                beside = related or other.index == main.index + 1
                matches = beside and _A_TIME.fullmatch(words) and _mostly(_is_time, cells_of(other))
            if matches:
                headings[main.index] = replace(main, partner=other.index)
                headings[other.index] = replace(other, field="")
                break


def _mostly(test: Callable[[str], bool], cells: list[str]) -> bool:
    return sum(map(test, cells)) >= _MOST * len(cells) > 0


def is_date(cell: str) -> bool:
    return any(moment(tidy(cell), order) for order in ("dmy", "mdy"))


def _is_day(cell: str) -> bool:
    return any(
        found and found.at.time() == time.min for found in (moment(tidy(cell), "dmy"), moment(tidy(cell), "mdy"))
    )


def _is_time(cell: str) -> bool:
    return time_of_day(tidy(cell)) is not None
