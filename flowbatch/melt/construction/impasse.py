"""Why some casts found no place, and the cutting of those that cannot be cast in one."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from flowbatch.core.calendar.hours import longest_stretch
from flowbatch.core.casts import SPLIT_FLAG, part_name
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import named
from flowbatch.melt.bounds.pace import too_slow
from flowbatch.melt.construction.builder import Builder
from flowbatch.melt.construction.starts import Start, on_their_own
from flowbatch.melt.model import Opening, Problem
from flowbatch.melt.plant.framing import Frame, frame_of
from flowbatch.melt.plant.heats import Heat, casts_of
from flowbatch.melt.plant.shop import NONE

_SPLIT = f"Split the long casts {SPLIT_FLAG}"
_HOURS = "longer than any stretch in which"


def no_place(frame: Frame, start: Start) -> Refusal:
    if start.alone:
        return Refusal(*(_reason(frame, cast) for cast in start.stuck))
    names = named([frame.casts[cast].name for cast in start.stuck])
    if (frame.shop.change == NONE).any():
        return Refusal(
            f'No order of the casts was found that avoids every change of grade marked "never". Left over: {names}. '
            "Allow a change, or add a cast of a grade that can go between."
        )
    return Refusal(f"No room was found for {names} beside the other casts. Check the shifts, or allow a longer wait.")


def _reason(frame: Frame, number: int) -> str:
    problem = frame.problem
    cast = frame.casts[number]
    heats = [problem.heats[row] for row in cast.heats]
    which = f'Cast "{cast.name}"'
    for heat, step in [(each, step) for each in heats for step in each.steps]:
        times = problem.plant.times(step)
        longest = {name: longest_stretch(frame.shop.hours, frame.machines.index(name)) for name in times}
        if all(frame.ticks.of(times[name]) > longest[name] for name in times):
            share = max(frame.ticks.time(longest[name]) / times[name] for name in times)
            return (
                f'{which} cannot be made: heat "{heat.name}" needs "{step.stage}" for {_HOURS} that is open. '
                f"The longest holds {share:.0%} of it. Lengthen a shift."
            )
    if not set.intersection(*(set(problem.plant.times(heat.steps[-1])) for heat in heats)):
        return f"{which} has no caster that takes all its heats. Add the missing rows. {_SPLIT} to use several."
    if (frame.shop.length[number] == NONE).all():
        return f"{which} takes {_HOURS} a caster is open. {_SPLIT}, or lengthen a shift."
    fix = f"{_SPLIT}, or allow a longer wait." if len(heats) > 1 else "Allow a longer wait, or check the shifts."
    if lag := too_slow(frame.shop, number):
        machines = named([frame.machines[machine] for machine in lag.machines])
        pace = f": a heat from there takes {lag.ratio - 1:.0%} longer than one on the caster" if lag.ratio > 1 else ""
        return (
            f"{which} of {len(heats):,} heats would break, or its ladles would wait past the limit. "
            f"{machines} cannot keep up with it{pace}. {fix}"
        )
    hours = " and the working hours" if problem.calendars else ""
    return f'No way was found to make cast "{cast.name}" unbroken within the ladle limit{hours}. {fix}'


def split_casts(problem: Problem) -> Problem:
    """Each cast that does not fit in an empty plant becomes the fewest even parts that do."""
    bare = Opening(now=0, plant=problem.plant, busy=(), ladles=(), casts=(), homes=())

    @cache
    def fits(heats: tuple[Heat, ...]) -> bool:
        own = tuple(heat.but(name=str(number)) for number, heat in enumerate(heats))
        shop = frame_of(problem.but(heats=own, opening=bare, objective="makespan")).shop
        return on_their_own(Builder(shop), np.zeros(1, dtype=np.int64), annealing=False) is not None

    heats = list(problem.heats)
    taken = {heat.cast for heat in problem.heats}
    whole = cache(lambda: Builder(frame_of(problem).shop))
    for turn, cast in enumerate(casts_of(problem.heats)):
        alike = [Heat.model_construct(name="", cast="", steps=heats[row].steps) for row in cast.heats]
        if fits(tuple(alike)) or on_their_own(whole(), np.array([turn])) is not None:  # just as a solve would try it
            continue
        cuttings = _cuttings(len(alike)) if fits(tuple(alike[:1])) else ()
        parts = next((parts for parts in cuttings if all(fits(tuple(alike[part])) for part in parts)), [slice(0)])
        for number, part in enumerate(parts if len(parts) > 1 else (), 1):
            name = part_name(cast.name, number, len(parts))
            if name in taken:
                raise Refusal(f'A part of cast "{cast.name}" would be called "{name}", as another is. Rename that.')
            for row in cast.heats[part]:
                heats[row] = heats[row].but(cast=name)
    return problem.but(heats=tuple(heats))


def _cuttings(heats: int) -> Iterator[Sequence[slice]]:
    """Into ever more parts, of ever fewer heats."""
    for count in sorted({-(-heats // size) for size in range(1, heats + 1)}):
        yield [slice(-(-heats * part // count), -(-heats * (part + 1) // count)) for part in range(count)]
