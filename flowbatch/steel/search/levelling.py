"""Simulated annealing on the lots' leads rather than on their order. For a plain line of long lots.

At each lead, count the lots that raise the lead past it, less those that lower it. The AOD waits for the sum of the
counts above 0, give or take the joining of cycles, which is nearly free. So a move costs only the ticks that it shifts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import lean_kernel, unsigned
from flowbatch.core.search.annealing import Dice, below, cooling, tolerance
from flowbatch.core.ticks import Ints
from flowbatch.steel.gilmore_gomory import best_tour
from flowbatch.steel.search.parameters import LEVELLING
from flowbatch.steel.timing.matrices import Matrices


class _Leads(NamedTuple):
    """All are counted from the least that any lot can have."""

    heads: Ints
    low: Ints
    high: Ints
    gain: Ints
    surplus: Ints  # [lead]: the count


def suits_levelling(matrices: Matrices) -> bool:
    least, most = _extremes(matrices)
    return len(matrices.gain) > LEVELLING.few_lots and most - least <= LEVELLING.most_leads


def level(matrices: Matrices, heads: Ints, temperature: float, steps: int, dice: Dice) -> Iterator[tuple[Ints, int]]:
    """One run from `heads`. Yields a tour after each chunk, and a makespan that it does not exceed."""
    (low, high) = matrices.windows()
    gain = matrices.gain
    (least, most) = _extremes(matrices)
    heads = np.clip(heads, low, high) - least
    crossings = np.bincount(heads, minlength=most - least + 1) - np.bincount(heads + gain, minlength=most - least + 1)
    leads = _Leads(heads, low - least, high - least, gain, np.cumsum(crossings))
    for cooler, chunk in cooling(temperature, LEVELLING.last_temperature, steps):
        _walk(leads, cooler, chunk, LEVELLING.longest_shift, dice)
        order, waiting = best_tour(heads + least, heads + least + gain)
        yield order, int(matrices.m11.sum()) + waiting


def _extremes(matrices: Matrices) -> tuple[int, int]:
    (low, high) = matrices.windows()
    gain = matrices.gain
    return int((low + np.minimum(0, gain)).min()), int((high + np.maximum(0, gain)).max())


@lean_kernel
def _walk(leads: _Leads, temperature: float, steps: int, longest: int, dice: Dice) -> None:
    surplus = leads.surplus
    for _ in range(steps):
        lot = below(dice, len(leads.heads))
        shift = 1 + below(dice, 1 + below(dice, longest))
        head = leads.heads[lot]
        gain = leads.gain[lot]
        new = head + shift if below(dice, 2) else head - shift
        if not leads.low[lot] <= new <= leads.high[lot] or shift > abs(gain):  # or the two stretches would overlap
            continue
        falls, rises, change = (head, head + gain, 0) if new > head else (new + gain, new, 0)
        for tick in range(shift):
            change += (surplus[unsigned(rises + tick)] >= 0) - (surplus[unsigned(falls + tick)] > 0)
        if change <= 0 or change <= tolerance(dice, temperature):
            leads.heads[lot] = new
            for tick in range(shift):
                surplus[rises + tick] += 1
                surplus[falls + tick] -= 1
