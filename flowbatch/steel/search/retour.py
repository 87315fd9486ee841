"""Improves an order by a search of a very large neighbourhood: one Gilmore-Gomory tour reorders all the lots at once.

A lot with slack fits any lead of the caster over the AOD within a window, at no cost. Fixing each lot's lead at a value
that the current order can use gives it a head and a tail. The tour problem on those is exact for the current order, and
no better than the truth for any other.
"""

import numpy as np

from flowbatch.core.jit.kernels import kernel
from flowbatch.core.ticks import Ints
from flowbatch.steel.gilmore_gomory import best_tour
from flowbatch.steel.timing.matrices import Matrices


def retour(matrices: Matrices, order: Ints, kicks: int, random: np.random.Generator) -> Ints:
    """Return the best tour for leads that suit `order`, after giving `kicks` random lots a random lead instead.

    With long lots and no kicks, the new order is never worse.
    """
    (low, high) = _whole_windows(matrices)
    gain = matrices.gain
    forwards, backwards = _leads(order, low, high, gain)
    heads = forwards + np.rint((backwards - forwards) * random.random()).astype(np.int64)
    kicked = random.integers(len(order), size=kicks)
    heads[kicked] = random.integers(low[kicked], high[kicked] + 1)
    shuffled = random.permutation(len(order))
    return shuffled[best_tour(heads[shuffled], (heads + gain)[shuffled])[0]]


def least_heads(matrices: Matrices, order: Ints) -> Ints:
    """Return the lead at which each lot starts when it follows its predecessor in `order` closely."""
    return _leads(order, *_whole_windows(matrices), matrices.gain)[0]


def _whole_windows(matrices: Matrices) -> tuple[Ints, Ints]:
    """Return each lot's least and greatest lead, without the cut that `Matrices.windows` makes."""
    return matrices.m12 - matrices.m22, matrices.m11 - matrices.m21


@kernel
def _leads(order: Ints, low: Ints, high: Ints, gain: Ints) -> tuple[Ints, Ints]:
    """Return each lot's lead when it follows its predecessor closely, and its lead when it is followed closely."""
    forwards = np.full(len(order), 0)
    backwards = np.full(len(order), 0)
    tail = 0
    head = 0
    for position, lot in enumerate(order):
        forwards[lot] = min(max(tail, low[lot]), high[lot])
        tail = forwards[lot] + gain[lot]
        lot = order[len(order) - 1 - position]
        head = min(max(head - gain[lot], low[lot]), high[lot])
        backwards[lot] = head
    return forwards, backwards
