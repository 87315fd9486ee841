"""Carries a plan that was made by hand over to changed orders or settings, wherever it still fits."""

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby

from flowbatch.core.plan import Decisions
from flowbatch.core.problem import BaseProblem
from flowbatch.core.sizes import fit_sizes_to
from flowbatch.files.result import Result


def carried(
    old: BaseProblem, decisions: Decisions, best: Result, own_sizes: Collection[int] | None = None
) -> Decisions:
    """Translate `decisions`, which were made for the problem `old`, into decisions for the problem of `best`.

    Whatever is new, or was not chosen by hand, is as in `best`. `own_sizes` has the indexes of the old items whose
    batch sizes were chosen by hand; None stands for all. The shop's rules are not checked.
    """
    new_index = new_indexes(old, best.reading.problem)
    solvers = best.plan.decisions
    kept = []
    if best.reading.problem.may_reorder or decisions.slots:
        kept = [new_index[item] for item in decisions.sequence if item in new_index]
    sequence = _with_missing_items(kept, solvers.sequence)

    sizes = list(solvers.sizes)
    if best.reading.declared.batches == "units":
        for item, new_item in new_index.items():
            if own_sizes is None or item in own_sizes:
                sizes[new_item] = fit_sizes_to(decisions.sizes[item], sum(sizes[new_item]))
    elif best.reading.declared.batches == "sequence":
        sizes = [_carried_batches(decisions, new_index, sequence)]

    own_slots = {new_index[item]: slots for item, slots in enumerate(decisions.slots) if item in new_index}
    slots = tuple(own_slots.get(item, found) for item, found in enumerate(solvers.slots))
    return Decisions(sequence=tuple(sequence), sizes=tuple(sizes), slots=slots)


def new_indexes(old: BaseProblem, new: BaseProblem) -> dict[int, int]:
    """Map the index of each old item that is still there to its index in the new problem.

    Items are matched by name. If the number of items is the same, one that has only been renamed is matched by its row.
    """
    by_name = {item.name: index for index, item in enumerate(new.items)}
    matched = {index: by_name[item.name] for index, item in enumerate(old.items) if item.name in by_name}
    if len(old.items) == len(new.items):
        taken = set(matched.values())
        matched |= {index: index for index in range(len(old.items)) if index not in matched and index not in taken}
    return matched


def _carried_batches(decisions: Decisions, new_index: Mapping[int, int], sequence: Sequence[int]) -> tuple[int, ...]:
    """Return the batch sizes for `sequence`. Neighbours that shared a batch still do, and a new item gets its own."""
    old_batches = [batch for batch, size in enumerate(decisions.sizes[0]) for _ in range(size)]
    batch_of = {}
    for item, batch in zip(decisions.sequence, old_batches, strict=True):
        if item in new_index:
            batch_of[new_index[item]] = batch
    batches = [batch_of.get(item, -1 - item) for item in sequence]  # no two new items get the same negative number
    return tuple(len(list(members)) for _, members in groupby(batches))


def _with_missing_items(sequence: list[int], best: Sequence[int]) -> list[int]:
    """Return `sequence` with each item that it lacks put behind the item that it follows in `best`."""
    known = set(sequence)
    followers = dict[int | None, list[int]]()  # under None, those that come before any known item
    last_known = None
    for item in best:
        if item in known:
            last_known = item
        else:
            followers.setdefault(last_known, []).append(item)
    whole = list(followers.get(None, ()))
    for item in sequence:
        whole.append(item)
        whole += followers.get(item, ())
    return whole
