"""The changes that a planner makes to a plan by hand. None of them checks the shop's rules.

Items are indexes into the problem's list. Positions in the sequence, and batches, count from 0.
"""

from collections.abc import Callable, Collection, Mapping
from itertools import accumulate, pairwise

import numpy as np

from flowbatch.core.plan import Decisions
from flowbatch.core.sequence.constraints import around_pins
from flowbatch.core.sequence.moves import FREE
from flowbatch.core.ticks import Ints
from flowbatch.files.result import Result

Resize = Callable[[tuple[int, ...], int], tuple[int, ...]]  # `split` or `merged`


def begun_count(result: Result) -> int:
    """Return how many items at the front of the sequence have begun. That is 0 unless the plan is an update."""
    return result.reading.replanner.resumed(result.reading.problem).fixed


def held_positions(result: Result) -> Ints:
    """Return, for each position, the item that cannot leave it, or FREE.

    An item cannot leave if it has begun, is pinned or frozen, or the whole sequence is fixed.
    """
    order = np.array(result.plan.decisions.sequence)
    problem = result.reading.problem
    if not problem.may_reorder:
        return order
    has_begun = np.arange(len(order)) < begun_count(result)
    return np.where(has_begun, order, problem.fixed_positions.positions())


def moved_to(decisions: Decisions, held: Ints, item: int, position: int) -> Decisions:
    """Return the decisions with `item` moved to `position`, or on to the next open position if that one is held.

    `held` is as `held_positions` gives it. The other items make room, and flow around the held ones.
    """
    open_positions = np.flatnonzero(held == FREE)
    free_items = np.array(decisions.sequence)[open_positions].tolist()
    if position > decisions.sequence.index(item):
        index = np.searchsorted(open_positions, position)
    else:
        index = np.searchsorted(open_positions, position, side="right") - 1
    free_items.remove(item)
    free_items.insert(max(0, int(index)), item)
    order = around_pins(held, np.array([*free_items, *held[held != FREE]]))
    return decisions.but(sequence=tuple(order.tolist()))


def batch_openings(decisions: Decisions) -> set[int]:
    """Return the positions at which a batch begins, and the end, where the sequence itself is cut into batches."""
    return {0, *accumulate(decisions.sizes[0])}


def with_cuts(decisions: Decisions, opens: Mapping[int, bool]) -> Decisions:
    """Return the decisions with other batches: `opens` says for some positions whether a batch begins there."""
    cuts = {cut for cut in batch_openings(decisions) | set(opens) if opens.get(cut, True)}
    cuts |= {0, len(decisions.sequence)}
    sizes = tuple(end - start for start, end in pairwise(sorted(cuts)))
    return decisions.but(sizes=(sizes,))


def with_sizes(decisions: Decisions, index: int, sizes: tuple[int, ...]) -> Decisions:
    """Return the decisions with `sizes` in place of `decisions.sizes[index]`."""
    return decisions.but(sizes=(*decisions.sizes[:index], sizes, *decisions.sizes[index + 1 :]))


def with_own_batches(best: Result, own: Decisions, cuts: Collection[str], sized: Collection[str]) -> Decisions:
    """Return the decisions of `best`, but with the batches that the planner chose in `own`.

    Where the sequence is cut into batches, each item named in `cuts` begins a batch if it does so in `own`. Where each
    item has batches of its own, those named in `sized` get their sizes from `own`.
    """
    decisions = best.plan.decisions
    names = [item.name for item in best.reading.problem.items]
    if best.reading.declared.batches == "sequence":
        first_items = {own.sequence[position] for position in batch_openings(own) if position < len(names)}
        opens = {at: item in first_items for at, item in enumerate(decisions.sequence) if names[item] in cuts}
        return with_cuts(decisions, opens)
    choices = zip(names, own.sizes, decisions.sizes, strict=True)
    return decisions.but(sizes=tuple(by_hand if name in sized else solved for name, by_hand, solved in choices))


def split(sizes: tuple[int, ...], batch: int) -> tuple[int, ...]:
    """Return the sizes with that batch split into two halves, if it has more than one unit."""
    half = sizes[batch] // 2
    if not half:
        return sizes
    return (*sizes[:batch], sizes[batch] - half, half, *sizes[batch + 1 :])


def merged(sizes: tuple[int, ...], batch: int) -> tuple[int, ...]:
    """Return the sizes with that batch and the next made into one, if there is a next."""
    return (*sizes[:batch], sum(sizes[batch : batch + 2]), *sizes[batch + 2 :])
