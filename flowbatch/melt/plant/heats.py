"""Heats, and the plant that they and the counts of machines imply."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import Annotated, NamedTuple

from pydantic import Field

from flowbatch.core.interface.schema import key
from flowbatch.core.limits import enforce
from flowbatch.core.problem import Due, Frozen, Item, Time, Weight
from flowbatch.core.refusal import Refusal

ANY = ""  # in place of a machine: each of its stage's
Counts = tuple[tuple[str, Annotated[int, Field(ge=1)]], ...]  # of the machines in some stages


class Step(NamedTuple):
    stage: str
    times: Annotated[tuple[tuple[str, Annotated[Time, Field(gt=0)]], ...], Field(min_length=1)]  # by machine


class Heat(Item):
    cast: str
    steps: tuple[Step, ...] = Field(min_length=1)  # the last is on a caster
    grade: str = ""
    release: Time = 0
    due: Due | None = None
    weight: Weight = 1
    caster_setup: Time = 0  # counts for a cast's first heat, and the removal for its last
    caster_removal: Time = 0


class Plant(Frozen):
    stages: tuple[tuple[str, tuple[str, ...]], ...]  # with their machines, in the order of the flow
    casters: tuple[str, ...]

    @property
    def machines(self) -> tuple[str, ...]:
        """Stage by stage. One that serves several stages stands with the first."""
        return tuple(dict.fromkeys(machine for _, machines in self.stages for machine in machines))

    def meant_by(self, name: str) -> tuple[str, ...]:
        """A machine, or else those of a stage."""
        return (name,) if name in self.machines else dict(self.stages).get(name, ())

    def times(self, step: Step) -> dict[str, float]:
        """A time for a named machine counts before one for any."""
        given = dict(step.times)
        general = dict.fromkeys(dict(self.stages)[step.stage], given.pop(ANY)) if ANY in given else {}
        return general | given


class Cast(NamedTuple):
    name: str
    heats: list[int]  # positions among the problem's heats, in the order of casting


def casts_of(heats: Sequence[Heat]) -> list[Cast]:
    found: dict[str, list[int]] = {}
    for position, heat in enumerate(heats):
        found.setdefault(heat.cast, []).append(position)
    return [Cast(*pair) for pair in found.items()]


def open_stages(heats: Iterable[Heat]) -> list[str]:
    """Those whose machines have no names, and so can be counted."""
    steps = _distinct_steps(heats)
    with_names = {step.stage for step in steps if any(machine for machine, _ in step.times)}
    return [stage for stage in _in_flow(heats) if stage not in with_names]


def plant_of(heats: Sequence[Heat], counts: Counts) -> Plant:
    stages: dict[str, dict[str, None]] = {stage: {} for stage in _in_flow(heats)}
    enforce("stages", len(stages), "stages", "Join some of them.")
    for step in _distinct_steps(heats):
        stages[step.stage] |= dict.fromkeys(machine for machine, _ in step.times if machine)
    wanted = {key(stage) or stage: count for stage, count in counts}
    sizes = {stage: len(machines) or wanted.get(key(stage) or stage, 1) for stage, machines in stages.items()}
    unnamed = sum(size for stage, size in sizes.items() if not stages[stage])
    total = unnamed + len({machine for machines in stages.values() for machine in machines})
    enforce("plant_machines", total, "machines", "Plan parts of the plant that share no machine apart.")
    flow = tuple((stage, _sorted(machines) or _numbered(stage, sizes[stage])) for stage, machines in stages.items())
    plant = Plant(stages=flow, casters=())
    casters = {machine for step in {heat.steps[-1] for heat in heats} for machine in plant.times(step)}
    return plant.but(casters=tuple(machine for machine in plant.machines if machine in casters))


def require_cast_last(heats: Sequence[Heat], plant: Plant) -> None:
    before = {machine for heat in heats for step in heat.steps[:-1] for machine in plant.times(step)}
    for heat in heats:
        if before.intersection(plant.times(heat.steps[-1])):
            raise Refusal(
                f'Heat "{heat.name}" ends at the stage "{heat.steps[-1].stage}", from which other heats go on. '
                "Give it a time on a caster, as its last stage."
            )


def _distinct_steps(heats: Iterable[Heat]) -> list[Step]:
    return list(dict.fromkeys(step for heat in heats for step in heat.steps))


def _in_flow(heats: Iterable[Heat]) -> list[str]:
    """Each stage after those that some heat visits before it, as far as the heats agree; the casters last."""
    routes = dict.fromkeys(tuple(step.stage for step in heat.steps) for heat in heats)
    hops = {hop for route in routes for hop in pairwise(route)}
    lasts = {route[-1] for route in routes}
    left = sorted(dict.fromkeys(stage for route in routes for stage in route), key=lasts.__contains__)
    flow = []
    while left:
        flow.append(next((stage for stage in left if not any((other, stage) in hops for other in left)), left[0]))
        left.remove(flow[-1])
    return flow


def _numbered(stage: str, count: int) -> tuple[str, ...]:
    return (stage,) if count == 1 else tuple(f"{stage} {number}" for number in range(1, count + 1))


def _sorted(machines: Iterable[str]) -> tuple[str, ...]:
    """With "LF 10" after "LF 9"."""

    def pieces(name: str) -> list[tuple[int, str]]:
        runs = ((digits, "".join(run)) for digits, run in groupby(name, str.isdecimal))
        return [(len(text) if digits else 0, text) for digits, text in runs]

    return tuple(sorted(machines, key=pieces))
