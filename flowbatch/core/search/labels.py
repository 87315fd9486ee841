"""A labelling algorithm: dynamic programming over Pareto labels, a step at a time, with at most `width` a step.

A label is a partial plan, and one that another dominates is dropped. While nothing is cut for lack of room the search
is exact. Otherwise it is a beam search, and the least bound among the labels cut is still a bound on the optimum.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.budget import Budget
from flowbatch.core.jit.kernels import kernel
from flowbatch.core.ticks import Ints

# A label is a row. Labels with the same DONE and TAG compete on the columns from STATE on, where less is better.
# BOUND is the least value that the label can lead to, and after the last step its value. GUIDE breaks ties.
# PARENT is the row, in the step before, of the label that it extends, and MOVE is the model's code for that step.
DONE, TAG, BOUND, GUIDE, PARENT, MOVE, STATE = range(7)
MOST_ITEMS = 62  # that fit in DONE as a set of bits
ANY_WIDTH = 10**9  # more than `max_width` ever allows, for a search that is meant to be exact
NOTHING_CUT = 2**63 - 1

# (labels, step) -> the labels that follow from them and could beat the best known plan
Expand = Callable[[Ints, int], Ints]

_CHUNK_CELLS = 1_000_000  # the most that are expanded between two looks at the clock
_MOST_CELLS = 4_000_000  # in one step's labels: 32 MB
_MOST_KEPT = 24_000_000  # labels of all steps, kept for tracing back: 192 MB
_PENDING_WIDTHS = 2  # new labels gather to this many times the width, so that they are not thinned after every chunk
_FEWEST_BUCKET_BITS = 4  # any number from 1 would do: the hash is shifted by 64 less this
_KEY_FACTOR = 1_000_003  # a prime, which makes one key of DONE and TAG
_HASH_FACTOR = 0x5851F42D4C957F2D  # large and odd, so that the product's top bits depend on all of the key's


@dataclass(frozen=True)
class Outcome:
    """An `Outcome` holds what a label search found, and what it proved."""

    moves: list[int] | None  # to the best label, if any beat the best known plan
    value: int  # of that label, or else of the best known plan
    lower_bound: int
    complete: bool  # whether nothing was cut for lack of room or time, so that the search was exact


def max_width(columns: int, steps: int) -> int:
    """Return the largest width for which labels of that many `columns` and `steps` fit in a few hundred MB."""
    return max(1, min(_MOST_CELLS // columns, _MOST_KEPT // steps))


def search(root: Ints, steps: int, expand: Expand, fan: int, best: int, width: int, budget: Budget) -> Outcome:
    """Extend labels from `root` for that many `steps`, and return the best that beats the best known plan.

    Args:
        root: The label of the empty plan.
        steps: How often each label is extended.
        expand: The function that returns the children of some labels at a step.
        fan: The most children that one label can have.
        best: The value of the best known plan.
        width: The most labels that are kept at each step.
        budget: The time limit. If it runs out, only a bound is returned.
    """
    labels = root.reshape(1, -1)
    trail = []
    cut = best  # the least bound among the labels cut
    complete = True
    chunk = max(1, _CHUNK_CELLS // (fan * root.size))
    for step in range(steps):
        pending = []
        count = 0
        for first in range(0, len(labels), chunk):
            if budget.spent():
                return Outcome(None, best, min(cut, int(labels[:, BOUND].min())), False)
            children = expand(labels[first : first + chunk], step)
            children[:, PARENT] += first
            pending.append(children)
            count += len(children)
            if count > _PENDING_WIDTHS * width or first + chunk >= len(labels):
                kept, least_cut = best_undominated(np.concatenate(pending) if len(pending) > 1 else children, width)
                cut = min(cut, least_cut)
                complete = complete and least_cut == NOTHING_CUT
                pending = [kept]
                count = len(kept)
        labels = pending[0]
        if not len(labels):
            return Outcome(None, best, cut, complete)
        trail.append(labels[:, PARENT : MOVE + 1].astype(np.int32))
    row = int(np.lexsort((labels[:, GUIDE], labels[:, BOUND]))[0])
    value = int(labels[row, BOUND])
    return Outcome(_trace_back(trail, row), value, min(cut, value), complete)


def _trace_back(trail: list[NDArray[np.int32]], row: int) -> list[int]:
    """Return the moves that lead to this row of the last step. `trail` has each step's PARENT and MOVE columns."""
    moves = []
    for links in reversed(trail):
        row, move = links[row].tolist()
        moves.append(move)
    return moves[::-1]


def best_undominated(labels: Ints, width: int) -> tuple[Ints, int]:
    """Return the best `width` undominated labels, and the least bound among those cut, or else NOTHING_CUT."""
    labels = labels[_undominated(labels)]
    if len(labels) <= width:
        return labels, NOTHING_CUT
    least_cut = np.partition(labels[:, BOUND], width)[width]
    sure = np.flatnonzero(labels[:, BOUND] < least_cut)
    tied = np.flatnonzero(labels[:, BOUND] == least_cut)
    room = width - len(sure)
    tied = tied[np.argpartition(labels[tied, GUIDE], room)[:room]]
    return labels[np.concatenate((sure, tied))], int(least_cut)


@kernel
def _undominated(labels: Ints) -> np.ndarray:
    """Return for each label whether no other dominates it. Of equal labels, the first stays.

    The surviving labels are chained in a hash table on DONE and TAG: `newest` has each bucket's first, and `older` each
    label's next.
    """
    count, columns = labels.shape
    bits = _FEWEST_BUCKET_BITS
    while 1 << bits < count:
        bits += 1
    buckets = 1 << bits
    newest = np.full(buckets, -1)
    older = np.full(count, -1)
    alive = np.full(count, True)
    for row in range(count):
        key = labels[row, DONE] * _KEY_FACTOR + labels[row, TAG]
        bucket = ((key * _HASH_FACTOR) >> (64 - bits)) & (buckets - 1)
        newer = -1
        earlier = newest[bucket]
        while earlier >= 0 and alive[row]:
            comparable = labels[earlier, DONE] == labels[row, DONE] and labels[earlier, TAG] == labels[row, TAG]
            dominates = comparable
            is_dominated = comparable
            for column in range(STATE, columns):
                dominates &= labels[row, column] <= labels[earlier, column]
                is_dominated &= labels[row, column] >= labels[earlier, column]
            if is_dominated:
                alive[row] = False
            elif dominates:
                alive[earlier] = False
                if newer < 0:
                    newest[bucket] = older[earlier]
                else:
                    older[newer] = older[earlier]
            else:
                newer = earlier
            earlier = older[earlier]
        if alive[row]:
            older[row] = newest[bucket]
            newest[bucket] = row
    return alive
