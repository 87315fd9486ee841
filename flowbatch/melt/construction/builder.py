"""Builds a timetable by greedy insertion, like a serial schedule generation scheme whose activities are casts.

The casts are taken in a given order, and none moves once it is placed. Each takes its preferred place, or else the
first in which it keeps every rule.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import inner_kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.melt.construction.fitting import Bookings, caster_start, fit_at, unbook_heats
from flowbatch.melt.construction.spans import closed_spans, spans_of
from flowbatch.melt.plant.shop import (
    END,
    FIRST,
    FIXED_START,
    HOLD,
    MACHINE,
    NONE,
    START,
    Shop,
    due_date_cost,
    new_timetable,
)

# How many starts are tried within the length of a typical step.
COARSE = 8
FINE = 64
_FAR = 1_000  # a stride is at least this part of the way so far, which bounds the search for a cast that never fits


class Built(NamedTuple):
    """`Built` is the outcome of `Builder.build`. Its timetable is whole only if no cast is stuck."""

    table: Ints
    stuck: Ints  # the casts that found no place


class Builder:
    """A `Builder` builds timetables for one shop. `closed` has each machine's unavailable spans, if they are known."""

    def __init__(self, shop: Shop, closed: list[Ints] | None = None) -> None:
        self.shop = shop
        self.closed = closed or closed_spans(shop)

    def build(self, cast_order: Ints, preferred: Ints, earliest: Ints, density: int = COARSE) -> Built:
        """Insert the casts in `cast_order`, each at its place in the `preferred` timetable or as soon after as it fits.

        A cast without a preferred place is tried on each caster, from its time in `earliest` on. `density` is the
        number of starts that are tried within a typical step.
        """
        shop = self.shop
        nothing = np.empty((0, 2), dtype=np.int64)
        booked = spans_of([nothing] * len(shop.machines), room=int(np.prod(shop.time.shape[:2])))
        placed = np.zeros(len(cast_order), dtype=np.int64)
        bookings = Bookings(spans_of(self.closed), booked, placed, new_timetable(shop), preferred)
        stride = max(1, shop.typical_step // density)
        left = cast_order.tolist()
        count = 0
        while left:
            stuck = []
            for cast in left:
                if _place(shop, bookings, count, cast, earliest[cast], stride):
                    count += 1
                else:
                    stuck.append(cast)
            # A cast whose change of grade is forbidden, or too long for its fixed start, may follow a later one.
            may_follow_another = (shop.change == NONE).any() or (shop.casts[stuck, FIXED_START] != NONE).any()
            worth_retrying = len(stuck) < len(left) and may_follow_another
            left = stuck
            if not worth_retrying:
                break
        bookings.table[:, :, HOLD] = 0
        return Built(bookings.table, np.array(left, dtype=np.int64))


@inner_kernel
def _fits(shop: Shop, bookings: Bookings, cast: int, caster: int, start: int) -> bool:
    """Return whether a cast fits at this caster and start, and book its machines if so.

    Its preferred steps are tried first, and then any.
    """
    as_preferred = bookings.preferred[shop.casts[cast, FIRST], 0, MACHINE] != NONE
    while not fit_at(shop, bookings, cast, caster, start, as_preferred):
        if not as_preferred:
            return False
        as_preferred = False
    return True


@inner_kernel
def _first_start(shop: Shop, bookings: Bookings, count: int, cast: int, caster: int, since: int, stride: int) -> int:
    """Return an early start, from `since` on, at which a whole cast fits on this caster, or FOREVER.

    It strides ahead until the cast fits, and then bisects its way back. Nothing stays booked.
    """
    failed = since - 1
    found = FOREVER
    start = since
    quiet = max(since, shop.steady_from)  # from then on the plant is empty, and its hours only repeat
    if count:
        quiet = max(quiet, bookings.table[shop.casts[bookings.placed[count - 1], FIRST], 0, START] + shop.search_span)
    while start < found:
        start = caster_start(shop, bookings, count, cast, caster, start)
        is_in_reach = start < found and start <= shop.horizon - shop.length[cast, caster]
        fits = is_in_reach and _fits(shop, bookings, cast, caster, start)
        if fits:
            unbook_heats(shop, bookings, shop.casts[cast, FIRST], shop.casts[cast, END])
            found = start
        else:
            failed = start
        if found < FOREVER:
            start = (failed + found + 1) // 2
        elif start >= min(shop.horizon, quiet + shop.search_span) or shop.casts[cast, FIXED_START] != NONE:
            break
        else:
            start += max(stride, (start - since) // _FAR)
    return found


@lean_kernel
def _place(shop: Shop, bookings: Bookings, count: int, cast: int, earliest: int, stride: int) -> bool:
    """Book a cast, add it to the `count` placed ones, and return True; or return False if it fits nowhere.

    It takes its preferred caster if it fits there at all. Otherwise it takes the one on which its due times cost least,
    and then the one on which it ends first.
    """
    first = shop.casts[cast, FIRST]
    table = bookings.table
    preferred_caster = bookings.preferred[first, 0, MACHINE]
    least = (np.inf, FOREVER)
    best = NONE
    best_start = FOREVER
    if preferred_caster != NONE:
        earliest = bookings.preferred[first, 0, START]
        for other in bookings.placed[:count]:  # it keeps its turn on its caster
            head = shop.casts[other, FIRST]
            if (
                table[head, 0, MACHINE] == preferred_caster
                and bookings.preferred[head, 0, START] < bookings.preferred[first, 0, START]
            ):
                earliest = max(earliest, table[head, 0, START])
    if shop.casts[cast, FIXED_START] != NONE:
        earliest = shop.casts[cast, FIXED_START]
    for option in range(shop.options[first, 0, 0] + 1):  # option 0 stands for the preferred caster
        caster = shop.options[first, 0, option] if option else preferred_caster
        start = FOREVER if caster == NONE else _first_start(shop, bookings, count, cast, caster, earliest, stride)
        if start == FOREVER:
            continue
        cost = 0.0
        end = start
        for heat in range(first, shop.casts[cast, END]):
            end += shop.time[heat, 0, caster]
            cost += due_date_cost(shop, heat, end)
        if (cost, end) < least:
            least = (cost, end)
            best = caster
            best_start = start
        if caster == preferred_caster:
            break
    if best == NONE or not _fits(shop, bookings, cast, best, best_start):
        return False
    while count and table[shop.casts[bookings.placed[count - 1], FIRST], 0, START] > best_start:
        bookings.placed[count] = bookings.placed[count - 1]
        count = count - 1
    bookings.placed[count] = cast
    return True
