"""Makes the problems for the studies: the same heats, in a plant that is a little different."""

from collections.abc import Callable

from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.refusal import Refusal
from flowbatch.core.values import LONGEST
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.heats import Step

Times = dict[str, float]  # by machine


def quicker(problem: Problem, stage: str, percent: int) -> Problem:
    """Return the problem with one stage's times shorter by `percent`."""

    def change(step: Step, times: Times) -> Times:
        return {name: time * (100 - percent) / 100 for name, time in times.items()} if step.stage == stage else times

    return _with_times(problem, change)


def with_one_more(problem: Problem, stage: str) -> Problem:
    """Return the problem with one more machine at a stage.

    It can take every heat of that stage, in the upper median of the other machines' times. It has the shifts and
    the transport times of the stage's first machine.
    """
    plant = problem.plant
    name = f"{stage}, one more"

    def change(step: Step, times: Times) -> Times:
        return times | {name: sorted(times.values())[len(times) // 2]} if step.stage == stage else times

    changed = _with_times(problem, change)
    like = dict(plant.stages)[stage][0]
    own_hours = tuple(shift.but(resource=name) for shift in problem.shifts if shift.resource == like)
    ways = [row.but(origin=name) for row in problem.transports if row.origin == like]
    ways += [row.but(target=name) for row in problem.transports if row.target == like]
    changed = changed.but(shifts=problem.shifts + own_hours, transports=(*problem.transports, *ways))
    if problem.opening is None:
        return changed
    stages = tuple((each, (*machines, name) if each == stage else machines) for each, machines in plant.stages)
    plant = plant.but(stages=stages, casters=(*plant.casters, name) if like in plant.casters else plant.casters)
    return changed.but(opening=problem.opening.but(plant=plant))


def without(problem: Problem, machine: str) -> Problem:
    """Return the problem without a machine, or refuse if some step has no other."""
    return _with_times(problem, lambda _, times: {name: time for name, time in times.items() if name != machine})


def with_transport(problem: Problem, percent: int) -> Problem:
    """Return the problem with all transport times at `percent` of what they are."""
    ways = tuple(row.but(time=row.time * percent / 100) for row in problem.transports)
    return problem.but(transport=problem.transport * percent / 100, transports=ways)


def with_wait_limit(problem: Problem, limit: float) -> Problem:
    """Return the problem with another ladle limit."""
    return problem.but(wait_limit=min(limit, LONGEST))


def with_setup(problem: Problem, percent: int) -> Problem:
    """Return the problem with the plant's time between casts at `percent`. Each cast's own setup stays as it is."""
    return problem.but(cast_setup=problem.cast_setup * percent / 100)


def with_shifts(problem: Problem, shifts: tuple[Shift, ...]) -> Problem:
    """Return the problem with other shifts."""
    return problem.but(shifts=shifts)


def _with_times(problem: Problem, change: Callable[[Step, Times], Times]) -> Problem:
    """Return the problem with `change` applied to each step's times.

    The steps then name every machine, so that none is numbered anew.
    """
    plant = problem.plant
    steps = dict[Step, Step]()
    for step in {step for heat in problem.heats for step in heat.steps}:
        times = change(step, plant.times(step))
        if not times:
            raise Refusal(f'Some heats have no machine left at the stage "{step.stage}".')
        steps[step] = step._replace(times=tuple(times.items()))
    heats = [heat.but(steps=tuple(steps[step] for step in heat.steps)) for heat in problem.heats]
    return problem.but(heats=tuple(heats))
