"""The best plan for a line: rules of thumb, annealing, bounds, and for a few small orders a proof."""

from collections.abc import Callable

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.plan import Decisions
from flowbatch.core.search.island import Found
from flowbatch.core.search.labels import MOST_ITEMS
from flowbatch.core.search.parameters import ROUNDS, SECOND
from flowbatch.core.search.rounds import Rounds
from flowbatch.core.search.threads import side_by_side
from flowbatch.core.sequence.constraints import SequenceConstraints, around_pins
from flowbatch.core.ticks import Ints
from flowbatch.unit.longer import starts
from flowbatch.unit.longer.anneal import LineAnnealer
from flowbatch.unit.longer.bounds import least_through, quick_bound, rising_bounds
from flowbatch.unit.longer.counts import Counts
from flowbatch.unit.longer.parameters import ANNEALING, COUNTING, PROVING
from flowbatch.unit.longer.proof import Proof
from flowbatch.unit.longer.timing import cuts_of, decisions_from, found_from, priced
from flowbatch.unit.shop import Line


class LineSearch:
    """Holds the best plan so far and the best bound. `room` is the most batches that a plan may have."""

    def __init__(
        self,
        line: Line,
        constraints: SequenceConstraints,
        room: int,
        budget: Budget,
        report: Callable[[int, int], None] = lambda *_: None,
    ) -> None:
        self._line = line.quickened()
        self._constraints = constraints
        self._budget = budget
        self._report = report
        count = len(line.quantity)
        self._through = least_through(line)
        wanted = COUNTING.alone if count == 1 else COUNTING.in_a_book
        self._extra = min(wanted, (room - int(line.fewest.sum())) // count)
        self._room = room
        self._best = priced(self._line, constraints.start(), starts.even_sizes(line, line.fewest))
        self.bound = quick_bound(self._line, self._through, self._best.order, constraints.leaves_no_choice)
        self.runs: list[int] = []  # what independent runs reached
        self._width, self._next_work = PROVING.first_width, self._proof_work(PROVING.first_width)

    @property
    def decisions(self) -> Decisions:
        return decisions_from(self._line, self._best)

    def run(self, seed: int, hint: Decisions | None = None, patience: Budget | None = None) -> None:
        """A few small orders are proved beyond the time limit, as long as the `patience` lasts."""
        line = self._line
        random = np.random.default_rng(seed % 2**64)
        if hint is not None:
            hinted = found_from(line, hint)
            self._offer(self._best.order, hinted.sizes)
            self.take(hinted if self._constraints.allows(hinted.order) else self._best)
        plans = self._rules_of_thumb()
        budget = self._budget
        if len(line.quantity) <= PROVING.always_orders and self._cuts().sum() <= PROVING.always_units:
            self._prove(PROVING.crowded_width, patience or budget.unlimited())
        if len(line.quantity) == 1:
            self._go_through_the_counts()
            budget = budget.part(ANNEALING.alone_seconds)
        if not self.over():
            rounds = Rounds(self, plans if len(line.quantity) > 1 else [self._best], budget, random)
            rounds.run()
            self.runs = [run.score[0] for run in rounds.runs]
        if line.cap.max() > 1 and not self._budget.spent():
            self._tidy(random)
        while self._provable and not self.over():
            self._prove_wider()

    def best(self) -> Found:
        return self._best

    def annealer(self, random: np.random.Generator) -> LineAnnealer:
        return LineAnnealer(self._line, self._constraints, self._extra, len(self._best.sizes), random)

    def take(self, found: Found) -> None:
        if found.score < self._best.score and len(found.sizes) <= self._room:
            self._best = found

    def tighten(self, round_: int, work: int, last: bool) -> None:
        allowed = 0 if round_ else PROVING.early_share * SECOND * self._budget.time_limit
        while self._provable and self._next_work <= allowed and not self.over():
            allowed -= self._prove_wider()
        if self._line.tardy and not self._constraints.leaves_no_choice and not self.over():
            for bounds in side_by_side(rising_bounds(self._line, self._through, self._constraints.pinned, work)):
                self.bound = max(self.bound, *bounds)
                if self.over():
                    return

    def over(self) -> bool:
        self._report(self._best.score[0], self.bound)
        return self._best.score[0] <= self.bound or self._budget.spent()

    def _offer(self, order: Ints, sizes: Ints | tuple[int, ...]) -> Found:
        """One with too many moves is priced, but not kept."""
        found = priced(self._line, around_pins(self._constraints.pinned, order), sizes)
        if self._constraints.allows(found.order):
            self.take(found)
        return found

    def _rules_of_thumb(self) -> list[Found]:
        line = self._line
        free = not self._constraints.leaves_no_choice
        orders = [*(starts.sequences(line) if free else ()), self._constraints.start()]
        plans = dict[int, Found]()
        for turn, sizes in enumerate(starts.batchings(line, self._extra)):
            if turn and self._budget.spent() and len(orders) * len(sizes) > COUNTING.program_cells:
                break
            for rule, order in enumerate(orders):
                found = self._offer(order, sizes)
                plans[rule] = min(plans.get(rule, found), found, key=lambda plan: plan.score)
        ranked = sorted(plans.values(), key=lambda plan: plan.score)
        if free and not self.over() and starts.can_insert(line, cuts := cuts_of(line, ranked[0].sizes)):
            ranked.insert(0, self._offer(starts.by_insertion(line, cuts, orders[0]), cuts.sizes))
        return ranked

    def _go_through_the_counts(self) -> None:
        if self.over():
            return
        counts = Counts(self._line, self._extra)
        for found in counts.plans(self._best, self._budget.part(self._budget.time_limit * ROUNDS.share)):
            self.take(found)
            self.bound = max(self.bound, counts.bound)
            self.over()
        self.bound = max(self.bound, counts.bound)

    def _tidy(self, random: np.random.Generator) -> None:
        line = self._line
        a_move = ANNEALING.work(line.pausing) * (ANNEALING.move_cells + len(self._best.sizes) * len(line.opening))
        wanted = ANNEALING.tidying_moves * len(self._best.sizes) * a_move
        work = min(wanted, SECOND * ANNEALING.tidying_share * self._budget.time_limit)
        self.take(self.annealer(random).tidy(self._best, int(work)))

    def _cuts(self) -> Ints:
        """For each order, the places at which a batch can end."""
        return np.where(self._line.cap > 1, self._line.quantity, 1)

    def _proof_work(self, width: int) -> float:
        """At most: pruning leaves far fewer labels."""
        cuts = self._cuts().astype(float)
        rivals = 1 if self._constraints.leaves_no_choice else len(self._through) / 2
        return PROVING.label_work * width * rivals * float(cuts @ np.minimum(cuts, self._line.most)) / 2

    @property
    def _provable(self) -> bool:
        """At the next width."""
        count = len(self._through)
        fixed = self._constraints.leaves_no_choice
        few = count <= (MOST_ITEMS if fixed or self._constraints.limited else PROVING.most_orders)
        widest = PROVING.crowded_width if fixed or count < PROVING.uncrowded_orders else PROVING.most_width
        fits = self._width <= min(widest, PROVING.most_labels // self._cuts().max())
        return few and fits and self._proof_work(PROVING.hope) <= SECOND * self._budget.time_limit

    def _prove_wider(self) -> int:
        """Returns the work that it took."""
        work = self._prove(self._width, self._budget)
        self._width = self._width * PROVING.growth
        self._next_work = work * PROVING.growth
        return work

    def _prove(self, width: int, budget: Budget) -> int:
        if self._best.score[0] <= self.bound:
            return 0
        proof = Proof(self._line, self._through, self._constraints, self._best.score[0], width, budget)
        better, bound = proof.run()
        if better is not None:
            self.take(found_from(self._line, better))
        self.bound = max(self.bound, bound)
        return proof.extended * PROVING.label_work
