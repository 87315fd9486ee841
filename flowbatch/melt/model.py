"""A melt shop's heats and rules. Times are numbers in one unit, from the plan's start."""

from collections import Counter
from collections.abc import Mapping
from itertools import product
from typing import Annotated, Literal, NamedTuple, Self, TypeVar

from pydantic import Field, model_validator

from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.downtime import ALL, Outage
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.interface.changeovers import Changeover
from flowbatch.core.interface.setting import Setting
from flowbatch.core.items import Place, Slot, require_distinct
from flowbatch.core.limits import enforce
from flowbatch.core.orders.traits import MAX_CAST
from flowbatch.core.problem import BaseProblem
from flowbatch.core.sequence.pins import FEW_CHANGES, Pins
from flowbatch.core.values import Count, Frozen, Moves, Time, Weight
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
    saved: bool = False  # the planner says that it may pass the ladle limit
    grace: Time | None = 0  # by how much it then has to; None for any time


class LastCast(NamedTuple):
    """A `LastCast` is what a caster has cast last, or is casting, and the cast for which it needs no further setup."""

    caster: str
    grade: str
    removal: Time
    next_cast: str = ""  # the one that it is pouring or being set up for, if any
    ready: Time = 0  # for that cast
    pouring: bool = False  # if so, that cast goes on just then, or breaks


class Opening(Frozen):
    """An `Opening` is the state in which the work that has begun leaves the plant, and the rules that this bends."""

    now: Time = 0
    plant: Plant
    busy: tuple[tuple[str, Time], ...] = ()  # machines, each with the time at which it is free
    ladles: tuple[Ladle, ...] = ()
    casts: tuple[LastCast, ...] = ()
    homes: tuple[tuple[str, str], ...] = ()  # the saved plan's casts in turn, with their casters
    breaks: frozenset[str] = frozenset()  # the heats before which a cast that is under way breaks
    known: tuple[tuple[str, tuple[Slot, ...]], ...] = ()  # by heat, places that work for the casts that cannot wait

    @property
    def pouring(self) -> dict[str, LastCast]:
        """Return the casters that are pouring, by the names of their casts."""
        return {last.next_cast: last for last in self.casts if last.pouring}

    @property
    def overdue(self) -> set[str]:
        """Return the heats whose ladles may wait past the limit."""
        return {ladle.heat for ladle in self.ladles if ladle.grace != 0}

    def with_graces(self, graces: Mapping[str, Time | None]) -> Self:
        """Return the opening with these graces, by heat, for the ladles that were saved. All others get none."""
        ladles = (ladle._replace(grace=graces.get(ladle.heat, 0) if ladle.saved else 0) for ladle in self.ladles)
        return self.but(ladles=tuple(ladles))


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
            "Of equally good plans, the least late is sought, and then the one in which ladles wait least. "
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
    max_cast: Annotated[Count | None, Field(exclude_if=lambda most: most is None), MAX_CAST] = None
    max_moves: Annotated[
        Moves | None,
        Setting(
            "count",
            "Most casts to move in an update",
            "A cast has moved if it goes to another caster, or out of its turn on its own.",
            FEW_CHANGES,
        ),
    ] = None
    pinned: Annotated[
        tuple[Place, ...],
        Setting(
            "places",
            "Pinned casts",
            "A pinned cast keeps its caster and its start, and the rest are planned around it.",
            FEW_CHANGES,
            bound_to_rows=True,
        ),
    ] = ()
    idle: tuple[str, ...] = ()  # stages and machines that no heat needs today, but that the tables may still name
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
        """Return no positions, since a melt shop has no one sequence. Its pins are in `pinned`."""
        return Pins([heat.name for heat in self.heats], "heat", 0, ())

    @property
    def plant(self) -> Plant:
        """Return the stages and their machines."""
        return self.opening.plant if self.opening else plant_of(self.heats, self.machines)

    @property
    def calendars(self) -> Calendars:
        """Return each machine's shifts and downtime."""
        plant = self.plant
        shifts = _by_machine(self.shifts, plant, self.idle)
        return Calendars(shifts, _by_machine(self.downtime, plant, self.idle), plant.machines)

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


def _by_machine(rows: tuple[_Closure, ...], plant: Plant, idle: tuple[str, ...]) -> list[_Closure]:
    """Return the shifts or outages, with a stage's row repeated for each of its machines, and none for `idle` ones."""
    found = []
    for row in rows:
        otherwise = () if row.resource in idle else (row.resource,)
        found += [row.but(resource=name) for name in plant.machines_named(row.resource) or otherwise]
    return found
