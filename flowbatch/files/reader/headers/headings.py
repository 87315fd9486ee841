"""Parses one header: which of our columns it spells or hints at, and which unit and machine it names.

`parse_header` gives a `ParsedHeader`, which depends on the text alone. Matching then wraps it in a `Heading`, which
adds what the column is taken for in its table. Later steps look at these two, and do not parse the text again.
"""

import dataclasses
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from flowbatch.core.interface.columns import DUE
from flowbatch.core.interface.schema import COMPONENT, Schema, header_key
from flowbatch.files.reader.headers.machine_times import MachineTime, machine_time_in
from flowbatch.files.reader.headers.words import LONGEST_HEADER, UNIT_SUFFIX, may_be_machine, stem_and_unit, words_of
from flowbatch.files.reader.meanings.bases import Basis, split_basis
from flowbatch.files.reader.meanings.columns import Qualifier
from flowbatch.files.reader.meanings.time_left import unit_of_time_left
from flowbatch.files.reader.values.units import MASSES
from flowbatch.registry import DECLARED, SCHEMAS

Rows = Sequence[Sequence[str]]

PLANNED = "Planned: "  # opens the headers that an export adds, which a later export replaces
ROWS_SEARCHED = 60  # for the header row
_CELLS_SEARCHED = 250  # in each of those rows
_EVERY_SCHEMA = {*SCHEMAS.values(), *(side.schema for declared in DECLARED.values() for side in declared.tables)}
_COMPONENT = re.compile(r"(.+?)[\s_.-]*(?i:time)|[pP][\s_-]([A-Za-z])|p([a-z])", re.DOTALL)  # body_time, p_A or pa
_A_MASS = re.compile(r"tonn?(e?s|age|en)|(net |order |total )?(weight|mass|gewicht|poids|peso)")


@dataclass(frozen=True)
class ParsedHeader:
    """A `ParsedHeader` holds all that one header's text says, without a look at other headers or at any cells."""

    text: str = ""
    field: str = ""  # the column of ours that it spells; "" if it spells none
    stem: str = ""  # the text without its unit; for a component, the machine's name
    unit: str = ""  # what stands in its final bracket, or its last word if that is a unit
    words: str = ""  # the `words_of` the whole text
    unitless_words: str = ""  # those of the text without its unit
    stem_words: str = ""  # those of `stem`
    # For each field with a pattern that the header matches, the rank of the first such pattern. 0 is the surest.
    ranks: Mapping[str, int] = dataclasses.field(default_factory=dict)
    machine_time: MachineTime | None = None  # only on a page with a line of machines
    basis: Basis = dataclasses.field(default_factory=Basis)  # what its times are for
    plain: str = ""  # the text that was parsed: without the basis, where that was in the way

    def is_headed(self, qualifier: Qualifier) -> bool:
        """Return whether the header is that of a qualifier, such as an open quantity."""
        return qualifier.matches(self.words, self.unitless_words)

    @property
    def hinted(self) -> Collection[str]:
        """The fields that the header may stand for, judging by its words."""
        return self.ranks.keys() if may_be_header(self.text) else ()


@dataclass(frozen=True)
class Heading:
    """A `Heading` says what one column of a table is taken for."""

    index: int  # of the column, from 0; -1 for a column that the reader adds
    label: str  # the header as typed, made unique
    field: str = ""  # our column; "" for one that is only carried along to the exports
    stem: str = ""  # the header without its unit; for a component, the machine's name
    bracket: str = ""  # the unit as the header gives it
    seconds: int | None = None  # the unit of its plain numbers, if they have one of their own
    machine: str = ""  # the name of a line's machine
    guessed: bool = False  # the field was guessed, since the header is not one of our spellings
    is_addend: bool = False  # its times are added to those of another column with the same field
    partner: int | None = None  # the index of the column that holds the other half of its dates and times
    # The results of parsing, which a stored table's headings do without.
    parsed: ParsedHeader = dataclasses.field(default=ParsedHeader(), compare=False, repr=False)  # of `label`
    stem_words: str = dataclasses.field(default="", compare=False, repr=False)
    typed_machine: str = dataclasses.field(default="", compare=False, repr=False)  # the machine that the header names

    @property
    def is_planned(self) -> bool:
        """Whether one of our own exports added this column."""
        return self.label.startswith(PLANNED)


CellsOf = Callable[[Heading], list[str]]  # gives a sample of a column: its first cells that hold anything


def parse_header(schema: Schema, text: str) -> ParsedHeader:
    """Work out all that a header's text says about its column, for a table of this schema."""
    if not text:
        return ParsedHeader()
    as_typed = _parsed(schema, text)
    if not schema.page or text.startswith(PLANNED):
        return as_typed
    plain, basis = split_basis(text, schema.has_line)
    if not basis.per:
        return as_typed
    if basis == Basis("piece") and (as_typed.field or as_typed.ranks or as_typed.machine_time):
        return dataclasses.replace(as_typed, basis=basis)
    return dataclasses.replace(_parsed(schema, plain), text=text, words=as_typed.words, basis=basis)


def _parsed(schema: Schema, text: str) -> ParsedHeader:
    """Parse a header, without regard to what its times are for."""
    field, stem, unit = _spelling(schema, text)
    unitless, plain_unit = stem_and_unit(text)
    unitless_words = words_of(unitless)
    names_machines = schema.has_line and not text.startswith(PLANNED)
    words = words_of(text)
    ranks = _ranks(schema, unitless_words, plain_unit)
    time_left = unit_of_time_left(words) if DUE.name in schema and not field else ""
    if time_left:
        unit = time_left
        ranks.setdefault(DUE.name, len(DUE.guesses))
    return ParsedHeader(
        text=text,
        plain=text,
        field=field,
        stem=stem,
        unit=unit,
        words=words,
        unitless_words=unitless_words,
        stem_words=words_of(stem),
        ranks=ranks,
        machine_time=machine_time_in(text, unitless, plain_unit) if names_machines else None,
    )


def may_be_header(cell: str) -> bool:
    """Return whether a cell counts in the search for the header row: it is filled, and does not start with a digit."""
    return bool(cell) and not cell[0].isdigit()


def parse_row(schema: Schema, row: Sequence[str]) -> dict[str, ParsedHeader]:
    """Parse those cells of a row that may be headers, and return the results by text."""
    texts = dict.fromkeys(row[:_CELLS_SEARCHED])
    return {text: parse_header(schema, text) for text in texts if may_be_header(text)}


@cache
def spellings(schema: Schema) -> dict[str, str]:
    """Return the name of each field under the `header_key` of each of its spellings."""
    fields = [field for field in schema.fields if field.name != COMPONENT]
    return {header_key(spelling): field.name for field in fields for spelling in (field.name, *field.aliases.split())}


def _spelling(schema: Schema, header: str) -> tuple[str, str, str]:
    """Return the field that a header spells ("" if none), its stem and its unit."""
    known = spellings(schema)
    header = header.strip()[:LONGEST_HEADER]
    field = known.get(header_key(header))
    if field:
        return field, header, ""
    suffixed = UNIT_SUFFIX.fullmatch(header)
    follows_a_spelling = bool(suffixed and header_key(suffixed[1]) in known)
    stem, unit = stem_and_unit(header, any_language=follows_a_spelling)
    field = known.get(header_key(stem))
    if field:
        return field, stem, unit
    if COMPONENT in schema and not header.startswith(PLANNED):
        found = _COMPONENT.fullmatch(stem)
        machine = found[found.lastindex or 0] if found else ""
        if machine and may_be_machine(machine):
            return COMPONENT, machine, unit
    return "", stem, unit


def _ranks(schema: Schema, words: str, unit: str) -> dict[str, int]:
    """Return, for each field, the first of its patterns that `words` match. A mass ranks after all patterns."""
    is_mass = _A_MASS.fullmatch(words) and (unit in MASSES or words in MASSES)
    ranks = {}
    for field in schema.fields:
        if field.by_mass and is_mass:
            ranks[field.name] = len(field.guesses)
        for rank, pattern in enumerate(field.guesses):
            if re.fullmatch(pattern, words):
                ranks[field.name] = rank
                break
    return ranks


def field_spelt(schema: Schema, header: str) -> str:
    """Return the field that a header would be read as by its spelling, or "" if there is none."""
    return _spelling(schema, header)[0]


def fields_spelt(schema: Schema, row: Sequence[str]) -> set[str]:
    """Return the fields that a row's cells spell. This quick look serves where a table's kind is still in question."""
    return {field_spelt(schema, cell) for cell in row[:_CELLS_SEARCHED] if may_be_header(cell)} - {""}


def missing_from(schema: Schema, fields: set[str]) -> list[str]:
    """Return the required fields that are not among `fields`, in the layout that comes closest to them."""
    return [name for name in schema.layout(fields).needs if name not in fields]


def most_known_headers(rows: Rows) -> int:
    """Return the largest number of columns, of any one kind of table, that one of the first rows spells."""
    counts = (len(fields_spelt(schema, row)) for row in rows[:ROWS_SEARCHED] for schema in _EVERY_SCHEMA)
    return max(counts, default=0)
