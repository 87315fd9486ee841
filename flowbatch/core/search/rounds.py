"""The island model: several populations evolve apart, exchange their best plans, and evolve further.

The search runs in ever longer rounds, each with new islands and each followed by work on the lower bound. So an easy
problem is proved early, and a hard one gets nearly all the time in one round.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.search.island import Annealer, Island, Solution
from flowbatch.core.search.parameters import ROUNDS
from flowbatch.core.search.threads import island_count, side_by_side


class SearchState(Protocol):
    """A `SearchState` is a model's side of the search: it keeps the best plan and bound, and supplies annealers."""

    def best(self) -> Solution:
        """Return the best plan so far."""

    def annealer(self, random: np.random.Generator) -> Annealer:
        """Return a new annealer for one island, which draws from `random`."""

    def keep_if_better(self, found: Solution) -> None:
        """Keep this plan if it is strictly better than the best so far."""

    def tighten_bound(self, round_: int, work: int, last: bool) -> None:
        """Raise the bound after the round with this number, from 0, with about that much work for each thread."""

    def is_over(self) -> bool:
        """Report the progress, and return whether the plan is proved best or the time is up."""


class IslandSearch:
    """An `IslandSearch` runs the rounds for a model. Each round's populations grow from the plans in `starts`."""

    def __init__(
        self, search: SearchState, starts: list[Solution], budget: Budget, random: np.random.Generator
    ) -> None:
        self.runs: list[Solution] = []  # each island's best plan in the longest round, before the migration
        self._search = search
        self._starts = starts
        self._budget = budget
        self._random = random
        self._works = list(ROUNDS.works(len(search.best().order), budget.time_limit))
        self.count = len(self._works)
        self._worked = 0
        # One island's work while it was not hurried, and the time that took, which give this machine's speed.
        self._timed_work = 0
        self._timed_seconds = 0.0

    def run(self) -> None:
        """Run the rounds, each followed by work on the bound, until they end or the search is over."""
        for round_, work in enumerate(self._works):
            if not self._search.is_over():
                self._run_round(work)
                self._worked += work
            if not self._search.is_over():
                self._search.tighten_bound(round_, self._bound_work(work), round_ + 1 == self.count)

    def _bound_work(self, round_work: int) -> int:
        """Return the work for the bound after a round, but no more than there is time for.

        A bound takes ever finer steps, so one that is cut short is worth little.
        """
        work = round_work * ROUNDS.bound_share
        if self._timed_seconds:
            affordable = self._budget.left * ROUNDS.bound_speed * self._timed_work / self._timed_seconds
            work = min(work, affordable)
        return int(work)

    def _run_round(self, work: int) -> None:
        """Build each island's population, let them breed apart, exchange their plans, and let them breed on."""
        best = self._search.best()
        islands = [Island(self._search.annealer(random), random) for random in self._random.spawn(island_count())]
        apart = int(work * ROUNDS.apart_share)
        if not self._run_tasks(islands, [island.populate(best, self._starts, work) for island in islands]):
            return
        if not self._run_tasks(islands, [island.breed(apart, work) for island in islands]):
            return
        self.runs = [min(island.plans, key=lambda plan: plan.score) for island in islands]
        migrants = [self._search.best(), *(plan for island in islands for plan in island.plans)]
        for island in islands:
            island.take_migrants(migrants)
        self._run_tasks(islands, [island.breed(work, work) for island in islands])

    def _run_tasks(self, islands: list[Island], tasks: list[Iterator[Solution]]) -> bool:
        """Run each island's task side by side, and return whether they got to the end.

        After each piece of work, pass the best plan on, and hurry the islands if the search is behind its time.
        """
        limit = self._budget.time_limit
        since = self._budget.elapsed
        worked = islands[0].worked
        for plans in side_by_side(tasks):
            now = self._budget.elapsed
            if not islands[0].hurried:
                self._timed_work += islands[0].worked - worked
                self._timed_seconds += now - since
            since = now
            worked = islands[0].worked
            self._search.keep_if_better(min(plans, key=lambda plan: plan.score))
            if self._search.is_over():
                return False
            done = (self._worked + islands[0].worked) / ROUNDS.total(limit)
            behind = now > limit * (ROUNDS.head_start + ROUNDS.pace * done)
            for island in islands:
                island.hurried = behind
        return True
