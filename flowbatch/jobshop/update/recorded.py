"""Turns a job shop's recorded times, and its plan's operations, into rows of the record that count the pieces."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from flowbatch.core.cached import cached_per_object
from flowbatch.core.operations import Kind
from flowbatch.core.problem import Row
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.replan.actuals import Actual
from flowbatch.core.text import listed
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.explain.loads import batch_in
from flowbatch.jobshop.explain.routes import Routes
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.orders import Option, Order, Step
from flowbatch.jobshop.plant import Plant
from flowbatch.jobshop.schedule import Plan

_SEVERAL_RUNS = 1.5  # times an oven's run, from which one recorded row stands for all of an order's runs
_FLOAT_ERROR = 1e-6  # in pieces
_DECIMALS = 6  # of the work that is left


@cached_per_object
def _plant_of(problem: Problem) -> Plant:
    return problem.plant


def recorded_rows(
    problem: Problem,
    order: Order,
    earlier: Sequence[Row],
    planned: Sequence[Row],
    actuals: Sequence[Actual],
    worked: Callable[[Actual], float],
) -> list[Row]:
    """Return an order's rows of the record: the `earlier` ones, and one for each of its `actuals`, in order of start.

    `planned` holds the saved plan's rows for the order, and `worked` gives the open time in a recorded row.
    """
    record = _OrderRecord(problem, order, earlier, planned)
    for index, actual in enumerate(actuals):
        record.add(actual, worked(actual), actuals[index + 1 :])
    return record.rows


class _OrderRecord:
    """An `_OrderRecord` adds one order's recorded times to its `rows`, and counts the pieces through each step."""

    def __init__(self, problem: Problem, order: Order, earlier: Sequence[Row], planned: Sequence[Row]) -> None:
        self._problem = problem
        self._plant = _plant_of(problem)
        self._order = order
        self._batch_ends = {(row.step, row.part): row.through for row in planned if row.kind == "process" and row.part}
        self.rows = list(earlier)

    def add(self, actual: Actual, worked: float, later: Sequence[Actual]) -> None:
        """Add a row in which its machine was open for the time `worked`. The `later` ones may go on with its work."""
        step = self._step_of(actual)
        option = self._plant.options(step.options)[actual.machine]
        row = Row(actual.machine, "process", actual.order, 0, actual.start, actual.end or 0, 0, step.number, True)
        if actual.kind != "process":
            left = option.setup - worked if actual.running and actual.kind == "setup" else 0
            row = row._replace(kind=actual.kind, left=left)
        elif self._plant[actual.machine].is_oven:
            row = self._as_run(row, step, option, actual, worked)
        else:
            row = self._as_batch(row, step, option, actual, worked, self._is_paused(step, actual, later))
        self.rows = [other._replace(left=0) if other.operation == row.operation else other for other in self.rows]
        self.rows.append(row._replace(left=round(max(0, row.left), _DECIMALS)))

    def _as_run(self, row: Row, step: Step, option: Option, actual: Actual, worked: float) -> Row:
        """Return the row as the step's next run in an oven, or as all of them if it lasted like several."""
        length = option.time + option.unit_time * (self._order.quantity - step.done)
        last = self._last_work(step)
        if last and last.left and last.resource == row.resource:
            return row._replace(part=last.part, left=actual.running * (last.left - worked))
        if _is_cut_off(actual, worked, length - worked):  # a run cannot pause, so it is made again
            return row._replace(kind="scrapped", part=self._next_part(step))
        is_all = not last and not actual.part and not actual.running and worked > _SEVERAL_RUNS * length
        part = 0 if is_all else self._next_part(step)
        return row._replace(
            part=part, left=actual.running * (length - worked), standard=0 if actual.running else length
        )

    def _as_batch(self, row: Row, step: Step, option: Option, actual: Actual, worked: float, is_paused: bool) -> Row:
        """Return the row with the last piece that it makes: by its quantity, or by its batch, or else the order's."""
        quantity = self._order.quantity
        per_piece = option.unit_time + option.time / quantity
        through = self._batch_ends.get((step.number, actual.part), quantity)
        is_counted = actual.quantity is not None and not actual.running
        last = self._last_work(step)
        if last and last.left and last.resource == row.resource and not is_counted:
            # It goes on with the work in hand, and then makes any further pieces.
            left = last.left + (through - (last.through or quantity)) * per_piece - worked
            is_paused = is_paused or _is_cut_off(actual, worked, left)
            row = row._replace(part=last.part, through=through)
        else:
            before = self._close(step)
            through = min(quantity, before + round(actual.quantity or 0)) if is_counted else max(through, before)
            left = (through - before) * per_piece - worked
            is_paused = is_paused or _is_cut_off(actual, worked, left)
            part = self._next_part(step)
            standard = 0 if actual.running or is_paused else (through - before) * per_piece
            row = row._replace(kind="process" if through else "scrapped", part=part, through=through, standard=standard)
        if not (actual.running or is_paused):
            return row
        transfer = self._problem.transfer_of(self._order, step)
        finished = through - math.ceil(left / per_piece - _FLOAT_ERROR) if per_piece else through
        in_hand = min(through, finished - finished % transfer + transfer)  # the rest may have to wait for its pieces
        if is_paused or in_hand <= 0:
            return row._replace(left=left)
        return row._replace(through=in_hand, left=left - (through - in_hand) * per_piece)

    def _close(self, step: Step) -> int:
        """End the step's work in hand at its last whole piece, and return how many pieces are through the step."""
        quantity = self._order.quantity
        last = self._last_work(step)
        others = (row for row in self._works(step) if not (last and last.left and row.operation == last.operation))
        before = max([step.done, *(row.through or quantity for row in others)])
        if not (last and last.left):
            return before
        option = self._plant.options(step.options).get(last.resource, step.options[0])
        per_piece = option.unit_time + option.time / quantity
        finished = (last.through or quantity) - (math.ceil(last.left / per_piece - _FLOAT_ERROR) if per_piece else 0)
        for index, row in enumerate(self.rows):
            if row.operation == last.operation:
                self.rows[index] = row._replace(
                    kind="process" if finished > 0 else "scrapped", left=0, through=max(0, finished)
                )
        return max(before, finished)

    def _is_paused(self, step: Step, actual: Actual, later: Sequence[Actual]) -> bool:
        """Return whether a row that gives no quantity is followed by more work on the same step and batch."""
        machines = self._plant.options(step.options)
        further = [other for other in self._order.steps if other.number > step.number and not actual.step]
        elsewhere = {machine for other in further for machine in self._plant.options(other.options)}
        return actual.quantity is None and any(
            (other.kind, other.step, other.part) == ("process", actual.step, actual.part)
            and other.machine in machines
            and other.machine not in elsewhere
            for other in later
        )

    def _step_of(self, actual: Actual) -> Step:
        """Return the step that a row names, or else the first on its machine that is not complete."""
        order = self._order
        steps = [step for step in order.steps if actual.machine in self._plant.options(step.options)]
        if not steps:
            fix = f'No step of "{order.name}" can run on this machine. Check the name, or add it to the route.'
            raise Refusal(Fault(fix, actual.row, "machine", actual.machine))
        if not actual.step:
            return next((step for step in steps if not self._is_complete(step)), steps[-1])
        for step in steps:
            if actual.step.strip().lstrip("0") == str(step.number).lstrip("0"):
                return step
        choice = listed([str(step.number) for step in steps])
        fix = f'On "{actual.machine}", "{order.name}" has only step {choice}. Check the step and the machine.'
        raise Refusal(Fault(fix, actual.row, "step", actual.step))

    def _is_complete(self, step: Step) -> bool:
        last = self._last_work(step)
        is_through = last is not None and not last.left and not 0 < last.through < self._order.quantity
        return is_through or step.done >= self._order.quantity

    def _works(self, step: Step) -> list[Row]:
        return [row for row in self.rows if (row.step, row.kind) == (step.number, "process")]

    def _last_work(self, step: Step) -> Row | None:
        return next(reversed(self._works(step)), None)

    def _next_part(self, step: Step) -> int:
        """Return a part's number that the step has not used."""
        return 1 + max((row.part for row in self.rows if row.step == step.number), default=0)


def _is_cut_off(actual: Actual, worked: float, left: float) -> bool:
    """Return whether a row without a quantity ended as its machine stopped, with more work `left` than it `worked`."""
    return actual.at_a_stop and actual.quantity is None and left > worked


def row_steps(problem: Problem, plan: Plan) -> tuple[Ints, Ints]:
    """Return for each row of the operations its step's number, and the order's last piece that it completes."""
    routes = Routes(problem.orders, plan)
    last_pieces = [routes.through(step) for step in plan.steps]
    through = np.zeros(len(plan.operations), dtype=np.int64)
    for row in np.flatnonzero(plan.operations.kind == Kind.PROCESS).tolist():
        through[row] = last_pieces[plan.row_steps[row]][batch_in(plan, row)]
    return plan.operations.step, through
