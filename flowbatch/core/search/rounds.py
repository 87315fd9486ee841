"""The loop of a search over sequences: ever longer rounds of independent lanes, each followed by work on the bound."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.search.island import Annealer, Found, Island
from flowbatch.core.search.parameters import ROUNDS
from flowbatch.core.search.threads import island_count, side_by_side


class Searched(Protocol):
    """A model's best plan and bound, as the loop sees them."""

    def best(self) -> Found: ...

    def annealer(self, random: np.random.Generator) -> Annealer: ...

    def take(self, found: Found) -> None:
        """Keep it if it is strictly better."""

    def tighten(self, round_: int, work: int, last: bool) -> None:
        """Raise the bound, with about that much work for each lane."""

    def over(self) -> bool:
        """Report the progress, and say whether the plan is proved or the time is up."""


class Rounds:
    def __init__(self, searched: Searched, starts: list[Found], budget: Budget, random: np.random.Generator) -> None:
        self.runs: list[Found] = []  # the lanes' best plans in the longest round, before they saw each other's
        self._searched = searched
        self._starts = starts
        self._budget = budget
        self._random = random
        self._works = list(ROUNDS.works(len(searched.best().order), budget.time_limit))
        self.count = len(self._works)
        self._worked = 0
        self._timed_work, self._timed_seconds = 0, 0.0  # of one lane, while it was not hurried

    def run(self) -> None:
        for round_, work in enumerate(self._works):
            if not self._searched.over():
                self._run_round(work)
                self._worked += work
            if not self._searched.over():
                self._searched.tighten(round_, self._bound_work(work), round_ + 1 == self.count)

    def _bound_work(self, round_work: int) -> int:
        """No more than there is time for. A bound takes ever finer steps, so one that is cut short is worth little."""
        work = round_work * ROUNDS.bound_share
        if self._timed_seconds:
            work = min(work, self._budget.left * ROUNDS.bound_speed * self._timed_work / self._timed_seconds)
        return int(work)

    def _run_round(self, work: int) -> None:
        best = self._searched.best()
        islands = [Island(self._searched.annealer(random), random) for random in self._random.spawn(island_count())]
        apart = int(work * ROUNDS.apart_share)
        if not self._follow(islands, [island.found(best, self._starts, work) for island in islands]):
            return
        if not self._follow(islands, [island.breed(apart, work) for island in islands]):
            return
        self.runs = [min(island.plans, key=lambda plan: plan.score) for island in islands]
        everyones = [self._searched.best(), *(plan for island in islands for plan in island.plans)]
        for island in islands:
            island.welcome(everyones)
        self._follow(islands, [island.breed(work, work) for island in islands])

    def _follow(self, islands: list[Island], tasks: list[Iterator[Found]]) -> bool:
        """Whether the lanes got to the end of these tasks."""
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
            self._searched.take(min(plans, key=lambda plan: plan.score))
            if self._searched.over():
                return False
            done = (self._worked + islands[0].worked) / ROUNDS.total(limit)
            behind = now > limit * (ROUNDS.head_start + ROUNDS.pace * done)
            for island in islands:
                island.hurried = behind
        return True
