"""Finds the batches in an update's record, and tests the plan that is joined to it."""

from collections.abc import Sequence

import numpy as np

from flowbatch.assembly.model import STATION, Problem
from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Row, Running
from flowbatch.core.refusal import require
from flowbatch.core.replan.check import require_finishes


def begun_batches(problem: Problem, running: Running) -> list[list[str]]:
    """Return the jobs of each batch that has begun on the station, in the order in which they have run.

    Rows that follow each other under one number are a batch, and in an oven those that run together. The last batch
    keeps the other jobs that the plan gave it if it can go on with them.
    """
    oven = problem.batching == "max"
    runs = list[list[Row]]()
    for row in (row for row in running.past if row.resource == STATION):
        baking = [other for other in runs[-1] if oven and other.kind == "process"] if runs else []
        is_reported = row.recorded and any(other.item != row.item for other in baking)
        together = is_reported and row.start < max(other.end for other in baking)
        comes_after = is_reported and not together and all(other.item != row.item for other in baking)
        if runs and (together or (row.part == runs[-1][-1].part and not comes_after)):
            runs[-1].append(row)
        else:
            runs.append([row])
    batch_of = dict[str, int]()
    for number, run in enumerate(runs):
        batch_of |= {row.item: number for row in run if row.kind == "process" and row.item not in batch_of}
    if runs:
        batch_of |= {name: len(runs) - 1 for name in _still_to_join(problem, running, runs[-1]) if name not in batch_of}
    batches = [list[str]() for _ in runs]
    for name, number in batch_of.items():
        batches[number].append(name)
    return [batch for batch in batches if batch]


def _still_to_join(problem: Problem, running: Running, run: Sequence[Row]) -> list[str]:
    """Return the jobs that the plan has in the station's latest batch, if that goes on and they have their parts."""
    is_baking = problem.batching == "max" and any(row.kind == "process" for row in run)
    has_stopped = run[-1].recorded and not run[-1].left and run[-1].end < running.now
    if is_baking or (has_stopped and run[-1].kind == "process"):
        return []
    planned = {job.name: job.batches[0] for job in running.saved}
    times = {job.name: job.component_times for job in problem.jobs}
    made = {(row.item, row.resource) for row in running.past}
    made -= {(row.item, row.resource) for row in running.past if row.left}

    def is_kitted(name: str) -> bool:
        needs = zip(problem.components, times.get(name, ()), strict=False)
        return all((name, machine) in made or not time for machine, time in needs)

    begun = running.begun
    mates = (name for name in planned if planned[name] == planned[run[-1].item] and name in begun)
    return [name for name in mates if is_kitted(name)]


def check_whole(problem: Problem, plan: Plan) -> None:
    """Check that each wanted job is assembled, not before its components are made, and is complete with its batch."""
    ops = plan.operations
    ended = problem.running.ended if problem.running else set()
    assembled = ops.rows(STATION, Kind.PROCESS)
    wanted = [index for index, job in enumerate(problem.jobs) if job.name not in ended]
    require(np.isin(wanted, ops.item[assembled]).all(), "each job that is wanted is assembled")
    parts = np.flatnonzero(ops.resource < len(problem.components))
    kitted = np.zeros(len(problem.jobs), dtype=np.int64)
    np.maximum.at(kitted, ops.item[parts], ops.end[parts])
    begun = ops.item[assembled[ops.start[assembled] / ops.ticks.per_unit <= (plan.now or 0)]]
    to_come = assembled[~np.isin(ops.item[assembled], begun)]
    require(np.all(ops.start[to_come] >= kitted[ops.item[to_come]]), "a job is assembled once its components are made")
    batch = np.zeros(len(problem.jobs), dtype=np.int64)
    batch[ops.item] = ops.part
    ends = np.zeros(ops.part.max() + 1, dtype=np.int64)
    np.maximum.at(ends, ops.part, ops.end)
    require_finishes(plan, ends[batch])
