"""This is assembly batching as a CP-SAT model with positional variables.

A flag on each position says whether a batch starts there. For a free sequence, each position is also assigned a job.
"""

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from benchmarks.peer import Result, Term, run
from flowbatch.assembly import Problem
from flowbatch.assembly.shop import TARDINESS, WORST, Jobs, shop_of


def solve(problem: Problem, time_limit: float) -> Result:
    """Solve the problem with CP-SAT.

    Batches must add up their jobs' times, every job needs a due time, and there are no releases, largest batch or
    closed hours.
    """
    shop = shop_of(problem)
    jobs = shop.jobs
    model = CpModel()
    horizon = int(jobs.component_times.sum(axis=0).max() + jobs.assembly_time.sum() + len(problem.jobs) * jobs.setup)
    if problem.sequence == "fixed":
        finish = _add_batches(model, jobs, jobs.ready().tolist(), jobs.assembly_time.tolist(), horizon)
        _add_objective(model, jobs, finish, jobs.due.tolist(), horizon)
    else:
        _add_free_sequence(model, jobs, horizon)
    return run(model, time_limit, shop.value)


def _add_free_sequence(model: CpModel, jobs: Jobs, horizon: int) -> None:
    """Add the whole model for a free sequence, with the file's order as a hint."""
    count = len(jobs.due)
    assigned = np.array([[model.new_bool_var("") for _ in range(count)] for _ in range(count)])  # [position, job]
    for index in range(count):
        model.add_exactly_one(assigned[index])
        model.add_exactly_one(assigned[:, index])

    def by_position(values: np.ndarray) -> list[Term]:
        """Turn a value for each job into the value of whichever job is at each position."""
        return [LinearExpr.weighted_sum(list(row), values.tolist()) for row in assigned]

    ready = [model.new_int_var(0, horizon, "") for _ in range(count)]
    for component_times in jobs.component_times.T:
        before: Term = 0
        for position, time in enumerate(by_position(component_times)):
            made = model.new_int_var(0, horizon, "")
            model.add(made == before + time)
            model.add(ready[position] >= made)
            before = made
    finish = _add_batches(model, jobs, ready, by_position(jobs.assembly_time), horizon)
    if jobs.mode == WORST:
        _add_objective(model, jobs, finish, by_position(jobs.due), horizon)
    else:  # weights belong to jobs, so each job needs a finish of its own
        earliest = jobs.component_times.max(axis=1) + jobs.setup + jobs.assembly_time
        job_finish = [model.new_int_var(int(time), horizon, "") for time in earliest]
        for (position, job), is_there in np.ndenumerate(assigned):
            model.add(job_finish[job] >= finish[position]).only_enforce_if(is_there)
        model.add(sum(job_finish) == sum(finish))
        _add_objective(model, jobs, job_finish, jobs.due.tolist(), horizon)
    for (position, job), is_there in np.ndenumerate(assigned):
        model.add_hint(is_there, position == job)


def _add_batches(model: CpModel, jobs: Jobs, ready: list[Term], times: list[Term], horizon: int) -> list[Term]:
    """Add the batching, and return when each position's batch ends.

    `ready` has the time at which each position's components are made, and `times` its assembly time.
    """
    start = [model.new_int_var(0, horizon, "") for _ in times]  # of the position's batch
    assembled = [model.new_int_var(0, horizon, "") for _ in times]  # when the position's own work is done
    finish = [model.new_int_var(0, horizon, "") for _ in times]
    for position, time in enumerate(times):
        model.add(start[position] >= ready[position])
        model.add(assembled[position] >= start[position] + jobs.setup + time)
        model.add(finish[position] >= assembled[position])
        if position:
            new_batch = model.new_bool_var("")
            model.add(assembled[position] >= assembled[position - 1] + time + jobs.setup * new_batch)
            model.add(finish[position] >= finish[position - 1])
            model.add(start[position - 1] >= ready[position]).only_enforce_if(~new_batch)
            model.add(start[position - 1] >= start[position]).only_enforce_if(~new_batch)
            model.add(finish[position - 1] >= finish[position]).only_enforce_if(~new_batch)
    return finish


def _add_objective(model: CpModel, jobs: Jobs, finish: list[Term], dues: list[Term], horizon: int) -> None:
    """Minimise the worst lateness, the weighted tardiness or the weighted count of late jobs, as `jobs.mode` says."""
    most_lateness = horizon + int(np.abs(jobs.due).max())
    worst = model.new_int_var(-most_lateness, most_lateness, "")
    costs = []
    for end, due in zip(finish, dues, strict=True):
        if jobs.mode == WORST:
            model.add(worst >= end - due)
        elif jobs.mode == TARDINESS:
            tardiness = model.new_int_var(0, most_lateness, "")
            model.add(tardiness >= end - due)
            costs.append(tardiness)
        else:
            is_late = model.new_bool_var("")
            model.add(end <= due).only_enforce_if(~is_late)
            costs.append(is_late)
    model.minimize(worst if jobs.mode == WORST else LinearExpr.weighted_sum(costs, jobs.weight.tolist()))
