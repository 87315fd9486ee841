"""The search for a line's best plan: construction heuristics, then annealing, bounds, and for a few orders a proof.

The shared `IslandSearch` drives the annealing, and calls back `best`, `annealer`, `keep_if_better`, `tighten_bound`
and `is_over`.
"""

from collections.abc import Callable

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.plan import Decisions
from flowbatch.core.search.island import Solution
from flowbatch.core.search.labels import MOST_ITEMS
from flowbatch.core.search.parameters import ROUNDS, WORK_PER_SECOND
from flowbatch.core.search.rounds import IslandSearch
from flowbatch.core.search.threads import side_by_side
from flowbatch.core.sequence.constraints import SequenceConstraints, around_pins
from flowbatch.core.ticks import Ints
from flowbatch.unit.longer import starts
from flowbatch.unit.longer.anneal import LineAnnealer
from flowbatch.unit.longer.bounds import least_flow_times, quick_bound, rising_bounds
from flowbatch.unit.longer.parameters import ANNEALING, COUNTING, PROVING
from flowbatch.unit.longer.proof import Proof
from flowbatch.unit.longer.single_order import BatchCountSearch
from flowbatch.unit.longer.timing import batching_of, decisions_from, found_from, scored
from flowbatch.unit.shop import Line


class LineSearch:
    """A `LineSearch` holds the best plan so far and the best lower `bound`, in ticks.

    `max_batches` is the most batches that a plan may have in all. `report` is told the best cost and the bound.
    """

    def __init__(
        self,
        line: Line,
        constraints: SequenceConstraints,
        max_batches: int,
        budget: Budget,
        report: Callable[[int, int], None] = lambda *_: None,
    ) -> None:
        self._line = line.in_working_time()
        self._constraints = constraints
        self._budget = budget
        self._report = report
        count = len(line.quantity)
        self._flow_time = least_flow_times(line)
        wanted = COUNTING.alone if count == 1 else COUNTING.in_a_book
        self._extra = min(wanted, (max_batches - int(line.min_batches.sum())) // count)
        self._max_batches = max_batches
        self._best = scored(self._line, constraints.start(), starts.even_sizes(line, line.min_batches))
        self.bound = quick_bound(self._line, self._flow_time, self._best.order, constraints.leaves_no_choice)
        self.runs: list[int] = []  # what independent runs reached
        self._width = PROVING.first_width  # of the next try at a proof
        self._next_work = self._proof_work(PROVING.first_width)

    @property
    def decisions(self) -> Decisions:
        """Return the best plan's sequence and batch sizes."""
        return decisions_from(self._line, self._best)

    def run(self, seed: int, hint: Decisions | None = None, proof_budget: Budget | None = None) -> None:
        """Search until the best plan is proved or the budget is spent, starting from the `hint` if that is better.

        A few small orders are proved beyond the time limit, for as long as the `proof_budget` lasts, if there is one.
        """
        line = self._line
        random = np.random.default_rng(seed % 2**64)
        if hint is not None:
            hinted = found_from(line, hint)
            self._offer(self._best.order, hinted.sizes)
            self.keep_if_better(hinted if self._constraints.allows(hinted.order) else self._best)
        plans = self._rules_of_thumb()
        if line.finish_by < FOREVER:  # which they seldom keep
            plans = [self._best, *plans[:1]]
        budget = self._budget
        if len(line.quantity) <= PROVING.always_orders and self._split_points().sum() <= PROVING.always_units:
            self._prove(PROVING.crowded_width, proof_budget or budget.unlimited())
        if len(line.quantity) == 1:
            self._search_batch_counts()
            budget = budget.part(ANNEALING.alone_seconds)
        if not self.is_over():
            rounds = IslandSearch(self, plans if len(line.quantity) > 1 else [self._best], budget, random)
            rounds.run()
            self.runs = [run.score[0] for run in rounds.runs]
        if line.max_batches.max() > 1 and not self._budget.spent():
            self._tidy(random)
        while self._provable and not self.is_over():
            self._prove_wider()

    def best(self) -> Solution:
        """Return the best plan so far."""
        return self._best

    def annealer(self, random: np.random.Generator) -> LineAnnealer:
        """Return a new annealer for this line, which draws from `random`."""
        return LineAnnealer(self._line, self._constraints, self._extra, len(self._best.sizes), random)

    def keep_if_better(self, found: Solution) -> None:
        """Keep the plan if it beats the best so far, and has no more batches than allowed."""
        if found.score < self._best.score and len(found.sizes) <= self._max_batches:
            self._best = found

    def tighten_bound(self, round_: int, work: int, last: bool) -> None:
        """Raise the bound after a round of annealing: by an early proof after the first, and by the path bounds."""
        allowed = 0 if round_ else PROVING.early_share * WORK_PER_SECOND * self._budget.time_limit
        while self._provable and self._next_work <= allowed and not self.is_over():
            allowed -= self._prove_wider()
        if self._line.tardy and not self._constraints.leaves_no_choice and not self.is_over():
            for bounds in side_by_side(rising_bounds(self._line, self._flow_time, self._constraints.pinned, work)):
                self.bound = max(self.bound, *bounds)
                if self.is_over():
                    return

    def is_over(self) -> bool:
        """Report progress, and return whether the plan is proved or the budget is spent."""
        self._report(self._best.score[0], self.bound)
        return self._best.score[0] <= self.bound or self._budget.spent()

    def _offer(self, order: Ints, sizes: Ints | tuple[int, ...]) -> Solution:
        """Return the scored plan for this sequence, moved around the pins, and keep it if it is the best.

        One with too many moves is scored, but not kept.
        """
        found = scored(self._line, around_pins(self._constraints.pinned, order), sizes)
        if self._constraints.allows(found.order):
            self.keep_if_better(found)
        return found

    def _rules_of_thumb(self) -> list[Solution]:
        """Return each construction heuristic's plan in its best batches, ranked by score after any from insertion."""
        line = self._line
        free = not self._constraints.leaves_no_choice
        orders = [*(starts.sequences(line) if free else ()), self._constraints.start()]
        plans = dict[int, Solution]()
        for turn, sizes in enumerate(starts.batchings(line, self._extra)):
            if turn and self._budget.spent() and len(orders) * len(sizes) > COUNTING.program_cells:
                break
            for rule, order in enumerate(orders):
                found = self._offer(order, sizes)
                plans[rule] = min(plans.get(rule, found), found, key=lambda plan: plan.score)
        ranked = sorted(plans.values(), key=lambda plan: plan.score)
        if free and not self.is_over():
            batching = batching_of(line, ranked[0].sizes)
            if starts.can_afford_insertion(line, batching):
                inserted = starts.by_insertion(line, batching, orders[0])
                ranked.insert(0, self._offer(inserted, batching.sizes))
        return ranked

    def _search_batch_counts(self) -> None:
        """Improve the plan and the bound of a single order, one number of batches at a time."""
        if self.is_over():
            return
        counts = BatchCountSearch(self._line, self._extra)
        for found in counts.plans(self._best, self._budget.part(self._budget.time_limit * ROUNDS.share)):
            self.keep_if_better(found)
            self.bound = max(self.bound, counts.bound)
            self.is_over()
        self.bound = max(self.bound, counts.bound)

    def _tidy(self, random: np.random.Generator) -> None:
        """Spend a little work on shedding batches that the best plan does not need."""
        line = self._line
        a_move = ANNEALING.work(line.pausing) * (ANNEALING.move_cells + len(self._best.sizes) * len(line.opening))
        wanted = ANNEALING.tidying_moves * len(self._best.sizes) * a_move
        work = min(wanted, WORK_PER_SECOND * ANNEALING.tidying_share * self._budget.time_limit)
        self.keep_if_better(self.annealer(random).tidy(self._best, int(work)))

    def _split_points(self) -> Ints:
        """Return, for each order, the number of places at which a batch can end."""
        return np.where(self._line.max_batches > 1, self._line.quantity, 1)

    def _proof_work(self, width: int) -> float:
        """Return the most work that a proof of this width could take. Pruning leaves far fewer labels."""
        points = self._split_points().astype(float)
        candidates = 1 if self._constraints.leaves_no_choice else len(self._flow_time) / 2
        return PROVING.label_work * width * candidates * float(points @ np.minimum(points, self._line.max_size)) / 2

    @property
    def _provable(self) -> bool:
        """Return whether a proof at the next width is worth trying."""
        count = len(self._flow_time)
        fixed = self._constraints.leaves_no_choice
        few = count <= (MOST_ITEMS if fixed or self._constraints.limited else PROVING.most_orders)
        widest = PROVING.crowded_width if fixed or count < PROVING.uncrowded_orders else PROVING.most_width
        fits = self._width <= min(widest, PROVING.most_labels // self._split_points().max())
        return (
            few and fits and self._proof_work(PROVING.least_useful_width) <= WORK_PER_SECOND * self._budget.time_limit
        )

    def _prove_wider(self) -> int:
        """Try a proof at the next width, and return the work that it took."""
        work = self._prove(self._width, self._budget)
        self._width = self._width * PROVING.growth
        self._next_work = work * PROVING.growth
        return work

    def _prove(self, width: int, budget: Budget) -> int:
        """Run the exact search with a beam of this width, keep its plan and bound, and return the work that it took."""
        if self._best.score[0] <= self.bound:
            return 0
        proof = Proof(self._line, self._flow_time, self._constraints, self._best.score[0], width, budget)
        better, bound = proof.run()
        if better is not None:
            self.keep_if_better(found_from(self._line, better))
        self.bound = max(self.bound, bound)
        return proof.extended * PROVING.label_work
