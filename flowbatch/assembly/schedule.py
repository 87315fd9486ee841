"""A sequence and its batches as operations."""

from dataclasses import dataclass

import numpy as np

from flowbatch.assembly.model import Problem
from flowbatch.assembly.shop import Jobs, Shop
from flowbatch.core import plan
from flowbatch.core.operations import Block, Kind, Operations
from flowbatch.core.ticks import Ints


@dataclass(frozen=True, kw_only=True)
class Plan(plan.Plan):
    in_file_order: float | None = None  # with a free sequence, the best value found without reordering

    @property
    def batches(self) -> list[list[str]]:
        names, ends = self.sequence, np.cumsum(self.decisions.sizes[0]).tolist()
        return [list(names[start:end]) for start, end in zip([0, *ends], ends, strict=False)]

    @property
    def by_batch(self) -> bool:
        return True

    def details(self) -> dict[str, object]:
        return super().details() | {"batches": self.batches}


def _batch_times(jobs: Jobs, sizes: tuple[int, ...]) -> tuple[Ints, Ints]:
    """When each batch's setup starts, and when the batch ends."""
    ends = np.cumsum(sizes)
    length = jobs.setup + (np.maximum if jobs.oven else np.add).reduceat(jobs.time, ends - sizes)
    work = np.cumsum(length)
    finish = work + np.maximum.accumulate(jobs.ready()[ends - 1] - (work - length))
    return finish - length, finish


def finish_times(jobs: Jobs, sizes: tuple[int, ...]) -> Ints:
    return np.repeat(_batch_times(jobs, sizes)[1], sizes)


def operations_of(problem: Problem, shop: Shop, order: Ints, sizes: tuple[int, ...]) -> Operations:
    jobs = shop.jobs.ordered(order)
    count, machines = jobs.parts.shape
    made, (opens, closes) = jobs.made(), _batch_times(jobs, sizes)
    batch, last = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - 1
    first, row = last + 1 - sizes, np.arange(count)
    blocks = []
    for machine, (end, time) in enumerate(zip(made.T, jobs.parts.T, strict=True)):
        follows = np.append(False, (end - time)[1:] == end[:-1])
        blocks.append(
            Block(
                machine,
                Kind.PROCESS,
                order,
                batch + 1,
                end - time,
                end,
                np.where(follows, machine * count + row - 1, -1),
            )
        )

    setups, works = machines * count, machines * count + len(sizes)
    starved = opens == made[last].max(axis=1)
    cause = np.where(starved, made[last].argmax(axis=1) * count + last, works + first - 1)
    blocks.append(Block(machines, Kind.SETUP, order[first], batch[first] + 1, opens, opens + jobs.setup, cause))
    if jobs.oven:  # all the jobs are in for the whole batch
        start, end, cause = (opens + jobs.setup)[batch], closes[batch], setups + batch
    else:
        work = np.cumsum(jobs.time)
        end = work + (closes - work[last])[batch]
        start, cause = end - jobs.time, np.where(row == first[batch], setups + batch, works + row - 1)
    blocks.append(Block(machines, Kind.PROCESS, order, batch + 1, start, end, cause))
    return Operations.of((*problem.components, "assembly"), [job.name for job in problem.jobs], shop.ticks, *blocks)
