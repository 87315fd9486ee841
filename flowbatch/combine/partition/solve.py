"""Partitions each grade's pieces: all subsets of a few, and otherwise a search, a bound and a beam search.

The work is counted in steps, rounds and nodes, so the same book gets the same casts on any machine.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flowbatch.combine.partition.pool import FREE, Casts, Pool, cost_of, cost_step, independent_parts, simple_bound
from flowbatch.combine.partition.pricing import Pricing
from flowbatch.combine.partition.program import Priced, Program, by_mass
from flowbatch.combine.partition.regroup import MOST_EXACT, exactly, improved
from flowbatch.combine.partition.sweep import swept

_STEPS_A_PIECE = 3  # of the search that follows each beam
_STEPS_AMONG_KEPT = 40
_MOST_PROVED = 300  # pieces in a book, up to which the gap is closed
_PRICING_WORK = 2.5e9  # cells of the pricing tables, in the whole book
_ROW_WORK = 25_000  # such cells that a round of the linear program costs for each piece
_MOST_ROUNDS = 200
_WIDTHS = (30, 300, 3_000)  # of the beam. A large book stops at the second.
_CLOSE_ENOUGH = 0.015  # a gap that is not worth narrowing in a large book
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
    found = []
    for pool in pools:
        casts = []
        bound = 0
        for pieces in independent_parts(pool):
            part = _solved(pool.among(pieces), count)
            casts += [tuple(pieces[list(cast)].tolist()) for cast in part.casts]
            bound += part.bound
        found.append(Partition(casts, bound))
    return found


def _solved(pool: Pool, in_book: int) -> Partition:
    """Partition a pool that does not fall apart. `in_book` counts the pieces of all pools."""
    count = len(pool.mass)
    has_kept = bool((pool.kept != FREE).any())
    if count <= MOST_EXACT:
        casts = exactly(pool)
        return Partition(casts, 0 if has_kept else cost_of(pool, casts))
    bound = simple_bound(pool)
    if has_kept:
        return Partition(improved(pool, None, _STEPS_AMONG_KEPT * count, bound, 0), 0)
    is_small = in_book <= _MOST_PROVED
    steps = _STEPS_A_PIECE * count

    def is_settled(found: Partition) -> bool:
        cost = cost_of(pool, found.casts)
        return cost - found.bound <= (0 if is_small else _CLOSE_ENOUGH * (cost - pool.mass.sum()))

    best = Partition([(piece,) for piece in range(count)], bound)
    best = _narrowed(pool, best, by_mass(pool), _WIDTHS[0], steps)
    if is_settled(best):
        return best
    program = Program(pool, best.casts)
    rounds = int(_PRICING_WORK * count / in_book / (program.pricing.work + _ROW_WORK * count))
    priced = program.priced(min(_MOST_ROUNDS, rounds))
    step = cost_step(pool)
    best = best._replace(bound=max(best.bound, math.ceil((priced.floor - _FLOAT_ERROR * pool.heat) / step) * step))
    for width in _WIDTHS if is_small else _WIDTHS[:2]:
        if not is_settled(best):
            best = _narrowed(pool, best, priced, width, steps)
    return best


def _narrowed(pool: Pool, best: Partition, priced: Priced, width: int, steps: int) -> Partition:
    """Look for cheaper casts with a beam of this width, and then with so many steps of the search."""
    found = swept(pool, *priced, cost_of(pool, best.casts) - cost_step(pool), width)
    casts = found.casts or best.casts
    if found.is_exact:
        return Partition(casts, cost_of(pool, casts))
    return Partition(improved(pool, casts, steps, best.bound, width), best.bound)


def warm_up() -> None:
    """Compile or load the kernels, by running each on a small pool."""
    pool = Pool(np.array([2, 3, 4]), np.zeros(3), np.zeros(3), np.full(3, FREE), 5, 10, 5, 1.0, 0.0)
    casts = exactly(pool)
    swept(pool, *by_mass(pool), cost_of(pool, casts), 1)
    Pricing(pool).best(by_mass(pool).prices)
