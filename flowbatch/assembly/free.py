"""The best sequence as well as the batches: rules of thumb, annealing, and for a few jobs a proof."""

import itertools
from collections.abc import Callable

import numpy as np

from flowbatch.assembly.anneal import anneal
from flowbatch.assembly.bounds import any_sequence_bound
from flowbatch.assembly.fixed import best_batches
from flowbatch.assembly.parameters import ROUNDS
from flowbatch.assembly.shop import Jobs
from flowbatch.assembly.subsets import search_subsets
from flowbatch.core.annealing import Dice, dice, steps_within
from flowbatch.core.budget import Budget
from flowbatch.core.johnson import johnson
from flowbatch.core.labels import ANY_WIDTH
from flowbatch.core.ticks import Ints

ALWAYS_PROVED = 8  # jobs, whatever the time limit
_TINY = 1e-9  # stands in for a weight of 0, as a divisor


class FreeSequence:
    """Holds the best plan so far and the best bound. It starts from the file's order, and only improves."""

    def __init__(self, jobs: Jobs, frozen: int, budget: Budget, report: Callable[[int, int], None]) -> None:
        self.jobs, self.frozen, self.budget, self.report = jobs, frozen, budget, report
        self.order = np.arange(len(jobs.time))
        self.sizes, self.cost, bound = best_batches(jobs, budget)
        self.in_file_order, self.in_file_sizes = self.cost, self.sizes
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
        count, state, random = len(self.order), dice(seed), np.random.default_rng(seed % 2**64)
        if self.frozen >= count - 1:
            return
        if count <= ALWAYS_PROVED:
            self._branch(ANY_WIDTH, self.budget.unlimited())
        by_due, by_effort, by_johnson = _rules_of_thumb(self.jobs)
        for order in (by_due, by_effort, by_johnson):
            if not self._over():
                self.offer(order)
        longest = steps_within(self.budget.time_limit, ROUNDS.steps_a_second)
        for round_ in itertools.count():
            if self._over():
                return
            steps = min(longest, ROUNDS.steps(count, round_))
            self._anneal(self.order, self.sizes, steps, ROUNDS.heat(count, round_, steps), state)
            if 2 * steps < longest:  # the time limit has room for as many steps again
                self._quench(by_due, steps, state, random)
            if count <= ROUNDS.few_jobs and not self._over():
                self._branch(ROUNDS.width(round_), self.budget)

    def _quench(self, by_due: Ints, steps: int, state: Dice, random: np.random.Generator) -> None:
        """Slow cooling always settles in the broadest valley. Quick runs from elsewhere find the narrow ones."""
        count = len(self.order)
        for quench in range(ROUNDS.quenches):
            start = self._frozen_first(by_due if quench % 2 else random.permutation(count))
            if not self._over():
                self._anneal(start, (1,) * count, steps // ROUNDS.quenches, ROUNDS.quench_heat(quench), state)

    def _frozen_first(self, order: Ints) -> Ints:
        return np.concatenate((np.arange(self.frozen), order[order >= self.frozen]))

    def _over(self) -> bool:
        self.report(self.cost, self.bound)
        return self.cost <= self.bound or self.budget.spent()

    def _anneal(self, start: Ints, start_sizes: tuple[int, ...], steps: int, heat: float, state: Dice) -> None:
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


def _rules_of_thumb(jobs: Jobs) -> tuple[Ints, Ints, Ints]:
    """The jobs by due time, by work for their weight, and by Johnson's rule on the busiest component machine."""
    busiest = jobs.parts[:, np.argmax(jobs.parts.sum(axis=0))]
    effort = (busiest + jobs.time) / np.maximum(jobs.weight, _TINY)
    by_johnson = johnson(busiest, jobs.time, busiest + jobs.time)[0]
    return np.lexsort((effort, jobs.release, jobs.due)), np.argsort(effort, kind="stable"), by_johnson
