"""A melt shop's heats and rules. Times are numbers in one unit, from the plan's start."""

from collections import Counter
from itertools import product
from typing import Annotated, Literal, NamedTuple, Self, TypeVar

from pydantic import Field, model_validator

from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.downtime import ALL, Outage
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.interface.changeovers import Changeover
from flowbatch.core.interface.setting import Setting
from flowbatch.core.limits import enforce
from flowbatch.core.problem import BaseProblem, Frozen, Moves, Time, Weight, require_distinct
from flowbatch.core.sequence.pins import FEW_CHANGES, Pins
from flowbatch.melt.plant.heats import Counts, Heat, Plant, open_stages, plant_of, require_cast_last

SHOP_RULES = "Shop rules"
_FOR_COST = ("objective", "cost")
_Closure = TypeVar("_Closure", Shift, Outage)


class Transport(Frozen):
    """Between two machines or stages."""

    origin: str
    target: str
    time: Time


class Ladle(NamedTuple):
    """A heat that has some of its stages behind it."""

    heat: str
    machine: str  # the last
    since: Time


class LastCast(NamedTuple):
    """What a caster is casting, has cast last, or is being set up for."""

    caster: str
    cast: str
    grade: str
    removal: Time
    end: Time
    poured: bool  # or else only set up for


class Opening(Frozen):
    """The plant as the work that has begun leaves it."""

    now: Time
    plant: Plant
    busy: tuple[tuple[str, Time], ...]  # machines, until
    ladles: tuple[Ladle, ...]
    casts: tuple[LastCast, ...]
    homes: tuple[tuple[str, str], ...]  # the saved plan's casts in turn, with their casters


class Problem(BaseProblem):
    heats: tuple[Heat, ...] = Field(min_length=1)
    changeovers: tuple[Changeover, ...] = ()
    transports: tuple[Transport, ...] = ()
    shifts: tuple[Shift, ...] = ()
    downtime: tuple[Outage, ...] = ()
    objective: Annotated[
        Literal["makespan", "total-tardiness", "cost"],
        Setting(
            "choice",
            "Goal",
            "Of equally quick or punctual plans, the one in which ladles wait least is sought. "
            "The cost adds up waiting, earliness and lateness.",
            choices={"makespan": "Earliest finish", "total-tardiness": "Least total lateness", "cost": "Lowest cost"},
            with_due_dates="total-tardiness",
        ),
    ] = "makespan"
    wait_limit: Annotated[
        Time | None,
        Setting("time", "Ladle limit", "The longest that a heat may wait before a stage, once it has arrived."),
    ] = None
    cast_setup: Annotated[
        Time, Setting("time", "Between two casts", "What a caster needs for a new tundish, beside any change of grade.")
    ] = 0
    transport: Annotated[
        Time,
        Setting("time", "Transport", "From one stage to the next. The Shop tab takes a time for each pair of them."),
    ] = 0
    machines: Annotated[
        Counts,
        Setting(
            "counts",
            "Machines",
            "How many alike machines each stage has.",
            "Machines",
            names=lambda problem: open_stages(problem.heats),
        ),
    ] = ()
    wait_cost: Annotated[
        Weight,
        Setting("number", "Cost of waiting", "Against 1 for being as long late.", SHOP_RULES, shown_if=_FOR_COST),
    ] = 1.5
    early_cost: Annotated[
        Weight,
        Setting("number", "Cost of being early", "Against 1 for being as long late.", SHOP_RULES, shown_if=_FOR_COST),
    ] = 1
    max_moves: Annotated[
        Moves | None,
        Setting(
            "count",
            "Most casts to move in an update",
            "A cast has moved if it goes to another caster, or out of its turn on its own.",
            FEW_CHANGES,
        ),
    ] = None
    opening: Opening | None = None

    @property
    def items(self) -> tuple[Heat, ...]:
        return self.heats

    @property
    def may_reorder(self) -> bool:
        """A cast's heats keep their order, and the casts stand in no one sequence."""
        return False

    @property
    def held(self) -> Pins:
        return Pins([heat.name for heat in self.heats], "heat", 0, ())

    @property
    def plant(self) -> Plant:
        return self.opening.plant if self.opening else plant_of(self.heats, self.machines)

    @property
    def calendars(self) -> Calendars:
        plant = self.plant
        return Calendars(_by_machine(self.shifts, plant), _by_machine(self.downtime, plant), plant.machines)

    def transport_times(self) -> dict[tuple[str, str], float]:
        """By pair of machines. Of two rows that fit a pair, the one that names fewer machines counts."""
        plant = self.plant

        def meant(name: str) -> tuple[str, ...]:
            return plant.machines if name == ALL else plant.meant_by(name)

        times = dict.fromkeys(product(plant.machines, plant.machines), self.transport)
        for row in sorted(self.transports, key=lambda row: -len(meant(row.origin)) * len(meant(row.target))):
            times |= dict.fromkeys(product(meant(row.origin), meant(row.target)), row.time)
        return times

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        enforce("heats", len(self.heats), "heats")
        cast, most = Counter(heat.cast for heat in self.heats).most_common(1)[0]
        enforce("cast_heats", most, f'heats in cast "{cast}"', "Make several casts of it.")
        require_distinct((heat.name for heat in self.heats), "heat")
        require_cast_last(self.heats, self.plant)
        self.calendars.require_sound()
        return self


def _by_machine(rows: tuple[_Closure, ...], plant: Plant) -> list[_Closure]:
    """A row for a stage stands for each of its machines."""
    return [row.but(resource=name) for row in rows for name in plant.meant_by(row.resource) or [row.resource]]
