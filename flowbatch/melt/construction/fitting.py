"""Fits one cast into the room that others have left. Its heats go last to first, each as late as it can."""

from typing import NamedTuple

from flowbatch.core.calendar.hours import FOREVER, first_fit
from flowbatch.core.jit.kernels import inner_kernel
from flowbatch.core.ticks import Ints
from flowbatch.melt.construction.spans import COUNT, Spans, begun_by, book, latest_end, unbook
from flowbatch.melt.plant.shop import (
    ANCHOR,
    END,
    FIRST,
    FREE,
    GRACE,
    HOLD,
    MACHINE,
    NONE,
    ORIGIN,
    PREPARED,
    START,
    STEPS,
    Shop,
    earliest_first,
    ready_for_cast,
)

_LATEST = HOLD  # while a heat is being fitted: the latest start that the step before leaves this one


class Room(NamedTuple):
    closed: Spans
    booked: Spans  # the steps before the casters
    placed: Ints  # the casts so far, in order of start
    table: Ints
    wishes: Ints


@inner_kernel
def caster_start(shop: Shop, room: Room, count: int, cast: int, caster: int, start: int) -> int:
    """The first from `start` on at which the cast fits between the `count` placed ones, or FOREVER."""
    before = NONE
    end = 0
    length = shop.length[cast, caster]
    for at in range(count + 1):
        after = room.placed[at] if at < count else NONE
        first = shop.casts[after, FIRST]
        if after != NONE and room.table[first, 0, MACHINE] != caster:
            continue
        until = FOREVER if after == NONE else room.table[first, 0, START]
        ready = max(start, ready_for_cast(shop, caster, before, end, cast)) if start < until else FOREVER
        if ready < shop.horizon:
            ready = first_fit(shop.hours, caster, ready, length)
            if after == NONE or ready_for_cast(shop, caster, cast, ready + length, after) <= until:
                return ready
        before = after
        end = until + shop.length[after, caster]
    return FOREVER


@inner_kernel
def _latest_start(shop: Shop, room: Room, heat: int, step: int, machine: int, start: int) -> int:
    """Up to `start`, or NONE if that is too early."""
    length = shop.time[heat, step, machine]
    earliest = shop.machines[machine, FREE]
    if step == shop.heats[heat, STEPS] - 1:
        ready = earliest_first(shop, heat, machine)
        earliest = max(earliest, ready)
        if shop.heats[heat, ORIGIN] != NONE:
            start = min(start, ready + shop.heats[heat, GRACE])
    end = start + length
    before = FOREVER
    while step and earliest + length <= end < before:
        before = end
        end = latest_end(room.booked, machine, latest_end(room.closed, machine, end, length), length)
    return end - length if end - length >= earliest else NONE


@inner_kernel
def _fit_heat(shop: Shop, room: Room, heat: int, shift: int, as_wished: bool) -> bool:
    """A step that would wait too long for the next pulls that one earlier."""
    table = room.table
    step = 1
    for each in range(shop.heats[heat, STEPS]):
        table[heat, each, _LATEST] = FOREVER
    if _latest_start(shop, room, heat, 0, table[heat, 0, MACHINE], table[heat, 0, START]) != table[heat, 0, START]:
        return False
    while step < shop.heats[heat, STEPS]:
        least_wait = FOREVER
        least_idle = FOREVER
        for option in range(1, shop.options[heat, step, 0] + 1):
            machine = shop.options[heat, step, option]
            if as_wished and machine != room.wishes[heat, step, MACHINE]:
                continue
            length = shop.time[heat, step, machine]
            latest = table[heat, step - 1, START] - shop.transport[machine, table[heat, step - 1, MACHINE]] - length
            wished = room.wishes[heat, step, START] + shift if as_wished else table[heat, step, _LATEST]
            start = _latest_start(shop, room, heat, step, machine, min(latest, wished))
            if start == NONE or (as_wished and start != wished):
                continue
            following = begun_by(room.booked, machine, start)
            idle = FOREVER - 1
            if following < room.booked.marks[machine, COUNT]:
                idle = room.booked.at[machine, following, 0] - start - length
            if latest - start < least_wait or (latest - start == least_wait and idle < least_idle):
                least_wait = latest - start
                least_idle = idle
                table[heat, step, MACHINE] = machine
                table[heat, step, START] = start
        if least_wait < FOREVER and least_wait <= shop.wait_limit:
            step += 1
        elif least_wait == FOREVER or step == 1 or as_wished:
            return False
        else:
            step -= 1
            table[heat, step, _LATEST] = table[heat, step, START] - (least_wait - shop.wait_limit)
    return True


@inner_kernel
def release(shop: Shop, room: Room, first: int, end: int) -> None:
    for heat in range(first, end):
        for step in range(1, shop.heats[heat, STEPS]):
            unbook(room.booked, room.table[heat, step, MACHINE], room.table[heat, step, START])


@inner_kernel
def fit_at(shop: Shop, room: Room, cast: int, caster: int, start: int, as_wished: bool) -> bool:
    """Books the machines, if all the heats fit. `as_wished` keeps the wished steps' machines and distances."""
    first = shop.casts[cast, FIRST]
    end = shop.casts[cast, END]
    table = room.table
    anchor = shop.casts[cast, ANCHOR]
    if anchor != NONE and (start != anchor or shop.machines[caster, PREPARED] != cast):
        return False
    start += shop.length[cast, caster]
    for heat in range(end - 1, first - 1, -1):
        start -= shop.time[heat, 0, caster]
        table[heat, 0, MACHINE] = caster
        table[heat, 0, START] = start
        if not _fit_heat(shop, room, heat, start - room.wishes[heat, 0, START], as_wished):
            release(shop, room, heat + 1, end)
            return False
        for step in range(1, shop.heats[heat, STEPS]):
            machine = table[heat, step, MACHINE]
            begins = table[heat, step, START]
            book(room.booked, machine, begins, begins + shop.time[heat, step, machine])
    return True
