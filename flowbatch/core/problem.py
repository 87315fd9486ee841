"""The base class of every model's problem, and the saved plan that a problem holds while it is being updated."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, TypeVar

from pydantic import Field, FiniteFloat

from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.items import Item, Slot
from flowbatch.core.sequence.pins import Pins
from flowbatch.core.ticks import difference
from flowbatch.core.values import LONGEST, Count, Due, Frozen, Time

NEEDS_DUE = ("max-lateness", "total-tardiness", "tardy-jobs")  # the goals, of any model, that are about due times


class Row(NamedTuple):
    """A `Row` is one piece of work in a saved plan."""

    resource: str
    kind: Literal["setup", "process", "removal", "changeover"]
    item: str
    part: Annotated[int, Field(ge=0, le=LONGEST)]
    start: Time
    end: Time
    left: Time  # the work in it that the shop has not done yet


class Saved(Frozen):
    """A `Saved` records when a saved plan finished an item, and in which batches or slots it ran."""

    name: str
    finish: Time
    due: Due | None = None
    batches: tuple[Count, ...] = ()  # the sizes of its own batches, or the number of the batch that it is in
    slots: tuple[Slot, ...] = Field(default=(), exclude_if=lambda slots: not slots)


class Running(Frozen):
    """A `Running` holds a saved plan, and how far the shop has got with it at the time `now`."""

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
        """Return the moment of the saved plan that the shop has got to."""
        return difference(self.now, self.behind)

    @property
    def begun(self) -> set[str]:
        """Return the names of the items on which some work has begun."""
        return {row.item for row in self.rows}

    @property
    def ended(self) -> set[str]:
        """Return the names of the items that are done or cancelled."""
        return {*self.done, *self.cancelled}


class BaseProblem(Frozen):
    """A `BaseProblem` is an order book with the shop's rules and the goal. Each model has its own subclass."""

    new: int = Field(default=0, ge=0)  # how many of the last items are new; a limit on moves lets them go anywhere
    running: Running | None = None  # a model's own functions ignore it: it is for a `Replanner`

    @property
    @abstractmethod
    def items(self) -> Sequence[Item]:
        """Return the lots, orders, jobs or heats, in the file's order."""

    @property
    @abstractmethod
    def calendars(self) -> Calendars:
        """Return the machines with their shifts and downtime."""

    @property
    @abstractmethod
    def fixed_positions(self) -> Pins:
        """Return the frozen and pinned items, which must keep their positions in the sequence."""

    @property
    def move_limit(self) -> int | None:
        """Return the setting `max_moves`, or None if there is no limit or the sequence is fixed anyway."""
        return getattr(self, "max_moves", None) if self.may_reorder else None

    @property
    def may_reorder(self) -> bool:
        """Return whether the solver may choose the sequence."""
        return True

    @property
    def separate(self) -> bool:
        """Return whether each item is planned on its own, with the machines to itself."""
        return False


ProblemT = TypeVar("ProblemT", bound=BaseProblem)
