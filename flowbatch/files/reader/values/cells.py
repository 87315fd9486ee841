"""Understands a grid's cells by what their columns mean, and settles what only the other cells can."""

import re
from fractions import Fraction
from functools import partial

from flowbatch.core.interface.schema import START_CHOICE, Field
from flowbatch.core.refusal import Question
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.values import counts, date_forms, date_sense, lengths, weekly, weights
from flowbatch.files.reader.values.dates import ANY_START, DIGITS_OF_A_DATE, Order, moment
from flowbatch.files.reader.values.notation import Moment, Seconds, Value
from flowbatch.files.reader.values.numbers import Decimal, duration, marks_shown, number, tidy
from flowbatch.files.reader.values.two_ways import Open, TwoWays, take

_DATE_ORDERS: dict[Order, str] = {"dmy": "day first", "mdy": "month first"}
_DECIMALS: dict[Decimal, str] = {
    "point": "1,250.5: the point is the decimal mark",
    "comma": "1.250,5: the comma is the decimal mark",
}
_NUMBERED_WORD = re.compile(r"(\d+) ?[-:=(] ?[^\W\d_][\w )]*")  # as in "1 - High"


class Cells:
    def __init__(self, context: Context, grid: Grid) -> None:
        self.context = context
        self.grid = grid
        self.remarks = context.remarks
        self.dates = TwoWays("date_order", _DATE_ORDERS)
        self.decimals = TwoWays("decimal", _DECIMALS)
        self.machines = machines_of(context.schema, grid.header.headings)
        self.masses: dict[Column, counts.Masses] = {}
        # A workbook's true numbers are no evidence for its text cells, also once a unit has been added or taken off.
        self.certain = {text.partition(" ")[0] for text in context.table.numbers}

    def understand(self) -> None:
        context = self.context
        grid = self.grid
        fields = {column: context.schema[column.heading.field] for column in grid.columns if column.heading.field}
        for column, spec in fields.items():
            weekly.understand(spec, column)
        fields = {column: spec for column, spec in fields.items() if not spec.is_text and spec.meaning != "clock"}
        if context.guessing:
            lengths.apply_unit_columns(context, grid)
        for column, spec in fields.items():
            if context.guessing:
                self._prepare(spec, column)
            self._read(spec, column)
        # Half of a moment must not ride along into an export, where it would count again.
        halves = {column.heading.partner for column in fields}
        grid.columns = [column for column in grid.columns if column.heading.index not in halves]
        self._settle_date_order()
        self._settle_decimals()
        for column, spec in fields.items():
            if spec.is_timed:
                lengths.settle_unit(context, column)
        for column, spec in fields.items() if context.guessing else ():
            self._make_sense(spec, column)

    def _prepare(self, spec: Field, column: Column) -> None:
        may_skip = spec.place and self.machines
        if spec.is_moment:
            if partner := next((c for c in self.grid.columns if c.heading.index == column.heading.partner), None):
                date_forms.join_with(column, partner.texts)
                self.remarks.notice(f'"{column.heading.label}" and "{partner.heading.label}" are read as one moment.')
            date_forms.rewrite_dates(self.context, spec, column, self.grid.rows)
        elif spec.meaning == "time" and (may_skip or not (spec.required or spec.if_absent)):
            column.texts = ["" if text in ("-", "\N{EN DASH}") else text for text in column.texts]
        elif spec.meaning == "weight":
            numbers = {text: found[1] for text in set(column.texts) if (found := _NUMBERED_WORD.fullmatch(text))}
            column.texts = [numbers.get(text, text) for text in column.texts]
        elif spec.meaning == "count":
            self.masses[column] = counts.take_units_off(self.context, spec, column, self.grid)

    def _read(self, spec: Field, column: Column) -> None:
        colon = lengths.seconds_before_colon(self.context, column, self.grid) if spec.meaning == "time" else 3600

        def amount(text: str, decimal: Decimal) -> Value | None:
            if (plain := number(text, decimal)) is not None or not spec.is_timed:
                return plain
            return None if (seconds := duration(text, decimal, 1, colon)) is None else Seconds(seconds)

        for text in set(column.texts):
            if len(text) < DIGITS_OF_A_DATE and text.isascii() and text.isdigit():
                column.values[text] = int(text)
            elif text.partition(" ")[0] in self.certain and (value := amount(tidy(text), "point")) is not None:
                column.values[text] = value
        if spec.is_moment:
            near = self.context.clock.start or ANY_START
            if self.context.options.date_order == "ymd":
                column.values |= {t: at for t in set(column.texts) if (at := moment(tidy(t), "ymd", near))}
            self.dates.read(column, partial(moment, near=near))
            if any(isinstance(value, Moment) and value.zoned for value in column.values.values()):
                label = column.heading.label
                self.remarks.notice(f'The time zones in "{label}" are ignored: the times are taken as written.')
        self.decimals.read(column, amount)

    def _settle_date_order(self) -> None:
        context = self.context
        unsettled = []
        given = "dmy" if context.options.date_order == "ymd" else context.options.date_order
        self.grid.date_order = next(iter(self.dates.shown)) if len(self.dates.shown) == 1 else None
        if given and self.dates.open and self.grid.date_order not in (None, given):
            self.remarks.notice(
                "Some dates have their day and month the other way round from the answer given. Check it."
            )
        for open_ in self.dates.open:
            if way := given or self.dates.evidence(open_):
                take(open_, way)
            elif not (context.guessing and date_sense.year_comes_first(context, open_.column)):
                unsettled.append(open_)
        sensible = {date_sense.only_sensible_order(context, open_) for open_ in unsettled if context.guessing}
        ways = [way for way in sensible if way]
        self.grid.date_order = ways[0] if len(ways) == 1 else self.grid.date_order
        for open_ in unsettled:
            if len(ways) == 1:
                take(open_, ways[0])
            elif not _unused_without_start(context, open_.column):
                self.remarks.ask(self.dates.question(open_, self.grid.rows))

    def _settle_decimals(self) -> None:
        if self.decimals.open and not self.decimals.shown and self._commas_ride_along():
            self.decimals.shown.add("comma")
        for open_ in self.decimals.open:
            column = open_.column
            cell = next(iter(open_.cells))
            way = self.context.options.decimal or self.decimals.evidence(open_)
            if way is None:
                self._without_evidence(open_)
                continue
            take(open_, way)
            if way == "comma" and "." in cell and not open_.shown and not self.context.options.decimal:
                self.remarks.notice(
                    f'The file has decimal commas, so "{cell}" in "{column.heading.label}" is thousands.'
                )

    def _commas_ride_along(self) -> bool:
        """Points there could be in codes such as 1.4404, but a column of 12,50 and 8,75 is numbers."""
        spare = (set(column.texts) - {""} for column in self.grid.columns if not column.heading.field)
        return any(
            all(number(t, "comma") is not None for t in texts) and "comma" in marks_shown(texts) for texts in spare
        )

    def _without_evidence(self, open_: Open) -> None:
        column = open_.column
        question = self.decimals.question(open_, self.grid.rows)
        # "1.250" is 1.25 where commas separate the cells, and in stored cells, whose true numbers are not marked.
        table = self.context.table
        by_default = table.separator == "," or (table.separator is None and table.reading != "careful")
        points = by_default and not any("," in cell for cell in open_.cells)
        counting = self.context.guessing and column in self.masses and not any(self.masses[column])
        whole = [way for way in _DECIMALS if all(_is_whole(found[way]) for found in open_.cells.values())]
        if counting and len(whole) == 1:
            take(open_, whole[0])
            self.remarks.notice(
                f'"{column.heading.label}" counts whole things, so "{next(iter(open_.cells))}" is thousands.'
            )
        elif not points:
            self.remarks.ask(question)
        elif self.context.guessing and (counting or self.decimals.shown):
            uniform = all(re.search(r"\.\d{3}$", text) for text in column.texts if text)
            self.remarks.doubt(
                question, "The point is taken as the decimal mark.", firm=bool(self.decimals.shown) or not uniform
            )

    def _make_sense(self, spec: Field, column: Column) -> None:
        if _unused_without_start(self.context, column):
            text = f'"{column.heading.label}" holds dates, so the plan needs a start.'
            self.remarks.doubt(Question(text, "start", START_CHOICE), "The column is not used yet.")
            column.set_aside()
        elif spec.is_moment:
            date_sense.settle_dates(self.context, spec, column, self.grid)
        elif spec.meaning == "count":
            counts.settle_counts(self.context, spec, column, self.masses[column], self.grid)
        elif spec.meaning == "weight":
            weights.settle_weights(self.context, column, self.grid)


def _unused_without_start(context: Context, column: Column) -> bool:
    """A guess must not make a command fail that needs no dates."""
    in_doubt = column.heading.guessed and context.clock.start is None
    return in_doubt and any(isinstance(value, Moment) for value in column.values.values())


def _is_whole(value: Value) -> bool:
    return isinstance(value, int | Fraction) and value.denominator == 1
