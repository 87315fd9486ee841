"""What the annealing searches share: random numbers, moves on a list, and the cooling schedule."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints

Dice = NDArray[np.uint64]

STAGES = 24  # the fewest temperatures in a run, so that a short one cools gradually too; chosen by trial
_CHUNK = 1_000_000  # steps between two looks at the clock
_LONGEST_LIMIT = 1e6  # seconds: stands in for a longer time limit, since an infinite one has no number of steps
# Knuth's MMIX generator
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_FRACTIONS = 1 << 30  # into which a draw cuts the range from 0 to 1; `below` has only 31 bits to draw from
_STAY_ODDS = 4  # `nearby` stops doubling its reach one time in this many; chosen by trial


def dice(seed: int) -> Dice:
    """A generator's whole state. Each search owns one, so that threads do not disturb each other."""
    return np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64).astype(np.uint64)


def dice_from(random: np.random.Generator) -> Dice:
    return random.integers(2**64, size=1, dtype=np.uint64)


@lean_kernel
def below(state: Dice, count: int) -> int:
    """A random number in 0..count-1, from the high bits of a linear congruential generator."""
    state[0] = state[0] * _MULTIPLIER + _INCREMENT
    high_31_bits = np.int64(state[0] >> np.uint64(33))
    return int((high_31_bits * count) >> 31)


@lean_kernel
def tolerance(state: Dice, temperature: float) -> float:
    """How much worse the next move may be and still be taken."""
    return -temperature * math.log((below(state, _FRACTIONS) + 1) / _FRACTIONS)


@lean_kernel
def nearby(state: Dice, position: int, first: int, end: int) -> int:
    """Another position in first..end-1; each doubling of the distance is about as likely as the last."""
    reach = 2
    while reach < end - first and below(state, _STAY_ODDS) != 0:
        reach *= 2
    low = max(first, position - reach)
    high = min(end - 1, position + reach)
    other = low + below(state, high - low)
    return other + 1 if other >= position else other


@lean_kernel
def shift(items: Ints, origin: int, target: int) -> None:
    """Move one entry; those in between close up."""
    moved = items[origin]
    step = 1 if target > origin else -1
    for position in range(origin, target, step):
        items[position] = items[position + step]
    items[target] = moved


def steps_within(time_limit: float, steps_a_second: int) -> int:
    """The longest run that fits the time limit, at a nominal speed. A clock would make the run's length vary."""
    return int(min(time_limit, _LONGEST_LIMIT) * steps_a_second)


def cooling(hot: float, cold: float, steps: int) -> Iterator[tuple[float, int]]:
    """One run from hot to cold, as (temperature, steps) chunks. It counts work, not time, and so repeats."""
    chunks = max(STAGES, steps // _CHUNK)
    for temperature in np.geomspace(hot, cold, chunks):
        yield float(temperature), steps // chunks + 1
