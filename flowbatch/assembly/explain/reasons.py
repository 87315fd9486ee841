"""Why a job finishes when it does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.model import STATION, Problem
from flowbatch.assembly.schedule import Plan
from flowbatch.core.calendar.check import open_time
from flowbatch.core.calendar.closed_words import closed_sentences
from flowbatch.core.clock import Clock, counted
from flowbatch.core.operations import Kind
from flowbatch.core.plan import Downtime
from flowbatch.core.studies.analysis import finish_sentence


class _Wait(NamedTuple):
    """A `_Wait` is a span of time, in ticks, in which the job depends on one machine."""

    machine: str
    since: int
    until: int


def in_a_sentence(machine: str) -> str:
    """Return a machine's name as a sentence has it. The planner's own names are in quotes, and the station's is not."""
    return machine if machine == STATION else f'"{machine}"'


def why(problem: Problem, plan: Plan, item: int, clock: Clock) -> list[str]:
    """Return sentences that explain the finish of the job whose index in the problem is `item`.

    They follow it through four spans: its slowest component is made, it waits for the rest of its batch's
    components, the batch waits for the station, and the batch is assembled.
    """
    ops = plan.operations
    time = plan.operations.ticks.time
    job = problem.jobs[item]
    parts = ops.resource < len(problem.components)  # a mask of the component machines' rows
    release = int(ops.ticks.of(job.release))
    own = np.flatnonzero(parts & (ops.item == item))
    slowest = own[np.argmax(ops.end[own])]
    batch = int(ops.part[own[0]])
    kit = np.flatnonzero(parts & (ops.part == batch))  # the rows of all the batch's components
    last = kit[np.argmax(ops.end[kit])]
    first_piece = own[ops.resource[own] == ops.resource[slowest]][0]
    its_turn = ops.end[ops.cause[first_piece]] if ops.cause[first_piece] >= 0 else release
    station_free = max(ops.end[last], ops.end[~parts & (ops.part < batch)].max(initial=0))
    making = _Wait(ops.resources[ops.resource[slowest]], its_turn, ops.end[slowest])
    kitting = _Wait(ops.resources[ops.resource[last]], making.until, ops.end[last])
    queueing = _Wait(STATION, kitting.until, station_free)
    assembling = _Wait(STATION, station_free, ops.end[~parts & (ops.part == batch)].max())

    said = [finish_sentence(plan.finish[item], job.due, clock)]
    if job.release and np.any((ops.start[own] == release) | (ops.cause[own] < 0)):
        said.append(f"Work on it could not start before its release, {clock.moment(job.release)}.")
    said.append(f'Its components are ready {clock.when(time(making.until))}; "{making.machine}" is the last.')
    if kitting.until > kitting.since:
        other = f'"{ops.items[ops.item[last]]}", which is in the same batch'
        said.append(f"They wait {_waiting(problem, plan, kitting, other, clock)}.")
    if queueing.until > queueing.since:
        said.append(f"The batch then waits {_waiting(problem, plan, queueing, f'batch {batch - 1}', clock)}.")
    said.append(_batch_sentence(problem, plan, batch, assembling, clock))
    return [*said, *_breaks(plan, [making, kitting, queueing, assembling], clock)]


def _closed(problem: Problem, plan: Plan, wait: _Wait) -> int:
    """Return for how many ticks of the wait its machine is closed or stopped."""
    span = np.array([wait.since]), np.array([wait.until])
    open_ = open_time(problem.shifts, problem.downtime, wait.machine, plan.operations.ticks, *span)
    return int(wait.until - wait.since - open_[0])


def _waiting(problem: Problem, plan: Plan, wait: _Wait, what: str, clock: Clock) -> str:
    """Return a phrase on how long the job waits for `what`, which tells the machine's work from its closed time."""
    time = plan.operations.ticks.time
    closed = _closed(problem, plan, wait)
    machine = in_a_sentence(wait.machine)
    open_ = wait.until - wait.since - closed
    if not open_:
        return f"{clock.span(time(closed))} for {what}, while {machine} is closed"
    said = f"{clock.span(time(open_))} for {machine} to finish {what}"
    return f"{said}, and {clock.span(time(closed))} while {machine} is closed" if closed else said


def _batch_sentence(problem: Problem, plan: Plan, batch: int, assembling: _Wait, clock: Clock) -> str:
    """Return a sentence on how long the batch takes, and on any time that it loses to the working hours."""
    ops = plan.operations
    size = plan.decisions.sizes[0][batch - 1]
    rows = ops.rows(STATION, Kind.PROCESS)
    lengths = ops.length(rows[ops.part[rows] == batch])
    work = int(ops.ticks.of(problem.setup) + (lengths.max() if problem.batching == "max" else lengths.sum()))
    said = f"Batch {batch} has {counted(size, 'job')} and takes {clock.span(ops.ticks.time(work))} with its setup"
    lost = assembling.until - assembling.since - work
    if not lost:
        return f"{said}."
    if lost == _closed(problem, plan, assembling):
        return f"{said}, plus {clock.span(ops.ticks.time(lost))} while assembly is closed."
    return f"{said}, plus {clock.span(ops.ticks.time(lost))} until its run fits between two breaks."


def _breaks(plan: Plan, waits: list[_Wait], clock: Clock) -> list[str]:
    """Return sentences on the closed hours and stops that a machine has while the job depends on it."""
    time = plan.operations.ticks.time
    machines = set[str]()

    def felt(gaps: tuple[Downtime, ...]) -> tuple[Downtime, ...]:
        """Return the gaps at the times of those that overlap a wait, and note the latter's machines."""
        met = [
            gap
            for wait in waits
            for gap in gaps
            if gap.resource == wait.machine and max(gap.start, time(wait.since)) < min(gap.end, time(wait.until))
        ]
        machines.update(gap.resource for gap in met)
        spans = {gap[1:] for gap in met}
        return tuple(gap for gap in gaps if gap[1:] in spans)  # on every machine, to tell if the whole shop is closed

    met = replace(plan, downtime=felt(plan.downtime), closed=felt(plan.closed))
    return closed_sentences(met, {machine: in_a_sentence(machine) for machine in machines}, 0, plan.makespan, clock)
