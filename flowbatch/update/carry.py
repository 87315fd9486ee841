"""Carries a plan that was made by hand over to changed orders or settings, wherever it still fits."""

from collections.abc import Collection, Sequence
from itertools import groupby

from flowbatch.core.plan import Decisions
from flowbatch.core.problem import BaseProblem
from flowbatch.core.sizes import for_total
from flowbatch.files.result import Result


def carried(
    old: BaseProblem, decisions: Decisions, best: Result, own_sizes: Collection[int] | None = None
) -> Decisions:
    """`decisions` for `best`'s problem. Whatever is new, or was not chosen by hand, is as in `best`.

    `own_sizes` are the old items whose batch sizes were chosen by hand; None stands for all. The rules are not checked.
    """
    now = places(old, best.reading.problem)
    batches = best.reading.declared.batches
    free = best.reading.problem.may_reorder or bool(decisions.slots)
    kept = [now[item] for item in decisions.sequence if item in now and free]
    sequence = _with_the_rest(kept, best.plan.decisions.sequence)
    sizes = list(best.plan.decisions.sizes)
    if batches == "units":
        for item in (item for item in now if own_sizes is None or item in own_sizes):
            sizes[now[item]] = for_total(decisions.sizes[item], sum(sizes[now[item]]))
    elif batches == "sequence":
        numbers = (batch for batch, size in enumerate(decisions.sizes[0]) for _ in range(size))
        batch_of = {now[item]: batch for item, batch in zip(decisions.sequence, numbers, strict=True) if item in now}
        # A new item gets a batch of its own.
        sizes = [tuple(len(list(run)) for _, run in groupby(batch_of.get(item, -1 - item) for item in sequence))]
    own = {now[item]: slots for item, slots in enumerate(decisions.slots) if item in now}
    slots = tuple(own.get(item, found) for item, found in enumerate(best.plan.decisions.slots))
    return Decisions(sequence=tuple(sequence), sizes=tuple(sizes), slots=slots)


def places(old: BaseProblem, new: BaseProblem) -> dict[int, int]:
    """Each old item's place among the new: by its name, or by its row if it has only been renamed."""
    by_name = {item.name: place for place, item in enumerate(new.items)}
    found = {place: by_name[item.name] for place, item in enumerate(old.items) if item.name in by_name}
    if len(old.items) == len(new.items):
        taken = set(found.values())
        found |= {place: place for place in range(len(old.items)) if place not in found and place not in taken}
    return found


def _with_the_rest(sequence: list[int], best: Sequence[int]) -> list[int]:
    """Each item that `sequence` lacks follows the item that it follows in `best`."""
    known = set(sequence)
    after = dict[int | None, list[int]]()
    last = None
    for item in best:
        if item in known:
            last = item
        else:
            after.setdefault(last, []).append(item)
    return [*after.get(None, ()), *(other for item in sequence for other in (item, *after.get(item, ())))]
