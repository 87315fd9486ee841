"""Lagrangian relaxation whose subproblem is a shortest path of whole batches through the station's time.

Any plan is such a path, which takes each job once and no machine time twice. The relaxation drops both rules: a path
earns a reward for each job that it takes, and pays a price for machine time. The cheapest path's cost, plus all the
rewards, less the price of all the time, is a lower bound for any sequence.

Unlike the relaxation by job, it sees a job wait for the rest of its batch.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.bounds.batch_sweeps import Finishes, Subproblem, Usage, add_usage, extend_path
from flowbatch.assembly.bounds.cheapest_batch import BatchJobs, Path, TimePrices, empty_tree
from flowbatch.assembly.bounds.job_lagrangian import JobLagrangian, tick_prices
from flowbatch.assembly.shop import TARDINESS, Jobs
from flowbatch.core.bounds.ascent import Ascent
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.calendar.hours import end_at_each
from flowbatch.core.search.parameters import WORK_PER_PIECE
from flowbatch.core.ticks import Floats, Ints

# A value for which no reason is given was chosen by trial.
_ASCENT = Ascent(0.2, 0.007, most_steps=3_000, fewest_steps=100, momentum=0.85, own_share=0.3)
# The relaxation by job gives the first multipliers, which are then tuned. The rest of the work finds the cheapest path.
_OPENING_SHARE = 0.1
_TUNING_SHARE = 0.4
_OPENING_STEPS = 100  # the most subgradient steps of the relaxation by job
_PERIODS_A_BATCH = 2
_FEWEST_PERIODS = 96
_HORIZON = 1.2  # in makespans. A job's reward is at most its cost then, so none gains by finishing later.
_REWARD_SCALE = 3  # the usual size of a reward, in cost units of the relaxation by job
_CAPACITY_SCALE = 0.5  # the usual size of a capacity multiplier, as a share of its size there
_SAMPLES_A_BATCH = 3  # the finishes that a step of the tuning tries, for each batch of the good plan
_SAMPLE_WORK = 3_000  # the most work that a sample may take, for each job in a mean batch
# As measured: the share of that which a sample uses, its further work for each job, and a step's own work.
_SAMPLE_WORK_USED = 0.6
_SAMPLE_WORK_A_JOB = 6
_STEP_WORK = 80_000
_SMOOTHING = 4, 0.2  # in the first step and the last, in cost units of the relaxation by job
_GOLDEN = (5**0.5 - 1) / 2  # shifting each step's samples by the golden ratio spreads them evenly
_MOST_SLOTS = 20_000  # into which the path cuts the horizon
_LEAST_BATCH = 1.5  # jobs, on average. With fewer, the relaxation by job sees as much.


class _Pass(NamedTuple):
    """A `_Pass` says what one search for the cheapest path gives up to be quick, in shares of the good plan's cost."""

    rounding: float  # of finishes to slots
    discount: float  # on the rewards, which leaves far fewer batches worth a look


_PASSES = _Pass(0.04, 0.08), _Pass(0.015, 0.01), _Pass(0.003, 0)


class _Tuning(NamedTuple):
    """A `_Tuning` says how the work of tuning the multipliers is divided."""

    samples: int  # the finishes that are tried in a step
    work_a_sample: int
    work_a_step: int
    steps: int  # 0 if the work allows too few


def _plan_tuning(work: int, job_count: int, batches: int) -> _Tuning:
    """Return the tuning that fits into its share of `work`, if a good plan has that many batches."""
    samples = batches * _SAMPLES_A_BATCH
    work_a_sample = _SAMPLE_WORK * job_count // batches
    used_a_sample = work_a_sample * _SAMPLE_WORK_USED + _SAMPLE_WORK_A_JOB * job_count
    work_a_step = _STEP_WORK + int(samples * used_a_sample)
    steps = _ASCENT.steps(int(work * _TUNING_SHARE), work_a_step)
    return _Tuning(samples, work_a_sample, work_a_step, steps)


def batch_lagrangian_is_worthwhile(jobs: Jobs, batches: int, work: int) -> bool:
    """Return whether this bound is likely to repay `work`, if a good plan has that many batches.

    On the lead time, where nothing is due, it gains nothing.
    """
    count = len(jobs.assembly_time)
    batching_matters = (jobs.setup or jobs.oven) and count >= _LEAST_BATCH * batches
    return bool(batching_matters and jobs.due.any() and _plan_tuning(work, count, batches).steps)


def batch_lagrangian_bounds(jobs: Jobs, plan_cost: int, finish: Ints, batches: int, work: int) -> Iterator[int]:
    """Yield a lower bound after each piece of `work`, for an objective that adds up the jobs' costs.

    The scales come from a good plan, which costs `plan_cost`, ends each job at `finish`, and has that many batches.
    The bounds do not rise steadily, so the caller keeps the highest.
    """
    tuning = _plan_tuning(work, len(finish), batches)
    by_job = JobLagrangian(jobs, plan_cost, finish, max(_FEWEST_PERIODS, batches * _PERIODS_A_BATCH))
    opening_work = min(int(work * _OPENING_SHARE), _OPENING_STEPS * by_job.work_a_step)
    yield from by_job.bounds(opening_work)
    by_batch = _BatchLagrangian(jobs, by_job, path_work=work - opening_work - tuning.steps * tuning.work_a_step)
    yield from by_batch.tune(tuning)
    delay = _delay_to_double(jobs, plan_cost, finish)
    for rounding, discount in _PASSES:
        yield from by_batch.bounds(int(rounding * delay), discount * plan_cost)


def _delay_to_double(jobs: Jobs, plan_cost: int, finish: Ints) -> float:
    """Return roughly how much later all the jobs would have to finish for the plan to cost twice as much."""
    if jobs.mode == TARDINESS:
        late_weight = int(jobs.weight[finish > jobs.due].sum())
        return plan_cost / max(1, late_weight)
    return plan_cost / max(1, int(jobs.weight.sum())) * int(finish.max())


class _BatchLagrangian:
    """A `_BatchLagrangian` tunes the multipliers, and finds the cheapest path under them.

    The multipliers are one flat array: each job's reward, and then the capacity multipliers as in `JobLagrangian`.
    """

    def __init__(self, jobs: Jobs, by_job: JobLagrangian, path_work: int) -> None:
        """Start from the multipliers of `by_job`. All searches for a path together may take `path_work`."""
        relaxed = by_job.relaxed
        zeros = np.zeros_like(jobs.assembly_time)
        self._jobs = BatchJobs(
            loads=np.column_stack((relaxed.component_times, zeros if jobs.oven else jobs.assembly_time)),
            run=jobs.assembly_time if jobs.oven else zeros,
            ready=relaxed.ready,
            due=jobs.due,
            weight=jobs.weight,
            mode=jobs.mode,
            setup=jobs.setup,
            max_batch=jobs.max_batch,
        )
        self._by_job = by_job
        self._tree = empty_tree(jobs, self._jobs.loads.shape[1])
        self._path_work = path_work
        self._horizon = int(by_job.ends[-1] * _HORIZON)
        self._shortest_batch = jobs.setup + int(jobs.assembly_time.min())
        largest_rewards = jobs.costs(self._wall_times(np.array([self._horizon])))
        self._upper_limits = np.append(largest_rewards, np.full(by_job.multipliers.size, np.inf))
        self._multipliers = np.minimum(np.append(by_job.job_costs, by_job.multipliers), self._upper_limits)

    def tune(self, tuning: _Tuning) -> Iterator[int]:
        """Improve the multipliers, and yield 0, which is always a bound, after each piece of work.

        A whole path would take too long for each step. So the subgradient is estimated from good batches at a few
        evenly spaced finishes.
        """
        by_job = self._by_job
        job_count = len(self._jobs.due)
        no_path = Path(np.zeros(1), 1)
        scale = np.append(np.full(job_count, by_job.cost_unit * _REWARD_SCALE), by_job.scale * _CAPACITY_SCALE)
        smoothings = iter(np.geomspace(*_SMOOTHING, tuning.steps) * by_job.cost_unit)
        step_numbers = count()
        spacing = self._horizon / tuning.samples
        share = _HORIZON / _SAMPLES_A_BATCH  # in which a sampled batch counts if its reduced cost is 0

        def subgradient(multipliers: Floats) -> Floats:
            offset = next(step_numbers) * _GOLDEN % 1
            late = ((np.arange(tuning.samples) + offset) * spacing).astype(np.int64)
            finishes = Finishes(late, self._wall_times(late))
            usage = Usage(np.zeros(job_count), np.zeros_like(by_job.multipliers))
            subproblem = self._subproblem(multipliers)
            add_usage(subproblem, no_path, self._tree, finishes, next(smoothings), tuning.work_a_sample, usage)
            untaken = 1 - share * usage.jobs
            overuse = np.cumsum(share * usage.time - 1, axis=1) * by_job.period
            return np.append(untaken, overuse)

        ascent = _ASCENT.iterates(
            subgradient, self._multipliers, scale, self._upper_limits, tuning.steps, tuning.work_a_step
        )
        for multipliers in ascent:
            self._multipliers = multipliers
            yield 0

    def bounds(self, slot: int, discount: float) -> Iterator[int]:
        """Find the cheapest path. Yield 0 after each piece of work, and then the bound unless the work runs out.

        Finishes are rounded to slots of about `slot` ticks, and `discount` is taken off the rewards in equal parts.
        """
        slot = max(slot, self._horizon // _MOST_SLOTS + 1)
        slot = min(slot, self._shortest_batch)  # so that no two batches end in one slot
        if slot * _MOST_SLOTS < self._horizon:
            return
        subproblem = self._subproblem(self._multipliers)
        rewards = np.maximum(0, subproblem.rewards - discount / len(subproblem.rewards))
        subproblem = subproblem._replace(rewards=rewards)
        starts = np.arange(0, self._horizon + 1, slot)
        path = Path(np.zeros(len(starts)), slot)
        finishes = Finishes(starts + slot - 1, self._wall_times(starts))
        done = 1
        while done < len(starts) and self._path_work > 0:
            reached, work = extend_path(subproblem, path, self._tree, finishes, done, WORK_PER_PIECE)
            if reached > done:
                self._path_work -= work
            else:  # one slot is too much for a piece of work, so give up
                self._path_work = 0
            done = reached
            yield 0
        if done == len(starts):
            all_rewards = float(rewards.sum())
            all_time = float(subproblem.prices.fixed[:, -1].sum())
            yield rounded_up(all_rewards + path.cost[-1] - all_time, len(starts) * (all_rewards + all_time))

    def _subproblem(self, multipliers: Floats) -> Subproblem:
        """Return the rewards and the prices of machine time that these multipliers stand for."""
        by_job = self._by_job
        job_count = len(self._jobs.due)
        capacity = multipliers[job_count:].reshape(by_job.multipliers.shape)
        price, fixed = np.zeros((2, len(capacity), len(by_job.ends) + 1))
        price[:, :-1] = tick_prices(capacity)
        fixed[:, 1:] = np.cumsum(capacity * by_job.ends, axis=1)
        return Subproblem(self._jobs, TimePrices(price, fixed, 1 / by_job.period), multipliers[:job_count])

    def _wall_times(self, worked: Ints) -> Ints:
        """Return times of the relaxation as moments on the wall clock."""
        hours = self._by_job.relaxed.hours
        return worked if hours is None else end_at_each(hours, 0, worked)
