"""Converts a column's values to what the problem takes: checked, and in the plan's time unit from its start."""

from fractions import Fraction

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.schema import NEVER, START_CHOICE, Field
from flowbatch.core.limits import limit
from flowbatch.core.refusal import Fault, Question
from flowbatch.core.values import LONGEST
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.remarks import Remarks
from flowbatch.files.reader.values.notation import Moment, Seconds, Value

Amount = str | float | None

_LONGEST_QUOTED = 60  # characters of a bad cell
_UNCALCULATED = "This formula was never calculated. Open the workbook in a spreadsheet, and save it again."
_TONNES = "An order needs its tonnes. Type a number above 0, such as 120 or 62.5."
# Most cells are whole numbers that need no converting, and become these types.
_AS_THEY_STAND = {"count": int, "time": float, "weight": float, "from": float, "until": float}
_FIXES = {
    "clock": "Type one such as 06:00 or 22:30.",
    "count": "Type a whole number of 1 or more.",
    "amount": "Type a number such as 1 or 2.5.",
    "time": "Type a time such as 62.5, 1:30 or 90 min.",
    "weight": "Type a number such as 1 or 2.5, or map the column to nothing.",
    "from": "Type a date such as 2027-03-01 06:00, or a time from the plan's start.",
    "until": "Type a date such as 2027-03-01 14:00, or a time from the plan's start.",
}


class _Bad(Exception):
    """A `_Bad` says that a cell cannot be used. Its message gives the fix."""


def amounts(spec: Field, column: Column, grid: Grid, clock: Clock, remarks: Remarks) -> dict[str, Amount]:
    """Return the amount for each of a column's texts. Blank cells are left out, and bad ones become faults.

    The amount is None for the word "never", where that is allowed.
    """
    found: dict[str, Amount] = {}
    fixes: dict[str, str] = {}  # for the bad texts
    if spec.required:
        fixes[""] = f"This cannot be blank ({spec.help}). {_FIXES.get(spec.meaning, 'Fill it in.')}"
    texts = dict.fromkeys(column.texts)
    largest = limit("quantity") if spec.meaning == "count" else LONGEST
    plain_type = _AS_THEY_STAND.get(spec.meaning) if column.heading.seconds is None else None
    for text in filter(None, texts):
        value = column.values.get(text)
        if plain_type and isinstance(value, int) and 0 < value <= largest:
            found[text] = plain_type(value)
        elif spec.is_text:
            found[text] = text
        elif spec.may_be_never and text.lower() == NEVER:
            found[text] = None
        else:
            try:
                found[text] = _amount(spec, column, value, clock, remarks)
            except _Bad as error:
                fixes[text] = _UNCALCULATED if text.startswith("#formula") else str(error)
    if spec.by_mass and grid.heat_size:  # the good cells have become heats, but the planner is to type tonnes
        fixes = {text: _TONNES if _FIXES["count"] in fix else fix for text, fix in fixes.items()}
    if texts.keys() & fixes:
        label = column.heading.label
        bad_cells = ((row, text) for row, text in zip(grid.rows, column.texts, strict=True) if text in fixes)
        remarks.refuse(Fault(fixes[text], row, label, text[:_LONGEST_QUOTED]) for row, text in bad_cells)
    return found


def _amount(spec: Field, column: Column, value: Value | None, clock: Clock, remarks: Remarks) -> float:
    """Convert one value to its field's amount, or raise `_Bad`. `value` is None for a cell that could not be read."""
    unit = SECONDS[clock.unit]
    fix = _FIXES[spec.meaning]
    if spec.meaning == "clock":
        if not isinstance(value, Seconds) or not 0 <= value.amount <= SECONDS["days"]:
            raise _Bad(f"This is not a time of day. {fix}")
        return float(value.amount)
    if isinstance(value, Moment) and spec.is_moment:
        return _since_start(spec, column.heading.label, value, clock, remarks)
    if isinstance(value, Seconds) and spec.is_timed:
        value = value.amount / unit
    elif value is None or isinstance(value, Moment | Seconds):
        raise _Bad(f"This is not a {'date or a time' if spec.is_moment else 'number'}. {fix}")
    elif spec.is_timed and column.heading.seconds:
        value = value * Fraction(column.heading.seconds, unit)
    if spec.meaning == "count":
        return _count(value)
    if value < 0 and not spec.signed:
        raise _Bad("This cannot be negative. Type 0 or more.")
    if not -LONGEST <= value <= LONGEST:
        raise _Bad(f"This is too large. Keep it under {LONGEST:,.0f}.")
    return float(value)


def _count(value: int | Fraction) -> int:
    if value.denominator > 1 or value < 1:
        raise _Bad(f"This is not a count. {_FIXES['count']}")
    if value > limit("quantity"):
        raise _Bad(f"This is more than the limit of {limit('quantity'):,}. Split it.")
    return int(value)


def _since_start(spec: Field, label: str, value: Moment, clock: Clock, remarks: Remarks) -> float:
    """Return the time from the plan's start to a date, or ask for a start. A due day lasts until its end."""
    if clock.start is None:
        text = f'The column "{label}" holds dates, so the plan needs a start.'
        remarks.ask(Question(text, "start", START_CHOICE))
        return 0
    if value.whole_day and spec.meaning == "until":
        seconds = clock.seconds_until(value.at.replace(hour=23, minute=59, second=59, fold=1)) + 1
    else:
        seconds = clock.seconds_until(value.stamp)
    if seconds < 0 and not spec.signed:
        remarks.notice(f'Dates in "{label}" before the plan\'s start count as the start.')
        return 0
    return seconds / SECONDS[clock.unit]
