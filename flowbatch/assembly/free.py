"""The best sequence as well as the batches: rules of thumb, annealing, and for a few jobs a proof."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from flowbatch.assembly.anneal import anneal
from flowbatch.assembly.bounds import any_sequence_bound
from flowbatch.assembly.fixed import best_batches
from flowbatch.assembly.shop import Jobs
from flowbatch.assembly.subsets import search_subsets
from flowbatch.core.annealing import dice
from flowbatch.core.budget import Budget
from flowbatch.core.johnson import johnson
from flowbatch.core.ticks import Ints

ALWAYS_PROVED = 8  # jobs, whatever the time limit
_FEW = 16  # jobs, for which a proof is worth trying
_STEPS_A_SECOND = 40_000_000  # nominal: it sizes the longest annealing run to fit the time limit, without a clock


class FreeSequence:
    """Holds the best plan so far and the best bound. It starts from the file's order, so it is never worse than that."""

    def __init__(self, jobs: Jobs, frozen: int, budget: Budget, report: Callable[[int, int], None]) -> None:
        self.jobs, self.frozen, self.budget, self.report = jobs, frozen, budget, report
        self.order = np.arange(len(jobs.time))
        self.sizes, self.cost, bound = best_batches(jobs, budget)
        self.in_file_order = self.cost
        self.bound = bound if frozen >= len(self.order) - 1 else any_sequence_bound(jobs)

    def offer(self, order: Ints) -> None:
        """Batch `order` exactly, and keep it if it is strictly better."""
        order = np.concatenate((np.arange(self.frozen), order[order >= self.frozen]))
        sizes, cost, _ = best_batches(self.jobs.ordered(order), self.budget)
        if cost < self.cost:
            self.order, self.sizes, self.cost = order, sizes, cost

    def run(self, seed: int) -> None:
        jobs, count, state = self.jobs, len(self.order), dice(seed)
        if self.frozen >= count - 1:
            return
        if count <= ALWAYS_PROVED:
            self._branch(10**9, self.budget.unlimited())
        busiest = jobs.parts[:, np.argmax(jobs.parts.sum(axis=0))]
        effort = (busiest + jobs.time) / np.maximum(jobs.weight, 1e-9)
        by_johnson = johnson(busiest, jobs.time, busiest + jobs.time)[0]
        for order in (np.lexsort((effort, jobs.release, jobs.due)), np.argsort(effort, kind="stable"), by_johnson):
            if not self._over():
                self.offer(order)
        longest = int(min(self.budget.time_limit, 1e6) * _STEPS_A_SECOND)
        for round_ in itertools.count():
            if self._over():
                return
            steps = min(longest, count**2 * (20 if round_ == 0 else max(2_000, count**2 // 2)))
            self._anneal(steps, min(1.0, 0.01 + math.sqrt(steps / count**2 / 2_000)) * (1, 0.4, 2)[round_ % 3], state)
            if count <= _FEW and not self._over():
                self._branch(1_000 << 4 * min(round_, 4), self.budget)

    def _over(self) -> bool:
        self.report(self.cost, self.bound)
        return self.cost <= self.bound or self.budget.spent()

    def _anneal(self, steps: int, heat: float, state: np.ndarray) -> None:
        best: tuple[int, Ints, tuple[int, ...]] | None = None
        for order, sizes, cost in anneal(self.jobs, self.order, self.sizes, self.frozen, steps, heat, state):
            if best is None or cost <= best[0]:
                best = cost, order, sizes
            if cost < self.cost:
                self.order, self.sizes, self.cost = order, sizes, cost
            if self._over():
                break
        if best is not None and self.cost > self.bound:
            self.offer(best[1])

    def _branch(self, width: int, budget: Budget) -> None:
        outcome = search_subsets(self.jobs, self.frozen, self.cost, width, budget)
        if outcome.moves is not None:
            self.order, closes = np.divmod(outcome.moves, 2)
            self.sizes, self.cost = tuple(np.diff(np.flatnonzero(closes), prepend=-1).tolist()), outcome.value
        self.bound = max(self.bound, outcome.lower_bound)
