"""Tests a plan's operations against the rules of the two machines. It shares no code with the solver."""

import numpy as np

from flowbatch.core.hours_check import rejoined
from flowbatch.core.moves_check import require_pins
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import Plan
from flowbatch.core.refusal import require
from flowbatch.core.ticks import Ints
from flowbatch.unit.model import Problem


def check(problem: Problem, plan: Plan) -> None:
    ops, worked = rejoined(problem.shifts, problem.downtime, plan.operations)
    sequence, sizes = plan.decisions.sequence, plan.decisions.sizes
    in_file = list(range(len(problem.orders)))
    reordered = problem.line == "shared" and problem.sequence == "free"
    require((sorted(sequence) if reordered else list(sequence)) == in_file, "each order is made once, in its turn")
    require_pins(problem.orders, problem.pins if reordered else (), sequence)
    for order, batches in zip(problem.orders, sizes, strict=True):
        require(sum(batches) == order.quantity and min(batches) > 0, "the batches hold the order's units")
        require(max(batches) <= (order.max_batch or order.quantity), "no batch is too large")
        equal = len(set(batches[:-1])) <= 1 and batches[-1] <= batches[0]
        require(equal or not problem.equal_batches, "the batches are equal")

    item = np.array([index for index in sequence for _ in sizes[index]])
    size = np.array([units for index in sequence for units in sizes[index]])
    times = ops.ticks.of([(o.setup_1, o.unit_time_1, o.setup_2, o.unit_time_2) for o in problem.orders])[item]
    follows = (np.diff(item) == 0) | (problem.line == "shared")
    _, made = _check_machine(ops, worked, 0, item, times[:, 0], size * times[:, 1], follows)
    began, done = _check_machine(ops, worked, 1, item, times[:, 2], size * times[:, 3], follows)
    require(np.all(began >= made), "machine 2 is set up only once the whole batch has arrived")
    finish = np.zeros(len(in_file), dtype=np.int64)
    np.maximum.at(finish, item, done)
    require(np.array_equal(plan.finish, finish / ops.ticks.per_unit), "an order is complete with its last batch")
    require(plan.value == plan.makespan == max(plan.finish), "the value is the last order's finish")


def _check_machine(
    ops: Operations, worked: Ints, machine: int, item: Ints, setup: Ints, work: Ints, follows: np.ndarray
) -> tuple[Ints, Ints]:
    """Returns when each batch's setup starts, and when the batch ends."""
    works, setups = (np.flatnonzero((ops.resource == machine) & (ops.kind == k)) for k in (Kind.PROCESS, Kind.SETUP))
    require(np.array_equal(ops.item[works], item) and np.array_equal(worked[works], work), "a batch takes its time")
    require(np.array_equal(worked[setups], setup[setup > 0]), "each batch has its setup")
    require(np.all(ops.end[setups] <= ops.start[works[setup > 0]]), "the setup comes before the batch")
    start, end = ops.start[works], ops.end[works]
    start[setup > 0] = ops.start[setups]
    require(start.min() >= 0 and np.all((start[1:] >= end[:-1]) | ~follows), "a machine does one thing at a time")
    return start, end
