"""What holds a sequence back: frozen and pinned items, and a limit on the moves from the reference order."""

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

_MOST_RETURNED = 2  # moves that `within` gives back beyond those it must, so that a search can spend them anew
_ENDS = 12  # items at either end that `towards` tries to move
_PAID, _NEXT = -2, -1  # a label's added columns: its moves so far, and the least item that can follow without one


def around_pins(pinned: Ints, order: Ints) -> Ints:
    """`order` with the held items moved to their positions."""
    result = pinned.copy()
    free = np.ones(len(order), dtype=bool)
    free[pinned[pinned != FREE]] = False
    result[pinned == FREE] = order[free[order]]
    return result


class SequenceConstraints(NamedTuple):
    pinned: Ints  # [position] -> the item that must be there, or FREE
    most_moves: int | None = None
    new: int = 0  # the last items, which have no place in the reference

    @property
    def known(self) -> int:
        return len(self.pinned) - self.new

    @property
    def limited(self) -> bool:
        return self.most_moves is not None and self.most_moves < self.known - 1

    @property
    def leaves_no_choice(self) -> bool:
        return int((self.pinned == FREE).sum()) < 2 or (self.most_moves == 0 and not self.new)

    def move_counter(self) -> MoveCounter:
        return new_move_counter(len(self.pinned), self.known, self.most_moves or 0 if self.limited else -1)

    def moves(self, order: Ints) -> int:
        return int(moved_in(order, self.known).sum())

    def allows(self, order: Ints) -> bool:
        in_place = bool(np.all((self.pinned == FREE) | (self.pinned == order)))
        return in_place and (not self.limited or self.moves(order) <= (self.most_moves or 0))

    def start(self) -> Ints:
        """The reference with the held items in place; under a limit, by the fewest moves."""
        plain = around_pins(self.pinned, np.arange(len(self.pinned)))
        return plain if self.allows(plain) else self._by_fewest_moves()

    def within(self, order: Ints, random: np.random.Generator) -> Ints:
        """An allowed order that keeps a random few of this one's moves."""
        order = around_pins(self.pinned, order)
        if not self.limited:
            return order
        moved = random.permutation(np.flatnonzero(moved_in(order, self.known)))
        kept = max(0, min(len(moved), self.most_moves or 0) - int(random.integers(_MOST_RETURNED + 1)))
        homeward = (order < self.known) & (self.pinned == FREE)
        homeward[moved[:kept]] = False
        order[homeward] = np.sort(order[homeward])
        return order if self.allows(order) else self.start()

    def towards(self, order: Ints, target: Ints, cost: Callable[[Ints], int], budget: Budget) -> Ints:
        """Move after move, the best of a few at the ends of `order` and `target`. It suits a makespan."""
        count = len(order)
        least = cost(order)
        if self.allows(held := around_pins(self.pinned, target)) and cost(held) < least:
            return held
        while not budget.spent():
            items = np.unique(
                [*target[:_ENDS], *target[-_ENDS:], order[0], order[-1], *range(self.known, count)[:_ENDS]]
            )
            places = np.argsort(target)
            best = order
            for item, place in product(items.tolist(), (0, 1, count // 2, count - 2, count - 1, None)):
                tried = np.insert(order[order != item], places[item] if place is None else place, item)
                tried = around_pins(self.pinned, tried)
                if (value := cost(tried)) < least and self.allows(tried):
                    best = tried
                    least = value
            if best is order:
                break
            order = best
        return order

    def expand(self, expand: labels.Expand, item_of: Callable[[Ints], Ints]) -> labels.Expand:
        """For a search over sets of items whose root has been through `root`. `item_of` reads the labels' moves."""
        if not self.limited and not (self.pinned != FREE).any():
            return expand
        free = ~np.isin(np.arange(len(self.pinned)), self.pinned)

        def held(parents: Ints, position: int) -> Ints:
            children = expand(np.ascontiguousarray(parents[:, :_PAID]) if self.limited else parents, position)
            items = item_of(children[:, MOVE])
            fits = free[items] if self.pinned[position] == FREE else items == self.pinned[position]
            return self._counted(parents, children[fits], items[fits]) if self.limited else children[fits]

        return held

    def root(self, root: Ints) -> Ints:
        return np.append(root, [0, 0]) if self.limited else root

    def _counted(self, parents: Ints, children: Ints, items: Ints) -> Ints:
        """Each child twice: with its item as a moved one, and where that is possible as a settled one."""
        moved = np.column_stack((children, parents[children[:, PARENT], _PAID:]))
        may_settle = (items < self.known) & (items >= moved[:, _NEXT])
        settled = moved[may_settle]
        settled[:, _NEXT] = items[may_settle] + 1
        moved[:, _PAID] += items < self.known
        both = np.concatenate((settled, moved))
        passed_over = np.bitwise_count(~both[:, DONE] & (1 << both[:, _NEXT]) - 1)
        return both[both[:, _PAID] + passed_over <= self.most_moves]

    def _by_fewest_moves(self) -> Ints:
        """Chooses the held items that stay settled. Between two of those, as many others do as there is room for."""
        count = len(self.pinned)
        open_ = self.pinned == FREE
        free = np.setdiff1d(np.arange(count), self.pinned)
        held = [(at, item) for at, item in enumerate(self.pinned.tolist()) if 0 <= item < self.known]
        posts = [(-1, -1), *held, (count, self.known)]
        opened = np.append(0, np.cumsum(open_))

        def between(one: tuple[int, int], other: tuple[int, int]) -> Ints:
            room = opened[other[0]] - opened[one[0] + 1]
            return free[np.searchsorted(free, one[1]) : np.searchsorted(free, other[1])][:room]

        chains = [(0, [posts[0]])]
        for post in posts[1:]:
            rising = ((kept + 1 + len(between(c[-1], post)), c) for kept, c in chains if c[-1][1] < post[1])
            kept, chain = max(rising, key=lambda option: option[0])
            chains.append((kept, [*chain, post]))
        order = self.pinned.copy()
        for one, other in pairwise(chains[-1][1]):
            settled = between(one, other)
            order[np.flatnonzero(open_)[opened[one[0] + 1] :][: len(settled)]] = settled
        order[order == FREE] = np.setdiff1d(free, order)
        return order
