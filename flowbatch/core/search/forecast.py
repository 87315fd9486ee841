"""What a move will probably cost, without timing the new order.

A move keeps four stretches of the order whole: both blocks, what lies between them, and the rest. The model says how
much later each stretch would begin, and the forecast takes all its items to be that much later. Where one machine sets
the pace, that is exact. Elsewhere it is a guess, so it only chooses which moves are worth timing exactly.
"""

from flowbatch.core.jit.kernels import inline_kernel, lean_kernel, unsigned
from flowbatch.core.sequence.moves import Exchange
from flowbatch.core.ticks import Ints

# An outlook is an array with a row for each position of the present order, and one more for its end. Its columns are
# the item's lateness (below 0 if it is early), its weight, how much sooner it could finish at best, and the total
# weight of the late items before this position.
LATE, WEIGHT, SPARE, LATE_WEIGHT = range(4)
COLUMNS = 4

Delays = tuple[int, int, int, int]  # of the stretches in their new order: c..d-1, b..c-1, a..b-1, and from d on


@inline_kernel
def least_tardiness_rise(outlook: Ints, move: Exchange, delays: Delays) -> int:
    """Return the forecast rise in weighted tardiness, in constant time, as if no item turned late or punctual."""
    a, b, c, d = move
    at_a = outlook[a, LATE_WEIGHT]
    at_b = outlook[b, LATE_WEIGHT]
    at_c = outlook[c, LATE_WEIGHT]
    at_d = outlook[d, LATE_WEIGHT]
    at_end = outlook[len(outlook) - 1, LATE_WEIGHT]
    blocks = delays[0] * (at_d - at_c) + delays[2] * (at_b - at_a)
    return blocks + delays[1] * (at_c - at_b) + delays[3] * (at_end - at_d)


@inline_kernel
def fits_within(outlook: Ints, move: Exchange, delays: Delays, room: float) -> tuple[bool, int]:
    """Return whether what `least_tardiness_rise` leaves out is at most `room`, and how many items it took to tell."""
    a, b, c, d = move
    if _left_out(outlook, a, delays[2], 0) > room:  # the likeliest to turn late
        return False, 1
    more = 0
    held_up = 0  # how much of a gain in time is lost, because some item cannot finish that much sooner
    looked = 0
    for start, end, delay in (
        (c, d, delays[0]),
        (b, c, delays[1]),
        (a, b, delays[2]),
        (d, len(outlook) - 1, delays[3]),
    ):
        if delay == 0 and held_up == 0:
            continue
        for signed in range(start, end):
            position = unsigned(signed)
            held_up = max(held_up, -outlook[position, SPARE] - delay)
            more += _left_out(outlook, position, delay, held_up)
            looked += 1
            if more > room:
                return False, looked
    return True, looked


@inline_kernel
def _left_out(outlook: Ints, position: int, delay: int, held_up: int) -> int:
    """Return the weighted tardiness of one delayed item, less the part that `least_tardiness_rise` has counted."""
    late = outlook[position, LATE]
    counted = late + delay if late > 0 else 0
    return outlook[position, WEIGHT] * (max(0, late + delay + held_up) - counted)


@lean_kernel
def update_late_weights(outlook: Ints, first: int) -> None:
    """Bring the outlook's LATE_WEIGHT column up to date, after its rows from `first` on have changed."""
    for position in range(first, len(outlook) - 1):
        late_weight = outlook[position, WEIGHT] if outlook[position, LATE] > 0 else 0
        outlook[position + 1, LATE_WEIGHT] = outlook[position, LATE_WEIGHT] + late_weight
