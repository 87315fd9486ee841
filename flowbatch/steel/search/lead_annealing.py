"""Simulated annealing on the lots' leads rather than on their order. For a plain line of long lots.

At each lead, count the lots that raise the lead past it, less those that lower it. The AOD waits for the sum of the
counts above 0, give or take the joining of cycles, which is nearly free. So a move costs only the ticks that it shifts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import lean_kernel, unsigned
from flowbatch.core.search.annealing import RandomState, acceptance_threshold, cooling_schedule, random_below
from flowbatch.core.ticks import Ints
from flowbatch.steel.gilmore_gomory import best_tour
from flowbatch.steel.search.parameters import LEAD_ANNEALING
from flowbatch.steel.timing.matrices import Matrices


class _Leads(NamedTuple):
    """`_Leads` is the state of a run. All its leads are counted from the least that any lot can have."""

    heads: Ints  # the lead at which each lot starts
    low: Ints  # the least that it may start at
    high: Ints  # and the greatest
    gain: Ints
    surplus: Ints  # [lead]: the lots that raise the lead past it, less those that lower it


def suits_lead_annealing(matrices: Matrices) -> bool:
    """Return whether the book is large enough, and its ticks coarse enough, for this method to pay."""
    least, most = _lead_range(matrices)
    return len(matrices.gain) > LEAD_ANNEALING.few_lots and most - least <= LEAD_ANNEALING.most_leads


def anneal_leads(
    matrices: Matrices, heads: Ints, temperature: float, steps: int, random_state: RandomState
) -> Iterator[tuple[Ints, int]]:
    """Anneal once from the leads `heads`. After each chunk, yield a tour and a makespan that it does not exceed."""
    (low, high) = matrices.windows()
    gain = matrices.gain
    (least, most) = _lead_range(matrices)
    heads = np.clip(heads, low, high) - least
    crossings = np.bincount(heads, minlength=most - least + 1) - np.bincount(heads + gain, minlength=most - least + 1)
    leads = _Leads(heads, low - least, high - least, gain, np.cumsum(crossings))
    for chunk_temperature, chunk in cooling_schedule(temperature, LEAD_ANNEALING.last_temperature, steps):
        _anneal_chunk(leads, chunk_temperature, chunk, LEAD_ANNEALING.longest_shift, random_state)
        order, waiting = best_tour(heads + least, heads + least + gain)
        yield order, int(matrices.m11.sum()) + waiting


def _lead_range(matrices: Matrices) -> tuple[int, int]:
    """Return the least and the greatest lead that any lot can start or end at."""
    (low, high) = matrices.windows()
    gain = matrices.gain
    return int((low + np.minimum(0, gain)).min()), int((high + np.maximum(0, gain)).max())


@lean_kernel
def _anneal_chunk(leads: _Leads, temperature: float, steps: int, longest: int, random_state: RandomState) -> None:
    """Try `steps` moves at one temperature, each of which shifts one lot's lead by up to `longest` ticks."""
    surplus = leads.surplus
    for _ in range(steps):
        lot = random_below(random_state, len(leads.heads))
        shift = 1 + random_below(random_state, 1 + random_below(random_state, longest))
        head = leads.heads[lot]
        gain = leads.gain[lot]
        new = head + shift if random_below(random_state, 2) else head - shift
        if not leads.low[lot] <= new <= leads.high[lot] or shift > abs(gain):  # or the two stretches would overlap
            continue
        # The surplus falls by one over `shift` ticks from `falls` on, and rises likewise from `rises` on.
        if new > head:
            falls = head
            rises = head + gain
        else:
            falls = new + gain
            rises = new
        change = 0
        for tick in range(shift):
            change += (surplus[unsigned(rises + tick)] >= 0) - (surplus[unsigned(falls + tick)] > 0)
        if change <= 0 or change <= acceptance_threshold(random_state, temperature):
            leads.heads[lot] = new
            for tick in range(shift):
                surplus[rises + tick] += 1
                surplus[falls + tick] -= 1
