"""Tests a plan's operations against the rules of the line. It shares no code with the solver."""

import numpy as np

from flowbatch.core.calendar.check import check_and_join_pieces
from flowbatch.core.objective.check import check_value
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import Plan
from flowbatch.core.refusal import require
from flowbatch.core.sequence.check import require_pins
from flowbatch.core.ticks import Ints
from flowbatch.unit.model import Problem


def check(problem: Problem, plan: Plan) -> None:
    """Raise `CheckFailed` unless the plan keeps every rule of the problem and has the value that it claims."""
    ops, worked = check_and_join_pieces(problem.shifts, problem.downtime, plan.operations)
    _check_decisions(problem, plan)
    finish = _check_timetable(problem, plan, ops, worked)
    check_value(plan, problem.objective, problem.orders, finish)


def _check_timetable(problem: Problem, plan: Plan, ops: Operations, worked: Ints) -> Ints:
    """Follow the batches from machine to machine, and return each order's finish in ticks.

    `ops` has the pieces of paused work joined again, and `worked` is the open time within each of its rows.
    """
    orders = problem.orders
    sequence = plan.decisions.sequence
    sizes = plan.decisions.sizes
    item = np.array([index for index in sequence for _ in sizes[index]])
    size = np.array([units for index in sequence for units in sizes[index]])
    first_of_order = np.append(True, np.diff(item) != 0)
    zeros = (0,) * len(problem.machines)
    # [order, kind of time, machine]
    times = np.array([(o.changeovers or zeros, o.setups, o.unit_times) for o in orders], dtype=float)
    if problem.setups == "once":
        times[:, 0] = times[:, 0] + times[:, 1]
        times[:, 1] = 0
    follows = ~first_of_order[1:] | (problem.line == "shared")
    done = ops.ticks.of([order.release for order in orders])[item]
    for machine, opening in enumerate(ops.ticks.of(problem.opening or zeros)):
        changeover, setup, unit_time = ops.ticks.of(times[:, :, machine])[item].T
        lengths = {Kind.SETUP: setup, Kind.CHANGEOVER: changeover * first_of_order}
        arrived = done
        taken, began, done = _check_machine(ops, worked, machine, item, size * unit_time, lengths)
        require(np.all(began >= arrived), "a machine is set up only once the whole batch is released and has arrived")
        require(taken.min() >= opening, "a machine is through with its earlier work first")
        require(np.all((taken[1:] >= done[:-1]) | ~follows), "a machine does one thing at a time")
    finish = np.zeros(len(orders), dtype=np.int64)
    np.maximum.at(finish, item, done)
    return finish


def _check_decisions(problem: Problem, plan: Plan) -> None:
    """Check the sequence and the batch sizes, whatever their timing."""
    sequence = plan.decisions.sequence
    in_file = list(range(len(problem.orders)))
    reordered = problem.line == "shared" and problem.sequence == "free"
    require((sorted(sequence) if reordered else list(sequence)) == in_file, "each order is made once, in its turn")
    require_pins(problem.orders, problem.pins if reordered else (), sequence)
    for order, batches in zip(problem.orders, plan.decisions.sizes, strict=True):
        require(sum(batches) == order.quantity and min(batches) > 0, "the batches hold the order's units")
        require(max(batches) <= (order.max_batch or order.quantity), "no batch is too large")
        require(len(batches) <= (order.max_batches or problem.max_batches or order.quantity), "none has too many")
        equal = len(set(batches[:-1])) <= 1 and batches[-1] <= batches[0]
        require(equal or not problem.equal_batches, "the batches are equal")


def _check_machine(
    ops: Operations, worked: Ints, machine: int, item: Ints, work: Ints, before: dict[Kind, Ints]
) -> tuple[Ints, Ints, Ints]:
    """Check that each batch gets its changeover, setup and work on one machine, in that order.

    `item` and `work` are each batch's order and processing time. `before` has the lengths of what precedes each batch,
    latest first. Return when each batch takes the machine, when its setup starts, and when it ends.
    """
    own = ops.resource == machine
    works = np.flatnonzero(own & (ops.kind == Kind.PROCESS))
    require(np.array_equal(ops.item[works], item) and np.array_equal(worked[works], work), "a batch takes its time")
    starts = [ops.start[works]]
    for kind, length in before.items():
        rows = np.flatnonzero(own & (ops.kind == kind))
        start = starts[-1].copy()
        paid = length > 0
        same = np.array_equal(worked[rows], length[paid]) and np.array_equal(ops.item[rows], item[paid])
        require(same, "each batch has its setup, and each order its changeover")
        require(
            np.all(ops.end[rows] <= start[paid]), "the changeover comes before the setup, and that before the batch"
        )
        start[paid] = ops.start[rows]
        starts.append(start)
    return starts[-1], starts[1], ops.end[works]
