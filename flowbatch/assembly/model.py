"""Jobs whose components are made on dedicated machines, and then assembled in batches."""

from typing import Literal, Self

from pydantic import Field, model_validator

from flowbatch.core.limits import enforce
from flowbatch.core.problem import Count, Due, Frozen, Item, Time, Weight, require_distinct

Objective = Literal["total-completion", "makespan", "max-lateness", "total-tardiness", "tardy-jobs"]


class Job(Item):
    component_times: tuple[Time, ...]  # one for each of the problem's `components`
    assembly_time: Time
    due: Due | None = None  # a job without one is never late
    weight: Weight = 1
    release: Time = 0


class Problem(Frozen):
    components: tuple[str, ...] = Field(min_length=1)  # the component machines' names
    jobs: tuple[Job, ...] = Field(min_length=1)
    setup: Time
    objective: Objective = "total-completion"
    method: Literal["best", "paper"] = "best"
    sequence: Literal["fixed", "free"] = "fixed"
    batching: Literal["sum", "max"] = "sum"
    max_batch: Count | None = None
    freeze: int = Field(default=0, ge=0)  # with a free sequence, the file's first jobs that stay first

    @property
    def items(self) -> tuple[Job, ...]:
        return self.jobs

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        enforce("jobs", len(self.jobs), "jobs")
        enforce("components", len(self.components), "component machines", "Keep the slowest ones.")
        require_distinct((job.name for job in self.jobs), "job")
        require_distinct((*self.components, "assembly"), "machine")
        for job in self.jobs:
            if len(job.component_times) != len(self.components):
                raise ValueError(f'The job "{job.name}" needs one time for each component machine.')
        return self
