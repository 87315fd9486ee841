"""The runs of heats that are cast unbroken, and the places to which some of them are held."""

from itertools import pairwise

from flowbatch.core.casts import whole_name
from flowbatch.core.items import Place
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import quoted_names
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.heats import Cast, casts_of


def runs_of(problem: Problem) -> list[Cast]:
    """Return the casts, each in as many runs as an update breaks it into."""
    breaks = problem.opening.breaks if problem.opening else frozenset()
    runs = []
    for cast in casts_of(problem.heats):
        cuts = [at for at, row in enumerate(cast.heats) if at and problem.heats[row].name in breaks]
        runs += [Cast(cast.name, cast.heats[first:end]) for first, end in pairwise([0, *cuts, len(cast.heats)])]
    return runs


def poured_runs(problem: Problem, runs: list[Cast]) -> dict[int, Place]:
    """Return where and when each of the runs that is being poured has to go on, by its number."""
    opening = problem.opening
    if opening is None:
        return {}
    pouring = opening.pouring
    return {
        number: Place(name=run.name, machine=pouring[run.name].caster, start=pouring[run.name].ready)
        for number, run in enumerate(runs)
        if run.name in pouring and problem.heats[run.heats[0]].name not in opening.breaks
    }


def fixed_places(problem: Problem, runs: list[Cast]) -> dict[int, Place]:
    """Return the place of each run that is being poured or pinned, by its number. A pin holds its cast's last run.

    Raises `Refusal` for a pin that names no cast, or no caster for it.
    """
    lasts = {run.name: number for number, run in enumerate(runs)}
    pinned = {}
    for pin in problem.pinned:
        if pin.name not in lasts:
            parts = [name for name in lasts if whole_name(name) == pin.name]
            why = f"is split. Pin one of {quoted_names(parts)}" if parts else "is not among the orders. Remove its pin"
            raise Refusal(f'The pinned cast "{pin.name}" {why}.')
        if lasts[pin.name] in pinned:
            raise Refusal(f'Cast "{pin.name}" is pinned twice. Keep one of the pins.')
        able = casters_for(problem, runs[lasts[pin.name]].heats)
        if pin.machine not in able:
            fix = f"Choose from {quoted_names(able)}." if able else "Remove its pin."
            raise Refusal(f'Cast "{pin.name}" is pinned to "{pin.machine}", which is no caster that takes it. {fix}')
        pinned[lasts[pin.name]] = pin
    return pinned | poured_runs(problem, runs)


def casters_for(problem: Problem, rows: list[int]) -> list[str]:
    """Return the casters that can take all of the heats at these positions."""
    plant = problem.plant
    times = [plant.times(step) for step in {problem.heats[row].steps[-1] for row in rows}]
    return [caster for caster in plant.casters if all(caster in own for own in times)]
