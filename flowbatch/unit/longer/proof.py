"""The exact search: Pareto labels on when each machine is free, order by order, and within an order unit by unit."""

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
from flowbatch.unit.longer.bounds import outlook, run_luckily, space_for
from flowbatch.unit.longer.timing import change_over, run_batch, tardiness
from flowbatch.unit.shop import Line

# A label's state is its tardiness so far, and when each machine is free. Within an order, MOVE counts the units made,
# and TAG is the size of equal batches, or else the number of batches where that is held.
_COST = STATE
_FREE = STATE + 1
_LAYER_LABELS = 300  # what handling one number of units counts for, as measured
_CHUNK = 4_000  # labels that are extended between two looks at the clock


class _Trail(NamedTuple):
    """How one order's labels came about."""

    order: int
    parents: Ints
    made: Ints


class _Ahead(NamedTuple):
    through: Ints
    sequence: Ints
    in_turn: bool
    best: int  # cost so far, which a label must be able to beat


class Proof:
    def __init__(
        self, line: Line, through: Ints, constraints: SequenceConstraints, best: int, width: int, budget: Budget
    ) -> None:
        self._line = line
        self._constraints = constraints
        self._width = width
        self._budget = budget
        self._cut = best
        self._ahead = _Ahead(through, constraints.start(), constraints.leaves_no_choice, best)
        self._space, self.extended = space_for(line), 0  # labels
        self._trails, self._firsts = list[_Trail](), [0]  # a move is a row of the trails, laid end to end

    def run(self) -> tuple[Decisions | None, int]:
        """A better plan, if one is found, and a bound."""
        line = self._line
        constraints = self._constraints
        count = len(self._constraints.pinned)
        best = self._ahead.best
        root = np.append(np.zeros(_FREE, dtype=np.int64), line.opening)
        expand: labels.Expand = self._expand
        if not self._ahead.in_turn:
            root = constraints.root(root)
            expand = constraints.expand(expand, self._orders_of)
        outcome = labels.search(root, count, expand, 1, best, self._width, self._budget)
        bound = min(outcome.lower_bound, self._cut)
        if outcome.moves is None:
            return None, bound
        sizes = dict(map(self._sizes, outcome.moves))
        return Decisions(sequence=tuple(sizes), sizes=tuple(sizes[order] for order in range(count))), bound

    def _orders_of(self, moves: Ints) -> Ints:
        orders = np.array([trail.order for trail in self._trails], dtype=np.int64)
        return orders[np.searchsorted(self._firsts, moves, side="right") - 1]

    def _sizes(self, move: int) -> tuple[int, tuple[int, ...]]:
        number = bisect_right(self._firsts, move) - 1
        trail = self._trails[number]
        row = move - self._firsts[number]
        sizes = []
        while trail.made[row]:
            sizes.append(int(trail.made[row] - trail.made[trail.parents[row]]))
            row = trail.parents[row]
        return trail.order, tuple(sizes[::-1])

    def _expand(self, parents: Ints, position: int) -> Ints:
        pinned = self._ahead.sequence if self._ahead.in_turn else self._constraints.pinned
        orders = np.setdiff1d(self._ahead.sequence, pinned) if pinned[position] == FREE else pinned[[position]]
        return np.concatenate([self._make(parents, order) for order in orders.tolist()])

    def _make(self, parents: Ints, order: int) -> Ints:
        """Every worthwhile way to make this order next. Parents that differ in their moves must not compete."""
        line = self._line
        rows = np.flatnonzero(parents[:, DONE] >> order & 1 == 0)
        pool = parents[rows]
        quantity = int(line.quantity[order])
        pool[:, DONE] |= 1 << order
        pool[:, MOVE] = 0
        pool[:, PARENT] = 0
        origins = rows
        kinds = rows if self._constraints.limited else np.zeros_like(rows)
        pool[:, TAG] = kinds * (quantity + 1)
        for made in range(1 if line.cap[order] > 1 else quantity, quantity + 1):
            children = pool[:0]
            self.extended = self.extended + len(pool) + _LAYER_LABELS
            for first in range(0, len(pool), _CHUNK):
                if self._budget.spent():
                    self._cut = min(self._cut, int(parents[:, BOUND].min()))
                    return parents[:0]
                more = _batches_up_to(line, self._ahead, order, pool[first : first + _CHUNK], made, self._space)
                more[:, PARENT] += first
                children, cut = labels.thinned(np.concatenate((children, more)), self._width)
                self._cut = min(self._cut, cut)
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
def _batches_up_to(line: Line, ahead: _Ahead, order: int, pool: Ints, made: int, space: Ints) -> Ints:
    """One more batch after each label of the pool, which brings the order to that many units."""
    quantity = line.quantity[order]
    left = line.quantity[order] - made
    machines = len(line.opening)
    children = np.empty(pool.shape, dtype=np.int64)
    count = 0
    lucky = line.opening.copy()
    waiting = ahead.sequence.copy()
    for row in range(len(pool)):
        label = pool[row]
        size = made - pool[row, MOVE]
        tag = pool[row, TAG] % (quantity + 1)
        new_tag, fewest, most = _batches_left(line, order, size, left, tag)
        if size > line.most[order] or fewest > most:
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
            lucky[machine] = free[machine]
            guide = guide + free[machine]
        if left:
            run_luckily(line, order, left, fewest, most, lucky)
        for other in ahead.sequence:
            waiting[to_come] = other
            to_come += 1 - (label[DONE] >> other & 1)
        cost = label[_COST] + tardiness(line, order, lucky[machines - 1])
        bound = cost + outlook(line, ahead.through, waiting[:to_come], ahead.in_turn, lucky, space)
        child[BOUND] = max(bound, label[BOUND])
        child[GUIDE] = guide
        child[PARENT] = row
        child[MOVE] = made
        child[TAG] = label[TAG] - tag + (new_tag if left else 0)
        child[_COST] = label[_COST] if left else cost
        count += bound < ahead.best
    return children[:count]


@inline_kernel
def _batches_left(line: Line, order: int, size: int, left: int, tag: int) -> tuple[int, int, int]:
    """After a batch of that size: the tag, and the fewest and the most batches to come, which cross if none will do."""
    quantity = line.quantity[order]
    fewest = line.fewest[order]
    cap = line.cap[order]
    if line.equal:
        usual = tag if tag else size
        fits = size == min(usual, left + size) and fewest <= (quantity + usual - 1) // usual <= cap
        return usual, (left + usual - 1) // usual, (left + usual - 1) // usual if fits else -1
    needed = (left + line.most[order] - 1) // line.most[order]
    if cap == quantity and fewest == (quantity + line.most[order] - 1) // line.most[order]:
        return 0, needed, left
    return tag + 1, max(needed, fewest - tag - 1), min(left, cap - tag - 1)
