"""A problem as arrays of ticks, which is what the kernels read, and the arithmetic of its objective."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.model import Problem
from flowbatch.assembly.timing import ends_if_alone, timetable
from flowbatch.core.cached import cached_per_object
from flowbatch.core.calendar.hours import Hours, longest_stretch
from flowbatch.core.clock import HOURS_A_DAY
from flowbatch.core.jit.kernels import inner_kernel, lean_kernel
from flowbatch.core.objective.value import item_costs, objective_value
from flowbatch.core.problem import NEEDS_DUE
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import LARGEST, Ints, Ticks, ticks_for_weights

# Five objectives are three: with every due time 0, the worst lateness is the makespan, and tardiness is completion.
WORST, TARDINESS, COUNT = range(3)
_MODES = {
    "makespan": WORST,
    "max-lateness": WORST,
    "total-completion": TARDINESS,
    "total-tardiness": TARDINESS,
    "tardy-jobs": COUNT,
}
_OBJECTIVES = {WORST: "max-lateness", TARDINESS: "total-tardiness", COUNT: "tardy-jobs"}
NO_DUE = 2 * LARGEST  # the due time of a job that has none, which is later than any finish
NOTHING_LATE = -4 * LARGEST  # the worst lateness of no jobs
UNCAPPED = 4 * NO_DUE  # as a `Cap.most`: more than any plan costs


class Jobs(NamedTuple):
    """A `Jobs` holds the jobs in one order, and the shop's rules. Times and weights are whole numbers of ticks."""

    component_times: Ints  # [job, component machine]: the component's time
    assembly_time: Ints  # each job's assembly time
    due: Ints  # all 0 if the objective ignores due times
    weight: Ints
    release: Ints
    setup: int
    max_batch: int  # the most jobs in a batch
    oven: bool  # whether a batch takes its longest job's time, rather than the sum
    mode: int  # what is minimised: the WORST lateness, the weighted TARDINESS, or the weighted COUNT of late jobs
    hours: Hours | None  # of the component machines and then the station; None if none ever closes

    @property
    def station(self) -> int:
        """Return the station's number among the machines, which is also the number of component machines."""
        return self.component_times.shape[1]

    def ordered(self, order: Ints) -> "Jobs":
        """Return the same jobs in the sequence `order`."""
        return self._replace(
            component_times=self.component_times[order],
            assembly_time=self.assembly_time[order],
            due=self.due[order],
            weight=self.weight[order],
            release=self.release[order],
        )

    def ready(self) -> Ints:
        """Return when each job's components are all done, with the jobs in this order. It is the paper's phase 1."""
        if self.hours is None:  # all the machines at once
            _, made = timetable(None, 0, self.release[:, None], self.component_times)
            return made.max(axis=1)
        ends = [
            timetable(self.hours, machine, self.release, work)[1] for machine, work in enumerate(self.component_times.T)
        ]
        return np.max(ends, axis=0)

    def ready_alone(self) -> Ints:
        """Return when each job's components would all be done if it had the shop to itself."""
        made = [
            ends_if_alone(self.hours, machine, self.release, work)
            for machine, work in enumerate(self.component_times.T)
        ]
        return np.max(made, axis=0)

    def finish_alone(self) -> Ints:
        """Return when each job would finish if it had the shop to itself. No plan finishes it sooner."""
        set_up = ends_if_alone(
            self.hours, self.station, self.ready_alone(), np.full_like(self.assembly_time, self.setup)
        )
        return ends_if_alone(self.hours, self.station, set_up, self.assembly_time, self.oven)

    def total(self, finish: Ints) -> int:
        """Return the objective in ticks, if the jobs finish at these times."""
        return int(self.totals(finish))

    def totals(self, finishes: Ints) -> Ints:
        """Return the objective in ticks for each row of finishes."""
        return objective_value(_OBJECTIVES[self.mode], finishes, self.due, self.weight)

    def costs(self, finish: Ints) -> Ints:
        """Return each job's cost at these finishes."""
        return item_costs(_OBJECTIVES[self.mode], finish, self.due, self.weight)


class Cap(NamedTuple):
    """A `Cap` holds the jobs under a second objective, and the most that a plan may cost under it."""

    jobs: Jobs
    most: int = UNCAPPED


@dataclass(frozen=True)
class Shop:
    """A `Shop` holds the jobs in the file's order, with the scales that turn ticks back into times and weights."""

    jobs: Jobs
    ticks: Ticks
    weight_ticks: Ticks

    def value(self, cost: int) -> float:
        """Return a cost in ticks as a value of the objective, in the planner's units."""
        times = self.ticks.per_unit
        weights = self.weight_ticks.per_unit
        return cost / {WORST: times, TARDINESS: times * weights, COUNT: weights}[self.jobs.mode]


@cached_per_object
def shop_of(problem: Problem) -> Shop:
    """Return the problem in ticks, or raise a `Refusal` if it cannot be planned.

    A problem's plans and their baselines share the result, so nothing may write to its arrays.
    """
    jobs = problem.jobs
    if problem.objective in NEEDS_DUE and all(job.due is None for job in jobs):
        raise Refusal('No job has a due time, so none can be late. Add a "due" column, or choose another objective.')
    if problem.freeze > len(jobs):
        raise Refusal(f"{problem.freeze} jobs cannot be frozen: there are only {len(jobs)}. Freeze fewer.")
    cells = [cell for job in jobs for cell in (*job.component_times, job.assembly_time, job.due or 0, job.release)]
    table = np.array(cells, dtype=float).reshape(len(jobs), -1)
    weights = np.array([job.weight for job in jobs], float)
    machines = len(problem.components)
    calendars = problem.calendars
    oven = problem.batching == "max"

    # Choose ticks so coarse that no plan's times or costs can overflow.
    loads = table[:, : machines + 1].sum(axis=0)
    dates = table[:, machines + 1 :]
    horizon = loads[:-1].max() + loads[-1] + len(jobs) * problem.setup + 2 * np.abs(dates).max()
    horizon = calendars.longest_duration(horizon, unbroken=len(jobs) if oven else 0)
    weight_ticks, reach = ticks_for_weights(weights, horizon)
    ticks = Ticks.fit(np.concatenate((table.ravel(), [problem.setup], calendars.times())), reach)

    in_ticks = ticks.of(table)
    time, due, release = in_ticks[:, machines:].T.copy()
    if problem.objective in NEEDS_DUE:
        due[[at for at, job in enumerate(jobs) if job.due is None]] = NO_DUE
    else:
        due[:] = 0
    hours = calendars.hours(ticks) if calendars else None
    if hours is not None and oven:
        _require_runs_fit(problem, time, longest_stretch(hours, machines), ticks)
    arrays = Jobs(
        component_times=in_ticks[:, :machines].copy(),
        assembly_time=time,
        due=due,
        weight=weight_ticks.of(weights),
        release=release,
        setup=int(ticks.of(problem.setup)),
        max_batch=min(len(jobs), problem.max_batch or len(jobs)),
        oven=oven,
        mode=_MODES[problem.objective],
        hours=None if hours is None or hours.always_open() else hours,
    )
    return Shop(arrays, ticks, weight_ticks)


def _require_runs_fit(problem: Problem, time: Ints, longest: int, ticks: Ticks) -> None:
    """Refuse every job whose run in the oven takes more than `longest`, the station's longest open stretch.

    A batch runs as long as its longest job, so if every job fits, every batch does.
    """

    def in_hours(length: int) -> str:
        return f"{round(ticks.time(length) / problem.shifts[0].day * HOURS_A_DAY, 4):,.10g} h"

    faults = [
        f'The job "{problem.jobs[index].name}" runs for {in_hours(time[index])} and cannot pause, but assembly is '
        f"never open for more than {in_hours(longest)} at a stretch. Lengthen its shifts, or shorten the run."
        for index in np.flatnonzero(time > longest).tolist()
    ]
    if faults:
        raise Refusal(*faults)


@lean_kernel
def empty_cost(mode: int) -> int:
    """Return the cost of no jobs, which leaves any cost as it is when the two are combined."""
    return NOTHING_LATE if mode == WORST else 0


@lean_kernel
def job_cost(mode: int, late: int, weight: int) -> int:
    """Return the cost of one job that finishes `late` ticks after its due time. An early job's `late` is negative."""
    if mode == WORST:
        return late
    if mode == TARDINESS:
        return weight * max(0, late)
    return weight if late > 0 else 0


@lean_kernel
def combine(mode: int, one: int, other: int) -> int:
    """Return the cost of two sets of jobs together: the larger for the worst lateness, and otherwise the sum."""
    return max(one, other) if mode == WORST else one + other


@inner_kernel
def length_with_job(oven: bool, length: int, time: int) -> int:
    """Return the length of a batch once a job that takes `time` has joined it."""
    return max(length, time) if oven else length + time
