"""The search for the best sequence as well as the batches.

Dispatching rules give the first sequences, and rounds of simulated annealing improve them. After each round, the
best sequence is batched exactly and the lower bound is raised. For a few jobs, dynamic programming over subsets
gives a proof.
"""

from collections.abc import Callable

import numpy as np

from flowbatch.assembly.bounds.rising import rising_bounds
from flowbatch.assembly.bounds.simple import any_sequence_bound
from flowbatch.assembly.fixed_sequence.passes import best_batches
from flowbatch.assembly.parameters import PROVING
from flowbatch.assembly.search.anneal import BatchAnnealer, frozen_first
from flowbatch.assembly.search.subsets import plan_of_moves, search_subsets
from flowbatch.assembly.shop import Jobs
from flowbatch.core.bounds.johnson import johnson
from flowbatch.core.budget import Budget
from flowbatch.core.search.island import Solution
from flowbatch.core.search.labels import ANY_WIDTH, MOST_ITEMS
from flowbatch.core.search.rounds import IslandSearch
from flowbatch.core.search.threads import side_by_side
from flowbatch.core.sequence.constraints import SequenceConstraints, around_pins
from flowbatch.core.ticks import Ints

ALWAYS_PROVED = 8  # up to this many jobs are proved whatever the time limit
_TINY = 1e-9  # stands in for a weight of 0, as a divisor


class FreeSequenceSearch:
    """A `FreeSequenceSearch` holds the best plan so far and the best bound. It starts from the file's order, and
    only improves.

    The shared `IslandSearch` drives it through `best`, `annealer`, `keep_if_better`, `tighten_bound` and `is_over`.
    Costs are in ticks.
    """

    def __init__(
        self,
        jobs: Jobs,
        frozen: int,
        budget: Budget,
        report: Callable[[int, int], None],
        constraints: SequenceConstraints | None = None,
    ) -> None:
        """Batch the file's order. The first `frozen` jobs keep their places, and `report` gets each cost and bound."""
        self.jobs = jobs
        self.frozen = frozen
        self.budget = budget
        self.report = report
        self.constraints = constraints or frozen_first(len(jobs.assembly_time), frozen)
        self.order = self.constraints.start()
        self.sizes, self.cost, bound = best_batches(jobs.ordered(self.order), budget)
        # These two are of the file's order only if no pin has moved a job.
        self.in_file_order = self.cost
        self.in_file_sizes = self.sizes
        self.bound = bound if self.constraints.leaves_no_choice else any_sequence_bound(jobs)
        self.runs: list[int] = []  # the costs that independent runs reached

    def offer(self, order: Ints) -> Solution:
        """Batch `order` exactly, keep it if it is strictly better, and return it as a plan.

        Pinned jobs are put in their places first. An order with too many moves is passed over, for the best plan so
        far.
        """
        order = around_pins(self.constraints.pinned, order)
        if not self.constraints.allows(order):
            return self.best()
        sizes, cost, _ = best_batches(self.jobs.ordered(order), self.budget)
        found = Solution((cost,), order, sizes)
        self.keep_if_better(found)
        return found

    def run(self, seed: int) -> None:
        """Search until the plan is proved, or the work or the time is used up."""
        self._search(seed)
        # Of equally good batches, take those that this order would get if it were uploaded.
        if not self.budget.spent():
            sizes, cost, _ = best_batches(self.jobs.ordered(self.order), self.budget)
            if cost <= self.cost:
                self.sizes = sizes
                self.cost = cost

    def best(self) -> Solution:
        """Return the best plan so far."""
        return Solution((self.cost,), self.order, self.sizes)

    def annealer(self, random: np.random.Generator) -> BatchAnnealer:
        """Return a new annealer for one island."""
        return BatchAnnealer(self.jobs, self.constraints, random)

    def keep_if_better(self, found: Solution) -> None:
        """Keep `found` if it is strictly better than the best plan so far."""
        if found.score < (self.cost,):
            self.cost = found.score[0]
            self.order = found.order
            self.sizes = found.sizes

    def tighten_bound(self, round_: int, work: int, last: bool) -> None:
        """Batch the best order exactly, try a proof, and give each of the rising bounds about that much work."""
        self.offer(self.order)
        worth_a_proof = round_ == 0 or len(self.order) <= PROVING.few_jobs
        if self._provable and worth_a_proof and not self.is_over():
            self._search_subsets(PROVING.width(round_), self.budget)
        if self.is_over():
            return
        for bounds in side_by_side(rising_bounds(self.jobs, self.best(), work)):
            self.bound = max(self.bound, *bounds)
            if self.is_over():
                return

    def is_over(self) -> bool:
        """Report the progress, and return whether the plan is proved or the time is up."""
        self.report(self.cost, self.bound)
        return self.cost <= self.bound or self.budget.spent()

    def _search(self, seed: int) -> None:
        """Prove a small book at once. Otherwise anneal from the dispatching rules, and then try a proof."""
        count = len(self.order)
        if self.constraints.leaves_no_choice:
            return
        if count <= ALWAYS_PROVED:
            self._search_subsets(ANY_WIDTH, self.budget.unlimited())
        starts = [self.offer(order) for order in _dispatching_orders(self.jobs) if not self.is_over()]
        rounds = IslandSearch(self, starts, self.budget, np.random.default_rng(seed % 2**64))
        rounds.run()
        self.runs = [run.score[0] for run in rounds.runs]
        if self._provable and not self.is_over():  # what time is left goes to a proof
            self._search_subsets(ANY_WIDTH, self.budget)

    @property
    def _provable(self) -> bool:
        """Return whether there are few enough jobs to search their subsets. A limit on moves leaves far fewer
        subsets.
        """
        return len(self.order) <= (MOST_ITEMS if self.constraints.limited else PROVING.few_jobs)

    def _search_subsets(self, width: int, budget: Budget) -> None:
        """Search the subsets with at most `width` labels a step, and keep any better plan or bound."""
        outcome = search_subsets(self.jobs, self.frozen, self.cost, width, budget, self.constraints)
        if outcome.moves is not None:
            self.order, self.sizes = plan_of_moves(outcome.moves)
            self.cost = outcome.value
        self.bound = max(self.bound, outcome.lower_bound)


def _dispatching_orders(jobs: Jobs) -> tuple[Ints, Ints, Ints]:
    """Return the jobs by due time, by work for their weight, and by Johnson's rule on the busiest component machine."""
    busiest = jobs.component_times[:, np.argmax(jobs.component_times.sum(axis=0))]
    work_by_weight = (busiest + jobs.assembly_time) / np.maximum(jobs.weight, _TINY)
    by_due = np.lexsort((work_by_weight, jobs.release, jobs.due))
    by_work = np.argsort(work_by_weight, kind="stable")
    by_johnson = johnson(busiest, jobs.assembly_time, busiest + jobs.assembly_time)[0]
    return by_due, by_work, by_johnson
