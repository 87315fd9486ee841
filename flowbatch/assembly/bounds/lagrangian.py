"""A bound for any sequence that sees all the machines at once, and what batching costs.

No plan uses any machine time twice. So whatever the prices of that time, what the jobs pay at least, less the price of
all of it, is a bound. Where the worst lateness counts, a surplus shows that no plan keeps within that lateness.
"""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.bounds.job_subproblems import FINISH, LENGTH, least_paid, market_of, no_bids
from flowbatch.assembly.shop import TARDINESS, WORST, Jobs
from flowbatch.core.bounds.ascent import Ascent, Floats
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.ticks import Ints

# A value for which no reason is given was chosen by trial.
_ASCENT = Ascent(first_stride=0.5, last_stride=0.01, most_steps=1_000)
_PERIODS = 64  # each has one price on each machine
# Work, as measured. A job that is late wherever it goes has the most choices that are nearly as good.
_STEP_WORK = 150_000
_JOB_WORK = 3_000
_LATE_JOB_WORK = 18_000


class _Care(NamedTuple):
    slack: float  # of a job's payment, in its price for a mean job's time
    patience: int


_ROUGHLY = _Care(0.1, 60)
_CLOSELY = _Care(0.002, 400)


class Auction:
    """Its multipliers, the `falls`, say how much each machine's price falls at the end of each period."""

    def __init__(self, jobs: Jobs, known: int, finish: Ints, periods: int = _PERIODS) -> None:
        """A good plan costs `known`, and finishes the jobs then."""
        market = market_of(jobs)
        count = len(jobs.time)
        self.market = market
        self.period = market.time_at(int(finish.max())) // periods + 1
        self.ends = self.period * np.arange(1.0, periods + 1)
        self._bids = no_bids(count)
        late = int((jobs.due < finish).sum()) if jobs.mode == TARDINESS else 0
        self.work_a_step = _STEP_WORK + _JOB_WORK * count + _LATE_JOB_WORK * late
        self._lateness = range(jobs.total(jobs.finish_alone()), known) if jobs.mode == WORST else range(0)
        self._shift = known if jobs.mode == WORST else 0
        time = max(1.0, float(market.parts.mean()), float(market.time.mean()))
        # What a tick of one job's lateness is worth, roughly.
        worth = (
            1 / count if jobs.mode == WORST else jobs.weight.mean() / (1 if jobs.mode == TARDINESS else time * count)
        )
        self.unit = worth * time
        shape = (market.parts.shape[1] + 1, periods)
        self.scale = np.full(shape, worth * count / (shape[0] * shape[1]))
        self.falls = self.scale / 2  # the best so far

    @property
    def payments(self) -> Floats:
        """By each job, for the last bound."""
        return self._bids.payments

    def bounds(self, work: int) -> Iterator[int]:
        """Ever higher, from that much work in all."""
        if steps := _ASCENT.steps(work, self.work_a_step):
            for _, falls in _ASCENT.run(self._estimate, self.falls, self.scale, np.inf, steps, self.work_a_step):
                self.falls = falls
                yield self._bound(falls, _ROUGHLY)
            yield self._bound(self.falls, _CLOSELY)

    def _estimate(self, falls: Floats) -> tuple[float, Floats]:
        """The bound, and its slope in each fall."""
        surplus = self._surplus(falls, self._shift, _ROUGHLY)
        if self.market.mode != WORST:
            return surplus, self._overuse()
        ticks = surplus / falls.sum() if falls.any() else 0  # each tick more of lateness frees one on every machine
        enough = self._shift + ticks
        self._shift = min(max(round(enough), self._lateness.start), self._lateness.stop)
        return enough, self._overuse() - ticks

    def _bound(self, falls: Floats, care: _Care) -> int:
        def proved(shift: int) -> int:
            return rounded_up(self._surplus(falls, shift, care), len(self.payments) * float((falls @ self.ends).sum()))

        if self.market.mode != WORST:
            return proved(0)
        return self._lateness.start + bisect_left(self._lateness, True, key=lambda shift: proved(shift) <= 0)

    def _surplus(self, falls: Floats, shift: int, care: _Care) -> float:
        prices = np.cumsum(falls[:, ::-1], axis=1)[:, ::-1]
        paid = np.zeros((len(falls), len(self.ends) + 1))
        paid[:, 1:] = np.cumsum(prices * self.period, axis=1)
        unit = self.unit * (falls.sum() / self.scale.sum() if self.market.mode == WORST else 1)
        least_paid(self.market, paid, self.period, shift, care.slack * unit, care.patience, self._bids)
        return float(self.payments.sum() - paid[:, -1].sum())

    def _overuse(self) -> Floats:
        """[machine, period]: the chosen work up to its end, less the time there is."""
        market = self.market
        length = self._bids.choices[:, LENGTH]
        span = market.setup + length
        after_start = self.ends[:, None] - (self._bids.choices[:, FINISH] - span)
        parts = [np.clip(after_start + own, 0, own).sum(axis=1) for own in market.parts.T]
        station = np.clip(after_start, 0, span) @ (market.station_load(length) / np.maximum(1, span))
        return np.array([*parts, station]) - self.ends
