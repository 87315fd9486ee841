"""The search for the least late of the plans that meet another goal as well as a given plan does.

A free sequence is annealed under a cap on that goal, and proved if it has few jobs. Any sequence is then batched anew.
"""

import numpy as np

from flowbatch.assembly.fixed_sequence.capped import least_late_batches
from flowbatch.assembly.parameters import PROVING, TIES
from flowbatch.assembly.schedule import finish_times
from flowbatch.assembly.search.anneal import BatchAnnealer
from flowbatch.assembly.search.free_sequence import ALWAYS_PROVED
from flowbatch.assembly.search.subsets import plan_of_moves, search_subsets
from flowbatch.assembly.shop import Cap, Jobs
from flowbatch.core.budget import Budget
from flowbatch.core.plan import Decisions
from flowbatch.core.search.island import Solution
from flowbatch.core.search.labels import ANY_WIDTH
from flowbatch.core.search.rounds import IslandSearch
from flowbatch.core.sequence.constraints import SequenceConstraints
from flowbatch.core.ticks import Ints


class TieSearch:
    """A `TieSearch` holds the least late plan so far within the cap. The shared `IslandSearch` drives its annealing."""

    def __init__(self, jobs: Jobs, goal: Jobs, start: Decisions, budget: Budget) -> None:
        """Start from a plan. `jobs` count the tardiness, and `goal` are the same jobs under the goal to keep."""
        order = np.array(start.sequence)
        self._jobs = jobs
        self._cap = Cap(goal, _cost(goal, order, start.sizes[0]))
        self._budget = budget
        self._best = Solution((_cost(jobs, order, start.sizes[0]),), order, start.sizes[0])
        self._constraints = SequenceConstraints(order)
        self._frozen = 0
        self._proved = False

    @property
    def decisions(self) -> Decisions:
        """Return the best plan's sequence and batch sizes."""
        return Decisions(sequence=tuple(self._best.order.tolist()), sizes=(self._best.sizes,))

    def batch_anew(self) -> None:
        """Look for better batches in the best sequence: first among short ones, and then among all."""
        order = self._best.order
        cap = self._cap._replace(jobs=self._cap.jobs.ordered(order))
        for longest, width in TIES.passes(len(order), max(self._best.sizes)):
            sizes = least_late_batches(self._jobs.ordered(order), cap, longest, width, self._budget)
            if sizes is not None:
                self.keep_if_better(Solution((_cost(self._jobs, order, sizes),), order, sizes))

    def reorder(self, frozen: int, constraints: SequenceConstraints, seed: int) -> None:
        """Look for a better sequence within the constraints. The first `frozen` jobs keep their places."""
        self._constraints = constraints
        self._frozen = frozen
        if len(self._best.order) <= ALWAYS_PROVED:
            self._search_subsets(ANY_WIDTH, self._budget.unlimited())
        IslandSearch(self, [self._best], self._budget, np.random.default_rng(seed % 2**64)).run()

    def best(self) -> Solution:
        """Return the best plan so far."""
        return self._best

    def annealer(self, random: np.random.Generator) -> BatchAnnealer:
        """Return a new annealer for one island."""
        return BatchAnnealer(self._jobs, self._constraints, random, self._cap)

    def keep_if_better(self, found: Solution) -> None:
        """Keep `found` if it is less late than the best plan so far."""
        if found.score < self._best.score:
            self._best = found

    def tighten_bound(self, round_: int, work: int, last: bool) -> None:
        """Batch the best sequence anew after the last round, and try a proof for a few jobs."""
        if last:
            self.batch_anew()
        if len(self._best.order) <= PROVING.few_jobs:
            self._search_subsets(PROVING.width(round_), self._budget)

    def is_over(self) -> bool:
        """Report the progress, and return whether no plan can be less late or the time is up."""
        self._budget.report(self._best.score[0], 0)
        return self._proved or not self._best.score[0] or self._budget.spent()

    def _search_subsets(self, width: int, budget: Budget) -> None:
        """Search the subsets with at most `width` labels a step, and keep any better plan."""
        best = self._best.score[0]
        outcome = search_subsets(self._jobs, self._frozen, best, width, budget, self._constraints, self._cap)
        if outcome.moves is not None:
            self._best = Solution((outcome.value,), *plan_of_moves(outcome.moves))
        self._proved = outcome.complete


def _cost(jobs: Jobs, order: Ints, sizes: tuple[int, ...]) -> int:
    """Return what the jobs cost in this sequence and these batches."""
    ordered = jobs.ordered(order)
    return ordered.total(finish_times(ordered, sizes))
