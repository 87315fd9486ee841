"""An opened file, which offers its sheets as tables whatever its kind."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table

MOST_SHEETS = 1_000
DAMAGED = "This workbook is damaged. Open it in a spreadsheet program, and save it again as .xlsx or CSV."
LOCKED = "This workbook has a password. Save a copy without one, and try again."
_SHEETS_KEPT = 8  # the search for side tables asks for the same few again and again


class Source:
    """A `Source` is an opened file that reads a sheet only when it is asked for it.

    `hidden` says of each sheet's name, in the file's order, whether the sheet is hidden, and `load` reads the sheet of
    a name. `names` lists the hidden sheets last. A file without sheets has the one name "".
    """

    def __init__(self, hidden: Mapping[str, bool], load: Callable[[str], Table]) -> None:
        if not hidden:
            raise Refusal("This workbook has no sheet with cells. Save the orders as .xlsx or CSV.")
        enforce_sheets(len(hidden))
        self.names = tuple(sorted(hidden, key=hidden.__getitem__))
        self.hidden = hidden
        self._load = lru_cache(_SHEETS_KEPT)(load)

    def table(self, name: str) -> Table:
        """Return the cells of the named sheet. A sheet that is absent, damaged or too large is refused."""
        if name not in self.names:
            fix = f"Choose one of: {', '.join(self.hidden)}." if any(self.names) else "This file has no sheets."
            raise Refusal(f'There is no sheet "{name}". {fix}')
        with refusing_damage():
            table = self._load(name)
        return table.but(sheet=name, sheets=tuple(self.hidden)) if name else table


def as_one_workbook(files: Sequence[tuple[str, Source]]) -> Source:
    """Return the sheets of several files, each after its name, as one file. A lone sheet goes by its file's name."""
    origins: dict[str, tuple[Source, str]] = {}
    for file_name, source in files:
        for sheet in source.hidden:
            name = sheet if len(source.names) > 1 else file_name
            while name in origins:
                name += f" ({file_name})"
            origins[name] = source, sheet
    hidden = {name: source.hidden[sheet] for name, (source, sheet) in origins.items()}
    return Source(hidden, lambda name: origins[name][0].table(origins[name][1]))


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into a refusal that says what to do."""
    try:
        yield
    except Refusal:
        raise
    except Exception as error:
        raise Refusal(DAMAGED) from error


def enforce_sheets(count: int) -> None:
    """Refuse a file that has `count` sheets, if those are too many."""
    if count > MOST_SHEETS:
        raise Refusal(
            f"The file has too many sheets or tables: the limit is {MOST_SHEETS:,}. "
            "Copy the orders into a workbook of their own."
        )
