"""Quick lower bounds: each cast with the plant to itself, and the load on each group of machines.

The second is the usual machine-based bound of a hybrid flow shop: the least head (the time before a step can start),
plus the group's work, plus the least tail (the time that must follow a step).
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, Hours, worked_by
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import LARGEST, Ints
from flowbatch.melt.plant.score import weighted_sum
from flowbatch.melt.plant.shop import (
    CAST,
    DUE,
    EARLY_RATE,
    END,
    FIRST,
    FIXED_START,
    FREE_AT,
    LATE_RATE,
    NONE,
    ORIGIN,
    READY_AT,
    REMOVAL,
    SETUP,
    STEP_COUNT,
    Shop,
    used_steps,
)

_MOST_GROUPS = 60  # of machines whose load is looked at; those that the most steps use come first


class Estimates(NamedTuple):
    """`Estimates` hold a quick lower bound, and what was learnt about each cast on the way to it."""

    bound: int
    ideal: Ints  # each cast's best start, if it had the plant to itself
    urgency: Ints  # its first due time, less half its length
    earliest: Ints  # [cast, caster]: its first start there


def estimate(shop: Shop) -> Estimates:
    """Return the better of the two quick bounds, with each cast's ideal and earliest starts."""
    heads = _heads(shop)
    earliest = _earliest_cast_starts(shop, heads)
    costs, ideal, ends = _each_alone(shop, earliest)
    finish, late = _load_bounds(shop, heads)
    bound = shop.finish_rate * max(finish, *ends) + max(late, sum(costs))
    dues = np.where(shop.heats[:, LATE_RATE] > 0, shop.heats[:, DUE], shop.horizon)
    urgency = np.minimum.reduceat(dues, shop.casts[:, FIRST]) - shop.length.max(axis=1) // 2
    return Estimates(bound, np.array(ideal), urgency, earliest)


def ideal_starts(shop: Shop) -> Ints:
    """Return `Estimates.ideal` alone, which spares the work for the bound."""
    _, starts, _ = _each_alone(shop, _earliest_cast_starts(shop, _heads(shop)))
    return np.array(starts)


def _each_alone(shop: Shop, earliest: Ints) -> tuple[list[int], list[int], list[int]]:
    """Return each cast's least cost, best start and earliest end, each on whichever caster gives it."""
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
    """Return the earliest starts as [heat, step, machine], with LARGEST where the machine cannot take the step."""
    heads = np.full(shop.time.shape, LARGEST)
    origin = shop.heats[:, ORIGIN]
    ready = shop.heats[:, READY_AT, None] + np.where(origin[:, None] == NONE, 0, shop.transport[origin])
    for step in reversed(range(shop.time.shape[1])):
        going = step < shop.heats[:, STEP_COUNT]
        time = shop.time[:, step]
        heads[:, step] = np.where(time == NONE, LARGEST, np.maximum(ready, shop.machines[:, FREE_AT]))
        ends = heads[going, step] + time[going]
        ready[going] = (ends[:, :, None] + shop.transport).min(axis=1)
    return heads


def _earliest_cast_starts(shop: Shop, heads: Ints) -> Ints:
    """Return the first start at which no heat of a cast would come too late, as [cast, caster]."""
    time = shop.time[:, 0]
    firsts = shop.casts[:, FIRST]
    before = np.cumsum(time, axis=0) - time
    starts = np.maximum.reduceat(heads[:, 0] - before, firsts) + before[firsts]
    return np.maximum(starts, shop.casts[:, FIXED_START, None])


def _alone(shop: Shop, starts: Ints, cast: int, caster: int) -> tuple[int, int, int]:
    """Return, for a cast alone on one caster, its least cost, the first start that gives it, and its earliest end."""
    own = slice(*shop.casts[cast, [FIRST, END]])
    heats = shop.heats[own]
    time = shop.time[own, 0, caster]
    ends = np.cumsum(time)
    earliest = int(starts[cast, caster])
    punctual = heats[:, DUE] - ends  # the start at which each heat is just on time
    start = earliest
    if heats[:, EARLY_RATE].any():  # the cost is convex in the start, and least where it stops falling
        order = np.argsort(punctual)
        rising = np.cumsum((heats[:, LATE_RATE] + heats[:, EARLY_RATE])[order]) >= heats[:, EARLY_RATE].sum()
        start = max(earliest, int(punctual[order[rising.argmax()]]))
    late = start - punctual
    rates = np.where(late > 0, heats[:, LATE_RATE], -heats[:, EARLY_RATE])
    return weighted_sum(rates, late), start, earliest + int(ends[-1])


def _load_bounds(shop: Shop, heads: Ints) -> tuple[int, int]:
    """Return the least makespan and the least cost of lateness that the load on any group of machines implies."""
    used = used_steps(shop)
    allowed = shop.time != NONE
    least = np.where(used, np.where(allowed, shop.time, LARGEST).min(axis=2), 0)
    tails = _tails(shop, least)
    cast_by = np.cumsum(least[:, 0])
    rest_of_cast = cast_by[shop.casts[shop.heats[:, CAST], END] - 1] - cast_by  # after each heat
    groups, counts = np.unique(allowed[used], axis=0, return_counts=True)
    finish = 0
    late = 0
    for group in groups[np.argsort(-counts)[:_MOST_GROUPS]]:
        has_other_machine = (allowed & ~group).any(axis=2)
        heat, step = np.nonzero(used & ~has_other_machine)
        machines = np.flatnonzero(group)
        tail = tails[heat, step]
        since = np.minimum(heads[heat, step].min(axis=0)[machines], shop.horizon)
        done = np.cumsum(np.sort(least[heat, step]))  # the least work in any 1, 2, 3... of the steps
        on_one = since.min() + done[np.arange(len(done)) // len(machines)]  # one of them takes its share of the steps
        ends = np.maximum(on_one, _worked_off(shop, machines, since, done))
        if not step.any():  # the machines are casters
            casts = np.unique(shop.heats[heat, CAST])
            setups = np.sort(shop.casts[casts, SETUP]) + np.sort(shop.casts[casts, REMOVAL])
            work = done[-1:] + setups[: max(0, len(casts) - len(machines))].sum()
            finish = max(finish, int(_worked_off(shop, machines, since, work)[0]))
        finish = max(finish, int(ends[-1] + (tail + rest_of_cast[heat]).min()))
        dated = shop.heats[heat, LATE_RATE] > 0
        one_step_each = len(set(heat.tolist())) == len(heat)
        if dated.any() and one_step_each:
            step_dues = np.sort((shop.heats[heat, DUE] - tail)[dated])
            delays = np.maximum(0, ends[: dated.sum()] - step_dues)
            late = max(late, sum(delays.tolist()) * int(shop.heats[heat[dated], LATE_RATE].min()))
    return finish, late


def _tails(shop: Shop, least: Ints) -> Ints:
    """Return the least time from each step's end until its heat is cast. `least` has each step's least length."""
    allowed = shop.time != NONE
    travel = np.zeros_like(least)  # from each step to the next
    for step in range(1, least.shape[1]):
        possible = allowed[:, step, :, None] & allowed[:, step - 1, None, :]
        travel[:, step] = np.where(possible, shop.transport, shop.transport.max()).min(axis=(1, 2))
    return np.cumsum(least + travel * used_steps(shop), axis=1) - least


def _worked_off(shop: Shop, machines: Ints, since: Ints, works: Ints) -> Ints:
    """Return, for each amount in `works`, the first moment by which the machines have been open that long in all.

    Each machine counts from its own time in `since`.
    """
    moments = np.empty_like(works)
    _bisect(shop.hours, machines, since, works, min(FOREVER, shop.horizon), moments)
    return moments


@lean_kernel
def _bisect(hours: Hours, machines: Ints, since: Ints, works: Ints, horizon: int, moments: Ints) -> None:
    """Fill in `moments` for `_worked_off`, by bisection up to the horizon."""
    for at in range(len(works)):
        low = 0
        high = horizon
        while low < high:
            middle = (low + high) // 2
            open_ = 0
            for own in range(len(machines)):
                open_ += max(0, worked_by(hours, machines[own], middle) - worked_by(hours, machines[own], since[own]))
            if open_ >= works[at]:
                high = middle
            else:
                low = middle + 1
        moments[at] = low
