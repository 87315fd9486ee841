"""Proves that a stage cannot keep up with a cast, whatever else the plant does."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.ticks import LARGEST, Ints
from flowbatch.melt.plant.shop import END, FIRST, NONE, STEP_COUNT, Shop


class SlowStage(NamedTuple):
    """A `SlowStage` is a group of machines that cannot deliver heats as fast as a cast needs them."""

    machines: list[int]
    ratio: float  # of the time between their heats to that of the slowest caster


def slow_stage(shop: Shop, cast: int) -> SlowStage | None:
    """Return machines that are proved too slow to keep the cast unbroken within the ladle limit, if there are any.

    By the pigeonhole principle, of k * m + 1 steps on m machines, one machine takes k + 1. Its first and last then end
    at least k whole steps apart, which may be more than the cast and the ladle limit allow.
    """
    first, end = shop.casts[cast, [FIRST, END]].tolist()
    time = shop.time[first:end]
    if shop.wait_limit == FOREVER or end - first == 1 or (shop.length[cast] == NONE).all():
        return None
    allowed = time != NONE
    longest = np.maximum(0, time.max(axis=2))
    shortest = np.where(allowed, time, LARGEST).min(axis=2) * allowed.any(axis=2)
    cast_at = np.cumsum(longest[:, 0]) - longest[:, 0]
    least_lead = _lead_times(shortest, shop.transport.min())
    most_lead = _lead_times(longest, shop.transport.max() + min(shop.wait_limit, shop.horizon))
    used = (np.arange(time.shape[1]) < shop.heats[first:end, STEP_COUNT, None]) & allowed.any(axis=2)
    used[:, 0] = False
    groups = {row.tobytes(): row for row in allowed[used]}  # the distinct sets of machines that can take a step
    for group in groups.values():
        has_other_machine = (allowed & ~group).any(axis=2)
        heat, step = np.nonzero(used & ~has_other_machine)
        machines = int(group.sum())
        each = shortest[heat, step].min()
        needed = np.arange(len(heat)) // machines * each
        available = cast_at[heat] - cast_at[heat[0]] + most_lead[heat, step].max() - least_lead[heat, step].min()
        if (needed > available).any():
            return SlowStage(np.flatnonzero(group).tolist(), float(each / machines / longest[heat, 0].mean()))
    return None


def _lead_times(lengths: Ints, gap: int) -> Ints:
    """Return the time from each step's end until its heat's casting starts, with `gap` between any two steps."""
    return np.cumsum(lengths + gap, axis=1) - lengths - lengths[:, :1] - gap
