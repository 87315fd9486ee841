"""Cells that can be read in two ways, such as 1,250 or 03/04/2027. Those that allow only one way show which it is."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from flowbatch.core.refusal import Question
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.values.notation import Value
from flowbatch.files.reader.values.numbers import tidy

Way = TypeVar("Way", bound=str)


class Open(NamedTuple):
    """A column's cells that allow both ways, and the ways that its other cells show."""

    column: Column
    cells: dict[str, dict[str, Value]]
    shown: set[str]


class TwoWays(Generic[Way]):
    def __init__(self, option: str, choices: dict[Way, str]) -> None:
        self.option = option
        self.choices = choices
        self.open: list[Open] = []
        self.shown: set[str] = set()  # in the whole file

    def read(self, column: Column, read: Callable[[str, Way], Value | None]) -> None:
        """Fill in the cells that have no value yet. One that is left open gets the first way's for now."""
        cells = {}
        shown = set[str]()
        for text in dict.fromkeys(column.texts):
            if not text or text in column.values:
                continue
            tidied = tidy(text)
            found = {str(way): value for way in self.choices if (value := read(tidied, way)) is not None}
            if len(found) == 1:
                shown.update(found)
            elif len(set(found.values())) > 1:
                cells[text] = found
            if found:
                column.values[text] = next(iter(found.values()))
        self.shown |= shown
        if cells:
            self.open.append(Open(column, cells, shown))

    def evidence(self, open_: Open) -> str | None:
        """The column's own cells count first, and then the file's."""
        shown = open_.shown or self.shown
        return next(iter(shown)) if len(shown) == 1 else None

    def question(self, open_: Open, rows: list[int]) -> Question:
        cell = next(iter(open_.cells))
        column = open_.column
        text = f'Row {rows[column.texts.index(cell)]}, column {column.heading.label}: "{cell}" can be read in two ways.'
        return Question(text, self.option, {str(way): words for way, words in self.choices.items()})


def take(open_: Open, way: str) -> None:
    open_.column.values |= {text: found[way] for text, found in open_.cells.items()}
