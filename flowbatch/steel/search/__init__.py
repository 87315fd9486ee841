"""The best order of lots: quick starts and bounds, then ever longer rounds of search until they meet."""

import itertools

import numpy as np

from flowbatch.core.annealing import dice
from flowbatch.core.budget import Budget
from flowbatch.core.labels import ANY_WIDTH
from flowbatch.core.ticks import Ints
from flowbatch.steel.line import Line
from flowbatch.steel.paper import analyse
from flowbatch.steel.search import bounds, operators, starts
from flowbatch.steel.search.best import Best
from flowbatch.steel.search.parameters import BRANCHING, END_TRYING, RETOURING, RUN_LENGTH, SPLIT_CLIMBING
from flowbatch.steel.search.tours import Tours

ALWAYS_PROVED = 8  # lots, whatever the time limit


class Search(Best):
    """A `Best` that can improve itself: it gives each operator its turn, and stops them when the budget is spent."""

    def __init__(self, line: Line, first: Ints) -> None:
        self.paper, self.tours = analyse(line), Tours(line)
        least_makespan = self.tours.first_bound
        if not line.plain:
            least_makespan = max(least_makespan, bounds.makespan_under_rules(line, self.tours.matrices))
        least_tardiness = bounds.tardiness_bound(line, self.tours.matrices) if line.by_tardiness else 0
        super().__init__(line, first, least_makespan, least_tardiness)
        self.budget, self.random, self.dice = Budget(0), np.random.default_rng(0), dice(0)  # until a run sets its own

    def run(self, budget: Budget, seed: int) -> None:
        self.budget, self.random, self.dice = budget, np.random.default_rng(seed % 2**64), dice(seed)
        self._offer_starts()
        if len(self.line) <= ALWAYS_PROVED and not self.proved:
            operators.branch(self, self.tours, ANY_WIDTH, budget.unlimited())
        for round_ in itertools.count():
            if self._over():
                return
            self._run_round(round_)

    def _run_round(self, round_: int) -> None:
        count = len(self.line)
        if tries := RETOURING.tries(self.line, round_):
            self._improve_tour(tries)
        self._anneal(RUN_LENGTH.steps(count, round_, self.budget.time_limit), round_)
        if self.line.plain:
            self._raise_split_bound(SPLIT_CLIMBING.tries(round_))
            if round_ in END_TRYING.rounds and count <= END_TRYING.most_lots:
                self._try_each_end()
        width = BRANCHING.width(count, round_)
        if width and not self._over():
            operators.branch(self, self.tours, width, self.budget)

    def _offer_starts(self) -> None:
        orders = [self.paper.order, *self.tours.first_orders]
        if not self.line.plain:
            orders += starts.under_rules(self.line, self.tours.order)
        for order in orders:
            self.offer(order)

    def _improve_tour(self, tries: int) -> None:
        self._do(operators.improve_tour(self, self.tours, tries, self.random))

    def _anneal(self, steps: int, round_: int) -> None:
        if self.line.plain:
            self._do(operators.anneal_plain_line(self, self.tours, steps, round_, self.dice))
        else:
            self._do(operators.anneal_under_rules(self, steps, round_, self.dice))

    def _raise_split_bound(self, tries: int) -> None:
        self._do(operators.raise_split_bound(self, self.tours, tries, self.random))

    def _try_each_end(self) -> None:
        self._do(operators.try_each_end(self, self.tours))

    def _do(self, work: operators.Work) -> None:
        for _ in work:
            if self._over():
                return

    def _over(self) -> bool:
        """Report the progress, and say whether to stop."""
        if not self.score.breaches:
            self.budget.report(self.line.value(self.value), self.line.value(self.bound))
        return self.proved or self.budget.spent()
