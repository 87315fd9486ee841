"""Lower bounds for lateness costs from single-machine relaxations: the rules of Smith, Jackson and Moore.

The items share just one machine, in any order. Each function takes their `load` on that machine, and as `due` the time
by which each must be through it to be punctual.
"""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from flowbatch.core.ticks import Ints

_RATIO_PRECISION = 10**14  # float ratios that differ by one part in this many are sure to sort in the right order
_SUM_ERROR = 1e-9  # of a float sum, as a share of its terms' sizes: generous, as too little would spoil a bound
_TINY = 1e-9  # keeps a divisor from being 0


@dataclass(frozen=True)
class _Climb:
    """A `_Climb` holds the parameters of `lagrangian_tardiness`. Any values give a true bound."""

    fewest_steps: int = 20
    most_steps: int = 150
    work: int = 100_000  # items sorted in all the steps beyond the fewest, so that a large book takes fewer
    stride: float = 0.4  # the share of its weight that an item of average lateness gains, before any decay
    decay: float = 0.96  # of the stride at each step, so that the climb settles

    def steps(self, items: int) -> int:
        return min(self.most_steps, self.fewest_steps + self.work // items)


_CLIMB = _Climb()


def least_completion(load: Ints, weight: Ints) -> int:
    """Return the least weighted sum of finishes, by Smith's rule.

    Whole-number ratios are compared as floats, so the result is rounded down to be safe.
    """
    no_load = 0.5 / (1 + weight.max())  # stands in for 0, and is small enough to put any such item with a weight first
    order = np.argsort(-weight / np.maximum(load, no_load), kind="stable")
    total = int(weight[order] @ np.cumsum(load[order]))
    return total - total // _RATIO_PRECISION


def least_lateness(load: Ints, due: Ints) -> int:
    """Return the least maximum lateness, by Jackson's rule: the earliest due time goes first."""
    order = np.argsort(due, kind="stable")
    return int((np.cumsum(load[order]) - due[order]).max())


def least_tardiness(load: Ints, due: Ints, weight: Ints) -> int:
    """Return a lower bound on the weighted tardiness: the better of a pairing bound and `lagrangian_tardiness`."""
    # The k-th finish is no earlier than the k shortest loads, and does best against the k-th earliest due time.
    lateness = np.cumsum(np.sort(load)) - np.sort(due)
    paired = int(weight.min()) * int(np.maximum(0, lateness).sum())
    return max(paired, lagrangian_tardiness(load, due, weight)[0])


def lagrangian_tardiness(load: Ints, due: Ints, weight: Ints) -> tuple[int, np.ndarray]:
    """Return a Lagrangian bound on the weighted tardiness, and the multipliers that give it.

    An item's weighted tardiness is at least its lateness times any share of its weight. Smith's rule minimises the sum
    of those, and subgradient steps tune the shares.
    """
    shares = weight / 2
    positive_load = np.maximum(load, _TINY)
    best = 0, np.zeros(len(load))
    for step in range(1, _CLIMB.steps(len(load))):
        order = np.argsort(-shares / positive_load)
        late = np.empty(len(load))
        late[order] = np.cumsum(load[order]) - due[order]
        bound = weighted_sum(shares, late)
        if bound > best[0]:
            best = bound, shares
        slope = weight * late / (np.abs(late).mean() + _TINY)
        shares = np.clip(shares + slope * _CLIMB.stride * _CLIMB.decay**step, 0, weight)
    return best


def least_tardy_weight(load: Ints, due: Ints, weight: Ints) -> int:
    """Return a lower bound on the weight of the late items, by Moore's rule with items that can be partly late.

    It takes the items in due order, and whenever one would be late, sheds the load with the least weight for each tick.
    """
    kept: list[tuple[float, int]] = []  # a heap of (weight for each tick, ticks) of the load that is punctual so far
    busy = 0
    lost = 0.0
    for deadline, length, item_weight in sorted(zip(due.tolist(), load.tolist(), weight.tolist(), strict=True)):
        if length > deadline:
            lost += item_weight
        elif length:
            heapq.heappush(kept, (item_weight / length, length))
            busy += length
            while busy > deadline:
                density, length = heapq.heappop(kept)
                shed = min(length, busy - deadline)
                busy -= shed
                lost += density * shed
                if shed < length:
                    heapq.heappush(kept, (density, length - shed))
    return rounded_up(lost, lost)


def weighted_sum(shares: np.ndarray, late: np.ndarray) -> int:
    """Return `shares @ late` as a lower bound on a whole number, with room for the error of floats."""
    return rounded_up(float(shares @ late), float(shares @ np.abs(late) + shares.sum()))


def rounded_up(value: float, magnitude: float) -> int:
    """Round a float bound up to a whole number, after allowing for the error of a sum of terms of that `magnitude`."""
    return math.ceil(value - sum_error(magnitude))


def sum_error(magnitude: float) -> float:
    """Return a generous limit on the error of a float sum whose terms' sizes add up to `magnitude`."""
    return _SUM_ERROR * magnitude + _SUM_ERROR
