"""A table beside the orders, such as downtime. Any model can declare one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import Schema
from flowbatch.core.problem import Frozen, Item

RowT = TypeVar("RowT", bound=Frozen)  # as read
KeptT = TypeVar("KeptT", bound=Frozen)  # as the problem holds it
Cell = str | float


class Book(NamedTuple):
    """What a side table may refer to: the orders, and the machines that their file names."""

    items: Sequence[Item]
    components: Sequence[str]
    settings: Mapping[str, object] = {}  # not yet validated


class Settled(NamedTuple):
    rows: tuple[Frozen, ...]
    notices: Sequence[str] = ()


class SideTable(ABC, Generic[RowT, KeptT]):
    name: str  # of its flag, and of the problem's field that holds its rows
    schema: Schema
    row: type[RowT]
    help: str
    sheets: tuple[str, ...] = ()  # other words by which a sheet's name tells it
    square: bool = False  # its three columns may also come as a matrix

    @abstractmethod
    def settle(self, rows: Sequence[tuple[int, RowT]], book: Book, clock: Clock) -> Settled:
        """Match the rows, each with its number in the file, to the orders. Refuses those that make no sense."""

    @abstractmethod
    def describe(self, rows: Sequence[KeptT], clock: Clock) -> list[tuple[str, str]]:
        """A label and a value for each row, for the list of settings."""

    def cells(self, row: KeptT, clock: Clock) -> tuple[Cell, ...] | None:
        """For an export, where the row does not simply hold a value for each column."""
        return None
