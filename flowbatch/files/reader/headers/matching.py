"""Which of our columns each of a table's headers is, and what is missing."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import zip_longest

from xlsxwriter.utility import xl_col_to_name

from flowbatch.core.clock import SECONDS
from flowbatch.core.interface.schema import COMPONENT, Schema, key
from flowbatch.core.refusal import Fault
from flowbatch.files.reader.headers import guesses
from flowbatch.files.reader.headers.header_rows import find_titles, is_rule
from flowbatch.files.reader.headers.headings import Heading, Rows, fields_in, missing_from, recognise, stem_and_unit
from flowbatch.files.reader.headers.line_headers import machines_of, missing_on_the_line, name_machines, take_machines
from flowbatch.files.reader.headers.unused import unused_notices
from flowbatch.files.reader.layouts.other_layouts import in_one_layout, set_aside
from flowbatch.files.reader.values.units import MASSES, seconds_of
from flowbatch.registry import SCHEMAS

_ROWS_SAMPLED = 40
# How alike two spellings must be, from 0 to 1, to suggest one for the other.
_LIKE_A_MISSING_ONE = 0.75


@dataclass(frozen=True)
class Header:
    row: int  # from 0
    headings: tuple[Heading, ...]
    faults: tuple[Fault, ...]
    notices: tuple[str, ...]
    more_rows: int = 0  # below `row`, that belong to it
    missing: tuple[str, ...] = ()  # required fields


def find_header(
    schema: Schema, rows: Rows, chosen: Mapping[str, str], supplied: Collection[str] = (), guessing: bool = True
) -> Header:
    """`chosen` maps headers to our columns by hand, and `supplied` fields need no column. `rows` holds a cell."""
    titles = find_titles(schema, rows, chosen, guessing)
    by_hand = {key(header): field for header, field in chosen.items()} | dict(chosen)
    headings, free, notices = _spelt(schema, titles.texts, by_hand)
    headings = _one_name(schema, headings, chosen)
    below = rows[titles.last + 1 : titles.last + 1 + _ROWS_SAMPLED]
    sample = [row for row in below if row != rows[titles.first] and not is_rule(row)]
    columns = [list(filter(None, column[1:])) for column in zip_longest(titles.texts, *sample, fillvalue="")]

    def cells_of(heading: Heading) -> list[str]:
        return columns[heading.index]

    notices |= set_aside(schema, headings, free)
    if guessing:
        notices |= dict(enumerate(guesses.unmask_machines(headings, free, cells_of), len(headings)))
        if schema.has_line:
            notices |= dict(enumerate(take_machines(schema, headings, free, cells_of), 2 * len(headings)))
            name_machines(schema, headings)  # which the guesses need, and may add to
        guesses.guess(schema, headings, free, cells_of, bool(machines_of(schema, headings)))
        guesses.pair_dates_with_times(schema, headings, cells_of)
    if schema.has_line:
        name_machines(schema, headings)
    headings, foreign = in_one_layout(schema, headings)
    headings = [_with_unit(schema, heading) for heading in headings]
    notices = notices | foreign
    missing = missing_columns(schema, headings, supplied)
    faults = _mapping_faults(schema, headings, titles.first + 1, chosen) or [
        *_missing_faults(schema, headings, missing, titles.texts, titles.first + 1),
        *_rival_faults(headings, titles.first + 1),
    ]
    said = [text for index, text in notices.items() if index >= len(headings) or not headings[index].field]
    unused = [h for h in headings if h.index in free and not h.field and not any(h.label in text for text in said)]
    said += unused_notices(schema, unused, headings, cells_of)
    return Header(titles.first, tuple(headings), tuple(faults), tuple(said), titles.last - titles.first, tuple(missing))


def missing_columns(schema: Schema, headings: Sequence[Heading], supplied: Collection[str] = ()) -> list[str]:
    missing = missing_from(schema, {*supplied, *(heading.field for heading in headings)})
    if not schema.has_line:
        return missing
    return [name for name in missing if not schema[name].place] + missing_on_the_line(schema, headings)


def _spelt(
    schema: Schema, texts: Sequence[str], by_hand: Mapping[str, str]
) -> tuple[list[Heading], set[int], dict[int, str]]:
    """The headings, those of them that were not mapped by hand, and a notice for each that was set aside."""
    typed = Counter(texts)
    headings = []
    free = set()
    notices = {}
    for index, text in enumerate(texts):
        letter = f"column {xl_col_to_name(index)}"
        label = letter.capitalize() if not text else text if typed[text] == 1 else f"{text}, {letter}"
        heading = recognise(schema, text, index)
        if not by_hand or (field := by_hand.get(label, by_hand.get(key(label) or label))) is None:
            field = heading.field
            free.add(index)
            if field and schema[field].meaning in ("count", "weight") and heading.bracket in MASSES:
                field, notices[index] = "", f'"{label}" looks like a mass, so it is not taken as {field}.'
        elif field and not heading.field:
            stem, unit = stem_and_unit(text, any_language=True)
            heading = replace(heading, stem=stem, bracket=unit)
        headings.append(Heading(index, label, field, heading.stem or label, heading.bracket))
    return headings, free, notices


def _with_unit(schema: Schema, heading: Heading) -> Heading:
    unit = heading.bracket or (heading.stem.lower() if heading.stem.lower() in SECONDS else "")
    timed = unit and heading.field in schema and schema[heading.field].is_timed
    return replace(heading, seconds=seconds_of(unit)) if timed else heading


def _one_name(schema: Schema, headings: list[Heading], chosen: Mapping[str, str]) -> list[Heading]:
    """An export often has both a lot and an order column. The page's own word names the rows; the other rides along."""
    name = schema.fields[0]
    rivals = [heading for heading in headings if heading.field == name.name and name.meaning == "name"]
    rivals.sort(key=lambda heading: (heading.label not in chosen, key(heading.stem) != name.name))
    return [Heading(h.index, h.label) if h in rivals[1:] else h for h in headings]


def _mapping_faults(schema: Schema, headings: list[Heading], row: int, chosen: Mapping[str, str]) -> list[Fault]:
    if not chosen:
        return []
    names = ", ".join(field.name for field in schema.on_line(()))
    labels = {key(heading.label) for heading in headings}
    names += "; or a further machine's, such as setup_3" if schema.has_line else ""
    return [
        Fault(f'There is no header "{label}" to map. Check its spelling.', row)
        for label in chosen
        if key(label) not in labels
    ] + [
        Fault(f'"{field}" is not one of our columns. Use one of: {names}.')
        for field in chosen.values()
        if field and field not in schema
    ]


def _missing_faults(
    schema: Schema, headings: list[Heading], missing: list[str], texts: Sequence[str], row: int
) -> list[Fault]:
    if not missing:
        return []
    faults = [
        Fault(f'This looks like a file for the "{other.page}" page. Open it there.')
        for other in (SCHEMAS.values() if schema.page else ())
        if other is not schema and not missing_from(other, fields_in(other, texts))
    ][:1]
    spare = {key(h.stem): h.label for h in headings if h.field in ("", COMPONENT)}
    for name in missing:
        fix = "Add it, or map one of your columns to it."
        if close := get_close_matches(key(name), spare, 1, _LIKE_A_MISSING_ONE):
            fix = f'If it is "{spare[close[0]]}", rename or map that.'
        if schema[name].place:
            fix += " A line needs two machines or more, each with a time."
        shown = "<name>_time" if name == COMPONENT else name
        faults.append(Fault(f'The column "{shown}" is missing ({schema[name].help}). {fix}', row))
    return faults


def _rival_faults(headings: list[Heading], row: int) -> list[Fault]:
    taken = dict[str, str]()
    faults = []
    for heading in (heading for heading in headings if heading.field):
        what = f'the machine "{heading.stem}"' if heading.field == COMPONENT else heading.field
        if (rival := taken.setdefault(what.casefold(), heading.label)) != heading.label:
            faults.append(Fault(f'"{rival}" and "{heading.label}" both mean {what}. Remove or rename one.', row))
    return faults
