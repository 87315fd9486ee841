"""What a job pays at least, if machine time has a price and it chooses alone when it finishes, and in how long a batch.

It pays for its lateness, for its components' time just before the batch, and for its share of the batch. Prices only
fall as time goes on, so a plan that makes the components sooner, or pauses, pays no less.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.shop import COUNT, TARDINESS, Jobs
from flowbatch.assembly.timing import wall_time, working_time
from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.calendar.hours import Hours, worked_by_each
from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.ticks import Ints

FINISH, LENGTH = range(2)  # of a job's choice. The length is its batch's, without the setup.
_DEPTH = 130  # of halving two ranges of 64 bits
_SMALL_BATCH = 4  # jobs: where a batch holds no more, equal shares of its setup say more than shares by time
_MOST_MACHINES = 8  # the busiest component machines, as a light one's time would have no price


class Market(NamedTuple):
    """Times are working times if all the machines keep the same hours. Otherwise the hours are ignored."""

    parts: Ints
    time: Ints
    ready: Ints  # at the soonest
    due: Ints  # on the wall clock
    weight: Ints
    mode: int
    setup: int
    longest: int  # batch that a job may choose, without the setup
    setup_share: float  # for each job; 0 if a setup is shared by the jobs' times
    time_share: float  # of its own time, which is less than all in an oven
    hours: Hours | None

    def time_at(self, wall: int) -> int:
        return working_time(self.hours, 0, wall)

    def station_load(self, length: Ints) -> Floats:
        """Each job's, in a batch of that length."""
        return self.time * self.time_share + self.setup * (self.setup_share or self.time / np.maximum(1, length))


class Bids(NamedTuple):
    payments: Floats  # by each job, at least
    choices: Ints  # each job's best
    boxes: Ints  # of choices that are still to be tried


def no_bids(jobs: int) -> Bids:
    return Bids(np.zeros(jobs), np.zeros((jobs, 2), dtype=np.int64), np.zeros((_DEPTH, 4), dtype=np.int64))


def market_of(jobs: Jobs) -> Market:
    hours = jobs.hours if jobs.hours is not None and jobs.hours.alike(range(jobs.station + 1)) else None
    ready = jobs.ready_alone() if hours is None else worked_by_each(hours, 0, jobs.ready_alone())
    parts = np.ascontiguousarray(jobs.parts[:, np.argsort(-jobs.parts.sum(axis=0))[:_MOST_MACHINES]])
    equally = jobs.oven or jobs.most <= _SMALL_BATCH
    longest = 0 if equally or not jobs.setup else int(np.sort(jobs.time)[-jobs.most :].sum())
    shares = 1 / jobs.most if equally else 0.0, 1 / jobs.most if jobs.oven else 1.0
    return Market(parts, jobs.time, ready, jobs.due, jobs.weight, jobs.mode, jobs.setup, longest, *shares, hours)


@lean_kernel
def least_paid(market: Market, paid: Floats, period: int, shift: int, slack: float, patience: int, bids: Bids) -> None:
    """By each job, to within `slack`, or more once it has taken `patience` boxes.

    `paid` is [machine, periods]: the price of all the time up to then.

    Where the worst lateness counts, no job may be more than `shift` late. Each job's finishes and lengths are halved
    until a box of them cannot beat its best choice.
    """
    choices = bids.choices
    boxes = bids.boxes
    station = market.parts.shape[1]
    for job in range(len(market.time)):
        shortest = market.time[job]
        lead = market.ready[job] + market.setup
        longest = max(shortest, market.longest)
        unpriced = period * paid.shape[1] + lead + longest
        last = due = min(unpriced, working_time(market.hours, station, max(0, market.due[job] + shift)))
        best = least = np.inf
        if market.mode == TARDINESS:
            last = unpriced
        elif market.mode == COUNT:
            best = least = float(market.weight[job])
        known = choices[job, FINISH], choices[job, LENGTH]
        choices[job, FINISH] = unpriced
        choices[job, LENGTH] = longest
        # A punctual job gains nothing by finishing sooner. The last choice is tried first, to rule out more.
        boxes[0, 0] = due
        boxes[0, 1] = last
        boxes[0, 2] = shortest
        boxes[0, 3] = longest
        boxes[1, 0] = boxes[1, 1] = min(max(known[FINISH], due), last)
        boxes[1, 2] = boxes[1, 3] = min(max(known[LENGTH], shortest), longest)
        open_boxes = 2
        looked = 0
        while open_boxes:
            open_boxes = open_boxes - 1
            looked = looked + 1
            soon, late, short, long = boxes[open_boxes]
            soon = max(soon, lead + short)
            long = min(long, late - lead)
            if soon > late:
                continue
            bound = _payment(market, paid, period, job, (soon, late), (short, long))
            if bound >= best - slack * (1 + (looked / patience) ** 2):
                least = min(least, bound)
                continue
            finish = (soon + late) // 2
            length = min((short + long) // 2, finish - lead)
            tried = _payment(market, paid, period, job, (finish, finish), (length, length))
            if tried < best:
                best = tried
                choices[job, FINISH] = finish
                choices[job, LENGTH] = length
            if soon == late and short == long:
                least = min(least, tried)
                continue
            for half in range(open_boxes, open_boxes + 2):
                boxes[half, 0] = soon
                boxes[half, 1] = late
                boxes[half, 2] = short
                boxes[half, 3] = long
            if late - soon > long - short:
                boxes[open_boxes, 0] = finish + 1
                boxes[open_boxes + 1, 1] = finish
            else:
                boxes[open_boxes, 2] = (short + long) // 2 + 1
                boxes[open_boxes + 1, 3] = (short + long) // 2
            open_boxes += 2
        bids.payments[job] = least


@inline_kernel
def _payment(
    market: Market, paid: Floats, period: int, job: int, finishes: tuple[int, int], lengths: tuple[int, int]
) -> float:
    """At least, for any finish and length in these ranges."""
    station = market.parts.shape[1]
    span = market.setup + lengths[0]
    start = finishes[1] - span
    payment = 0.0
    for machine in range(station):
        payment += _price(paid, period, machine, start - market.parts[job, machine], start)
    share = market.setup_share if market.setup_share else market.time[job] / max(1, lengths[1])
    load = market.time[job] * market.time_share + market.setup * share
    payment += load * _price(paid, period, station, start, finishes[1]) / max(1, span)
    if market.mode == TARDINESS:
        payment += market.weight[job] * max(0, wall_time(market.hours, station, finishes[0]) - market.due[job])
    return payment


@inline_kernel
def _price(paid: Floats, period: int, machine: int, start: int, end: int) -> float:
    return _paid_by(paid, machine, end / period) - _paid_by(paid, machine, start / period)


@inline_kernel
def _paid_by(paid: Floats, machine: int, periods: float) -> float:
    periods = min(periods, paid.shape[1] - 1)
    whole = min(int(periods), paid.shape[1] - 2)
    return paid[machine, whole] + (periods - whole) * (paid[machine, whole + 1] - paid[machine, whole])
