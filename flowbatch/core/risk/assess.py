"""Runs a plan many times, and sums up the outcomes."""

import math
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.clock import Clock
from flowbatch.core.plan import Plan
from flowbatch.core.problem import ProblemT, due_of
from flowbatch.core.risk.network import QUANTILE_BITS, Outcomes, network_of, run_through
from flowbatch.core.risk.tasks import Varying, tasks_of

SAFE = 0.9  # the share of the runs in which a safe time holds
# The runs are cut down to keep within these: tasks timed in all, and finishes held in memory.
_MOST_TASKS = 400_000_000
_MOST_FINISHES = 10_000_000
_FEWEST_RUNS = 20


class Break(NamedTuple):
    cast: str
    chance: float
    gap: float  # in all, as the mean of the runs in which it breaks


@dataclass(frozen=True, eq=False)
class Risk:
    spread: float  # per cent
    makespans: Floats  # of each run
    late: tuple[float | None, ...]  # each item's chance, in the file's order; None without a due time
    safe: tuple[float, ...]  # each item's finish
    breaks: tuple[Break, ...]  # the likeliest first

    @property
    def runs(self) -> int:
        return len(self.makespans)

    def finish(self, share: float) -> float:
        """The first time by which that share of the runs have finished."""
        return float(np.quantile(self.makespans, share, method="inverted_cdf"))

    def safe_finish(self, clock: Clock) -> float:
        """As it is shown: rounded up like each order's safe date, unless nothing varies."""
        safe = self.finish(SAFE)
        return clock.rounded_up([safe])[0] if self.spread else clock.rounded(safe)


def assess(varying: Varying[ProblemT], problem: ProblemT, plan: Plan, spread: float, runs: int, seed: int = 0) -> Risk:
    tasks = tasks_of(plan, varying.pausing)
    items = problem.items
    rules = varying.rules(problem, plan, tasks)
    batch = np.arange(len(items)) if rules.batch is None else rules.batch
    network, ticks = network_of(plan, problem.calendars, tasks, rules, batch, seed)
    runs = min(runs, max(_FEWEST_RUNS, min(_MOST_TASKS // len(tasks.item), _MOST_FINISHES // len(items))))
    shapes = (runs,), (runs, batch.max() + 1), (runs, len(rules.casts.names))
    found = Outcomes(*(np.zeros(shape, dtype=np.int64) for shape in shapes))
    times = np.zeros(3 * len(tasks.item), dtype=np.int64)
    open_ = np.zeros((len(network.hours.machines), 2), np.int64)
    run_through(network, _factors(spread), 0, runs, found, times, open_)

    finishes = found.finish[:, batch] / ticks.per_unit
    dues = [due_of(item) for item in items]
    late = (finishes > [np.inf if due is None else due for due in dues]).mean(axis=0).tolist()
    broken = (found.gap > 0).sum(axis=0).tolist()
    gaps = found.gap.sum(axis=0, dtype=float).tolist()
    breaks = (
        Break(name, count / runs, gap / count / ticks.per_unit)
        for name, count, gap in zip(rules.casts.names, broken, gaps, strict=True)
        if count
    )
    return Risk(
        spread=spread,
        makespans=found.makespan / ticks.per_unit,
        late=tuple(None if due is None else chance for due, chance in zip(dues, late, strict=True)),
        safe=tuple(np.quantile(finishes, SAFE, axis=0, method="inverted_cdf").tolist()),
        breaks=tuple(sorted(breaks, key=lambda each: (-each.chance, -each.gap))),
    )


def _factors(spread: float) -> Floats:
    """Evenly spaced quantiles of the lognormal distribution with a mean of 1."""
    variance = math.log1p((spread / 100) ** 2)
    return np.exp(math.sqrt(variance) * _normal() - variance / 2)


@cache
def _normal() -> Floats:
    count = 2**QUANTILE_BITS
    return np.array(list(map(NormalDist().inv_cdf, ((np.arange(count) + 0.5) / count).tolist())))
