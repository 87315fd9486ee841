"""Proves that a stage cannot keep up with a cast, whatever else the plant does."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.ticks import LARGEST
from flowbatch.melt.plant.shop import END, FIRST, NONE, STEPS, Shop


class Lag(NamedTuple):
    machines: list[int]
    ratio: float  # of the time between their heats to that of the slowest caster


def too_slow(shop: Shop, cast: int) -> Lag | None:
    """Of k * m + 1 steps on m machines, one takes k + 1. Its first and last then end k whole steps apart, at least."""
    first, end = shop.casts[cast, [FIRST, END]].tolist()
    time = shop.time[first:end]
    if shop.wait_limit == FOREVER or end - first == 1 or (shop.length[cast] == NONE).all():
        return None
    allowed = time != NONE
    longest = np.maximum(0, time.max(axis=2))
    shortest = np.where(allowed, time, LARGEST).min(axis=2) * allowed.any(axis=2)
    cast_at = np.cumsum(longest[:, 0]) - longest[:, 0]
    limit = min(shop.wait_limit, shop.horizon)
    # From a step's end until its heat is cast: at the least, and at the most.
    least = np.cumsum(shortest + shop.transport.min(), axis=1) - shortest - shortest[:, :1] - shop.transport.min()
    most = np.cumsum(longest + shop.transport.max() + limit, axis=1) - longest - longest[:, :1]
    most -= shop.transport.max() + limit
    used = (np.arange(time.shape[1]) < shop.heats[first:end, STEPS, None]) & allowed.any(axis=2)
    used[:, 0] = False
    for group in {row.tobytes(): row for row in allowed[used]}.values():
        heat, step = np.nonzero(used & ~(allowed & ~group).any(axis=2))
        machines = int(group.sum())
        each = shortest[heat, step].min()
        spread = cast_at[heat] - cast_at[heat[0]] + most[heat, step].max() - least[heat, step].min()
        if (np.arange(len(heat)) // machines * each > spread).any():
            return Lag(np.flatnonzero(group).tolist(), float(each / machines / longest[heat, 0].mean()))
    return None
