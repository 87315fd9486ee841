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
from flowbatch.core.items import require_distinct
from flowbatch.core.limits import enforce
from flowbatch.core.problem import BaseProblem
from flowbatch.core.sequence.pins import FEW_CHANGES, Pins
from flowbatch.core.values import Frozen, Moves, Time, Weight
from flowbatch.melt.plant.heats import Counts, Heat, Plant, countable_stages, plant_of, require_cast_last

SHOP_RULES = "Shop rules"
_FOR_COST = ("objective", "cost")
_Closure = TypeVar("_Closure", Shift, Outage)


class Transport(Frozen):
    """A `Transport` is a ladle's travel time from one machine or stage to another."""

    origin: str
    target: str
    time: Time


class Ladle(NamedTuple):
    """A `Ladle` is a heat under way, which has some of its stages behind it."""

    heat: str
    machine: str  # the last that it was on
    since: Time  # when it leaves that machine


class LastCast(NamedTuple):
    """A `LastCast` is what a caster is casting, has cast last, or is being set up for."""

    caster: str
    cast: str  # empty if the cast cannot go on there
    grade: str
    removal: Time
    end: Time
    poured: bool  # or else only set up for


class Opening(Frozen):
    """An `Opening` is the state in which the work that has begun leaves the plant."""

    now: Time
    plant: Plant
    busy: tuple[tuple[str, Time], ...]  # machines, each with the time at which it is free
    ladles: tuple[Ladle, ...]
    casts: tuple[LastCast, ...]
    homes: tuple[tuple[str, str], ...]  # the saved plan's casts in turn, with their casters


class Problem(BaseProblem):
    """A `Problem` holds the heats to plan, the plant's rules and the objective.

    The plant itself follows from the heats' steps and from `machines`. Only the remainder of an updated plan has an
    `opening`.
    """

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
        Setting(
            "time",
            "Ladle limit",
            "The longest that a heat may wait before a stage, once it has arrived.",
            essential=True,
        ),
    ] = None
    cast_setup: Annotated[
        Time,
        Setting(
            "time",
            "Between two casts",
            "What a caster needs for a new tundish, beside any change of grade.",
            essential=True,
        ),
    ] = 0
    transport: Annotated[
        Time,
        Setting(
            "time",
            "Transport",
            "From one stage to the next. The Shop tab takes a time for each pair of them.",
            essential=True,
        ),
    ] = 0
    machines: Annotated[
        Counts,
        Setting(
            "counts",
            "Machines",
            "How many alike machines each stage has.",
            "Machines",
            essential=True,
            names=lambda problem: countable_stages(problem.heats),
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
        """Return the heats, under the name that all models share."""
        return self.heats

    @property
    def may_reorder(self) -> bool:
        """Return False: a cast's heats keep their order, and the casts stand in no single sequence."""
        return False

    @property
    def fixed_positions(self) -> Pins:
        """Return no pins, since a melt shop has no sequence to pin a heat in."""
        return Pins([heat.name for heat in self.heats], "heat", 0, ())

    @property
    def plant(self) -> Plant:
        """Return the stages and their machines."""
        return self.opening.plant if self.opening else plant_of(self.heats, self.machines)

    @property
    def calendars(self) -> Calendars:
        """Return each machine's shifts and downtime."""
        plant = self.plant
        return Calendars(_by_machine(self.shifts, plant), _by_machine(self.downtime, plant), plant.machines)

    def transport_times(self) -> dict[tuple[str, str], float]:
        """Return the transport time for each pair of machines.

        Of two rows that fit a pair, the one that covers fewer machines counts.
        """
        plant = self.plant

        def machines_named(name: str) -> tuple[str, ...]:
            return plant.machines if name == ALL else plant.machines_named(name)

        def pairs_of(row: Transport) -> list[tuple[str, str]]:
            return list(product(machines_named(row.origin), machines_named(row.target)))

        times = dict.fromkeys(product(plant.machines, plant.machines), self.transport)
        for row in sorted(self.transports, key=lambda row: -len(pairs_of(row))):
            times |= dict.fromkeys(pairs_of(row), row.time)
        return times

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        """Refuse a problem that is too large, or whose heats or working hours make no sense."""
        enforce("heats", len(self.heats), "heats")
        cast, most = Counter(heat.cast for heat in self.heats).most_common(1)[0]
        enforce("cast_heats", most, f'heats in cast "{cast}"', "Make several casts of it.")
        require_distinct((heat.name for heat in self.heats), "heat")
        require_cast_last(self.heats, self.plant)
        self.calendars.require_sound()
        return self


def _by_machine(rows: tuple[_Closure, ...], plant: Plant) -> list[_Closure]:
    """Return the shifts or outages, with each row for a stage repeated for each of its machines."""
    return [row.but(resource=name) for row in rows for name in plant.machines_named(row.resource) or [row.resource]]
