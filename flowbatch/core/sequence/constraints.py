"""The constraints on a sequence: frozen and pinned items, and a limit on the moves from the reference order.

The reference order is 0, 1, 2, and so on: that of the file, or of the saved plan. An item that has not moved is called
settled.
"""

from collections.abc import Callable
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.search import labels
from flowbatch.core.search.labels import DONE, MOVE, PARENT
from flowbatch.core.sequence.move_count import MoveCounter, moved_in, new_move_counter
from flowbatch.core.sequence.moves import FREE
from flowbatch.core.ticks import Ints

_MOST_RETURNED = 2  # moves that `repaired` gives back beyond those it must, for a search to spend anew
_ENDS = 12  # items at either end that `descend_towards` tries to move
# The two columns that a limit on moves adds to a label: its moves so far, and the least item that can follow unmoved.
_MOVES_MADE, _NEXT = -2, -1


def around_pins(pinned: Ints, order: Ints) -> Ints:
    """Return `order` with the frozen and pinned items moved to their positions, and the others around them."""
    result = pinned.copy()
    free = np.ones(len(order), dtype=bool)
    free[pinned[pinned != FREE]] = False
    result[pinned == FREE] = order[free[order]]
    return result


class SequenceConstraints(NamedTuple):
    """A `SequenceConstraints` tests orders against the pins and the limit on moves, and builds orders that pass."""

    pinned: Ints  # [position] -> the item that must be there, or FREE
    most_moves: int | None = None
    new: int = 0  # the last items, which have no place in the reference

    @property
    def known(self) -> int:
        """Return how many items have a place in the reference order. Items from this number on are new."""
        return len(self.pinned) - self.new

    @property
    def limited(self) -> bool:
        """Return whether there is a limit on moves that rules out any order at all."""
        return self.most_moves is not None and self.most_moves < self.known - 1

    @property
    def leaves_no_choice(self) -> bool:
        """Return whether the constraints plainly allow only one order, so that no search is needed."""
        free_positions = int((self.pinned == FREE).sum())
        return free_positions < 2 or (self.most_moves == 0 and not self.new)

    def move_counter(self) -> MoveCounter:
        """Return a new counter with which a kernel can keep to the limit on moves."""
        most = (self.most_moves or 0) if self.limited else -1
        return new_move_counter(len(self.pinned), self.known, most)

    def moves(self, order: Ints) -> int:
        """Return how many moves it takes to get from the reference order to `order`."""
        return int(moved_in(order, self.known).sum())

    def allows(self, order: Ints) -> bool:
        """Return whether `order` keeps the pins and the limit on moves."""
        in_place = bool(np.all((self.pinned == FREE) | (self.pinned == order)))
        return in_place and (not self.limited or self.moves(order) <= (self.most_moves or 0))

    def start(self) -> Ints:
        """Return the reference order with the pins in place. If that breaks the limit, take the fewest moves."""
        plain = around_pins(self.pinned, np.arange(len(self.pinned)))
        return plain if self.allows(plain) else self._by_fewest_moves()

    def repaired(self, order: Ints, random: np.random.Generator) -> Ints:
        """Return an allowed order like `order`. Under a limit, only a random few of its moves are kept."""
        order = around_pins(self.pinned, order)
        if not self.limited:
            return order
        moved = random.permutation(np.flatnonzero(moved_in(order, self.known)))
        returned = int(random.integers(_MOST_RETURNED + 1))
        kept = max(0, min(len(moved), self.most_moves or 0) - returned)
        to_sort = (order < self.known) & (self.pinned == FREE)
        to_sort[moved[:kept]] = False
        order[to_sort] = np.sort(order[to_sort])
        return order if self.allows(order) else self.start()

    def descend_towards(self, order: Ints, target: Ints, cost: Callable[[Ints], int], budget: Budget) -> Ints:
        """Improve the allowed `order` by steepest descent, with `target`, a good order that may be forbidden, as guide.

        Each step tries the items at the ends of both orders, and the new ones: at either end, in the middle, and at
        their place in `target`. That suits a makespan, which depends most on the ends.
        """
        count = len(order)
        least = cost(order)
        pinned_target = around_pins(self.pinned, target)
        if self.allows(pinned_target) and cost(pinned_target) < least:
            return pinned_target
        while not budget.spent():
            new_items = range(self.known, count)[:_ENDS]
            items = np.unique([*target[:_ENDS], *target[-_ENDS:], order[0], order[-1], *new_items])
            places = np.argsort(target)
            best = order
            for item, place in product(items.tolist(), (0, 1, count // 2, count - 2, count - 1, None)):
                tried = np.insert(order[order != item], places[item] if place is None else place, item)
                tried = around_pins(self.pinned, tried)
                value = cost(tried)
                if value < least and self.allows(tried):
                    best = tried
                    least = value
            if best is order:
                break
            order = best
        return order

    def expand(self, expand: labels.Expand, item_of: Callable[[Ints], Ints]) -> labels.Expand:
        """Wrap the `expand` of a label search over sets of items, so that it keeps to these constraints.

        The search's first label must have been through `root`. `item_of` turns the labels' MOVE column into items.
        """
        if not self.limited and not (self.pinned != FREE).any():
            return expand
        free = ~np.isin(np.arange(len(self.pinned)), self.pinned)

        def constrained(parents: Ints, position: int) -> Ints:
            own_columns = np.ascontiguousarray(parents[:, :_MOVES_MADE]) if self.limited else parents
            children = expand(own_columns, position)
            items = item_of(children[:, MOVE])
            pinned_here = self.pinned[position]
            fits = free[items] if pinned_here == FREE else items == pinned_here
            if self.limited:
                return self._with_move_counts(parents, children[fits], items[fits])
            return children[fits]

        return constrained

    def root(self, root: Ints) -> Ints:
        """Return a label search's first label, with the columns that `expand` needs to count moves."""
        return np.append(root, [0, 0]) if self.limited else root

    def _with_move_counts(self, parents: Ints, children: Ints, items: Ints) -> Ints:
        """Return each child with its item as a moved one, and where possible again as a settled one.

        Those that cannot keep to the limit are dropped.
        """
        moved = np.column_stack((children, parents[children[:, PARENT], _MOVES_MADE:]))
        may_settle = (items < self.known) & (items >= moved[:, _NEXT])
        settled = moved[may_settle]
        settled[:, _NEXT] = items[may_settle] + 1
        moved[:, _MOVES_MADE] += items < self.known
        both = np.concatenate((settled, moved))
        # An item below _NEXT that is not placed yet is sure to cost a move.
        below_next = (1 << both[:, _NEXT]) - 1
        passed_over = np.bitwise_count(~both[:, DONE] & below_next)
        return both[both[:, _MOVES_MADE] + passed_over <= self.most_moves]

    def _by_fewest_moves(self) -> Ints:
        """Return the order that keeps the pins with the fewest moves, by dynamic programming.

        It chooses the pinned items that stay settled. Between two of those, as many others do as there is room for.
        """
        count = len(self.pinned)
        free_positions = np.flatnonzero(self.pinned == FREE)
        free_before = np.append(0, np.cumsum(self.pinned == FREE))  # [p]: how many of the first p positions are free
        free = np.setdiff1d(np.arange(count), self.pinned)
        # An anchor is the (position, item) of a pin. Two more stand before the first position and after the last.
        pins = [(position, item) for position, item in enumerate(self.pinned.tolist()) if 0 <= item < self.known]
        anchors = [(-1, -1), *pins, (count, self.known)]

        def unmoved_between(left: tuple[int, int], right: tuple[int, int]) -> Ints:
            room = free_before[right[0]] - free_before[left[0] + 1]
            return free[np.searchsorted(free, left[1]) : np.searchsorted(free, right[1])][:room]

        chains = [(0, [anchors[0]])]  # for each anchor, the most unmoved items up to it, and the anchors among them
        for anchor in anchors[1:]:
            options = [
                (unmoved + 1 + len(unmoved_between(chain[-1], anchor)), chain)
                for unmoved, chain in chains
                if chain[-1][1] < anchor[1]
            ]
            most_unmoved, best_chain = max(options, key=lambda option: option[0])
            chains.append((most_unmoved, [*best_chain, anchor]))
        order = self.pinned.copy()
        for left, right in pairwise(chains[-1][1]):
            items = unmoved_between(left, right)
            first = free_before[left[0] + 1]
            order[free_positions[first : first + len(items)]] = items
        order[order == FREE] = np.setdiff1d(free, order)
        return order
