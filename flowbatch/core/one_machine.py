"""Lower bounds for lateness costs, from letting the items share just one machine, in any order.

Each takes the items' `load` on that machine, and the time by which each must be through it to be punctual.
"""

import heapq
import math

import numpy as np

from flowbatch.core.ticks import Ints


def least_completion(load: Ints, weight: Ints) -> int:
    """Smith's rule. Whole-number ratios are compared as floats, so the result is rounded down to be safe."""
    order = np.argsort(-weight / np.maximum(load, 0.5 / (1 + weight.max())), kind="stable")
    total = int(weight[order] @ np.cumsum(load[order]))
    return total - total // 10**14


def least_lateness(load: Ints, due: Ints) -> int:
    order = np.argsort(due, kind="stable")
    return int((np.cumsum(load[order]) - due[order]).max())


def least_tardiness(load: Ints, due: Ints, weight: Ints) -> int:
    """Tardiness is at least lateness times any share of the weight. Smith's rule minimises that; climb on shares."""
    best = int(weight.min()) * int(np.maximum(0, np.cumsum(np.sort(load)) - np.sort(due)).sum())
    shares, pace = weight / 2, np.maximum(load, 1e-9)
    for step in range(1, min(150, 20 + 100_000 // len(load))):
        order = np.argsort(-shares / pace)
        late = np.empty(len(load))
        late[order] = np.cumsum(load[order]) - due[order]
        best = max(best, _rounded_up(float(shares @ late), shares @ np.abs(late) + shares.sum()))
        shares = np.clip(shares + weight * late / (np.abs(late).mean() + 1e-9) * 0.4 * 0.96**step, 0, weight)
    return best


def least_tardy_weight(load: Ints, due: Ints, weight: Ints) -> int:
    """Moore's rule with items that can be partly late: in due order, shed the load that is cheapest to shed."""
    kept: list[tuple[float, int]] = []
    busy, lost = 0, 0.0
    for deadline, length, worth in sorted(zip(due.tolist(), load.tolist(), weight.tolist(), strict=True)):
        if length > deadline:
            lost += worth
        elif length:
            heapq.heappush(kept, (worth / length, length))
            busy += length
            while busy > deadline:
                price, length = heapq.heappop(kept)
                shed = min(length, busy - deadline)
                busy, lost = busy - shed, lost + price * shed
                if shed < length:
                    heapq.heappush(kept, (price, length - shed))
    return _rounded_up(lost, lost)


def _rounded_up(value: float, magnitude: float) -> int:
    return math.ceil(value - 1e-9 * magnitude - 1e-9)
