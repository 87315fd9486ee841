"""Asks whether a column's dates make sense beside each other and the plan's start."""

import re
from datetime import datetime, time, timedelta
from fractions import Fraction
from statistics import median_low

from flowbatch.core.interface.schema import Field
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.remarks import rows_named
from flowbatch.files.reader.values.date_forms import NEAR
from flowbatch.files.reader.values.dates import moment
from flowbatch.files.reader.values.notation import Moment
from flowbatch.files.reader.values.numbers import tidy
from flowbatch.files.reader.values.two_ways import Open

_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_NUMERIC = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d")
_TWO_DIGITS_EACH = re.compile(r"\d\d[-/.]\d\d?[-/.]\d\d(?!\d)")
_LAST_DAY = datetime.max - timedelta(days=1)
_ORDERS = ("dmy", "mdy")
_SEVERAL = 3
_SOME_WEEKS = timedelta(weeks=6)
_FAR_NEARER = 4  # times
_LAST_MONTH = 12
_LAST_WEEK = 53


def settle_dates(context: Context, spec: Field, column: Column, grid: Grid) -> None:
    start = context.clock.start
    form = context.form(column.heading)
    if start is None:
        return
    if not _dates(column):
        _small_numbers(context, spec, column, grid)
        return
    if form != "as-typed":
        if dates := year_comes_first(context, column):
            column.values |= dates
            text, date = next(iter(dates.items()))
            context.remarks.notice(f'In "{column.heading.label}" the year comes first: {text} is {date.at:%Y-%m-%d}.')
        _unswap(context, column, start)
        if spec.meaning == "until" and not spec.required and column.heading.partner is None:
            _whole_days(context, column)
    if spec.meaning == "until" and (column.heading.partner is not None or form == "clock"):
        _overnight(context, column, grid)
    if not spec.required:
        _far_off(context, column, grid.rows, start)


def _dates(column: Column) -> dict[str, Moment]:
    return {text: value for text, value in column.values.items() if isinstance(value, Moment)}


def _furthest(dates: dict[str, Moment], start: datetime) -> timedelta:
    return max(abs(date.at - start) for date in dates.values())


def year_comes_first(context: Context, column: Column) -> dict[str, Moment]:
    """The dates like 27-03-01 with the year first, if that brings them far nearer to the start."""
    start = context.clock.start
    dates = _dates(column)
    short = {text: date for text, date in dates.items() if _TWO_DIGITS_EACH.match(text)}
    others = {text: other for text in short if (other := moment(tidy(text), "ymd"))}
    if start is None or context.options.date_order or not short or len(others) < len(short):
        return {}
    month_first = {text: moment(tidy(text), "mdy") or date for text, date in short.items()}
    rival = min(_furthest(short, start), _furthest(month_first, start))
    return others if _FAR_NEARER * _furthest(others, start) < rival else {}


def only_sensible_order(context: Context, open_: Open) -> str | None:
    """The order of day and month that puts several dates in the weeks around the start, if the other scatters them."""
    start = context.clock.start
    ways = {way: {t: at for t, found in open_.cells.items() if isinstance(at := found[way], Moment)} for way in _ORDERS}
    if start is None or len({date.at.date() for date in ways["dmy"].values()}) < _SEVERAL:
        return None
    near, far = sorted(ways, key=lambda way: _furthest(ways[way], start))
    reach = _furthest(ways[near], start)
    if reach > _SOME_WEEKS or _FAR_NEARER * reach > _furthest(ways[far], start):
        return None
    text, date = next(iter(ways[near].items()))
    label = open_.column.heading.label
    context.remarks.notice(f'In "{label}", {text} is read as {date.at:%Y-%m-%d}: that puts the dates near the start.')
    return near


def _unswap(context: Context, column: Column, start: datetime) -> None:
    """A spreadsheet in another country's settings swaps day and month where it can, and leaves the rest as text."""
    dates = _dates(column)
    converted = {text: date for text, date in dates.items() if _ISO.match(text)}
    left = [date.at for text, date in dates.items() if _NUMERIC.match(text)]
    if not converted or not left or min(at.day for at in left) <= _LAST_MONTH:
        return
    if max(date.at.day for date in converted.values()) > _LAST_MONTH:
        return
    swapped = {t: d._replace(at=d.at.replace(month=d.at.day, day=d.at.month)) for t, d in converted.items()}
    middle = median_low([*left, start])

    def distance(found: dict[str, Moment]) -> timedelta:
        return sum((abs(date.at - middle) for date in found.values()), timedelta())

    if distance(swapped) < distance(converted):
        column.values |= swapped
        example = next(text for text in swapped if swapped[text] != converted[text])
        context.remarks.notice(
            f'In "{column.heading.label}" a spreadsheet has swapped days and months in some cells. '
            f"They are swapped back: {example[:10]} is {swapped[example].at:%Y-%m-%d}."
        )


def _whole_days(context: Context, column: Column) -> None:
    dates = _dates(column)
    if all(date.at.time() == time.min and not date.whole_day and "24:00" not in text for text, date in dates.items()):
        column.values |= {text: date._replace(whole_day=True) for text, date in dates.items()}
        context.remarks.notice(
            f'Every date in "{column.heading.label}" is at 0:00, so each is taken as the end of that day.'
        )


def _overnight(context: Context, ends: Column, grid: Grid) -> None:
    """From 22:00 to 06:00, with one date for both, ends on the next day."""
    timed = (c for c in grid.columns if c.heading.field and context.schema[c.heading.field].meaning == "from")
    starts = next((column for column in timed if column.heading.partner == ends.heading.partner), None)
    for at, text in enumerate(starts.texts if starts else ()):
        start = starts and starts.values.get(text)
        end = ends.values.get(ends.texts[at])
        if isinstance(start, Moment) and isinstance(end, Moment) and not end.whole_day and end.at < start.at:
            ends.texts[at] += " (the next day)"
            ends.values[ends.texts[at]] = end._replace(at=min(end.at, _LAST_DAY) + timedelta(days=1))


def _far_off(context: Context, column: Column, rows: list[int], start: datetime) -> None:
    heading = column.heading
    dates = _dates(column)
    middle = median_low([date.at for date in dates.values()] + ([start] if len(dates) < 3 else []))
    far = {text for text, date in dates.items() if abs(date.at - middle) > NEAR and abs(date.at - start) > NEAR}
    if far and far != dates.keys():
        where = rows_named([row for row, text in zip(rows, column.texts, strict=True) if text in far])
        text = f'In "{heading.label}", {where}: "{min(far)}" is years from the other dates.'
        choices: dict[Form, str] = {"no-date": "it stands for no date", "as-typed": "it is right"}
        context.doubt(heading, text, choices, "It is taken as it stands.")
        if context.form(heading) == "no-date":
            column.texts = ["" if text in far else text for text in column.texts]
            context.remarks.notice(f"{text} It is left out.")
    elif min(abs(date.at - start) for date in dates.values()) > NEAR:
        context.remarks.notice(f'The dates in "{heading.label}" are years from the plan\'s start. Check the start.')


def _small_numbers(context: Context, spec: Field, column: Column, grid: Grid) -> None:
    """Due times that no order could meet even alone are more likely weeks or days."""
    dues = list(column.values.values())
    if spec.meaning != "until" or spec.required or column.heading.seconds or context.clock.unit != "minutes":
        return
    if not dues or not all(isinstance(due, int) and 0 < due <= _LAST_WEEK for due in dues):
        return
    timed = [c for c in grid.columns if c.heading.field and context.schema[c.heading.field].meaning == "time"]
    shortest = [
        min((v for v in c.values.values() if isinstance(v, int | Fraction)), default=0) * (c.heading.seconds or 60) / 60
        for c in timed
    ]
    if all(isinstance(due, int) and due < max(shortest, default=0) for due in dues):
        text = f'The numbers in "{column.heading.label}" are too small for minutes from the start. What are they?'
        choices: dict[Form, str] = {
            "weeks": "calendar weeks",
            "days": "days from the start",
            "hours": "hours from the start",
            "as-typed": "minutes",
        }
        context.doubt(column.heading, text, choices, "They are taken as minutes.")
