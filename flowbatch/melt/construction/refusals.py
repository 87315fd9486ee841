"""Explains to the planner why some casts found no place, and what would help."""

from flowbatch.core.calendar.hours import longest_stretch
from flowbatch.core.casts import SPLIT_FLAG
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import quoted_names
from flowbatch.melt.bounds.pace import slow_stage
from flowbatch.melt.construction.starts import Attempt
from flowbatch.melt.plant.encoding import Encoding
from flowbatch.melt.plant.heats import Step
from flowbatch.melt.plant.shop import NONE

_SPLIT = f"Split the long casts {SPLIT_FLAG}"
_HOURS = "longer than any stretch in which"


def refusal_for(encoding: Encoding, attempt: Attempt) -> Refusal:
    """Return the refusal for an attempt that left some casts stuck."""
    if attempt.alone:
        return Refusal(*(_reason(encoding, cast) for cast in attempt.stuck))
    names = quoted_names([encoding.casts[cast].name for cast in attempt.stuck])
    if (encoding.shop.change == NONE).any():
        return Refusal(
            f'No order of the casts was found that avoids every change of grade marked "never". Left over: {names}. '
            "Allow a change, or add a cast of a grade that can go between."
        )
    return Refusal(f"No room was found for {names} beside the other casts. Check the shifts, or allow a longer wait.")


def _reason(encoding: Encoding, number: int) -> str:
    """Say why the cast of that number does not fit even in an empty plant."""
    problem = encoding.problem
    cast = encoding.casts[number]
    heats = [problem.heats[row] for row in cast.heats]
    which = f'Cast "{cast.name}"'
    for heat in heats:
        for step in heat.steps:
            share = _share_that_fits(encoding, step)
            if share is not None:
                return (
                    f'{which} cannot be made: heat "{heat.name}" needs "{step.stage}" for {_HOURS} that is open. '
                    f"The longest holds {share:.0%} of it. Lengthen a shift."
                )
    casters_by_heat = [set(problem.plant.times(heat.steps[-1])) for heat in heats]
    if not set.intersection(*casters_by_heat):
        return f"{which} has no caster that takes all its heats. Add the missing rows. {_SPLIT} to use several."
    if (encoding.shop.length[number] == NONE).all():
        return f"{which} takes {_HOURS} a caster is open. {_SPLIT}, or lengthen a shift."
    fix = f"{_SPLIT}, or allow a longer wait." if len(heats) > 1 else "Allow a longer wait, or check the shifts."
    slow = slow_stage(encoding.shop, number)
    if slow:
        machines = quoted_names([encoding.machines[machine] for machine in slow.machines])
        pace = ""
        if slow.ratio > 1:
            pace = f": a heat from there takes {slow.ratio - 1:.0%} longer than one on the caster"
        return (
            f"{which} of {len(heats):,} heats would break, or its ladles would wait past the limit. "
            f"{machines} cannot keep up with it{pace}. {fix}"
        )
    hours = " and the working hours" if problem.calendars else ""
    return f'No way was found to make cast "{cast.name}" unbroken within the ladle limit{hours}. {fix}'


def _share_that_fits(encoding: Encoding, step: Step) -> float | None:
    """Return the largest share of a step that an open stretch holds, or None if some machine's holds all of it."""
    shares = []
    for machine, time in encoding.problem.plant.times(step).items():
        longest = longest_stretch(encoding.shop.hours, encoding.machines.index(machine))
        if encoding.ticks.of(time) <= longest:
            return None
        shares.append(encoding.ticks.time(longest) / time)
    return max(shares)
