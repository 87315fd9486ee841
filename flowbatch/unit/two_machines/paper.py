"""The closed form of Ben-Dati, Mosheiov and Oron (2009) for one order on two machines.

It needs equal unit times, and setups that are whole multiples of them. The best sizes then rise or fall by the
difference of the two setups from batch to batch, and their number is near sqrt(2 n / (s1 + s2)).
"""

import math

from flowbatch.unit.two_machines.book import Times


def closed_form(order: Times) -> tuple[int, ...] | None:
    """Return the best batch sizes, or None if the formula does not apply or gives an empty or oversized batch."""
    if order.p1 != order.p2 or order.p1 == 0:
        return None
    if order.s1 % order.p1 or order.s2 % order.p1 or order.s1 + order.s2 == 0:
        return None
    n = order.n
    s1 = order.s1 // order.p1
    s2 = order.s2 // order.p1

    def overhead(k: int) -> int:
        """Return the makespan of k batches less the n unit times that every plan takes, rounded up."""
        return -(-(2 * n + k * (k + 1) * (s1 + s2)) // (2 * k))

    floor = math.isqrt(2 * n // (s1 + s2))
    # The paper takes the ceiling on a tie, and does not notice that the floor can be 0.
    k = min((floor + 1, max(1, floor)), key=overhead)
    step = s2 - s1
    first, rounded_up = divmod(n - k * (k - 1) // 2 * step, k)
    sizes = tuple(first + j * step + (j < rounded_up) for j in range(k))
    return sizes if min(sizes) > 0 and max(sizes) <= order.max_size else None
