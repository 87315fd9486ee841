"""The block exchange, the one neighbourhood of the sequence searches: two blocks of items change places.

If the blocks touch, one has jumped over the other, so it covers insertions as well as swaps.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inline_kernel
from flowbatch.core.search.annealing import RandomState, random_below
from flowbatch.core.ticks import Ints

# Positions a < b <= c < d. The blocks are a..b-1 and c..d-1, and what lies between them stays between them.
Exchange = tuple[int, int, int, int]
FREE = -1  # in `pinned`: no item is held at this position

_SHAPES_AN_ITEM = 256  # enough for every shape of a small book
_MOST_SHAPES = 2**15  # few enough for the processor's cache


class MoveDistribution(NamedTuple):
    """A `MoveDistribution` says how often each shape of exchange is drawn. Short blocks and jumps are likelier."""

    longest_block: int  # that jumps
    single_share: float  # of the blocks that are one item anyway
    swap_share: float  # of the moves in which two blocks swap; in the others, one block jumps
    longest_swap: int  # the longest block in a swap
    far_share: float  # of the distances that are drawn evenly; among the others, each doubling is as likely as the last
    reach: int = 10**9  # the longest of those other distances

    def shapes(self, count: int, random: np.random.Generator) -> Ints:
        """Draw a table of shapes for two or more positions. A row holds an exchange's b - a, c - a and d - a."""
        size = min(_MOST_SHAPES, _SHAPES_AN_ITEM * count)

        def log_uniform(most: Ints | int) -> Ints:
            return np.exp(random.random(size) * np.log(most + 1)).astype(np.int64).clip(1, most)

        swap = random.random(size) < self.swap_share
        longest = np.where(swap, self.longest_swap, self.longest_block).clip(1, count // 2)
        block = np.where(random.random(size) < self.single_share, 1, log_uniform(longest))
        near = log_uniform(np.minimum(count - block, self.reach))
        distance = np.where(random.random(size) < self.far_share, random.integers(count - block) + 1, near)
        partner = np.where(block == 1, 1, log_uniform(np.minimum(longest, distance)))
        other = np.where(swap, partner, distance)  # a jump is an exchange with all that the block jumps over
        backwards = random.random(size) < 1 / 2
        first = np.where(backwards, other, block)
        second = np.where(backwards, block, other)
        return np.column_stack((first, block + distance - second, block + distance))


def first_free(pinned: Ints) -> int:
    """Return the first position at which no item is frozen or pinned."""
    return int(np.argmax(pinned == FREE))


@inline_kernel
def draw_exchange(random_state: RandomState, shapes: Ints, turn: int, first: int, end: int) -> Exchange:
    """Return the exchange with the shape in row `turn`, at a random place among the positions first..end-1."""
    a = first + random_below(random_state, end - first - shapes[turn, 2] + 1)
    return a, a + shapes[turn, 0], a + shapes[turn, 1], a + shapes[turn, 2]


@inline_kernel
def apply_exchange(order: Ints, pinned: Ints, move: Exchange, trial: Ints) -> None:
    """Write positions a..d-1 of `order`, after the move, into `trial`.

    Pinned positions are left as they are, and the other items flow around them.
    """
    a, b, c, d = move
    target = a
    for start, end in ((c, d), (b, c), (a, b)):
        for origin in range(start, end):
            if pinned[origin] == FREE:
                while pinned[target] != FREE:
                    target += 1
                trial[target] = order[origin]
                target += 1
