"""Reads the dates from and to which a row of shifts holds.

Shifts repeat every week for as long as the plan lasts. So a row can be read exactly only if it holds all the time from
the plan's start on, or is over by then.
"""

import re
from collections.abc import Collection
from datetime import date, timedelta

from flowbatch.core.interface.schema import START_CHOICE
from flowbatch.core.refusal import Question
from flowbatch.files.reader.calendar.sheet import Sheet, holds_dates
from flowbatch.files.reader.calendar.spans import edge_of
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.remarks import rows_named
from flowbatch.files.reader.values.dates import Order, moment
from flowbatch.files.reader.values.numbers import tidy

_VALIDITY = re.compile(r"valid|effective|gultig|geldig|\bdate\b|datum")
_NO_DATE = re.compile(r"[-./0: ]*|n/?a|null|none|open|offen")
_NO_END_YEAR = 2099  # systems write this year or a later one for "no end"
_DATE_ORDERS = {"dmy": "day first", "mdy": "month first"}
_NOT_YET = (
    "This row only begins to hold after the plan's start, but shifts are the same in every week. Remove the row, or "
    "clear this date and enter the hours that are not worked before it as downtime."
)


def take_validity(sheet: Sheet) -> dict[Column, str]:
    """Take the columns of dates from or to which a row holds. Return "start" or "end" for each."""

    def is_validity(column: Column) -> bool:
        is_named = _VALIDITY.search(column.heading.parsed.words) and not column.heading.field
        is_blank = all(_NO_DATE.fullmatch(tidy(text)) for text in column.distinct_texts())
        return bool(edge_of(column) and (holds_dates(column) or (is_named and is_blank)))

    return {column: edge_of(column) for column in sheet.take(is_validity)}


def expired_rows(sheet: Sheet, edges: dict[Column, str], off: Collection[int], overnight: Collection[int]) -> set[int]:
    """Return the indexes of the rows that are over at the plan's start. Refuse those that begin or end later.

    `edges` is from `take_validity`. The rows that are `off` are not looked at. Those that run `overnight` reach into
    the day after their last.
    """
    start = sheet.context.clock.start
    remarks = sheet.context.remarks
    if not edges:
        return set()
    if start is None:
        remarks.ask(Question("The shifts have dates, so the plan needs a start.", "start", START_CHOICE))
        return set()
    orders = _date_orders(sheet, edges)
    expired = set()
    for column, edge in edges.items():
        for index, text in enumerate(column.texts):
            if index in off or _NO_DATE.fullmatch(tidy(text)):
                continue
            moments = (moment(tidy(text), order, start) for order in orders)
            first_day = start.date() - timedelta(days=edge == "end" and index in overnight)
            verdicts = {_verdict(found.at.date(), edge, first_day) for found in moments if found}
            if not verdicts:
                sheet.refuse(index, column, "This is not a date. Type one such as 2027-03-01, or leave it blank.")
            elif len(verdicts) > 1:
                question = f'"{text}" in "{column.heading.label}" can be read in two ways.'
                remarks.ask(Question(question, "date_order", _DATE_ORDERS))
            elif "over" in verdicts:
                expired.add(index)
            elif "begins later" in verdicts:
                sheet.refuse(index, column, _NOT_YET)
            elif "ends later" in verdicts:
                _ask_about_end(sheet, index, column)
    if expired:
        numbers = [sheet.rows[index] for index in sorted(expired)]
        remarks.notice(f"Left out, as over before the plan's start: {rows_named(numbers)}.")
    return expired


def _date_orders(sheet: Sheet, columns: Collection[Column]) -> list[Order]:
    """Return the order of day and month that was answered, or else those in which the most cells are dates."""
    answer = sheet.context.options.date_order
    if answer:
        return [answer]
    texts = [tidy(text) for column in columns for text in column.distinct_texts()]
    orders: list[Order] = ["dmy", "mdy"]
    counts = {order: sum(bool(moment(text, order)) for text in texts) for order in orders}
    return [order for order in orders if counts[order] == max(counts.values())]


def _verdict(day: date, edge: str, first_day: date) -> str:
    """Say what a row's first or last `day` means for a plan that begins on `first_day`."""
    if edge == "start":
        return "begins later" if day > first_day else "holds"
    if day < first_day:
        return "over"
    return "ends later" if day.year < _NO_END_YEAR else "holds"


def _ask_about_end(sheet: Sheet, index: int, column: Column) -> None:
    text = (
        f"Row {sheet.rows[index]} of the shifts holds only until {column.texts[index]}, but shifts are the same in "
        "every week. If the plan lasts longer, clear the date and enter the hours that are not worked as downtime."
    )
    if sheet.context.form(column.heading) != "no-date":
        choices = {"no-date": "the plan ends before any of these dates"}
        sheet.context.remarks.ask(Question(text, "read", choices, column.heading.label))
