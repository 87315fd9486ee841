"""A random change to one order's batch sizes."""

import math

from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.search.annealing import Dice, below
from flowbatch.core.ticks import Ints
from flowbatch.unit.shop import Line

_FINE = 1 << 20  # steps between 0 and 1
_SLIGHTEST_TILT = 64.0  # the strongest over the slightest
# Out of ten changes. The rest change the number of batches by more than one.
_TRANSFERS = 4
_TILTS = 1
_ONE_MORE_OR_LESS = 4


@inline_kernel
def _up_to(dice: Dice, most: float) -> float:
    """From 1 up: each doubling is as likely as the last."""
    return math.exp(math.log(most) * below(dice, _FINE) / _FINE)


@inline_kernel
def _sign(dice: Dice) -> int:
    return 2 * below(dice, 2) - 1


@lean_kernel
def recut(line: Line, order: int, old: Ints, new: Ints, dice: Dice) -> int:
    """Fills `new`, whose length caps the batches. Returns their number, or 0 if the change would break a rule."""
    count = len(old)
    quantity = line.quantity[order]
    kind = below(dice, 10)
    if kind >= _TRANSFERS + _TILTS or count == 1:
        count += _sign(dice) * (1 if kind < _TRANSFERS + _TILTS + _ONE_MORE_OR_LESS else int(_up_to(dice, count + 2.0)))
    if not line.fewest[order] <= count <= len(new):
        return 0
    if line.equal:
        nearby = old[0] + _sign(dice) * int(_up_to(dice, old[0] / count + 2))
        size = nearby if count == len(old) else (quantity + count - 1) // count
        count = (quantity + size - 1) // size if 1 <= size <= line.most[order] else 0
        if not line.fewest[order] <= count <= len(new):
            return 0
        for batch in range(count):
            new[batch] = min(size, quantity - batch * size)
    elif count == len(old) and kind < _TRANSFERS:
        return _transfer(line.most[order], old, new, dice)
    elif count == len(old) - 1 and below(dice, 2):
        return _merge(line.most[order], old, new, dice)
    else:
        tilt = _sign(dice) / _up_to(dice, _SLIGHTEST_TILT)
        _redraw(line.most[order], quantity, old, new[:count], tilt)
    return count


@inline_kernel
def _transfer(most: int, old: Ints, new: Ints, dice: Dice) -> int:
    giver = below(dice, len(old))
    taker = (giver + 1 + below(dice, len(old) - 1)) % len(old)
    spare = min(old[giver] - 1, most - old[taker])
    if spare < 1:
        return 0
    for batch in range(len(old)):
        new[batch] = old[batch]
    units = int(_up_to(dice, spare / 2 + 2 if spare > 1 else 1))
    new[giver] = old[giver] - min(units, spare)
    new[taker] = old[taker] + min(units, spare)
    return len(old)


@inline_kernel
def _merge(most: int, old: Ints, new: Ints, dice: Dice) -> int:
    first = below(dice, len(old) - 1)
    for batch in range(len(old) - 1):
        new[batch] = old[batch + (batch > first)]
    new[first] += old[first + 1]
    return len(old) - 1 if new[first] <= most else 0


@inline_kernel
def _redraw(most: int, quantity: int, old: Ints, new: Ints, tilt: float) -> None:
    """The same rise and fall over another number of batches. A `tilt` above 0 makes the early ones larger."""
    placed = passed = before = 0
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
