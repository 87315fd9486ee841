"""Times one lot's heats from the AOD to the caster, around the stops and with no ladle waiting over the limit.

Starts are only ever pushed later, and only as far as some rule demands, which leads to the one earliest timetable.
"""

from typing import NamedTuple

from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.stops import AOD, CASTER, NOT_EVER, Stops, earliest_fit


class Heats(NamedTuple):
    """`Heats` holds a lot's number of heats, the ticks that each takes, and the line's ladle limit and buffer size."""

    number: int
    aod_time: int
    caster_time: int
    wait_limit: int
    buffer: int


@lean_kernel
def cast_unbroken(
    heats: Heats, stops: Stops, ready: tuple[int, int], give_up: int, aod_starts: Ints, cast_starts: Ints
) -> tuple[int, int]:
    """Time the heats so that the caster never waits between them, and return when the last has left each machine.

    `ready` is when the AOD and the caster can take the first heat. `aod_starts` is filled with each heat's start on the
    AOD. `cast_starts` opens with the last `buffer` casting starts of earlier lots, and gets this lot's after them. If
    the cast cannot start by `give_up`, both returned times are NOT_EVER.
    """
    p1 = heats.aod_time
    p2 = heats.caster_time
    first_cast = ready[1]
    while first_cast <= give_up:
        first_cast = earliest_fit(stops, CASTER, first_cast, heats.number * p2)
        aod_free = ready[0]
        caster_free = first_cast
        gap = 0
        for heat in range(heats.number):
            aod_starts[heat] = earliest_fit(stops, AOD, max(aod_free, caster_free - heats.wait_limit - p1), p1)
            cast_starts[heats.buffer + heat] = caster_free
            aod_end = aod_starts[heat] + p1
            gap = max(gap, aod_end - caster_free)
            aod_free = max(aod_end, cast_starts[heat])
            caster_free = caster_free + p2
        if gap == 0:
            return aod_free, caster_free
        first_cast += gap  # no earlier opening could avoid this gap
    return NOT_EVER, NOT_EVER


@lean_kernel
def cast_one_by_one(
    heats: Heats, stops: Stops, ready: tuple[int, int], aod_starts: Ints, cast_starts: Ints
) -> tuple[int, int]:
    """Time the heats like `cast_unbroken`, but let the caster wait between them.

    A single heat must be known to fit the hours, or this never returns.
    """
    p1 = heats.aod_time
    p2 = heats.caster_time
    aod_free, caster_free = ready
    for heat in range(heats.number):
        while True:
            aod_end = earliest_fit(stops, AOD, max(aod_free, caster_free - heats.wait_limit - p1), p1) + p1
            caster_free = earliest_fit(stops, CASTER, max(aod_end, caster_free), p2)
            if caster_free - aod_end <= heats.wait_limit:
                break
        aod_starts[heat] = aod_end - p1
        cast_starts[heats.buffer + heat] = caster_free
        aod_free = max(aod_end, cast_starts[heat])
        caster_free = caster_free + p2
    return aod_free, caster_free
