"""Reads a table of downtime: leaves out the stops that are switched off, and takes a list of dates for holidays."""

import re
from collections.abc import Collection
from dataclasses import replace

from flowbatch.files.reader.calendar import spans, switches
from flowbatch.files.reader.calendar.sheet import Sheet, header_above, holds_dates, is_date, open_sheet, take_resource
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, NumberedRow
from flowbatch.files.reader.records import Records, read_records, structure_of
from flowbatch.files.reader.remarks import Remarks

_DATE_HEADER = re.compile("dates?|datum|data|fecha|holidays?|feiertage?")
_WORKING_HEADER = re.compile(r"(is )?(work(ing)? ?(day)?|open|arbeitstag)")
_HOLIDAY_HEADER = re.compile(r"(is )?(holiday|closed|non working( day)?|feiertag)")
_A_LENGTH = re.compile(r"hours|days|duration|length|half|dauer|stunden|tage|recurr|repeat|yearly|annual|jahrlich")
_NOT_A_WHOLE_DAY_OFF = re.compile(r"half[ -]?day|halbe?r? ?tag|halbtags|(?<!non.)(?<!non)\bwork(ing)? ?day", re.I)
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?$")
_THROUGH = re.compile(r" (?:[-\N{EN DASH}]|to|bis|au) ")
_BOTH_ENDS = 'give the columns "start" and "end"'


def read_downtime(context: Context, machines: Collection[str]) -> Records:
    """Read a table of downtime, or raise a `Refusal`. `machines` has the names that the machines go by, if known."""
    structure = structure_of(context.schema, context.table, context.options)
    header = structure.header
    rows = structure.wide.rows
    if set(header.missing) == {"start", "end"}:
        holidays = _read_holidays(replace(context, remarks=Remarks()), rows, machines)
        if holidays:
            return holidays
    table = context.table
    if not header.faults:
        # This sheet only finds the rows to leave out. Whatever else there is to say is said when the table is read.
        sheet = open_sheet(context, header, rows)
        context.remarks.notices.clear()
        take_resource(sheet, machines)
        off = {sheet.rows[index] for index in switches.rows_switched_off(sheet, any_status=True)}
        context.remarks.raise_any()
        kept = tuple(() if number in off else row for number, row in enumerate(table.rows, 1))
        table = table.but(rows=kept, notices=(*table.notices, *context.remarks.notices))
    return read_records(context.schema, table, context.clock, context.options)


def _read_holidays(context: Context, rows: list[tuple[str, ...]], machines: Collection[str]) -> Records | None:
    """Read a table without starts and ends as whole days off, or return None if it has no column of dates."""
    header = header_above(context, rows, _is_dated)
    if header is None:
        return None
    sheet = open_sheet(context, header, rows)
    dates = sheet.take_one(_is_headed_as_dates) or sheet.take_one(_holds_days)
    if dates is None:
        return None
    resource = take_resource(sheet, machines)
    worked = _working_days(sheet) | switches.rows_switched_off(sheet, any_status=True)
    for column in sheet.columns:
        is_length = _A_LENGTH.search(column.heading.parsed.words) and not all(map(str.isalpha, column.texts))
        if is_length or holds_dates(column) or spans.holds_times(column) or switches.holds_yes_and_no(column):
            sheet.ask_to_ignore(column, f"is not understood. Each date is one whole day off; if not, {_BOTH_ENDS}.")
    plain: list[NumberedRow] = []
    for index, text in enumerate(dates.texts):
        if index in worked:
            continue
        days = [_MIDNIGHT.sub("", day) for day in _THROUGH.split(text, maxsplit=1)]
        if not all(_is_whole_day(day) for day in days):
            sheet.refuse(index, dates, f"Type a day such as 2027-03-26. For a part of a day, {_BOTH_ENDS}.")
        for column in sheet.columns:
            if _NOT_A_WHOLE_DAY_OFF.search(column.texts[index]):
                sheet.refuse(index, column, f"Each date is one whole day off. Remove the row, or {_BOTH_ENDS}.")
        plain.append((sheet.rows[index], (resource.texts[index] if resource else "", days[0], days[-1])))
    context.remarks.notice(f'Each date in "{dates.heading.label}" is a whole day off.')
    return sheet.read_as(plain, {"resource": resource, "start": dates, "end": dates})


def _is_dated(text: str) -> bool:
    return is_date(_THROUGH.split(text, maxsplit=1)[0])


def _holds_days(column: Column) -> bool:
    return any(map(_is_dated, column.distinct_texts()))


def _is_headed_as_dates(column: Column) -> bool:
    return bool(_DATE_HEADER.fullmatch(column.heading.parsed.words)) and _holds_days(column)


def _is_whole_day(text: str) -> bool:
    return is_date(text) and not re.search(r"\d[:h]\d\d|\d ?[ap]m\b", text, re.IGNORECASE)


def _working_days(sheet: Sheet) -> set[int]:
    """Take columns such as "Working day", and return the indexes of the dates on which they say that there is work."""
    worked = set()
    for pattern, answer in ((_WORKING_HEADER, True), (_HOLIDAY_HEADER, False)):
        for column in sheet.columns:
            answers = [switches.truth(text) for text in column.texts]
            if pattern.fullmatch(column.heading.parsed.words) and None not in answers:
                worked |= {index for index, given in enumerate(answers) if given is answer}
                sheet.take({column}.__contains__)
    return worked
