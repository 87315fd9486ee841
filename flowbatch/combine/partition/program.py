"""Column generation: HiGHS solves a linear program with a column for each cast, whose duals price the pieces.

Any prices give a lower bound: their sum, less what casts could cost below them. At best that is the program's value.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from flowbatch.combine.partition.pool import Casts, Pool, cost_of, heats_for
from flowbatch.combine.partition.pricing import Pricing
from flowbatch.core.bounds.linear_programs import new_program, run_to_optimum
from flowbatch.core.ticks import Floats

_SMOOTHING = 0.5  # the weight of the best prices so far in those that are tried, which damps the duals' swings
_CLOSE_ENOUGH = 0.01  # of a heat, between the bound and the program's value


class Priced(NamedTuple):
    """A `Priced` holds a price for each piece, and the bound on the cost that those prove."""

    prices: Floats
    floor: float


def by_mass(pool: Pool) -> Priced:
    """Return the prices at which only a full cast pays its way."""
    prices = pool.mass.astype(np.float64) * (1 + pool.cast_cost / pool.most)
    return Priced(prices, float(prices.sum()))


class Program:
    """A `Program` holds the casts generated so far, for a pool with no kept pieces."""

    def __init__(self, pool: Pool, start: Casts) -> None:
        count = len(pool.mass)
        self._pool = pool
        self._linear = new_program(presolve="off", simplex_strategy="4")  # the primal simplex, as columns are added
        self._linear.addRows(count, np.ones(count), np.full(count, np.inf), 0, [], [], [])
        self._known = set[tuple[int, ...]]()
        self._add([*start, *((piece,) for piece in range(count))])
        spare = cost_of(pool, start) - heats_for(pool, int(pool.mass.sum())) * pool.heat
        self._most_casts = spare // pool.cast_cost if pool.cast_cost else count  # in any partition as good as `start`
        self.pricing = Pricing(pool)

    def priced(self, rounds: int) -> Priced:
        """Return the best prices that so many rounds find."""
        pool = self._pool
        best = by_mass(pool)
        centre = best.prices
        smoothing = _SMOOTHING
        for _ in range(rounds):
            if not run_to_optimum(self._linear):
                break
            duals = np.array(self._linear.getSolution().row_dual) * pool.heat
            prices = smoothing * centre + (1 - smoothing) * duals
            found, floors = self.pricing.best(prices)
            floor = prices.sum() + np.sort(floors)[: self._most_casts].sum()
            if floor > best.floor:
                best = Priced(prices, floor)
            centre = prices
            is_close = self._linear.getObjectiveValue() - best.floor / pool.heat < _CLOSE_ENOUGH
            if is_close or not (self._add(found) or smoothing):
                break
            smoothing = _SMOOTHING if found else 0
        return best

    def _add(self, casts: Casts) -> bool:
        """Add a column, with its cost in heats, for each cast that has none. Return whether there were any."""
        pool = self._pool
        new = [cast for cast in dict.fromkeys(casts) if cast not in self._known]
        if not new:
            return False
        self._known.update(new)
        sizes = np.array(list(map(len, new)))
        starts = np.cumsum(sizes) - sizes
        rows = np.fromiter(chain.from_iterable(new), np.int32)
        costs = -(-np.add.reduceat(pool.mass[rows], starts) // pool.heat) + pool.cast_cost / pool.heat
        limits = np.zeros(len(new)), np.full(len(new), np.inf)
        self._linear.addCols(len(new), costs, *limits, len(rows), starts, rows, np.ones(len(rows)))
        return True
