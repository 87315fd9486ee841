"""Building blocks of the three models' problems."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field

LONGEST = 1e12

Time = Annotated[float, Field(ge=0, le=LONGEST, allow_inf_nan=False)]
Due = Annotated[float, Field(ge=-LONGEST, le=LONGEST, allow_inf_nan=False)]
Weight = Annotated[float, Field(ge=0, le=LONGEST, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1)]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def but(self, **changes: Any) -> Self:
        """A copy with some fields changed, not validated again."""
        return self.model_copy(update=changes)


class Item(Frozen):
    """One row of an order book: a lot, an order or a job."""

    name: str
    extras: tuple[tuple[str, str], ...] = ()  # the planner's other columns, as (header, text)


ItemT = TypeVar("ItemT", bound=Item)


def scaled(items: Iterable[ItemT], fields: Iterable[str], percent: int) -> tuple[ItemT, ...]:
    """The items with the named times at `percent` of what they are."""
    fields = tuple(fields)
    return tuple(item.but(**{name: getattr(item, name) * percent / 100 for name in fields}) for item in items)


def require_distinct(names: Iterable[str], what: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f'The {what} "{name}" appears {count} times. Give each its own name.')
