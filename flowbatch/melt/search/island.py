"""One independent run of the search. Each of its methods yields the best plan so far after each piece of work."""

import math
from collections.abc import Iterator

import numpy as np

from flowbatch.melt.plant.score import Found
from flowbatch.melt.plant.shop import STEPS
from flowbatch.melt.search.cooling import work_a_move
from flowbatch.melt.search.parameters import BREEDING, SWEEPS
from flowbatch.melt.search.sweeper import Sweeper


class Island:
    def __init__(self, sweeper: Sweeper, random: np.random.Generator) -> None:
        self.sweeper = sweeper
        self._shop = sweeper.shop
        self._random = random
        self._plans = list[Found]()

    def search(self, work: int) -> Iterator[Found]:
        yield from (self._breed if len(self._shop.heats) <= SWEEPS.window_heats else self._sweeps)(work)
        yield self.sweeper.best

    def tidy(self, work: int) -> Iterator[Found]:
        """Looks for less waiting at the same value, and then for earlier casts."""
        each = self._run_work(BREEDING.child_moves_a_step)
        runs = max(1, min(BREEDING.most_tidy_runs, work // each))
        for run in range(runs):
            if (best := self.sweeper.best).score.waiting or not run:
                share = work // runs if best.score.waiting else min(work, each)
                yield from self.sweeper.sweep(best, self._draw(BREEDING.tidy_heats), share, "tidy")
        yield self.sweeper.best

    def _breed(self, work: int) -> Iterator[Found]:
        """Runs from hot, and then cooler ones from ever fewer of the best."""
        sweeper = self.sweeper
        end = self.sweeper.worked + work
        while (left := end - sweeper.worked) > work * (1 - BREEDING.founding_share):
            each = min(self._run_work(BREEDING.founder_moves_a_step), left)
            heat = self._draw(BREEDING.founder_heats)
            self._plans.append((yield from sweeper.sweep(sweeper.best, heat, each, "anew")))
        distinct = {plan.score: plan for plan in (*self._plans, sweeper.best)}
        breeding = left
        self._plans = [distinct[score] for score in sorted(distinct)][: BREEDING.most_parents]
        while (left := end - sweeper.worked) > 0:
            parent = int(self._random.integers(math.ceil(len(self._plans) * left / breeding)))
            each = min(self._run_work(BREEDING.child_moves_a_step), left)
            heat = self._draw(BREEDING.child_heats)
            child = yield from sweeper.sweep(self._plans[parent], heat, each, "value")
            if child.score <= self._plans[parent].score:
                self._plans[parent] = child
                self._plans.sort(key=lambda plan: plan.score)

    def _sweeps(self, work: int) -> Iterator[Found]:
        count = max(1, round(math.sqrt(work / len(self._shop.heats) / SWEEPS.sweep_work_a_heat)))
        plan = self.sweeper.best
        plain = 0 if self._shop.finish_rate else int(count * SWEEPS.plain_share)
        for _ in range(count - plain):
            plan = yield from self.sweeper.sweep(plan, SWEEPS.heat, work // count, "value", pulling=True)
        for _ in range(plain):
            yield from self.sweeper.sweep(self.sweeper.best, SWEEPS.heat, work // count, "value")

    def _run_work(self, moves_a_step: int) -> int:
        return moves_a_step * int(self._shop.heats[:, STEPS].sum()) * work_a_move(self._shop)

    def _draw(self, between: tuple[float, float]) -> float:
        return float(np.exp(self._random.uniform(*np.log(between))))
