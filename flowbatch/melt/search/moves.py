"""The changes that the search makes to a sketch. Each returns whose machines the timing is to keep, or NO_MOVE."""

import math

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel
from flowbatch.core.search.annealing import Dice, below
from flowbatch.core.ticks import Ints
from flowbatch.melt.construction.spans import Spans, latest_end
from flowbatch.melt.plant.shop import (
    ANCHOR,
    CAST,
    END,
    FIRST,
    HOLD,
    MACHINE,
    NONE,
    REMOVAL,
    SETUP,
    START,
    STEPS,
    WAIT,
    Shop,
)
from flowbatch.melt.search.timing import KEEP_ALL, KEEP_NONE

NO_MOVE = -3
_SHORTEST = 48  # parts of a usual step: the least distance that is drawn as often as each longer one
_DRAWS = 1_000
# A row for each move: its ways, and last the number of equal draws. A draw that has no name gives the plain move.
_SINCE_THE_START = 0
_TO_THE_END = 1
_LONGER = 2
_LONGER_TOO = 3
_STRETCHES = 6
_ANEW = 0
_NUDGED = 1
_HOLDINGS = 4
_WITH_LATER = 0
_WITH_EARLIER = 1
_WITH_SOME = 2
_WITH_ITS_CASTER = 3
_WITH_ALL = 4
_COMPANIES = 10
_ALL_TOO = 0
_LATER_TOO = 1
_EXCHANGES = 4
_BESIDE = 0
_AFTER = 1
_BEFORE = 2
_SWAP_STARTS = 3
_PLACES = 6


@inner_kernel
def _distance(shop: Shop, dice: Dice, steps: float) -> int:
    """Forwards or backwards, up to that many usual steps. Each doubling is as likely as the last."""
    size = shop.usual / _SHORTEST * math.exp(math.log(steps * _SHORTEST) * below(dice, _DRAWS) / _DRAWS)
    if below(dice, 4) == 0:  # down to the single tick
        size *= below(dice, _DRAWS) / _DRAWS
    return max(1, int(size)) * (2 * below(dice, 2) - 1)


@inner_inline_kernel
def _any_option(shop: Shop, dice: Dice, heat: int, step: int) -> int:
    return shop.options[heat, step, 1 + below(dice, shop.options[heat, step, 0])]


@inner_inline_kernel
def _other_option(shop: Shop, dice: Dice, heat: int, step: int, machine: int) -> int:
    count = shop.options[heat, step, 0]
    other = shop.options[heat, step, 1 + below(dice, count - 1)]
    return shop.options[heat, step, count] if other == machine else other


@inner_kernel
def reassign(shop: Shop, dice: Dice, table: Ints, heat: int, step: int) -> int:
    if shop.options[heat, step, 0] == 1:
        return NO_MOVE
    table[heat, step, MACHINE] = _other_option(shop, dice, heat, step, table[heat, step, MACHINE])
    table[heat, step, HOLD] = 0
    return heat if below(dice, 2) else KEEP_ALL


@inner_kernel
def exchange_work(shop: Shop, dice: Dice, table: Ints, heat: int, step: int) -> int:
    """Two machines exchange the steps that start within a stretch of time."""
    if shop.options[heat, step, 0] == 1:
        return NO_MOVE
    one = table[heat, step, MACHINE]
    other = _other_option(shop, dice, heat, step, one)
    since = table[heat, step, START] - shop.usual // 2
    until = table[heat, step, START] + shop.usual // 2
    way = below(dice, _STRETCHES)
    if way == _SINCE_THE_START:
        since = -FOREVER
    elif way == _TO_THE_END:
        until = FOREVER
    elif _LONGER <= way <= _LONGER_TOO:
        until += shop.usual * below(dice, 4 * _DRAWS) // _DRAWS
    for each in range(len(table)):
        for at in range(1, shop.heats[each, STEPS]):
            machine = table[each, at, MACHINE]
            target = other if machine == one else one if machine == other else NONE
            if target != NONE and since <= table[each, at, START] <= until and shop.time[each, at, target] != NONE:
                table[each, at, MACHINE] = target
    return KEEP_NONE if below(dice, 2) else KEEP_ALL


@inner_inline_kernel
def _hold_to_go_first(shop: Shop, table: Ints, heat: int, step: int) -> int:
    """That puts a step before the one that it now follows on its machine."""
    machine = table[heat, step, MACHINE]
    latest = -FOREVER
    hold = 0
    for each in range(len(table)):
        for at in range(1, shop.heats[each, STEPS]):
            if table[each, at, MACHINE] == machine and latest < table[each, at, START] < table[heat, step, START]:
                latest = table[each, at, START]
                hold = -latest - shop.time[each, at, machine] - table[each, at, WAIT] + table[each, at, HOLD]
    due = table[heat, step, START] + shop.time[heat, step, machine] + table[heat, step, WAIT]
    return due + hold + 1 if latest > -FOREVER else 0


@inner_kernel
def hold_back(shop: Shop, dice: Dice, table: Ints, heat: int, step: int) -> int:
    """Lets another step go after this one, takes over a part of the wait before it, or undoes either."""
    hold = table[heat, step, HOLD]
    way = below(dice, _HOLDINGS)
    if hold and way != _ANEW:
        hold = hold + _distance(shop, dice, 0.25) if way == _NUDGED else 0
    elif way == _NUDGED and step + 1 < shop.heats[heat, STEPS] and table[heat, step + 1, WAIT] > shop.wait_limit:
        hold = table[heat, step, WAIT] + table[heat, step + 1, WAIT] - shop.wait_limit
    elif below(dice, 3):
        hold = _hold_to_go_first(shop, table, heat, step)
    else:
        hold = table[heat, step, WAIT] + abs(_distance(shop, dice, 4.0))
    table[heat, step, HOLD] = max(0, min(hold, shop.wait_limit))
    for later in range(step - 1, 0, -1):  # what one wait cannot hold goes to the next
        hold -= table[heat, later + 1, HOLD]
        if hold > 0:
            table[heat, later, HOLD] = min(hold, shop.wait_limit)
    return KEEP_NONE if below(dice, 2) else KEEP_ALL


@inner_inline_kernel
def _put(shop: Shop, table: Ints, cast: int, caster: int, start: int) -> None:
    """Its steps forget their holds and waits, so that each looks for a machine."""
    if shop.casts[cast, ANCHOR] == NONE and shop.length[cast, caster] != NONE:
        table[shop.casts[cast, FIRST], 0, MACHINE] = caster
        table[shop.casts[cast, FIRST], 0, START] = max(0, start)
        for heat in range(shop.casts[cast, FIRST], shop.casts[cast, END]):
            for step in range(1, shop.heats[heat, STEPS]):
                table[heat, step, HOLD] = table[heat, step, WAIT] = 0


@inner_kernel
def shift_casts(shop: Shop, taken: Spans, dice: Dice, table: Ints, heat: int) -> int:
    """One cast; or with it those that start later, or earlier, or on its caster, or some at random."""
    cast = shop.heats[heat, CAST]
    way = below(dice, _COMPANIES)
    by = _distance(shop, dice, 1.0 if below(dice, 4) else 32.0)
    caster = table[heat, 0, MACHINE]
    start = table[shop.casts[cast, FIRST], 0, START]
    if by < 0:  # a cast that would then meet closed hours ends just before them
        by = latest_end(taken, caster, start + by + shop.length[cast, caster], shop.length[cast, caster])
        by -= start + shop.length[cast, caster]
    for other in range(len(shop.casts)):
        first = shop.casts[other, FIRST]
        begins = table[first, 0, START]
        along = (
            (way == _WITH_LATER and begins >= start)
            or (way == _WITH_EARLIER and begins <= start)
            or (way == _WITH_SOME and below(dice, 2) == 0)
            or (way == _WITH_ITS_CASTER and table[first, 0, MACHINE] == caster)
            or way == _WITH_ALL
        )
        if (other == cast or along) and shop.casts[other, ANCHOR] == NONE:
            table[first, 0, START] = max(0, begins + by)
    return KEEP_NONE if abs(by) > shop.usual // 4 or below(dice, 2) else KEEP_ALL


@inner_kernel
def change_caster(shop: Shop, dice: Dice, table: Ints, heat: int) -> int:
    """The cast keeps its start, its middle or its end. Often the two casters exchange their other casts too."""
    cast = shop.heats[heat, CAST]
    one = table[heat, 0, MACHINE]
    if shop.options[heat, 0, 0] == 1:
        return NO_MOVE
    other = _other_option(shop, dice, heat, 0, one)
    way = below(dice, _EXCHANGES)
    kept = below(dice, 3)
    since = table[shop.casts[cast, FIRST], 0, START]
    for each in range(len(shop.casts)):
        caster = table[shop.casts[each, FIRST], 0, MACHINE]
        start = table[shop.casts[each, FIRST], 0, START]
        along = way == _ALL_TOO or (way == _LATER_TOO and start + shop.length[each, caster] > since)
        target = other if caster == one else one if caster == other else NONE
        if each == cast or (along and target != NONE):
            _put(shop, table, each, target, start + (shop.length[each, caster] - shop.length[each, target]) * kept // 2)
    return KEEP_NONE


@inner_kernel
def relocate(shop: Shop, dice: Dice, table: Ints, heat: int) -> int:
    """Puts a cast into another's place, or right before or after it, or beside it on any caster."""
    cast = shop.heats[heat, CAST]
    other = below(dice, len(shop.casts))
    way = below(dice, _PLACES)
    own = shop.casts[cast, FIRST]
    theirs = shop.casts[other, FIRST]
    caster = table[theirs, 0, MACHINE]
    start = table[theirs, 0, START]
    if other == cast or way == _BESIDE:
        ends = start + shop.length[other, caster] if below(dice, 2) else start
        _put(shop, table, cast, _any_option(shop, dice, heat, 0), ends + _distance(shop, dice, 4.0))
    elif way == _AFTER:
        _put(shop, table, cast, caster, start + 1)
    elif way == _BEFORE:
        between = shop.casts[cast, REMOVAL] + shop.casts[other, SETUP]
        _put(shop, table, cast, caster, start - (shop.length[cast, caster] + between if below(dice, 2) else 1))
    else:
        home = table[own, 0, MACHINE]
        begins = table[own, 0, START]
        _put(shop, table, cast, home if way == _SWAP_STARTS else caster, start)
        _put(shop, table, other, caster if way == _SWAP_STARTS else home, begins)
    return KEEP_NONE
