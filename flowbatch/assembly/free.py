"""The best sequence as well as the batches: rules of thumb, annealing, and for a few jobs a proof."""

import itertools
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
_HEATS = (0.5, 2, 6)
_QUENCHES = 16
_STEPS_A_SECOND = 40_000_000  # nominal: it sizes the longest annealing run to fit the time limit, without a clock


class FreeSequence:
    """Holds the best plan so far and the best bound. It starts from the file's order, and only improves."""

    def __init__(self, jobs: Jobs, frozen: int, budget: Budget, report: Callable[[int, int], None]) -> None:
        self.jobs, self.frozen, self.budget, self.report = jobs, frozen, budget, report
        self.order = np.arange(len(jobs.time))
        self.sizes, self.cost, bound = best_batches(jobs, budget)
        self.in_file_order = self.cost
        self.bound = bound if frozen >= len(self.order) - 1 else any_sequence_bound(jobs)

    def offer(self, order: Ints) -> None:
        """Batch `order` exactly, and keep it if it is strictly better."""
        order = self._frozen_first(order)
        sizes, cost, _ = best_batches(self.jobs.ordered(order), self.budget)
        if cost < self.cost:
            self.order, self.sizes, self.cost = order, sizes, cost

    def run(self, seed: int) -> None:
        self._search(seed)
        if not self.budget.spent():  # of equally good batches, those that this order would get if it were uploaded
            sizes, cost, _ = best_batches(self.jobs.ordered(self.order), self.budget)
            if cost <= self.cost:
                self.sizes, self.cost = sizes, cost

    def _search(self, seed: int) -> None:
        jobs, count, state = self.jobs, len(self.order), dice(seed)
        random = np.random.default_rng(seed % 2**64)
        if self.frozen >= count - 1:
            return
        if count <= ALWAYS_PROVED:
            self._branch(10**9, self.budget.unlimited())
        busiest = jobs.parts[:, np.argmax(jobs.parts.sum(axis=0))]
        effort = (busiest + jobs.time) / np.maximum(jobs.weight, 1e-9)
        by_johnson = johnson(busiest, jobs.time, busiest + jobs.time)[0]
        starts = [np.lexsort((effort, jobs.release, jobs.due)), np.argsort(effort, kind="stable"), by_johnson]
        for order in starts:
            if not self._over():
                self.offer(order)
        longest = int(min(self.budget.time_limit, 1e6) * _STEPS_A_SECOND)
        for round_ in itertools.count():
            if self._over():
                return
            steps = min(longest, count**2 * (20 if round_ == 0 else max(600, count**2 // 4)))
            # A short run has no time to undo much disorder. Of long ones, some start hot enough to forget the start.
            heat = min(_HEATS[round_ % len(_HEATS)], 0.01 + steps / count**2 / 60)
            self._anneal(self.order, self.sizes, steps, heat, state)
            # Slow cooling always settles in the broadest valley. Quick runs from elsewhere find the narrow ones.
            for quench in range(_QUENCHES if 2 * steps < longest else 0):
                start = self._frozen_first(starts[0] if quench % 2 else random.permutation(count))
                if not self._over():
                    self._anneal(start, (1,) * count, steps // _QUENCHES, (0.15, 0.15, 1, 1)[quench % 4], state)
            if count <= _FEW and not self._over():
                self._branch(1_000 << 4 * min(round_, 4), self.budget)

    def _frozen_first(self, order: Ints) -> Ints:
        return np.concatenate((np.arange(self.frozen), order[order >= self.frozen]))

    def _over(self) -> bool:
        self.report(self.cost, self.bound)
        return self.cost <= self.bound or self.budget.spent()

    def _anneal(self, start: Ints, start_sizes: tuple[int, ...], steps: int, heat: float, state: np.ndarray) -> None:
        best: tuple[int, Ints, tuple[int, ...]] | None = None
        for order, sizes, cost in anneal(self.jobs, start, start_sizes, self.frozen, steps, heat, state):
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
