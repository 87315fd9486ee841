"""A bound from prices: any number of heats may share a machine, but each pays for the time that it takes there.

Each cast then finds its cheapest caster and start on its own, and each heat its cheapest way there. That, less the
price of all the machines' time, is a bound whatever the prices. Time is cut into cells. Where one is longer than a
tick, every length is rounded down and waiting is free, so that the bound holds. The ladle limit is left out.
For the makespan, the machines' loads bound better.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Ascent, Floats
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.melt.plant.shop import (
    ANCHOR,
    DUE,
    EARLY,
    END,
    FIRST,
    FREE,
    LATE,
    NONE,
    REMOVAL,
    SETUP,
    SINCE,
    STEPS,
    Shop,
)

_ASCENT = Ascent(first_stride=0.25, last_stride=0.002, most_steps=4_000, fewest_steps=40, momentum=0.9)
_FINE_STEPS = 120  # that the work must allow, or else the cells are made longer
_MOST_CELLS = 4_000
_FEWEST_CELLS_A_STEP = 3  # with fewer, the rounding loses more than prices can gain
_WORK_A_CELL, _WORK_A_PRICE, _PYTHON_WORK = 1.2, 14, 40_000  # nominal nanoseconds
_SPARE_STEPS = 3  # after the plan's finish, that are priced too


class _Grid(NamedTuple):
    """The shop in cells. Prices end at `priced`, and the arrays reach a cast's length further."""

    cell: int
    priced: int
    time: Ints  # [heat, step, machine]
    lag: Ints  # from a step's start until the next can start
    since: Ints  # [heat]
    offset: Ints  # [heat, machine]: from its cast's start to its own, rounded up
    held: Ints  # [cast, machine]: its length, with the least time before the caster's next cast
    room: Ints  # [machine, cell]: how many cells from this one on are open at all
    dates: Floats  # [cast, option, cell]: the least cost of the due times, for a start in it
    beyond: Floats  # [cast]: the same, for any start after the prices end
    wait_rate: float


class _Sheet(NamedTuple):
    """What one evaluation writes to."""

    paid: Floats  # [machine, cell]: the prices before it
    ready: Floats  # [heat, step, cell]: the least that it costs to be there
    costs: Floats  # [cast, option, cell]
    use: Floats  # [machine, cell]


def price_bounds(shop: Shop, closed: list[Ints], finish: int, rate: float, work: int) -> Iterator[tuple[int, int]]:
    """The best bound so far, and the work in all. `finish` is some plan's, and `rate` what a tick costs."""
    span = finish + _SPARE_STEPS * shop.usual
    a_cell = _WORK_A_CELL * (shop.options[:, :, 0] + 2).sum() + _WORK_A_PRICE * len(shop.machines)
    cell = -(-span // max(1, min(_MOST_CELLS, int(work / _FINE_STEPS / a_cell))))
    if shop.finish_rate or (cell > 1 and cell * _FEWEST_CELLS_A_STEP > shop.usual):
        return
    grid = _grid(shop, closed, cell, -(-span // cell))
    machines, cells = grid.room.shape
    ready = np.zeros((*shop.time.shape[:2], cells))
    use = np.zeros((machines, cells))
    sheet = _Sheet(np.zeros((machines, cells + 1)), ready, np.zeros_like(grid.dates), use)
    open_ = grid.room[:, : grid.priced] > 0

    def bound_at(prices: Floats) -> tuple[float, Floats]:
        np.cumsum(prices, axis=1, out=sheet.paid[:, 1 : grid.priced + 1])
        sheet.paid[:, grid.priced + 1 :] = sheet.paid[:, grid.priced, None]
        _price_casts(shop, grid, sheet)
        return _choose(shop, grid, sheet), (sheet.use[:, : grid.priced] - 1) * open_

    each = int(a_cell * grid.priced) + _PYTHON_WORK
    steps = _ASCENT.steps(work, each)
    start = np.zeros((machines, grid.priced))
    scale = np.array(rate * cell)
    for bound, prices in _ASCENT.run(bound_at, start, scale, np.inf, steps, each):
        yield rounded_up(bound, abs(bound) + 2 * prices.sum()), each * steps


def _grid(shop: Shop, closed: list[Ints], cell: int, priced: int) -> _Grid:
    allowed = shop.time != NONE
    casting = np.maximum(0, shop.time[:, 0])
    targets = np.roll(allowed, 1, axis=1)[:, :, None, :]
    nearest = np.where(targets, shop.transport, shop.transport.max()).min(axis=3)
    farthest = np.where(targets, shop.transport, 0).max(axis=3)
    exact = cell == 1 and np.array_equal(nearest[:, 1:][allowed[:, 1:]], farthest[:, 1:][allowed[:, 1:]])
    held = (shop.length + shop.casts[:, REMOVAL, None] + shop.casts[:, SETUP].min()) // cell
    cells = priced + int(held.max()) + 2
    room = np.zeros((len(shop.machines), cells), dtype=np.int64)
    for machine, gaps in enumerate(closed):
        spans = np.vstack(([0, shop.machines[machine, FREE]], gaps[gaps[:, 0] < cells * cell]))
        shut = np.full(cells, 2 * cells)
        for first, end in zip(-(-spans[:, 0] // cell), np.minimum(cells, spans[:, 1] // cell), strict=True):
            shut[first:end] = np.arange(first, end)
        room[machine] = np.minimum.accumulate(shut[::-1])[::-1] - np.arange(cells)
    offset = np.zeros_like(casting)
    starts = np.arange(priced) * cell
    dates = np.full((len(shop.casts), shop.options[:, 0, 0].max(), priced), np.inf)
    beyond = np.full(len(shop.casts), np.inf)
    for cast, (first, end, anchor) in enumerate(shop.casts[:, [FIRST, END, ANCHOR]].tolist()):
        ends = np.cumsum(casting[first:end], axis=0)
        heats = shop.heats[first:end]
        offset[first:end] = -((casting[first:end] - ends) // cell)
        for option, caster in enumerate(shop.options[first, 0, 1 : shop.options[first, 0, 0] + 1]):
            punctual = (heats[:, DUE] - ends[:, caster]).astype(float)
            cost = heats[:, LATE] @ np.maximum(0, starts - punctual[:, None])
            cost += heats[:, EARLY] @ np.maximum(0, punctual[:, None] - starts - (cell - 1))
            fits = room[caster, :priced] >= shop.length[cast, caster] // cell
            dates[cast, option] = np.where(fits & ((anchor == NONE) | (starts == anchor // cell * cell)), cost, np.inf)
            beyond[cast] = min(beyond[cast], heats[:, LATE] @ np.maximum(0, priced * cell - punctual))
    time = shop.time // cell
    lag = (shop.time + nearest) // cell
    since = shop.heats[:, SINCE] // cell
    rate = float(shop.wait_rate if exact else 0)
    return _Grid(cell, priced, time, lag, since, offset, held, room, dates, beyond, rate)


def _choose(shop: Shop, grid: _Grid, sheet: _Sheet) -> float:
    """Each cast takes its cheapest way. Returns the bound."""
    costs = sheet.costs.reshape(len(shop.casts), -1)
    option, start = np.divmod(costs.argmin(axis=1), grid.priced)
    least = costs.min(axis=1)
    casters = shop.options[shop.casts[:, FIRST], 0, option + 1]
    _trace(shop, grid, sheet, np.where(least <= grid.beyond, casters, NONE), start)
    return float(np.minimum(least, grid.beyond).sum() - sheet.paid[:, -1].sum())


@lean_kernel
def _price_casts(shop: Shop, grid: _Grid, sheet: _Sheet) -> None:
    cells = sheet.ready.shape[2]
    for heat in range(len(shop.heats)):
        ready = sheet.ready[heat, shop.heats[heat, STEPS] - 1]
        for at in range(cells):
            ready[at] = 0.0 if at >= grid.since[heat] else np.inf
        for step in range(shop.heats[heat, STEPS] - 1, 0, -1):
            ready = sheet.ready[heat, step]
            following = sheet.ready[heat, step - 1]
            for at in range(cells):
                following[at] = np.inf
            for option in range(1, shop.options[heat, step, 0] + 1):
                machine = shop.options[heat, step, option]
                time = grid.time[heat, step, machine]
                paid = sheet.paid[machine]
                room = grid.room[machine]
                arrived = following[grid.lag[heat, step, machine] :]
                paid_after = paid[time:]
                for at in range(len(arrived)):
                    cost = ready[at] + paid_after[at] - paid[at] if room[at] >= time else np.inf
                    arrived[at] = cost if cost < arrived[at] else arrived[at]
            cost = np.inf
            for at in range(cells):
                cost = following[at] if following[at] < cost + grid.wait_rate else cost + grid.wait_rate
                following[at] = cost
    for cast in range(len(shop.casts)):
        first = shop.casts[cast, FIRST]
        for option in range(sheet.costs.shape[1]):
            caster = shop.options[first, 0, min(option + 1, shop.options[first, 0, 0])]
            costs = sheet.costs[cast, option]
            dates = grid.dates[cast, option]
            paid = sheet.paid[caster]
            paid_after = paid[grid.held[cast, caster] :]
            for at in range(grid.priced):
                costs[at] = dates[at] + paid_after[at] - paid[at]
            for heat in range(first, shop.casts[cast, END]):
                ready = sheet.ready[heat, 0, grid.offset[heat, caster] :]
                for at in range(grid.priced):
                    costs[at] += ready[at]


@lean_kernel
def _trace(shop: Shop, grid: _Grid, sheet: _Sheet, casters: Ints, starts: Ints) -> None:
    """Counts the heats on each machine in each cell."""
    for machine in range(len(sheet.use)):
        for at in range(sheet.use.shape[1]):
            sheet.use[machine, at] = 0
    for cast, caster in enumerate(casters):
        if caster == NONE:
            continue
        for at in range(starts[cast], starts[cast] + grid.held[cast, caster]):
            sheet.use[caster, at] += 1
        for heat in range(shop.casts[cast, FIRST], shop.casts[cast, END]):
            arrival = starts[cast] + grid.offset[heat, caster]
            for step in range(1, shop.heats[heat, STEPS]):
                ready = sheet.ready[heat, step - 1]
                while arrival and ready[arrival] == ready[arrival - 1] + grid.wait_rate:
                    arrival -= 1
                least = np.inf
                best = NONE
                start = 0
                for option in range(1, shop.options[heat, step, 0] + 1):
                    machine = shop.options[heat, step, option]
                    time = grid.time[heat, step, machine]
                    at = arrival - grid.lag[heat, step, machine]
                    if at >= 0 and grid.room[machine, at] >= time:
                        cost = sheet.ready[heat, step, at] + sheet.paid[machine, at + time] - sheet.paid[machine, at]
                        if cost < least:
                            least = cost
                            best = machine
                            start = at
                for at in range(start, start + (grid.time[heat, step, best] if best != NONE else 0)):
                    sheet.use[best, at] += 1
                arrival = start
