"""Holds a table of shifts or downtime while its columns are being understood, one kind after another."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from flowbatch.core.calendar.downtime import RESOURCE
from flowbatch.core.interface.schema import header_key
from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Fault, Question, Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, NumberedRow, new_grid
from flowbatch.files.reader.headers.header_rows import HeaderRow, is_rule
from flowbatch.files.reader.headers.headings import ROWS_SEARCHED, parse_header
from flowbatch.files.reader.headers.matching import Header, match_columns
from flowbatch.files.reader.records import Records, read_records
from flowbatch.files.reader.rows.alignment import width_of, without_slipped_rows
from flowbatch.files.reader.rows.selection import select_rows
from flowbatch.files.reader.values.dates import ANY_START, moment
from flowbatch.files.reader.values.numbers import tidy

_FIRST_PLAIN_ROW = 2  # the number of the first row below the header
_LONGEST_QUOTED = 60  # characters of a bad cell
_PLACE = re.compile(r"^Row \d+, column \w+: ")
_BOOKKEEPING = re.compile(r"creat|modif|updated|changed|erstellt|angelegt|geandert")


@dataclass
class Sheet:
    """A `Sheet` holds a table's body, and those of its columns that no step has taken yet.

    A row is known by its index in the body, which is also its index in each column's texts.
    """

    context: Context
    header: Header
    rows: list[int]  # as the spreadsheet numbers them
    columns: list[Column]

    def take(self, test: Callable[[Column], object]) -> list[Column]:
        """Return the remaining columns that pass the test, and remove them from the sheet."""
        taken = [column for column in self.columns if test(column)]
        self.columns = [column for column in self.columns if column not in taken]
        return taken

    def take_one(self, test: Callable[[Column], object]) -> Column | None:
        """Return the first remaining column that passes the test, if any, and remove it from the sheet."""
        first = next(filter(test, self.columns), None)
        self.take(lambda column: column is first)
        return first

    def refuse(self, index: int, column: Column | None, fix: str) -> None:
        """Record a fault in the row with this index, and in its cell of `column` if one is given."""
        fault = Fault(fix, self.rows[index])
        if column:
            fault = replace(fault, column=column.heading.label, value=column.texts[index][:_LONGEST_QUOTED])
        if fault not in self.context.remarks.faults[-len(self.header.headings) :]:
            self.context.remarks.refuse([fault])

    def ask_to_ignore(self, column: Column, why: str) -> None:
        """Ask whether a column that may bear on the hours is to be ignored. `why` follows the column's name."""
        if any(column.texts) and not _BOOKKEEPING.search(column.heading.parsed.words):
            label = column.heading.label
            text = f'The column "{label}" of the {self.context.schema.noun}s {why}'
            self.context.remarks.ask(Question(text, "read", {"unused": "it makes no difference to the hours"}, label))

    def read_as(self, plain: Sequence[NumberedRow], origins: Mapping[str, Column | None]) -> Records:
        """Read the `plain` rows, which have a cell for each of the schema's first fields, in the sheet's stead.

        Each comes with the number of the row that it was made from. `origins` gives the columns that fields came from.
        """
        context = self.context
        context.remarks.raise_any()
        headers = tuple(field.name for field in context.schema.fields)[: len(plain[0][1]) if plain else None]
        table = Table(
            rows=(headers, *(cells for _, cells in plain)),
            notices=tuple(context.remarks.notices),
            separator=context.table.separator,
            numbers=context.table.numbers,
        )
        try:
            found = read_records(context.schema, table, context.clock, context.options)
        except Refusal as refusal:
            faults = dict.fromkeys(_at_origin(fault, plain, origins) for fault in refusal.faults)
            questions = tuple(replace(question, text=_PLACE.sub("", question.text)) for question in refusal.questions)
            raise Refusal(*faults, questions=questions) from None
        return replace(found, rows=[plain[row - _FIRST_PLAIN_ROW][0] for row in found.rows])


def _at_origin(fault: Fault, plain: Sequence[NumberedRow], origins: Mapping[str, Column | None]) -> Fault:
    """Point a fault in the plain rows to the cell that the planner typed."""
    if not fault.row:
        return fault
    column = origins.get(fault.column or "")
    return replace(fault, row=plain[fault.row - _FIRST_PLAIN_ROW][0], column=column.heading.label if column else None)


def open_sheet(context: Context, header: Header, rows: list[tuple[str, ...]]) -> Sheet:
    """Return the sheet of these rows, without the columns for which the planner has answered "unused"."""
    context.remarks.notice(*context.table.notices)
    body, _ = select_rows(context, header, rows)
    enforce(context.schema.limit, len(body), f"{context.schema.noun}s")
    body = without_slipped_rows(context, header, rows[header.row], body)
    grid = new_grid(header, body)
    columns = []
    for heading in header.headings:
        column = grid.column_at(heading.index) or Column(heading, [""] * len(body))
        if context.form(heading) != "unused":
            columns.append(column)
    return Sheet(context, header, grid.rows, columns)


def header_above(context: Context, rows: list[tuple[str, ...]], is_value: Callable[[str], object]) -> Header | None:
    """Return the header above the first row that has such a value, or None if no row has one.

    This finds headers that are none of ours. A table without any gets blank ones, which take no row.
    """
    first = next((at for at, row in enumerate(rows[:ROWS_SEARCHED]) if any(map(is_value, row))), None)
    if first is None:
        return None
    above = next((at for at in reversed(range(first)) if not is_rule(rows[at])), None)
    if above is not None and width_of(rows[above]) == 1 < width_of(rows[first]):
        above = None  # it is a title
    texts = () if above is None else rows[above]
    at = first if above is None else above
    padded = (*texts, *[""] * (max(map(len, rows)) - len(texts)))
    found = HeaderRow(at, at, tuple(parse_header(context.schema, text) for text in padded))
    header = match_columns(context.schema, found, rows, {}, guessing=True)
    return replace(header, more_rows=-1) if above is None else header


def take_resource(sheet: Sheet, machines: Collection[str]) -> Column | None:
    """Return the column that names the machines, if there is one.

    Without it every row holds for every machine. So another column that holds the names of `machines` is refused.
    """
    resource = sheet.take_one(lambda column: column.heading.field == RESOURCE.name)
    if resource:
        for other in sheet.take(lambda column: column.heading.field == RESOURCE.name):
            fix = f'"{resource.heading.label}" and "{other.heading.label}" both name the machine. Remove one.'
            sheet.context.remarks.refuse([Fault(fix, sheet.header.row + 1)])
        return resource
    if sheet.columns and sheet.columns[0].heading.index == 0 and _is_headless(sheet, sheet.columns[0]):
        return sheet.columns.pop(0)
    keys = {key for key in map(header_key, machines) if len(key) > 1 and not key.isdigit()}  # "1" may be anything
    for column in sheet.columns:
        if not column.heading.field and any(header_key(text) in keys for text in column.distinct_texts()):
            fix = f'"{column.heading.label}" holds the names of machines. Rename it to "machine", or remove it.'
            raise Refusal(Fault(fix, sheet.header.row + 1))
    return None


def _is_headless(sheet: Sheet, column: Column) -> bool:
    """Return whether a column stands under the blank corner of a table that has a column for each weekday."""
    has_days = any(heading.field for heading in sheet.header.headings)
    return "days" in sheet.context.schema and not has_days and column.heading.label == "Column a"


def is_date(text: str) -> bool:
    """Return whether a cell is a date, perhaps without its year."""
    return any(moment(tidy(text), order, ANY_START) for order in ("dmy", "mdy"))


def holds_dates(column: Column) -> bool:
    """Return whether any of a column's cells is a date."""
    return any(map(is_date, column.distinct_texts()))
