"""Takes one order out of a plan whose orders each have the machines to themselves."""

from dataclasses import replace

import numpy as np

from flowbatch.core.plan import Decisions, Plan


def alone(plan: Plan, item: int) -> Plan:
    """Only for drawing: the value and the bound stay those of the whole."""
    ops = plan.operations
    rows = np.flatnonzero(ops.item == item)
    own = replace(
        ops,
        items=(ops.items[item],),
        resource=ops.resource[rows],
        kind=ops.kind[rows],
        item=np.zeros_like(rows),
        part=ops.part[rows],
        start=ops.start[rows],
        end=ops.end[rows],
        cause=np.where(np.isin(ops.cause[rows], rows), np.searchsorted(rows, ops.cause[rows]), -1),
    )
    decisions = Decisions(sequence=(0,), sizes=plan.decisions.sizes[item : item + 1])
    return replace(plan, operations=own, decisions=decisions, finish=(plan.finish[item],), makespan=plan.finish[item])
