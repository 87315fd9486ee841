"""Reads a plan's operations for the reasons behind it: the critical path, and where each machine's time goes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flowbatch.core.clock import Clock
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import Plan
from flowbatch.core.ticks import Ints


def critical_path(operations: Operations) -> Ints:
    """The chain of rows that sets the finish: delay any of them, and the plan ends later."""
    cause = operations.cause.tolist()
    path = []
    last = np.flatnonzero(operations.end == operations.end.max())
    row = int(last[operations.resource[last] == operations.resource[last].max()][-1])
    while row >= 0:
        path.append(row)
        row = cause[row]
    return np.array(path[::-1], dtype=np.int64)


@dataclass(frozen=True)
class TimeUse:
    resource: str
    work: float
    setup: float
    blocked: float
    stopped: float
    starved: float

    @property
    def open(self) -> float:
        return self.work + self.setup + self.blocked + self.stopped + self.starved

    @property
    def busy_share(self) -> float:
        return (self.work + self.setup) / (self.open or 1)


def time_use(plan: Plan) -> list[TimeUse]:
    """For each machine, from the plan's start to its finish, less its closed hours. Buffer places are not machines."""
    ops = plan.operations
    uses = []
    end = int(ops.end.max())
    for name in ops.machines:
        work, setup, blocked = (
            np.column_stack((ops.start[rows], ops.end[rows]))
            for rows in (
                ops.rows(name, Kind.PROCESS),
                ops.rows(name, Kind.SETUP, Kind.REMOVAL, Kind.CHANGEOVER),
                ops.rows(name, Kind.BLOCKED),
            )
        )
        closed, stops = (
            np.minimum(end, ops.ticks.of([gap[1:] for gap in gaps if gap.resource == name])).reshape(-1, 2)
            for gaps in (plan.closed, plan.downtime)
        )
        # The first that applies counts: a heat that sits out a stop on the machine is stopped, not blocked.
        spans = [closed, work, setup, stops, blocked]
        totals = [_covered(np.concatenate(spans[: count + 1])) for count in range(len(spans))]
        working, setting_up, stopped, held, starved = map(ops.ticks.time, np.diff([*totals, end]))
        uses.append(TimeUse(name, working, setting_up, held, stopped, starved))
    return uses


def bottleneck(uses: Sequence[TimeUse]) -> TimeUse:
    return max(uses, key=lambda use: use.busy_share)


def _covered(spans: Ints) -> int:
    start, end = spans[np.argsort(spans[:, 0], kind="stable")].T
    reached = np.maximum.accumulate(np.append(0, end))[:-1]
    return int(np.maximum(0, end - np.maximum(start, reached)).sum())


def finish_sentence(finish: float, due: float | None, clock: Clock) -> str:
    """How every model's answer to "why?" begins."""
    if due is None:
        return f"Finishes {clock.when(finish)}."
    late = round(finish - due, 9)
    verdict = f"{clock.span(late)} late" if late > 0 else f"{clock.span(-late)} early" if late else "just on time"
    return (
        f"Finishes {clock.when(finish)}, {verdict} (due {clock.deadline(due) if clock.at(due) else clock.when(due)})."
    )


def lateness(finish: Sequence[float], due: Sequence[float | None]) -> list[float | None]:
    """How late each item is; None if it is not."""
    pairs = zip(finish, due, strict=True)
    return [None if by is None or end <= by else round(end - by, 9) or None for end, by in pairs]
