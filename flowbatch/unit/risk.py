"""What a line's batches wait for when times vary."""

from itertools import pairwise

import numpy as np

from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.risk.tasks import AT_ONCE, Link, RiskTraits, TaskRules, Tasks, matching
from flowbatch.unit.model import Problem


def _rules(problem: Problem, plan: Plan, tasks: Tasks) -> TaskRules:
    """Return what each task waits for: its batch on the machine before, and the order's release.

    A changeover waits for neither.
    """
    batch = tasks.item * (tasks.part.max() + 1) + tasks.part
    links = []
    needs_parts = tasks.kind != Kind.CHANGEOVER
    for before, machine in pairwise(range(len(problem.machines))):
        made = tasks.on(before)
        own = np.flatnonzero((tasks.resource == machine) & needs_parts)
        found, firsts = matching(batch[made], batch[own])
        links.append(Link(made[found], own[firsts]))
    releases = np.array([order.release for order in problem.orders])[tasks.item]
    return TaskRules(links=links, earliest=np.where(needs_parts, np.minimum(releases, tasks.start), 0))


VARYING = RiskTraits(_rules, pausing=True, assumes=AT_ONCE)
