"""Reads a plan's operations for the reasons behind it: the critical path, and where each machine's time goes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flowbatch.core.clock import Clock
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import Downtime, Plan
from flowbatch.core.ticks import Ints


def critical_path(operations: Operations) -> Ints:
    """Return the chain of rows that sets the finish, first to last: delay any of them, and the plan ends later."""
    cause = operations.cause.tolist()
    path = []
    ending_last = np.flatnonzero(operations.end == operations.end.max())
    resources = operations.resource[ending_last]
    row = int(ending_last[resources == resources.max()][-1])
    while row >= 0:
        path.append(row)
        row = cause[row]
    return np.array(path[::-1], dtype=np.int64)


@dataclass(frozen=True)
class TimeUse:
    """A `TimeUse` divides one machine's open time by what it was doing, in the plan's unit."""

    resource: str
    work: float
    setup: float  # with removals and changeovers
    blocked: float  # holding finished work that cannot move on
    stopped: float  # by downtime
    starved: float  # waiting for work

    @property
    def open(self) -> float:
        """Return the machine's time within its shifts."""
        return self.work + self.setup + self.blocked + self.stopped + self.starved

    @property
    def busy_share(self) -> float:
        """Return the share of the open time that goes to work and setups."""
        return (self.work + self.setup) / (self.open or 1)


def time_use(plan: Plan) -> list[TimeUse]:
    """Return how each machine spends the time from the plan's start to its finish, less its closed hours.

    Buffer places are not machines.
    """
    return [_time_use_of(plan, machine) for machine in plan.operations.machines]


def _time_use_of(plan: Plan, machine: str) -> TimeUse:
    ops = plan.operations
    finish = int(ops.end.max())

    def spans_of(*kinds: Kind) -> Ints:
        rows = ops.rows(machine, *kinds)
        return np.column_stack((ops.start[rows], ops.end[rows]))

    def spans_in(gaps: Sequence[Downtime]) -> Ints:
        own = [(gap.start, gap.end) for gap in gaps if gap.resource == machine]
        return np.minimum(finish, ops.ticks.of(own)).reshape(-1, 2)

    # The first that applies counts: a heat that sits out a stop on the machine is stopped, not blocked.
    layers = [
        spans_in(plan.closed),
        spans_of(Kind.PROCESS, Kind.SCRAPPED),
        spans_of(Kind.SETUP, Kind.REMOVAL, Kind.CHANGEOVER),
        spans_in(plan.downtime),
        spans_of(Kind.BLOCKED),
    ]
    totals = [_covered(np.concatenate(layers[: count + 1])) for count in range(len(layers))]
    work, setup, stopped, blocked, starved = map(ops.ticks.time, np.diff([*totals, finish]))
    return TimeUse(machine, work, setup, blocked, stopped, starved)


def bottleneck(uses: Sequence[TimeUse]) -> TimeUse:
    """Return the machine that is busy for the largest share of its open time."""
    return max(uses, key=lambda use: use.busy_share)


def _covered(spans: Ints) -> int:
    """Return the length of the union of the spans, which are rows of (start, end)."""
    start, end = spans[np.argsort(spans[:, 0], kind="stable")].T
    reached = np.maximum.accumulate(np.append(0, end))[:-1]
    return int(np.maximum(0, end - np.maximum(start, reached)).sum())


def finish_sentence(finish: float, due: float | None, clock: Clock) -> str:
    """Return the sentence that opens every model's answer to "why?": when an item finishes, and how late."""
    if due is None:
        return f"Finishes {clock.when(finish)}."
    late = round(finish - due, 9)
    if late > 0:
        verdict = f"{clock.span(late)} late"
    elif late < 0:
        verdict = f"{clock.span(-late)} early"
    else:
        verdict = "just on time"
    due_text = clock.deadline(due) if clock.at(due) else clock.when(due)
    return f"Finishes {clock.when(finish)}, {verdict} (due {due_text})."


def lateness(finish: Sequence[float], due: Sequence[float | None]) -> list[float | None]:
    """Return how late each item is, or None for one that is not late."""
    delays = []
    for end, due_time in zip(finish, due, strict=True):
        delay = 0 if due_time is None else round(end - due_time, 9)
        delays.append(delay if delay > 0 else None)
    return delays
