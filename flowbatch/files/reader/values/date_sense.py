"""Checks that a column's dates make sense beside each other and the plan's start, and corrects or questions them."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from fractions import Fraction
from statistics import median_low

from flowbatch.core.clock import SECONDS
from flowbatch.core.interface.schema import Field
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.layouts.origins import rows_as_typed
from flowbatch.files.reader.values.ambiguity import AmbiguousCells
from flowbatch.files.reader.values.date_forms import NEAR
from flowbatch.files.reader.values.dates import moment
from flowbatch.files.reader.values.notation import Moment, Value
from flowbatch.files.reader.values.numbers import tidy

_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_NUMERIC = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d")
_TWO_DIGITS_EACH = re.compile(r"\d\d[-/.]\d\d?[-/.]\d\d(?!\d)")
_LAST_DAY = datetime.max - timedelta(days=1)
_SEVERAL = 3  # dates, which are evidence on their own
_SOME_WEEKS = timedelta(weeks=6)
_FAR_NEARER = 4  # times
_LAST_MONTH = 12
_LAST_WEEK = 53

_Dates = dict[str, Moment]  # by the cell's text


def settle_dates(context: Context, field: Field, column: Column, grid: Grid) -> None:
    """Run every check on a column of due or release times. Without a start there is nothing to check against."""
    start = context.clock.start
    form = context.form(column.heading)
    if start is None:
        return
    if not _dates(column):
        _question_small_numbers(context, field, column, grid)
        return
    is_end = field.meaning == "until"
    has_partner = column.heading.partner is not None
    if form != "as-typed":
        _put_year_first(context, column)
        _swap_back(context, column, start)
        if is_end and not field.required and not has_partner:
            _midnights_to_whole_days(context, column)
    if is_end and (has_partner or form == "clock"):
        _move_overnight_ends(context, column, grid)
    if not field.required:
        _question_far_dates(context, column, grid.rows, start)


def _only_dates(values: Iterable[tuple[str, Value | None]]) -> _Dates:
    return {text: value for text, value in values if isinstance(value, Moment)}


def _dates(column: Column) -> _Dates:
    return _only_dates(column.values.items())


def _furthest(dates: _Dates, start: datetime) -> timedelta:
    return max(abs(date.at - start) for date in dates.values())


def year_first_dates(context: Context, column: Column) -> _Dates:
    """Return the dates like 27-03-01 read with the year first, if that brings them far nearer to the start."""
    start = context.clock.start
    if start is None or context.options.date_order:
        return {}
    as_read = {text: date for text, date in _dates(column).items() if _TWO_DIGITS_EACH.match(text)}
    year_first = _only_dates((text, moment(tidy(text), "ymd")) for text in as_read)
    if not as_read or len(year_first) < len(as_read):
        return {}
    month_first = {text: moment(tidy(text), "mdy") or date for text, date in as_read.items()}
    otherwise = min(_furthest(as_read, start), _furthest(month_first, start))
    return year_first if _FAR_NEARER * _furthest(year_first, start) < otherwise else {}


def _put_year_first(context: Context, column: Column) -> None:
    dates = year_first_dates(context, column)
    if dates:
        column.values |= dates
        text, date = next(iter(dates.items()))
        context.remarks.notice(f'In "{column.heading.label}" the year comes first: {text} is {date.at:%Y-%m-%d}.')


def only_sensible_order(context: Context, cells: AmbiguousCells) -> str | None:
    """Return the order of day and month that puts several dates in the weeks around the start, with a notice.

    The result is None unless the other order scatters them.
    """
    start = context.clock.start
    by_order = {}
    for order in ("dmy", "mdy"):
        by_order[order] = _only_dates((text, values[order]) for text, values in cells.readings.items())
    if start is None or len({date.at.date() for date in by_order["dmy"].values()}) < _SEVERAL:
        return None
    reach = {order: _furthest(dates, start) for order, dates in by_order.items()}
    nearer, further = sorted(reach, key=reach.__getitem__)
    if reach[nearer] > _SOME_WEEKS or _FAR_NEARER * reach[nearer] > reach[further]:
        return None
    text, date = next(iter(by_order[nearer].items()))
    label = cells.column.heading.label
    context.remarks.notice(f'In "{label}", {text} is read as {date.at:%Y-%m-%d}: that puts the dates near the start.')
    return nearer


def _swap_back(context: Context, column: Column, start: datetime) -> None:
    """Undo the work of a spreadsheet in another country's settings, if that brings the dates closer together.

    Such a spreadsheet swaps day and month where it can, and leaves the rest as text.
    """
    dates = _dates(column)
    converted = {text: date for text, date in dates.items() if _ISO.match(text)}
    left_as_text = [date.at for text, date in dates.items() if _NUMERIC.match(text)]
    if not converted or not left_as_text or min(at.day for at in left_as_text) <= _LAST_MONTH:
        return
    if max(date.at.day for date in converted.values()) > _LAST_MONTH:
        return
    swapped = {}
    for text, date in converted.items():
        swapped[text] = date._replace(at=date.at.replace(month=date.at.day, day=date.at.month))
    middle = median_low([*left_as_text, start])
    if _total_distance(swapped, middle) < _total_distance(converted, middle):
        column.values |= swapped
        example = next(text for text in swapped if swapped[text] != converted[text])
        context.remarks.notice(
            f'In "{column.heading.label}" a spreadsheet has swapped days and months in some cells. '
            f"They are swapped back: {example[:10]} is {swapped[example].at:%Y-%m-%d}."
        )


def _total_distance(dates: _Dates, middle: datetime) -> timedelta:
    return sum((abs(date.at - middle) for date in dates.values()), timedelta())


def _midnights_to_whole_days(context: Context, column: Column) -> None:
    """Take due dates that are all at 0:00 as whole days, since exports add that time to a date alone."""
    dates = _dates(column)
    if all(date.at.time() == time.min and not date.whole_day and "24:00" not in text for text, date in dates.items()):
        column.values |= {text: date._replace(whole_day=True) for text, date in dates.items()}
        context.remarks.notice(
            f'Every date in "{column.heading.label}" is at 0:00, so each is taken as the end of that day.'
        )


def _move_overnight_ends(context: Context, ends: Column, grid: Grid) -> None:
    """Move an end to the next day where it shares its date with its start and is earlier, as in 22:00 to 06:00."""
    candidates = grid.columns_meaning(context.schema, "from")
    starts = next((column for column in candidates if column.heading.partner == ends.heading.partner), None)
    if starts is None:
        return
    for index, text in enumerate(starts.texts):
        start = starts.values.get(text)
        end = ends.values.get(ends.texts[index])
        if isinstance(start, Moment) and isinstance(end, Moment) and not end.whole_day and end.at < start.at:
            ends.texts[index] += " (the next day)"
            ends.values[ends.texts[index]] = end._replace(at=min(end.at, _LAST_DAY) + timedelta(days=1))


def _question_far_dates(context: Context, column: Column, rows: list[int], start: datetime) -> None:
    """Ask about dates that are years from both the others and the start, or give a notice if all are far off."""
    heading = column.heading
    dates = _dates(column)
    anchors = [date.at for date in dates.values()]
    if len(dates) < _SEVERAL:
        anchors.append(start)
    middle = median_low(anchors)
    far = {text for text, date in dates.items() if abs(date.at - middle) > NEAR and abs(date.at - start) > NEAR}
    if far and far != dates.keys():
        far_rows = [row for row, text in zip(rows, column.texts, strict=True) if text in far]
        where = rows_as_typed(context.table, far_rows, heading.index)
        text = f'In "{heading.label}", {where}: "{min(far)}" is years from the other dates.'
        choices: dict[Form, str] = {"no-date": "it stands for no date", "as-typed": "it is right"}
        context.doubt(heading, text, choices, "It is taken as it stands.")
        if context.form(heading) == "no-date":
            column.replace_texts(dict.fromkeys(far, ""))
            context.remarks.notice(f"{text} It is left out.")
    elif min(abs(date.at - start) for date in dates.values()) > NEAR:
        context.remarks.notice(f'The dates in "{heading.label}" are years from the plan\'s start. Check the start.')


def _question_small_numbers(context: Context, field: Field, column: Column, grid: Grid) -> None:
    """Ask about due times in minutes that no order could meet even alone, as they are more likely weeks or days."""
    if field.meaning != "until" or field.required or column.heading.seconds or context.clock.unit != "minutes":
        return
    dues = [due for due in column.values.values() if isinstance(due, int) and 0 < due <= _LAST_WEEK]
    if not dues or len(dues) < len(column.values):
        return
    shortest_times = map(_fewest_minutes, grid.columns_meaning(context.schema, "time"))
    if max(dues) < max(shortest_times, default=0):
        text = f'The numbers in "{column.heading.label}" are too small for minutes from the start. What are they?'
        choices: dict[Form, str] = {
            "weeks": "calendar weeks",
            "days": "days from the start",
            "hours": "hours from the start",
            "as-typed": "minutes",
        }
        context.doubt(column.heading, text, choices, "They are taken as minutes.")


def _fewest_minutes(column: Column) -> float | Fraction:
    """Return the smallest plain number in a column of times, in minutes, or 0 if it has none."""
    smallest = min((value for value in column.values.values() if isinstance(value, int | Fraction)), default=0)
    return smallest * (column.heading.seconds or SECONDS["minutes"]) / SECONDS["minutes"]
