"""The local searches, each as a `Method` that one island runs in pieces."""

from typing import Protocol

import numpy as np

from flowbatch.core.search.annealing import random_state_from
from flowbatch.jobshop.search import parameters
from flowbatch.jobshop.search.anneal import Annealing, anneal
from flowbatch.jobshop.search.dispatch import dispatched
from flowbatch.jobshop.search.moves import EXCHANGE, GATHER, REASSIGN
from flowbatch.jobshop.search.rules import Rules, Tuning
from flowbatch.jobshop.search.tabu import TabuSearch, tabu_search
from flowbatch.jobshop.timing.shop import COMPLETION, LATE_ORDERS, MAKESPAN, TARDINESS, Shop
from flowbatch.jobshop.timing.timetable import Solution, Timetable


class Method(Protocol):
    """A `Method` improves a solution. Each island has its own."""

    def start(self, solution: Solution, is_rough: bool) -> None:
        """Start a run from a solution, of which little is worth keeping if it `is_rough`."""

    def advance(self, work: int, fraction: float) -> Solution:
        """Do that much work, at this fraction of the run, and return the run's best solution with its score."""


class Annealer:
    """An `Annealer` anneals the goal at one level, and lets none of the goals before it get worse."""

    def __init__(self, shop: Shop, rules: Rules, random: np.random.Generator, level: int = 0) -> None:
        given = parameters.ANNEALING
        counts = np.array(given.kinds)
        counts[REASSIGN] *= len(shop.options) > shop.step_count
        counts[GATHER] *= shop.has_sequence_effects
        counts[EXCHANGE] *= counts[REASSIGN] + counts[GATHER] > 0
        self._shop = shop
        self._level = level
        self._random = random_state_from(random)
        self._run = Annealing.of(shop, np.repeat(np.arange(len(counts)), counts), rules.pace, rules.mean_time)
        delay = rules.mean_time * rules.pace
        scales = {
            TARDINESS: delay * rules.mean_weight,
            LATE_ORDERS: given.late_orders_scale * rules.mean_weight,
            MAKESPAN: given.makespan_scale * delay,
            COMPLETION: delay,
        }
        self._scale = scales[shop.goals[level]] * (given.tie_scale if level else 1)
        self._hot = given.hot

    def start(self, solution: Solution, is_rough: bool) -> None:
        """Start a run, which is hot if the solution is rough."""
        self._run.start(self._shop, solution, self._level)
        self._hot = parameters.ANNEALING.hot if is_rough else parameters.ANNEALING.child

    def advance(self, work: int, fraction: float) -> Solution:
        """Anneal at the temperature for this fraction of the run."""
        temperature = self._hot * (parameters.ANNEALING.cold / self._hot) ** fraction
        anneal(self._shop, self._run, self._random, self._scale * temperature, work)
        return self._run.best_solution()


class TabuSearcher:
    """A `TabuSearcher` runs the tabu search on the makespan."""

    def __init__(self, shop: Shop, random: np.random.Generator, bound: int) -> None:
        self._shop = shop
        self._bound = bound
        self._draws = random
        self._random = random_state_from(random)
        self._run = TabuSearch.of(shop)
        self._table = Timetable.empty(shop)

    def start(self, solution: Solution, is_rough: bool) -> None:
        """Start a run, with a tenure of its own."""
        self._best = solution._replace(score=self._table.lay_out(self._shop, solution))
        self._run.start(self._table, *parameters.TENURE)

    def advance(self, work: int, fraction: float) -> Solution:
        """Search on."""
        if tabu_search(self._shop, self._run, self._random, work, self._bound) < self._best.score[1]:
            found = self._run.best_solution()
            self._best = found._replace(score=self._table.lay_out(self._shop, found))
        return self._best


class RuleTuner:
    """A `RuleTuner` varies a priority rule at random, and keeps each variation whose plan is no worse."""

    def __init__(self, shop: Shop, rules: Rules, random: np.random.Generator) -> None:
        self._shop = shop
        self._rules = rules
        self._random = random
        self._table = Timetable.empty(shop)
        self._owed = 0
        self.tuning = Tuning()
        self.best: Solution | None = None

    def start(self, solution: Solution, is_rough: bool) -> None:
        """Do nothing, as a rule's plan does not build on another."""

    def advance(self, work: int, fraction: float) -> Solution:
        """Try some variations, which get smaller as the run goes on."""
        self._owed += work
        while self._owed > 0 or self.best is None:
            tuning = self.tuning.varied(self._random, 1.0 - 0.7 * fraction) if self.best else self.tuning
            found, done = dispatched(self._shop, self._table, self._rules.for_goal(tuning))
            self._owed -= done
            if self.best is None or found.score <= self.best.score:
                self.best = found
                self.tuning = tuning
        return self.best

    def scattered(self) -> Solution:
        """Return the plan of the tuned rule, with each order's priority changed at random."""
        rule = self._rules.for_goal(self.tuning)
        noise = self._random.normal(0, 0.5, len(self._shop.orders))[self._rules.assembly]
        return dispatched(self._shop, self._table, rule._replace(rank=rule.rank + noise))[0]
