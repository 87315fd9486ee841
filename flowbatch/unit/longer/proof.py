"""The exact search: dynamic programming with Pareto labels on when each machine is free.

Labels are extended order by order, and within an order from each number of units made to every larger one. A beam keeps
the best of them. If it drops none that could win, the plan is proved; otherwise the dropped ones give a bound.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.jit.kernels import inline_kernel, kernel
from flowbatch.core.plan import Decisions
from flowbatch.core.search import labels
from flowbatch.core.search.labels import BOUND, DONE, GUIDE, MOVE, PARENT, STATE, TAG
from flowbatch.core.sequence.constraints import SequenceConstraints
from flowbatch.core.sequence.moves import FREE
from flowbatch.core.ticks import Ints
from flowbatch.unit.longer.bounds import new_workspace, remaining_cost_bound, run_relaxed
from flowbatch.unit.longer.timing import change_over, run_batch, tardiness
from flowbatch.unit.shop import Line

# A label's state is its tardiness so far, and when each machine is free. Within an order, MOVE counts the units made,
# and TAG is the size of equal batches, or else the number of batches where that is held.
_COST = STATE
_FREE = STATE + 1
_LAYER_LABELS = 300  # what handling one number of units counts for, as measured
_CHUNK = 4_000  # labels that are extended between two looks at the clock


class _Trail(NamedTuple):
    """A `_Trail` records how one order's labels came about: each one's parent, and the units that it has made."""

    order: int
    parents: Ints
    made: Ints


class _Bounding(NamedTuple):
    """`_Bounding` holds what is needed to bound the orders that a label has yet to make."""

    flow_time: Ints
    sequence: Ints
    in_turn: bool  # the orders must run in that sequence
    best: int  # cost so far, which a label must be able to beat


class Proof:
    """A `Proof` is one run of the exact search, for a plan that costs less than `best`, with a beam of `width`."""

    def __init__(
        self, line: Line, flow_time: Ints, constraints: SequenceConstraints, best: int, width: int, budget: Budget
    ) -> None:
        self._line = line
        self._constraints = constraints
        self._width = width
        self._budget = budget
        self._dropped_bound = best
        self._bounding = _Bounding(flow_time, constraints.start(), constraints.leaves_no_choice, best)
        self._space = new_workspace(line)
        self.extended = 0  # labels, as a measure of the work done
        # A finished order's MOVE is a row of the trails, laid end to end. `_firsts` says where each trail starts.
        self._trails: list[_Trail] = []
        self._firsts = [0]

    def run(self) -> tuple[Decisions | None, int]:
        """Return a better plan, or None if none is found, and a lower bound on the cost."""
        line = self._line
        constraints = self._constraints
        count = len(self._constraints.pinned)
        best = self._bounding.best
        root = np.append(np.zeros(_FREE, dtype=np.int64), line.opening)
        expand: labels.Expand = self._expand
        if not self._bounding.in_turn:
            root = constraints.root(root)
            expand = constraints.expand(expand, self._orders_of)
        outcome = labels.search(root, count, expand, 1, best, self._width, self._budget)
        bound = min(outcome.lower_bound, self._dropped_bound)
        if outcome.moves is None:
            return None, bound
        sizes = dict(map(self._order_and_sizes, outcome.moves))
        return Decisions(sequence=tuple(sizes), sizes=tuple(sizes[order] for order in range(count))), bound

    def _orders_of(self, moves: Ints) -> Ints:
        """Return the order that each move makes."""
        orders = np.array([trail.order for trail in self._trails], dtype=np.int64)
        return orders[np.searchsorted(self._firsts, moves, side="right") - 1]

    def _order_and_sizes(self, move: int) -> tuple[int, tuple[int, ...]]:
        """Return the order that a move makes, and its batch sizes, by following its trail back."""
        number = bisect_right(self._firsts, move) - 1
        trail = self._trails[number]
        row = move - self._firsts[number]
        sizes = []
        while trail.made[row]:
            sizes.append(int(trail.made[row] - trail.made[trail.parents[row]]))
            row = trail.parents[row]
        return trail.order, tuple(sizes[::-1])

    def _expand(self, parents: Ints, position: int) -> Ints:
        """Extend the labels by every order that may take this position."""
        pinned = self._bounding.sequence if self._bounding.in_turn else self._constraints.pinned
        unpinned = pinned[position] == FREE
        orders = np.setdiff1d(self._bounding.sequence, pinned) if unpinned else pinned[[position]]
        return np.concatenate([self._extend_by_order(parents, order) for order in orders.tolist()])

    def _extend_by_order(self, parents: Ints, order: int) -> Ints:
        """Return the labels for every worthwhile way to make this order next.

        Under a limit on moves, labels from different parents must not compete, so their TAG also tells the parents
        apart.
        """
        line = self._line
        rows = np.flatnonzero(parents[:, DONE] >> order & 1 == 0)
        pool = parents[rows]  # every label so far within this order
        quantity = int(line.quantity[order])
        pool[:, DONE] |= 1 << order
        pool[:, MOVE] = 0
        pool[:, PARENT] = 0
        origins = rows  # the parent from which each of them stems
        kinds = rows if self._constraints.limited else np.zeros_like(rows)
        pool[:, TAG] = kinds * (quantity + 1)
        first_total = 1 if line.max_batches[order] > 1 else quantity
        for made in range(first_total, quantity + 1):
            children = pool[:0]
            self.extended += len(pool) + _LAYER_LABELS
            for first in range(0, len(pool), _CHUNK):
                if self._budget.spent():
                    self._dropped_bound = min(self._dropped_bound, int(parents[:, BOUND].min()))
                    return parents[:0]
                more = _extend_by_batch(line, self._bounding, order, pool[first : first + _CHUNK], made, self._space)
                more[:, PARENT] += first
                children, dropped = labels.best_undominated(np.concatenate((children, more)), self._width)
                self._dropped_bound = min(self._dropped_bound, dropped)
            pool = np.concatenate((pool, children))
            origins = np.append(origins, origins[children[:, PARENT]])
        ends = np.flatnonzero(pool[:, MOVE] == quantity)
        children = pool[ends]
        children[:, TAG] = 0
        children[:, PARENT] = origins[ends]
        children[:, MOVE] = self._firsts[-1] + ends
        self._trails.append(_Trail(order, *pool[:, [PARENT, MOVE]].T.astype(np.int32)))
        self._firsts.append(self._firsts[-1] + len(pool))
        return children


@kernel
def _extend_by_batch(line: Line, bounding: _Bounding, order: int, pool: Ints, made: int, space: Ints) -> Ints:
    """Extend each label of the pool by the one batch that brings the order to `made` units.

    Return those whose bound beats the best cost.
    """
    quantity = line.quantity[order]
    left = line.quantity[order] - made
    machines = len(line.opening)
    children = np.empty(pool.shape, dtype=np.int64)
    count = 0
    relaxed = line.opening.copy()
    waiting = bounding.sequence.copy()
    for row in range(len(pool)):
        label = pool[row]
        size = made - pool[row, MOVE]
        tag = pool[row, TAG] % (quantity + 1)
        new_tag, fewest, most = _batches_left(line, order, size, left, tag)
        if size > line.max_size[order] or fewest > most:
            continue
        child = children[count]
        for column in range(len(label)):
            child[column] = label[column]
        free = child[_FREE:]
        if not label[MOVE]:
            change_over(line, order, free)
        run_batch(line, order, size, free)
        guide = 0
        to_come = 0
        for machine in range(machines):
            relaxed[machine] = free[machine]
            guide = guide + free[machine]
        if left:
            run_relaxed(line, order, left, fewest, most, relaxed)
        for other in bounding.sequence:
            waiting[to_come] = other
            to_come += 1 - (label[DONE] >> other & 1)  # keeps it only if it is not yet made
        cost = label[_COST] + tardiness(line, order, relaxed[machines - 1])
        rest = waiting[:to_come]
        bound = cost + remaining_cost_bound(line, bounding.flow_time, rest, bounding.in_turn, relaxed, space)
        child[BOUND] = max(bound, label[BOUND])
        child[GUIDE] = guide
        child[PARENT] = row
        child[MOVE] = made
        child[TAG] = label[TAG] - tag + (new_tag if left else 0)
        child[_COST] = label[_COST] if left else cost
        count += bound < bounding.best  # otherwise the next child overwrites this one
    return children[:count]


@inline_kernel
def _batches_left(line: Line, order: int, size: int, left: int, tag: int) -> tuple[int, int, int]:
    """Return the tag after a batch of that size, and the fewest and the most batches for the units `left`.

    The fewest are more than the most if the order cannot be finished within its rules.
    """
    quantity = line.quantity[order]
    fewest = line.min_batches[order]
    cap = line.max_batches[order]
    if line.equal:
        usual = tag if tag else size
        fits = size == min(usual, left + size) and fewest <= (quantity + usual - 1) // usual <= cap
        to_come = (left + usual - 1) // usual
        return usual, to_come, to_come if fits else -1
    needed = (left + line.max_size[order] - 1) // line.max_size[order]
    if cap == quantity and fewest == (quantity + line.max_size[order] - 1) // line.max_size[order]:
        return 0, needed, left
    return tag + 1, max(needed, fewest - tag - 1), min(left, cap - tag - 1)
