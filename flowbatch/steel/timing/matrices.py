"""Describes each lot as a 2x2 max-plus matrix on the times (A, B) at which the AOD and the caster are free:

    A' = max(A + m11, B + m21)        B' = max(A + m12, B + m22)

That is exact when every lot is longer than the buffer. Otherwise it understates the blocking by earlier lots' heats,
so it can only make a schedule shorter, and every bound drawn from it still holds.

The *lead* is B - A: how much longer the caster is busy than the AOD. A lot with a *head* and a *tail* can start at a
lead of up to its head without making the AOD wait, and leaves its tail as the lead. Its *span* is its time on the AOD.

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
    """`Matrices` holds the four entries of every lot's matrix, each as an array by lot.

    Entry `mij` is the least time from when machine i is free before the lot until machine j is free after it. Machine 1
    is the AOD.
    """

    m11: Ints
    m12: Ints
    m21: Ints
    m22: Ints

    @property
    def slack(self) -> Ints:
        """Return how far each matrix is from rank one, which is 0 for a lot that reaches the steady state."""
        return self.m11 + self.m22 - self.m12 - self.m21

    @property
    def gain(self) -> Ints:
        """Return by how much each lot raises the caster's lead over the AOD, if neither machine waits."""
        return self.m22 - self.m11

    @property
    def greatest_lead(self) -> int:
        """Return the greatest lead that any lot can leave behind."""
        return max(0, int((self.m22 - self.m21).max()))

    def windows(self) -> tuple[Ints, Ints]:
        """Return the least and the greatest lead at which each lot can start without making a machine wait.

        Leads above `greatest_lead` never occur, and are cut off where the window allows.
        """
        low = self.m12 - self.m22
        return low, np.clip(self.greatest_lead, low, self.m11 - self.m21)

    @property
    def caster_is_busier(self) -> bool:
        """Return whether the lots hold the caster for longer in all than the AOD."""
        return bool(self.m22.sum() > self.m11.sum())

    def unlimited_buffer(self) -> tuple[Ints, int]:
        """Return Johnson's order and its makespan, which is a lower bound.

        That order is the best if the caster never holds up the AOD.
        """
        return johnson(self.m11, self.m22, self.m12)

    def split_tour(self, split: Ints) -> tuple[Ints, int]:
        """Solve a Gilmore-Gomory relaxation, and return its order and its lower bound on the makespan.

        Taking `split` of each lot's slack off m11, and the rest off m22, gives every matrix rank one. Each lot then has
        a fixed head and tail, and ordering them is a tour problem.
        """
        span = self.m11 - split
        order, cost = best_tour(span - self.m21, self.m12 - span)
        return order, cost + int(span.sum())

    def tour_between(self, split: Ints, first: int | None, last: int) -> tuple[Ints, int]:
        """Do as `split_tour` does, with the `last` lot given, and the `first` too unless it is None.

        The bound is stronger, as the lots at either end keep their exact matrices.
        """
        ends = [] if first is None else [first]
        middle = np.delete(np.arange(len(split)), [*ends, last])
        span = (self.m11 - split)[middle]
        opening = int(np.maximum(self.m11, self.m21)[ends].sum())
        lead = int(np.maximum(self.m12, self.m22)[ends].sum()) - opening
        closing = max(self.m11[last], self.m12[last])
        head = closing - max(self.m21[last], self.m22[last])
        order, cost = best_tour(span - self.m21[middle], self.m12[middle] - span, head, lead)
        whole_order = np.concatenate((ends, middle[order], [last])).astype(np.int64)
        return whole_order, opening + int(span.sum()) + cost + int(closing)


def matrices_of(line: Line) -> Matrices:
    """Compute every lot's matrix, for the line's buffer and ladle limit."""
    b, p1, p2, u1, u2, r1, r2 = (line.lots[:, column] for column in (HEATS, P1, P2, U1, U2, R1, R2))
    excess = b - line.buffer - 1  # heats beyond those that the buffer and the caster can hold at once
    is_long = excess >= 0
    m11 = u1 + r1 + np.maximum(b * p1, np.where(is_long, p1 + excess * p2, 0))
    m22 = u2 + r2 + np.maximum(b * p2, np.where(is_long, excess * p1 + p2, 0))
    m12 = u1 + r2 + np.maximum(p1 + b * p2, b * p1 + p2)
    limited = line.wait_limit < NOT_EVER
    if limited:
        m11 = np.maximum(m11, u1 + r1 + p1 + (b - 1) * p2 - line.wait_limit)
        m22 = np.maximum(m22, u2 + r2 + (b - 1) * p1 + p2 - line.wait_limit)
    # A short lot's last heat waits for an earlier lot's heat, which began to be cast at most this long before B.
    behind = np.maximum(0, -excess) * int((p2 + u2 + r2).max())
    m21 = np.where(is_long, u2 + r1 + excess * np.maximum(p1, p2), np.minimum(r1 - behind, m11 + m22 - m12))
    if limited:
        m21 = np.maximum(m21, u2 + r1 + (b - 1) * np.maximum(p1, p2) - line.wait_limit)
    return Matrices(m11, m12, m21, m22)
