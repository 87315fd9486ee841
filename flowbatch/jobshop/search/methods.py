"""The local searches, each as a `Method` that one island runs in pieces."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.search.annealing import random_state_from
from flowbatch.core.ticks import Floats
from flowbatch.jobshop.search.anneal import anneal
from flowbatch.jobshop.search.dispatch import dispatched
from flowbatch.jobshop.search.flows import Annealing
from flowbatch.jobshop.search.lists import ListAnnealing, anneal_list
from flowbatch.jobshop.search.moves import EXCHANGE, GATHER, REASSIGN
from flowbatch.jobshop.search.parameters import COOLING, RULES, TENURE
from flowbatch.jobshop.search.rules import Rules, Tuning
from flowbatch.jobshop.search.tabu import tabu_search
from flowbatch.jobshop.search.tabu_moves import TabuSearch
from flowbatch.jobshop.timing.shop import COMPLETION, LATE_ORDERS, MAKESPAN, TARDINESS, Shop
from flowbatch.jobshop.timing.timetable import Solution, Timetable


class Method(Protocol):
    """A `Method` improves a solution. Each island has its own."""

    def start(self, solution: Solution, work: int, is_rough: bool) -> None:
        """Start a run of that much work from a solution, of which little is worth keeping if it `is_rough`."""

    def advance(self, work: int, fraction: float) -> Solution:
        """Do that much work, at this fraction of the run, and return the run's best solution with its score."""


class _Cooling:
    """A `_Cooling` gives the temperatures of one annealing run, in the units of the goal at one level."""

    def __init__(self, shop: Shop, rules: Rules, level: int, value: int, work: int, is_rough: bool) -> None:
        delay = rules.mean_time * rules.pace
        tardiness = delay * rules.mean_weight
        scales = {
            TARDINESS: min(tardiness, max(COOLING.least_scale * tardiness, COOLING.value_share * value)),
            LATE_ORDERS: COOLING.late_orders_scale * rules.mean_weight,
            MAKESPAN: COOLING.makespan_scale * delay,
            COMPLETION: delay,
        }
        thoroughness = min(1.0, work / (COOLING.work_a_step * shop.step_count))
        for_choices = float(np.interp(len(shop.options) / shop.step_count, COOLING.choices, COOLING.choices_scale))
        scale = scales[shop.goals[level]] * thoroughness * for_choices * (COOLING.tie_scale if level else 1)
        self._hot = scale * (COOLING.hot if is_rough else COOLING.child)
        self._cold = scale * COOLING.cold

    def temperature(self, fraction: float) -> float:
        """Return the temperature at this fraction of the run. It falls geometrically, and at the very end to 0."""
        return self._hot * (self._cold / self._hot) ** fraction * min(1.0, (1 - fraction) / COOLING.quench)


class Annealer:
    """An `Annealer` anneals the goal at one level, and lets none of the goals before it get worse."""

    def __init__(self, shop: Shop, rules: Rules, random: np.random.Generator, level: int = 0) -> None:
        counts = np.array(COOLING.kinds)
        counts[REASSIGN] *= len(shop.options) > shop.step_count
        counts[GATHER] *= shop.has_sequence_effects
        counts[EXCHANGE] *= counts[REASSIGN] + counts[GATHER] > 0
        self._shop = shop
        self._rules = rules
        self._level = level
        self._random = random_state_from(random)
        trust = 1.0 if shop.hours.always_open() else COOLING.trust_under_shifts
        self._run = Annealing.of(shop, np.repeat(np.arange(len(counts)), counts), trust, rules.nearly_on_time)

    def start(self, solution: Solution, work: int, is_rough: bool) -> None:
        """Start a run, which is hot if the solution is rough."""
        self._run.start(self._shop, solution, self._level)
        value = self._run.best_solution().score[1 + self._level]
        self._cooling = _Cooling(self._shop, self._rules, self._level, value, work, is_rough)

    def advance(self, work: int, fraction: float) -> Solution:
        """Anneal at the temperature for this fraction of the run."""
        work = work * COOLING.cached_steps // (COOLING.cached_steps + self._shop.step_count)
        anneal(self._shop, self._run, self._random, self._cooling.temperature(fraction), work)
        return self._run.best_solution()


class ListAnnealer:
    """A `ListAnnealer` anneals the lateness or the late orders of a plain shop."""

    def __init__(self, shop: Shop, rules: Rules, random: np.random.Generator) -> None:
        self._shop = shop
        self._rules = rules
        self._random = random_state_from(random)
        self._run = ListAnnealing.of(shop, rules.nearly_on_time)
        self._table = Timetable.empty(shop)

    def start(self, solution: Solution, work: int, is_rough: bool) -> None:
        """Start a run, which is hot if the solution is rough."""
        self._best = self._table.scored(self._shop, solution)
        self._run.start(solution, self._best.score[1])
        self._cooling = _Cooling(self._shop, self._rules, 0, self._best.score[1], work, is_rough)

    def advance(self, work: int, fraction: float) -> Solution:
        """Anneal at the temperature for this fraction of the run."""
        temperature = self._cooling.temperature(fraction)
        if anneal_list(self._shop, self._run, self._random, temperature, work) < self._best.score[1]:
            self._best = self._table.scored(self._shop, self._run.best_solution())
        return self._best


class TabuSearcher:
    """A `TabuSearcher` runs the tabu search on the makespan of a plain shop, until it meets the `bound`."""

    def __init__(self, shop: Shop, random: np.random.Generator, bound: int) -> None:
        self._shop = shop
        self._bound = bound
        self._random = random_state_from(random)
        self._run = TabuSearch.of(shop)
        self._table = Timetable.empty(shop)

    def start(self, solution: Solution, work: int, is_rough: bool) -> None:
        """Start a run, with no move forbidden."""
        self._best = self._table.scored(self._shop, solution)
        self._run.start(self._table, *TENURE)

    def advance(self, work: int, fraction: float) -> Solution:
        """Search on."""
        if tabu_search(self._shop, self._run, self._random, work, self._bound) < self._best.score[1]:
            self._best = self._table.scored(self._shop, self._run.best_solution())
        return self._best


class RuleTuner:
    """A `RuleTuner` varies a priority rule at random, and keeps each variation whose plan is no worse.

    To have few late orders, it also gives up on some, which then come last, as in Moore's algorithm.
    """

    def __init__(self, shop: Shop, rules: Rules, random: np.random.Generator) -> None:
        self._shop = shop
        self._rules = rules
        self._random = random
        self._table = Timetable.empty(shop)
        self._owed = 0
        self._tuning = Tuning()
        self._given_up = np.zeros(len(shop.orders), dtype=bool)
        self._is_late = self._given_up
        self._best: Solution | None = None

    def start(self, solution: Solution, work: int, is_rough: bool) -> None:
        """Do nothing, as a rule's plan does not build on another."""

    def advance(self, work: int, fraction: float) -> Solution:
        """Try some variations, which get smaller as the run goes on."""
        self._owed += work
        while self._owed > 0 or self._best is None:
            tuning = self._tuning
            given_up = self._given_up
            if self._shop.goals[0] == LATE_ORDERS and self._random.random() < RULES.giving_up:
                given_up = self._others_given_up()
            elif self._best is not None:
                tuning = tuning.varied(self._random, float(np.interp(fraction, (0, 1), RULES.spread)))
            found = self._dispatched(tuning, RULES.given_up_rank * given_up)
            if self._best is None or found.score <= self._best.score:
                self._best = found
                self._tuning = tuning
                self._given_up = given_up
                self._is_late = self._table.finish(self._shop) > self._shop.orders["due"]
        return self._best

    def scattered(self) -> Solution:
        """Return the plan of the tuned rule, with each order's priority changed at random."""
        noise = self._random.normal(0, RULES.scatter, len(self._given_up))
        return self._dispatched(self._tuning, RULES.given_up_rank * self._given_up + noise)

    def _others_given_up(self) -> NDArray[np.bool_]:
        """Return the orders given up, with some more of the late ones, mostly dear ones, or else with a few less."""
        share = self._random.random() ** 3
        draws = self._random.random(len(self._given_up))
        if self._random.random() < RULES.taking_back:
            return self._given_up & (draws > share * (1 - self._rules.dearness))
        return self._given_up | (self._is_late & (draws < share * self._rules.dearness))

    def _dispatched(self, tuning: Tuning, offsets: Floats) -> Solution:
        """Return the plan of a tuning, with an offset to each order's rank."""
        rule = self._rules.for_goal(tuning)
        rule = rule._replace(rank=rule.rank + offsets[self._rules.assembly])
        found, work = dispatched(self._shop, self._table, rule)
        self._owed -= work
        return found
