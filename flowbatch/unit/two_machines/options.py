"""On a shared line, all that matters about an order's batches is how many there are, and its makespan alone."""

from dataclasses import dataclass

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.limits import limit
from flowbatch.core.sizes import equal_sizes
from flowbatch.core.ticks import Ints
from flowbatch.unit.two_machines.book import Times
from flowbatch.unit.two_machines.equal import equal_options
from flowbatch.unit.two_machines.greedy import best_count, best_sizes, best_within

FEW_CHOICES = 64  # an order with more starts on a spread of this many, so that a plan comes early; chosen by trial
_CHUNK = 16  # numbers of batches that are solved between two looks at the clock


@dataclass(frozen=True)
class Options:
    """One order's choices. Each has more batches than the one before, and is quicker through an empty line."""

    order: Times
    batches: Ints
    through: Ints
    complete: bool = True
    equal_size: Ints | None = None

    @property
    def first(self) -> Ints:
        """The load on machine 1."""
        return self.batches * self.order.s1 + self.order.n * self.order.p1

    @property
    def second(self) -> Ints:
        return self.batches * self.order.s2 + self.order.n * self.order.p2

    def sizes(self, choice: int) -> tuple[int, ...]:
        if self.equal_size is not None:
            return equal_sizes(self.order.n, int(self.equal_size[choice]))
        return best_sizes(self.order, int(self.batches[choice]))[1]


def first_options(order: Times, equal: bool) -> Options:
    """All the choices, or for a very large order a spread of them that includes both ends."""
    if equal:
        batches, through, size = equal_options(order).T
        return Options(order, batches, through, equal_size=size)
    most = best_count(order.rising())[1]
    complete = most - order.fewest <= FEW_CHOICES
    counts = np.arange(order.fewest, most + 1) if complete else np.geomspace(order.fewest, most, FEW_CHOICES).round()
    return _worthwhile(order, *best_within(order.rising(), counts.astype(np.int64)), complete)


def all_options(options: Options, budget: Budget) -> Options:
    """The choices that `first_options` passed over too, if there is time."""
    order = options.order
    most = int(options.batches[-1])
    found = []
    if options.complete or most > limit("parts"):
        return options
    for first in range(order.fewest, most + 1, _CHUNK):
        if budget.spent():
            return options
        found.append(best_within(order.rising(), np.arange(first, min(most + 1, first + _CHUNK))))
    batches, through = np.concatenate(found, axis=1)
    return _worthwhile(order, batches, through, True)


def _worthwhile(order: Times, batches: Ints, through: Ints, complete: bool) -> Options:
    quicker = np.ones(len(through), dtype=bool)
    quicker[1:] = through[1:] < np.minimum.accumulate(through[:-1])
    return Options(order, batches[quicker], through[quicker], complete)
