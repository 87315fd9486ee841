"""Tests a plan's operations against the rules of the shop. It shares no code with the solver."""

import numpy as np

from flowbatch.assembly.model import Problem
from flowbatch.core.calendar.check import check_and_join_pieces
from flowbatch.core.objective.check import check_value
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import Plan
from flowbatch.core.refusal import require
from flowbatch.core.sequence.check import require_pins
from flowbatch.core.ticks import Ints


def check(problem: Problem, plan: Plan) -> None:
    """Raise `CheckFailed`, with the rule in words, unless the plan keeps every rule and its figures are true."""
    ops, worked = check_and_join_pieces(problem.shifts, problem.downtime, plan.operations)
    _check_decisions(problem, plan)
    order = np.array(plan.decisions.sequence)
    sizes = np.array(plan.decisions.sizes[0])
    ready = _check_components(problem, ops, worked, order)
    batch_ends = _check_station(problem, ops, worked, order, sizes, ready)
    finish = np.empty(len(order), dtype=np.int64)
    finish[order] = batch_ends.repeat(sizes)
    check_value(plan, problem.objective, problem.jobs, finish)


def _check_decisions(problem: Problem, plan: Plan) -> None:
    """Check that the sequence and the batch sizes are allowed."""
    order = plan.decisions.sequence
    sizes = np.array(plan.decisions.sizes[0])
    count = len(problem.jobs)
    kept = count if problem.sequence == "fixed" else problem.freeze
    require(sorted(order) == list(range(count)), "each job is made once")
    require(order[:kept] == tuple(range(kept)), "the jobs that must keep their places do")
    require_pins(problem.jobs, problem.pins if problem.sequence == "free" else (), order)
    require(sizes.sum() == count and sizes.min() > 0, "the batches hold the jobs")
    require(sizes.max() <= (problem.max_batch or count), "no batch is too large")


def _check_components(problem: Problem, ops: Operations, worked: Ints, order: Ints) -> Ints:
    """Check the component machines, and return when the components of the job at each position are all done.

    `worked` is the open time within each operation.
    """
    jobs = [problem.jobs[index] for index in order.tolist()]
    release = ops.ticks.of([job.release for job in jobs])
    ready = np.zeros(len(jobs), dtype=np.int64)
    parts = ops.ticks.of([time for job in jobs for time in job.component_times])
    for name, times in zip(problem.components, parts.reshape(len(jobs), -1).T, strict=True):
        rows = ops.rows(name)
        require(np.array_equal(ops.item[rows], order) and np.array_equal(worked[rows], times), "components are made")
        require(ops.one_at_a_time(rows), "a component machine does one thing at a time")
        require((ops.start[rows] >= release).all(), "no component starts before its job's release")
        ready = np.maximum(ready, ops.end[rows])
    return ready


def _check_station(problem: Problem, ops: Operations, worked: Ints, order: Ints, sizes: Ints, ready: Ints) -> Ints:
    """Check the setups and the assembly work, and return when each batch ends."""
    first = sizes.cumsum() - sizes  # the position of each batch's first job
    setup = ops.ticks.of(problem.setup)
    works = ops.rows("assembly", Kind.PROCESS)
    setups = ops.rows("assembly", Kind.SETUP)
    times = ops.ticks.of([problem.jobs[index].assembly_time for index in order.tolist()])
    if problem.batching == "max":
        times = np.repeat(np.maximum.reduceat(times, first), sizes)
        require(np.array_equal(ops.length(works), worked[works]), "a run does not pause")
    else:
        require(ops.one_at_a_time(works), "a batch's jobs are assembled one after another")
    require(np.array_equal(ops.item[works], order) and np.array_equal(worked[works], times), "jobs are assembled")
    start = np.minimum.reduceat(ops.start[works], first)
    end = np.maximum.reduceat(ops.end[works], first)
    if setup:
        require(np.array_equal(worked[setups], np.full(len(sizes), setup)), "each batch has its setup")
        require((ops.end[setups] <= start).all(), "the setup comes before the batch")
        start = ops.start[setups]
    require((start >= np.maximum.reduceat(ready, first)).all(), "a setup waits for all the batch's components")
    require((start[1:] >= end[:-1]).all(), "one batch is assembled at a time")
    return end
