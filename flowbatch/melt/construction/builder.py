"""Builds a timetable cast by cast. Each takes its wished place, or else the first in which it keeps every rule."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import inner_kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.melt.construction.fitting import Room, caster_start, fit_at, release
from flowbatch.melt.construction.spans import closed_in, spans_of
from flowbatch.melt.plant.shop import ANCHOR, END, FIRST, HOLD, MACHINE, NONE, START, Shop, date_cost, new_timetable

COARSE, FINE = 8, 64  # starts that are tried within the usual length of a step
_FAR = 1_000  # a stride is at least this part of the way so far, which bounds the search for a cast that never fits


class Built(NamedTuple):
    table: Ints
    stuck: Ints  # the casts that found no place


class Builder:
    def __init__(self, shop: Shop, closed: list[Ints] | None = None) -> None:
        self.shop = shop
        self.closed = closed or closed_in(shop)

    def build(self, turns: Ints, wishes: Ints, earliest: Ints, density: int = COARSE) -> Built:
        """A cast without a wished start is tried from its `earliest` on, and on each caster."""
        shop = self.shop
        nothing = np.empty((0, 2), dtype=np.int64)
        booked = spans_of([nothing] * len(shop.machines), int(np.prod(shop.time.shape[:2])))
        room = Room(spans_of(self.closed), booked, np.zeros(len(turns), dtype=np.int64), new_timetable(shop), wishes)
        left = turns.tolist()
        count = 0
        stride = max(1, shop.usual // density)
        while left:  # a cast that may follow none so far may follow a later one
            stuck = []
            for cast in left:
                if _place(shop, room, count, cast, earliest[cast], stride):
                    count += 1
                else:
                    stuck.append(cast)
            if len(stuck) == len(left) or not (shop.change == NONE).any():
                left = stuck
                break
            left = stuck
        room.table[:, :, HOLD] = 0
        return Built(room.table, np.array(left, dtype=np.int64))


@inner_kernel
def _fits(shop: Shop, room: Room, cast: int, caster: int, start: int) -> bool:
    """It books the machines if so."""
    tried_as_wished = room.wishes[shop.casts[cast, FIRST], 0, MACHINE] != NONE
    while not fit_at(shop, room, cast, caster, start, tried_as_wished):
        if not tried_as_wished:
            return False
        tried_as_wished = False
    return True


@inner_kernel
def _first_start(shop: Shop, room: Room, count: int, cast: int, caster: int, since: int, stride: int) -> int:
    """Or FOREVER. It strides ahead until the cast fits, and then halves its way back."""
    failed = since - 1
    found = FOREVER
    start = since
    quiet = max(since, shop.settled)
    if count:
        quiet = max(quiet, room.table[shop.casts[room.placed[count - 1], FIRST], 0, START] + shop.patience)
    while start < found:
        start = caster_start(shop, room, count, cast, caster, start)
        fits = start < min(found, shop.horizon - shop.length[cast, caster]) and _fits(shop, room, cast, caster, start)
        if fits:
            release(shop, room, shop.casts[cast, FIRST], shop.casts[cast, END])
            found = start
        else:
            failed = start
        if found < FOREVER:
            start = (failed + found + 1) // 2
        elif start >= min(shop.horizon, quiet + shop.patience) or shop.casts[cast, ANCHOR] != NONE:
            break
        else:
            start += max(stride, (start - since) // _FAR)
    return found


@lean_kernel
def _place(shop: Shop, room: Room, count: int, cast: int, earliest: int, stride: int) -> bool:
    first = shop.casts[cast, FIRST]
    table = room.table
    wished = room.wishes[first, 0, MACHINE]
    least = (np.inf, FOREVER)
    best = NONE
    best_start = FOREVER
    if wished != NONE:
        earliest = room.wishes[first, 0, START]
        for other in room.placed[:count]:  # it keeps its turn on its caster
            head = shop.casts[other, FIRST]
            if table[head, 0, MACHINE] == wished and room.wishes[head, 0, START] < room.wishes[first, 0, START]:
                earliest = max(earliest, table[head, 0, START])
    if shop.casts[cast, ANCHOR] != NONE:
        earliest = shop.casts[cast, ANCHOR]
    for option in range(shop.options[first, 0, 0] + 1):
        caster = shop.options[first, 0, option] if option else wished
        start = FOREVER if caster == NONE else _first_start(shop, room, count, cast, caster, earliest, stride)
        if start == FOREVER:
            continue
        cost = 0.0
        end = start
        for heat in range(first, shop.casts[cast, END]):
            end += shop.time[heat, 0, caster]
            cost += date_cost(shop, heat, end)
        if (cost, end) < least:
            least = (cost, end)
            best = caster
            best_start = start
        if caster == wished:
            break
    if best == NONE or not _fits(shop, room, cast, best, best_start):
        return False
    while count and table[shop.casts[room.placed[count - 1], FIRST], 0, START] > best_start:
        room.placed[count] = room.placed[count - 1]
        count = count - 1
    room.placed[count] = cast
    return True
