"""The pieces that might share casts, as arrays, and what a cast of them costs. Masses are in whole kilograms."""

from collections.abc import Iterable, Sequence
from math import gcd
from typing import NamedTuple

import numpy as np

from flowbatch.core.ticks import Floats, Ints

NO_WIDTH = -1.0
FREE = -1  # in place of a cast that a piece is kept in
_SAMPLED = 100  # pieces, for an average

Casts = list[tuple[int, ...]]  # each with the indexes of its pieces


class Pool(NamedTuple):
    """A `Pool` holds pieces of one grade from wide to narrow, with those of no width last, and the rules."""

    mass: Ints
    due: Floats  # NaN for none
    width: Floats
    kept: Ints  # pieces with the same number stay together, and apart from those with another
    heat: int
    most: int  # in a cast, which is a whole number of heats
    cast_cost: int
    window: float
    step: float

    def among(self, pieces: Ints) -> "Pool":
        """Return the pool of only these pieces."""
        most = min(self.most, heats_for(self, int(self.mass[pieces].sum())) * self.heat)
        return Pool(
            self.mass[pieces], self.due[pieces], self.width[pieces], self.kept[pieces], self.heat, most, *self[6:]
        )


def heats_for(pool: Pool, mass: int) -> int:
    """Return how many heats hold this mass."""
    return -(-mass // pool.heat)


def heats_in(pool: Pool, cast: Sequence[int]) -> int:
    """Return how many heats a cast of these pieces has."""
    return heats_for(pool, int(pool.mass[list(cast)].sum()))


def cost_of(pool: Pool, casts: Iterable[Sequence[int]]) -> int:
    """Return the mass that these casts melt, plus the cost of each. That is their cost, plus the constant ordered."""
    return sum(heats_in(pool, cast) * pool.heat + pool.cast_cost for cast in casts)


def cost_step(pool: Pool) -> int:
    """Return the amount of which every cost is a multiple."""
    return gcd(pool.heat, pool.cast_cost)


def fewest_casts(pool: Pool) -> int:
    """Return a lower bound on the number of casts, by letting pieces be cut and widths not matter.

    A cast opens at the earliest due date that is left, and takes what is due next until it is full or its window ends.
    """
    dated = np.flatnonzero(~np.isnan(pool.due))
    dated = dated[np.argsort(pool.due[dated])]
    casts = 0
    room = 0
    until = -np.inf
    for due, mass in zip(pool.due[dated].tolist(), pool.mass[dated].tolist(), strict=True):
        room = (room if due <= until else 0) - mass
        if room < 0:
            casts += 1
            room += pool.most
            until = due + pool.window
    return max(casts, -(-int(pool.mass.sum()) // pool.most))


def simple_bound(pool: Pool) -> int:
    """Return the cost of the fewest heats and the fewest casts that could hold the pool."""
    return heats_for(pool, int(pool.mass.sum())) * pool.heat + fewest_casts(pool) * pool.cast_cost


def company(pool: Pool) -> float:
    """Return how many pieces a piece finds in the due window that it opens, at a width within the step, on average."""
    some = slice(None, None, 1 + len(pool.mass) // _SAMPLED)
    later = pool.due - pool.due[some, None]
    is_near = ~((later < 0) | (later > pool.window)) & (abs(pool.width - pool.width[some, None]) <= pool.step)
    return float(is_near.sum(axis=1).mean())


def independent_parts(pool: Pool) -> list[Ints]:
    """Return the pieces in groups that can share no cast, since a gap in the widths or the due dates parts them."""
    parts = []
    waiting = [np.arange(len(pool.mass))]
    while waiting:
        pieces = waiting.pop()
        widths = np.where(pool.width[pieces] == NO_WIDTH, np.nan, pool.width[pieces])
        cut = _cut_at_gaps(pieces, widths, pool.step)
        if len(cut) == 1:
            cut = _cut_at_gaps(pieces, pool.due[pieces], pool.window)
        if len(cut) == 1:
            parts.append(pieces)
        else:
            waiting += cut
    return parts


def _cut_at_gaps(pieces: Ints, values: Floats, widest: float) -> list[Ints]:
    """Cut the pieces wherever their sorted values are more than `widest` apart. One without a value bridges any gap."""
    if np.isnan(values).any():
        return [pieces]
    order = np.argsort(values, kind="stable")
    gaps = np.flatnonzero(np.diff(values[order]) > widest) + 1
    return [np.sort(part) for part in np.split(pieces[order], gaps)]
