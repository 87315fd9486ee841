"""An assembly plan in a planner's words."""

import numpy as np

from flowbatch.assembly.model import Objective, Problem
from flowbatch.assembly.schedule import Plan
from flowbatch.core.clock import Sort
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.objective.value import value_of_items
from flowbatch.core.problem import NEEDS_DUE
from flowbatch.core.studies.analysis import lateness

# For each objective: its name, how it reads, and what it means.
OBJECTIVES: dict[Objective, tuple[str, Sort, str]] = {
    "total-completion": ("Total lead time", "span", "Each job's time until it is done, times its weight, added up."),
    "makespan": ("Finish", "moment", "When the last batch is done."),
    "max-lateness": ("Worst lateness", "span", "Of the latest job. Below zero, every job is at least that early."),
    "total-tardiness": ("Total lateness", "span", "Each late job's delay times its weight, added up."),
    "tardy-jobs": ("Late jobs", "number", "Jobs that finish after their due time, each counted with its weight."),
}
# The names that take their place if any job's weight is not 1.
_WEIGHTED = {
    "total-completion": "Weighted lead time",
    "total-tardiness": "Weighted lateness",
    "tardy-jobs": "Weight of late jobs",
}


def objectives(problem: Problem) -> list[Objective]:
    """Return the objectives that mean something for these jobs. Those about lateness need a due time."""
    dated = any(job.due is not None for job in problem.jobs)
    return [objective for objective in OBJECTIVES if dated or objective not in NEEDS_DUE]


def scores(problem: Problem, plan: Plan) -> dict[Objective, Figure]:
    """Return the plan's value under each objective that means something, as a labelled figure."""
    pairs = list(zip(problem.jobs, plan.finish, strict=True))
    found = {}
    for objective in objectives(problem):
        label, sort, meaning = OBJECTIVES[objective]
        if any(job.weight != 1 for job in problem.jobs):
            label = _WEIGHTED.get(objective, label)
        value = plan.value if objective == plan.objective else round(value_of_items(objective, pairs), 6)
        found[objective] = Figure(label, value, sort, meaning, counted=label not in _WEIGHTED.values())
    return found


def figures(problem: Problem, plan: Plan) -> list[Figure]:
    """Return the plan's key figures: its objective, the finish, late jobs, batches, and then the other objectives."""
    others = scores(problem, plan)
    leading = [others.pop(goal) for goal in dict.fromkeys((problem.objective, "makespan"))]
    if "tardy-jobs" in objectives(problem) and leading[0].label != "Late jobs":
        delays = lateness(plan.finish, [job.due for job in problem.jobs])
        late = sum(map(bool, delays))
        leading.append(Figure("Late jobs", late, "number", "Jobs that finish after their due time."))
        others = {goal: figure for goal, figure in others.items() if figure.label != "Late jobs"}
    batches = Figure("Batches", len(plan.decisions.sizes[0]), "number", "Each needs one setup.", neutral=True)
    return [*leading, batches, *others.values()]


def listing(problem: Problem, plan: Plan) -> list[Column]:
    """Return the columns of the plan's table, which has a row for each job in the order of the plan."""
    ops = plan.operations
    order = list(plan.decisions.sequence)
    sizes = plan.decisions.sizes[0]
    kitted = np.zeros(len(order), dtype=np.int64)
    parts = ops.resource < len(problem.components)
    np.maximum.at(kitted, ops.item[parts], ops.end[parts])
    finish = [plan.finish[index] for index in order]
    due = [problem.jobs[index].due for index in order]
    columns = [
        Column("Position", "number", range(1, len(order) + 1)),
        Column("Job", "text", plan.sequence),
        Column("Batch", "number", np.repeat(np.arange(1, len(sizes) + 1), sizes).tolist()),
        Column("Components ready", "moment", (kitted[order] / ops.ticks.per_unit).tolist()),
        Column("Finishes", "moment", finish),
    ]
    if any(by is not None for by in due):
        columns += [Column("Due", "deadline", due), Column("Late by", "span", lateness(finish, due))]
    weights = [problem.jobs[index].weight for index in order]
    if set(weights) != {1}:
        columns.append(Column("Weight", "number", weights))
    return columns
