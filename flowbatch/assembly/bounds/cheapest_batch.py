"""The pricing problem of the Lagrangian relaxation by batch, solved by depth-first branch and bound.

It finds the batch of least reduced cost that finishes at a given time. A batch pays for its jobs' lateness, for the
station, and for all its components just before its setup, and earns each job's reward. Prices only fall as time goes
on, so each job that joins pays more for its time than the one before, which bounds the search.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.shop import Jobs
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, unsigned
from flowbatch.core.ticks import Floats, Ints

# The work of a node, as measured: its own, that for each machine, and that for each job that it looks at.
_NODE_WORK = 25
_MACHINE_WORK = 25
_JOB_WORK = 6


class BatchJobs(NamedTuple):
    """A `BatchJobs` holds the jobs from which a batch is chosen, and the station's rules."""

    loads: Ints  # [job, machine]: the times that add up within a batch, with the station last
    run: Ints  # each job's time in an oven, where the longest counts and the station's loads are 0; otherwise 0
    ready: Ints  # the soonest that each job's components can be done
    due: Ints
    weight: Ints
    mode: int
    setup: int
    max_batch: int


class TimePrices(NamedTuple):
    """A `TimePrices` gives the price of a machine's time up to any moment t, as a piecewise linear function.

    It is `fixed + price * t`, with the values of the period that t lies in. The last period has no end.
    """

    price: Floats  # [machine, period]: the price of one tick
    fixed: Floats  # [machine, period]
    per_tick: float  # the periods in a tick, which is 1 over a period's length


class Path(NamedTuple):
    """A `Path` holds the table of the dynamic program, in which the station does batches one after another."""

    cost: Floats  # [slot]: the least reduced cost of any batches that end by the end of that slot
    slot: int  # a slot's length in ticks


class Tree(NamedTuple):
    """A `Tree` is the memory of the branch and bound, which is allocated once and used for every search.

    A level is the number of jobs taken so far. Its options are the jobs that could still repay their time.
    """

    gain: Floats  # [job]: its reward less its lateness, which the caller sets
    taken: Ints  # [level]: the job that leads to the next level
    loads: Ints  # [level, machine]: the total load of the jobs taken
    run: Ints  # [level]: their longest run in an oven
    ready: Ints  # [level]: the soonest that their components can all be done
    gained: Floats  # [level]: their total gain
    floor: Floats  # [level]: a lower bound on the cost with as many of the untried options as there is room for
    options: Ints  # [level, rank]: the options, the best first
    extra: Floats  # [level, rank]: what that option adds to the floor
    tried: Ints  # [level]: how many options have been tried
    listed: Ints  # [level]: how many there are
    near: Floats  # [machine]: the price of a tick where its work for the jobs taken would begin
    far: Floats  # [machine]: the same for a batch as large as the best one
    best: Ints  # the jobs of the best batch found
    best_loads: Ints  # [machine]: their total load


def empty_tree(jobs: Jobs, machines: int) -> Tree:
    """Return the memory for searching batches of these jobs. `machines` includes the station."""

    def whole(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    count = len(jobs.assembly_time)
    levels = jobs.max_batch + 1
    return Tree(
        gain=np.zeros(count),
        taken=whole(levels),
        loads=whole(levels, machines),
        run=whole(levels),
        ready=whole(levels),
        gained=np.zeros(levels),
        floor=np.zeros(levels),
        options=whole(levels, count),
        extra=np.zeros((levels, count)),
        tried=whole(levels),
        listed=whole(levels),
        near=np.zeros(machines),
        far=np.zeros(machines),
        best=whole(levels),
        best_loads=whole(machines),
    )


@inner_kernel
def cheapest_batch(
    jobs: BatchJobs, prices: TimePrices, path: Path, tree: Tree, finish: int, limit: float, most_work: int
) -> tuple[float, int, int]:
    """Find the batch that ends at `finish` and costs least, together with the cheapest path before it.

    Return that cost, the batch's size and the work done, and leave its jobs in `tree.best`. If no batch costs less
    than `limit`, the size is 0 and the cost is `limit`. The search is complete unless the work is more than
    `most_work`.
    """
    level = 0
    size = 0
    work = 0
    machines = jobs.loads.shape[1]
    entered = True
    while level >= 0 and work <= most_work:
        if entered:  # a new node: cost its jobs as a batch, and list the jobs that might join them
            entered = False
            cost = _node_cost(jobs, prices, path, tree, level, finish)
            if level and cost < limit:
                limit = cost
                size = level
                for place in range(level):
                    tree.best[place] = tree.taken[place]
                for machine in range(machines):
                    tree.best_loads[machine] = tree.loads[level, machine]
            tree.tried[level] = 0
            tree.listed[level] = 0
            work += _NODE_WORK + _MACHINE_WORK * machines
            if cost < np.inf and level < jobs.max_batch:
                work += _JOB_WORK * _list_options(jobs, tree, level)
        rank = tree.tried[level]
        if rank == tree.listed[level] or tree.floor[level] + max(0.0, tree.extra[level, rank]) >= limit:
            level -= 1  # no option that is left can beat the best batch
            continue
        # Later branches go without this option, which makes room for the best one that did not fit before.
        tree.floor[level] += _saving(tree, level, rank) - _saving(tree, level, rank + jobs.max_batch - level)
        tree.tried[level] += 1
        _take(jobs, tree, level, tree.options[level, rank])
        level = level + 1
        entered = True
    return limit, size, work


@inner_inline_kernel
def _take(jobs: BatchJobs, tree: Tree, level: int, job: int) -> None:
    """Fill in the next level of the tree, with `job` added to the jobs taken."""
    tree.taken[level] = job
    tree.gained[level + 1] = tree.gained[level] + tree.gain[job]
    tree.run[level + 1] = max(tree.run[level], jobs.run[job])
    tree.ready[level + 1] = max(tree.ready[level], jobs.ready[job])
    for machine in range(jobs.loads.shape[1]):
        tree.loads[level + 1, machine] = tree.loads[level, machine] + jobs.loads[job, machine]


@inner_inline_kernel
def _node_cost(jobs: BatchJobs, prices: TimePrices, path: Path, tree: Tree, level: int, finish: int) -> float:
    """Return the cost of the jobs taken and of the path before them, or infinity if they cannot finish by `finish`.

    It also sets `tree.near`, `tree.far` and the level's floor. The floor takes each machine's cost along its tangent
    at the best batch's load, as good batches are near that size.
    """
    station = jobs.loads.shape[1] - 1
    start = finish - jobs.setup - tree.run[level] - tree.loads[level, station]
    if start < tree.ready[level]:
        return np.inf
    cost = path.cost[min(start // path.slot, len(path.cost) - 1)] - tree.gained[level]
    below = 0.0  # how far the tangents lie under the true cost of the jobs taken
    for machine in range(station + 1):
        end = finish if machine == station else start
        load = tree.loads[level, machine]
        begins = start if machine == station else start - load
        if begins < 0:
            return np.inf
        further = min(begins, max(0, tree.best_loads[machine] - load))
        before, tree.near[machine] = _price_up_to(prices, machine, begins)
        earlier, tree.far[machine] = _price_up_to(prices, machine, begins - further)
        cost += _price_up_to(prices, machine, end)[0] - before
        below += tree.far[machine] * further - (before - earlier)
    tree.floor[level] = cost - below
    return cost


@inner_inline_kernel
def _price_up_to(prices: TimePrices, machine: int, time: int) -> tuple[float, float]:
    """Return the price of all the machine's time up to `time`, and the price of one tick then."""
    row = unsigned(machine)
    period = unsigned(min(int(time * prices.per_tick), prices.price.shape[1] - 1))
    price = prices.price[row, period]
    return prices.fixed[row, period] + price * time, price


@inner_inline_kernel
def _list_options(jobs: BatchJobs, tree: Tree, level: int) -> int:
    """List the level's options in order, from the untried ones of the level above, and lower its floor by them.

    Return how many jobs were looked at.
    """
    first = tree.tried[level - 1] if level else 0
    last = tree.listed[level - 1] if level else len(tree.gain)
    count = 0
    for place in range(first, last):
        job = unsigned(tree.options[level - 1, place] if level else place)
        least = -tree.gain[job]  # the least that the job adds to the cost
        extra = least
        if least >= 0:
            continue
        for machine in range(jobs.loads.shape[1]):
            least += tree.near[machine] * jobs.loads[job, machine]
            extra += tree.far[machine] * jobs.loads[job, machine]
        if least >= 0:  # any batch is better without it
            continue
        rank = count
        count = count + 1
        while rank and tree.extra[level, rank - 1] > extra:  # insertion sort
            tree.extra[level, rank] = tree.extra[level, rank - 1]
            tree.options[level, rank] = tree.options[level, rank - 1]
            rank -= 1
        tree.extra[level, rank] = extra
        tree.options[level, rank] = job
    tree.listed[level] = count
    for rank in range(min(count, jobs.max_batch - level)):
        tree.floor[level] -= _saving(tree, level, rank)
    return last - first


@inner_inline_kernel
def _saving(tree: Tree, level: int, rank: int) -> float:
    """Return the most by which the option of that rank lowers the floor, or 0 if there is no such option."""
    return max(0.0, -tree.extra[level, rank]) if rank < tree.listed[level] else 0.0
