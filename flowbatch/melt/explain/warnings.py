"""Warns of what a planner should know about a plan, although it keeps every rule."""

from itertools import pairwise

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.schema import header_key
from flowbatch.core.plan import Plan as SomePlan
from flowbatch.core.text import quoted_names
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.heats import countable_stages
from flowbatch.melt.plant.rows import is_caster
from flowbatch.melt.schedule import Plan

_COLD = SECONDS["hours"]  # a wait that few ladles would stand
_NUMBERING = "0123456789 "  # what may follow the stem of a name, as in "EAF 2"


def warnings(problem: Problem, plan: SomePlan, clock: Clock) -> list[str]:
    """Return warnings about settings and stages that may be meant otherwise, and about ladles that wait long."""
    said = [*_machine_count_warnings(problem), *_route_warnings(problem)]
    if problem.objective == "total-tardiness" and all(heat.due is None for heat in problem.heats):
        said.append('No heat has a due time, so none is late in any plan. Add a "due" column, or choose another goal.')
    longest = max(map(max, plan.waits)) if isinstance(plan, Plan) else 0
    if problem.wait_limit is None and longest * SECONDS[clock.unit] > _COLD:
        said.append(f"A ladle waits for {clock.span(longest)}, and may go cold. Set a ladle limit (--wait-limit).")
    has_setups = problem.cast_setup or any(heat.caster_setup or heat.caster_removal for heat in problem.heats)
    if not has_setups:
        casters = {heat.cast: own[-1].machine for heat, own in zip(problem.heats, plan.decisions.slots, strict=True)}
        if len(set(casters.values())) < len(casters):
            said.append("A caster gets no time between two casts. If it needs some, set that (--cast-setup).")
    return said


def _machine_count_warnings(problem: Problem) -> list[str]:
    """Warn if a number of machines fits no stage, or if none was given where one could be."""
    countable = countable_stages(problem.heats)
    unused = [stage for stage, _ in problem.machines if header_key(stage) not in map(header_key, countable)]
    if unused:
        fix = f"These can be counted: {quoted_names(countable)}." if countable else "The file names all its machines."
        return [f"The number of machines for {quoted_names(unused)} is not used. {fix}"]
    if countable and not problem.machines:
        return [f"Taken as one machine each: {quoted_names(countable)}. If there are more, set Machines (--machines)."]
    return []


def _route_warnings(problem: Problem) -> list[str]:
    """Warn if heats go on from a caster, or pass two stages that look like two machines of one stage."""
    routes = dict.fromkeys(tuple(step.stage for step in heat.steps) for heat in problem.heats)
    hops = dict.fromkeys(hop for route in routes for hop in pairwise(route))
    said = []
    from_casters = [hop for hop in hops if is_caster(hop[0])]
    if from_casters:
        caster, after = from_casters[0]
        said.append(f'Heats go from "{caster}" on to "{after}". If that is wrong, put the rows of each heat in turn.')
    countable = countable_stages(problem.heats)
    for one, other in hops:
        stem = one.rstrip(_NUMBERING)
        alike = len(stem) > 1 and stem == other.rstrip(_NUMBERING)
        if alike and one in countable and other in countable:
            said.append(
                f'A heat passes both "{one}" and "{other}". If it needs only either, keep one of the two columns, and '
                "say how many machines there are."
            )
    return said
