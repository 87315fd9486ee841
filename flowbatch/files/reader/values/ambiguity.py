"""Tracks cells that can be read in two ways, such as 1,250 or 03/04/2027. Those that allow one way show which it is."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from flowbatch.core.refusal import Question
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.values.notation import Value
from flowbatch.files.reader.values.numbers import tidy

Way = TypeVar("Way", bound=str)


class AmbiguousCells(NamedTuple):
    """An `AmbiguousCells` holds a column's cells that allow both ways, and the ways that its other cells show."""

    column: Column
    readings: dict[str, dict[str, Value]]  # for each text, its value by each way
    shown: set[str]

    @property
    def example(self) -> str:
        """The text of the first such cell."""
        return next(iter(self.readings))

    def settle(self, way: str) -> None:
        """Give these cells the values that they have when read in this way."""
        self.column.values |= {text: values[way] for text, values in self.readings.items()}


class Ambiguity(Generic[Way]):
    """An `Ambiguity` gathers a whole table's evidence on one choice, such as that of the decimal mark.

    `option` names the answer in `Options`, and `choices` describes each way to the planner.
    """

    def __init__(self, option: str, choices: dict[Way, str]) -> None:
        self.option = option
        self.choices = choices
        self.undecided: list[AmbiguousCells] = []
        self.shown: set[str] = set()  # the ways that some cell in the table demands

    def read(self, column: Column, parse: Callable[[str, Way], Value | None]) -> None:
        """Parse the column's cells that have no value yet. One that allows both ways gets the first way's for now."""
        readings = {}
        shown = set[str]()
        for text in column.distinct_texts():
            if text in column.values:
                continue
            tidied = tidy(text)
            parsed = {str(way): parse(tidied, way) for way in self.choices}
            values = {way: value for way, value in parsed.items() if value is not None}
            if len(values) == 1:
                shown.update(values)
            elif len(set(values.values())) > 1:
                readings[text] = values
            if values:
                column.values[text] = next(iter(values.values()))
        self.shown |= shown
        if readings:
            self.undecided.append(AmbiguousCells(column, readings, shown))

    def evidence(self, cells: AmbiguousCells) -> str | None:
        """Return the one way that the column's other cells show, or else the table's; None for both or neither."""
        shown = cells.shown or self.shown
        return next(iter(shown)) if len(shown) == 1 else None

    def question(self, cells: AmbiguousCells, rows: list[int]) -> Question:
        """Return the question of which way is meant. `rows` holds the numbers of the column's rows."""
        row = rows[cells.column.texts.index(cells.example)]
        text = f'Row {row}, column {cells.column.heading.label}: "{cells.example}" can be read in two ways.'
        return Question(text, self.option, {str(way): words for way, words in self.choices.items()})
