"""A steel line's order book and rules. Times are numbers in one unit, from the plan's start."""

from typing import Literal, Self

from pydantic import Field, model_validator

from flowbatch.core.limits import enforce
from flowbatch.core.problem import Count, Due, Frozen, Item, Time, Weight, require_distinct


class Lot(Item):
    heats: Count
    aod_time: Time
    caster_time: Time
    aod_setup: Time = 0
    caster_setup: Time = 0
    aod_removal: Time = 0
    caster_removal: Time = 0
    grade: str = ""
    release: Time = 0
    due: Due | None = None
    weight: Weight = 1


class Changeover(Frozen):
    from_grade: str
    to_grade: str
    time: Time | None  # None: never


class Outage(Frozen):
    resource: Literal["aod", "caster"]
    start: Due
    end: Due


class Pin(Frozen):
    lot: str
    position: Count  # from 1


class Problem(Frozen):
    lots: tuple[Lot, ...] = Field(min_length=1)
    buffer: int = Field(default=2, ge=0)
    method: Literal["best", "paper", "as-given"] = "best"
    objective: Literal["makespan", "total-tardiness"] = "makespan"
    timing: Literal["earliest", "just-in-time"] = "earliest"
    changeovers: tuple[Changeover, ...] = ()
    downtime: tuple[Outage, ...] = ()
    freeze: int = Field(default=0, ge=0)
    pins: tuple[Pin, ...] = ()
    max_wait: Time | None = None  # longer ladle waits are flagged
    max_cast: Count | None = None  # longer lots are flagged, and `split_lots` cuts them

    @property
    def items(self) -> tuple[Lot, ...]:
        return self.lots

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        enforce("lots", len(self.lots), "lots")
        enforce("parts", sum(lot.heats for lot in self.lots), "heats")
        enforce("buffer", self.buffer, "buffer places", "Choose a smaller buffer.")
        require_distinct((lot.name for lot in self.lots), "lot")
        return self
