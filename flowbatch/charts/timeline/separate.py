"""Takes one order out of a plan whose orders each have the machines to themselves."""

from dataclasses import replace

import numpy as np

from flowbatch.core.plan import Decisions, Plan


def alone(plan: Plan, item: int) -> Plan:
    """Return a plan with only the operations of the order with index `item`, which becomes its item 0.

    It is only for drawing: the value and the bound stay those of the whole plan.
    """
    ops = plan.operations
    rows = np.flatnonzero(ops.item == item)
    causes = ops.cause[rows]
    renumbered_causes = np.where(np.isin(causes, rows), np.searchsorted(rows, causes), -1)
    own = replace(
        ops,
        items=(ops.items[item],),
        resource=ops.resource[rows],
        kind=ops.kind[rows],
        item=np.zeros_like(rows),
        part=ops.part[rows],
        start=ops.start[rows],
        end=ops.end[rows],
        cause=renumbered_causes,
    )
    decisions = Decisions(sequence=(0,), sizes=plan.decisions.sizes[item : item + 1])
    return replace(plan, operations=own, decisions=decisions, finish=(plan.finish[item],), makespan=plan.finish[item])
