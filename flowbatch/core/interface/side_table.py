"""A table beside the orders, such as downtime. Any model can declare one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import Schema
from flowbatch.core.items import Item
from flowbatch.core.values import Frozen

RowT = TypeVar("RowT", bound=Frozen)  # as read
KeptT = TypeVar("KeptT", bound=Frozen)  # as the problem holds it
Cell = str | float


class OrderBook(NamedTuple):
    """An `OrderBook` holds what a side table may refer to: the orders, the machines they name, and the settings."""

    items: Sequence[Item]
    components: Sequence[str]
    settings: Mapping[str, object] = {}  # not yet validated
    tables: Mapping[str, Sequence[Frozen]] = {}  # the side tables that have been resolved so far


class ResolvedTable(NamedTuple):
    """A `ResolvedTable` holds a side table's rows as the problem keeps them, and any notices for the planner."""

    rows: tuple[Frozen, ...]
    notices: Sequence[str] = ()


class SideTable(ABC, Generic[RowT, KeptT]):
    """A `SideTable` says how to read, check and describe one kind of table beside the orders."""

    name: str  # of its flag, and of the problem's field that holds its rows
    schema: Schema
    row: type[RowT]
    help: str
    sheets: tuple[str, ...] = ()  # other words by which a sheet's name tells it
    square: bool = False  # its three columns may also come as a matrix

    @property
    def title(self) -> str:
        """Return the table's name in words, as it stands on a page or a sheet."""
        return self.name.replace("_", " ").capitalize()

    @abstractmethod
    def resolve(self, rows: Sequence[tuple[int, RowT]], book: OrderBook, clock: Clock) -> ResolvedTable:
        """Match the rows, each with its number in the file, to the orders. Refuse those that make no sense."""

    @abstractmethod
    def describe(self, rows: Sequence[KeptT], clock: Clock) -> list[tuple[str, str]]:
        """Return a label and a value for each row, for the list of settings."""

    def fitted(self, book: OrderBook) -> ResolvedTable:
        """Return the book's items as this table, which may be absent, leaves them. Refuse those that do not fit it.

        A fault names the orders' field and the value, from which the reader finds the row.
        """
        return ResolvedTable(tuple(book.items))

    def cells(self, row: KeptT, clock: Clock) -> tuple[Cell, ...] | None:
        """Return a row's cells for an export, or None if the row simply holds a value for each column."""
        return None
