"""Decides which of our columns each of a table's parsed headers is."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from xlsxwriter.utility import xl_col_to_name

from flowbatch.core.clock import SECONDS
from flowbatch.core.interface.schema import Schema, header_key
from flowbatch.core.refusal import Fault
from flowbatch.files.reader.headers.date_pairs import pair_dates_with_times
from flowbatch.files.reader.headers.false_machines import drop_false_machines
from flowbatch.files.reader.headers.guesses import guess_fields
from flowbatch.files.reader.headers.header_rows import HeaderRow, is_rule
from flowbatch.files.reader.headers.headings import CellsOf, Heading, ParsedHeader, Rows, missing_from, parse_header
from flowbatch.files.reader.headers.line_headers import machines_of, missing_on_the_line, name_machines, take_machines
from flowbatch.files.reader.headers.unused import unused_notices
from flowbatch.files.reader.headers.words import stem_and_unit, words_of
from flowbatch.files.reader.layouts.other_layouts import drop_lookalikes, keep_one_layout
from flowbatch.files.reader.meanings.columns import ABOUT_THE_WORK, CURRENT_MACHINE, CURRENT_STEP
from flowbatch.files.reader.meanings.time_left import unit_of_time_left
from flowbatch.files.reader.values.units import MASSES, seconds_of

_ROWS_SAMPLED = 40


@dataclass(frozen=True)
class Header:
    """A `Header` says where a table's headers stand, what each column is taken for, and what is wrong with them."""

    row: int  # from 0
    headings: tuple[Heading, ...]
    faults: tuple[Fault, ...]
    notices: tuple[str, ...]
    more_rows: int = 0  # below `row`, that belong to it
    missing: tuple[str, ...] = ()  # required fields

    @property
    def end(self) -> int:
        """The index of the first row below the headers."""
        return self.row + self.more_rows + 1

    @property
    def is_exported(self) -> bool:
        """Whether the table is one of our own exports, which holds the work as it was planned."""
        return any(heading.is_planned for heading in self.headings)

    def index_of(self, field: str) -> int | None:
        """Return the index of the first column that is taken for this field, or None if there is none."""
        return next((heading.index for heading in self.headings if heading.field == field), None)


def match_columns(schema: Schema, found: HeaderRow, rows: Rows, chosen: Mapping[str, str], guessing: bool) -> Header:
    """Give each column its field: by hand, by its spelling or, with `guessing`, by its words and its first cells.

    `chosen` maps headers to our columns by hand. The result has no faults yet: `with_faults` adds those.
    """
    cells_of = _sample(found, rows)
    # `free` holds the indexes of the columns that were not mapped by hand. The steps below change `headings` in place.
    headings, free = _spelt_or_mapped(schema, found.headers, chosen)
    if any(heading.is_planned for heading in headings):
        _drop_reworded(headings, free)
        if schema.has_routes:  # an export spells all that it uses, and its other columns look much like those
            free.clear()
    why_dropped = _drop_masses(schema, headings, free)
    _keep_one_name(schema, headings, chosen)
    why_dropped |= drop_lookalikes(schema, headings, free)
    of_guesses = _guess(schema, headings, free, cells_of) if guessing else []
    if schema.has_line:
        name_machines(schema, headings)
    of_layout = keep_one_layout(schema, headings)
    headings = [_with_seconds(schema, heading) for heading in headings]

    notices = [text for index, text in why_dropped.items() if not headings[index].field]
    notices += of_guesses + of_layout
    unused = [heading for heading in headings if heading.index in free and not heading.field]
    if schema.page:
        known = (*ABOUT_THE_WORK, CURRENT_STEP, CURRENT_MACHINE)
        unused = [heading for heading in unused if not any(map(heading.parsed.is_headed, known))]
    unmentioned = [heading for heading in unused if not any(heading.label in text for text in notices)]
    notices += unused_notices(schema, unmentioned, headings, cells_of)
    missing = missing_columns(schema, headings)
    return Header(found.first, tuple(headings), (), tuple(notices), found.last - found.first, tuple(missing))


def missing_columns(schema: Schema, headings: Sequence[Heading], supplied: Collection[str] = ()) -> list[str]:
    """Return the required fields that have no column, and are not `supplied` by another table."""
    missing = missing_from(schema, {*supplied, *(heading.field for heading in headings)})
    if not schema.has_line:
        return missing
    return [name for name in missing if not schema[name].place] + missing_on_the_line(schema, headings)


def _sample(found: HeaderRow, rows: Rows) -> CellsOf:
    """Return a function that gives a column's filled cells in the first rows below the headers."""
    below = rows[found.last + 1 : found.last + 1 + _ROWS_SAMPLED]
    sample = [row for row in below if row != rows[found.first] and not is_rule(row)]
    blank_row = [""] * len(found.headers)  # so that there is a column for each header
    columns = [list(filter(None, column)) for column in zip_longest(blank_row, *sample, fillvalue="")]
    return lambda heading: columns[heading.index]


def _spelt_or_mapped(
    schema: Schema, headers: Sequence[ParsedHeader], chosen: Mapping[str, str]
) -> tuple[list[Heading], set[int]]:
    """Return a heading for each header, and the indexes of those that are not mapped by hand."""
    by_hand = {header_key(header): field for header, field in chosen.items()} | dict(chosen)
    times_typed = Counter(header.text for header in headers)
    headings = []
    free = set()
    for index, header in enumerate(headers):
        heading = _heading(schema, index, header, repeated=times_typed[header.text] > 1)
        field = by_hand.get(heading.label, by_hand.get(header_key(heading.label) or heading.label))
        if field is None:
            free.add(index)
        elif field and not header.field and header.text:
            stem, unit = stem_and_unit(header.plain, any_language=True)
            unit = unit_of_time_left(header.words) or unit
            heading = replace(heading, field=field, stem=stem, stem_words=words_of(stem), bracket=unit)
        else:
            heading = replace(heading, field=field)
        headings.append(heading)
    return headings, free


def _heading(schema: Schema, index: int, header: ParsedHeader, repeated: bool) -> Heading:
    """Return the heading that a header spells. A blank or `repeated` one is labelled with its column's letter."""
    labelled = header
    if not header.text:
        labelled = parse_header(schema, f"column {xl_col_to_name(index)}".capitalize())
    elif repeated:
        labelled = parse_header(schema, f"{header.text}, column {xl_col_to_name(index)}")
    return Heading(
        index,
        labelled.text,
        header.field,
        stem=header.stem or labelled.text,
        bracket=header.unit,
        parsed=labelled,
        stem_words=header.stem_words if header.stem else labelled.words,
        typed_machine=header.machine_time.machine if header.machine_time else "",
    )


def _drop_reworded(headings: list[Heading], free: set[int]) -> None:
    """Leave out the columns with a rate or the like, for an export of ours, which only carries such columns along."""
    for index in sorted(free):
        heading = headings[index]
        if heading.parsed.plain != heading.parsed.text:
            headings[index] = replace(heading, field="")
            free.remove(index)


def _drop_masses(schema: Schema, headings: list[Heading], free: set[int]) -> dict[int, str]:
    """Take the field from each count or weight whose unit is a mass, and return a notice for each by its index."""
    notices = {}
    for index in sorted(free):
        heading = headings[index]
        if heading.field and schema[heading.field].meaning in ("count", "weight") and heading.bracket in MASSES:
            notices[index] = f'"{heading.label}" looks like a mass, so it is not taken as {heading.field}.'
            headings[index] = replace(heading, field="")
    return notices


def _keep_one_name(schema: Schema, headings: list[Heading], chosen: Mapping[str, str]) -> None:
    """Let only one column name the rows: the one that is mapped by hand, or else that with the page's own word.

    An export often has both a lot and an order column.
    """
    name = schema.fields[0]
    if name.meaning != "name":
        return
    candidates = [heading for heading in headings if heading.field == name.name]
    candidates.sort(key=lambda heading: (heading.label not in chosen, header_key(heading.stem) != name.name))
    for heading in candidates[1:]:
        headings[heading.index] = Heading(heading.index, heading.label, parsed=heading.parsed)


def _guess(schema: Schema, headings: list[Heading], free: set[int], cells_of: CellsOf) -> list[str]:
    """Settle the `free` columns by their words and their cells, and return notices."""
    notices = drop_false_machines(headings, free, cells_of)
    if schema.has_line:
        notices += take_machines(schema, headings, free, cells_of)
        name_machines(schema, headings)  # the guesses need these names, and may add to them
    guess_fields(schema, headings, free, cells_of, line_known=bool(machines_of(schema, headings)))
    pair_dates_with_times(schema, headings, cells_of)
    return notices


def _with_seconds(schema: Schema, heading: Heading) -> Heading:
    """Give a column of times or dates the unit that its header names, in brackets or as in "Hours"."""
    unit = heading.bracket
    if not unit and heading.stem.lower() in SECONDS:
        unit = heading.stem.lower()
    if unit and heading.field in schema and schema[heading.field].is_timed:
        return replace(heading, seconds=seconds_of(unit))
    return heading
