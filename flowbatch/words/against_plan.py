"""Plan against actual: how long each machine really took, against the standard times of what it made."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowbatch.core.clock import counted
from flowbatch.core.interface.summary import Column
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Row, Running
from flowbatch.core.run import WIDEST_SPREAD
from flowbatch.core.ticks import Floats


class Timed(NamedTuple):
    """A `Timed` is one finished operation, with its standard time and the working time that it took."""

    standard: float
    took: float


@dataclass(frozen=True)
class AgainstPlan:
    """An `AgainstPlan` holds the recorded operations of each machine that has any, and puts them into words."""

    machines: dict[str, list[Timed]]

    @property
    def spread(self) -> int:
        """Return by how many per cent a time typically misses its standard, as the risk study takes it."""
        return min(round(_spread(self._all)), int(WIDEST_SPREAD))

    def sentences(self) -> list[str]:
        """Say how the whole shop did, and which machine strayed the furthest from its standard times."""
        count = counted(len(self._all), "recorded operation")
        said = [f"{count} took {_than_standard(self._all)}."]
        furthest = max(self.machines, key=lambda name: abs(_excess(self.machines[name])))
        if len(self.machines) > 1 and round(_excess(self.machines[furthest])):
            said.append(f"{furthest} strayed the most: it took {_than_standard(self.machines[furthest])}.")
        return said

    def columns(self) -> list[Column]:
        """Return the columns of a table with a row for each machine."""
        rows = self.machines.values()
        return [
            Column("Machine", "text", list(self.machines)),
            Column("Operations", "number", [len(own) for own in rows]),
            Column("Standard time", "span", [sum(timed.standard for timed in own) for own in rows]),
            Column("Took", "span", [sum(timed.took for timed in own) for own in rows]),
            Column("Longer by (%)", "number", [round(_excess(own)) for own in rows]),
            Column("Varies by (%)", "number", [round(_spread(own)) for own in rows]),
        ]

    @property
    def _all(self) -> list[Timed]:
        return [timed for own in self.machines.values() for timed in own]


def against_plan(running: Running | None, plan: Plan) -> AgainstPlan | None:
    """Return how the recorded work compares with its standard times, or None if no such work is finished."""
    stops = {name: _stops_of(plan, name) for name in plan.operations.resources}
    worked = defaultdict[object, float](float)  # by operation, in its pieces so far
    machines = {name: list[Timed]() for name in plan.operations.resources}
    for row in running.past if running else ():
        if row.recorded and row.kind == "process":
            worked[row.operation] += _working_time(row, stops[row.resource])
            if row.standard:
                machines[row.resource].append(Timed(row.standard, worked.pop(row.operation)))
    found = {name: own for name, own in machines.items() if own}
    return AgainstPlan(found) if found else None


def _stops_of(plan: Plan, machine: str) -> Floats:
    """Return the spans in which a machine is closed or down, with those that touch joined into one."""
    merged = list[list[float]]()
    for _, start, end in sorted(stop for stop in (*plan.closed, *plan.downtime) if stop.resource == machine):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return np.array(merged, dtype=float).reshape(-1, 2)


def _working_time(row: Row, stops: Floats) -> float:
    """Return a row's length less the stops that it spans. A stop in which it starts or ends was worked as overtime."""
    starts, ends = stops.T
    spanned = (row.start <= starts) & (ends <= row.end)
    return row.end - row.start - float((ends - starts)[spanned].sum())


def _excess(operations: Sequence[Timed]) -> float:
    """Return by how many per cent the operations took longer in all than their standard times."""
    return 100 * (sum(timed.took for timed in operations) / sum(timed.standard for timed in operations) - 1)


def _spread(operations: Sequence[Timed]) -> float:
    """Return the root mean square of the operations' misses, in per cent. A steady overrun counts like scatter."""
    return 100 * math.sqrt(sum((timed.took / timed.standard - 1) ** 2 for timed in operations) / len(operations))


def _than_standard(operations: Sequence[Timed]) -> str:
    excess = round(_excess(operations))
    if not excess:
        return "the standard time in all"
    return f"{abs(excess):,}% {'longer' if excess > 0 else 'less'} than the standard time"
