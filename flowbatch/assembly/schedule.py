"""Times a sequence and its batches, and lays them out as operations."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from flowbatch.assembly.model import Problem
from flowbatch.assembly.shop import Jobs, Shop
from flowbatch.assembly.timing import timetable
from flowbatch.core import plan
from flowbatch.core.calendar.pauses import split_at_breaks
from flowbatch.core.operations import Block, Kind, Operations
from flowbatch.core.ticks import Ints


@dataclass(frozen=True, kw_only=True)
class Plan(plan.Plan):
    """An assembly `Plan` is a sequence of the jobs that is cut into batches, with every operation's times."""

    in_file_order: float | None = None  # with a free sequence, the best value found without reordering

    @property
    def batches(self) -> list[list[str]]:
        """Return the names of each batch's jobs, in the order in which they are assembled."""
        names = self.sequence
        cuts = np.cumsum((0, *self.decisions.sizes[0])).tolist()
        return [list(names[start:end]) for start, end in pairwise(cuts)]

    @property
    def by_batch(self) -> bool:
        """Return True, so that a chart tells the batches apart rather than the jobs."""
        return True

    def in_place_of(self, best: plan.Plan) -> Self:
        """Return this plan as the outcome of the search that found `best`, with what that found in the file's order."""
        in_file_order = best.in_file_order if isinstance(best, Plan) else None
        return replace(super().in_place_of(best), in_file_order=in_file_order)

    def details(self) -> dict[str, object]:
        """Return the model's own keys in the JSON output, which include the jobs of each batch."""
        return super().details() | {"batches": self.batches}


def _batch_times(jobs: Jobs, sizes: Ints, ready: Ints) -> tuple[Ints, Ints]:
    """Return the station's starts and ends. Each has a row for the batches' setups, and one for their work."""
    ends = sizes.cumsum()
    work = np.full(2 * len(sizes), jobs.setup)  # a setup and its batch take turns
    longest_or_sum = np.maximum if jobs.oven else np.add
    work[1::2] = longest_or_sum.reduceat(jobs.assembly_time, ends - sizes)
    unbroken = np.tile((False, True), len(sizes)) if jobs.oven else False
    start, end = timetable(jobs.hours, jobs.station, ready[ends - 1].repeat(2), work, unbroken)
    return start.reshape(-1, 2).T, end.reshape(-1, 2).T


def finish_times(jobs: Jobs, sizes: tuple[int, ...], ready: Ints | None = None) -> Ints:
    """Return each job's finish in batches of these sizes. `ready` is the result of `jobs.ready()`, if it is at hand."""
    counts = np.array(sizes)
    _, (_, batch_ends) = _batch_times(jobs, counts, jobs.ready() if ready is None else ready)
    finish: Ints = batch_ends.repeat(counts)
    return finish


def with_pauses(shop: Shop, whole: Operations) -> Operations:
    """Return the operations with each one cut into pieces where its machine is closed."""
    return whole if shop.jobs.hours is None else split_at_breaks(whole, shop.jobs.hours)


def unpaused_operations(problem: Problem, shop: Shop, order: Ints, sizes: tuple[int, ...]) -> tuple[Operations, Ints]:
    """Return the operations, each still whole across closed hours, and the finish of the job at each position.

    The rows are each component machine's work, then the setups, and then the station's work. A row's cause is the row
    that it last waited for, or -1.
    """
    jobs = shop.jobs.ordered(order)
    counts = np.array(sizes)
    count, station = jobs.component_times.shape
    batch = np.arange(len(sizes)).repeat(counts)  # [position]
    last = counts.cumsum() - 1  # [batch]: the position of its last job
    first = last + 1 - counts
    position = np.arange(count)
    first_setup_row = station * count
    first_work_row = first_setup_row + len(sizes)

    blocks = []
    for machine, work in enumerate(jobs.component_times.T):
        start, end = timetable(jobs.hours, machine, jobs.release, work)
        follows = np.append(False, jobs.release[1:] <= end[:-1])
        cause = np.where(follows, machine * count + position - 1, -1)
        blocks.append(Block(machine, Kind.PROCESS, order, batch + 1, start, end, cause))

    made = np.column_stack([block.end for block in blocks])
    ready = made.max(axis=1)
    (setup_start, batch_start), (setup_end, batch_end) = _batch_times(jobs, counts, ready)
    starved = ready[last] >= np.append(0, batch_end[:-1])
    last_component_row = made[last].argmax(axis=1) * count + last
    cause = np.where(starved, last_component_row, first_work_row + first - 1)
    blocks.append(Block(station, Kind.SETUP, order[first], batch[first] + 1, setup_start, setup_end, cause))

    if jobs.oven:  # all the jobs are in for the whole batch
        start = batch_start[batch]
        end = batch_end[batch]
        cause = first_setup_row + batch
    else:
        start, end = timetable(jobs.hours, station, setup_end[batch], jobs.assembly_time)
        cause = np.where(position == first[batch], first_setup_row + batch, first_work_row + position - 1)
    blocks.append(Block(station, Kind.PROCESS, order, batch + 1, start, end, cause))
    whole = Operations.of(problem.calendars.resources, [job.name for job in problem.jobs], shop.ticks, *blocks)
    return whole, batch_end[batch]
