"""What components and batches wait for when times vary."""

import numpy as np

from flowbatch.assembly.model import Problem
from flowbatch.core.plan import Plan
from flowbatch.core.risk.tasks import AT_ONCE, Link, RiskTraits, TaskRules, Tasks, matching


def _rules(problem: Problem, plan: Plan, tasks: Tasks) -> TaskRules:
    """Return how the plan's tasks depend on each other, beyond their turns on the machines.

    A batch's first task on the station waits for all its components, and a component waits for its job's release. In
    an oven, each job's own time is drawn, and the batch runs without a pause for the longest of them.
    """
    station = len(problem.components)
    sizes = plan.decisions.sizes[0]
    parts = np.flatnonzero(tasks.resource < station)
    assembled = np.flatnonzero(tasks.resource == station)
    found, firsts = matching(tasks.part[parts], tasks.part[assembled])
    releases = np.array([job.release for job in problem.jobs])[tasks.item]
    work = tasks.work.copy()
    leader = np.arange(len(tasks.item))
    baked = np.zeros(len(tasks.item), dtype=bool)
    if problem.batching == "max":
        jobs = tasks.on(station)
        work[jobs] = np.array([job.assembly_time for job in problem.jobs])[tasks.item[jobs]]
        baked[jobs] = True
        _, first_in_batch = matching(tasks.part[jobs], tasks.part[jobs])
        leader[jobs] = jobs[first_in_batch]
    batch_at_position = np.repeat(np.arange(len(sizes)), sizes)
    return TaskRules(
        links=[Link(parts[found], assembled[firsts])],
        earliest=np.where(tasks.resource < station, np.minimum(releases, tasks.start), 0),
        unbroken=baked,
        work=work,
        leader=leader,
        batch=batch_at_position[np.argsort(plan.decisions.sequence)],
        names=(tasks.resource, np.zeros_like(tasks.part)),  # a job's time is the same in any batch
    )


VARYING = RiskTraits(_rules, pausing=True, assumes=AT_ONCE)
