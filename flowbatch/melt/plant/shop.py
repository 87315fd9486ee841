"""A problem as the integer arrays that the kernels work on, and the rules for reading a timetable.

All times are in ticks. A heat's steps are counted backwards: step 0 is its cast, and its highest step is the one that
it starts with. A timetable, `table` for short, is an array [heat, step, column].
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, Hours, first_fit
from flowbatch.core.jit.kernels import inner_inline_kernel
from flowbatch.core.ticks import Ints

NONE = -1
HEAT_BITS = 12  # the low bits of a sort key, which hold a heat's number

# The columns of `Shop.heats`.
CAST = 0  # the cast that the heat belongs to
STEP_COUNT = 1
READY_AT = 2  # its release; or, if it is under way, when it left its ORIGIN
ORIGIN = 3  # the machine that a heat under way was on last, or else NONE
FIRST_WAIT_LIMIT = 4  # how long a heat under way may wait before its first step
DUE = 5
LATE_RATE = 6  # the cost of each tick late
EARLY_RATE = 7  # the cost of each tick early

# The columns of `Shop.casts`.
FIRST = 0  # the cast's first heat
END = 1  # one past its last heat
SETUP = 2  # the caster's time before the cast
REMOVAL = 3  # the caster's time after it
GRADE_IN = 4  # its first heat's grade
GRADE_OUT = 5  # its last heat's grade
FIXED_START = 6  # when a cast is pinned to start, or must go on as it is being poured; or else NONE
SAVED_CASTER = 7  # its caster in the plan that is being updated, or else NONE
SAVED_RANK = 8  # its position among that plan's casts

# The columns of `Shop.machines`. A caster may have a cast before all those to plan, and one after them.
FREE_AT = 0  # when the machine can first be used
BEFORE_GRADE = 1  # the grade that the cast before ends with, or NONE if there is none
BEFORE_REMOVAL = 2
PREPARED_FOR = 3  # the cast that the caster is pouring or set up for, which needs no further setup, or else NONE
PREPARED_AT = 4  # when that cast can start
AFTER_START = 5  # when the cast after starts, or NONE if there is none
AFTER_SETUP = 6
AFTER_GRADE = 7

# The columns of a timetable.
MACHINE = 0
START = 1
WAIT = 2  # how long the heat waits after this step; only the annealing fills it in
HOLD = 3  # the step ends at least this long before it has to, so that the heat waits


class Shop(NamedTuple):
    """A `Shop` holds a problem in the form that compiled code can read. Its heats are numbered cast by cast."""

    heats: Ints  # [heat, column]
    casts: Ints  # [cast, column]
    machines: Ints  # [machine, column]
    time: Ints  # [heat, step, machine]: the step's length, or NONE if the machine cannot take it
    # [heat, step]: how many machines can take the step, followed by those machines. Step 0 lists only the casters
    # that can take the heat's whole cast.
    options: Ints
    length: Ints  # [cast, machine]: the whole cast's length, or NONE
    transport: Ints  # [from machine, to machine]
    change: Ints  # [from grade, to grade]: the changeover time, or NONE for never
    hours: Hours
    wait_limit: int  # the ladle limit, or FOREVER
    horizon: int  # all work ends by then
    steady_from: int  # from then on nothing is released, and the working hours only repeat
    search_span: int  # a cast that does not fit into an empty plant within this long never does
    typical_step: int  # the median length of a step, which is the scale for strides and temperatures
    finish_rate: int  # the cost of each tick of the makespan
    wait_rate: int  # the cost of each tick that a ladle waits
    least_finish: int  # the makespan of the casts that are not being planned
    most_moves: int  # how many casts an update may move


def new_timetable(shop: Shop) -> Ints:
    """Return an empty timetable, in which no step has a machine."""
    table = np.zeros((*shop.time.shape[:2], HOLD + 1), dtype=np.int64)
    table[:, :, MACHINE] = NONE
    return table


def used_steps(shop: Shop) -> np.ndarray:
    """Return a mask [heat, step] of the steps that exist, since some heats have fewer than others."""
    return np.arange(shop.time.shape[1]) < shop.heats[:, STEP_COUNT, None]


def step_ends(shop: Shop, table: Ints) -> Ints:
    """Return when each step ends, as [heat, step]."""
    lengths = np.take_along_axis(shop.time, table[:, :, MACHINE, None], 2)[:, :, 0]
    return table[:, :, START] + lengths


def step_waits(shop: Shop, table: Ints) -> Ints:
    """Return how long each heat waits before each of its steps, transport aside, as [heat, step]."""
    machine = table[:, :, MACHINE]
    start = table[:, :, START]
    used = used_steps(shop)
    waits = np.zeros_like(start)
    arrival = step_ends(shop, table)[:, 1:] + shop.transport[machine[:, 1:], machine[:, :-1]]
    waits[:, :-1] = np.where(used[:, 1:], start[:, :-1] - arrival, 0)
    ladles = np.flatnonzero(shop.heats[:, ORIGIN] != NONE)
    origin = shop.heats[ladles, ORIGIN]
    since = shop.heats[ladles, READY_AT]
    first = shop.heats[ladles, STEP_COUNT] - 1
    waits[ladles, first] = start[ladles, first] - since - shop.transport[origin, machine[ladles, first]]
    return waits


@inner_inline_kernel
def ready_after_setup(shop: Shop, caster: int, end: int, setup: int, change: int) -> int:
    """Return when a caster that is free at `end` has finished a setup and then a changeover.

    Neither may be interrupted. The answer is FOREVER if the change is forbidden, or if either never fits.
    """
    if change == NONE:
        return FOREVER
    end = first_fit(shop.hours, caster, end, setup)
    if end < FOREVER:
        end = first_fit(shop.hours, caster, end + setup, change)
    return min(FOREVER, end + change)


@inner_inline_kernel
def ready_for_grade(shop: Shop, caster: int, before: int, end: int, setup: int, grade: int) -> int:
    """Return when a caster is ready for a cast with that setup time and first grade, or FOREVER.

    `before` is the previous cast on the caster, which ends at `end`. If it is NONE, the caster's opening state counts.
    """
    if before != NONE:
        removal = shop.casts[before, REMOVAL]
        last_grade = shop.casts[before, GRADE_OUT]
    else:
        end = shop.machines[caster, FREE_AT]
        removal = shop.machines[caster, BEFORE_REMOVAL]
        last_grade = shop.machines[caster, BEFORE_GRADE]
    if last_grade == NONE:
        return end
    return ready_after_setup(shop, caster, end, removal + setup, shop.change[last_grade, grade])


@inner_inline_kernel
def ready_for_cast(shop: Shop, caster: int, before: int, end: int, cast: int) -> int:
    """Return when a caster is ready for `cast`, after the cast `before` (or NONE) has ended at `end`."""
    if before == NONE and shop.machines[caster, PREPARED_FOR] == cast:
        return shop.machines[caster, PREPARED_AT]
    return ready_for_grade(shop, caster, before, end, shop.casts[cast, SETUP], shop.casts[cast, GRADE_IN])


@inner_inline_kernel
def earliest_first_start(shop: Shop, heat: int, machine: int) -> int:
    """Return the earliest time at which a heat can be at that machine for its first step."""
    origin = shop.heats[heat, ORIGIN]
    return shop.heats[heat, READY_AT] + (0 if origin == NONE else shop.transport[origin, machine])


@inner_inline_kernel
def due_date_cost(shop: Shop, heat: int, end: int) -> float:
    """Return the cost of a heat's lateness or earliness, if it is cast by `end`."""
    late = float(end - shop.heats[heat, DUE])
    return late * shop.heats[heat, LATE_RATE] if late > 0 else -late * shop.heats[heat, EARLY_RATE]
