"""The columns of a table, and the other names that they go by."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

# "from" and "until" are points in time: a date alone means the day's start for one, and its end for the other.
# "days" are days of the week, as in "Mon-Fri", and "clock" is a time of day, in seconds. An "amount" is 0 or more.
Meaning = Literal["name", "text", "count", "amount", "time", "weight", "from", "until", "days", "clock"]
COMPONENT = "component"  # stands for any number of `<name>_time` columns, each of which names a machine
# What a line has for each machine. A field's name adds the machine's place, as in "setup_3".
SETUP = "setup"
UNIT_TIME = "unit_time"
CHANGEOVER = "changeover"
# The fields of a table of routes, with a row for each operation, that the reader must understand.
STEP = "step"
MACHINE = "machine"
TIME = "time"  # for the whole order, as against `UNIT_TIME`
LEAD_TIME = "lead_time"
DONE = "done"
UNDER_WAY = "under_way"
PARENT = "parent"
PARENT_STEP = "parent_step"
BETWEEN_MACHINES = "; "  # in a cell that lists alternatives
ONLY_MACHINE = "Machine"  # what the machine is called if such a table names none
NEVER = "never"
START_CHOICE = {'"2027-03-01 06:00"': "your plan's start"}  # of a question for the start


@dataclass(frozen=True)
class Field:
    """A `Field` describes one column that a table may have: what its cells mean, and the headers that it goes by."""

    name: str
    meaning: Meaning
    help: str
    aliases: str = ""  # other headers that are sure to mean this field, with spaces between them
    required: bool = False
    signed: bool = False  # the value may be below 0
    may_be_never: bool = False  # the word "never" is allowed, and gives None
    stored_as: str = ""  # the row's attribute, where that is not the field's name
    titled: str = ""  # on a page, where its name will not do
    # Patterns for other systems' headers, the surest first. They meet its words in lower case, without accents.
    guesses: tuple[str, ...] = ()
    if_absent: str = ""  # what is assumed without the column, where that is not nothing
    by_mass: bool = False  # a count that may come in tonnes
    of_order: bool = False  # in a table of routes, it holds for the whole order and need be given only once
    place: int = 0  # of its machine in a line, from 1
    at: int | None = None  # where the attribute holds a value for each of several machines

    @property
    def time_kind(self) -> str:
        """Return which of a line's times this is, such as "setup" for "setup_3", or "" for any other field."""
        return self.name.rpartition("_")[0] if self.place else ""

    def value_in(self, row: object) -> str | float | None:
        """Return this field's value in a row's object."""
        value = getattr(row, self.attribute)
        if self.at is None:
            return value
        return value[self.at] if value else 0

    @property
    def attribute(self) -> str:
        """Return the name of the attribute in which a row's object keeps the value."""
        return self.stored_as or ("name" if self.meaning == "name" else self.name)

    @property
    def title(self) -> str:
        """Return the column's title on a page."""
        name = "machine" if self.name == COMPONENT else self.name
        return self.titled or name.replace("_", " ").capitalize()

    @property
    def is_text(self) -> bool:
        """Return whether the cells hold text rather than numbers."""
        return self.meaning in ("name", "text", "days")

    @property
    def is_moment(self) -> bool:
        """Return whether the cells hold points in time."""
        return self.meaning in ("from", "until")

    @property
    def is_timed(self) -> bool:
        """Return whether the cells hold lengths of time or points in time, and so depend on the time unit."""
        return self.meaning == "time" or self.is_moment


class Layout(NamedTuple):
    """A `Layout` is one of several sets of columns that a table may have."""

    noun: str  # for a row
    needs: tuple[str, ...]
    takes: tuple[str, ...] = ()  # optional fields that not every layout has
    repeats: bool = False  # a name spans several rows


@dataclass(frozen=True, eq=False)
class Schema:
    """A `Schema` lists the fields of one kind of table. Index it by a field's name."""

    page: str  # the page's title for an order book; blank for a side table
    noun: str
    limit: str  # the limit on its rows; for an order book also the problem's field that holds them
    fields: tuple[Field, ...]
    layouts: tuple[Layout, ...] = ()
    row_limit: str = ""  # where a row is not one item
    unused: tuple[tuple[str, str], ...] = ()  # patterns for headers that only look like ours, each with the reason

    def __getitem__(self, name: str) -> Field:
        return self._by_name[name]

    def __contains__(self, name: str) -> bool:
        return name in self._by_name

    @cached_property
    def _by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}

    def layout(self, present: Collection[str]) -> Layout:
        """Return the first layout whose needs are all among the `present` fields, or else the closest one."""
        if not self.layouts:
            return Layout(self.noun, tuple(field.name for field in self.fields if field.required))

        def share_missing(layout: Layout) -> float:
            return sum(name not in present for name in layout.needs) / len(layout.needs)

        return min(self.layouts, key=share_missing)

    def foreign_to(self, layout: Layout) -> set[str]:
        """Return the names of the fields that only the other layouts have."""
        others = {name for other in self.layouts for name in (*other.needs, *other.takes)}
        return others - {*layout.needs, *layout.takes, self.fields[0].name}

    @property
    def has_line(self) -> bool:
        """Return whether the table has times for each machine of a line."""
        return f"{SETUP}_1" in self

    @property
    def has_routes(self) -> bool:
        """Return whether each order has a route of its own, with a row for each operation."""
        return STEP in self

    @property
    def machines_title(self) -> str:
        """Return the label for the list of machines that a file's headers name."""
        return "Machines, in turn" if self.has_line else "Component machines"

    def on_line(self, machines: Sequence[str]) -> list[Field]:
        """Return the fields for a line of these machines, each machine's together and titled with its name.

        Without names, return those for a line of two machines.
        """
        if not machines or not self.has_line:
            return [field for field in self.fields if field.place <= len(DEFAULT_MACHINE_NAMES)]
        times = [field for field in self.fields if 0 < field.place <= len(machines)]
        times.sort(key=lambda field: field.place)
        named = [
            replace(field, titled=f"{machines[field.place - 1]} {field.time_kind.replace('_', ' ')}") for field in times
        ]
        others = [field for field in self.fields if not field.place]
        first = self.fields.index(times[0])
        return [*others[:first], *named, *others[first:]]


def default_machine_name(place: int) -> str:
    """Return what the machine at this place of a line, from 1, is called if its columns do not name it."""
    return f"machine {place}"


DEFAULT_MACHINE_NAMES = (default_machine_name(1), default_machine_name(2))  # the line of a file that names no machines
_NOT_IN_A_KEY = re.compile(r"[\W_]+")


def header_key(header: str) -> str:
    """Return a header without its letter case, spaces and punctuation, so that spellings of it compare equal."""
    return _NOT_IN_A_KEY.sub("", unicodedata.normalize("NFKC", header).casefold())
