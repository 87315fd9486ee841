"""Understands one column's cells by what the column means, and settles what only its other cells can."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Question
from flowbatch.core.schema import Field
from flowbatch.files.inputs import Options
from flowbatch.files.reader.dates import Order, moment
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.numbers import Decimal, duration, number, tidy
from flowbatch.files.reader.remarks import Remarks
from flowbatch.files.reader.values import Seconds, Value

Way = TypeVar("Way", bound=str)

_DATE_ORDERS: dict[Order, str] = {"dmy": "day first", "mdy": "month first"}
_DECIMALS: dict[Decimal, str] = {
    "point": "1,250.5: the point is the decimal mark",
    "comma": "1.250,5: the comma is the decimal mark",
}


@dataclass
class Cells:
    clock: Clock
    options: Options
    point_by_default: bool  # where commas separate the cells, or a workbook holds the numbers, "1.250" is 1.25
    remarks: Remarks

    def understand(self, spec: Field, column: Column, rows: Sequence[int]) -> None:
        """Fill in the column's values."""
        label, colon = column.heading.label, 60 if column.heading.bracket in ("mm:ss", "m:ss") else 3600
        first_row = {text: row for row, text in zip(rows[::-1], column.texts[::-1], strict=True) if text}
        column.values = {text: int(text) for text in first_row if len(text) < 8 and text.isascii() and text.isdigit()}

        def rest() -> dict[str, int]:
            return {text: row for text, row in first_row.items() if text not in column.values}

        def amount(text: str, decimal: Decimal) -> Value | None:
            if (plain := number(text, decimal)) is not None or not spec.is_timed:
                return plain
            return None if (seconds := duration(text, decimal, 1, colon)) is None else Seconds(seconds)

        if spec.is_moment:
            dates = self._settle("date_order", _DATE_ORDERS, moment, rest(), label)
            column.values |= dates
            if any(getattr(date, "zoned", False) for date in dates.values()):
                self.remarks.notice(f'The time zones in "{label}" are ignored: the times are taken as written.')
            if self.clock.start and first_row and all(re.fullmatch(r"4[5-9]\d{3}([.,]\d+)?", c) for c in first_row):
                self.remarks.notice(
                    f'"{label}" is read as numbers from the start. If these are dates, format them as dates.'
                )
        column.values |= self._settle("decimal", _DECIMALS, amount, rest(), label)

    def _settle(
        self,
        option: str,
        choices: dict[Way, str],
        read: Callable[[str, Way], Value | None],
        rows: dict[str, int],
        label: str,
    ) -> dict[str, Value]:
        """Read each cell both ways. Cells that can be read only one way show how to read those that allow both."""
        readings = {
            cell: {way: value for way in choices if (value := read(tidy(cell), way)) is not None} for cell in rows
        }
        shown: set[str] = {way for found in readings.values() if len(found) == 1 for way in found}
        open_ = [cell for cell, found in readings.items() if len(set(found.values())) > 1]
        if option == "decimal" and self.point_by_default and not any("," in cell for cell in open_):
            shown.add("point")
        way = getattr(self.options, option) or (shown.pop() if len(shown) == 1 else None)
        if open_ and way is None:
            cell = min(open_, key=rows.__getitem__)
            text = f'Row {rows[cell]}, column {label}: "{cell}" can be read in two ways.'
            self.remarks.ask(Question(text, option, {str(way): words for way, words in choices.items()}))
        preferred = sorted(choices, key=lambda other: other != way)
        return {cell: next(found[w] for w in preferred if w in found) for cell, found in readings.items() if found}
