"""Heats, and the plant that they and the counts of machines imply."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import Annotated, NamedTuple

from pydantic import Field

from flowbatch.core.interface.schema import header_key
from flowbatch.core.items import Item
from flowbatch.core.limits import enforce
from flowbatch.core.orders.portions import Portions
from flowbatch.core.refusal import Refusal
from flowbatch.core.values import Due, Frozen, Time, Weight

ANY = ""  # in place of a machine's name, it stands for every machine of the stage
Counts = tuple[tuple[str, Annotated[int, Field(ge=1)]], ...]  # stages, each with its number of machines


class Step(NamedTuple):
    """A `Step` is a heat's visit to one stage, with its time on each machine that can take it."""

    stage: str
    times: Annotated[tuple[tuple[str, Annotated[Time, Field(gt=0)]], ...], Field(min_length=1)]  # by machine


class Heat(Item):
    """A `Heat` is one ladle of steel. It passes its steps in turn, and is poured as part of the named cast."""

    cast: str
    steps: tuple[Step, ...] = Field(min_length=1)  # the last is on a caster
    grade: str = ""
    release: Time = 0
    due: Due | None = None
    weight: Weight = 1
    caster_setup: Time = 0  # counts for a cast's first heat, and the removal for its last
    caster_removal: Time = 0
    portions: Portions = ()  # of the customer orders that it was formed from

    @property
    def work(self) -> float:
        """Return the time that the heat takes at all its stages, on the quickest machine of each."""
        return sum(min(time for _, time in step.times) for step in self.steps)


class Plant(Frozen):
    """A `Plant` names the machines of each stage, and says which of them are casters."""

    stages: tuple[tuple[str, tuple[str, ...]], ...]  # with their machines, in the order of the flow
    casters: tuple[str, ...]

    @property
    def machines(self) -> tuple[str, ...]:
        """Return all machines, stage by stage. One that serves several stages is listed with the first."""
        return tuple(dict.fromkeys(machine for _, machines in self.stages for machine in machines))

    def machines_named(self, name: str) -> tuple[str, ...]:
        """Return the machine of that name, or else the machines of the stage of that name, or none."""
        return (name,) if name in self.machines else dict(self.stages).get(name, ())

    def times(self, step: Step) -> dict[str, float]:
        """Return the step's time on each machine that can take it. A named machine's time overrides that for `ANY`."""
        given = dict(step.times)
        if ANY not in given:
            return given
        general_time = given.pop(ANY)
        return dict.fromkeys(dict(self.stages)[step.stage], general_time) | given

    def steps_on(self, heat: Heat, machines: Iterable[str]) -> list[int]:
        """Return which of its steps a heat has had on each of these machines, visited in turn, or -1 for none.

        A record may leave steps out, and may hold visits that the route lacks.
        """
        stages = dict(self.stages)
        found = []
        ahead = 0
        for machine in machines:
            fitting = (at for at in range(ahead, len(heat.steps)) if machine in stages[heat.steps[at].stage])
            step = len(heat.steps) - 1 if machine in self.casters else next(fitting, -1)
            ahead = max(ahead, step + 1)
            found.append(step)
        return found


class Cast(NamedTuple):
    """A `Cast` is a run of heats that one caster pours back to back."""

    name: str
    heats: list[int]  # positions among the problem's heats, in the order of casting


def casts_of(heats: Sequence[Heat]) -> list[Cast]:
    """Group the heats into casts, in the order in which they first name them."""
    found: dict[str, list[int]] = {}
    for position, heat in enumerate(heats):
        found.setdefault(heat.cast, []).append(position)
    return [Cast(*pair) for pair in found.items()]


def countable_stages(heats: Iterable[Heat]) -> list[str]:
    """Return the stages whose machines have no names, so that a setting may say how many there are."""
    steps = _distinct_steps(heats)
    with_names = {step.stage for step in steps if any(machine for machine, _ in step.times)}
    return [stage for stage in _stages_in_flow_order(heats) if stage not in with_names]


def plant_of(heats: Sequence[Heat], counts: Counts) -> Plant:
    """Return the plant that the heats visit, or refuse one with too many stages or machines.

    A stage has the machines that the heats name. If they name none, it has as many as `counts` says, or else one.
    """
    named: dict[str, set[str]] = {stage: set() for stage in _stages_in_flow_order(heats)}
    enforce("stages", len(named), "stages", "Join some of them.")
    for step in _distinct_steps(heats):
        named[step.stage].update(machine for machine, _ in step.times if machine)
    wanted = {header_key(stage) or stage: count for stage, count in counts}
    unnamed = {stage: wanted.get(header_key(stage) or stage, 1) for stage, machines in named.items() if not machines}
    total = sum(unnamed.values()) + len(set[str]().union(*named.values()))
    enforce("plant_machines", total, "machines", "Plan parts of the plant that share no machine apart.")
    stages = tuple(
        (stage, _naturally_sorted(machines) or _numbered(stage, unnamed[stage])) for stage, machines in named.items()
    )
    plant = Plant(stages=stages, casters=())
    last_steps = {heat.steps[-1] for heat in heats}
    casters = {machine for step in last_steps for machine in plant.times(step)}
    return plant.but(casters=tuple(machine for machine in plant.machines if machine in casters))


def require_cast_last(heats: Sequence[Heat], plant: Plant) -> None:
    """Refuse a heat that ends on a machine from which some heat goes on, since that is no caster."""
    before = {machine for heat in heats for step in heat.steps[:-1] for machine in plant.times(step)}
    for heat in heats:
        if before.intersection(plant.times(heat.steps[-1])):
            raise Refusal(
                f'Heat "{heat.name}" ends at the stage "{heat.steps[-1].stage}", from which other heats go on. '
                "Give it a time on a caster, as its last stage."
            )


def _distinct_steps(heats: Iterable[Heat]) -> list[Step]:
    return list(dict.fromkeys(step for heat in heats for step in heat.steps))


def _stages_in_flow_order(heats: Iterable[Heat]) -> list[str]:
    """Return the stages, each after those that some heat visits before it.

    That holds as far as the heats agree. The casters come last.
    """
    routes = dict.fromkeys(tuple(step.stage for step in heat.steps) for heat in heats)
    hops = {hop for route in routes for hop in pairwise(route)}
    casting = {route[-1] for route in routes}
    stages = dict.fromkeys(stage for route in routes for stage in route)
    left = sorted(stages, key=lambda stage: stage in casting)
    flow = []
    while left:
        without_predecessor = (stage for stage in left if not any((other, stage) in hops for other in left))
        following = next(without_predecessor, left[0])
        flow.append(following)
        left.remove(following)
    return flow


def _numbered(stage: str, count: int) -> tuple[str, ...]:
    """Return names for a stage's machines: "LF" for one, or "LF 1", "LF 2" and so on for several."""
    return (stage,) if count == 1 else tuple(f"{stage} {number}" for number in range(1, count + 1))


def _naturally_sorted(machines: Iterable[str]) -> tuple[str, ...]:
    """Sort names so that the numbers in them count as numbers: "LF 10" comes after "LF 9"."""

    def pieces(name: str) -> list[tuple[int, str]]:
        runs = ((digits, "".join(run)) for digits, run in groupby(name, str.isdecimal))
        return [(len(text) if digits else 0, text) for digits, text in runs]

    return tuple(sorted(machines, key=pieces))
