"""A lower bound from the casters alone, by dynamic programming over subsets of casts.

It finds the best way to share a few casts among the casters, as if no earlier stage were ever busy. Pareto labels (end,
cost) give each subset's least cost on one caster, and the subsets are then combined caster by caster.
"""

from collections import defaultdict
from functools import cache

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, first_fit
from flowbatch.core.ticks import Ints
from flowbatch.melt.plant import shop as columns
from flowbatch.melt.plant.score import weighted_sum
from flowbatch.melt.plant.shop import DUE, END, FIRST, LATE_RATE, NONE, Shop

MOST_CASTS = 9
WORK_PER_SUBSET = 60_000  # nominal nanoseconds, on one caster
_Label = tuple[int, int]  # when a caster's last cast ends, and what all its casts cost


def casters_bound(shop: Shop, earliest: Ints, value: int) -> int:
    """Return a lower bound on the objective, in which being early is free.

    `earliest` has each cast's first start on each caster. `value` is some plan's, and prunes whatever costs as much.
    """
    subsets = range(1 << len(shop.casts))  # as bit masks
    every_cast = subsets[-1]
    combine = max if shop.finish_rate else int.__add__
    best = [value if subset else 0 for subset in subsets]  # on the casters so far
    for caster in np.flatnonzero((shop.length != NONE).any(axis=0)).tolist():
        shared = list(best)
        for own, cost in _costs_on_one_caster(shop, caster, earliest[:, caster].tolist(), value).items():
            free = every_cast ^ own
            others = free
            while True:  # over every subset of `free`
                shared[own | others] = min(shared[own | others], combine(cost, best[others]))
                if not others:
                    break
                others = (others - 1) & free
        best = shared
    return best[every_cast]


def _costs_on_one_caster(shop: Shop, caster: int, earliest: list[int], value: int) -> dict[int, int]:
    """Return the least cost on this caster of each subset of casts that costs less than `value`.

    Setups may pause, and the first is free.
    """
    casts = shop.casts.tolist()
    lengths = shop.length[:, caster].tolist()
    change = shop.change.tolist()
    closes = not shop.hours.always_open(caster)

    @cache
    def run(cast: int, ready: int) -> _Label:
        """Return the end and the cost of a cast that starts as soon as it can from `ready` on."""
        own = slice(casts[cast][FIRST], casts[cast][END])
        start = max(ready, earliest[cast])
        if closes:
            start = first_fit(shop.hours, caster, start, lengths[cast])
        lates = np.maximum(0, start + np.cumsum(shop.time[own, 0, caster]) - shop.heats[own, DUE])
        return start + lengths[cast], weighted_sum(shop.heats[own, LATE_RATE], lates)

    def between(one: int, other: int) -> int:
        """Return the caster's time between two casts, or FOREVER if the change of grade is forbidden."""
        time = change[casts[one][columns.GRADE_OUT]][casts[other][columns.GRADE_IN]]
        return FOREVER if time == NONE else casts[one][columns.REMOVAL] + casts[other][columns.SETUP] + time

    able = [cast for cast, length in enumerate(lengths) if length != NONE]
    gaps = {(one, other): between(one, other) for one in able for other in able}
    labels = {(1 << cast, cast): [run(cast, 0)] for cast in able}  # by subset and last cast
    least = dict[int, int]()
    while labels:
        longer = defaultdict[tuple[int, int], list[_Label]](list)
        for (subset, last), found in labels.items():
            cheapest = value
            for end, cost in sorted(found):
                if cost >= cheapest or cost + end * shop.finish_rate >= value:
                    continue
                cheapest = cost
                least[subset] = min(least.get(subset, value), cost + end * shop.finish_rate)
                for cast in able:
                    if subset >> cast & 1 or gaps[last, cast] >= FOREVER:
                        continue
                    ends, more = run(cast, end + gaps[last, cast])
                    longer[subset | 1 << cast, cast].append((ends, cost + more))
        labels = longer
    return least
