"""Chooses, for each objective, among the lower bounds that rise as they are given more work."""

from collections.abc import Iterator

import numpy as np

from flowbatch.assembly.bounds.batch_lagrangian import batch_lagrangian_bounds, batch_lagrangian_is_worthwhile
from flowbatch.assembly.bounds.due_order import lateness_bounds
from flowbatch.assembly.bounds.job_lagrangian import JobLagrangian
from flowbatch.assembly.bounds.simple import one_machine_relaxations
from flowbatch.assembly.bounds.working_hours import OneMachine
from flowbatch.assembly.schedule import finish_times
from flowbatch.assembly.shop import TARDINESS, WORST, Jobs
from flowbatch.core.bounds.paths import RelaxedMachine, path_bounds
from flowbatch.core.calendar.hours import end_at_each, worked_by
from flowbatch.core.search.island import Solution
from flowbatch.core.ticks import Floats


def rising_bounds(jobs: Jobs, plan: Solution, work: int) -> list[Iterator[int]]:
    """Return one or two iterators of lower bounds, which can run side by side and take about `work` each.

    They take their scales from `plan`, which should be a good one.
    """
    plan_cost = plan.score[0]
    batches = len(plan.sizes)
    finish = np.empty_like(plan.order)
    finish[plan.order] = finish_times(jobs.ordered(plan.order), plan.sizes)

    def by_job() -> Iterator[int]:
        yield from JobLagrangian(jobs, plan_cost, finish).bounds(work)

    if jobs.mode == WORST:
        return [by_job()] if jobs.oven else [by_job(), lateness_bounds(jobs, work)]
    by_path = path_bounds(_path_machine(jobs, _bottleneck(jobs)), work)
    if not batch_lagrangian_is_worthwhile(jobs, batches, work):
        return [by_job(), by_path]
    by_batch = batch_lagrangian_bounds(jobs, plan_cost, finish, batches, work)
    if jobs.mode == TARDINESS:
        return [by_job(), by_batch]
    # For a count of late jobs, the steps by job that `by_batch` opens with are enough, and the path is at times best.
    return [by_batch, by_path]


def _bottleneck(jobs: Jobs) -> OneMachine:
    """Return the relaxation to the machine with the most load, which may be the station."""
    busiest = int(np.argmax(jobs.component_times.sum(axis=0)))
    every_job = np.full(len(jobs.assembly_time), True)
    return max(one_machine_relaxations(jobs, [busiest], every_job), key=lambda relaxed: relaxed.load.sum())


def _path_machine(jobs: Jobs, relaxed: OneMachine) -> RelaxedMachine:
    """Return the relaxation in the form that the shared path bound takes, in the machine's working time."""
    hours = jobs.hours
    machine = relaxed.machine
    soonest = jobs.finish_alone()
    begins = relaxed.begins if hours is None else worked_by(hours, machine, relaxed.begins)

    def cost_at(finish: Floats) -> Floats:
        done = np.floor(finish + 1 / 2).astype(np.int64)  # finishes are whole ticks
        if hours is not None:
            done = end_at_each(hours, machine, done.ravel()).reshape(done.shape)
        late = np.maximum(done + relaxed.tail, soonest) - jobs.due
        unweighted = np.maximum(0, late) if jobs.mode == TARDINESS else late > 0
        return jobs.weight * unweighted.astype(float)

    first_finish = begins + relaxed.setup + relaxed.load
    return RelaxedMachine(relaxed.load.astype(float), first_finish.astype(float), cost_at)
