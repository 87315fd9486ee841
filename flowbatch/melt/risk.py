"""What a melt shop's steps wait for when times vary."""

import numpy as np

from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.risk.tasks import NOT_EARLY, Casts, Link, Rules, Tasks, Varying
from flowbatch.melt.model import Problem


def _rules(problem: Problem, plan: Plan, tasks: Tasks) -> Rules:
    machines = plan.operations.resources
    times = problem.transport_times()
    transport = np.array([[times[origin, target] for target in machines] for origin in machines])
    steps = np.flatnonzero(tasks.kind == Kind.PROCESS)
    steps = steps[np.lexsort((tasks.start[steps], tasks.item[steps]))]
    goes_on = np.diff(tasks.item[steps]) == 0
    stage = np.zeros_like(tasks.part)
    stage[steps] = np.arange(len(steps)) - np.searchsorted(tasks.item[steps], tasks.item[steps])
    earlier = steps[:-1][goes_on]
    later = steps[1:][goes_on]
    names, cast = np.unique([heat.cast for heat in problem.heats], return_inverse=True)
    poured = steps[np.append(~goes_on, True)][list(plan.decisions.sequence)]
    same = np.diff(cast[tasks.item[poured]]) == 0
    return Rules(
        links=[Link(earlier, later, transport[tasks.resource[earlier], tasks.resource[later]])],
        earliest=np.where(tasks.kind == Kind.PROCESS, tasks.start, 0),
        unbroken=True,
        names=(stage, np.zeros_like(stage)),  # a heat's time varies alike on any machine
        casts=Casts(names.tolist(), cast[tasks.item[poured[1:][same]]], poured[:-1][same], poured[1:][same]),
    )


VARYING = Varying(_rules, pausing=False, assumes=NOT_EARLY)
