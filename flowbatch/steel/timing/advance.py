"""The state of the line after one more lot, in O(buffer) however many heats the lot has.

A state is a row: when the AOD is free, when the caster is free, and when the last `buffer` heats began to be cast,
oldest first. Such a start matters only if it is later than the AOD is free, and then the heats after it were cast
back to back. So a long lot may record them as if they all were.

The ladle limit holds a heat back on the AOD. If the AOD is the slower, that can happen only to a lot's first heat. If
it is the faster, no cast is delayed by it, and only the last heat's delay is felt afterwards.
"""

from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.line import HEATS, P1, P2, R1, R2, U1, U2, WAIT_LIMIT


@lean_kernel
def advance(lots: Ints, lot: int, aod_free: int, caster_free: int, states: Ints, old: int, new: int) -> None:
    """Fill row `new` of `states`, taking the earlier casting starts from row `old`."""
    buffer = states.shape[1] - 2
    heats = lots[lot, HEATS]
    p1 = lots[lot, P1]
    p2 = lots[lot, P2]
    limit = lots[lot, WAIT_LIMIT]
    left = aod_free + lots[lot, U1]
    start = caster_free + lots[lot, U2] - p2
    if buffer == 0:
        left = start = max(left + p1, start + p2) + (heats - 1) * max(p1, p2)
    else:
        direct = min(heats, buffer)
        for place in range(buffer - direct):
            states[new, 2 + place] = states[old, 2 + place + direct]
        for heat in range(direct):
            left = max(left + p1, states[old, 2 + heat], start + p2 - limit)
            start = max(left, start + p2)
            states[new, 2 + buffer - direct + heat] = start
        rest = heats - direct
        if rest > 0:
            if p1 > p2:
                left = max(left + p1, states[new, 2]) + (rest - 1) * p1
            else:
                makes_room = states[new, 1 + rest] if rest <= buffer else start + (rest - buffer) * p2
                left = max(left + rest * p1, makes_room)
            start = max(left, start + rest * p2)
            left = max(left, start - limit)
            for place in range(buffer):
                states[new, 2 + place] = start - (buffer - 1 - place) * p2
    states[new, 0] = left + lots[lot, R1]
    states[new, 1] = start + p2 + lots[lot, R2]
