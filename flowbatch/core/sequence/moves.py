"""One kind of move on a sequence: two blocks change places. If they touch, one block has jumped over the other."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inline_kernel
from flowbatch.core.search.annealing import Dice, below
from flowbatch.core.ticks import Ints

# Positions a < b <= c < d. The blocks are a..b-1 and c..d-1, and what lies between them stays between them.
Exchange = tuple[int, int, int, int]
FREE = -1  # in `pinned`: no item is held at this position

_SHAPES_AN_ITEM, _MOST_SHAPES = 256, 2**15  # enough for every shape of a small book, and few enough for the cache


class Moves(NamedTuple):
    """How often each shape of move is drawn. Short blocks and short distances are the likelier ones."""

    longest_block: int
    single_share: float  # of the blocks that are one item anyway
    swap_share: float  # of the moves in which two blocks swap; in the others, one block jumps
    longest_swap: int
    far_share: float  # of the distances that are drawn evenly; among the others, each doubling is as likely as the last
    reach: int = 10**9  # of those others

    def shapes(self, count: int, random: np.random.Generator) -> Ints:
        """Rows of b - a, c - a and d - a, for `count` positions, which must be two or more."""
        size = min(_MOST_SHAPES, _SHAPES_AN_ITEM * count)

        def up_to(most: Ints | int) -> Ints:
            return np.exp(random.random(size) * np.log(most + 1)).astype(np.int64).clip(1, most)

        swap = random.random(size) < self.swap_share
        longest = np.where(swap, self.longest_swap, self.longest_block).clip(1, count // 2)
        block = np.where(random.random(size) < self.single_share, 1, up_to(longest))
        near = up_to(np.minimum(count - block, self.reach))
        rest = np.where(random.random(size) < self.far_share, random.integers(count - block) + 1, near)
        other = np.where(swap, np.where(block == 1, 1, up_to(np.minimum(longest, rest))), rest)
        turned = random.random(size) < 1 / 2
        first = np.where(turned, other, block)
        second = np.where(turned, block, other)
        return np.column_stack((first, block + rest - second, block + rest))


def first_free(pinned: Ints) -> int:
    return int(np.argmax(pinned == FREE))


@inline_kernel
def draw(dice: Dice, shapes: Ints, turn: int, first: int, end: int) -> Exchange:
    """The shape whose `turn` it is, at a random place among the positions first..end-1."""
    a = first + below(dice, end - first - shapes[turn, 2] + 1)
    return a, a + shapes[turn, 0], a + shapes[turn, 1], a + shapes[turn, 2]


@inline_kernel
def exchange(order: Ints, pinned: Ints, move: Exchange, trial: Ints) -> None:
    """Fill in positions a..d-1 of `trial`. Held items stay where they are, and the others flow around them."""
    a, b, c, d = move
    target = a
    for start, end in ((c, d), (b, c), (a, b)):
        for origin in range(start, end):
            if pinned[origin] == FREE:
                while pinned[target] != FREE:
                    target += 1
                trial[target] = order[origin]
                target += 1
