"""Each lot as a 2x2 max-plus matrix on the times (A, B) at which the AOD and the caster are free:

    A' = max(A + m11, B + m21)        B' = max(A + m12, B + m22)

That is exact when every lot is longer than the buffer. Otherwise it understates the blocking by earlier lots' heats,
so it can only make a schedule shorter, and every bound drawn from it still holds.

A ladle limit adds one way for the caster to hold up the AOD: a heat is done no sooner than the limit before its cast.
"""

from dataclasses import dataclass

import numpy as np

from flowbatch.core.bounds.johnson import johnson
from flowbatch.core.ticks import Ints
from flowbatch.steel.gilmore_gomory import best_tour
from flowbatch.steel.timing.line import HEATS, P1, P2, R1, R2, U1, U2, Line
from flowbatch.steel.timing.stops import NOT_EVER


@dataclass(frozen=True)
class Matrices:
    m11: Ints
    m12: Ints
    m21: Ints
    m22: Ints

    @property
    def slack(self) -> Ints:
        """How far each matrix is from rank one; 0 for a lot that reaches the steady state."""
        return self.m11 + self.m22 - self.m12 - self.m21

    @property
    def gain(self) -> Ints:
        """By how much each lot raises the caster's lead over the AOD."""
        return self.m22 - self.m11

    @property
    def greatest_lead(self) -> int:
        """That any lot can leave."""
        return max(0, int((self.m22 - self.m21).max()))

    def windows(self) -> tuple[Ints, Ints]:
        """The least and the greatest lead at which each lot can start without a wait, as far as they are of use."""
        low = self.m12 - self.m22
        return low, np.clip(self.greatest_lead, low, self.m11 - self.m21)

    @property
    def caster_is_busier(self) -> bool:
        return bool(self.m22.sum() > self.m11.sum())

    def unlimited_buffer(self) -> tuple[Ints, int]:
        """The best order if the caster never held up the AOD, and its makespan: a lower bound."""
        return johnson(self.m11, self.m22, self.m12)

    def split_tour(self, split: Ints) -> tuple[Ints, int]:
        """Taking `split` of each slack off m11 and the rest off m22 leaves a tour problem: its order, and a bound."""
        span = self.m11 - split
        order, cost = best_tour(span - self.m21, self.m12 - span)
        return order, cost + int(span.sum())

    def tour_between(self, split: Ints, first: int | None, last: int) -> tuple[Ints, int]:
        """Like `split_tour`, with the last lot and perhaps the first given. At either end a lot's matrix is exact."""
        ends = [] if first is None else [first]
        middle = np.delete(np.arange(len(split)), [*ends, last])
        span = (self.m11 - split)[middle]
        opening = int(np.maximum(self.m11, self.m21)[ends].sum())
        lead = int(np.maximum(self.m12, self.m22)[ends].sum()) - opening
        closing = max(self.m11[last], self.m12[last])
        head = closing - max(self.m21[last], self.m22[last])
        order, cost = best_tour(span - self.m21[middle], self.m12[middle] - span, head, lead)
        return np.concatenate((ends, middle[order], [last])).astype(np.int64), opening + int(span.sum()) + cost + int(
            closing
        )


def matrices_of(line: Line) -> Matrices:
    b, p1, p2, u1, u2, r1, r2 = (line.lots[:, column] for column in (HEATS, P1, P2, U1, U2, R1, R2))
    over = b - line.buffer - 1
    long = over >= 0
    m11 = u1 + r1 + np.maximum(b * p1, np.where(long, p1 + over * p2, 0))
    m22 = u2 + r2 + np.maximum(b * p2, np.where(long, over * p1 + p2, 0))
    m12 = u1 + r2 + np.maximum(p1 + b * p2, b * p1 + p2)
    limited = line.wait_limit < NOT_EVER
    if limited:
        m11 = np.maximum(m11, u1 + r1 + p1 + (b - 1) * p2 - line.wait_limit)
        m22 = np.maximum(m22, u2 + r2 + (b - 1) * p1 + p2 - line.wait_limit)
    # A short lot's last heat waits for an earlier lot's heat, which began to be cast at most this long before B.
    behind = np.maximum(0, -over) * int((p2 + u2 + r2).max())
    m21 = np.where(long, u2 + r1 + over * np.maximum(p1, p2), np.minimum(r1 - behind, m11 + m22 - m12))
    if limited:
        m21 = np.maximum(m21, u2 + r1 + (b - 1) * np.maximum(p1, p2) - line.wait_limit)
    return Matrices(m11, m12, m21, m22)
