"""A steel line's order book and rules. Times are numbers in one unit, from the plan's start."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flowbatch.core.changeovers import Changeover
from flowbatch.core.downtime import Outage
from flowbatch.core.limits import enforce
from flowbatch.core.problem import BaseProblem, Count, Due, Item, Pin, Time, Weight, require_distinct
from flowbatch.core.setting import SEARCH, Setting

SHOP_RULES = "Shop rules"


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


class Problem(BaseProblem):
    lots: tuple[Lot, ...] = Field(min_length=1)
    changeovers: tuple[Changeover, ...] = ()
    downtime: tuple[Outage, ...] = ()
    buffer: Annotated[
        int,
        Field(ge=0),
        Setting(
            "count",
            "Ladle places in the buffer",
            "How many full ladles can wait between the AOD and the caster.",
            limit="buffer",
        ),
    ] = 2
    objective: Annotated[
        Literal["makespan", "total-tardiness"],
        Setting(
            "choice",
            "Goal",
            "Lateness needs a due column. Of equally punctual orders, the quickest is taken.",
            choices={"makespan": "Earliest finish", "total-tardiness": "Least total lateness"},
            with_due_dates="total-tardiness",
        ),
    ] = "makespan"
    timing: Annotated[
        Literal["earliest", "just-in-time"],
        Setting(
            "choice",
            "Timing",
            "Just in time closes the gaps inside a cast, and starts each heat as late as it can.",
            SHOP_RULES,
            choices={"earliest": "As early as possible", "just-in-time": "Just in time"},
            on_page="just-in-time",
        ),
    ] = "earliest"
    max_wait: Annotated[
        Time | None,
        Setting(
            "time",
            "Flag ladle waits over",
            "From the AOD to the caster. It warns, and does not change the plan.",
            SHOP_RULES,
        ),
    ] = None
    max_cast: Annotated[
        Count | None,
        Setting(
            "count", "Most heats a tundish lasts", "Longer lots are flagged, and can be split.", SHOP_RULES, least=1
        ),
    ] = None
    freeze: Annotated[
        int,
        Field(ge=0),
        Setting(
            "count",
            "Freeze the first rows",
            "How many of the file's first lots are under way, and must stay first.",
            SHOP_RULES,
            bound_to_rows=True,
        ),
    ] = 0
    pins: Annotated[
        tuple[Pin, ...],
        Setting(
            "pins",
            "Pinned lots",
            "A pinned lot keeps its position, and the rest are planned around it. "
            "Each starts at its position in this plan.",
            SHOP_RULES,
            bound_to_rows=True,
        ),
    ] = ()
    method: Annotated[
        Literal["best", "paper", "as-given"],
        Setting(
            "choice",
            "Method",
            "The best plan is never worse than the other two.",
            SEARCH,
            choices={"best": "Best plan", "paper": "The paper's method", "as-given": "As in the file"},
        ),
    ] = "best"

    @property
    def items(self) -> tuple[Lot, ...]:
        return self.lots

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        enforce("lots", len(self.lots), "lots")
        enforce("parts", sum(lot.heats for lot in self.lots), "heats")
        enforce("buffer", self.buffer, "buffer places", "Choose a smaller buffer.")
        require_distinct((lot.name for lot in self.lots), "lot")
        if any(outage.resource not in ("aod", "caster") for outage in self.downtime):
            raise ValueError('A stop\'s resource must be "aod" or "caster".')
        return self
