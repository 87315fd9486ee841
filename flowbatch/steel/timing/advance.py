"""Computes the state of the line after one more lot, in O(buffer) however many heats the lot has.

A state is a row of times: when the AOD is free (column 0), when the caster is free (column 1), and when the last
`buffer` heats began to be cast, oldest first. Such a start matters only if it is later than the AOD is free, and then
the heats after it were cast back to back. So a long lot may record them as if they all were.

The ladle limit holds a heat back on the AOD. If the AOD is the slower, that can happen only to a lot's first heat. If
it is the faster, no cast is delayed by it, and only the last heat's delay is felt afterwards.
"""

from flowbatch.core.jit.kernels import inner_kernel
from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.line import HEATS, P1, P2, R1, R2, U1, U2, WAIT_LIMIT


@inner_kernel
def advance(lots: Ints, lot: int, aod_free: int, caster_free: int, states: Ints, old: int, new: int) -> None:
    """Write into row `new` of `states` the state of the line after `lot`, ignoring stops.

    `lots` is `Line.lots`. The lot's setups may start at `aod_free` and `caster_free`, and row `old` gives the casting
    starts of the heats before it.
    """
    buffer = states.shape[1] - 2
    heats = lots[lot, HEATS]
    p1 = lots[lot, P1]
    p2 = lots[lot, P2]
    limit = lots[lot, WAIT_LIMIT]
    # Of the latest heat so far: when it left the AOD, and when its cast began.
    left_aod = aod_free + lots[lot, U1]
    cast_start = caster_free + lots[lot, U2] - p2
    if buffer == 0:
        cast_start = max(left_aod + p1, cast_start + p2) + (heats - 1) * max(p1, p2)
        left_aod = cast_start
    else:
        # The first heats wait for the places of earlier lots' heats, and are timed one by one. The rest have a formula.
        first_heats = min(heats, buffer)
        for place in range(buffer - first_heats):
            states[new, 2 + place] = states[old, 2 + place + first_heats]
        for heat in range(first_heats):
            left_aod = max(left_aod + p1, states[old, 2 + heat], cast_start + p2 - limit)
            cast_start = max(left_aod, cast_start + p2)
            states[new, 2 + buffer - first_heats + heat] = cast_start
        rest = heats - first_heats
        if rest > 0:
            if p1 > p2:
                left_aod = max(left_aod + p1, states[new, 2]) + (rest - 1) * p1
            else:
                makes_room = states[new, 1 + rest] if rest <= buffer else cast_start + (rest - buffer) * p2
                left_aod = max(left_aod + rest * p1, makes_room)
            cast_start = max(left_aod, cast_start + rest * p2)
            left_aod = max(left_aod, cast_start - limit)
            for place in range(buffer):
                states[new, 2 + place] = cast_start - (buffer - 1 - place) * p2
    states[new, 0] = left_aod + lots[lot, R1]
    states[new, 1] = cast_start + p2 + lots[lot, R2]
