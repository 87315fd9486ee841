"""Building blocks of the models' problems."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Annotated, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field

LONGEST = 1e12

Time = Annotated[float, Field(ge=0, le=LONGEST, allow_inf_nan=False)]
Due = Annotated[float, Field(ge=-LONGEST, le=LONGEST, allow_inf_nan=False)]
Weight = Annotated[float, Field(ge=0, le=LONGEST, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1)]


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


class BaseProblem(Frozen):
    """An order book with the shop's rules and the goal."""

    @property
    @abstractmethod
    def items(self) -> Sequence[Item]: ...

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
