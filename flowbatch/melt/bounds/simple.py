"""Quick bounds: each cast with the plant to itself, and the load on each group of machines."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, Hours, worked_by
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import LARGEST, Ints
from flowbatch.melt.plant.shop import (
    ANCHOR,
    CAST,
    DUE,
    EARLY,
    END,
    FIRST,
    FREE,
    LATE,
    NONE,
    ORIGIN,
    REMOVAL,
    SETUP,
    SINCE,
    STEPS,
    Shop,
    steps_in,
)

_MOST_GROUPS = 60


class Outlook(NamedTuple):
    bound: int
    ideal: Ints  # each cast's best start, if it had the plant to itself
    urgency: Ints  # its first due time, less half its length
    earliest: Ints  # [cast, caster]: its first start there


def outlook(shop: Shop) -> Outlook:
    heads = _heads(shop)
    earliest = _earliest(shop, heads)
    costs, ideal, ends = _each_alone(shop, earliest)
    finish, late = _loads(shop, heads)
    dues = np.where(shop.heats[:, LATE] > 0, shop.heats[:, DUE], shop.horizon)
    urgency = np.minimum.reduceat(dues, shop.casts[:, FIRST]) - shop.length.max(axis=1) // 2
    return Outlook(shop.finish_rate * max(finish, *ends) + max(late, sum(costs)), np.array(ideal), urgency, earliest)


def ideal_starts(shop: Shop) -> Ints:
    """The outlook's, without the work for its bound."""
    return np.array(_each_alone(shop, _earliest(shop, _heads(shop)))[1])


def _each_alone(shop: Shop, earliest: Ints) -> tuple[list[int], list[int], list[int]]:
    """Each cast's least cost, best start and earliest end, on whichever caster gives it."""
    costs = []
    starts = []
    ends = []
    for cast in range(len(shop.casts)):
        ways = [_alone(shop, earliest, cast, caster) for caster in np.flatnonzero(shop.length[cast] != NONE).tolist()]
        costs.append(min(ways)[0])
        starts.append(min(start for _, start, _ in ways))
        ends.append(min(end for _, _, end in ways))
    return costs, starts, ends


def _heads(shop: Shop) -> Ints:
    """[heat, step, machine]: the earliest start, or LARGEST."""
    heads = np.full(shop.time.shape, LARGEST)
    origin = shop.heats[:, ORIGIN]
    ready = shop.heats[:, SINCE, None] + np.where(origin[:, None] == NONE, 0, shop.transport[origin])
    for step in reversed(range(shop.time.shape[1])):
        going = step < shop.heats[:, STEPS]
        time = shop.time[:, step]
        heads[:, step] = np.where(time == NONE, LARGEST, np.maximum(ready, shop.machines[:, FREE]))
        ready[going] = ((heads[going, step] + time[going])[:, :, None] + shop.transport).min(axis=1)
    return heads


def _earliest(shop: Shop, heads: Ints) -> Ints:
    time = shop.time[:, 0]
    firsts = shop.casts[:, FIRST]
    before = np.cumsum(time, axis=0) - time
    starts = np.maximum.reduceat(heads[:, 0] - before, firsts) + before[firsts]
    return np.maximum(starts, shop.casts[:, ANCHOR, None])


def _alone(shop: Shop, starts: Ints, cast: int, caster: int) -> tuple[int, int, int]:
    """The least cost of its due times, the first start that gives it, and its earliest end."""
    own = slice(*shop.casts[cast, [FIRST, END]])
    heats = shop.heats[own]
    time = shop.time[own, 0, caster]
    ends = np.cumsum(time)
    earliest = int(starts[cast, caster])
    punctual = heats[:, DUE] - ends  # the start at which each heat is just on time
    order = np.argsort(punctual)
    rising = np.cumsum((heats[:, LATE] + heats[:, EARLY])[order]) >= heats[:, EARLY].sum()
    start = max(earliest, int(punctual[order[rising.argmax()]])) if heats[:, EARLY].any() else earliest
    late = start - punctual
    rates = np.where(late > 0, heats[:, LATE], -heats[:, EARLY])
    return sum(map(int.__mul__, rates.tolist(), late.tolist())), start, earliest + int(ends[-1])


def _loads(shop: Shop, heads: Ints) -> tuple[int, int]:
    """The least makespan, and the least cost of lateness."""
    used = steps_in(shop)
    allowed = shop.time != NONE
    least = np.where(used, np.where(allowed, shop.time, LARGEST).min(axis=2), 0)
    hops = [_least_hop(shop, allowed[:, step], allowed[:, step - 1]) for step in range(1, least.shape[1])]
    tails = np.cumsum(least + np.column_stack([np.zeros(len(least), dtype=np.int64), *hops]) * used, axis=1) - least
    cast_by = np.cumsum(least[:, 0])
    behind = cast_by[shop.casts[shop.heats[:, CAST], END] - 1] - cast_by  # the rest of each heat's cast
    groups, counts = np.unique(allowed[used], axis=0, return_counts=True)
    finish = 0
    late = 0
    for group in groups[np.argsort(-counts)[:_MOST_GROUPS]]:
        heat, step = np.nonzero(used & ~(allowed & ~group).any(axis=2))
        machines = np.flatnonzero(group)
        works = np.sort(least[heat, step])
        tail = tails[heat, step]
        since = np.minimum(heads[heat, step].min(axis=0)[machines], shop.horizon)
        done = np.cumsum(works)
        on_one = since.min() + done[np.arange(len(done)) // len(machines)]  # one of them takes its share of the steps
        ends = np.maximum(on_one, _through(shop, machines, since, done))
        if not step.any():
            casts = np.unique(shop.heats[heat, CAST])
            setups = np.sort(shop.casts[casts, SETUP]) + np.sort(shop.casts[casts, REMOVAL])
            work = done[-1:] + setups[: max(0, len(casts) - len(machines))].sum()
            finish = max(finish, int(_through(shop, machines, since, work)[0]))
        finish = max(finish, int(ends[-1] + (tail + behind[heat]).min()))
        dated = shop.heats[heat, LATE] > 0
        if dated.any() and len(set(heat.tolist())) == len(heat):
            delays = np.maximum(0, ends[: dated.sum()] - np.sort((shop.heats[heat, DUE] - tail)[dated]))
            late = max(late, sum(delays.tolist()) * int(shop.heats[heat[dated], LATE].min()))
    return finish, late


def _least_hop(shop: Shop, origins: np.ndarray, targets: np.ndarray) -> Ints:
    return np.where(origins[:, :, None] & targets[:, None, :], shop.transport, shop.transport.max()).min(axis=(1, 2))


def _through(shop: Shop, machines: Ints, since: Ints, works: Ints) -> Ints:
    """The first moments by which these machines, each from its own time on, have been open that long in all."""
    moments = np.empty_like(works)
    _bisect(shop.hours, machines, since, works, min(FOREVER, shop.horizon), moments)
    return moments


@lean_kernel
def _bisect(hours: Hours, machines: Ints, since: Ints, works: Ints, horizon: int, moments: Ints) -> None:
    for at in range(len(works)):
        low = 0
        high = horizon
        while low < high:
            middle = (low + high) // 2
            open_ = 0
            for own in range(len(machines)):
                open_ += max(0, worked_by(hours, machines[own], middle) - worked_by(hours, machines[own], since[own]))
            low, high = (low, middle) if open_ >= works[at] else (middle + 1, high)
        moments[at] = low
