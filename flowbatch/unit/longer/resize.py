"""The annealing's moves on batch sizes: each is a random change to one order's batches.

A move shifts units between two batches, merges two neighbours, or spreads the order anew over more or fewer batches.
"""

import math

from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.search.annealing import RandomState, random_below
from flowbatch.core.ticks import Ints
from flowbatch.unit.shop import Line

_FINE = 1 << 20  # steps between 0 and 1
_SLIGHTEST_TILT = 64.0  # the strongest over the slightest
_KINDS = 10
# Out of that many changes. The rest change the number of batches by more than one.
_TRANSFERS = 4
_TILTS = 1
_ONE_MORE_OR_LESS = 4


@inline_kernel
def _log_uniform(random_state: RandomState, most: float) -> float:
    """Draw a number from 1 up to `most`, so that each doubling is as likely as the last."""
    return math.exp(math.log(most) * random_below(random_state, _FINE) / _FINE)


@inline_kernel
def _random_sign(random_state: RandomState) -> int:
    """Draw -1 or 1."""
    return 2 * random_below(random_state, 2) - 1


@lean_kernel
def resize(line: Line, order: int, old: Ints, new: Ints, random_state: RandomState) -> int:
    """Write a random variation of the order's `old` sizes to `new`, whose length caps the batches.

    Return their number, or 0 if the change would break a rule.
    """
    count = len(old)
    quantity = line.quantity[order]
    kind = random_below(random_state, _KINDS)
    if kind >= _TRANSFERS + _TILTS or count == 1:
        sign = _random_sign(random_state)
        if kind < _TRANSFERS + _TILTS + _ONE_MORE_OR_LESS:
            count += sign
        else:
            count += sign * int(_log_uniform(random_state, count + 2.0))
    if not line.min_batches[order] <= count <= len(new):
        return 0
    if line.equal:
        nearby = old[0] + _random_sign(random_state) * int(_log_uniform(random_state, old[0] / count + 2))
        size = nearby if count == len(old) else (quantity + count - 1) // count
        count = (quantity + size - 1) // size if 1 <= size <= line.max_size[order] else 0
        if not line.min_batches[order] <= count <= len(new):
            return 0
        for batch in range(count):
            new[batch] = min(size, quantity - batch * size)
    elif count == len(old) and kind < _TRANSFERS:
        return _transfer(line.max_size[order], old, new, random_state)
    elif count == len(old) - 1 and random_below(random_state, 2):
        return _merge(line.max_size[order], old, new, random_state)
    else:
        tilt = _random_sign(random_state) / _log_uniform(random_state, _SLIGHTEST_TILT)
        _resample(line.max_size[order], quantity, old, new[:count], tilt)
    return count


@inline_kernel
def _transfer(most: int, old: Ints, new: Ints, random_state: RandomState) -> int:
    """Move some units from one batch to another, up to a size of `most`. Return the number of batches, or 0."""
    giver = random_below(random_state, len(old))
    taker = (giver + 1 + random_below(random_state, len(old) - 1)) % len(old)
    spare = min(old[giver] - 1, most - old[taker])
    if spare < 1:
        return 0
    for batch in range(len(old)):
        new[batch] = old[batch]
    units = int(_log_uniform(random_state, spare / 2 + 2 if spare > 1 else 1))
    new[giver] = old[giver] - min(units, spare)
    new[taker] = old[taker] + min(units, spare)
    return len(old)


@inline_kernel
def _merge(most: int, old: Ints, new: Ints, random_state: RandomState) -> int:
    """Join two neighbouring batches. Return the number of batches, or 0 if the joined one is larger than `most`."""
    first = random_below(random_state, len(old) - 1)
    for batch in range(len(old) - 1):
        new[batch] = old[batch + (batch > first)]
    new[first] += old[first + 1]
    return len(old) - 1 if new[first] <= most else 0


@inline_kernel
def _resample(most: int, quantity: int, old: Ints, new: Ints, tilt: float) -> None:
    """Fill `new` with sizes that rise and fall like the `old` ones, over however many batches it has.

    A `tilt` above 0 makes the early ones larger.
    """
    placed = 0  # units in the new batches so far
    passed = 0  # old batches that lie wholly before this point
    before = 0  # units in those
    for batch in range(len(new)):
        share = (batch + 1) / len(new)
        to_come = len(new) - 1 - batch
        at = (share + tilt * share * (1 - share)) * len(old)
        while passed < min(int(at), len(old) - 1):
            before = before + old[passed]
            passed = passed + 1
        wanted = int(before + (at - passed) * old[passed] + 0.5) - placed
        left = quantity - placed
        new[batch] = max(1, left - to_come * most, min(wanted, most, left - to_come))
        placed += new[batch]
