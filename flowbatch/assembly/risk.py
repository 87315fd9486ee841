"""What components and batches wait for when times vary."""

import numpy as np

from flowbatch.assembly.model import Problem
from flowbatch.core.plan import Plan
from flowbatch.core.risk.tasks import AT_ONCE, Link, Rules, Tasks, Varying, matching


def _rules(problem: Problem, plan: Plan, tasks: Tasks) -> Rules:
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
        leader[jobs] = jobs[matching(tasks.part[jobs], tasks.part[jobs])[1]]
    return Rules(
        links=[Link(parts[found], assembled[firsts])],
        earliest=np.where(tasks.resource < station, np.minimum(releases, tasks.start), 0),
        unbroken=baked,
        work=work,
        leader=leader,
        batch=np.repeat(np.arange(len(sizes)), sizes)[np.argsort(plan.decisions.sequence)],
        names=(tasks.resource, np.zeros_like(tasks.part)),  # a job's time is the same in any batch
    )


VARYING = Varying(_rules, pausing=True, assumes=AT_ONCE)
