"""What an opened file offers, whatever its format."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Protocol

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table

MOST_SHEETS = 1_000
DAMAGED = "This workbook is damaged. Open it in a spreadsheet program, and save it again as .xlsx or CSV."
LOCKED = "This workbook has a password. Save a copy without one, and try again."


class Source(Protocol):
    names: tuple[str, ...]  # the sheets in the workbook's order, hidden ones last; ("",) for a file without sheets

    def table(self, name: str) -> Table: ...


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # calamine reports some damage as a Rust panic, which is no `Exception`
        raise Refusal(DAMAGED) from error


def enforce_sheets(count: int) -> None:
    if count > MOST_SHEETS:
        raise Refusal(
            f"The file has too many sheets or tables: the limit is {MOST_SHEETS:,}. "
            "Copy the orders into a workbook of their own."
        )


class Book:
    """A source that loads a sheet when it is asked for. `hidden` tells of every sheet, in order, whether it is."""

    def __init__(self, hidden: Mapping[str, bool], load: Callable[[str], Table]) -> None:
        if not hidden:
            raise Refusal("This workbook has no sheet with cells. Save the orders as .xlsx or CSV.")
        enforce_sheets(len(hidden))
        self.names = tuple(sorted(hidden, key=hidden.__getitem__))
        self._in_order = tuple(hidden)
        self._load = load

    def table(self, name: str) -> Table:
        if name not in self.names:
            fix = f"Choose one of: {', '.join(self._in_order)}." if any(self.names) else "This file has no sheets."
            raise Refusal(f'There is no sheet "{name}". {fix}')
        with refusing_damage():
            table = self._load(name)
        return table.but(sheet=name, sheets=self._in_order) if name else table
