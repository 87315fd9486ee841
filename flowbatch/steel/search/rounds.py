"""Searches for the best order of lots: quick starts and bounds, then ever longer rounds of search until they meet.

A plain line takes turns between tours, simulated annealing, bounds, and branch and bound. Under shop rules, the shared
island search (`core.search.rounds`) anneals and crosses orders, and the time that is left goes to a proof.
"""

import itertools

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.search.annealing import new_random_state
from flowbatch.core.search.island import Solution
from flowbatch.core.search.labels import ANY_WIDTH
from flowbatch.core.search.rounds import IslandSearch
from flowbatch.core.ticks import Ints
from flowbatch.steel.bounds import simple
from flowbatch.steel.bounds.leads import best_leads
from flowbatch.steel.bounds.tours import Tours
from flowbatch.steel.paper import analyse
from flowbatch.steel.search import operators, starts
from flowbatch.steel.search.incumbent import Incumbent
from flowbatch.steel.search.lead_annealing import suits_lead_annealing
from flowbatch.steel.search.parameters import (
    BRANCHING,
    END_TRYING,
    LEAD_ANNEALING,
    LEAD_FLOW,
    RETOURING,
    RUN_LENGTH,
    SPLIT_CLIMBING,
)
from flowbatch.steel.search.rule_annealing import LineAnnealer
from flowbatch.steel.timing.line import NEVER, Line
from flowbatch.steel.timing.score import Score

ALWAYS_PROVED = 8  # lots, whatever the time limit
_STARTS = 4  # the best rules of thumb, from which the islands set out


class Search(Incumbent):
    """A `Search` is an `Incumbent` that can improve itself.

    It gives each operator its turn, and stops them when the budget is spent. It begins with the order `first` and the
    quick bounds, so without a call of `run` it just scores that order.
    """

    def __init__(self, line: Line, first: Ints) -> None:
        self.paper = analyse(line)
        self.tours = Tours(line)
        least_makespan = self.tours.first_bound
        if not line.plain:
            least_makespan = max(least_makespan, simple.makespan_under_rules(line, self.tours.matrices))
        least_tardiness = simple.tardiness_bound(line, self.tours.matrices) if line.by_tardiness else 0
        super().__init__(line, first, least_makespan, least_tardiness)
        # `run` replaces these three.
        self.budget = Budget(0)
        self.random = np.random.default_rng(0)
        self.random_state = new_random_state(0)  # for the kernels
        self.runs: list[Score] = []  # what independent runs reached

    def run(self, budget: Budget, seed: int) -> None:
        """Improve the order and the bounds until they meet or the budget is spent. `seed` fixes the random draws."""
        self.budget = budget
        self.random = np.random.default_rng(seed % 2**64)
        self.random_state = new_random_state(seed)
        first = self._offer_starts()
        if self.score.breaches and (self.line.changeover == NEVER).any() and not self.exhausted:
            self._run_operator(operators.avoid_forbidden_changes(self, budget, self.random, self.random_state))
            if self.walk.impossible:
                self.exhausted = True
                return
            first = [self.best()]
        if len(self.line) <= ALWAYS_PROVED and not self.proved:
            operators.branch(self, self.tours, ANY_WIDTH, budget.unlimited())
        if self.line.constraints.limited:
            first = [self.best()]
        if self.line.plain:
            self._search_plain_line()
        else:
            self._search_under_rules(first)

    def best(self) -> Solution:
        """Return the best order so far, with its score."""
        return Solution(self.score, self.order)

    def annealer(self, random: np.random.Generator) -> LineAnnealer:
        """Return a new annealer, for one island."""
        return LineAnnealer(self.line, self.rules, random)

    def keep_if_better(self, found: Solution) -> None:
        """Keep an island's order if it is better than the best so far."""
        if found.score < self.score:
            self.offer(found.order)

    def tighten_bound(self, round_: int, work: int, last: bool) -> None:
        """Try for a proof or a higher bound after a round of the islands.

        `work` is what the round leaves for bounds, and `last` says whether it is the final round.
        """
        count = len(self.line)
        if count <= BRANCHING.few_lots:
            self._branch(BRANCHING.width(count, round_))
        elif not last:
            self._branch(BRANCHING.early_width(count, work, self.line.constraints.limited))
        if self.line.by_tardiness and not self.is_over():
            self._run_operator(operators.raise_tardiness_bound(self, self.tours, work))

    def is_over(self) -> bool:
        """Report the progress, and return whether the search should stop."""
        if not self.score.breaches:
            self.budget.report(self.line.value(self.value), self.line.value(self.bound))
        return self.proved or self.budget.spent()

    def _search_plain_line(self) -> None:
        """Give each operator for a plain line its turn, in ever longer rounds, until the search is over."""
        count = len(self.line)
        flows = best_leads(self.tours.matrices, self.budget, self.random)
        anneals_leads = self.line.all_long and suits_lead_annealing(self.tours.matrices)
        for round_ in itertools.count():
            if self.is_over():
                return
            self._improve_tour(RETOURING.tries(self.line, round_, anneals_leads))
            self._anneal(RUN_LENGTH.steps(count, round_, self.budget.time_limit))
            self._raise_split_bound(SPLIT_CLIMBING.tries(round_))
            if round_ in END_TRYING.rounds and count <= END_TRYING.most_lots:
                self._try_each_end()
            if LEAD_FLOW.is_due(round_, anneals_leads) and not self.is_over():
                self._run_operator(operators.follow_leads(self, self.tours, flows, self.random))
            if anneals_leads and round_ >= LEAD_FLOW.first_round:
                self._run_operator(operators.improve_leads(self, self.tours, LEAD_ANNEALING.steps(round_), self.random))
            self._branch(BRANCHING.width(count, round_))

    def _search_under_rules(self, first: list[Solution]) -> None:
        """Run the islands from the orders `first`, and then branch and bound with ever more labels."""
        if not self.is_over():
            self._improve_tour(RETOURING.first_tries)  # a tour cannot see the rules, so it is only a start
        rounds = IslandSearch(self, first, self.budget, self.random)
        rounds.run()
        self.runs = [Score(*run.score) for run in rounds.runs]
        for round_ in itertools.count(rounds.count):  # what time is left goes to a proof, where one is possible
            width = BRANCHING.width(len(self.line), round_)
            if self.is_over() or not width:
                return
            self._branch(width)

    def _branch(self, width: int) -> None:
        """Run branch and bound with `width` labels a step, unless that is 0."""
        if width and not self.is_over():
            operators.branch(self, self.tours, width, self.budget)

    def _offer_starts(self) -> list[Solution]:
        """Offer the orders from the rules of thumb, and return the best few of those that heed the shop rules."""
        for order in (self.paper.order, *self.tours.first_orders):
            self.offer(order)
        orders = [] if self.line.plain else starts.under_rules(self.line, self.tours.order)
        scored = [Solution(self.offer(order), order) for order in orders]
        return sorted(scored, key=lambda start: start.score)[:_STARTS]

    def _improve_tour(self, tries: int) -> None:
        self._run_operator(operators.improve_tour(self, self.tours, tries, self.random))

    def _anneal(self, steps: int) -> None:
        self._run_operator(operators.anneal_plain_line(self, self.tours, steps, self.random))

    def _raise_split_bound(self, tries: int) -> None:
        self._run_operator(operators.raise_split_bound(self, self.tours, tries, self.random))

    def _try_each_end(self) -> None:
        self._run_operator(operators.try_each_end(self, self.tours))

    def _run_operator(self, work: operators.Work) -> None:
        """Run an operator to its end, or to the first pause at which the search is over."""
        for _ in work:
            if self.is_over():
                return
