"""A problem as the arrays that the kernels work on. A heat's steps are counted backwards: step 0 is its cast."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, Hours, first_fit
from flowbatch.core.jit.kernels import inner_inline_kernel
from flowbatch.core.ticks import Ints

NONE = -1
HEAT_BITS = 12  # that number a heat within one of a queue's keys

# A heat's columns. One that is under way has left its ORIGIN at SINCE, and may wait for GRACE before its first step.
# Any other is released at SINCE. LATE and EARLY are what each tick costs.
CAST, STEPS, SINCE, ORIGIN, GRACE, DUE, LATE, EARLY = range(8)
# A cast's. One that is being poured goes on at its ANCHOR. HOME is its caster in the saved plan, and RANK its turn.
FIRST, END, SETUP, REMOVAL, GRADE_IN, GRADE_OUT, ANCHOR, HOME, RANK = range(9)
# A machine's. A caster may have a cast before all those to plan, or be PREPARED for one of them, and have one after.
FREE, BEFORE_GRADE, BEFORE_REMOVAL, PREPARED, AFTER_START, AFTER_SETUP, AFTER_GRADE = range(7)
# A timetable has these for each heat and step. A step ends at least HOLD before it must, which its heat then waits.
MACHINE, START, WAIT, HOLD = range(4)


class Shop(NamedTuple):
    heats: Ints
    casts: Ints
    machines: Ints
    time: Ints  # [heat, step, machine], or NONE
    options: Ints  # [heat, step]: how many machines can take it, and then those. For step 0, its whole cast.
    length: Ints  # [cast, machine], or NONE
    transport: Ints
    change: Ints  # [grade, grade], or NONE for never
    hours: Hours
    wait_limit: int
    horizon: int  # by which all work ends
    settled: int  # from when nothing is released, and the hours only repeat
    patience: int  # a cast that fits in no empty stretch so long never does
    usual: int  # length of a step
    finish_rate: int  # what a tick of the makespan costs
    wait_rate: int
    least_finish: int  # of the casts that are not to be planned
    most_moves: int


def new_timetable(shop: Shop) -> Ints:
    """Without any machine."""
    table = np.zeros((*shop.time.shape[:2], HOLD + 1), dtype=np.int64)
    table[:, :, MACHINE] = NONE
    return table


def steps_in(shop: Shop) -> np.ndarray:
    """Which of a timetable's places are in use."""
    return np.arange(shop.time.shape[1]) < shop.heats[:, STEPS, None]


def ends_in(shop: Shop, table: Ints) -> Ints:
    return table[:, :, START] + np.take_along_axis(shop.time, table[:, :, MACHINE, None], 2)[:, :, 0]


def waits_in(shop: Shop, table: Ints) -> Ints:
    """[heat, step]: how long the heat waits before that step."""
    machine = table[:, :, MACHINE]
    start = table[:, :, START]
    used = steps_in(shop)
    waits = np.zeros_like(start)
    arrival = ends_in(shop, table)[:, 1:] + shop.transport[machine[:, 1:], machine[:, :-1]]
    waits[:, :-1] = np.where(used[:, 1:], start[:, :-1] - arrival, 0)
    ladles = np.flatnonzero(shop.heats[:, ORIGIN] != NONE)
    origin = shop.heats[ladles, ORIGIN]
    since = shop.heats[ladles, SINCE]
    first = shop.heats[ladles, STEPS] - 1
    waits[ladles, first] = start[ladles, first] - since - shop.transport[origin, machine[ladles, first]]
    return waits


@inner_inline_kernel
def ready_after(shop: Shop, caster: int, end: int, setup: int, change: int) -> int:
    """When a caster is set up and changed over, or FOREVER."""
    if change == NONE:
        return FOREVER
    end = first_fit(shop.hours, caster, end, setup)
    if end < FOREVER:
        end = first_fit(shop.hours, caster, end + setup, change)
    return min(FOREVER, end + change)


@inner_inline_kernel
def ready_for(shop: Shop, caster: int, before: int, end: int, setup: int, grade: int) -> int:
    """For a cast with that setup and grade, after the cast `before`, or else after what the caster came with."""
    if before != NONE:
        removal = shop.casts[before, REMOVAL]
        last_grade = shop.casts[before, GRADE_OUT]
    else:
        end = shop.machines[caster, FREE]
        removal = shop.machines[caster, BEFORE_REMOVAL]
        last_grade = shop.machines[caster, BEFORE_GRADE]
    if last_grade == NONE:
        return end
    return ready_after(shop, caster, end, removal + setup, shop.change[last_grade, grade])


@inner_inline_kernel
def ready_for_cast(shop: Shop, caster: int, before: int, end: int, cast: int) -> int:
    if before == NONE and shop.machines[caster, PREPARED] == cast:
        return shop.machines[caster, FREE]
    return ready_for(shop, caster, before, end, shop.casts[cast, SETUP], shop.casts[cast, GRADE_IN])


@inner_inline_kernel
def earliest_first(shop: Shop, heat: int, machine: int) -> int:
    """When a heat's first step could start on that machine."""
    origin = shop.heats[heat, ORIGIN]
    return shop.heats[heat, SINCE] + (0 if origin == NONE else shop.transport[origin, machine])


@inner_inline_kernel
def date_cost(shop: Shop, heat: int, end: int) -> float:
    late = float(end - shop.heats[heat, DUE])
    return late * shop.heats[heat, LATE] if late > 0 else -late * shop.heats[heat, EARLY]
