"""Cuts each step of an order into the batches in which its pieces arrive and move on."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.orders import Order, Step
from flowbatch.jobshop.timing.shop import NONE, WHOLE


class Batch(NamedTuple):
    """A `Batch` is a number of pieces that a step works on without waiting in between."""

    pieces: int
    source: int  # the index among the previous step's batches of the one that it waits for, WHOLE or NONE
    release: float
    share: float  # of the step's work that is done by its end


def batches_of(problem: Problem, order: Order) -> Iterator[list[Batch]]:
    """Yield the batches of each step. One ends wherever a transfer batch that comes in or goes out does."""
    quantity = order.quantity
    coming_in = quantity
    ends_before = [quantity]
    done_before = 0
    for count, step in enumerate(order.steps, 1):
        going_out = quantity if count == len(order.steps) else problem.transfer_of(order, step)
        ends = _last_pieces(step, quantity, (coming_in, going_out))
        batches = []
        for first, last in zip([step.done, *ends], ends, strict=False):
            sent_with = min(quantity, last + -last % coming_in)  # the last piece of its transfer batch
            if sent_with == quantity:
                source = WHOLE
            else:
                source = NONE if sent_with <= done_before else bisect_left(ends_before, sent_with)
            release = max((arrival.time for arrival in step.arrivals if arrival.piece <= last), default=0)
            share = (last - step.done) / (quantity - step.done) if last < quantity else 1
            batches.append(Batch(last - first, source, release, share))
        yield batches
        coming_in = going_out
        ends_before = ends
        done_before = step.done


def _last_pieces(step: Step, quantity: int, transfers: tuple[int, int]) -> list[int]:
    """Return the number of the last piece of each of the step's batches."""
    if not step.arrivals and min(transfers) == quantity:
        return [quantity]
    ends = {arrival.piece - 1 for arrival in step.arrivals if step.done < arrival.piece - 1 < quantity}
    for size in transfers:
        ends.update(range(step.done - step.done % size + size, quantity, size))
    return [*sorted(ends), quantity]
