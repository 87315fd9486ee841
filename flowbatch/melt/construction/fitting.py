"""Fits one cast into the gaps that others have left, by backward scheduling.

Given the cast's caster and start, its heats are placed from the last to the first, and each heat's steps from the
caster back to the furnace, each as late as it can be.
"""

from typing import NamedTuple

from flowbatch.core.calendar.hours import FOREVER, first_fit
from flowbatch.core.jit.kernels import inner_kernel
from flowbatch.core.ticks import Ints
from flowbatch.melt.construction.spans import COUNT, Spans, begun_by, book, latest_end, unbook
from flowbatch.melt.plant.shop import (
    END,
    FIRST,
    FIRST_WAIT_LIMIT,
    FIXED_START,
    FREE_AT,
    HOLD,
    MACHINE,
    NONE,
    ORIGIN,
    START,
    STEP_COUNT,
    Shop,
    earliest_first_start,
    ready_for_cast,
)

_LATEST = HOLD  # while a heat is being fitted: the latest start that the step before leaves this one


class Bookings(NamedTuple):
    """`Bookings` hold a timetable that is being built, and the machines' time that is no longer free."""

    closed: Spans
    booked: Spans  # the steps before the casters
    placed: Ints  # the casts so far, in order of start
    table: Ints
    preferred: Ints  # a timetable of the places that are asked for, with NONE as the machine where none is


@inner_kernel
def caster_start(shop: Shop, bookings: Bookings, count: int, cast: int, caster: int, start: int) -> int:
    """Return the first start, from `start` on, at which a cast fits on a caster, or FOREVER.

    It goes before, between or after those of the `count` placed casts that are on this caster. The earlier stages are
    not looked at.
    """
    before = NONE
    end = 0
    length = shop.length[cast, caster]
    for at in range(count + 1):
        after = bookings.placed[at] if at < count else NONE
        first = shop.casts[after, FIRST]
        if after != NONE and bookings.table[first, 0, MACHINE] != caster:
            continue
        until = FOREVER if after == NONE else bookings.table[first, 0, START]
        ready = max(start, ready_for_cast(shop, caster, before, end, cast)) if start < until else FOREVER
        if ready < shop.horizon:
            ready = first_fit(shop.hours, caster, ready, length)
            if after == NONE or ready_for_cast(shop, caster, cast, ready + length, after) <= until:
                return ready
        before = after
        end = until + shop.length[after, caster]
    return FOREVER


@inner_kernel
def _latest_start(shop: Shop, bookings: Bookings, heat: int, step: int, machine: int, start: int) -> int:
    """Return the latest start, up to `start`, at which a machine is open and free for a step.

    The answer is NONE if that is before the machine or the heat is ready. For step 0, `caster_start` has already seen
    to the hours and the other casts.
    """
    length = shop.time[heat, step, machine]
    earliest = shop.machines[machine, FREE_AT]
    if step == shop.heats[heat, STEP_COUNT] - 1:
        ready = earliest_first_start(shop, heat, machine)
        earliest = max(earliest, ready)
        if shop.heats[heat, ORIGIN] != NONE:
            start = min(start, ready + shop.heats[heat, FIRST_WAIT_LIMIT])
    end = start + length
    before = FOREVER
    while step and earliest + length <= end < before:
        before = end
        end = latest_end(bookings.closed, machine, end, length)
        end = latest_end(bookings.booked, machine, end, length)
    return end - length if end - length >= earliest else NONE


@inner_kernel
def _fit_heat(shop: Shop, bookings: Bookings, heat: int, shift: int, as_preferred: bool) -> bool:
    """Choose a machine and a start for each step before a heat's cast, and return whether all fit.

    Each step takes the machine on which the heat waits least, and then the one that idles least afterwards. A step that
    would wait too long for the next pulls that one earlier. With `as_preferred`, each step must instead have its
    preferred machine, and its preferred start plus `shift`.
    """
    table = bookings.table
    step = 1
    for each in range(shop.heats[heat, STEP_COUNT]):
        table[heat, each, _LATEST] = FOREVER
    if _latest_start(shop, bookings, heat, 0, table[heat, 0, MACHINE], table[heat, 0, START]) != table[heat, 0, START]:
        return False
    while step < shop.heats[heat, STEP_COUNT]:
        least_wait = FOREVER
        least_idle = FOREVER
        for option in range(1, shop.options[heat, step, 0] + 1):
            machine = shop.options[heat, step, option]
            if as_preferred and machine != bookings.preferred[heat, step, MACHINE]:
                continue
            length = shop.time[heat, step, machine]
            latest = table[heat, step - 1, START] - shop.transport[machine, table[heat, step - 1, MACHINE]] - length
            target = bookings.preferred[heat, step, START] + shift if as_preferred else table[heat, step, _LATEST]
            start = _latest_start(shop, bookings, heat, step, machine, min(latest, target))
            if start == NONE or (as_preferred and start != target):
                continue
            following = begun_by(bookings.booked, machine, start)
            idle = FOREVER - 1
            if following < bookings.booked.marks[machine, COUNT]:
                idle = bookings.booked.at[machine, following, 0] - start - length
            if latest - start < least_wait or (latest - start == least_wait and idle < least_idle):
                least_wait = latest - start
                least_idle = idle
                table[heat, step, MACHINE] = machine
                table[heat, step, START] = start
        if least_wait < FOREVER and least_wait <= shop.wait_limit:
            step += 1
        elif least_wait == FOREVER or step == 1 or as_preferred:
            return False
        else:
            step -= 1
            table[heat, step, _LATEST] = table[heat, step, START] - (least_wait - shop.wait_limit)
    return True


@inner_kernel
def unbook_heats(shop: Shop, bookings: Bookings, first: int, end: int) -> None:
    """Free the machines that the heats from `first` up to `end` have booked before the caster."""
    for heat in range(first, end):
        for step in range(1, shop.heats[heat, STEP_COUNT]):
            unbook(bookings.booked, bookings.table[heat, step, MACHINE], bookings.table[heat, step, START])


@inner_kernel
def fit_at(shop: Shop, bookings: Bookings, cast: int, caster: int, start: int, as_preferred: bool) -> bool:
    """Try a cast at exactly this caster and start. If all its heats fit, book their machines and return True.

    With `as_preferred`, the steps keep their preferred machines, and their preferred distances from the casting.
    """
    first = shop.casts[cast, FIRST]
    end = shop.casts[cast, END]
    table = bookings.table
    fixed_start = shop.casts[cast, FIXED_START]
    if fixed_start != NONE and start != fixed_start:
        return False
    start += shop.length[cast, caster]
    for heat in range(end - 1, first - 1, -1):
        start -= shop.time[heat, 0, caster]
        table[heat, 0, MACHINE] = caster
        table[heat, 0, START] = start
        if not _fit_heat(shop, bookings, heat, start - bookings.preferred[heat, 0, START], as_preferred):
            unbook_heats(shop, bookings, heat + 1, end)
            return False
        for step in range(1, shop.heats[heat, STEP_COUNT]):
            machine = table[heat, step, MACHINE]
            begins = table[heat, step, START]
            book(bookings.booked, machine, begins, begins + shop.time[heat, step, machine])
    return True
