"""Looks for the cheapest batch at one finish after another: roughly to tune the prices, and in full for a bound."""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.bounds.cheapest_batch import Goods, Path, Tariff, Tree, cheapest_batch
from flowbatch.assembly.shop import job_cost
from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.jit.kernels import inner_kernel, lean_kernel
from flowbatch.core.ticks import Ints

# Chosen by trial. A batch is bought in a share that falls e-fold with each "softness" that it loses.
_MOST_LOSS = 3.0
_LARGEST_SHARE = 4.0


class Offer(NamedTuple):
    goods: Goods
    tariff: Tariff
    rewards: Floats


class Finishes(NamedTuple):
    """A batch pays for machine time as if it finished late, and for lateness as if it finished soon."""

    late: Ints  # in working time
    soon: Ints  # on the wall clock


class Demand(NamedTuple):
    jobs: Floats  # how often each is taken
    time: Floats  # [machine, period]


@lean_kernel
def add_demand(
    offer: Offer, no_path: Path, tree: Tree, finishes: Finishes, softness: float, work_each: int, demand: Demand
) -> None:
    """For a good batch at each finish. Shares make it change smoothly with the prices."""
    goods = offer.goods
    station = offer.goods.loads.shape[1] - 1
    for index in range(len(finishes.late)):
        finish = finishes.late[index]
        _set_gains(offer, tree, finishes.soon[index])
        loss, size, _ = cheapest_batch(goods, offer.tariff, no_path, tree, finish, _MOST_LOSS * softness, work_each)
        if not size:
            continue
        share = min(_LARGEST_SHARE, np.exp(-loss / softness))
        run = 0
        for job in tree.best[:size]:
            demand.jobs[job] += share
            run = max(run, goods.run[job])
        start = finish - goods.setup - run - tree.best_loads[station]
        _book(demand.time[station], offer.tariff.per_tick, start, finish, share)
        for machine in range(station):
            _book(demand.time[machine], offer.tariff.per_tick, start - tree.best_loads[machine], start, share)


@lean_kernel
def extend(offer: Offer, path: Path, tree: Tree, finishes: Finishes, slot: int, most_work: int) -> tuple[int, int]:
    """Fill in the path from that slot on. Returns the first slot that the work did not reach, and the work done."""
    work = 0
    while slot < len(path.paid):
        path.paid[slot] = idle = path.paid[slot - 1]
        _set_gains(offer, tree, finishes.soon[slot])
        paid, _, spent = cheapest_batch(offer.goods, offer.tariff, path, tree, finishes.late[slot], idle, most_work)
        work += spent
        if spent > most_work:
            break
        path.paid[slot] = paid
        slot = slot + 1
        if work > most_work:
            break
    return slot, work


@inner_kernel
def _set_gains(offer: Offer, tree: Tree, finish: int) -> None:
    goods = offer.goods
    for job in range(len(tree.gain)):
        tree.gain[job] = offer.rewards[job] - job_cost(goods.mode, finish - goods.due[job], goods.weight[job])


@inner_kernel
def _book(periods: Floats, per_tick: float, start: int, end: int, share: float) -> None:
    first = start * per_tick
    last = end * per_tick
    for period in range(int(first), min(len(periods), int(last) + 1)):
        periods[period] += share * (min(last, period + 1) - max(first, period))
