"""When an order can be promised: it is tried at each place in the plan, while the others keep their sequence."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.problem import due_of
from flowbatch.core.refusal import Refusal
from flowbatch.core.sequence.moves import FREE
from flowbatch.core.text import listed
from flowbatch.files.result import Result
from flowbatch.update.hand import begun_count, moved_to, openings, with_cuts

_SECONDS = 5  # after which the places are tried in growing strides
_MOST_NAMED = 5


class Offer(NamedTuple):
    decisions: Decisions
    finish: float
    payers: dict[str, float]  # the other orders that it makes late or later, and by how much


class Promise(NamedTuple):
    harmless: Offer | None
    soonest: Offer


def promise(result: Result, item: int) -> Promise | None:
    """None for an order that has begun, or that has the machines to itself. Pins and the limit on moves are ignored."""
    if result.plan.routing:  # there is no one sequence to try it in
        return None
    # A new order is weighed against the saved plan, as the plan shown may have made room for it already.
    saved = next(iter(result.baselines.values()), result) if item in result.changes.new_items().values() else result
    reading = result.reading
    decisions = saved.plan.decisions
    problem = reading.problem.but(**reading.declared.free_sequence, pins=())
    first = max(begun_count(result), problem.held.freeze)
    if problem.separate or decisions.sequence.index(item) < first:
        return None
    held = np.where(np.arange(len(problem.items)) < first, decisions.sequence, FREE)

    def plans_at(position: int) -> Iterator[Plan]:
        for tried in _ways(saved, moved_to(decisions, held, item, position), item):
            with suppress(Refusal):
                yield reading.replanner.evaluate(problem, tried)

    last = len(held) - 1
    limits = _limits(result, next(plans_at(last), saved.plan))
    limits[item] = np.inf
    offers = [_offer(result.plan, item, limits)]
    budget = Budget(_SECONDS)
    position = first
    stride = 1
    while position <= last:
        here = [_offer(plan, item, limits) for plan in plans_at(position)]
        offers += here
        safe = min((offer.finish for offer in offers if not offer.payers), default=np.inf)
        if here and min(offer.finish for offer in here) >= safe:  # from a later place it finishes no sooner
            break
        stride *= 2 if budget.spent() else 1
        position = min(position + stride, last) if position < last else last + 1
    offers.sort(key=lambda offer: (offer.finish, sum(offer.payers.values())))
    return Promise(next((offer for offer in offers if not offer.payers), None), offers[0])


def _ways(result: Result, decisions: Decisions, item: int) -> Iterator[Decisions]:
    """Where batches are cut from the sequence, the others keep theirs, and it goes alone or joins a neighbour's."""
    if result.reading.declared.batches != "sequence":
        yield decisions
        return
    shown = result.plan.decisions
    batch = dict(
        zip(shown.sequence, np.cumsum([at in openings(shown) for at in range(len(shown.sequence))]), strict=True)
    )
    numbers = [batch[other] for other in decisions.sequence]
    at = decisions.sequence.index(item)
    opens = {position: numbers[position] != numbers[position - 1] for position in range(1, len(numbers))}
    inside = 0 < at < len(numbers) - 1 and numbers[at - 1] == numbers[at + 1]
    for before, after in ((True, True), (False, True), (True, False), *([(False, False)] if inside else [])):
        yield with_cuts(decisions, opens | {at: before, at + 1: after})


def _limits(result: Result, without: Plan) -> np.ndarray:
    """The latest that each order may finish. In a book without due times, no order may be delayed at all."""
    dues = [due_of(item) for item in result.problem.items]
    undated = np.inf if any(due is not None for due in dues) else -np.inf
    return np.maximum(without.finish, [undated if due is None else due for due in dues])


def _offer(plan: Plan, item: int, limits: np.ndarray) -> Offer:
    over = np.round(np.array(plan.finish) - limits, 9)
    payers = {
        plan.operations.items[other]: float(over[other]) for other in np.argsort(-over)[: (over > 0).sum()].tolist()
    }
    return Offer(plan.decisions, plan.finish[item], payers)


def promise_sentences(result: Result, found: Promise) -> list[str]:
    clock = result.clock
    (harmless, soonest) = found
    dated = any(due_of(item) is not None for item in result.problem.items)
    harm = "making another order late, or later than it is" if dated else "delaying another order"
    if harmless is None:
        said = [f"No place was found for it without {harm}."]
    else:
        said = [f"It can finish {clock.when(harmless.finish)} without {harm}."]
    if harmless is not None and harmless.finish <= soonest.finish:
        return [*said, "No other place in this sequence is sooner."]
    payers = [f'"{name}" ({clock.span(by)})' for name, by in list(soonest.payers.items())[:_MOST_NAMED]]
    payers += [f"{len(soonest.payers) - _MOST_NAMED:,} more"] if len(soonest.payers) > _MOST_NAMED else []
    cost = "adds lateness to" if dated else "delays"
    return [*said, f"At the earliest it finishes {clock.when(soonest.finish)}, which {cost} {listed(payers)}."]
