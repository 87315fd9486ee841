"""Reads a grid's cells by what their columns mean, and settles what only the other cells can decide."""

import re
from datetime import datetime, timedelta
from fractions import Fraction
from functools import partial

from flowbatch.core.clock import SECONDS
from flowbatch.core.interface.schema import START_CHOICE, Field
from flowbatch.core.refusal import Question
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.values import counts, date_forms, date_sense, lengths, weekly, weights
from flowbatch.files.reader.values.ambiguity import Ambiguity, AmbiguousCells
from flowbatch.files.reader.values.dates import ANY_START, DIGITS_OF_A_DATE, Order, moment, offset_in_header
from flowbatch.files.reader.values.notation import Moment, Seconds, Value
from flowbatch.files.reader.values.numbers import Decimal, duration, marks_shown, number, tidy

_DATE_ORDERS: dict[Order, str] = {"dmy": "day first", "mdy": "month first"}
DECIMALS: dict[Decimal, str] = {
    "point": "1,250.5: the point is the decimal mark",
    "comma": "1.250,5: the comma is the decimal mark",
}
_NUMBERED_WORD = re.compile(r"(\d+) ?[-:=(] ?[^\W\d_][\w )]*")  # as in "1 - High"
_THREE_DECIMALS = re.compile(r"\.\d{3}$")
_DASHES_AS_BLANK = {"-": "", "\N{EN DASH}": ""}
_MAY_BE_UNUSED = ("from", "until", "weight", "count")  # the meanings for which the answer "unused" counts


def read_values(context: Context, grid: Grid) -> None:
    """Fill in the `values` of the grid's columns. Texts may be rewritten, and columns added, joined or set aside."""
    _ValueReader(context, grid).read()


class _ValueReader:
    """A `_ValueReader` reads one grid, and gathers the evidence for its date order and its decimal mark on the way."""

    def __init__(self, context: Context, grid: Grid) -> None:
        self.context = context
        self.grid = grid
        self.remarks = context.remarks
        self.dates = Ambiguity("date_order", _DATE_ORDERS)
        self.decimals = Ambiguity("decimal", DECIMALS)
        self.machines = machines_of(context.schema, grid.header.headings)
        self.masses: dict[Column, counts.Masses] = {}  # for each column of counts
        # A workbook's true numbers are no evidence for its text cells, also once a unit has been added or taken off.
        self.true_numbers = {text.partition(" ")[0] for text in context.table.numbers}

    def read(self) -> None:
        """Read every column, settle the ambiguous cells, and then check that the values make sense."""
        context = self.context
        grid = self.grid
        self._set_aside_unused()
        fields = {}
        for column in grid.columns:
            if column.heading.field:
                field = context.schema[column.heading.field]
                weekly.read_days_or_times(field, column)
                if not field.is_text and field.meaning != "clock":
                    fields[column] = field
        if context.guessing:
            lengths.apply_unit_columns(context, grid)
        for column, field in fields.items():
            if context.guessing:
                self._rewrite_texts(field, column)
            self._read_column(field, column)
        # Half of a moment must not be carried along into an export, where it would count again.
        partners = {column.heading.partner for column in fields}
        grid.columns = [column for column in grid.columns if column.heading.index not in partners]
        self._settle_date_order()
        self._settle_decimals()
        for column, field in fields.items():
            if field.is_timed:
                lengths.settle_unit(context, column)
        if context.guessing:
            for column, field in fields.items():
                self._check_sense(field, column)

    def _set_aside_unused(self) -> None:
        """Set aside the optional columns for which the planner has answered "unused"."""
        schema = self.context.schema
        needed = schema.layout({column.heading.field for column in self.grid.columns}).needs
        for column in self.grid.columns:
            name = column.heading.field
            is_optional = name and name not in needed and schema[name].meaning in _MAY_BE_UNUSED
            if is_optional and self.context.form(column.heading) == "unused":
                column.set_aside()

    def _rewrite_texts(self, field: Field, column: Column) -> None:
        """Bring a column's texts to forms that `_read_column` knows."""
        if field.is_moment:
            partner = self.grid.column_at(column.heading.partner)
            if partner:
                date_forms.join_with(column, partner.texts)
                self.remarks.notice(f'"{column.heading.label}" and "{partner.heading.label}" are read as one moment.')
            date_forms.rewrite_dates(self.context, field, column, self.grid.rows)
        elif field.meaning == "time":
            may_skip_machine = field.place and self.machines
            if may_skip_machine or not (field.required or field.if_absent):
                column.replace_texts(_DASHES_AS_BLANK)
        elif field.meaning == "weight":
            matches = filter(None, map(_NUMBERED_WORD.fullmatch, set(column.texts)))
            column.replace_texts({found[0]: found[1] for found in matches})
        elif field.meaning == "count":
            self.masses[column] = counts.take_units_off(self.context, field, column, self.grid)

    def _read_column(self, field: Field, column: Column) -> None:
        """Give a value to each text that can be read: first whole and true numbers, then dates, then the rest."""
        before_colon = SECONDS["hours"]
        if field.meaning == "time":
            before_colon = lengths.seconds_before_colon(self.context, column, self.grid)
        read_amount = partial(_amount, is_timed=field.is_timed, before_colon=before_colon)
        for text in set(column.texts):
            if len(text) < DIGITS_OF_A_DATE and text.isascii() and text.isdigit():
                column.values[text] = int(text)
            elif text.partition(" ")[0] in self.true_numbers:
                value = read_amount(tidy(text), "point")
                if value is not None:
                    column.values[text] = value
        if field.is_moment:
            self._read_dates(column)
        self.decimals.read(column, read_amount)

    def _read_dates(self, column: Column) -> None:
        near = self.context.clock.start or ANY_START
        read_moment = partial(_moment_at, offset_in_header(column.heading.label))
        if self.context.options.date_order == "ymd":
            for text in set(column.texts):
                date = read_moment(tidy(text), "ymd", near)
                if date:
                    column.values[text] = date
        self.dates.read(column, partial(read_moment, near=near))
        if any(isinstance(value, Moment) and value.offset is not None for value in column.values.values()):
            zone = self.context.clock.zone
            outcome = f"converted to the time in {zone}" if zone else "taken as written, as the plan has no time zone"
            self.remarks.notice(f'The times in "{column.heading.label}" name a time zone. They are {outcome}.')

    def _settle_date_order(self) -> None:
        """Settle dates like 03/04/27: by the planner's answer, by other cells, by the plan's start, or by asking."""
        context = self.context
        answer = "dmy" if context.options.date_order == "ymd" else context.options.date_order
        self.grid.date_order = next(iter(self.dates.shown)) if len(self.dates.shown) == 1 else None
        if answer and self.dates.undecided and self.grid.date_order not in (None, answer):
            self.remarks.notice(
                "Some dates have their day and month the other way round from the answer given. Check it."
            )
        unsettled = []
        for cells in self.dates.undecided:
            order = answer or self.dates.evidence(cells)
            if order:
                cells.settle(order)
            elif not (context.guessing and date_sense.year_first_dates(context, cells.column)):
                unsettled.append(cells)
        sensible = {date_sense.only_sensible_order(context, cells) for cells in unsettled if context.guessing}
        orders = [order for order in sensible if order]
        if len(orders) == 1:
            self.grid.date_order = orders[0]
        for cells in unsettled:
            if len(orders) == 1:
                cells.settle(orders[0])
            elif not _is_guess_without_start(context, cells.column):
                self.remarks.ask(self.dates.question(cells, self.grid.rows))

    def _settle_decimals(self) -> None:
        """Settle numbers like 1.250: by the planner's answer, by other cells, or by what the column counts."""
        if self.decimals.undecided and not self.decimals.shown and self._unused_column_has_commas():
            self.decimals.shown.add("comma")
        answer = self.context.options.decimal
        for cells in self.decimals.undecided:
            mark = answer or self.decimals.evidence(cells)
            if mark is None:
                self._settle_without_evidence(cells)
                continue
            cells.settle(mark)
            if mark == "comma" and "." in cells.example and not cells.shown and not answer:
                label = cells.column.heading.label
                self.remarks.notice(f'The file has decimal commas, so "{cells.example}" in "{label}" is thousands.')

    def _unused_column_has_commas(self) -> bool:
        """Return whether an unused column is numbers like 12,50. Points there prove nothing: 1.4404 is a grade."""
        for column in self.grid.columns:
            if not column.heading.field:
                texts = column.distinct_texts()
                if all(number(text, "comma") is not None for text in texts) and "comma" in marks_shown(texts):
                    return True
        return False

    def _settle_without_evidence(self, cells: AmbiguousCells) -> None:
        """Take the mark that makes a count whole, or keep the point where that is usual, or else ask."""
        column = cells.column
        is_count = self.context.guessing and column in self.masses and not any(self.masses[column])
        whole = [mark for mark in DECIMALS if all(_is_whole(ways[mark]) for ways in cells.readings.values())]
        if is_count and len(whole) == 1:
            cells.settle(whole[0])
            self.remarks.notice(f'"{column.heading.label}" counts whole things, so "{cells.example}" is thousands.')
            return
        question = self.decimals.question(cells, self.grid.rows)
        # "1.250" is 1.25 where commas separate the cells, and in stored cells, whose true numbers are not marked.
        table = self.context.table
        point_is_usual = table.separator == "," or (table.separator is None and table.reading != "careful")
        if not point_is_usual or any("," in text for text in cells.readings):
            self.remarks.ask(question)
        elif self.context.guessing and (is_count or self.decimals.shown):
            uniform = all(_THREE_DECIMALS.search(text) for text in column.texts if text)
            firm = bool(self.decimals.shown) or not uniform
            self.remarks.doubt(question, "The point is taken as the decimal mark.", firm)

    def _check_sense(self, field: Field, column: Column) -> None:
        """Correct or question a column's values in the light of their meaning."""
        if _is_guess_without_start(self.context, column):
            text = f'"{column.heading.label}" holds dates, so the plan needs a start.'
            self.remarks.doubt(Question(text, "start", START_CHOICE), "The column is not used yet.")
            column.set_aside()
        elif field.is_moment:
            date_sense.settle_dates(self.context, field, column, self.grid)
        elif field.meaning == "count":
            counts.settle_counts(self.context, field, column, self.masses[column], self.grid)
        elif field.meaning == "weight":
            weights.settle_weights(self.context, column, self.grid)


def _moment_at(offset: timedelta | None, text: str, order: Order, near: datetime) -> Moment | None:
    """Read tidied text as a date. A time of day that names no zone of its own has the header's `offset`."""
    found = moment(text, order, near)
    if found is None or found.whole_day or found.offset is not None:
        return found
    return found._replace(offset=offset)


def _amount(text: str, decimal: Decimal, is_timed: bool, before_colon: int) -> Value | None:
    """Read tidied text as a plain number or, if the column `is_timed`, as a length of time with its own unit."""
    plain = number(text, decimal)
    if plain is not None or not is_timed:
        return plain
    seconds = duration(text, decimal, 1, before_colon)
    return None if seconds is None else Seconds(seconds)


def _is_guess_without_start(context: Context, column: Column) -> bool:
    """Return whether a guessed column holds dates while the plan has no start.

    Such a column is set aside, since a guess must not make a command fail that needs no dates.
    """
    in_doubt = column.heading.guessed and context.clock.start is None
    return in_doubt and any(isinstance(value, Moment) for value in column.values.values())


def _is_whole(value: Value) -> bool:
    return isinstance(value, int | Fraction) and value.denominator == 1
