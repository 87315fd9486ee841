"""Tells the risk simulation what each operation of a steel plan waits for when times vary."""

import numpy as np

from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.risk.tasks import NOT_EARLY, Casts, Link, RiskTraits, TaskRules, Tasks
from flowbatch.steel.model import Problem


def _rules(problem: Problem, plan: Plan, tasks: Tasks) -> TaskRules:
    """Return the plan's precedences: a cast waits for its melt, and the AOD for a place in the buffer.

    No heat starts sooner than planned. The pairs of heats that follow each other in a lot show where a cast breaks.
    """
    ops = plan.operations
    aod, caster = map(ops.resources.index, ("aod", "caster"))
    melts = tasks.on(aod)
    casts = tasks.on(caster)
    # A heat leaves the AOD once the heat that had its place is being cast.
    held = melts[problem.buffer :]
    followed = tasks.resource[held + 1] == aod
    room = Link(casts[: len(held)][followed], held[followed] + 1, from_start=True)
    same_lot = np.diff(tasks.item[casts]) == 0
    return TaskRules(
        links=[Link(melts, casts), room],
        earliest=np.where(tasks.kind == Kind.PROCESS, tasks.start, 0),
        unbroken=True,
        casts=Casts(ops.items, tasks.item[casts[1:][same_lot]], casts[:-1][same_lot], casts[1:][same_lot]),
    )


VARYING = RiskTraits(_rules, pausing=False, assumes=NOT_EARLY)
