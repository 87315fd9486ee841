"""A Lagrangian bound on the sum of the items' costs, from the time-indexed model of one machine.

Any plan is a path through the machine's time slots that finishes each item once. With that rule relaxed, the path may
skip and repeat items, and earns an item's multiplier each time, so the subproblem is a shortest path. Its cost plus all
the multipliers is a bound, and they are tuned to raise it.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Ascent
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.jit.kernels import lean_kernel, unsigned
from flowbatch.core.sequence.moves import FREE
from flowbatch.core.ticks import Floats, Ints

# A value for which no reason is given was chosen by trial.
_ASCENT = Ascent(first_step_size=0.006, last_step_size=0.0002, most_steps=6_000, fewest_steps=100)
_CAPACITY_ASCENT = Ascent(first_step_size=0.5, last_step_size=0.005, most_steps=250)
_PERIODS = 64  # for the first multipliers: stretches of slots that share one capacity multiplier
_SAMPLES = 400  # and how many slots are looked at, roughly
FIRST_MULTIPLIERS_WORK = 600_000  # for each item, as measured
_MOST_CELLS = 700_000  # slots times items: more would fall out of the processor's cache
_FEWEST_SLOTS_AN_ITEM = 5  # with fewer, rounding loses more than the path gains
_MOST_SLOTS_AN_ITEM = 80  # more add nothing
_SCALE_FLOOR = 0.2  # of the mean multiplier, so that a multiplier of 0 can move too
_STEP_WORK = 40_000  # for one step of the ascent besides its cells, as measured
_CELLS_A_WORK = 1.1  # as measured
_SAFELY = 1 - 1e-12  # of a time, so that the error of floats cannot make it later
_ITEM, _FROM = range(2)  # a link's columns: a path's last item, and the path that it extends
_NONE = -1


class RelaxedMachine(NamedTuple):
    """A `RelaxedMachine` is the one machine to which a bound relaxes the shop.

    Its time may be a blend of several machines', and may leave out closed hours.
    """

    load: Floats  # the least time from the finish of the item before to that of each item
    earliest: Floats  # finish of each item
    cost_at: Callable[[Floats], Floats]  # finishes [time, item] -> their least costs, which never fall with time

    def least_costs(self, times: Floats) -> Floats:
        """Return the least cost [time, item] of each item if it finishes at each of these times or later."""
        return self.cost_at(np.maximum(times[:, None], self.earliest) * _SAFELY)


def earliest_with_pins(load: Floats, earliest: Floats, pinned: Ints) -> Floats:
    """Return the earliest finishes, raised for what the pins put ahead of each item.

    A pinned item follows the pinned ones before it, and at least the shortest others that fill the free positions. All
    free items follow the frozen ones.
    """
    free = np.setdiff1d(np.arange(len(load)), pinned)
    shortest = np.append(0, np.cumsum(np.sort(load[free])))
    earliest = earliest.copy()
    pinned_load = 0.0
    through = 0.0  # the earliest finish of the last pinned item so far
    frozen_through = 0.0  # the same for the pinned items that open the sequence, with no free position before them
    for pins_before, position in enumerate(np.flatnonzero(pinned != FREE).tolist()):
        item = pinned[position]
        free_before = position - pins_before
        pinned_load += load[item]
        through = max(earliest[item], through + load[item], pinned_load + shortest[free_before])
        earliest[item] = through
        if free_before == 0:
            frozen_through = through
    earliest[free] = np.maximum(earliest[free], frozen_through + load[free])
    return earliest


def path_bounds(machine: RelaxedMachine, work: int) -> Iterator[int]:
    """Yield ever higher lower bounds, with that much work in all. Yield none if the work or the slots are too few."""
    items = len(machine.load)
    horizon = horizon_of(machine)
    most_slots = min(_MOST_CELLS // items, _MOST_SLOTS_AN_ITEM * items)
    length = max(1.0, horizon / most_slots)
    slots = math.ceil(horizon / length) + 1
    work_a_step = _STEP_WORK + int(slots * items / _CELLS_A_WORK)
    steps = _ASCENT.steps(work - items * FIRST_MULTIPLIERS_WORK, work_a_step)
    if most_slots < _FEWEST_SLOTS_AN_ITEM * items or not steps:
        return

    unavoidable = machine.least_costs(np.zeros(1))[0]  # what each item costs even on its own
    cost = slot_costs(machine, np.arange(slots, dtype=np.float64) * length, length)
    cost -= unavoidable
    load = (machine.load / length).astype(np.int64)
    highest = cost[-1].copy()  # a higher multiplier would pay for a finish after the last slot
    start = first_multipliers(cost, load)
    left_out = load == 0  # the items of less than a slot
    cost[:, left_out] = np.inf
    highest[left_out] = 0
    load = np.maximum(load, 1)
    values = np.zeros((2, slots + load.max()))
    links = np.full((slots + load.max(), 2, 2), _NONE)

    def bound_at(multipliers: Floats) -> tuple[float, Floats]:
        missing = np.ones(items)
        path_cost = _shortest_path(cost, load, multipliers, values, links, missing)
        return path_cost + multipliers.sum(), missing

    scale = multiplier_scale(start, highest)
    for bound, best in _ASCENT.run(bound_at, np.minimum(start, highest), scale, highest, steps, work_a_step):
        yield rounded_up(bound + unavoidable.sum(), items * best.sum() + unavoidable.sum())


def horizon_of(machine: RelaxedMachine) -> float:
    """Return a time by which all items can be done, with room for one more."""
    order = np.argsort(machine.earliest - machine.load)
    through = np.cumsum(machine.load[order])
    idle = max(0, (machine.earliest[order] - through).max())
    return float(through[-1] + idle + machine.load.max() + 2)


def slot_costs(machine: RelaxedMachine, starts: Floats, length: float) -> Floats:
    """Return the least cost [slot, item] of finishing in each slot, or infinity where the item cannot finish yet."""
    cost = machine.least_costs(starts)
    cost[starts[:, None] + length <= machine.earliest * _SAFELY] = np.inf
    return cost


def multiplier_scale(multipliers: Floats, highest: Floats) -> Floats:
    """Return the scale of each multiplier for the ascent, given where they start and their upper limits."""
    return multipliers + _SCALE_FLOOR * max(multipliers.mean(), highest.mean() / len(multipliers))


def first_multipliers(cost: Floats, load: Ints) -> Floats:
    """Return multipliers to start from, out of a simpler bound that relaxes the machine's capacity instead.

    There the slots have prices, which fall with time and are tuned to fill the machine. An item's multiplier is its
    least cost with those prices. The path's own bound responds too wildly to its multipliers for a start from further
    off. `cost` is [slot, item], and `load` is in slots.
    """
    slots = np.arange(len(cost))[:, None]
    ends = np.linspace(0, len(cost), _PERIODS + 1)[1:].astype(np.int64)
    starts = np.maximum(0, slots - load)
    items = np.arange(len(load))
    sample = slice(0, None, 1 + len(cost) // _SAMPLES)
    next_sampled = np.append(cost[sample][1:], cost[-1:], axis=0)
    sampled_cost = np.minimum(cost[sample], next_sampled)  # so that each item has a slot

    def priced(drops: Floats, cost: Floats, rows: slice) -> Floats:
        """Add the price of the slots that an item takes up. The price falls by `drops` at the periods' ends."""
        price = np.cumsum(np.bincount(ends, drops)[::-1])[::-1][1:]
        price_before = np.append(0, np.cumsum(price))
        return cost + price_before[slots[rows]] - price_before[starts[rows]]

    def bound_at(drops: Floats) -> tuple[float, Floats]:
        totals = priced(drops, sampled_cost, sample)
        chosen = totals.argmin(axis=0)
        used = np.clip(ends[:, None] - starts[sample][chosen, items], 0, load).sum(axis=1)  # up to each period's end
        return totals[chosen, items].sum() - drops @ ends, used - ends

    usual_price = max((cost[-1] - cost[-2]).sum(), cost[-1].sum() / len(cost))
    scale = np.full(_PERIODS, usual_price / _PERIODS)
    *_, (_, drops) = _CAPACITY_ASCENT.run(bound_at, scale / 2, scale, np.inf, _CAPACITY_ASCENT.most_steps, _STEP_WORK)
    return priced(drops, cost, slice(None)).min(axis=0)


@lean_kernel
def _shortest_path(
    cost: Floats, load: Ints, multipliers: Floats, values: Floats, links: Ints, missing: Floats
) -> float:
    """Return the cost of the shortest path, and take 1 off `missing` for each item on it, which leaves the subgradient.

    Up to each slot it keeps the two cheapest paths that end in different items, since no item may follow itself.
    `values` [rank, row] has their costs and `links` [row, rank] their last steps. A path's number is 2 * row + rank.
    Both arrays open with rows of the empty path, so that an item may begin before the first slot.
    """
    cheapest = values[0]
    runners_up = values[1]
    best = 0.0
    second = 0.0
    best_link = (_NONE, _NONE)
    second_link = (_NONE, _NONE)
    padding = len(cheapest) - len(cost)
    for slot in range(len(cost)):
        row = slot + padding
        for item in range(len(load)):
            before = row - load[item]
            reduced_cost = cost[slot, item] - multipliers[item]
            value = cheapest[unsigned(before)] + reduced_cost
            if value >= second:
                continue
            link = item, 2 * before
            if links[before, 0, _ITEM] == item:
                value = runners_up[before] + reduced_cost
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
        runners_up[row] = second
        links[row, 0, _ITEM], links[row, 0, _FROM] = best_link
        links[row, 1, _ITEM], links[row, 1, _FROM] = second_link
    item, path = best_link
    while item != _NONE:
        missing[item] -= 1
        item = links[path // 2, path % 2, _ITEM]
        path = links[path // 2, path % 2, _FROM]
    return best
