"""A bound for any sequence that sees all the machines at once, and what batching costs.

No plan uses any machine time twice. So whatever the prices of that time, what the jobs pay at least, less the price of
all of it, is a bound. Where the worst lateness counts, a surplus shows that no plan keeps within that lateness.
"""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.market import DEPTH, FINISH, LENGTH, least_paid, market_of
from flowbatch.assembly.shop import TARDINESS, WORST, Jobs
from flowbatch.core.one_machine import rounded_up
from flowbatch.core.search.ascent import Ascent, Floats
from flowbatch.core.ticks import Ints

# A value for which no reason is given was chosen by trial.
_ASCENT = Ascent(first_stride=0.5, last_stride=0.01, most_steps=1_000)
_PERIODS = 64  # each has one price on each machine
# Work, as measured. A job that is late wherever it goes has the most choices that are nearly as good.
_STEP_WORK, _JOB_WORK, _LATE_JOB_WORK = 150_000, 3_000, 18_000


class _Care(NamedTuple):
    slack: float  # of a job's payment, in its price for a mean job's time
    patience: int


_ROUGHLY, _CLOSELY = _Care(0.1, 60), _Care(0.002, 400)


def price_bounds(jobs: Jobs, known: int, finish: Ints, work: int) -> Iterator[int]:
    """Ever higher bounds, from that much work in all. A good plan costs `known`, and finishes the jobs then."""
    late = int((jobs.due < finish).sum()) if jobs.mode == TARDINESS else 0
    work_a_step = _STEP_WORK + _JOB_WORK * len(finish) + _LATE_JOB_WORK * late
    if steps := _ASCENT.steps(work, work_a_step):
        auction = _Auction(jobs, known, int(finish.max()))
        falls = first = auction.scale / 2
        for _, falls in _ASCENT.run(auction.estimate, first, auction.scale, np.inf, steps, work_a_step):
            yield auction.bound(falls, _ROUGHLY)
        yield auction.bound(falls, _CLOSELY)


class _Auction:
    """Its multipliers, the `falls`, say how much each machine's price falls at the end of each period."""

    def __init__(self, jobs: Jobs, known: int, makespan: int) -> None:
        market, count = market_of(jobs), len(jobs.time)
        self._market, self._period = market, market.time_at(makespan) // _PERIODS + 1
        self._ends = self._period * np.arange(1.0, _PERIODS + 1)
        self._choices, self._boxes = np.zeros((count, 2), dtype=np.int64), np.zeros((DEPTH, 4), dtype=np.int64)
        self._lateness = range(jobs.total(jobs.finish_alone()), known) if jobs.mode == WORST else range(0)
        self._shift = known if jobs.mode == WORST else 0
        time = max(1.0, float(market.parts.mean()), float(market.time.mean()))
        # What a tick of one job's lateness is worth, roughly.
        worth = (
            1 / count if jobs.mode == WORST else jobs.weight.mean() / (1 if jobs.mode == TARDINESS else time * count)
        )
        self._unit, shape = worth * time, (market.parts.shape[1] + 1, _PERIODS)
        self.scale = np.full(shape, worth * count / (shape[0] * shape[1]))

    def estimate(self, falls: Floats) -> tuple[float, Floats]:
        """The bound, and its slope in each fall."""
        surplus = self._surplus(falls, self._shift, _ROUGHLY)
        if self._market.mode != WORST:
            return surplus, self._overuse()
        ticks = surplus / falls.sum() if falls.any() else 0  # each tick more of lateness frees one on every machine
        enough = self._shift + ticks
        self._shift = min(max(round(enough), self._lateness.start), self._lateness.stop)
        return enough, self._overuse() - ticks

    def bound(self, falls: Floats, care: _Care) -> int:
        def proved(shift: int) -> int:
            return rounded_up(self._surplus(falls, shift, care), len(self._choices) * float((falls @ self._ends).sum()))

        if self._market.mode != WORST:
            return proved(0)
        return self._lateness.start + bisect_left(self._lateness, True, key=lambda shift: proved(shift) <= 0)

    def _surplus(self, falls: Floats, shift: int, care: _Care) -> float:
        prices = np.cumsum(falls[:, ::-1], axis=1)[:, ::-1]
        paid = np.zeros((len(falls), _PERIODS + 1))
        paid[:, 1:] = np.cumsum(prices * self._period, axis=1)
        unit = self._unit * (falls.sum() / self.scale.sum() if self._market.mode == WORST else 1)
        least = least_paid(
            self._market, paid, self._period, shift, care.slack * unit, care.patience, self._choices, self._boxes
        )
        return least - float(paid[:, -1].sum())

    def _overuse(self) -> Floats:
        """[machine, period]: the chosen work up to its end, less the time there is."""
        market, length = self._market, self._choices[:, LENGTH]
        span = market.setup + length
        after_start = self._ends[:, None] - (self._choices[:, FINISH] - span)
        parts = [np.clip(after_start + own, 0, own).sum(axis=1) for own in market.parts.T]
        station = np.clip(after_start, 0, span) @ (market.station_load(length) / np.maximum(1, span))
        return np.array([*parts, station]) - self._ends
