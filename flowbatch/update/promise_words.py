"""Puts a promise into words, for the page and the command line."""

from collections.abc import Sequence

from flowbatch.core.clock import Clock
from flowbatch.core.items import due_of
from flowbatch.core.text import listed
from flowbatch.files.result import Result
from flowbatch.update.promise import Offer, Promise

_MOST_NAMED = 5  # orders, in a sentence


def promise_sentences(result: Result, found: Promise) -> list[str]:
    """Return the date that this plan keeps, then each sooner one with its cost, and then what bars a sooner one."""
    clock = result.clock
    it = f'order "{found.name}"' if result.lists else "it"
    said = [f"This plan finishes {it} {_date(found.planned, clock)}."]
    if found.held:
        return [*said, f"It {found.held}, so no other place was tried."]
    if found.harmless:
        said.append(f"Another would finish it {_date(found.harmless, clock)}, and delay no other order.")
    if found.punctual:
        delayed = _with_times(found.punctual.delayed, clock)
        said.append(
            f"Another would finish it {_date(found.punctual, clock)}. That delays {delayed}, but adds no lateness."
        )
    if found.soonest:
        is_dated = any(due_of(item) is not None for item in result.problem.items)
        cost = f"{'adds lateness to' if is_dated else 'delays'} {_with_times(found.soonest.made_late, clock)}"
        said.append(f"At the earliest it would finish {_date(found.soonest, clock)}. That {cost}.")
    if len(said) == 1:
        said.append("No other place in this plan is sooner.")
    if found.behind:
        names = _some([f'"{name}"' for name in found.behind])
        verb = "has" if len(found.behind) == 1 else "have"
        said.append(f"It cannot pass {names}, which {verb} begun: here all machines keep to one sequence.")
        if result.reading.declared.batches:  # as only such books open there
            said.append("In the job shop, orders can pass each other.")
    return said


def _date(offer: Offer, clock: Clock) -> str:
    """Return when the offer finishes the order, and by how much that misses its due time."""
    missed = f", which misses its due date by {clock.span(offer.late)}" if offer.late else ""
    return clock.when(offer.finish) + missed


def _with_times(delays: dict[str, float], clock: Clock) -> str:
    return _some([f'"{name}" ({clock.span(delay)})' for name, delay in delays.items()])


def _some(phrases: Sequence[str]) -> str:
    """List the first few phrases, and count the rest."""
    more = [f"{len(phrases) - _MOST_NAMED:,} more"] if len(phrases) > _MOST_NAMED else []
    return listed([*phrases[:_MOST_NAMED], *more])
