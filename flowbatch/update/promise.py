"""Due-date quotation by best insertion: when can an order be promised?

The order is tried at each place in the plan, while the others keep their sequence. That gives two offers: its earliest
finish that makes no other order late, and its earliest finish of all.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.items import due_of
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.refusal import Refusal
from flowbatch.core.sequence.moves import FREE
from flowbatch.core.text import listed
from flowbatch.files.result import Result
from flowbatch.update.hand import batch_openings, begun_count, moved_to, with_cuts

_SECONDS = 5  # after which the places are tried in growing strides
_MOST_NAMED = 5  # of the delayed orders, in a sentence


class Offer(NamedTuple):
    """An `Offer` is one way to plan the order, with its finish and what that costs the others."""

    decisions: Decisions
    finish: float
    delayed: dict[str, float]  # the other orders that it makes late or later, and by how much, the worst first


class Promise(NamedTuple):
    """A `Promise` holds the earliest offer that harms no other order, if one was found, and the earliest of all."""

    harmless: Offer | None
    soonest: Offer


def promise(result: Result, item: int) -> Promise | None:
    """Return the offers for the order with index `item`. Pins and the limit on moves are ignored.

    There are none for an order that has begun, is frozen or has the machines to itself, or in a plan with a routing.
    """
    if result.plan.routing:  # there is no one sequence to try it in
        return None
    base = result
    if item in result.changes.new_items().values():
        # A new order is weighed against the saved plan, as the plan shown may have made room for it already.
        base = next(iter(result.baselines.values()), result)
    reading = result.reading
    decisions = base.plan.decisions
    problem = reading.problem.but(**reading.declared.free_sequence, pins=())
    first = max(begun_count(result), problem.fixed_positions.freeze)
    last = len(problem.items) - 1
    if problem.separate or decisions.sequence.index(item) < first:
        return None
    held = np.where(np.arange(len(problem.items)) < first, decisions.sequence, FREE)

    def plans_at(position: int) -> Iterator[Plan]:
        """Yield the plans that have the order at this position and keep the rules."""
        for tried in _batchings(base, moved_to(decisions, held, item, position), item):
            with suppress(Refusal):
                yield reading.replanner.evaluate(problem, tried)

    latest = _latest_harmless_finishes(result, next(plans_at(last), base.plan))
    latest[item] = np.inf

    def offers_at(position: int) -> list[Offer]:
        return [_offer(plan, item, latest) for plan in plans_at(position)]

    offers = _scan_positions(_offer(result.plan, item, latest), offers_at, first, last)
    offers.sort(key=lambda offer: (offer.finish, sum(offer.delayed.values())))
    harmless = next((offer for offer in offers if not offer.delayed), None)
    return Promise(harmless, offers[0])


def _scan_positions(current: Offer, offers_at: Callable[[int], list[Offer]], first: int, last: int) -> list[Offer]:
    """Return `current` and the offers from position `first` on, until a later position can bring no better one."""
    offers = [current]
    budget = Budget(_SECONDS)
    position = first
    stride = 1
    while True:
        here = offers_at(position)
        offers += here
        earliest_harmless = min((offer.finish for offer in offers if not offer.delayed), default=np.inf)
        # From a later place, the order finishes no sooner than from this one.
        no_gain_ahead = here and min(offer.finish for offer in here) >= earliest_harmless
        if no_gain_ahead or position == last:
            return offers
        if budget.spent():
            stride *= 2
        position = min(position + stride, last)


def _batchings(base: Result, decisions: Decisions, item: int) -> Iterator[Decisions]:
    """Yield the ways to batch `item` at its place in `decisions`.

    There are several only where the sequence is cut into batches. The other items then keep their batches from `base`,
    and this one goes alone or joins a neighbour's.
    """
    if base.reading.declared.batches != "sequence":
        yield decisions
        return
    before = base.plan.decisions
    batch_starts = batch_openings(before)
    numbers = np.cumsum([position in batch_starts for position in range(len(before.sequence))])
    batch_of = dict(zip(before.sequence, numbers, strict=True))
    batches = [batch_of[other] for other in decisions.sequence]
    opens = {position: batches[position] != batches[position - 1] for position in range(1, len(batches))}
    at = decisions.sequence.index(item)
    cuts = [(True, True), (False, True), (True, False)]  # alone, with the batch before it, with the batch after it
    if 0 < at < len(batches) - 1 and batches[at - 1] == batches[at + 1]:
        cuts.append((False, False))  # in the middle of a batch
    for cut_before, cut_after in cuts:
        yield with_cuts(decisions, opens | {at: cut_before, at + 1: cut_after})


def _latest_harmless_finishes(result: Result, undisturbed: Plan) -> np.ndarray:
    """Return the latest that each order may finish: its due time, or its finish in `undisturbed` if that is later.

    An order without a due time may finish at any time. But in a book without due times, no order may be delayed at all.
    """
    dues = [due_of(item) for item in result.problem.items]
    if_undated = np.inf if any(due is not None for due in dues) else -np.inf
    return np.maximum(undisturbed.finish, [if_undated if due is None else due for due in dues])


def _offer(plan: Plan, item: int, latest: np.ndarray) -> Offer:
    """Return `plan` as an offer for `item`. The orders that finish after their `latest` count as delayed."""
    excess = np.round(np.array(plan.finish) - latest, 9)
    worst_first = np.argsort(-excess)[: (excess > 0).sum()]
    delayed = {plan.operations.items[other]: float(excess[other]) for other in worst_first.tolist()}
    return Offer(plan.decisions, plan.finish[item], delayed)


def promise_sentences(result: Result, found: Promise) -> list[str]:
    """Return two sentences: when the order can finish without harm, and when at the earliest and at whose cost."""
    clock = result.clock
    harmless, soonest = found
    dated = any(due_of(item) is not None for item in result.problem.items)
    harm = "making another order late, or later than it is" if dated else "delaying another order"
    if harmless is None:
        opening = f"No place was found for it without {harm}."
    else:
        opening = f"It can finish {clock.when(harmless.finish)} without {harm}."
        if harmless.finish <= soonest.finish:
            return [opening, "No other place in this sequence is sooner."]
    delayed = list(soonest.delayed.items())
    names = [f'"{name}" ({clock.span(delay)})' for name, delay in delayed[:_MOST_NAMED]]
    if len(delayed) > _MOST_NAMED:
        names.append(f"{len(delayed) - _MOST_NAMED:,} more")
    verb = "adds lateness to" if dated else "delays"
    return [opening, f"At the earliest it finishes {clock.when(soonest.finish)}, which {verb} {listed(names)}."]
