"""The batch that pays least to finish at a given time, if machine time has a price and each job earns a reward.

A batch pays for its jobs' lateness, for the station, and for all its components just before its setup. Prices only fall
as time goes on, so each job that joins pays more for its time than the one before, which bounds the search.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.shop import Jobs
from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, unsigned
from flowbatch.core.ticks import Ints

_NODE_WORK, _MACHINE_WORK, _JOB_WORK = 25, 25, 6  # as measured


class Goods(NamedTuple):
    loads: Ints  # [job, machine], with the station last
    run: Ints  # in an oven, where the longest counts and the station's loads are 0
    ready: Ints  # at the soonest
    due: Ints
    weight: Ints
    mode: int
    setup: int
    most: int


class Tariff(NamedTuple):
    """In each period, all the time up to t costs `fixed + price * t`. The last period has no end."""

    price: Floats  # [machine, period]
    fixed: Floats
    per_tick: float  # periods


class Path(NamedTuple):
    """The least that the batches up to the end of each slot pay, if the station does them one after another."""

    paid: Floats
    slot: int  # its length


class Tree(NamedTuple):
    """The search's memory. A level is the number of jobs taken."""

    gain: Floats  # of each job: its reward less its lateness
    taken: Ints
    loads: Ints  # [level, machine]
    run: Ints
    ready: Ints
    gained: Floats
    floor: Floats  # under what a batch pays with as many of the level's untried options as it has room for
    options: Ints  # [level, rank]: jobs that could still repay their time, the best first
    extra: Floats  # what each adds to the floor
    tried: Ints
    listed: Ints
    near: Floats  # each machine's price where its work would begin now
    far: Floats  # and where it would in a batch as large as the best
    best: Ints  # batch, as its jobs
    best_loads: Ints


def tree_for(jobs: Jobs, machines: int) -> Tree:
    def whole(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    count = len(jobs.time)
    levels = jobs.most + 1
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
    goods: Goods, tariff: Tariff, path: Path, tree: Tree, finish: int, limit: float, most_work: int
) -> tuple[float, int, int]:
    """What it pays with the path before it, its size, and the work done. The size is 0 if none pays less than `limit`.

    The search is complete unless the work is more than `most_work`.
    """
    level = size = work = 0
    machines = goods.loads.shape[1]
    entered = True
    while level >= 0 and work <= most_work:
        if entered:
            entered = False
            payment = _payment(goods, tariff, path, tree, level, finish)
            if level and payment < limit:
                limit = payment
                size = level
                for place in range(level):
                    tree.best[place] = tree.taken[place]
                for machine in range(machines):
                    tree.best_loads[machine] = tree.loads[level, machine]
            tree.tried[level] = tree.listed[level] = 0
            work += _NODE_WORK + _MACHINE_WORK * machines
            if payment < np.inf and level < goods.most:
                work += _JOB_WORK * _list_options(goods, tree, level)
        rank = tree.tried[level]
        if rank == tree.listed[level] or tree.floor[level] + max(0.0, tree.extra[level, rank]) >= limit:
            level -= 1
            continue
        tree.floor[level] += _saving(tree, level, rank) - _saving(tree, level, rank + goods.most - level)
        tree.tried[level] += 1
        _take(goods, tree, level, tree.options[level, rank])
        level = level + 1
        entered = True
    return limit, size, work


@inner_inline_kernel
def _take(goods: Goods, tree: Tree, level: int, job: int) -> None:
    tree.taken[level] = job
    tree.gained[level + 1] = tree.gained[level] + tree.gain[job]
    tree.run[level + 1] = max(tree.run[level], goods.run[job])
    tree.ready[level + 1] = max(tree.ready[level], goods.ready[job])
    for machine in range(goods.loads.shape[1]):
        tree.loads[level + 1, machine] = tree.loads[level, machine] + goods.loads[job, machine]


@inner_inline_kernel
def _payment(goods: Goods, tariff: Tariff, path: Path, tree: Tree, level: int, finish: int) -> float:
    """Of the jobs taken, or infinity if they cannot finish by then. It also sets the level's prices and its floor.

    The floor takes each machine's cost along its tangent at the best batch's load, as good batches are near that size.
    """
    station = goods.loads.shape[1] - 1
    start = finish - goods.setup - tree.run[level] - tree.loads[level, station]
    if start < tree.ready[level]:
        return np.inf
    payment = path.paid[min(start // path.slot, len(path.paid) - 1)] - tree.gained[level]
    below = 0.0
    for machine in range(station + 1):
        end = finish if machine == station else start
        load = tree.loads[level, machine]
        begins = start if machine == station else start - load
        if begins < 0:
            return np.inf
        further = min(begins, max(0, tree.best_loads[machine] - load))
        before, tree.near[machine] = _paid_by(tariff, machine, begins)
        earlier, tree.far[machine] = _paid_by(tariff, machine, begins - further)
        payment += _paid_by(tariff, machine, end)[0] - before
        below += tree.far[machine] * further - (before - earlier)
    tree.floor[level] = payment - below
    return payment


@inner_inline_kernel
def _paid_by(tariff: Tariff, machine: int, time: int) -> tuple[float, float]:
    """And the price then."""
    row = unsigned(machine)
    period = unsigned(min(int(time * tariff.per_tick), tariff.price.shape[1] - 1))
    price = tariff.price[row, period]
    return tariff.fixed[row, period] + price * time, price


@inner_inline_kernel
def _list_options(goods: Goods, tree: Tree, level: int) -> int:
    """From the untried ones of the level above. Returns how many it looked at."""
    first, last = (tree.tried[level - 1], tree.listed[level - 1]) if level else (0, len(tree.gain))
    count = 0
    for place in range(first, last):
        job = unsigned(tree.options[level - 1, place] if level else place)
        least = extra = -tree.gain[job]
        if least >= 0:
            continue
        for machine in range(goods.loads.shape[1]):
            least += tree.near[machine] * goods.loads[job, machine]
            extra += tree.far[machine] * goods.loads[job, machine]
        if least >= 0:  # any batch is better without it
            continue
        rank = count
        count = count + 1
        while rank and tree.extra[level, rank - 1] > extra:
            tree.extra[level, rank] = tree.extra[level, rank - 1]
            tree.options[level, rank] = tree.options[level, rank - 1]
            rank -= 1
        tree.extra[level, rank] = extra
        tree.options[level, rank] = job
    tree.listed[level] = count
    for rank in range(min(count, goods.most - level)):
        tree.floor[level] -= _saving(tree, level, rank)
    return last - first


@inner_inline_kernel
def _saving(tree: Tree, level: int, rank: int) -> float:
    return max(0.0, -tree.extra[level, rank]) if rank < tree.listed[level] else 0.0
