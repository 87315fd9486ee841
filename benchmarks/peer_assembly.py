"""Assembly batching for CP-SAT: a batch-end flag on each position, and for a free sequence a job for each position."""

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from benchmarks.peer import Result, Term, run
from flowbatch.assembly import Problem
from flowbatch.assembly.shop import TARDINESS, WORST, Jobs, shop_of


def solve(problem: Problem, time_limit: float) -> Result:
    """For batches that add up their times, a due time on every job, and no releases, largest batch or hours."""
    shop, model = shop_of(problem), CpModel()
    jobs, count = shop.jobs, len(problem.jobs)
    horizon = int(jobs.parts.sum(axis=0).max() + jobs.time.sum() + count * jobs.setup)
    if problem.sequence == "fixed":
        finish = _batched(model, jobs, jobs.ready().tolist(), jobs.time.tolist(), horizon)
        _minimise(model, jobs, finish, jobs.due.tolist(), horizon)
        return run(model, time_limit, shop.value)

    at = np.array([[model.new_bool_var("") for _ in range(count)] for _ in range(count)])  # [position, job]
    for index in range(count):
        model.add_exactly_one(at[index])
        model.add_exactly_one(at[:, index])

    def by_position(values: np.ndarray) -> list[Term]:
        return [LinearExpr.weighted_sum(list(row), values.tolist()) for row in at]

    ready = [model.new_int_var(0, horizon, "") for _ in range(count)]
    for times in jobs.parts.T:
        before: Term = 0
        for position, time in enumerate(by_position(times)):
            made = model.new_int_var(0, horizon, "")
            model.add(made == before + time)
            model.add(ready[position] >= made)
            before = made
    finish = _batched(model, jobs, ready, by_position(jobs.time), horizon)
    if jobs.mode == WORST:
        _minimise(model, jobs, finish, by_position(jobs.due), horizon)
    else:
        own = [model.new_int_var(int(time), horizon, "") for time in jobs.parts.max(axis=1) + jobs.setup + jobs.time]
        for (position, job), there in np.ndenumerate(at):
            model.add(own[job] >= finish[position]).only_enforce_if(there)
        model.add(sum(own) == sum(finish))
        _minimise(model, jobs, own, jobs.due.tolist(), horizon)
    for (position, job), there in np.ndenumerate(at):
        model.add_hint(there, position == job)
    return run(model, time_limit, shop.value)


def _batched(model: CpModel, jobs: Jobs, ready: list[Term], times: list[Term], horizon: int) -> list[Term]:
    """When each position's batch ends."""
    start, through, finish = ([model.new_int_var(0, horizon, "") for _ in times] for _ in range(3))
    for position, time in enumerate(times):
        model.add(start[position] >= ready[position])
        model.add(through[position] >= start[position] + jobs.setup + time)
        model.add(finish[position] >= through[position])
        if position:
            ends = model.new_bool_var("")
            model.add(through[position] >= through[position - 1] + time + jobs.setup * ends)
            model.add(finish[position] >= finish[position - 1])
            model.add(start[position - 1] >= ready[position]).only_enforce_if(~ends)
            model.add(start[position - 1] >= start[position]).only_enforce_if(~ends)
            model.add(finish[position - 1] >= finish[position]).only_enforce_if(~ends)
    return finish


def _minimise(model: CpModel, jobs: Jobs, finish: list[Term], due: list[Term], horizon: int) -> None:
    reach = horizon + int(np.abs(jobs.due).max())
    worst, costs = model.new_int_var(-reach, reach, ""), []
    for end, by in zip(finish, due, strict=True):
        if jobs.mode == WORST:
            model.add(worst >= end - by)
        elif jobs.mode == TARDINESS:
            costs.append(model.new_int_var(0, reach, ""))
            model.add(costs[-1] >= end - by)
        else:
            costs.append(model.new_bool_var(""))
            model.add(end <= by).only_enforce_if(~costs[-1])
    model.minimize(worst if jobs.mode == WORST else LinearExpr.weighted_sum(costs, jobs.weight.tolist()))
