"""A problem as ticks, which is what the kernels read."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import Hours, end_at, finish, worked_by_each
from flowbatch.core.clock import counted
from flowbatch.core.jit.kernels import inline_kernel
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import Ints, Ticks, weighted
from flowbatch.unit.model import Problem

_BY_ORDER = ("setup", "unit", "changeover", "quantity", "most", "fewest", "cap", "release", "due", "weight")


class Line(NamedTuple):
    setup: Ints  # [order, machine]
    unit: Ints
    changeover: Ints
    quantity: Ints  # [order]
    most: Ints  # units in a batch
    fewest: Ints  # batches
    cap: Ints  # on its batches
    release: Ints
    due: Ints  # always on the wall clock
    weight: Ints  # 0 for an order whose lateness does not count
    opening: Ints  # [machine]
    equal: bool
    tardy: bool  # the cost is the weighted tardiness, and not the finish
    hours: Hours
    pausing: bool  # work pauses in the closed hours
    unpaused: bool = False  # times leave out the closed hours, which all the machines share

    def alone(self, order: int) -> "Line":
        """With only that order, to be finished as early as possible."""
        own = {name: getattr(self, name)[order : order + 1] for name in _BY_ORDER}
        return self._replace(**own)._replace(tardy=False, weight=np.zeros(1, dtype=np.int64))

    def quickened(self) -> "Line":
        """In working time, where that gives the same finishes. One without work may fall into closed hours."""
        ends_in_work = (self.setup[:, -1] + self.unit[:, -1]).all()
        if not (self.pausing and ends_in_work and self.hours.alike(range(len(self.opening)))):
            return self
        release, opening = (worked_by_each(self.hours, 0, times) for times in (self.release, self.opening))
        return self._replace(release=release, opening=opening, pausing=False, unpaused=True)

    @property
    def loads(self) -> Ints:
        """[order, machine], with the fewest batches."""
        return self.changeover + self.fewest[:, None] * self.setup + self.quantity[:, None] * self.unit


@dataclass(frozen=True)
class Shop:
    line: Line
    ticks: Ticks
    weight_ticks: Ticks

    def cost(self, finishes: Ints) -> int:
        line = self.line
        return int(line.weight @ np.maximum(0, finishes - line.due) if line.tardy else finishes.max())

    def value(self, cost: int) -> float:
        return int(cost) / (self.ticks.per_unit * self.weight_ticks.per_unit)


def shop_of(problem: Problem) -> Shop:
    orders = problem.spelt_out().orders
    calendars = problem.calendars
    machines = len(problem.machines)
    tardy = problem.objective == "total-tardiness"
    nothing = (0,) * machines
    if tardy and all(order.due is None for order in orders):
        raise Refusal('No order has a due time, so none can be late. Add a "due" column, or choose another goal.')
    times = np.array([(*o.setups, *o.unit_times, *(o.changeovers or nothing), o.release) for o in orders], dtype=float)
    dated = [(order.due, order.weight) if order.due is not None else (0, 0) for order in orders] if tardy else []
    due, weight = np.array(dated, dtype=float).T if tardy else np.zeros((2, len(orders)))
    counts = [(o.quantity, o.max_batch or o.quantity, o.max_batches or o.quantity) for o in orders]
    quantity, most, cap = np.array([(n, min(n, size), min(n, batches)) for n, size, batches in counts]).T.copy()
    opening = problem.opening or nothing
    each_batch = 2 * machines
    work = 2 * float(times[:, :each_batch].sum(axis=1) @ quantity + times[:, each_batch:-1].sum())
    # At worst, each machine starts only when the one before has finished.
    horizon = (machines * calendars.reach(work) if calendars else work) + times[:, -1].max() + max(opening)
    horizon += np.abs(due).max()
    weight_ticks, reach = weighted(weight, horizon)
    ticks = Ticks.fit(np.concatenate((times.ravel(), due, opening, calendars.times())), reach)
    setup, unit, changeover = (table.copy() for table in np.split(ticks.of(times[:, :-1]), 3, axis=1))
    line = Line(
        setup=setup,
        unit=unit,
        changeover=changeover,
        quantity=quantity,
        most=most,
        fewest=-(-quantity // most),
        cap=cap,
        release=ticks.of(times[:, -1]),
        due=ticks.of(due),
        weight=weight_ticks.of(weight),
        opening=ticks.of(opening),
        equal=problem.equal_batches,
        tardy=tardy,
        hours=calendars.hours(ticks),
        pausing=bool(calendars),
    )
    if faults := [
        f'Order "{orders[at].name}": {quantity[at]:,} units do not fit into {counted(int(cap[at]), "batch")} of at '
        f"most {most[at]:,}. Allow {line.fewest[at]:,} batches, or larger ones."
        for at in np.flatnonzero(line.fewest > cap).tolist()
    ]:
        raise Refusal(*faults)
    return Shop(line, ticks, weight_ticks)


@inline_kernel
def after(line: Line, machine: int, start: int, work: int) -> int:
    return finish(line.hours, machine, start, work) if line.pausing else start + work


@inline_kernel
def on_the_wall(line: Line, time: int) -> int:
    return end_at(line.hours, 0, time) if line.unpaused else time
