"""The frozen base class and the bounded number types from which problems, plans and settings are built."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field

LONGEST = 1e12  # the largest time or weight that a problem may hold

Time = Annotated[float, Field(ge=0, le=LONGEST, allow_inf_nan=False)]
Due = Annotated[float, Field(ge=-LONGEST, le=LONGEST, allow_inf_nan=False)]  # may lie before the plan's start
Weight = Annotated[float, Field(ge=0, le=LONGEST, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1)]
Moves = Annotated[int, Field(ge=0)]  # a number of moves away from the reference sequence


class Frozen(BaseModel):
    """A `Frozen` is a pydantic model that cannot be changed, and that refuses fields it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    def but(self, **changes: object) -> Self:
        """Return a copy with some fields changed. The copy is not validated again."""
        return self.model_copy(update=changes)
