"""The neighbourhood of the annealing: the random changes that it makes to a candidate.

Each move changes `table` in place, at the given heat and step or at the heat's cast. It returns which heats are to keep
their machines when the candidate is timed (KEEP_ALL, KEEP_NONE or one heat), or NO_MOVE if it cannot be made.
"""

import math

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel
from flowbatch.core.search.annealing import RandomState, random_below
from flowbatch.core.ticks import Ints
from flowbatch.melt.construction.spans import Spans, latest_end
from flowbatch.melt.plant.shop import (
    CAST,
    END,
    FIRST,
    FIXED_START,
    HOLD,
    MACHINE,
    NONE,
    REMOVAL,
    SETUP,
    START,
    STEP_COUNT,
    WAIT,
    Shop,
)
from flowbatch.melt.search.timing import KEEP_ALL, KEEP_NONE

NO_MOVE = -3
_SHORTEST = 48  # parts of a typical step: the least distance that is drawn as often as each longer one
_DRAWS = 1_000  # into which a draw cuts the range from 0 to 1

# Each move draws one of several equally likely variants. A draw that has no name here gives the plain move.
# `exchange_work`: the stretch of time.
_SINCE_THE_START = 0
_TO_THE_END = 1
_LONGER = 2
_LONGER_TOO = 3
_STRETCH_VARIANTS = 6
# `hold_back`: what becomes of a hold.
_ANEW = 0
_NUDGED = 1
_HOLD_VARIANTS = 4
# `shift_casts`: which other casts move along.
_WITH_LATER = 0
_WITH_EARLIER = 1
_WITH_SOME = 2
_WITH_ITS_CASTER = 3
_WITH_ALL = 4
_SHIFT_VARIANTS = 10
# `change_caster`: which other casts the two casters exchange.
_ALL_TOO = 0
_LATER_TOO = 1
_CASTER_VARIANTS = 4
# `relocate`: where the cast goes, relative to the other.
_BESIDE = 0
_AFTER = 1
_BEFORE = 2
_SWAP_STARTS = 3
_PLACE_VARIANTS = 6


@inner_kernel
def _distance(shop: Shop, rng: RandomState, steps: float) -> int:
    """Draw a distance in ticks, forwards or backwards, of up to that many typical steps.

    Each doubling is as likely as the last.
    """
    size = shop.typical_step / _SHORTEST * math.exp(math.log(steps * _SHORTEST) * random_below(rng, _DRAWS) / _DRAWS)
    if random_below(rng, 4) == 0:  # down to the single tick
        size *= random_below(rng, _DRAWS) / _DRAWS
    return max(1, int(size)) * (2 * random_below(rng, 2) - 1)


@inner_inline_kernel
def _any_option(shop: Shop, rng: RandomState, heat: int, step: int) -> int:
    """Draw one of the machines that can take a step."""
    return shop.options[heat, step, 1 + random_below(rng, shop.options[heat, step, 0])]


@inner_inline_kernel
def _other_option(shop: Shop, rng: RandomState, heat: int, step: int, machine: int) -> int:
    """Draw one of the machines that can take a step, other than `machine`."""
    count = shop.options[heat, step, 0]
    other = shop.options[heat, step, 1 + random_below(rng, count - 1)]
    return shop.options[heat, step, count] if other == machine else other


@inner_inline_kernel
def _counterpart(machine: int, one: int, other: int) -> int:
    """Return the other machine of a pair, or NONE if `machine` is not in the pair."""
    if machine == one:
        return other
    return one if machine == other else NONE


@inner_kernel
def reassign(shop: Shop, rng: RandomState, table: Ints, heat: int, step: int) -> int:
    """Move a step to another machine."""
    if shop.options[heat, step, 0] == 1:
        return NO_MOVE
    table[heat, step, MACHINE] = _other_option(shop, rng, heat, step, table[heat, step, MACHINE])
    table[heat, step, HOLD] = 0
    return heat if random_below(rng, 2) else KEEP_ALL


@inner_kernel
def exchange_work(shop: Shop, rng: RandomState, table: Ints, heat: int, step: int) -> int:
    """Let a step's machine and another exchange all the steps that start within a stretch of time."""
    if shop.options[heat, step, 0] == 1:
        return NO_MOVE
    one = table[heat, step, MACHINE]
    other = _other_option(shop, rng, heat, step, one)
    since = table[heat, step, START] - shop.typical_step // 2
    until = table[heat, step, START] + shop.typical_step // 2
    way = random_below(rng, _STRETCH_VARIANTS)
    if way == _SINCE_THE_START:
        since = -FOREVER
    elif way == _TO_THE_END:
        until = FOREVER
    elif _LONGER <= way <= _LONGER_TOO:
        until += shop.typical_step * random_below(rng, 4 * _DRAWS) // _DRAWS
    for each in range(len(table)):
        for at in range(1, shop.heats[each, STEP_COUNT]):
            machine = table[each, at, MACHINE]
            target = _counterpart(machine, one, other)
            if target != NONE and since <= table[each, at, START] <= until and shop.time[each, at, target] != NONE:
                table[each, at, MACHINE] = target
    return KEEP_NONE if random_below(rng, 2) else KEEP_ALL


@inner_inline_kernel
def _hold_to_go_first(shop: Shop, table: Ints, heat: int, step: int) -> int:
    """Return the hold that puts a step before the one that it now follows on its machine, or 0 if it is first."""
    machine = table[heat, step, MACHINE]
    latest = -FOREVER
    hold = 0
    for each in range(len(table)):
        for at in range(1, shop.heats[each, STEP_COUNT]):
            if table[each, at, MACHINE] == machine and latest < table[each, at, START] < table[heat, step, START]:
                latest = table[each, at, START]
                hold = -latest - shop.time[each, at, machine] - table[each, at, WAIT] + table[each, at, HOLD]
    due = table[heat, step, START] + shop.time[heat, step, machine] + table[heat, step, WAIT]
    return due + hold + 1 if latest > -FOREVER else 0


@inner_kernel
def hold_back(shop: Shop, rng: RandomState, table: Ints, heat: int, step: int) -> int:
    """Change a step's hold, which makes it end earlier than it has to.

    The new hold lets another step go after this one, takes over a part of the wait before it, or undoes either.
    """
    hold = table[heat, step, HOLD]
    way = random_below(rng, _HOLD_VARIANTS)
    if hold and way != _ANEW:
        hold = hold + _distance(shop, rng, 0.25) if way == _NUDGED else 0
    elif way == _NUDGED and step + 1 < shop.heats[heat, STEP_COUNT] and table[heat, step + 1, WAIT] > shop.wait_limit:
        hold = table[heat, step, WAIT] + table[heat, step + 1, WAIT] - shop.wait_limit
    elif random_below(rng, 3):
        hold = _hold_to_go_first(shop, table, heat, step)
    else:
        hold = table[heat, step, WAIT] + abs(_distance(shop, rng, 4.0))
    table[heat, step, HOLD] = max(0, min(hold, shop.wait_limit))
    for later in range(step - 1, 0, -1):  # what one wait cannot hold goes to the next
        hold -= table[heat, later + 1, HOLD]
        if hold > 0:
            table[heat, later, HOLD] = min(hold, shop.wait_limit)
    return KEEP_NONE if random_below(rng, 2) else KEEP_ALL


@inner_inline_kernel
def _put_cast(shop: Shop, table: Ints, cast: int, caster: int, start: int) -> None:
    """Give a cast this caster and start, unless it is being poured or the caster cannot take it.

    Its steps forget their holds and waits, so that each looks for a machine.
    """
    if shop.casts[cast, FIXED_START] == NONE and shop.length[cast, caster] != NONE:
        table[shop.casts[cast, FIRST], 0, MACHINE] = caster
        table[shop.casts[cast, FIRST], 0, START] = max(0, start)
        for heat in range(shop.casts[cast, FIRST], shop.casts[cast, END]):
            for step in range(1, shop.heats[heat, STEP_COUNT]):
                table[heat, step, HOLD] = 0
                table[heat, step, WAIT] = 0


@inner_kernel
def shift_casts(shop: Shop, taken: Spans, rng: RandomState, table: Ints, heat: int) -> int:
    """Shift a cast earlier or later in time.

    Often others move along: those that start later, or earlier, or on its caster, or some at random, or all.
    """
    cast = shop.heats[heat, CAST]
    way = random_below(rng, _SHIFT_VARIANTS)
    by = _distance(shop, rng, 1.0 if random_below(rng, 4) else 32.0)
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
            or (way == _WITH_SOME and random_below(rng, 2) == 0)
            or (way == _WITH_ITS_CASTER and table[first, 0, MACHINE] == caster)
            or way == _WITH_ALL
        )
        if (other == cast or along) and shop.casts[other, FIXED_START] == NONE:
            table[first, 0, START] = max(0, begins + by)
    return KEEP_NONE if abs(by) > shop.typical_step // 4 or random_below(rng, 2) else KEEP_ALL


@inner_kernel
def change_caster(shop: Shop, rng: RandomState, table: Ints, heat: int) -> int:
    """Move a cast to another caster, where it keeps its start, its middle or its end.

    Often the two casters exchange their other casts too.
    """
    cast = shop.heats[heat, CAST]
    one = table[heat, 0, MACHINE]
    if shop.options[heat, 0, 0] == 1:
        return NO_MOVE
    other = _other_option(shop, rng, heat, 0, one)
    way = random_below(rng, _CASTER_VARIANTS)
    kept = random_below(rng, 3)  # 0 for the start, 1 for the middle, 2 for the end
    since = table[shop.casts[cast, FIRST], 0, START]
    for each in range(len(shop.casts)):
        caster = table[shop.casts[each, FIRST], 0, MACHINE]
        start = table[shop.casts[each, FIRST], 0, START]
        along = way == _ALL_TOO or (way == _LATER_TOO and start + shop.length[each, caster] > since)
        target = _counterpart(caster, one, other)
        if each == cast or (along and target != NONE):
            shorter_by = shop.length[each, caster] - shop.length[each, target]
            _put_cast(shop, table, each, target, start + shorter_by * kept // 2)
    return KEEP_NONE


@inner_kernel
def relocate(shop: Shop, rng: RandomState, table: Ints, heat: int) -> int:
    """Swap a cast with another, or put it right before or after that one, or near it in time on any caster."""
    cast = shop.heats[heat, CAST]
    other = random_below(rng, len(shop.casts))
    way = random_below(rng, _PLACE_VARIANTS)
    own = shop.casts[cast, FIRST]
    theirs = shop.casts[other, FIRST]
    caster = table[theirs, 0, MACHINE]
    start = table[theirs, 0, START]
    if other == cast or way == _BESIDE:
        ends = start + shop.length[other, caster] if random_below(rng, 2) else start
        _put_cast(shop, table, cast, _any_option(shop, rng, heat, 0), ends + _distance(shop, rng, 4.0))
    elif way == _AFTER:
        _put_cast(shop, table, cast, caster, start + 1)
    elif way == _BEFORE:
        between = shop.casts[cast, REMOVAL] + shop.casts[other, SETUP]
        _put_cast(
            shop, table, cast, caster, start - (shop.length[cast, caster] + between if random_below(rng, 2) else 1)
        )
    else:
        home = table[own, 0, MACHINE]
        begins = table[own, 0, START]
        _put_cast(shop, table, cast, home if way == _SWAP_STARTS else caster, start)
        _put_cast(shop, table, other, caster if way == _SWAP_STARTS else home, begins)
    return KEEP_NONE
