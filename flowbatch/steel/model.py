"""A steel line's order book and rules. Times are numbers in one unit, from the plan's start."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.interface.changeovers import Changeover
from flowbatch.core.interface.setting import SEARCH, Setting
from flowbatch.core.items import Item, Pin, require_distinct
from flowbatch.core.limits import enforce
from flowbatch.core.orders.portions import Portions
from flowbatch.core.problem import BaseProblem
from flowbatch.core.sequence.pins import Pins, moves_setting, pins_setting
from flowbatch.core.values import Count, Due, Frozen, Moves, Time, Weight

SHOP_RULES = "Shop rules"
MACHINES = {"aod": "the AOD", "caster": "the caster"}  # as resources, and in a sentence


class Lot(Item):
    """A `Lot` is a number of identical heats of steel that are made one after another.

    `aod_time` and `caster_time` are for one heat. Each machine has a setup before the lot and a removal after it. The
    AOD setup starts no earlier than `release`, and `weight` multiplies the time by which the last cast ends after
    `due`.
    """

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
    portions: Portions = ()  # of the customer orders that it was formed from, heat by heat

    @property
    def work(self) -> float:
        """Return the time that both machines together spend on the lot."""
        around = self.aod_setup + self.caster_setup + self.aod_removal + self.caster_removal
        return self.heats * (self.aod_time + self.caster_time) + around


class Opening(Frozen):
    """An `Opening` is the state in which earlier lots leave the line, when a plan is updated."""

    aod_free: Time
    caster_free: Time
    casts: tuple[Time, ...]  # when the last heats began to be cast, oldest first


class Problem(BaseProblem):
    """A `Problem` is a book of lots for one AOD converter, a ladle buffer and one caster, with the shop's rules.

    Each setting's `Setting` holds the words that explain it on the page and on the command line.
    """

    lots: tuple[Lot, ...] = Field(min_length=1)
    changeovers: tuple[Changeover, ...] = ()
    shifts: tuple[Shift, ...] = ()
    downtime: tuple[Outage, ...] = ()
    buffer: Annotated[
        int,
        Field(ge=0),
        Setting(
            "count",
            "Ladle places in the buffer",
            "How many full ladles can wait between the AOD and the caster.",
            limit="buffer",
            essential=True,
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
    wait_limit: Annotated[
        Time | None,
        Setting(
            "time",
            "Ladle limit",
            "No heat waits longer from the end of its AOD time until it is cast. The AOD starts later instead.",
            essential=True,
        ),
    ] = None
    timing: Annotated[
        Literal["earliest", "just-in-time"],
        Setting(
            "choice",
            "Timing",
            "Just in time closes the gaps inside a cast, and starts each heat as late as it can.",
            SHOP_RULES,
            choices={"earliest": "As early as possible", "just-in-time": "Just in time"},
            preset="just-in-time",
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
    after_grade: Annotated[
        str | None,
        Setting(
            "grade",
            "Grade on the caster now",
            'The first lot pays its changeover from this grade, and obeys "never".',
            SHOP_RULES,
            bound_to_rows=True,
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
    pins: Annotated[tuple[Pin, ...], pins_setting("lot", SHOP_RULES)] = ()
    max_moves: Annotated[Moves | None, moves_setting("lot")] = None
    opening: Opening | None = None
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
        """Return the lots, under the name that all the models share."""
        return self.lots

    @property
    def fixed_positions(self) -> Pins:
        """Return the frozen and pinned lots."""
        return Pins([lot.name for lot in self.lots], "lot", self.freeze, self.pins)

    @property
    def calendars(self) -> Calendars:
        """Return the shifts and the downtime of the two machines."""
        return Calendars(self.shifts, self.downtime, tuple(MACHINES))

    @property
    def opening_changeovers(self) -> list[Changeover]:
        """Return the changeovers from `after_grade`. Its letter case matters only if a lot's grade is spelt just so."""
        if not self.after_grade:
            return []
        if any(lot.grade == self.after_grade for lot in self.lots):
            return [change for change in self.changeovers if change.from_grade == self.after_grade]
        return [change for change in self.changeovers if change.from_grade.casefold() == self.after_grade.casefold()]

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        """Refuse a problem that is too large, names two lots alike, or has an unsound calendar."""
        enforce("lots", len(self.lots), "lots")
        enforce("parts", sum(lot.heats for lot in self.lots), "heats")
        enforce("buffer", self.buffer, "buffer places", "Choose a smaller buffer.")
        require_distinct((lot.name for lot in self.lots), "lot")
        self.calendars.require_sound()
        return self
