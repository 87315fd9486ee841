"""Building blocks of the models' problems."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat

from flowbatch.core.ticks import difference

if TYPE_CHECKING:
    from flowbatch.core.calendar.calendars import Calendars
    from flowbatch.core.sequence.pins import Pins

LONGEST = 1e12

Time = Annotated[float, Field(ge=0, le=LONGEST, allow_inf_nan=False)]
Due = Annotated[float, Field(ge=-LONGEST, le=LONGEST, allow_inf_nan=False)]
Weight = Annotated[float, Field(ge=0, le=LONGEST, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1)]
Moves = Annotated[int, Field(ge=0)]
NEEDS_DUE = ("max-lateness", "total-tardiness", "tardy-jobs")  # the goals, of any model, that are about due times


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def but(self, **changes: object) -> Self:
        """A copy with some fields changed, not validated again."""
        return self.model_copy(update=changes)


class Item(Frozen):
    """One row of an order book: a lot, an order or a job."""

    name: str
    extras: tuple[tuple[str, str], ...] = ()  # the planner's other columns, as (header, text)


class Pin(Frozen):
    lot: str
    position: Count  # from 1


class Row(NamedTuple):
    """A piece of work in a saved plan."""

    resource: str
    kind: Literal["setup", "process", "removal", "changeover"]
    item: str
    part: Annotated[int, Field(ge=0, le=LONGEST)]
    start: Time
    end: Time
    left: Time  # the work in it that the shop has not done yet


class Slot(NamedTuple):
    """Where and when an item is at one of its stages."""

    machine: str
    start: Time


class Saved(Frozen):
    """An item as a saved plan had it."""

    name: str
    finish: Time
    due: Due | None = None
    batches: tuple[Count, ...] = ()  # the sizes of its own; or the number of the one that it is in
    slots: tuple[Slot, ...] = Field(default=(), exclude_if=lambda slots: not slots)


class Running(Frozen):
    """A saved plan, and how far the shop has got with it."""

    now: Time
    behind: Time = 0  # the shop is where the plan was this long ago
    separate: bool = False  # whether each item had the machines to itself
    figures: tuple[tuple[str, FiniteFloat], ...] = ()  # of the saved plan, each with its label
    saved: tuple[Saved, ...]  # in the planned order
    rows: tuple[Row, ...]  # all those of the items that have begun
    done: tuple[str, ...] = ()  # the items that need no more work, whatever the plan says
    cancelled: tuple[str, ...] = ()
    edited: tuple[str, ...] = ()  # the items whose changed cells apply

    @property
    def reached(self) -> float:
        return difference(self.now, self.behind)

    @property
    def begun(self) -> set[str]:
        return {row.item for row in self.rows}

    @property
    def ended(self) -> set[str]:
        return {*self.done, *self.cancelled}


class BaseProblem(Frozen):
    """An order book with the shop's rules and the goal."""

    new: int = Field(default=0, ge=0)  # of the last items, which a limit on moves lets go anywhere
    running: Running | None = None  # a model's own functions ignore it: it is for a `Replanner`

    @property
    @abstractmethod
    def items(self) -> Sequence[Item]: ...

    @property
    @abstractmethod
    def calendars(self) -> "Calendars": ...

    @property
    @abstractmethod
    def held(self) -> "Pins": ...

    @property
    def move_limit(self) -> int | None:
        """The setting `max_moves`, where it applies."""
        return getattr(self, "max_moves", None) if self.may_reorder else None

    @property
    def may_reorder(self) -> bool:
        return True

    @property
    def separate(self) -> bool:
        """Whether each item is planned on its own, with the machines to itself."""
        return False


ItemT = TypeVar("ItemT", bound=Item)
ProblemT = TypeVar("ProblemT", bound=BaseProblem)


def due_of(item: Item) -> float | None:
    """None also where the model knows no due times."""
    return getattr(item, "due", None)


def grade_of(item: Item) -> str:
    return getattr(item, "grade", "")


def scaled(items: Iterable[ItemT], fields: Iterable[str], percent: int) -> tuple[ItemT, ...]:
    """The items with the named times at `percent` of what they are."""
    fields = tuple(fields)
    return tuple(item.but(**{name: getattr(item, name) * percent / 100 for name in fields}) for item in items)


def require_distinct(names: Iterable[str], what: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f'The {what} "{name}" appears {count} times. Give each its own name.')
