"""A lot's heats from the AOD to the caster: around the stops, and with no ladle waiting over the limit.

Starts are only ever pushed later, and only as far as some rule demands, which leads to the one earliest timetable.
"""

from typing import NamedTuple

from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.stops import AOD, CASTER, NOT_EVER, Stops, earliest_fit


class Heats(NamedTuple):
    number: int
    aod_time: int
    caster_time: int
    wait_limit: int
    buffer: int


@lean_kernel
def cast_unbroken(
    heats: Heats, stops: Stops, ready: tuple[int, int], give_up: int, melted: Ints, began: Ints
) -> tuple[int, int]:
    """From when the AOD and the caster are `ready`, to when the last heat has left each.

    `melted` gets the starts on the AOD. `began` opens with the last `buffer` casting starts, and gets these after them.
    If the cast cannot start by `give_up`, both times are NOT_EVER.
    """
    p1 = heats.aod_time
    p2 = heats.caster_time
    opening = ready[1]
    while opening <= give_up:
        opening = earliest_fit(stops, CASTER, opening, heats.number * p2)
        left = ready[0]
        cast = opening
        gap = 0
        for heat in range(heats.number):
            melted[heat] = earliest_fit(stops, AOD, max(left, cast - heats.wait_limit - p1), p1)
            began[heats.buffer + heat] = cast
            done = melted[heat] + p1
            gap = max(gap, done - cast)
            left = max(done, began[heat])
            cast = cast + p2
        if gap == 0:
            return left, cast
        opening += gap  # no earlier opening could avoid this gap
    return NOT_EVER, NOT_EVER


@lean_kernel
def cast_one_by_one(heats: Heats, stops: Stops, ready: tuple[int, int], melted: Ints, began: Ints) -> tuple[int, int]:
    """Like `cast_unbroken`, but the caster may wait between heats. A single heat must be known to fit."""
    p1 = heats.aod_time
    p2 = heats.caster_time
    left, cast = ready
    for heat in range(heats.number):
        while True:
            done = earliest_fit(stops, AOD, max(left, cast - heats.wait_limit - p1), p1) + p1
            cast = earliest_fit(stops, CASTER, max(done, cast), p2)
            if cast - done <= heats.wait_limit:
                break
        melted[heat] = done - p1
        began[heats.buffer + heat] = cast
        left = max(done, began[heat])
        cast = cast + p2
    return left, cast
