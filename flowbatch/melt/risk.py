"""Tells the risk simulation what a melt shop's steps wait for when their times vary."""

import numpy as np

from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.risk.tasks import NOT_EARLY, Casts, Link, RiskTraits, TaskRules, Tasks
from flowbatch.melt.model import Problem


def _rules(problem: Problem, plan: Plan, tasks: Tasks) -> TaskRules:
    """Return the links between each heat's steps, and the pairs of heats between which a cast can break."""
    machines = plan.operations.resources
    times = problem.transport_times()
    transport = np.array([[times[origin, target] for target in machines] for origin in machines])

    steps = np.flatnonzero(tasks.kind == Kind.PROCESS)
    steps = steps[np.lexsort((tasks.start[steps], tasks.item[steps]))]  # heat by heat, each in order of time
    heats = tasks.item[steps]
    same_heat = np.diff(heats) == 0
    earlier = steps[:-1][same_heat]
    later = steps[1:][same_heat]
    stage = np.zeros_like(tasks.part)
    stage[steps] = np.arange(len(steps)) - np.searchsorted(heats, heats)

    names, cast_of = np.unique([heat.cast for heat in problem.heats], return_inverse=True)
    last_steps = steps[np.diff(heats, append=-1) != 0]
    turn = np.argsort(plan.decisions.sequence)  # of each heat; one that is written off for good has no steps
    poured = last_steps[np.argsort(turn[tasks.item[last_steps]])]
    same_cast = np.diff(cast_of[tasks.item[poured]]) == 0
    poured_before = poured[:-1][same_cast]
    poured_next = poured[1:][same_cast]
    return TaskRules(
        links=[Link(earlier, later, transport[tasks.resource[earlier], tasks.resource[later]])],
        earliest=np.where(tasks.kind == Kind.PROCESS, tasks.start, 0),
        unbroken=True,
        names=(stage, np.zeros_like(stage)),  # a heat's time varies alike on any machine
        casts=Casts(names.tolist(), cast_of[tasks.item[poured_next]], poured_before, poured_next),
    )


VARYING = RiskTraits(_rules, pausing=False, assumes=NOT_EARLY)
