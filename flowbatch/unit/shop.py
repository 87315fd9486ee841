"""A problem as arrays of ticks (whole numbers of a small unit of time), which is what the kernels read."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, Hours, end_at, finish, worked_by_each
from flowbatch.core.clock import counted
from flowbatch.core.jit.kernels import inline_kernel
from flowbatch.core.objective.value import objective_value
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import Ints, Ticks, ticks_for_weights
from flowbatch.unit.model import Order, Problem

_BY_ORDER = (
    "setup",
    "unit",
    "changeover",
    "quantity",
    "max_size",
    "min_batches",
    "max_batches",
    "release",
    "due",
    "weight",
)


class Line(NamedTuple):
    """A `Line` holds the orders' times and the rules of the line, in a form that numba can read."""

    setup: Ints  # [order, machine]: for each batch
    unit: Ints  # [order, machine]: for each unit
    changeover: Ints  # [order, machine]: once an order
    quantity: Ints  # [order], like the next six
    max_size: Ints  # the most units in a batch
    min_batches: Ints
    max_batches: Ints
    release: Ints
    due: Ints  # always on the wall clock
    weight: Ints  # 0 for an order whose lateness does not count
    opening: Ints  # [machine]: when it is through with earlier work
    equal: bool  # an order's batches have one size, but for a smaller last one
    tardy: bool  # the cost is the weighted tardiness, and not the finish
    hours: Hours
    pausing: bool  # work pauses in the closed hours
    working_time: bool = False  # times leave out the closed hours, which all the machines share
    finish_by: int = FOREVER  # a cap on the finish, on the wall clock, where the cost is the tardiness

    def alone(self, order: int) -> "Line":
        """Return the line with only that order, to be finished as early as possible."""
        own = {name: getattr(self, name)[order : order + 1] for name in _BY_ORDER}
        return self._replace(**own)._replace(tardy=False, weight=np.zeros(1, dtype=np.int64))

    def in_working_time(self) -> "Line":
        """Return the line with the closed hours left out of its times, which makes it quicker to search.

        The line is returned unchanged unless that gives the same finishes: the machines must close together, and every
        order must take time on the last one, since a finish without work may fall into closed hours.
        """
        ends_in_work = (self.setup[:, -1] + self.unit[:, -1]).all()
        if not (self.pausing and ends_in_work and self.hours.alike(range(len(self.opening)))):
            return self
        release, opening = (worked_by_each(self.hours, 0, times) for times in (self.release, self.opening))
        return self._replace(release=release, opening=opening, pausing=False, working_time=True)

    @property
    def loads(self) -> Ints:
        """Return the time that each order takes on each machine in its fewest batches, as [order, machine]."""
        return self.changeover + self.min_batches[:, None] * self.setup + self.quantity[:, None] * self.unit


@dataclass(frozen=True)
class Shop:
    """A `Shop` is a `Line` with the scales that turn its ticks and weights back into the problem's units."""

    line: Line
    ticks: Ticks
    weight_ticks: Ticks

    def cost(self, finishes: Ints) -> int:
        """Return the objective, in ticks, of a plan whose orders finish at these times."""
        line = self.line
        objective = "total-tardiness" if line.tardy else "makespan"
        return int(objective_value(objective, finishes, line.due, line.weight))

    def value(self, cost: int) -> float:
        """Convert a cost in ticks into the problem's own units."""
        return int(cost) / (self.ticks.per_unit * self.weight_ticks.per_unit)


def shop_of(problem: Problem) -> Shop:
    """Convert the problem into ticks. Raise `Refusal` if its goal or its limits on batches cannot be met."""
    orders = problem.with_settings_in_orders().orders
    calendars = problem.calendars
    machines = len(problem.machines)
    tardy = problem.objective == "total-tardiness"
    zeros = (0,) * machines
    due, weight = _due_times_and_weights(orders) if tardy else np.zeros((2, len(orders)))
    times = np.array([(*o.setups, *o.unit_times, *(o.changeovers or zeros), o.release) for o in orders], dtype=float)
    release = times[:, -1]
    quantity = np.array([order.quantity for order in orders])
    max_size = np.array([min(o.quantity, o.max_batch or o.quantity) for o in orders])
    max_batches = np.array([min(o.quantity, o.max_batches or o.quantity) for o in orders])
    opening = problem.opening or zeros

    # At worst, every unit is a batch, and each machine starts only when the one before has finished.
    each_unit = times[:, : 2 * machines].sum(axis=1)
    changeovers = times[:, 2 * machines : -1].sum()
    work = 2 * float(each_unit @ quantity + changeovers)
    span = machines * calendars.longest_duration(work) if calendars else work
    horizon = span + release.max() + max(opening) + np.abs(due).max()
    weight_ticks, reach = ticks_for_weights(weight, horizon)
    ticks = Ticks.fit(np.concatenate((times.ravel(), due, opening, calendars.times())), reach)

    setup, unit, changeover = (table.copy() for table in np.split(ticks.of(times[:, :-1]), 3, axis=1))
    line = Line(
        setup=setup,
        unit=unit,
        changeover=changeover,
        quantity=quantity,
        max_size=max_size,
        min_batches=-(-quantity // max_size),
        max_batches=max_batches,
        release=ticks.of(release),
        due=ticks.of(due),
        weight=weight_ticks.of(weight),
        opening=ticks.of(opening),
        equal=problem.equal_batches,
        tardy=tardy,
        hours=calendars.hours(ticks),
        pausing=bool(calendars),
    )
    _require_units_to_fit(orders, line)
    return Shop(line, ticks, weight_ticks)


def _due_times_and_weights(orders: tuple[Order, ...]) -> np.ndarray:
    """Return a row of due times and a row of weights. An order without a due time weighs nothing."""
    if all(order.due is None for order in orders):
        raise Refusal('No order has a due time, so none can be late. Add a "due" column, or choose another goal.')
    pairs = [(order.due, order.weight) if order.due is not None else (0, 0) for order in orders]
    return np.array(pairs, dtype=float).T


def _require_units_to_fit(orders: tuple[Order, ...], line: Line) -> None:
    """Refuse the orders whose units do not fit into as many full batches as they may have."""
    faults = []
    for at in np.flatnonzero(line.min_batches > line.max_batches).tolist():
        allowed = counted(int(line.max_batches[at]), "batch")
        faults.append(
            f'Order "{orders[at].name}": {line.quantity[at]:,} units do not fit into {allowed} of at '
            f"most {line.max_size[at]:,}. Allow {line.min_batches[at]:,} batches, or larger ones."
        )
    if faults:
        raise Refusal(*faults)


@inline_kernel
def work_end(line: Line, machine: int, start: int, work: int) -> int:
    """Return when `work` that starts on the machine at `start` is done, with any pauses for closed hours."""
    return finish(line.hours, machine, start, work) if line.pausing else start + work


@inline_kernel
def wall_time(line: Line, time: int) -> int:
    """Convert one of the line's times, which may be working time, into wall-clock time."""
    return end_at(line.hours, 0, time) if line.working_time else time


@inline_kernel
def overrun(line: Line, time: int) -> int:
    """Return by how much a finish at one of the line's times is beyond the cap."""
    return max(0, wall_time(line, time) - line.finish_by) if line.finish_by < FOREVER else 0
