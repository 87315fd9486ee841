"""One header: which of our columns it spells, and which unit it names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from flowbatch.core.interface.schema import COMPONENT, Schema, key
from flowbatch.files.reader.values import languages
from flowbatch.files.reader.values.numbers import UNITS, tidy
from flowbatch.files.reader.values.units import MASSES, seconds_of
from flowbatch.registry import DECLARED, SCHEMAS

Rows = Sequence[Sequence[str]]

PLANNED = "Planned: "  # opens the headers that an export adds, which a later export replaces
ROWS_SEARCHED = 60
_LONGEST, _WIDEST = 200, 250  # characters of a header, and cells of a row, that are looked at
_EVERY_SCHEMA = {*SCHEMAS.values(), *(side.schema for declared in DECLARED.values() for side in declared.tables)}
_BRACKET = re.compile(r"(.+?)\s*[(\[{]([^()\[\]{}]*)[)\]}]\W*", re.DOTALL)
_UNIT_SUFFIX = re.compile(r"(.+?)[\s_,/-]+(?:in[\s_])?([^\W\d_]+)\.?", re.DOTALL)
_COMPONENT = re.compile(r"(.+?)[\s_.-]*(?i:time)|[pP][\s_-]([A-Za-z])|p([a-z])", re.DOTALL)
# Before "time", these words make it no machine's: some wherever they come last, and some alone or after a qualifier.
_NEVER_A_MACHINE = (
    "setup total lead start completion delivery date created wait waiting idle queue due release slack takt"
)
_OFTEN_NO_MACHINE = "end finish cycle order down over move transit transport flow throughput elapsed remaining buffer"
_QUALIFIER = "planned actual latest earliest scheduled estimated expected requested target"
_NO_MACHINE = re.compile(
    "(total|actual) .*|(.* )?({}|set up|changeover)|(({}) )?({})|{}".format(
        *(words.replace(" ", "|") for words in (_NEVER_A_MACHINE, _QUALIFIER, _OFTEN_NO_MACHINE, _QUALIFIER))
    )
)


@dataclass(frozen=True)
class Heading:
    index: int
    label: str  # as typed, made unique
    field: str = ""  # our column; "" rides along
    stem: str = ""  # the header without its unit; for a component, the machine's name
    bracket: str = ""
    seconds: int | None = None  # the unit of its plain numbers, if they have one of their own
    machine: str = ""  # the name of a line's machine
    guessed: bool = False  # by its look, since it is not one of our spellings
    partner: int | None = None  # the column that holds the other half of its dates and times


def words_of(text: str) -> str:
    """As in "prod order no" for "Prod.OrderNo": what patterns for headers are matched against."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[:_LONGEST]).replace("°", " ")
    return " ".join(filter(None, map(languages.folded, re.split(r"[\W_]+", spaced))))


def may_be_machine(name: str) -> bool:
    return not _NO_MACHINE.fullmatch(words_of(name))


@cache
def spellings(schema: Schema) -> dict[str, str]:
    fields = [field for field in schema.fields if field.name != COMPONENT]
    return {key(spelling): field.name for field in fields for spelling in (field.name, *field.aliases.split())}


def stem_and_unit(label: str, any_language: bool = False) -> tuple[str, str]:
    """A bracket counts whatever it holds, and a last word only if it is a unit."""
    text = label.strip()[:_LONGEST]
    if found := _BRACKET.fullmatch(text):
        return found[1], tidy(found[2])
    if found := _UNIT_SUFFIX.fullmatch(text):
        word = found[2].lower()
        if word in UNITS or (word in MASSES and word != "to") or (any_language and seconds_of(word)):
            return found[1], word
    return text, ""


def _spelt(schema: Schema, label: str) -> tuple[str, str, str]:
    known = spellings(schema)
    label = label.strip()[:_LONGEST]
    if field := known.get(key(label)):
        return field, label, ""
    suffixed = _UNIT_SUFFIX.fullmatch(label)
    stem, unit = stem_and_unit(label, any_language=bool(suffixed and key(suffixed[1]) in known))
    if field := known.get(key(stem)):
        return field, stem, unit
    found = _COMPONENT.fullmatch(stem) if COMPONENT in schema and not label.startswith(PLANNED) else None
    if found and may_be_machine(name := found[found.lastindex or 0]):
        return COMPONENT, name, unit
    return "", stem, unit


def recognise(schema: Schema, label: str, index: int = 0) -> Heading:
    return Heading(index, label, *_spelt(schema, label))


def fields_in(schema: Schema, row: Sequence[str]) -> set[str]:
    return {_spelt(schema, cell)[0] for cell in row[:_WIDEST] if cell and not cell[0].isdigit()} - {""}


def missing_from(schema: Schema, fields: set[str]) -> list[str]:
    return [name for name in schema.layout(fields).needs if name not in fields]


def familiarity(rows: Rows) -> int:
    """The most columns of any one kind of table that a row names."""
    return max((len(fields_in(schema, row)) for row in rows[:ROWS_SEARCHED] for schema in _EVERY_SCHEMA), default=0)
