"""Lagrangian relaxation of the machines' capacity, which leaves one subproblem for each job.

No plan uses any machine time twice. So whatever the prices of that time, the jobs' least costs less the price of all
the time are a lower bound, and subgradient steps tune the prices to raise it. Where the worst lateness counts, a
value above 0 shows instead that no plan keeps within a given lateness.

This bound holds for any sequence. It sees all the machines at once, and what batching costs.
"""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.bounds.job_subproblems import FINISH, LENGTH, empty_solutions, relax, solve_job_subproblems
from flowbatch.assembly.shop import TARDINESS, WORST, Jobs
from flowbatch.core.bounds.ascent import Ascent
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.ticks import Floats, Ints

# A value for which no reason is given was chosen by trial.
_ASCENT = Ascent(first_step_size=0.5, last_step_size=0.01, most_steps=1_000)
_PERIODS = 64  # each has one price on each machine
# The work of one subgradient step, as measured.
# A job that is late wherever it goes has the most choices that are nearly as good.
_STEP_WORK = 150_000
_JOB_WORK = 3_000
_LATE_JOB_WORK = 18_000


class _Accuracy(NamedTuple):
    """An `_Accuracy` says how closely the jobs' subproblems are solved."""

    tolerance: float  # on a job's cost, as a share of what it costs to delay a job by a mean job's time
    patience: int  # the boxes that a job's search takes before its tolerance has doubled


_ROUGHLY = _Accuracy(tolerance=0.1, patience=60)
_CLOSELY = _Accuracy(tolerance=0.002, patience=400)


class JobLagrangian:
    """A `JobLagrangian` holds the Lagrangian multipliers of the machines' capacity, and tunes them.

    Each machine has one multiplier for each period. It belongs to the constraint that the work done by the period's end
    fits into the time until then. So it is the amount by which the price of a tick falls at that moment.

    Attributes:
        relaxed: The jobs, as the subproblems see them.
        period: The length of a period, in ticks.
        ends: The moment at which each period ends.
        multipliers: [machine, period] holds the best found so far. The station is the last machine.
        scale: The usual size of each multiplier, which sets the length of its steps.
        cost_unit: Roughly what it costs to delay one job by a mean job's time.
        work_a_step: The work of one subgradient step.
    """

    def __init__(self, jobs: Jobs, plan_cost: int, finish: Ints, periods: int = _PERIODS) -> None:
        """Take the horizon and the scale from a good plan, which costs `plan_cost` and ends each job at `finish`."""
        relaxed = relax(jobs)
        count = len(jobs.assembly_time)
        self.relaxed = relaxed
        self.period = relaxed.time_at(int(finish.max())) // periods + 1
        self.ends = self.period * np.arange(1.0, periods + 1)
        self._solutions = empty_solutions(count)
        late = int((jobs.due < finish).sum()) if jobs.mode == TARDINESS else 0
        self.work_a_step = _STEP_WORK + _JOB_WORK * count + _LATE_JOB_WORK * late
        # Where the worst lateness counts: the values that might be ruled out, and the one that the next step tries.
        self._lateness = range(jobs.total(jobs.finish_alone()), plan_cost) if jobs.mode == WORST else range(0)
        self._shift = plan_cost if jobs.mode == WORST else 0
        mean_time = max(1.0, float(relaxed.component_times.mean()), float(relaxed.assembly_time.mean()))
        tick_cost = _cost_of_a_tick(jobs, mean_time)
        self.cost_unit = tick_cost * mean_time
        machines = relaxed.component_times.shape[1] + 1
        self.scale = np.full((machines, periods), tick_cost * count / (machines * periods))
        self.multipliers = self.scale / 2

    @property
    def job_costs(self) -> Floats:
        """Return each job's least cost under the multipliers that were last tried."""
        return self._solutions.costs

    def bounds(self, work: int) -> Iterator[int]:
        """Tune the multipliers with that much work in all, and yield a lower bound after each piece of it.

        Nothing is yielded if the work allows too few steps.
        """
        steps = _ASCENT.steps(work, self.work_a_step)
        if not steps:
            return
        ascent = _ASCENT.run(self._value_and_subgradient, self.multipliers, self.scale, np.inf, steps, self.work_a_step)
        for _, multipliers in ascent:
            self.multipliers = multipliers
            yield self._proved_bound(multipliers, _ROUGHLY)
        yield self._proved_bound(self.multipliers, _CLOSELY)

    def _value_and_subgradient(self, multipliers: Floats) -> tuple[float, Floats]:
        """Return an estimate of the bound that these multipliers give, and its slope in each of them."""
        value = self._dual_value(multipliers, self._shift, _ROUGHLY)
        if self.relaxed.mode != WORST:
            return value, self._overuse()
        # Each further tick of lateness frees one on every machine, which lowers the value by the multipliers' sum.
        ticks = value / multipliers.sum() if multipliers.any() else 0
        lateness = self._shift + ticks
        self._shift = min(max(round(lateness), self._lateness.start), self._lateness.stop)
        return lateness, self._overuse() - ticks

    def _proved_bound(self, multipliers: Floats, accuracy: _Accuracy) -> int:
        """Return the bound that these multipliers give, as a whole number that is safe from rounding errors."""
        magnitude = len(self.job_costs) * float((multipliers @ self.ends).sum())

        def value(shift: int) -> int:
            return rounded_up(self._dual_value(multipliers, shift, accuracy), magnitude)

        if self.relaxed.mode != WORST:
            return value(0)
        ruled_out = bisect_left(self._lateness, True, key=lambda shift: value(shift) <= 0)
        return self._lateness.start + ruled_out

    def _dual_value(self, multipliers: Floats, shift: int, accuracy: _Accuracy) -> float:
        """Solve the subproblems, and return the jobs' costs less the price of all the machines' time."""
        cumulative = np.zeros((len(multipliers), len(self.ends) + 1))
        cumulative[:, 1:] = np.cumsum(tick_prices(multipliers) * self.period, axis=1)
        unit = self.cost_unit
        if self.relaxed.mode == WORST:  # the jobs' costs are then only prices, and grow with the multipliers
            unit = unit * (multipliers.sum() / self.scale.sum())
        tolerance = accuracy.tolerance * unit
        solve_job_subproblems(
            self.relaxed, cumulative, self.period, shift, tolerance, accuracy.patience, self._solutions
        )
        return float(self.job_costs.sum() - cumulative[:, -1].sum())

    def _overuse(self) -> Floats:
        """Return [machine, period]: the work that the jobs chose to do by the period's end, less the time there is."""
        relaxed = self.relaxed
        length = self._solutions.choices[:, LENGTH]
        span = relaxed.setup + length
        start = self._solutions.choices[:, FINISH] - span
        since_start = self.ends[:, None] - start  # [period, job]
        parts = [np.clip(since_start + times, 0, times).sum(axis=1) for times in relaxed.component_times.T]
        station_share = relaxed.station_load(length) / np.maximum(1, span)
        station = np.clip(since_start, 0, span) @ station_share
        return np.array([*parts, station]) - self.ends


def tick_prices(multipliers: Floats) -> Floats:
    """Return [machine, period]: the price of one tick, which is the sum of the multipliers from that period on."""
    return np.cumsum(multipliers[:, ::-1], axis=1)[:, ::-1]


def _cost_of_a_tick(jobs: Jobs, mean_time: float) -> float:
    """Return roughly what one tick of one job's lateness adds to the objective."""
    count = len(jobs.assembly_time)
    if jobs.mode == WORST:
        return 1 / count
    if jobs.mode == TARDINESS:
        return jobs.weight.mean()
    return jobs.weight.mean() / (mean_time * count)
