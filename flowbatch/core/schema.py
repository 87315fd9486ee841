"""The columns of a table, and the other names that they go by."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

# "from" and "until" are points in time: a date alone means the day's start for one, and its end for the other.
# "days" are days of the week, as in "Mon-Fri", and "clock" is a time of day, in seconds.
Meaning = Literal["name", "text", "count", "time", "weight", "from", "until", "days", "clock"]
COMPONENT = "component"  # stands for any number of `<name>_time` columns, each of which names a machine
NEVER = "never"
START_CHOICE = {'"2027-03-01 06:00"': "your plan's start"}  # of a question for the start


@dataclass(frozen=True)
class Field:
    name: str
    meaning: Meaning
    help: str
    aliases: str = ""
    required: bool = False
    signed: bool = False
    may_be_never: bool = False  # the word "never" is allowed, and gives None
    stored_as: str = ""
    titled: str = ""  # on a page, where its name will not do
    # Patterns for other systems' headers, the surest first. They meet its words in lower case, without accents.
    guesses: tuple[str, ...] = ()
    if_absent: str = ""  # what is assumed without the column, where that is not nothing
    by_mass: bool = False  # a count that may come in tonnes

    @property
    def attribute(self) -> str:
        """Where a row's object keeps the value."""
        return self.stored_as or ("name" if self.meaning == "name" else self.name)

    @property
    def title(self) -> str:
        return self.titled or self.name.replace("_", " ").capitalize()

    @property
    def is_text(self) -> bool:
        return self.meaning in ("name", "text", "days")

    @property
    def is_moment(self) -> bool:
        return self.meaning in ("from", "until")

    @property
    def is_timed(self) -> bool:
        return self.meaning == "time" or self.is_moment


@dataclass(frozen=True, eq=False)
class Schema:
    page: str  # the page's title for an order book; blank for a side table
    noun: str
    limit: str  # the limit on its rows; for an order book also the problem's field that holds them
    fields: tuple[Field, ...]

    def __getitem__(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    def __contains__(self, name: str) -> bool:
        return any(field.name == name for field in self.fields)


def key(header: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())
