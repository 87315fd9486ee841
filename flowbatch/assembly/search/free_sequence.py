"""The best sequence as well as the batches: rules of thumb, annealing, and for a few jobs a proof."""

from collections.abc import Callable

import numpy as np

from flowbatch.assembly.bounds.simple import any_sequence_bound, rising_bounds
from flowbatch.assembly.fixed_sequence.passes import best_batches
from flowbatch.assembly.parameters import PROVING
from flowbatch.assembly.search.anneal import BatchAnnealer, frozen_first
from flowbatch.assembly.search.subsets import search_subsets
from flowbatch.assembly.shop import Jobs
from flowbatch.core.bounds.johnson import johnson
from flowbatch.core.budget import Budget
from flowbatch.core.search.island import Found
from flowbatch.core.search.labels import ANY_WIDTH, MOST_ITEMS
from flowbatch.core.search.rounds import Rounds
from flowbatch.core.search.threads import side_by_side
from flowbatch.core.sequence.constraints import SequenceConstraints, around_pins
from flowbatch.core.ticks import Ints

ALWAYS_PROVED = 8  # jobs, whatever the time limit
_TINY = 1e-9  # stands in for a weight of 0, as a divisor


class FreeSequence:
    """Holds the best plan so far and the best bound. It starts from the file's order, and only improves."""

    def __init__(
        self,
        jobs: Jobs,
        frozen: int,
        budget: Budget,
        report: Callable[[int, int], None],
        constraints: SequenceConstraints | None = None,
    ) -> None:
        self.jobs = jobs
        self.frozen = frozen
        self.budget = budget
        self.report = report
        self.constraints = constraints or frozen_first(len(jobs.time), frozen)
        self.order = self.constraints.start()
        self.sizes, self.cost, bound = best_batches(jobs.ordered(self.order), budget)
        self.in_file_order, self.in_file_sizes = self.cost, self.sizes  # if no pin has moved a job
        self.bound = bound if self.constraints.leaves_no_choice else any_sequence_bound(jobs)
        self.runs: list[int] = []  # what independent runs reached

    def offer(self, order: Ints) -> Found:
        """Batch `order` exactly, and keep it if it is strictly better. One with too many moves is passed over."""
        order = around_pins(self.constraints.pinned, order)
        if not self.constraints.allows(order):
            return self.best()
        sizes, cost, _ = best_batches(self.jobs.ordered(order), self.budget)
        self.take(found := Found((cost,), order, sizes))
        return found

    def run(self, seed: int) -> None:
        self._search(seed)
        if not self.budget.spent():  # of equally good batches, those that this order would get if it were uploaded
            sizes, cost, _ = best_batches(self.jobs.ordered(self.order), self.budget)
            if cost <= self.cost:
                self.sizes = sizes
                self.cost = cost

    def best(self) -> Found:
        return Found((self.cost,), self.order, self.sizes)

    def annealer(self, random: np.random.Generator) -> BatchAnnealer:
        return BatchAnnealer(self.jobs, self.constraints, random)

    def take(self, found: Found) -> None:
        if found.score < (self.cost,):
            (self.cost,), self.order, self.sizes = found

    def tighten(self, round_: int, work: int, last: bool) -> None:
        self.offer(self.order)
        if self._provable and (not round_ or len(self.order) <= PROVING.few_jobs) and not self.over():
            self._branch(PROVING.width(round_), self.budget)
        for bounds in side_by_side([] if self.over() else rising_bounds(self.jobs, self.best(), work)):
            self.bound = max(self.bound, *bounds)
            if self.over():
                return

    def over(self) -> bool:
        self.report(self.cost, self.bound)
        return self.cost <= self.bound or self.budget.spent()

    def _search(self, seed: int) -> None:
        count = len(self.order)
        if self.constraints.leaves_no_choice:
            return
        if count <= ALWAYS_PROVED:
            self._branch(ANY_WIDTH, self.budget.unlimited())
        starts = [self.offer(order) for order in _rules_of_thumb(self.jobs) if not self.over()]
        rounds = Rounds(self, starts, self.budget, np.random.default_rng(seed % 2**64))
        rounds.run()
        self.runs = [run.score[0] for run in rounds.runs]
        if self._provable and not self.over():  # what time is left goes to a proof
            self._branch(ANY_WIDTH, self.budget)

    @property
    def _provable(self) -> bool:
        return len(self.order) <= (MOST_ITEMS if self.constraints.limited else PROVING.few_jobs)

    def _branch(self, width: int, budget: Budget) -> None:
        outcome = search_subsets(self.jobs, self.frozen, self.cost, width, budget, self.constraints)
        if outcome.moves is not None:
            self.order, closes = np.divmod(outcome.moves, 2)
            self.sizes = tuple(np.diff(np.flatnonzero(closes), prepend=-1).tolist())
            self.cost = outcome.value
        self.bound = max(self.bound, outcome.lower_bound)


def _rules_of_thumb(jobs: Jobs) -> tuple[Ints, Ints, Ints]:
    """The jobs by due time, by work for their weight, and by Johnson's rule on the busiest component machine."""
    busiest = jobs.parts[:, np.argmax(jobs.parts.sum(axis=0))]
    effort = (busiest + jobs.time) / np.maximum(jobs.weight, _TINY)
    by_johnson = johnson(busiest, jobs.time, busiest + jobs.time)[0]
    return np.lexsort((effort, jobs.release, jobs.due)), np.argsort(effort, kind="stable"), by_johnson
