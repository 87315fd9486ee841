"""A bound on the sum of the items' costs, from one machine whose time is cut into slots.

Any plan is a path through the slots that finishes each item once. The cheapest path is easy to find if it may skip and
repeat items, and earns a reward for each. Its cost plus all the rewards is a bound, and they are tuned to raise it.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Ascent, Floats
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.jit.kernels import lean_kernel, unsigned
from flowbatch.core.sequence.moves import FREE
from flowbatch.core.ticks import Ints

# A value for which no reason is given was chosen by trial.
_ASCENT = Ascent(first_stride=0.006, last_stride=0.0002, most_steps=6_000, fewest_steps=100)
_PRICING = Ascent(first_stride=0.5, last_stride=0.005, most_steps=250)
_PERIODS, _SAMPLES = 64, 400  # for the first rewards: prices, and slots that are looked at
PRICING_WORK = 600_000  # for each item, as measured
_MOST_CELLS = 700_000  # slots times items: more would fall out of the processor's cache
_SLOTS_AN_ITEM = (5, 80)  # with fewer, rounding loses more than the path gains; more add nothing
_SCALE_FLOOR = 0.2  # of the mean reward, so that a reward of 0 can move too
_STEP_WORK, _CELLS_A_WORK = 40_000, 1.1  # as measured
_SAFELY = 1 - 1e-12  # of a time, so that the error of floats cannot make it later
_ITEM, _FROM = range(2)  # of a path's last step, and the path that it extends
_NONE = -1


class Machine(NamedTuple):
    """Its time may be a blend of several machines', and leave out closed hours."""

    load: Floats  # from one item's finish to the next's, at least
    earliest: Floats  # finish of each item
    cost_at: Callable[[Floats], Floats]  # [time, item] at least, for a column of finishes. It never falls.

    def least_costs(self, times: Floats) -> Floats:
        """[time, item], if it finishes then or later."""
        return self.cost_at(np.maximum(times[:, None], self.earliest) * _SAFELY)


def behind_pins(load: Floats, earliest: Floats, pinned: Ints) -> Floats:
    """The earliest finishes, given that a held item follows the held ones before it, and as many others as it must."""
    free = np.setdiff1d(np.arange(len(load)), pinned)
    shortest = np.append(0, np.cumsum(np.sort(load[free])))
    earliest = earliest.copy()
    held_load = through = frozen_through = 0.0
    for held, position in enumerate(np.flatnonzero(pinned != FREE).tolist()):
        item = pinned[position]
        held_load += load[item]
        through = earliest[item] = max(earliest[item], through + load[item], held_load + shortest[position - held])
        if position == held:
            frozen_through = through
    earliest[free] = np.maximum(earliest[free], frozen_through + load[free])
    return earliest


def path_bounds(machine: Machine, work: int) -> Iterator[int]:
    """Ever higher bounds, from that much work in all."""
    items = len(machine.load)
    horizon = horizon_of(machine)
    most = min(_MOST_CELLS // items, _SLOTS_AN_ITEM[1] * items)
    length = max(1.0, horizon / most)
    count = math.ceil(horizon / length) + 1
    work_a_step = _STEP_WORK + int(count * items / _CELLS_A_WORK)
    if most < _SLOTS_AN_ITEM[0] * items or not (steps := _ASCENT.steps(work - items * PRICING_WORK, work_a_step)):
        return
    alone = machine.least_costs(np.zeros(1))[0]
    cost = slot_costs(machine, np.arange(count, dtype=np.float64) * length, length)
    load = (machine.load / length).astype(np.int64)
    cost -= alone
    beyond = cost[-1].copy()  # a higher reward would pay for a finish after the last slot
    rewards = first_rewards(cost, load)
    cost[:, load == 0], beyond[load == 0] = np.inf, 0  # an item of less than a slot is left out
    load = np.maximum(load, 1)
    values = np.zeros((2, count + load.max()))
    links = np.full((count + load.max(), 2, 2), _NONE)

    def bound_at(rewards: Floats) -> tuple[float, Floats]:
        missing = np.ones(items)
        return _cheapest(cost, load, rewards, values, links, missing) + rewards.sum(), missing

    scale = reward_scale(rewards, beyond)
    for bound, best in _ASCENT.run(bound_at, np.minimum(rewards, beyond), scale, beyond, steps, work_a_step):
        yield rounded_up(bound + alone.sum(), items * best.sum() + alone.sum())


def horizon_of(machine: Machine) -> float:
    """A time by which all items can be done, with room for one more."""
    order = np.argsort(machine.earliest - machine.load)
    through = np.cumsum(machine.load[order])
    return float(through[-1] + max(0, (machine.earliest[order] - through).max()) + machine.load.max() + 2)


def slot_costs(machine: Machine, starts: Floats, length: float) -> Floats:
    """[slot, item] at least, or infinity where the item cannot finish yet."""
    cost = machine.least_costs(starts)
    cost[starts[:, None] + length <= machine.earliest * _SAFELY] = np.inf
    return cost


def reward_scale(rewards: Floats, highest: Floats) -> Floats:
    return rewards + _SCALE_FLOOR * max(rewards.mean(), highest.mean() / len(rewards))


def first_rewards(cost: Floats, load: Ints) -> Floats:
    """What each item pays at best if the slots have prices, which fall with time and are tuned to fill the machine.

    The path's own bound responds too wildly to its rewards for a start from further off.
    """
    slots = np.arange(len(cost))[:, None]
    ends = np.linspace(0, len(cost), _PERIODS + 1)[1:].astype(np.int64)
    starts = np.maximum(0, slots - load)
    items = np.arange(len(load))
    some = slice(0, None, 1 + len(cost) // _SAMPLES)
    sampled = np.minimum(cost[some], np.append(cost[some][1:], cost[-1:], axis=0))  # so that each item has a slot

    def payments(falls: Floats, cost: Floats, rows: slice) -> Floats:
        paid = np.append(0, np.cumsum(np.cumsum(np.bincount(ends, falls)[::-1])[::-1][1:]))
        return cost + paid[slots[rows]] - paid[starts[rows]]

    def bound_at(falls: Floats) -> tuple[float, Floats]:
        offers = payments(falls, sampled, some)
        chosen = offers.argmin(axis=0)
        used = np.clip(ends[:, None] - starts[some][chosen, items], 0, load).sum(axis=1)
        return offers[chosen, items].sum() - falls @ ends, used - ends

    scale = np.full(_PERIODS, max((cost[-1] - cost[-2]).sum(), cost[-1].sum() / len(cost)) / _PERIODS)
    *_, (_, falls) = _PRICING.run(bound_at, scale / 2, scale, np.inf, _PRICING.most_steps, _STEP_WORK)
    return payments(falls, cost, slice(None)).min(axis=0)


@lean_kernel
def _cheapest(cost: Floats, load: Ints, rewards: Floats, values: Floats, links: Ints, missing: Floats) -> float:
    """Keeps, up to each slot, the two cheapest paths that end in different items, as none may follow itself.

    `values` and `links` open with rows of the empty path, so that an item may begin before the first slot.
    """
    cheapest = values[0]
    others = values[1]
    best = second = 0.0
    best_link = second_link = (_NONE, _NONE)
    padding = len(cheapest) - len(cost)
    for slot in range(len(cost)):
        row = slot + padding
        for item in range(len(load)):
            before = row - load[item]
            own = cost[slot, item] - rewards[item]
            value = cheapest[unsigned(before)] + own
            if value >= second:
                continue
            link = item, 2 * before
            if links[before, 0, _ITEM] == item:
                value = others[before] + own
                link = (item, 2 * before + 1)
            if value < best:
                if best_link[_ITEM] != item:
                    second = best
                    second_link = best_link
                best = value
                best_link = link
            elif value < second and best_link[_ITEM] != item:
                second = value
                second_link = link
        cheapest[row] = best
        others[row] = second
        links[row, 0, _ITEM], links[row, 0, _FROM] = best_link
        links[row, 1, _ITEM], links[row, 1, _FROM] = second_link
    item, path = best_link
    while item != _NONE:
        missing[item] -= 1
        item = links[path // 2, path % 2, _ITEM]
        path = links[path // 2, path % 2, _FROM]
    return best
