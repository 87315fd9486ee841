"""Converts one column's cells by what the column means, and settles what only its other cells can."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeVar

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.limits import limit
from flowbatch.core.problem import LONGEST
from flowbatch.core.refusal import Fault, Question
from flowbatch.core.schema import Field
from flowbatch.files.inputs import Options
from flowbatch.files.reader.dates import Moment, moment
from flowbatch.files.reader.headers import Heading
from flowbatch.files.reader.numbers import Decimal, duration, number, tidy

T = TypeVar("T")

_MOST_FAULTS = 51  # in one column: one more than a refusal lists
_FIXES = {
    "count": "Type a whole number of 1 or more.",
    "time": "Type a time such as 62.5, 1:30 or 90 min.",
    "weight": "Type a number such as 1 or 2.5, or map the column to nothing.",
    "from": "Type a date such as 2027-03-01 06:00, or a time from the plan's start.",
    "until": "Type a date such as 2027-03-01 14:00, or a time from the plan's start.",
}
_CHOICES = {
    "decimal": {"point": "1,250.5: the point is the decimal mark", "comma": "1.250,5: the comma is the decimal mark"},
    "date_order": {"dmy": "day first", "mdy": "month first"},
}


class _Bad(Exception):
    """A cell cannot be used; the message gives the fix."""


@dataclass
class Cells:
    """Reads columns, and gathers what there is to say about them."""

    clock: Clock
    options: Options
    point_by_default: bool  # where commas separate the cells, or a workbook holds the numbers, "1.250" is 1.25
    faults: list[Fault] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)
    notices: dict[str, None] = field(default_factory=dict)

    def column(self, spec: Field, heading: Heading, cells: Sequence[tuple[int, str]]) -> list[Any]:
        """`cells` are (row number, text). A blank or bad cell gives None."""
        texts = {cell for _, cell in cells if cell}
        values: dict[str, Any] = {cell: cell for cell in texts}
        bad = (
            {"": f"This cannot be blank ({spec.help}). {_FIXES.get(spec.meaning, 'Fill it in.')}"}
            if spec.required
            else {}
        )
        if spec.meaning not in ("name", "text"):
            values = self._convert(spec, heading, {cell: row for row, cell in reversed(cells) if cell}, bad)
        faults = (Fault(bad[cell], row, heading.label, cell[:60]) for row, cell in cells if cell in bad)
        self.faults += [fault for fault, _ in zip(faults, range(_MOST_FAULTS), strict=False)]
        return [values.get(cell) for _, cell in cells]

    def _convert(self, spec: Field, heading: Heading, first_row: dict[str, int], bad: dict[str, str]) -> dict[str, Any]:
        unit = SECONDS[self.clock.unit]
        bare, colon = heading.seconds or unit, 60 if heading.bracket in ("mm:ss", "m:ss") else 3600
        timed, dated = spec.meaning not in ("count", "weight"), spec.meaning in ("from", "until")
        if timed and bare != unit:
            self.notices[f'"{heading.label}" is converted to {self.clock.unit}.'] = None
        plain = {c for c in first_row if len(c) < 8 and c.isascii() and c.isdigit() and (bare == unit or not timed)}
        values: dict[str, Any] = {cell: int(cell) for cell in plain if int(cell) or spec.meaning != "count"}
        rest = {cell: row for cell, row in first_row.items() if cell not in values}

        def amount(text: str, decimal: Decimal) -> Fraction | None:
            seconds = duration(text, decimal, bare, colon) if timed else None
            return number(text, decimal) if seconds is None else seconds / unit

        found: dict[str, Any] = self._settle("date_order", moment, rest, heading) if dated else {}
        found |= self._settle(
            "decimal", amount, {cell: row for cell, row in rest.items() if cell not in found}, heading
        )
        for cell in rest:
            try:
                values[cell] = self._checked(spec, heading, found.get(cell))
            except _Bad as error:
                bad[cell] = str(error)
        if (
            dated
            and self.clock.start
            and first_row
            and all(re.fullmatch(r"4[5-9]\d{3}([.,]\d+)?", c) for c in first_row)
        ):
            self.notices[
                f'"{heading.label}" is read as numbers from the start. If these are dates, format them as dates.'
            ] = None
        return values

    def _settle(
        self, option: str, read: Callable[[str, Any], T | None], rows: dict[str, int], heading: Heading
    ) -> dict[str, T]:
        """Read each cell both ways. Cells that can be read only one way show how to read those that allow both."""
        ways = list(_CHOICES[option])
        readings = {cell: [read(tidy(cell), way) for way in ways] for cell in rows}
        shown = {ways[one is None] for one, other in readings.values() if (one is None) != (other is None)}
        open_ = [cell for cell, pair in readings.items() if None not in pair and pair[0] != pair[1]]
        if option == "decimal" and self.point_by_default and not any("," in cell for cell in open_):
            shown.add("point")
        way = getattr(self.options, option) or (shown.pop() if len(shown) == 1 else None)
        if open_ and way is None:
            cell = min(open_, key=rows.__getitem__)
            text = f'Row {rows[cell]}, column {heading.label}: "{cell}" can be read in two ways.'
            self.questions.setdefault(option, Question(text, option, _CHOICES[option]))
        preferred = slice(None, None, -1 if way == ways[1] else 1)
        return {cell: value for cell, pair in readings.items() for value in _first(pair[preferred])}

    def _checked(self, spec: Field, heading: Heading, value: Fraction | Moment | None) -> float:
        fix = _FIXES[spec.meaning]
        if value is None:
            raise _Bad(f"This is not a {'date or a time' if spec.meaning in ('from', 'until') else 'number'}. {fix}")
        if isinstance(value, Moment):
            return self._since_start(spec, heading, value)
        if spec.meaning == "count":
            if value.denominator > 1 or value < 1:
                raise _Bad(f"This is not a count. {fix}")
            if value > limit("quantity"):
                raise _Bad(f"This is more than the limit of {limit('quantity'):,}. Split it.")
            return int(value)
        if value < 0 and not spec.signed:
            raise _Bad("This cannot be negative. Type 0 or more.")
        if abs(value) > LONGEST:
            raise _Bad(f"This is too large. Keep it under {LONGEST:,.0f}.")
        return float(value)

    def _since_start(self, spec: Field, heading: Heading, value: Moment) -> float:
        if self.clock.start is None:
            text = f'The column "{heading.label}" holds dates, so the plan needs a start.'
            self.questions.setdefault("start", Question(text, "start", {'"2027-03-01 06:00"': "your plan's start"}))
            return 0
        if value.zoned:
            self.notices[f'The time zones in "{heading.label}" are ignored: the times are taken as written.'] = None
        seconds = (value.at - self.clock.start).total_seconds() + 86400 * (value.whole_day and spec.meaning == "until")
        if seconds < 0 and not spec.signed:
            self.notices[f'Dates in "{heading.label}" before the plan\'s start count as the start.'] = None
            return 0
        return seconds / SECONDS[self.clock.unit]


def _first(values: Iterable[T | None]) -> list[T]:
    return [value for value in values if value is not None][:1]
