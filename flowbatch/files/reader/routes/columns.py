"""Settles the columns of a table of routes where the headers alone mislead: its steps, and its machines."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from flowbatch.core.interface.schema import DONE, LEAD_TIME, MACHINE, SETUP, STEP, Schema, header_key
from flowbatch.core.refusal import Fault
from flowbatch.files.inputs import Join
from flowbatch.files.reader.headers.headings import Heading, Rows
from flowbatch.files.reader.headers.matching import Header, missing_columns
from flowbatch.files.reader.headers.samples import is_date, mostly
from flowbatch.files.reader.meanings.columns import ABOUT_THE_WORK, ITEM
from flowbatch.files.reader.values.numbers import UNITS
from flowbatch.files.reader.values.units import seconds_of

_ROWS_SAMPLED = 200
_A_SIZE = re.compile(r"-?[\d.,' ]+(e[+-]?\d+|kg|t|lbs?)?", re.IGNORECASE)  # and not one such as "XL" or "10x20"
_UNITS_IN_WORDS = {"days", "hours", "hrs", "minutes", "mins", "seconds", "secs"}  # and not "std", for standard
_SEQUENCE = re.compile("seq|folge|sec")  # opens a header that may stand for a group of operations
_NO_MACHINE = re.compile(
    r"(.* )?(customer|client|kunde|description|desc|text|bezeichnung|name|notes?|comments?"
    r"|remarks?|colou?r|status)( .*)?"
)


class _Sample:
    """A `_Sample` holds a table's first rows, to judge its columns by."""

    def __init__(self, header: Header, rows: Rows) -> None:
        self.has_quantities = header.index_of("quantity") is not None
        width = len(header.headings)
        below = rows[header.end : header.end + _ROWS_SAMPLED]
        self.rows = [(*row, *[""] * (width - len(row))) for row in below if any(row)]

    def cells(self, heading: Heading) -> list[str]:
        """Return a column's filled cells."""
        return [row[heading.index] for row in self.rows if row[heading.index]]

    def holds_figures(self, heading: Heading) -> bool:
        """Return whether most of a column's cells start with a digit."""
        return mostly(lambda cell: cell[0].isdigit(), self.cells(heading))

    def distinct(self, headings: Sequence[Heading]) -> int:
        """Return how many different rows there are in these columns."""
        return len({tuple(row[heading.index] for heading in headings) for row in self.rows})


def settled_columns(schema: Schema, header: Header, rows: Rows, join: Join | None, mapped: Collection[str]) -> Header:
    """Return the header with the fields that the cells bear out.

    The table may be a `join` of orders and routings. The planner has `mapped` the columns with these headers by hand.
    """
    of_orders = join.first_added if join else 0
    mapped = _labels(header, mapped)
    sample = _Sample(header, rows)
    headings = [_with_unit_in_words(schema, heading) for heading in header.headings]
    notices = []
    for heading in headings:
        if heading.label in mapped:
            continue
        reason = _why_not(schema, heading, sample, is_the_orders=heading.index < of_orders)
        if reason is not None:
            headings[heading.index] = replace(heading, field="", seconds=None)
            notices += [f'"{heading.label}" is not used: {reason}.'] if reason else []
    spare = [heading for heading in headings if not heading.field and heading.label not in mapped]
    _settle_steps(headings, [heading for heading in spare if heading.index >= of_orders], sample)
    _settle_machines(headings, sample)
    # Several times may pass after a step, such as a wait and a move, and a teardown counts with the setup.
    for heading in spare:
        ranks = heading.parsed.ranks
        field = LEAD_TIME if LEAD_TIME in ranks else SETUP if ranks.get(SETUP) else ""
        if field and heading.index >= of_orders and sample.holds_figures(heading):
            addend = replace(heading, field=field, guessed=True, is_addend=True)
            headings[heading.index] = _with_unit_in_words(schema, addend)
    used = [f'"{heading.label}" is not used' for heading in headings if heading.field]
    kept = [text for text in header.notices if not text.startswith(tuple(used))]
    missing = tuple(missing_columns(schema, headings))
    return replace(header, headings=tuple(headings), notices=(*kept, *notices), missing=missing)


def _labels(header: Header, typed: Collection[str]) -> set[str]:
    """Return the labels of the columns whose headers the planner has typed in one spelling or another."""
    keys = set(map(header_key, typed))
    return {heading.label for heading in header.headings if header_key(heading.label) in keys}


def _with_unit_in_words(schema: Schema, heading: Heading) -> Heading:
    """Give a column of times the unit in a header such as "EstSetHours" or "Wait (h)"."""
    if heading.seconds or heading.field not in schema or schema[heading.field].meaning != "time":
        return heading
    words = [word for word in heading.parsed.words.split() if word in _UNITS_IN_WORDS]
    named = [seconds_of(heading.bracket) if heading.bracket else None, *map(UNITS.get, words)]
    return replace(heading, seconds=next(filter(None, named), None))


def _why_not(schema: Schema, heading: Heading, sample: _Sample, is_the_orders: bool) -> str | None:
    """Return why a column is not the field that its header says, "" if that needs no words, or None if it is."""
    cells = sample.cells(heading)
    counts_pieces = sample.holds_figures(heading) and (sample.has_quantities or not {"0", "1"}.issuperset(cells))
    if heading.field == DONE and cells and not counts_pieces:
        return ""  # it holds ticks, and so a status
    if heading.field == "size" and 2 * sum(bool(_A_SIZE.fullmatch(cell)) for cell in cells) < len(cells):
        return "it is mostly not numbers, so it is no share of an oven"
    if heading.field == LEAD_TIME and is_the_orders:
        return "it is the order's, and not that of one step"
    if heading.field == STEP and is_the_orders and heading.guessed:
        return ""
    return None


def _settle_steps(headings: list[Heading], spare: list[Heading], sample: _Sample) -> None:
    """Take another column for the steps if a guessed "Sequence" is shared by operations that it tells apart."""
    step = next((heading for heading in headings if heading.field == STEP), None)
    if step is None or not step.guessed or not _SEQUENCE.match(step.parsed.words):
        return
    orders = [heading for heading in headings if heading.field in ("order", ITEM.name)]
    others = [heading for heading in spare if STEP in heading.parsed.ranks]
    finer = [other for other in others if sample.distinct([*orders, step, other]) > sample.distinct([*orders, step])]
    if finer or (len(set(sample.cells(step))) == 1 and len(sample.rows) > sample.distinct(orders)):
        headings[step.index] = replace(step, field="")
        for other in finer[:1]:
            headings[other.index] = replace(other, field=STEP, guessed=True)


def _settle_machines(headings: list[Heading], sample: _Sample) -> None:
    """Let operations such as "Saw" and "Drill" stand for machines, where the table names no others."""
    if any(heading.field == MACHINE for heading in headings):
        return
    for heading in headings:
        names_steps = heading.field == STEP or (not heading.field and STEP in heading.parsed.ranks)
        if names_steps and sample.cells(heading) and not any(cell[-1].isdigit() for cell in sample.cells(heading)[:1]):
            headings[heading.index] = replace(heading, field=MACHINE, guessed=True)
            return


def doubts_about_one_machine(header: Header, rows: Rows, mapped: Collection[str]) -> list[Fault] | None:
    """Return the faults of a table whose only lack is a column of machines, or None if it needs one in any case.

    It needs none if each order has one row, and no unused column could name the machines.
    """
    sample = _Sample(header, rows)
    mapped = _labels(header, mapped)
    names = [heading for heading in header.headings if heading.field == "order"]
    if header.missing != (MACHINE,) or sample.distinct(names) < len(sample.cells(names[0])):
        return None
    for heading in header.headings:
        is_known = any(map(heading.parsed.is_headed, ABOUT_THE_WORK)) or _NO_MACHINE.fullmatch(heading.parsed.words)
        cells = sample.cells(heading)
        if cells and not (heading.field or is_known or heading.label in mapped or is_date(cells[0])):
            fix = (
                f'There is no column of machines. If that is "{heading.label}", map it to {MACHINE}. '
                "If all orders run on one machine, map it to nothing."
            )
            return [Fault(fix, header.row + 1)]
    return []
