"""Times a sketch: the casts from their wished starts on, then all other steps backwards, each as late as it can be.

A sketch is a timetable of which only the machines, the holds and the casts' starts count. With its waits as holds, any
timetable is its own sketch. A broken rule is measured in ticks, so that the search can fine it.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, first_fit
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel
from flowbatch.core.ticks import Ints
from flowbatch.melt.construction.spans import Spans, latest_end
from flowbatch.melt.plant.shop import (
    AFTER_GRADE,
    AFTER_SETUP,
    AFTER_START,
    ANCHOR,
    END,
    FIRST,
    FREE,
    GRACE,
    HEAT_BITS,
    HOLD,
    HOME,
    MACHINE,
    NONE,
    ORIGIN,
    RANK,
    START,
    STEPS,
    WAIT,
    Shop,
    date_cost,
    earliest_first,
    ready_for,
    ready_for_cast,
)

KEEP_ALL, KEEP_NONE = -2, -1  # of the heats' machines; or else only that heat's
_FORBIDDEN = 4  # usual steps, as the size of a breach that has none
_HEAT_MASK = (1 << HEAT_BITS) - 1


class Bench(NamedTuple):
    """What one search writes to."""

    taken: Spans  # closed hours, and the work of casts that are not being planned
    casts: Ints  # in order of their wished starts
    heats: Ints  # in order of the ends of their last steps before the caster
    queue: Ints
    step: Ints  # each heat's next to be timed
    chain: Ints  # for each cast, the most casts up to it on its caster that have not moved
    last: Ints  # each machine's last cast
    edge: Ints  # and when that ends; or the start of the machine's earliest step so far


def new_bench(shop: Shop, taken: Spans) -> Bench:
    sizes = [len(shop.casts), *[len(shop.heats)] * 3, len(shop.casts), *[len(shop.machines)] * 2]
    return Bench(taken, *map(np.arange, sizes))


@inner_kernel
def time_casts(shop: Shop, bench: Bench, table: Ints) -> tuple[float, float, int]:
    """Returns the cost of the finish and the due times, the sum over the heats of their casts' ends, and the breach."""
    order = bench.casts
    cost = 0.0
    ends = 0.0
    breach = 0
    finish = shop.least_finish
    for at in range(1, len(order)):
        cast = order[at]
        start = table[shop.casts[order[at], FIRST], 0, START]
        while at and table[shop.casts[order[at - 1], FIRST], 0, START] > start:
            order[at] = order[at - 1]
            at = at - 1
        order[at] = cast
    for machine in range(len(bench.last)):
        bench.last[machine] = NONE
    for cast in order:
        first = shop.casts[cast, FIRST]
        caster = table[first, 0, MACHINE]
        ready = ready_for_cast(shop, caster, bench.last[caster], bench.edge[caster], cast)
        if ready == FOREVER:
            breach += _FORBIDDEN * shop.usual
            ready = shop.machines[caster, FREE] if bench.last[caster] == NONE else bench.edge[caster]
        time = first_fit(shop.hours, caster, max(ready, table[first, 0, START]), shop.length[cast, caster])
        if shop.casts[cast, ANCHOR] != NONE:
            breach += abs(time - shop.casts[cast, ANCHOR])
        for heat in range(first, shop.casts[cast, END]):
            table[heat, 0, MACHINE] = caster
            table[heat, 0, START] = time
            time += shop.time[heat, 0, caster]
            cost += date_cost(shop, heat, time)
        bench.last[caster] = cast
        bench.edge[caster] = time
        finish = max(finish, time)
        ends += float(time) * (shop.casts[cast, END] - first)
        if time > shop.horizon:
            return np.inf, ends, breach
    for caster in range(len(bench.last)):
        if shop.machines[caster, AFTER_START] != NONE:
            setup = shop.machines[caster, AFTER_SETUP]
            grade = shop.machines[caster, AFTER_GRADE]
            ready = ready_for(shop, caster, bench.last[caster], bench.edge[caster], setup, grade)
            breach += (
                _FORBIDDEN * shop.usual if ready == FOREVER else max(0, ready - shop.machines[caster, AFTER_START])
            )
    return cost + float(finish) * shop.finish_rate, ends, breach


@inner_kernel
def count_moves(shop: Shop, bench: Bench, table: Ints) -> int:
    """After `time_casts`."""
    moves = 0
    for machine in range(len(bench.last)):
        bench.last[machine] = 0
    for at, cast in enumerate(bench.casts):
        home = shop.casts[cast, HOME]
        bench.chain[cast] = 0
        moves += home != NONE
        if home == table[shop.casts[cast, FIRST], 0, MACHINE]:
            for other in bench.casts[:at]:
                if shop.casts[other, HOME] == home and shop.casts[other, RANK] < shop.casts[cast, RANK]:
                    bench.chain[cast] = max(bench.chain[cast], bench.chain[other])
            bench.chain[cast] += 1
            if bench.chain[cast] > bench.last[home]:
                moves = moves - 1
                bench.last[home] = bench.chain[cast]
    return moves


@inner_inline_kernel
def _due_by(shop: Shop, table: Ints, heat: int, step: int, machine: int) -> int:
    """When a step has to end on that machine, for the next."""
    return table[heat, step - 1, START] - shop.transport[machine, table[heat, step - 1, MACHINE]]


@inner_inline_kernel
def _key(shop: Shop, table: Ints, heat: int, step: int) -> int:
    due = _due_by(shop, table, heat, step, table[heat, step, MACHINE]) - table[heat, step, HOLD]
    return (due << HEAT_BITS) + heat


@inner_inline_kernel
def _at_first_step(shop: Shop, table: Ints, heat: int, step: int) -> tuple[int, int]:
    """The wait of a heat that is under way, and the breach."""
    wait = table[heat, step, START] - earliest_first(shop, heat, table[heat, step, MACHINE])
    if shop.heats[heat, ORIGIN] == NONE or wait < 0:
        return 0, max(0, -wait)
    return wait, max(0, wait - shop.heats[heat, GRACE])


@inner_kernel
def time_steps(
    shop: Shop, bench: Bench, table: Ints, kept: int, wait_price: float, fine: float, most: float
) -> tuple[int, int]:
    """Returns the waiting and the breach, or gives up with a breach of FOREVER once their price is above `most`.

    A step that would wait longer than it did looks for a better machine, unless its heat's are `kept`.
    """
    queue = bench.queue
    size = 0
    waiting = 0
    breach = 0
    for machine in range(len(bench.edge)):
        bench.edge[machine] = FOREVER
    for heat in bench.heats:
        if shop.heats[heat, STEPS] == 1:
            wait, short = _at_first_step(shop, table, heat, 0)
            waiting = waiting + wait
            breach = breach + short
        else:
            key = _key(shop, table, heat, 1)
            at = size
            while at and queue[at - 1] > key:
                queue[at] = queue[at - 1]
                at = at - 1
            queue[at] = key
            size = size + 1
            bench.step[heat] = 1
    if size == len(queue):
        for at in range(size):
            bench.heats[at] = queue[at] & _HEAT_MASK
    while size:
        heat = queue[size - 1] & _HEAT_MASK
        step = bench.step[heat]
        machine = table[heat, step, MACHINE]
        hold = table[heat, step, HOLD]
        due = _due_by(shop, table, heat, step, machine)
        length = shop.time[heat, step, machine]
        end = latest_end(bench.taken, machine, min(due - hold, bench.edge[machine]), length)
        wait = due - end
        short = max(0, shop.machines[machine, FREE] - end + length)
        if kept != KEEP_ALL and kept != heat and wait + short > table[heat, step, WAIT]:
            for option in range(1, shop.options[heat, step, 0] + 1):
                other = shop.options[heat, step, option]
                due = _due_by(shop, table, heat, step, other)
                time = shop.time[heat, step, other]
                ends = latest_end(bench.taken, other, min(due - hold, bench.edge[other]), time)
                lacks = max(0, shop.machines[other, FREE] - ends + time)
                if due - ends + lacks < wait + short:
                    machine = other
                    length = time
                    end = ends
                    wait = due - ends
                    short = lacks
        table[heat, step, MACHINE] = machine
        table[heat, step, START] = end - length
        table[heat, step, WAIT] = wait
        bench.edge[machine] = end - length
        waiting = waiting + wait
        breach = breach + max(0, wait - shop.wait_limit)
        if step + 1 == shop.heats[heat, STEPS]:
            wait, early = _at_first_step(shop, table, heat, step)
            waiting = waiting + wait
            breach = breach + max(short, early)
            size = size - 1
        else:
            key = _key(shop, table, heat, step + 1)
            at = size - 1
            while at and queue[at - 1] > key:
                queue[at] = queue[at - 1]
                at = at - 1
            queue[at] = key
            bench.step[heat] = step + 1
            breach = breach + short
        if waiting * wait_price + breach * fine > most:
            return waiting, FOREVER
    return waiting, breach
