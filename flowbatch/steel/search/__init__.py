"""The best order of lots: quick starts and bounds, then ever longer rounds of search until they meet."""

import itertools

import numpy as np

from flowbatch.core.annealing import dice
from flowbatch.core.budget import Budget
from flowbatch.core.labels import MOST_ITEMS
from flowbatch.core.ticks import Ints
from flowbatch.steel.line import DUE, HEATS, P1, P2, RELEASE, Line
from flowbatch.steel.paper import analyse
from flowbatch.steel.rules import around_pins
from flowbatch.steel.search import bounds
from flowbatch.steel.search.anneal import anneal
from flowbatch.steel.search.anneal_rules import anneal_rules
from flowbatch.steel.search.matrices import matrices_of
from flowbatch.steel.search.retour import retour
from flowbatch.steel.search.score import Score, rules_of, score
from flowbatch.steel.search.starts import campaigns, mended
from flowbatch.steel.search.subsets import search_subsets

ALWAYS_PROVED = 8  # lots, whatever the time limit
_FEW = 22  # lots, whose subsets can all be searched in a second or two
_STEPS_A_SECOND = 15_000_000  # nominal: it sizes the longest annealing run to fit the time limit, without a clock


class Search:
    """Holds the best order so far and the best bound."""

    def __init__(self, line: Line, first: Ints) -> None:
        self.line, self.rules, self.matrices = line, rules_of(line), matrices_of(line)
        self.order = around_pins(line.pinned, first)
        self.score = score(self.rules, line.buffer, self.order)
        self.exhausted = bool((line.pinned < 0).sum() < 2)

        self.paper = analyse(line)
        slack = self.matrices.slack
        splits = [0 * slack, slack, np.where(line.lots[:, P1] < line.lots[:, P2], slack, 0)]
        tours = [(*self.matrices.split_tour(split), split) for split in splits]
        self.tour, self.split_bound, self.split = max(tours, key=lambda tour: tour[1])
        johnson, bound = self.matrices.unlimited_buffer()
        self.starts = [self.paper.order, johnson, *(tour[0] for tour in tours)]
        self.least_makespan = max(bound, self.split_bound)
        if not line.plain:
            self.least_makespan = max(self.least_makespan, bounds.makespan_under_rules(line, self.matrices))
        self.least_tardiness = bounds.tardiness_bound(line, self.matrices) if line.by_tardiness else 0

    @property
    def value(self) -> int:
        return self.score.tardiness if self.line.by_tardiness else self.score.makespan

    @property
    def bound(self) -> int:
        if self.exhausted:
            return self.value
        return self.least_tardiness if self.line.by_tardiness else self.least_makespan

    @property
    def proved(self) -> bool:
        return self.exhausted or self.score <= Score(0, self.least_tardiness, self.least_makespan)

    def offer(self, order: Ints) -> Score:
        """Keep `order` if it is strictly better, so that a file already in a best order stays as it is."""
        if not self.line.plain:
            order = around_pins(self.line.pinned, order)
        result = score(self.rules, self.line.buffer, order)
        if result < self.score:
            self.order, self.score = order, result
        return result

    def run(self, budget: Budget, seed: int) -> None:
        self.budget, self.random, self.dice = budget, np.random.default_rng(seed % 2**64), dice(seed)
        count, lots = len(self.line), self.line.lots
        if not self.line.plain:
            self.starts += [mended(self.line, np.argsort(lots[:, key], kind="stable")) for key in (DUE, RELEASE)]
            self.starts.append(mended(self.line, self.tour))
            self.starts += campaigns(self.line, self.tour)
        for order in self.starts:
            self.offer(order)
        if count <= ALWAYS_PROVED and not self.proved:
            self._branch(10**9, budget.unlimited())
        for round_ in itertools.count():
            if self._over():
                return
            if self.line.plain or round_ == 0:
                self._retour(min(40 << round_, 400 if self.line.all_long else 40))
            longest = int(min(budget.time_limit, 1e6) * _STEPS_A_SECOND)
            self._anneal(min(count * 3_000 << 2 * min(round_, 12), longest), round_)
            if self.line.plain and round_ < 4:
                self._raise_split_bound(100 << round_)
            if self.line.plain and round_ in (0, 3) and count <= 1_000:
                self._try_each_end()
            if count <= (MOST_ITEMS if round_ else _FEW) and not self._over():
                self._branch(256 << (2 * min(round_ - 1, 6) if count > _FEW else 12 * min(round_, 1)), budget)

    def _over(self) -> bool:
        if not self.score.breaches:
            self.budget.report(self.line.value(self.value), self.line.value(self.bound))
        return self.proved or self.budget.spent()

    def _retour(self, rounds: int) -> None:
        held = self.offer(self.tour)
        for round_ in range(rounds):
            if self._over():
                return
            order = retour(self.matrices, self.tour, round_ % 3 if round_ > 10 else 0, self.random)
            if (result := self.offer(order)) <= held:
                self.tour, held = order, result

    def _anneal(self, steps: int, round_: int) -> None:
        if self._over():
            return
        line = self.line
        heat_time = max(1.0, float(line.lots[:, P1 : P2 + 1].mean()))
        if line.plain:
            hot = heat_time * (0.03, 0.1)[round_ % 2]
            steps //= 4 if line.all_long else 1
            for order, makespan in anneal(line, self.order, self.least_makespan, hot, steps, self.dice):
                if makespan < self.score.makespan:
                    self.offer(order)
                if self._over():
                    return
            self.tour = self.order
            return
        rough = line.by_tardiness or line.stops.shape[1]
        hot = heat_time * (float(line.lots[:, HEATS].mean()) if rough else 1) * (0.3, 1.0)[round_ % 2]
        hot *= min(1.0, steps / len(line) ** 2 / 2_000 + 0.02)  # a short run has no time to undo much disorder
        for order in anneal_rules(line, self.rules, self.order, hot, steps, self.dice):
            self.offer(order)
            if self._over():
                return

    def _branch(self, width: int, budget: Budget) -> None:
        outcome = search_subsets(self.line, self.rules, self.matrices, self.split, self.score, width, budget)
        if outcome.moves is not None:
            self.offer(np.array(outcome.moves))
        self.exhausted = outcome.complete
        if self.line.by_tardiness:
            self.least_tardiness = max(self.least_tardiness, outcome.lower_bound)
        else:
            self.least_makespan = max(self.least_makespan, outcome.lower_bound)

    def _try_each_end(self) -> None:
        """Branch on the last lot, and where that does not rule it out, on the first lot too."""
        count, least, spare = len(self.line), self.score.makespan, 1_500
        for last in range(count):
            if self._over():
                return
            tours = [self.matrices.tour_between(self.split, None, last)]
            if tours[0][1] < least and (spare := spare - count) >= 0:
                tours = [self.matrices.tour_between(self.split, first, last) for first in range(count) if first != last]
            order, bound = min(tours, key=lambda tour: tour[1])
            self.offer(order)
            if (least := min(least, bound)) <= self.least_makespan:
                return
        self.least_makespan = least

    def _raise_split_bound(self, rounds: int) -> None:
        """Climb on how each lot's slack is split; every split gives a bound."""
        slack = self.matrices.slack
        for _ in range(rounds):
            if self._over():
                return
            split, lots = self.split.copy(), self.random.integers(len(slack), size=1 + len(slack) // 100)
            split[lots] = np.clip(self.random.integers(-slack[lots], 2 * slack[lots] + 1), 0, slack[lots])
            if (bound := self.matrices.split_tour(split)[1]) >= self.split_bound:
                self.split, self.split_bound = split, bound
                self.least_makespan = max(self.least_makespan, bound)
