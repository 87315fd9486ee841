"""What a planner should know about a plan that keeps every rule."""

from itertools import pairwise

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.schema import key
from flowbatch.core.plan import Plan as SomePlan
from flowbatch.core.text import named
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.heats import open_stages
from flowbatch.melt.plant.rows import is_caster
from flowbatch.melt.schedule import Plan

_COLD = SECONDS["hours"]  # a wait that few ladles would stand


def warnings(problem: Problem, plan: SomePlan, clock: Clock) -> list[str]:
    said = []
    countable = open_stages(problem.heats)
    if unused := [stage for stage, _ in problem.machines if key(stage) not in map(key, countable)]:
        fix = f"These can be counted: {named(countable)}." if countable else "The file names all its machines."
        said.append(f"The number of machines for {named(unused)} is not used. {fix}")
    elif countable and not problem.machines:
        said.append(f"Taken as one machine each: {named(countable)}. If there are more, set Machines (--machines).")
    said += _odd_stages(problem)
    if problem.objective == "total-tardiness" and all(heat.due is None for heat in problem.heats):
        said.append('No heat has a due time, so none is late in any plan. Add a "due" column, or choose another goal.')
    longest = max(map(max, plan.waits)) if isinstance(plan, Plan) else 0
    if problem.wait_limit is None and longest * SECONDS[clock.unit] > _COLD:
        said.append(f"A ladle waits for {clock.span(longest)}, and may go cold. Set a ladle limit (--wait-limit).")
    if not (problem.cast_setup or any(heat.caster_setup or heat.caster_removal for heat in problem.heats)):
        casters = {heat.cast: own[-1].machine for heat, own in zip(problem.heats, plan.decisions.slots, strict=True)}
        if len(set(casters.values())) < len(casters):
            said.append("A caster gets no time between two casts. If it needs some, set that (--cast-setup).")
    return said


def _odd_stages(problem: Problem) -> list[str]:
    routes = dict.fromkeys(tuple(step.stage for step in heat.steps) for heat in problem.heats)
    hops = dict.fromkeys(hop for route in routes for hop in pairwise(route))
    said = []
    if early := next((hop for hop in hops if is_caster(hop[0])), None):
        said.append(
            'Heats go from "{}" on to "{}". If that is wrong, put the rows of each heat in turn.'.format(*early)
        )
    countable = open_stages(problem.heats)
    for one, other in (hop for hop in hops if set(hop) <= set(countable)):
        if len(stem := one.rstrip("0123456789 ")) > 1 and stem == other.rstrip("0123456789 "):
            said.append(
                f'A heat passes both "{one}" and "{other}". If it needs only either, keep one of the two columns, and '
                "say how many machines there are."
            )
    return said
