"""The ways to batch an order that are worth trying on a shared line.

All that matters there about an order's batches is how many there are, and its flow time: its makespan on an empty line.
"""

from dataclasses import dataclass

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.limits import limit
from flowbatch.core.sizes import equal_sizes
from flowbatch.core.ticks import Ints
from flowbatch.unit.two_machines.book import Times
from flowbatch.unit.two_machines.equal import equal_options
from flowbatch.unit.two_machines.greedy import best_count, best_for_counts, best_sizes

FEW_CHOICES = 64  # an order with more starts on a spread of this many, so that a plan comes early; chosen by trial
_CHUNK = 16  # numbers of batches that are solved between two looks at the clock


@dataclass(frozen=True)
class Options:
    """`Options` holds one order's choices. Each has more batches than the one before, and a shorter flow time."""

    order: Times
    batches: Ints
    flow_time: Ints
    complete: bool = True  # no worthwhile number of batches has been passed over
    equal_size: Ints | None = None  # of each choice, if batches must be equal

    @property
    def load_1(self) -> Ints:
        """Return each choice's load on machine 1."""
        return self.batches * self.order.s1 + self.order.n * self.order.p1

    @property
    def load_2(self) -> Ints:
        """Return each choice's load on machine 2."""
        return self.batches * self.order.s2 + self.order.n * self.order.p2

    def sizes(self, choice: int) -> tuple[int, ...]:
        """Return the batch sizes of the choice with this index."""
        if self.equal_size is not None:
            return equal_sizes(self.order.n, int(self.equal_size[choice]))
        return best_sizes(self.order, int(self.batches[choice]))[1]


def first_options(order: Times, equal: bool) -> Options:
    """Return all the order's choices, or for a very large order a spread of them that includes both ends."""
    if equal:
        batches, flow_time, size = equal_options(order).T
        return Options(order, batches, flow_time, equal_size=size)
    most = best_count(order.rising())[1]
    complete = most - order.min_batches <= FEW_CHOICES
    if complete:
        counts = np.arange(order.min_batches, most + 1, dtype=np.int64)
    else:
        counts = np.geomspace(order.min_batches, most, FEW_CHOICES).round().astype(np.int64)
    return _undominated(order, *best_for_counts(order.rising(), counts), complete)


def all_options(options: Options, budget: Budget) -> Options:
    """Add the choices that `first_options` passed over. Return `options` as they are if there is no time for it."""
    order = options.order
    most = int(options.batches[-1])
    found = []
    if options.complete or most > limit("parts"):
        return options
    for first in range(order.min_batches, most + 1, _CHUNK):
        if budget.spent():
            return options
        found.append(best_for_counts(order.rising(), np.arange(first, min(most + 1, first + _CHUNK))))
    batches, flow_time = np.concatenate(found, axis=1)
    return _undominated(order, batches, flow_time, True)


def _undominated(order: Times, batches: Ints, flow_time: Ints, complete: bool) -> Options:
    """Keep only the choices that are quicker than every one with fewer batches."""
    quicker = np.ones(len(flow_time), dtype=bool)
    quicker[1:] = flow_time[1:] < np.minimum.accumulate(flow_time[:-1])
    return Options(order, batches[quicker], flow_time[quicker], complete)
