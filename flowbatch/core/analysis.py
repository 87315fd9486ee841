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
    cause, path = operations.cause.tolist(), []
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


def time_use(plan: Plan) -> list[TimeUse]:
    """For each machine, from the plan's start to its finish. Buffer places are not machines."""
    ops, uses = plan.operations, []
    end = int(ops.end.max())
    for number in np.unique(ops.resource[ops.kind == Kind.PROCESS]).tolist():
        name = ops.resources[number]
        stops = np.minimum(end, ops.ticks.of([stop[1:] for stop in plan.downtime if stop.resource == name])).reshape(
            -1, 2
        )
        spans = [
            np.column_stack((ops.start[rows], ops.end[rows]))
            for rows in (
                ops.rows(name, Kind.PROCESS),
                ops.rows(name, Kind.SETUP, Kind.REMOVAL, Kind.CHANGEOVER),
                ops.rows(name, Kind.BLOCKED),
            )
        ]
        spans.insert(2, stops)  # a heat that sits out a stop on the machine counts as stopped, not blocked
        totals = [_covered(np.concatenate(spans[: count + 1])) for count in range(len(spans))]
        work, setup, stopped, blocked, starved = (ops.ticks.time(part) for part in np.diff([0, *totals, end]))
        uses.append(TimeUse(name, work, setup, blocked, stopped, starved))
    return uses


def bottleneck(uses: Sequence[TimeUse]) -> TimeUse:
    return max(uses, key=lambda use: use.work + use.setup)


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
    return [None if by is None else max(0.0, round(end - by, 9)) or None for end, by in zip(finish, due, strict=True)]
