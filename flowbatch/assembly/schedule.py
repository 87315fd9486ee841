"""A sequence and its batches as operations."""

from dataclasses import dataclass

import numpy as np

from flowbatch.assembly.model import Problem
from flowbatch.assembly.shop import Jobs, Shop
from flowbatch.assembly.timing import timetable
from flowbatch.core import plan
from flowbatch.core.calendar.pauses import paused
from flowbatch.core.operations import Block, Kind, Operations
from flowbatch.core.ticks import Ints


@dataclass(frozen=True, kw_only=True)
class Plan(plan.Plan):
    in_file_order: float | None = None  # with a free sequence, the best value found without reordering

    @property
    def batches(self) -> list[list[str]]:
        names = self.sequence
        ends = np.cumsum(self.decisions.sizes[0]).tolist()
        return [list(names[start:end]) for start, end in zip([0, *ends], ends, strict=False)]

    @property
    def by_batch(self) -> bool:
        return True

    def details(self) -> dict[str, object]:
        return super().details() | {"batches": self.batches}


def _batch_times(jobs: Jobs, sizes: Ints, ready: Ints) -> tuple[Ints, Ints]:
    """The starts and the ends, each with a row for the batches' setups and one for their work."""
    ends = sizes.cumsum()
    work = np.full(2 * len(sizes), jobs.setup)
    work[1::2] = (np.maximum if jobs.oven else np.add).reduceat(jobs.time, ends - sizes)
    unbroken = np.tile((False, True), len(sizes)) if jobs.oven else False
    start, end = timetable(jobs.hours, jobs.station, ready[ends - 1].repeat(2), work, unbroken)
    return start.reshape(-1, 2).T, end.reshape(-1, 2).T


def finish_times(jobs: Jobs, sizes: tuple[int, ...], ready: Ints | None = None) -> Ints:
    """`ready` is that of the jobs, if it is at hand."""
    _, ends = _batch_times(jobs, counts := np.array(sizes), jobs.ready() if ready is None else ready)
    finish: Ints = ends[1].repeat(counts)
    return finish


def operations_of(problem: Problem, shop: Shop, order: Ints, sizes: tuple[int, ...]) -> Operations:
    return with_pauses(shop, laid_out(problem, shop, order, sizes)[0])


def with_pauses(shop: Shop, whole: Operations) -> Operations:
    return whole if shop.jobs.hours is None else paused(whole, shop.jobs.hours)


def laid_out(problem: Problem, shop: Shop, order: Ints, sizes: tuple[int, ...]) -> tuple[Operations, Ints]:
    """The operations, each still whole across closed hours, and the jobs' finishes in that order."""
    jobs = shop.jobs.ordered(order)
    held = np.array(sizes)
    count, machines = jobs.parts.shape
    batch = np.arange(len(sizes)).repeat(held)
    last = held.cumsum() - 1
    first = last + 1 - held
    row = np.arange(count)
    blocks = []
    for machine, work in enumerate(jobs.parts.T):
        start, end = timetable(jobs.hours, machine, jobs.release, work)
        follows = np.append(False, jobs.release[1:] <= end[:-1])
        cause = np.where(follows, machine * count + row - 1, -1)
        blocks.append(Block(machine, Kind.PROCESS, order, batch + 1, start, end, cause))

    made = np.column_stack([block.end for block in blocks])
    ready = made.max(axis=1)
    (opens, runs), (set_up, closes) = _batch_times(jobs, held, ready)
    setups = machines * count
    works = machines * count + len(sizes)
    starved = ready[last] >= np.append(0, closes[:-1])
    cause = np.where(starved, made[last].argmax(axis=1) * count + last, works + first - 1)
    blocks.append(Block(machines, Kind.SETUP, order[first], batch[first] + 1, opens, set_up, cause))
    if jobs.oven:  # all the jobs are in for the whole batch
        start = runs[batch]
        end = closes[batch]
        cause = setups + batch
    else:
        start, end = timetable(jobs.hours, machines, set_up[batch], jobs.time)
        cause = np.where(row == first[batch], setups + batch, works + row - 1)
    blocks.append(Block(machines, Kind.PROCESS, order, batch + 1, start, end, cause))
    whole = Operations.of(problem.calendars.resources, [job.name for job in problem.jobs], shop.ticks, *blocks)
    return whole, closes[batch]
