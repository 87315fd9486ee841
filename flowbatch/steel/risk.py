"""Tells the risk simulation what each operation of a steel plan waits for when times vary."""

import numpy as np

from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.risk.tasks import NOT_EARLY, Casts, Link, RiskTraits, TaskRules, Tasks, matching
from flowbatch.steel.model import Problem


def _rules(problem: Problem, plan: Plan, tasks: Tasks) -> TaskRules:
    """Return the plan's precedences: a cast waits for its melt, and the AOD for a place in the buffer.

    No heat starts sooner than planned. The pairs of heats that follow each other in a lot show where a cast breaks.
    """
    ops = plan.operations
    aod, caster = map(ops.resources.index, ("aod", "caster"))
    casts = tasks.on(caster)
    heat = tasks.item * (tasks.part.max() + 1) + tasks.part
    melted, firsts = matching(heat[casts], heat[tasks.on(aod)])  # an update's record may lack some, or be out of turn
    melts = tasks.on(aod)[firsts]
    # A heat leaves the AOD once the heat that had its place is being cast.
    is_held = (melted >= problem.buffer) & (tasks.resource[melts + 1] == aod)
    making_room = casts[np.maximum(0, melted - problem.buffer)]
    if plan.now is not None:
        is_held &= tasks.start[making_room] <= tasks.start[melts + 1]
    room = Link(making_room[is_held], melts[is_held] + 1, from_start=True)
    same_lot = np.diff(tasks.item[casts]) == 0
    return TaskRules(
        links=[Link(melts, casts[melted]), room],
        earliest=np.where(tasks.kind == Kind.PROCESS, tasks.start, 0),
        unbroken=True,
        casts=Casts(ops.items, tasks.item[casts[1:][same_lot]], casts[:-1][same_lot], casts[1:][same_lot]),
    )


VARYING = RiskTraits(_rules, pausing=False, assumes=NOT_EARLY)
