"""The common part of the formats that hold every sheet in one XML document."""

from abc import ABC, abstractmethod
from typing import IO

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.canvas import Canvas, Room
from flowbatch.files.reader.formats.markup import Attributes, unprefixed, walk
from flowbatch.files.reader.formats.source import Book, enforce_sheets


class OnePass(ABC):
    """A sheet past a limit is refused only when it is asked for, so that the others can still be read."""

    sheet_tag: str

    def __init__(self) -> None:
        self.room = Room()
        self.canvas = Canvas(self.room)
        self.name = ""
        self.sheets: dict[str, Canvas | Refusal] = {}
        self.hidden: dict[str, bool] = {}
        self.text: list[str] | None = None  # the pieces of a cell's text, while in it
        self._skipping = False

    @abstractmethod
    def start(self, tag: str, attributes: Attributes) -> None: ...

    @abstractmethod
    def end(self, tag: str) -> None: ...

    def read(self, stream: IO[bytes], encoding: str | None = None) -> None:
        walk(stream, self._start, self._characters, self._end, encoding)

    def book(self) -> Book:
        return Book(self.hidden, self._table)

    def _table(self, name: str) -> Table:
        if isinstance(sheet := self.sheets[name], Refusal):
            raise sheet
        sheet.room = Room()
        return sheet.table()

    def _start(self, tag: str, attributes: Attributes) -> None:
        if tag == self.sheet_tag:
            named = {name.lower(): value for name, value in unprefixed(attributes).items()}
            self.name = named.get("name") or "Sheet"
            if self.name in self.sheets:
                self.name += f" ({len(self.sheets) + 1})"
            self.canvas = Canvas(self.room)
            self.text = None
            self._skipping = False
            self.sheets[self.name] = self.canvas
            self.hidden[self.name] = False
            enforce_sheets(len(self.sheets))
        if not self._skipping:
            try:
                self.start(tag, attributes)
            except Refusal as refusal:
                self._skip(refusal)

    def _characters(self, text: str) -> None:
        if self.text is not None:
            self.text.append(text)

    def _end(self, tag: str) -> None:
        if not self._skipping:
            try:
                self.end(tag)
            except Refusal as refusal:
                self._skip(refusal)

    def _skip(self, refusal: Refusal) -> None:
        if not self.sheets:
            raise refusal
        self.canvas.rows.clear()
        self.sheets[self.name] = refusal
        self.text = None
        self._skipping = True
