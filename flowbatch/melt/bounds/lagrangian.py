"""A lower bound by Lagrangian relaxation of the machines' capacity, in a time-indexed model.

Any number of heats may share a machine, but each pays a multiplier for each cell of time that it takes there. The
problem then falls into a subproblem for each cast, solved by dynamic programming: its cheapest caster and start, and
each heat's cheapest way there. Their costs, less the sum of all multipliers, are a bound whatever the multipliers, and
subgradient steps raise it.

Where a cell is longer than a tick, every length is rounded down and waiting is free, so that the bound holds. The ladle
limit is left out. For the makespan, the machines' loads bound better.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Ascent
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Floats, Ints
from flowbatch.melt.plant.shop import (
    DUE,
    EARLY_RATE,
    END,
    FIRST,
    FIXED_START,
    FREE_AT,
    LATE_RATE,
    NONE,
    READY_AT,
    REMOVAL,
    SETUP,
    STEP_COUNT,
    Shop,
)

_ASCENT = Ascent(first_step_size=0.25, last_step_size=0.002, most_steps=4_000, fewest_steps=40, momentum=0.9)
_FINE_STEPS = 120  # subgradient steps that the work must allow, or else the cells are made longer
_MOST_CELLS = 4_000
_FEWEST_CELLS_PER_STEP = 3  # in a heat's typical step; with fewer, rounding loses more than the multipliers can gain
_SPARE_STEPS = 3  # typical steps after the plan's finish, which get multipliers too
# The work of a subgradient step, in nominal nanoseconds.
_WORK_PER_CELL = 1.2
_WORK_PER_MULTIPLIER = 14
_PYTHON_WORK = 40_000


class _Grid(NamedTuple):
    """A `_Grid` holds the shop's times in cells. Its arrays reach a cast's length beyond the last multiplier."""

    cell: int  # its length in ticks
    relaxed: int  # how many cells have multipliers
    time: Ints  # [heat, step, machine]
    lag: Ints  # [heat, step, machine]: from a step's start until the next can start
    since: Ints  # [heat]: when it is ready for its first step
    offset: Ints  # [heat, machine]: from its cast's start to its own, rounded up
    held: Ints  # [cast, machine]: its length, with the least time before the caster's next cast
    open_ahead: Ints  # [machine, cell]: how many cells from this one on are open at all
    due_costs: Floats  # [cast, option, cell]: the least cost of the due times, for a start in that cell
    beyond: Floats  # [cast]: the same, for any start after the last multiplier
    wait_rate: float


class _Workspace(NamedTuple):
    """A `_Workspace` holds the arrays that one evaluation of the bound writes to."""

    cumulative: Floats  # [machine, cell]: the sum of the multipliers before that cell
    ready: Floats  # [heat, step, cell]: the least cost of being ready for the step by then
    costs: Floats  # [cast, option, cell]: the least cost of starting then, on the cast's `option`th caster
    use: Floats  # [machine, cell]: how many heats the subproblems' solutions put there


def lagrangian_bounds(shop: Shop, closed: list[Ints], finish: int, rate: float, work: int) -> Iterator[tuple[int, int]]:
    """Yield the best bound so far after each piece of work, together with the work that the whole run takes.

    `closed` has each machine's closed spans, `finish` is some plan's makespan, `rate` is what a tick typically costs,
    and `work` is the most to spend. Nothing is yielded for the makespan, or if the cells would be too long.
    """
    span = finish + _SPARE_STEPS * shop.typical_step
    work_per_cell = _WORK_PER_CELL * (shop.options[:, :, 0] + 2).sum() + _WORK_PER_MULTIPLIER * len(shop.machines)
    affordable_cells = max(1, min(_MOST_CELLS, int(work / _FINE_STEPS / work_per_cell)))
    cell = -(-span // affordable_cells)
    if shop.finish_rate or (cell > 1 and cell * _FEWEST_CELLS_PER_STEP > shop.typical_step):
        return
    grid = _grid(shop, closed, cell, -(-span // cell))
    machines, cells = grid.open_ahead.shape
    workspace = _Workspace(
        cumulative=np.zeros((machines, cells + 1)),
        ready=np.zeros((*shop.time.shape[:2], cells)),
        costs=np.zeros_like(grid.due_costs),
        use=np.zeros((machines, cells)),
    )
    is_open = grid.open_ahead[:, : grid.relaxed] > 0

    def bound_at(multipliers: Floats) -> tuple[float, Floats]:
        """Return the bound for these multipliers, and its subgradient: the machines' use beyond their capacity."""
        np.cumsum(multipliers, axis=1, out=workspace.cumulative[:, 1 : grid.relaxed + 1])
        workspace.cumulative[:, grid.relaxed + 1 :] = workspace.cumulative[:, grid.relaxed, None]
        _solve_subproblems(shop, grid, workspace)
        bound = _dual_value(shop, grid, workspace)
        return bound, (workspace.use[:, : grid.relaxed] - 1) * is_open

    work_per_step = int(work_per_cell * grid.relaxed) + _PYTHON_WORK
    steps = _ASCENT.steps(work, work_per_step)
    start = np.zeros((machines, grid.relaxed))
    scale = np.array(rate * cell)
    for bound, multipliers in _ASCENT.run(bound_at, start, scale, np.inf, steps, work_per_step):
        yield rounded_up(bound, abs(bound) + 2 * multipliers.sum()), work_per_step * steps


def _grid(shop: Shop, closed: list[Ints], cell: int, relaxed: int) -> _Grid:
    """Return the shop in cells of `cell` ticks, of which the first `relaxed` have multipliers."""
    allowed = shop.time != NONE
    next_machines = np.roll(allowed, 1, axis=1)[:, :, None, :]
    nearest = np.where(next_machines, shop.transport, shop.transport.max()).min(axis=3)
    farthest = np.where(next_machines, shop.transport, 0).max(axis=3)
    before_casting = allowed[:, 1:]
    waits_are_exact = cell == 1 and np.array_equal(nearest[:, 1:][before_casting], farthest[:, 1:][before_casting])
    held = (shop.length + shop.casts[:, REMOVAL, None] + shop.casts[:, SETUP].min()) // cell
    open_ahead = _open_ahead(shop, closed, cell, relaxed + int(held.max()) + 2)
    casting = np.maximum(0, shop.time[:, 0])
    offset = np.zeros_like(casting)
    for first, end in shop.casts[:, [FIRST, END]].tolist():
        starts = np.cumsum(casting[first:end], axis=0) - casting[first:end]
        offset[first:end] = -(-starts // cell)
    due_costs, beyond = _due_costs(shop, open_ahead, cell, relaxed)
    return _Grid(
        cell=cell,
        relaxed=relaxed,
        time=shop.time // cell,
        lag=(shop.time + nearest) // cell,
        since=shop.heats[:, READY_AT] // cell,
        offset=offset,
        held=held,
        open_ahead=open_ahead,
        due_costs=due_costs,
        beyond=beyond,
        wait_rate=float(shop.wait_rate if waits_are_exact else 0),
    )


def _open_ahead(shop: Shop, closed: list[Ints], cell: int, cells: int) -> Ints:
    """Return `_Grid.open_ahead`. A cell counts as closed only if it is closed throughout."""
    open_ahead = np.zeros((len(shop.machines), cells), dtype=np.int64)
    for machine, gaps in enumerate(closed):
        spans = np.vstack(([0, shop.machines[machine, FREE_AT]], gaps[gaps[:, 0] < cells * cell]))
        firsts = -(-spans[:, 0] // cell)
        ends = np.minimum(cells, spans[:, 1] // cell)
        shut = np.full(cells, 2 * cells)  # a closed cell's own number, or else one beyond all
        for first, end in zip(firsts, ends, strict=True):
            shut[first:end] = np.arange(first, end)
        next_closed = np.minimum.accumulate(shut[::-1])[::-1]
        open_ahead[machine] = next_closed - np.arange(cells)
    return open_ahead


def _due_costs(shop: Shop, open_ahead: Ints, cell: int, relaxed: int) -> tuple[Floats, Floats]:
    """Return `_Grid.due_costs` and `_Grid.beyond`. A start that is not possible costs infinity."""
    starts = np.arange(relaxed) * cell
    due_costs = np.full((len(shop.casts), shop.options[:, 0, 0].max(), relaxed), np.inf)
    beyond = np.full(len(shop.casts), np.inf)
    for cast, (first, end, fixed_start) in enumerate(shop.casts[:, [FIRST, END, FIXED_START]].tolist()):
        ends = np.cumsum(np.maximum(0, shop.time[first:end, 0]), axis=0)
        heats = shop.heats[first:end]
        may_start = (fixed_start == NONE) | (starts == fixed_start // cell * cell)
        for option, caster in enumerate(shop.options[first, 0, 1 : shop.options[first, 0, 0] + 1]):
            punctual = (heats[:, DUE] - ends[:, caster]).astype(float)  # the start at which each heat is just on time
            cost = heats[:, LATE_RATE] @ np.maximum(0, starts - punctual[:, None])
            cost += heats[:, EARLY_RATE] @ np.maximum(0, punctual[:, None] - starts - (cell - 1))
            fits = open_ahead[caster, :relaxed] >= shop.length[cast, caster] // cell
            due_costs[cast, option] = np.where(fits & may_start, cost, np.inf)
            beyond[cast] = min(beyond[cast], heats[:, LATE_RATE] @ np.maximum(0, relaxed * cell - punctual))
    return due_costs, beyond


def _dual_value(shop: Shop, grid: _Grid, workspace: _Workspace) -> float:
    """Give each cast its cheapest caster and start, count the machines' use, and return the bound."""
    costs = workspace.costs.reshape(len(shop.casts), -1)
    option, start = np.divmod(costs.argmin(axis=1), grid.relaxed)
    least = costs.min(axis=1)
    casters = shop.options[shop.casts[:, FIRST], 0, option + 1]
    _count_use(shop, grid, workspace, np.where(least <= grid.beyond, casters, NONE), start)
    return float(np.minimum(least, grid.beyond).sum() - workspace.cumulative[:, -1].sum())


def _solve_subproblems(shop: Shop, grid: _Grid, workspace: _Workspace) -> None:
    """Fill in `workspace.ready` and `workspace.costs` for the present multipliers."""
    _cheapest_routes(shop, grid, workspace)
    _cost_of_starts(shop, grid, workspace)


@lean_kernel
def _cheapest_routes(shop: Shop, grid: _Grid, workspace: _Workspace) -> None:
    """Fill in `workspace.ready`, from each heat's first step on to its caster."""
    cells = workspace.ready.shape[2]
    for heat in range(len(shop.heats)):
        ready = workspace.ready[heat, shop.heats[heat, STEP_COUNT] - 1]
        for at in range(cells):
            ready[at] = 0.0 if at >= grid.since[heat] else np.inf
        for step in range(shop.heats[heat, STEP_COUNT] - 1, 0, -1):
            ready = workspace.ready[heat, step]
            following = workspace.ready[heat, step - 1]
            for at in range(cells):
                following[at] = np.inf
            for option in range(1, shop.options[heat, step, 0] + 1):
                machine = shop.options[heat, step, option]
                time = grid.time[heat, step, machine]
                cumulative = workspace.cumulative[machine]
                open_ahead = grid.open_ahead[machine]
                arrived = following[grid.lag[heat, step, machine] :]
                cumulative_after = cumulative[time:]
                for at in range(len(arrived)):
                    cost = ready[at] + cumulative_after[at] - cumulative[at] if open_ahead[at] >= time else np.inf
                    arrived[at] = cost if cost < arrived[at] else arrived[at]
            cost = np.inf
            for at in range(cells):  # a heat may also arrive sooner, and wait
                cost = following[at] if following[at] < cost + grid.wait_rate else cost + grid.wait_rate
                following[at] = cost


@lean_kernel
def _cost_of_starts(shop: Shop, grid: _Grid, workspace: _Workspace) -> None:
    """Fill in `workspace.costs`: a start pays for its due times, for the caster, and for having each heat ready."""
    for cast in range(len(shop.casts)):
        first = shop.casts[cast, FIRST]
        for option in range(workspace.costs.shape[1]):
            caster = shop.options[first, 0, min(option + 1, shop.options[first, 0, 0])]
            costs = workspace.costs[cast, option]
            due_costs = grid.due_costs[cast, option]
            cumulative = workspace.cumulative[caster]
            cumulative_after = cumulative[grid.held[cast, caster] :]
            for at in range(grid.relaxed):
                costs[at] = due_costs[at] + cumulative_after[at] - cumulative[at]
            for heat in range(first, shop.casts[cast, END]):
                ready = workspace.ready[heat, 0, grid.offset[heat, caster] :]
                for at in range(grid.relaxed):
                    costs[at] += ready[at]


@lean_kernel
def _count_use(shop: Shop, grid: _Grid, workspace: _Workspace, casters: Ints, starts: Ints) -> None:
    """Fill in `workspace.use`, by tracing each heat's cheapest way back from its cast's caster and start.

    A cast whose caster is NONE starts after the last multiplier, and uses nothing.
    """
    for machine in range(len(workspace.use)):
        for at in range(workspace.use.shape[1]):
            workspace.use[machine, at] = 0
    for cast, caster in enumerate(casters):
        if caster == NONE:
            continue
        for at in range(starts[cast], starts[cast] + grid.held[cast, caster]):
            workspace.use[caster, at] += 1
        for heat in range(shop.casts[cast, FIRST], shop.casts[cast, END]):
            arrival = starts[cast] + grid.offset[heat, caster]
            for step in range(1, shop.heats[heat, STEP_COUNT]):
                ready = workspace.ready[heat, step - 1]
                while arrival and ready[arrival] == ready[arrival - 1] + grid.wait_rate:
                    arrival -= 1
                least = np.inf
                best = NONE
                start = 0
                for option in range(1, shop.options[heat, step, 0] + 1):
                    machine = shop.options[heat, step, option]
                    time = grid.time[heat, step, machine]
                    at = arrival - grid.lag[heat, step, machine]
                    if at >= 0 and grid.open_ahead[machine, at] >= time:
                        cost = (
                            workspace.ready[heat, step, at]
                            + workspace.cumulative[machine, at + time]
                            - workspace.cumulative[machine, at]
                        )
                        if cost < least:
                            least = cost
                            best = machine
                            start = at
                for at in range(start, start + (grid.time[heat, step, best] if best != NONE else 0)):
                    workspace.use[best, at] += 1
                arrival = start
