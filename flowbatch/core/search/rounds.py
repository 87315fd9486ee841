"""The loop of a search over sequences: ever longer rounds of independent lanes, each followed by work on the bound."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.search.island import Found, Lane, Walker
from flowbatch.core.search.parameters import ROUNDS
from flowbatch.core.search.threads import lane_count, side_by_side


class Searched(Protocol):
    """A model's best plan and bound, as the loop sees them."""

    def best(self) -> Found: ...

    def walker(self, random: np.random.Generator) -> Walker: ...

    def take(self, found: Found) -> None:
        """Keep it if it is strictly better."""

    def tighten(self, round_: int, work: int, last: bool) -> None:
        """Raise the bound, with about that much work for each lane."""

    def over(self) -> bool:
        """Report the progress, and say whether the plan is proved or the time is up."""


class Rounds:
    def __init__(self, searched: Searched, starts: list[Found], budget: Budget, random: np.random.Generator) -> None:
        self.runs: list[Found] = []  # the lanes' best plans in the longest round, before they saw each other's
        self._searched, self._starts, self._budget, self._random = searched, starts, budget, random
        self._works = list(ROUNDS.works(len(searched.best().order), budget.time_limit))
        self.count, self._worked = len(self._works), 0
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
        lanes = [Lane(self._searched.walker(random), random) for random in self._random.spawn(lane_count())]
        apart = int(work * ROUNDS.apart_share)
        if not self._follow(lanes, [lane.found(best, self._starts, work) for lane in lanes]):
            return
        if not self._follow(lanes, [lane.breed(apart, work) for lane in lanes]):
            return
        self.runs = [min(lane.plans, key=lambda plan: plan.score) for lane in lanes]
        everyones = [self._searched.best(), *(plan for lane in lanes for plan in lane.plans)]
        for lane in lanes:
            lane.welcome(everyones)
        self._follow(lanes, [lane.breed(work, work) for lane in lanes])

    def _follow(self, lanes: list[Lane], tasks: list[Iterator[Found]]) -> bool:
        """Whether the lanes got to the end of these tasks."""
        limit, since, worked = self._budget.time_limit, self._budget.elapsed, lanes[0].worked
        for plans in side_by_side(tasks):
            now = self._budget.elapsed
            if not lanes[0].hurried:
                self._timed_work += lanes[0].worked - worked
                self._timed_seconds += now - since
            since, worked = now, lanes[0].worked
            self._searched.take(min(plans, key=lambda plan: plan.score))
            if self._searched.over():
                return False
            done = (self._worked + lanes[0].worked) / ROUNDS.total(limit)
            behind = now > limit * (ROUNDS.head_start + ROUNDS.pace * done)
            for lane in lanes:
                lane.hurried = behind
        return True
