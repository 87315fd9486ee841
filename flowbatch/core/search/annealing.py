"""Simulated annealing: the random numbers, the acceptance rule and the cooling schedule that the searches share.

A search takes any move that improves its plan, and a worse one with a chance that falls with the temperature (the
Metropolis rule). The temperature falls geometrically, so the search roams at first and settles in the end.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.jit.kernels import inner_kernel, lean_kernel

RandomState = NDArray[np.uint64]  # the state of a random number generator that kernels can use: an array of one number

STAGES = 24  # the fewest temperatures in a run, so that a short one cools gradually too; chosen by trial
_CHUNK = 1_000_000  # steps between two looks at the clock
_LONGEST_LIMIT = 1e6  # seconds: stands in for a longer time limit, since an infinite one has no number of steps
# Knuth's MMIX generator
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_FRACTIONS = 1 << 30  # into which a draw cuts the range from 0 to 1; `random_below` has only 31 bits to draw from


def new_random_state(seed: int) -> RandomState:
    """Return a new random state from a seed. Each search owns one, so that threads do not disturb each other."""
    return np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64).astype(np.uint64)


def random_state_from(random: np.random.Generator) -> RandomState:
    """Return a new random state, drawn from a NumPy generator."""
    return random.integers(2**64, size=1, dtype=np.uint64)


@inner_kernel
def random_below(state: RandomState, count: int) -> int:
    """Draw a random number in 0..count-1, from the high bits of a linear congruential generator."""
    state[0] = state[0] * _MULTIPLIER + _INCREMENT
    high_31_bits = np.int64(state[0] >> np.uint64(33))
    return int((high_31_bits * count) >> 31)


@lean_kernel
def acceptance_threshold(state: RandomState, temperature: float) -> float:
    """Draw how much worse the next move may be and still be taken, by the Metropolis rule."""
    return -temperature * math.log((random_below(state, _FRACTIONS) + 1) / _FRACTIONS)


def steps_within(time_limit: float, steps_a_second: int) -> int:
    """Return how many steps fit the time limit at a nominal speed. A clock would make a run's length vary."""
    return int(min(time_limit, _LONGEST_LIMIT) * steps_a_second)


def cooling_schedule(hot: float, cold: float, steps: int) -> Iterator[tuple[float, int]]:
    """Yield the (temperature, steps) chunks of one run from `hot` to `cold`. It counts work, not time, so repeats."""
    chunks = max(STAGES, steps // _CHUNK)
    for temperature in np.geomspace(hot, cold, chunks):
        yield float(temperature), steps // chunks + 1
