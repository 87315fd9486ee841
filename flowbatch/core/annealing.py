"""What the annealing searches share: random numbers, moves on a list, and the cooling schedule."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.kernels import lean_kernel
from flowbatch.core.ticks import Ints

Dice = NDArray[np.uint64]

STAGES = 24
_CHUNK = 1_000_000  # steps between two looks at the clock


def dice(seed: int) -> Dice:
    """A generator's whole state. Each search owns one, so that threads do not disturb each other."""
    return np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64).astype(np.uint64)


@lean_kernel
def below(state: Dice, count: int) -> int:
    """A random number in 0..count-1, from the high bits of a linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(state[0] >> np.uint64(33)) * count >> 31)


@lean_kernel
def tolerance(state: Dice, temperature: float) -> float:
    """How much worse the next move may be and still be taken."""
    return -temperature * math.log((below(state, 1 << 30) + 1) / (1 << 30))


@lean_kernel
def nearby(state: Dice, position: int, first: int, end: int) -> int:
    """Another position in first..end-1; each doubling of the distance is about as likely as the last."""
    reach = 2
    while reach < end - first and below(state, 4):
        reach *= 2
    low, high = max(first, position - reach), min(end - 1, position + reach)
    other = low + below(state, high - low)
    return other + (other >= position)


@lean_kernel
def shift(items: Ints, origin: int, target: int) -> None:
    """Move one entry; those in between close up."""
    moved = items[origin]
    step = 1 if target > origin else -1
    for position in range(origin, target, step):
        items[position] = items[position + step]
    items[target] = moved


def cooling(hot: float, cold: float, steps: int) -> Iterator[tuple[float, int]]:
    """One run from hot to cold, as (temperature, steps) chunks. It counts work, not time, and so repeats."""
    chunks = max(STAGES, steps // _CHUNK)
    for temperature in np.geomspace(hot, cold, chunks):
        yield float(temperature), steps // chunks + 1
