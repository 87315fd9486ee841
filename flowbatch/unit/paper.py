"""The closed form of Ben-Dati, Mosheiov and Oron, for equal unit times and setups that are whole multiples of them."""

import math

from flowbatch.unit.two_machines.book import Times


def closed_form(order: Times) -> tuple[int, ...] | None:
    """The best batch sizes, or None where the formula does not apply or would give an empty or oversized batch."""
    if order.p1 != order.p2 or order.p1 == 0 or order.s1 % order.p1 or order.s2 % order.p1 or order.s1 + order.s2 == 0:
        return None
    n = order.n
    s1 = order.s1 // order.p1
    s2 = order.s2 // order.p1
    floor = math.isqrt(2 * n // (s1 + s2))
    # The paper takes the ceiling on a tie, and does not notice that the floor can be 0.
    k = min((floor + 1, max(1, floor)), key=lambda k: -(-(2 * n + k * (k + 1) * (s1 + s2)) // (2 * k)))
    first, rounded_up = divmod(n - k * (k - 1) // 2 * (s2 - s1), k)
    sizes = tuple(first + j * (s2 - s1) + (j < rounded_up) for j in range(k))
    return sizes if min(sizes) > 0 and max(sizes) <= order.most else None
