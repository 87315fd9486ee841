"""The changes that a planner makes to a plan by hand. None of them checks the shop's rules."""

from collections.abc import Callable, Collection, Mapping
from itertools import accumulate, pairwise

import numpy as np

from flowbatch.core.plan import Decisions
from flowbatch.core.sequence.constraints import around_pins
from flowbatch.core.sequence.moves import FREE
from flowbatch.core.ticks import Ints
from flowbatch.files.result import Result

Resize = Callable[[tuple[int, ...], int], tuple[int, ...]]


def begun_count(result: Result) -> int:
    """Of the first positions."""
    return result.reading.replanner.resumed(result.reading.problem).fixed


def held_in(result: Result) -> Ints:
    """For each position, the item that cannot leave it, or FREE."""
    order = np.array(result.plan.decisions.sequence)
    problem = result.reading.problem
    if not problem.may_reorder:
        return order
    return np.where(np.arange(len(order)) < begun_count(result), order, problem.held.positions())


def moved_to(decisions: Decisions, held: Ints, item: int, position: int) -> Decisions:
    """Or as far in that direction as the next position that is open. The others flow around the held ones."""
    order = np.array(decisions.sequence)
    open_ = np.flatnonzero(held == FREE)
    free = order[open_].tolist()
    later = position > decisions.sequence.index(item)
    slot = np.searchsorted(open_, position) if later else np.searchsorted(open_, position, side="right") - 1
    free.remove(item)
    free.insert(max(0, int(slot)), item)
    return decisions.but(sequence=tuple(around_pins(held, np.array([*free, *held[held != FREE]])).tolist()))


def openings(decisions: Decisions) -> set[int]:
    """The positions at which a batch of the sequence begins, and its end."""
    return {0, *accumulate(decisions.sizes[0])}


def with_cuts(decisions: Decisions, opens: Mapping[int, bool]) -> Decisions:
    """`opens` says for some positions whether a batch begins there."""
    cuts = {cut for cut in openings(decisions) | set(opens) if opens.get(cut, True)} | {0, len(decisions.sequence)}
    return decisions.but(sizes=(tuple(end - start for start, end in pairwise(sorted(cuts))),))


def with_sizes(decisions: Decisions, index: int, sizes: tuple[int, ...]) -> Decisions:
    return decisions.but(sizes=(*decisions.sizes[:index], sizes, *decisions.sizes[index + 1 :]))


def with_own_batches(best: Result, own: Decisions, cuts: Collection[str], sized: Collection[str]) -> Decisions:
    """`best`, but as in `own` for whether each of `cuts` begins a batch, and for the batches of the `sized`."""
    decisions = best.plan.decisions
    names = [item.name for item in best.reading.problem.items]
    if best.reading.declared.batches == "sequence":
        begin = {own.sequence[at] for at in openings(own) if at < len(names)}
        return with_cuts(
            decisions, {at: item in begin for at, item in enumerate(decisions.sequence) if names[item] in cuts}
        )
    pairs = zip(names, own.sizes, decisions.sizes, strict=True)
    return decisions.but(sizes=tuple(mine if name in sized else theirs for name, mine, theirs in pairs))


def split(sizes: tuple[int, ...], batch: int) -> tuple[int, ...]:
    """Into two halves, if it has more than one unit. Batches count from 0."""
    half = sizes[batch] // 2
    return (*sizes[:batch], sizes[batch] - half, half, *sizes[batch + 1 :]) if half else sizes


def merged(sizes: tuple[int, ...], batch: int) -> tuple[int, ...]:
    """With the next, if there is one."""
    return (*sizes[:batch], sum(sizes[batch : batch + 2]), *sizes[batch + 2 :])
