"""Partitions each grade's pieces: all subsets of a few, and otherwise a search, a bound and a beam search.

The work is counted in steps, rounds and nodes, so the same book gets the same casts on any machine.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flowbatch.combine.partition.pool import (
    FREE,
    Casts,
    Pool,
    company,
    cost_of,
    cost_step,
    independent_parts,
    simple_bound,
)
from flowbatch.combine.partition.pricing import Pricing
from flowbatch.combine.partition.program import Priced, Program, by_mass
from flowbatch.combine.partition.regroup import MOST_EXACT, exactly, improved
from flowbatch.combine.partition.sweep import swept
from flowbatch.core.ticks import Ints

_STEPS_A_PIECE = 2  # of the search that follows each beam
_STEPS_AMONG_KEPT = 40
_MOST_PROVED = 300  # pieces in a book, up to which any gap is worth narrowing
_CLOSE_ENOUGH = 0.019  # the gap at which a larger book is left
_PRICING_WORK = 5e9  # cells of the pricing tables, in the whole book
_ROW_WORK = 25_000  # such cells that a round of the linear program costs for each piece
_MOST_ROUNDS = 200
_WIDTHS = (30, 300, 25_000)  # of the beam
_MOST_STATES = 1_200_000  # in all the levels of one beam
_STATES_IN_A_BOOK = 3_000_000
_CROWDED = 40  # pieces in a due window, from which casts can be filled at will, and prices by mass are as good as any
_CROWDED_WORK = 8  # times as much for a state there
_REMEMBERED = 16  # books, of which only numbers are kept
_FLOAT_ERROR = 1e-4  # of a heat: more than a bound can be off that is added up from floats


class Partition(NamedTuple):
    """A `Partition` holds a pool's casts, and a bound on their `cost_of`, which is 0 where pieces are kept."""

    casts: Casts
    bound: int


class _Request:
    """A `_Request` holds pools, and compares by their numbers, so that they are not partitioned twice."""

    def __init__(self, pools: Sequence[Pool]) -> None:
        self.pools = pools
        self._key = tuple(np.asarray(field).tobytes() for pool in pools for field in pool)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Request) and self._key == other._key


def partition(pools: Sequence[Pool]) -> list[Partition]:
    """Return the best partition found for each pool. The pools share the work by their sizes."""
    return _partitions(_Request(pools))


@lru_cache(maxsize=_REMEMBERED)
def _partitions(request: _Request) -> list[Partition]:
    pools = request.pools
    count = sum(len(pool.mass) for pool in pools)
    by_pool = [[_Part(pool, pieces) for pieces in independent_parts(pool)] for pool in pools]
    parts = [part for own in by_pool for part in own]
    ordered = sum(int(pool.mass.sum()) for pool in pools)

    def is_close_enough() -> bool:
        gap = sum(part.gap for part in parts)
        return count > _MOST_PROVED and gap <= _CLOSE_ENOUGH * (sum(part.cost for part in parts) - ordered)

    states = _STATES_IN_A_BOOK
    for width in _WIDTHS:
        for part in sorted(parts, key=lambda part: -part.gap / len(part.pool.mass)):
            if part.gap and states > 0 and not is_close_enough():
                states -= part.narrow(width, count)
    return [
        Partition([cast for part in own for cast in part.casts_in_whole()], sum(part.bound for part in own))
        for own in by_pool
    ]


class _Part:
    """A `_Part` holds the best casts and the best bound so far for pieces that share with no others."""

    def __init__(self, whole: Pool, pieces: Ints) -> None:
        pool = self.pool = whole.among(pieces)
        self._pieces = pieces
        self._has_kept = bool((pool.kept != FREE).any())
        self._priced: Priced | None = None
        self.bound = simple_bound(pool)
        if len(pieces) <= MOST_EXACT:
            self._take(exactly(pool))
            self.bound = self.cost
        elif self._has_kept:
            self._take(improved(pool, None, _STEPS_AMONG_KEPT * len(pieces), self.bound, 0))
        else:
            self._take([(piece,) for piece in range(len(pieces))])
            self._search(by_mass(pool), _WIDTHS[0])
        if self._has_kept:
            self.bound = 0

    @property
    def gap(self) -> int:
        """Return the most that other casts could save, or 0 where kept pieces leave nothing to prove."""
        return 0 if self._has_kept else self.cost - self.bound

    def casts_in_whole(self) -> Casts:
        """Return the casts, with their pieces' indexes in the whole pool."""
        return [tuple(self._pieces[list(cast)].tolist()) for cast in self._casts]

    def narrow(self, width: int, in_book: int) -> int:
        """Narrow the gap with a beam of up to this width. Return the work in states. `in_book` counts all pieces."""
        count = len(self._pieces)
        is_crowded = company(self.pool) >= _CROWDED
        if self._priced is None:
            self._priced = by_mass(self.pool) if is_crowded else self._best_prices(count / in_book)
        work = _CROWDED_WORK if is_crowded else 1
        width = min(width, max(1, _MOST_STATES // count // work))
        states = 0 if is_crowded else self._climb(self._priced, width)
        return work * (states + (self._search(self._priced, width) if self.gap else 0))

    def _climb(self, priced: Priced, width: int) -> int:
        """Raise the bound a heat at a time, while a beam can rule out all casts that cheap. Return the beams' states.

        Far fewer states lie near the bound than below the best cost, so this works where a proof is out of reach.
        """
        pool = self.pool
        states = 0
        while self.gap > pool.heat:
            found = swept(pool, *priced, self.bound + pool.heat - cost_step(pool), width)
            states += found.states
            self._take(found.casts or self._casts)
            if not found.is_exact:
                break
            self.bound = self.cost if found.casts else self.bound + pool.heat
        return states

    def _best_prices(self, share: float) -> Priced:
        """Return the linear program's prices, for this share of the work, and raise the bound by them."""
        pool = self.pool
        program = Program(pool, self._casts)
        rounds = int(_PRICING_WORK * share / (program.pricing.work + _ROW_WORK * len(pool.mass)))
        priced = program.priced(min(_MOST_ROUNDS, rounds))
        step = cost_step(pool)
        self.bound = max(self.bound, math.ceil((priced.floor - _FLOAT_ERROR * pool.heat) / step) * step)
        return priced

    def _search(self, priced: Priced, width: int) -> int:
        """Look for cheaper casts with a beam of this width, and then by regrouping. Return the beam's states."""
        pool = self.pool
        found = swept(pool, *priced, self.cost - cost_step(pool), width)
        self._take(found.casts or self._casts)
        if found.is_exact:
            self.bound = self.cost
        elif found.casts and self.gap:
            self._take(improved(pool, self._casts, _STEPS_A_PIECE * len(pool.mass), self.bound, width))
        return found.states

    def _take(self, casts: Casts) -> None:
        self._casts: Casts = casts
        self.cost: int = cost_of(self.pool, casts)


def warm_up() -> None:
    """Compile or load the kernels, by running each on a small pool."""
    pool = Pool(np.array([2, 3, 4]), np.zeros(3), np.zeros(3), np.full(3, FREE), 5, 10, 5, 1.0, 0.0)
    casts = exactly(pool)
    swept(pool, *by_mass(pool), cost_of(pool, casts), 1)
    Pricing(pool).best(by_mass(pool).prices)
