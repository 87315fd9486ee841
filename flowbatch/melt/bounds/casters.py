"""A bound from the casters alone: the best way to share a few casts among them, if no earlier stage were ever busy."""

from collections import defaultdict
from functools import cache

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, first_fit
from flowbatch.core.ticks import Ints
from flowbatch.melt.plant import shop as columns
from flowbatch.melt.plant.shop import DUE, END, FIRST, LATE, NONE, Shop

MOST_CASTS = 9
WORK_A_SUBSET = 60_000  # nominal nanoseconds, on one caster
_Label = tuple[int, int]  # when a caster's last cast ends, and what all its casts cost


def casters_bound(shop: Shop, earliest: Ints, value: int) -> int:
    """`earliest` has each cast's first start on each caster, and `value` is some plan's. Being early is free."""
    subsets = range(1 << len(shop.casts))
    join = max if shop.finish_rate else int.__add__
    best = [value if subset else 0 for subset in subsets]
    for caster in np.flatnonzero((shop.length != NONE).any(axis=0)).tolist():
        shared = list(best)
        for own, cost in _on_one(shop, caster, earliest[:, caster].tolist(), value).items():
            others = free = subsets[-1] ^ own
            while True:
                shared[own | others] = min(shared[own | others], join(cost, best[others]))
                if not others:
                    break
                others = (others - 1) & free
        best = shared
    return best[-1]


def _on_one(shop: Shop, caster: int, earliest: list[int], value: int) -> dict[int, int]:
    """The least cost of each set of casts that costs less than `value`. Setups may pause, and the first is free."""
    casts = shop.casts.tolist()
    lengths = shop.length[:, caster].tolist()
    change = shop.change.tolist()
    closes = not shop.hours.always_open(caster)

    @cache
    def run(cast: int, ready: int) -> _Label:
        own = slice(casts[cast][FIRST], casts[cast][END])
        start = max(ready, earliest[cast])
        start = first_fit(shop.hours, caster, start, lengths[cast]) if closes else start
        lates = np.maximum(0, start + np.cumsum(shop.time[own, 0, caster]) - shop.heats[own, DUE])
        return start + lengths[cast], sum(map(int.__mul__, lates.tolist(), shop.heats[own, LATE].tolist()))

    def between(one: int, other: int) -> int:
        time = change[casts[one][columns.GRADE_OUT]][casts[other][columns.GRADE_IN]]
        return FOREVER if time == NONE else casts[one][columns.REMOVAL] + casts[other][columns.SETUP] + time

    able = [cast for cast, length in enumerate(lengths) if length != NONE]
    gaps = {(one, other): between(one, other) for one in able for other in able}
    labels = {(1 << cast, cast): [run(cast, 0)] for cast in able}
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
                for cast in (cast for cast in able if not subset >> cast & 1 and gaps[last, cast] < FOREVER):
                    ends, more = run(cast, end + gaps[last, cast])
                    longer[subset | 1 << cast, cast].append((ends, cost + more))
        labels = longer
    return least
