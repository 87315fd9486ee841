"""Guesses the fields of columns whose headers are none of our spellings: their words and their cells must both fit."""

import re
from dataclasses import replace
from itertools import groupby

from flowbatch.core.interface.schema import COMPONENT, Field, Schema, header_key
from flowbatch.files.reader.headers.headings import CellsOf, Heading
from flowbatch.files.reader.headers.samples import fits, mostly
from flowbatch.files.reader.headers.words import may_be_machine, words_of
from flowbatch.files.reader.meanings.columns import REMAINING, count_field
from flowbatch.files.reader.values.units import seconds_of

_LOOSE_COUNTS = ("size", "units", "jobs", "n", "b")  # spellings of a quantity that often mean something else
_BEFORE_THE_LAST = 1.5  # taken from the number of patterns, gives a rank between the last two
_FOREIGN_TIME = re.compile(
    r"(.+?)[\s_.-]*(?:zeit|dauer)|(?:temps|durée|tempo|tiempo)[\s_.-]+(?:d[ei'] ?)?(.+)", re.IGNORECASE
)
_ENDS_IN_TIME = re.compile(r"[\s_.-]*time$", re.IGNORECASE)
_FOREIGN_NON_MACHINE = re.compile("rust|liefer|durchlauf|warte|liege|gesamt|start|total|attente|attesa|espera")


def guess_fields(schema: Schema, headings: list[Heading], free: set[int], cells_of: CellsOf, line_known: bool) -> None:
    """Give each field that has no column one of the `free` columns, if one fits. `headings` is changed in place.

    `line_known` says that the headers name a line's machines. A time that such a line lacks is then not guessed.
    """
    candidates = sorted(index for index in free if not headings[index].is_planned)
    _drop_loose_counts(schema, headings, candidates, cells_of)
    if all(headings[index].field not in ("", COMPONENT) for index in candidates):
        return
    present = {COMPONENT, *(heading.field for heading in headings)}
    absent = [field for field in schema.on_line(()) if field.name not in present and not (field.place and line_known)]
    machine_words: list[set[str]] = []
    # Fields with the same patterns, such as two machines' setups, take their matches together, from left to right.
    for _, group in groupby(absent, lambda field: field.guesses or field.name):
        fields = list(group)
        best = _best_matches(schema, fields[0], [headings[index] for index in candidates], cells_of)
        first_will_do = len(fields) == 1 and fields[0].meaning in ("name", "text")
        if len(best) != len(fields) and not first_will_do:
            continue
        if len(fields) > 1:
            best, machine_words = _in_machine_order(best, headings, machine_words)
        for field, index in zip(fields, best, strict=False):
            headings[index] = replace(headings[index], field=field.name, guessed=True)
    if COMPONENT in schema:
        _guess_components(schema, headings, candidates, cells_of)


def _drop_loose_counts(schema: Schema, headings: list[Heading], candidates: list[int], cells_of: CellsOf) -> None:
    """Stop taking "Size" or "Units" for a quantity where it holds words, or stands beside the quantity's own name."""
    for field in schema.fields:
        if field.meaning != "count":
            continue
        own = [heading for heading in headings if heading.field == field.name]
        has_own_name = any(header_key(heading.stem) == field.name for heading in own)
        for heading in own:
            cells = cells_of(heading)
            holds_words = cells and not any(cell[0].isdigit() for cell in cells)
            if (
                heading.index in candidates
                and header_key(heading.stem) in _LOOSE_COUNTS
                and (holds_words or has_own_name)
            ):
                headings[heading.index] = replace(heading, field="")


def _best_matches(schema: Schema, field: Field, candidates: list[Heading], cells_of: CellsOf) -> list[int]:
    """Return the indexes of the columns that match the field's surest pattern, among those whose cells fit it."""
    ranks: dict[int, float] = {}
    is_quantity = field is count_field(schema)
    for heading in candidates:
        is_available = not heading.field or (heading.field == COMPONENT and field.required)
        rank: float | None = heading.parsed.ranks.get(field.name)
        if is_quantity and heading.parsed.is_headed(REMAINING) and not seconds_of(heading.bracket):
            rank = len(field.guesses) - _BEFORE_THE_LAST  # an ordered quantity comes first, and a lot size after
        if not is_available or rank is None:
            continue
        cells = cells_of(heading)
        if schema.layouts:  # a name may span several rows
            cells = list(dict.fromkeys(cells))
        if fits(field, cells):
            ranks[heading.index] = rank
    surest = min(ranks.values(), default=0)
    return [index for index, rank in ranks.items() if rank == surest]


def _in_machine_order(
    indexes: list[int], headings: list[Heading], machine_words: list[set[str]]
) -> tuple[list[int], list[set[str]]]:
    """Order a group's columns like the last group's, so that "Saw cycle" goes with "Saw setup" wherever it stands.

    `machine_words` holds the words that set each column of the last group apart. The same is returned for this group,
    after its ordered indexes.
    """
    words = {index: set(headings[index].stem_words.split()) for index in indexes}
    shared = set.intersection(*words.values())
    own_words = {index: words[index] - shared for index in indexes}
    matched = [index for machine in machine_words for index in indexes if own_words[index] & machine]
    order = matched if sorted(matched) == indexes else indexes
    return order, [own_words[index] for index in order]


def _guess_components(schema: Schema, headings: list[Heading], candidates: list[int], cells_of: CellsOf) -> None:
    """Take unused columns for component machines: first by the schema's patterns, then by a unit or word for time."""
    for index in candidates:
        heading = headings[index]
        if not heading.field and COMPONENT in heading.parsed.ranks and mostly(_is_figure_or_dash, cells_of(heading)):
            headings[index] = replace(heading, field=COMPONENT, guessed=True)
    if not schema.layouts and any(heading.field == COMPONENT for heading in headings):
        return
    for index in candidates:
        heading = headings[index]
        machine = "" if heading.field else machine_in(heading)
        if machine and fits(schema[COMPONENT], cells_of(heading)):
            headings[index] = replace(heading, field=COMPONENT, stem=machine, guessed=True)


def _is_figure_or_dash(cell: str) -> bool:
    return cell[0].isdigit() or cell == "-"


def machine_in(heading: Heading) -> str:
    """Return the machine that a column seems to give a time for, or "" if there is none.

    The sign is a unit of time, as in "Frame weld (h)", or another language's word for time, as in "Sägezeit".
    """
    found = _FOREIGN_TIME.fullmatch(heading.stem)
    if found:
        name = found[1] or found[2]
    elif seconds_of(heading.bracket):
        name = heading.stem
    else:
        return ""
    if heading.is_planned or _FOREIGN_NON_MACHINE.search(words_of(name)):
        return ""
    return name if may_be_machine(_ENDS_IN_TIME.sub("", name)) else ""
