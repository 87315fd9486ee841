"""Finds a table's header row, and which of our columns each header is."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

from xlsxwriter.utility import xl_col_to_name

from flowbatch.core.refusal import Fault
from flowbatch.core.schema import COMPONENT, Schema, key
from flowbatch.files.reader.numbers import UNITS, tidy
from flowbatch.registry import DECLARED, SCHEMAS

Rows = Sequence[Sequence[str]]

_EVERY_SCHEMA = {*SCHEMAS.values(), *(side.schema for declared in DECLARED.values() for side in declared.tables)}
_ROWS_SEARCHED = 60
_BRACKET = re.compile(r"(.+?)\s*[(\[{]([^()\[\]{}]*)[)\]}]\W*", re.DOTALL)
_UNIT_SUFFIX = re.compile(r"(.+?)[\s_,/-]+(?:in[\s_])?([A-Za-z]+)\.?", re.DOTALL)
_COMPONENT = re.compile(r"(.+?)[\s_.-]*(?i:time)|[pP][\s_-]([A-Za-z])|p([a-z])", re.DOTALL)
# Headers that end in "time" and are no machine.
_NOT_MACHINES = (
    "setup total lead start end finish completion delivery cycle date created order wait waiting idle down over"
)
_MASS = {"t", "kg", "g", "lb", "lbs", "mt", "ton", "tons", "tonne", "tonnes"}
_NO_UNIT = {"", *"h:mm hh:mm h:mm:ss hh:mm:ss heat unit batch optional required date".split()}  # noqa: SIM905


@dataclass(frozen=True)
class Heading:
    index: int
    label: str  # as typed, made unique
    field: str = ""  # our column; "" rides along
    stem: str = ""  # the header without its unit; for a component, the machine's name
    bracket: str = ""
    seconds: int | None = None  # the unit that the header names


@dataclass(frozen=True)
class Header:
    row: int  # from 0
    headings: tuple[Heading, ...]
    faults: tuple[Fault, ...]
    notices: tuple[str, ...]


@cache
def _spellings(schema: Schema) -> dict[str, str]:
    fields = [field for field in schema.fields if field.name != COMPONENT]
    return {key(spelling): field.name for field in fields for spelling in (field.name, *field.aliases.split())}


def _seconds(bracket: str) -> int | None:
    return UNITS.get(re.sub(r"^in |\.$| ?(/|per\b).*", "", bracket)) if bracket else None


def recognise(schema: Schema, label: str, index: int = 0) -> Heading:
    text = label.strip()[:200]
    tries = [(text, "")]
    if found := _BRACKET.fullmatch(text):
        tries.append((found[1], tidy(found[2])))
    elif (found := _UNIT_SUFFIX.fullmatch(text)) and found[2].lower() in UNITS:
        tries.append((found[1], found[2].lower()))
    for stem, bracket in tries:
        if field := _spellings(schema).get(key(stem)):
            return Heading(index, label, field, stem, bracket)
    for stem, bracket in tries if COMPONENT in schema else ():
        if (found := _COMPONENT.fullmatch(stem)) and key(
            name := found[found.lastindex or 0]
        ) not in _NOT_MACHINES.split():
            return Heading(index, label, COMPONENT, name, bracket)
    return Heading(index, label, "", *tries[-1])


def _fields_in(schema: Schema, row: Sequence[str]) -> set[str]:
    return {recognise(schema, cell).field for cell in row[:250] if cell and not cell[0].isdigit()} - {""}


def familiarity(rows: Rows) -> int:
    """The most columns of any one kind of table that a row names."""
    return max((len(_fields_in(schema, row)) for row in rows[:_ROWS_SEARCHED] for schema in _EVERY_SCHEMA), default=0)


def find_header(schema: Schema, rows: Rows, chosen: Mapping[str, str]) -> Header:
    """`chosen` maps headers to our columns by hand. `rows` holds at least one cell."""
    filled = [number for number, row in enumerate(rows[:1000]) if any(row)][:_ROWS_SEARCHED]
    number = filled[0] if filled else next(number for number, row in enumerate(rows) if any(row))
    by_hand, best = {key(header): field for header, field in chosen.items()} | dict(chosen), (0, 0)
    for candidate in filled:
        row = rows[candidate]
        known = _fields_in(schema, row) | {by_hand[key(cell)] for cell in row if key(cell) and key(cell) in by_hand}
        if (score := (len(known) if len(known) > 1 else 0, sum(map(bool, row)))) > best:
            number, best = candidate, score
        if not _missing(schema, known):
            break

    typed, headings, notices = Counter(rows[number]), [], []
    for index, cell in enumerate(rows[number]):
        letter = f"column {xl_col_to_name(index)}"
        label = letter.capitalize() if not cell else cell if typed[cell] == 1 else f"{cell}, {letter}"
        heading = recognise(schema, cell, index)
        field = by_hand.get(label, by_hand.get(key(label) or label))
        if (
            field is None
            and heading.field
            and schema[heading.field].meaning in ("count", "weight")
            and heading.bracket in _MASS
        ):
            field = ""
            notices.append(f'"{label}" looks like a mass, so it is not taken as {heading.field}.')
        field = heading.field if field is None else field
        headings.append(Heading(index, label, field, heading.stem or label, heading.bracket, _seconds(heading.bracket)))
    headings = _one_name(schema, headings, chosen)
    faults = _faults(schema, headings, rows[number], number + 1, chosen)
    return Header(number, tuple(headings), tuple(faults), (*notices, *_near_misses(schema, headings, by_hand)))


def _missing(schema: Schema, fields: set[str]) -> list[str]:
    return [field.name for field in schema.fields if field.required and field.name not in fields]


def _one_name(schema: Schema, headings: list[Heading], chosen: Mapping[str, str]) -> list[Heading]:
    """An export often has both a lot and an order column. The page's own word names the rows; the other rides along."""
    name = schema.fields[0]
    rivals = [heading for heading in headings if heading.field == name.name and name.meaning == "name"]
    rivals.sort(key=lambda heading: (heading.label not in chosen, key(heading.stem) != name.name))
    return [Heading(h.index, h.label) if h in rivals[1:] else h for h in headings]


def _faults(
    schema: Schema, headings: list[Heading], row: Sequence[str], number: int, chosen: Mapping[str, str]
) -> list[Fault]:
    names, labels = [field.name for field in schema.fields], {key(heading.label) for heading in headings}
    faults = [
        Fault(f'There is no header "{label}" to map. Check its spelling.', number)
        for label in chosen
        if key(label) not in labels
    ]
    faults += [
        Fault(f'"{field}" is not one of our columns. Use one of: {", ".join(names)}.')
        for field in chosen.values()
        if field and field not in names
    ]
    if faults:
        return faults
    missing = _missing(schema, {heading.field for heading in headings})
    for other in SCHEMAS.values() if missing and schema.page else ():
        if other is not schema and not _missing(other, _fields_in(other, row)):
            faults.append(Fault(f'This looks like a file for the "{other.page}" page. Open it there.'))
    spare = {key(h.stem): h.label for h in headings if h.field in ("", COMPONENT)}
    for name in missing:
        close = get_close_matches(key(name), spare, 1, 0.75)
        fix = (
            f'If it is "{spare[close[0]]}", rename or map that.'
            if close
            else "Add it, or map one of your columns to it."
        )
        shown = "<name>_time" if name == COMPONENT else name
        faults.append(Fault(f'The column "{shown}" is missing ({schema[name].help}). {fix}', number))
    taken: dict[str, str] = {}
    for heading in (heading for heading in headings if heading.field):
        what = f'the machine "{heading.stem}"' if heading.field == COMPONENT else heading.field
        if (other_label := taken.setdefault(what.casefold(), heading.label)) != heading.label:
            faults.append(
                Fault(f'"{other_label}" and "{heading.label}" both mean {what}. Remove or rename one.', number)
            )
        if schema[heading.field].meaning == "time" and heading.seconds is None:
            unit = heading.bracket.removeprefix("per ")
            if unit not in _NO_UNIT and unit not in ("mm:ss", "m:ss") and heading.label not in chosen:
                faults.append(
                    Fault(f'"{unit}" is not a unit of time that I know. Use s, min, h or days.', number, heading.label)
                )
    return faults


def _near_misses(schema: Schema, headings: list[Heading], by_hand: Mapping[str, str]) -> list[str]:
    used = {heading.field for heading in headings}
    absent = {spelling: name for spelling, name in _spellings(schema).items() if name not in used and len(spelling) > 2}
    notices = []
    for heading in (heading for heading in headings if not heading.field and key(heading.label) not in by_hand):
        words = re.split(r"[\W_]+", heading.stem.lower())
        if close := get_close_matches(key(heading.stem), absent, 1, 0.78):
            notices.append(f'"{heading.label}" is not used. If it means {absent[close[0]]}, rename or map it.')
        elif COMPONENT in schema and get_close_matches(words[-1], ["time"], 1, 0.74):
            notices.append(f'"{heading.label}" is not taken as a component machine. If it is one, rename or map it.')
    return notices
