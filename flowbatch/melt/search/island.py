"""One island of the search, which runs independently of the others, as in the island model.

A small plan gets multi-start annealing: hot runs fill a population, and cooler runs then improve its best members. A
long plan is swept again and again, window by window.
"""

import math
from collections.abc import Iterator

import numpy as np

from flowbatch.melt.plant.score import Solution
from flowbatch.melt.plant.shop import STEP_COUNT
from flowbatch.melt.search.cooling import work_per_move
from flowbatch.melt.search.parameters import POPULATION, SWEEPS
from flowbatch.melt.search.sweeper import Sweeper


class Island:
    """An `Island` decides which annealing runs one thread makes.

    Each of its searches spends about `work` nominal nanoseconds, and yields the best plan so far after each piece.
    """

    def __init__(self, sweeper: Sweeper, random: np.random.Generator) -> None:
        self.sweeper = sweeper
        self._shop = sweeper.shop
        self._random = random
        self._population = list[Solution]()

    def search(self, work: int) -> Iterator[Solution]:
        """Look for a plan with a better value."""
        if len(self._shop.heats) <= SWEEPS.window_heats:
            yield from self._evolve(work)
        else:
            yield from self._sweep_repeatedly(work)
        yield self.sweeper.best

    def tidy(self, work: int) -> Iterator[Solution]:
        """Look for less waiting at the same value, and then for earlier casts."""
        each = self._run_work(POPULATION.child_moves_per_step)
        runs = max(1, min(POPULATION.most_tidy_runs, work // each))
        for run in range(runs):
            best = self.sweeper.best
            if best.score.waiting or not run:
                share = work // runs if best.score.waiting else min(work, each)
                temperature = self._log_uniform(POPULATION.tidy_temperatures)
                yield from self.sweeper.sweep(best, temperature, share, "tidy")
        yield self.sweeper.best

    def _evolve(self, work: int) -> Iterator[Solution]:
        """Fill the population by hot runs, and then make cooler runs from ever fewer of its best."""
        sweeper = self.sweeper
        end = sweeper.worked + work
        while end - sweeper.worked > work * (1 - POPULATION.initial_share):
            each = min(self._run_work(POPULATION.initial_moves_per_step), end - sweeper.worked)
            temperature = self._log_uniform(POPULATION.initial_temperatures)
            member = yield from sweeper.sweep(sweeper.best, temperature, each, "anew")
            self._population.append(member)
        distinct = {plan.score: plan for plan in (*self._population, sweeper.best)}
        self._population = [distinct[score] for score in sorted(distinct)][: POPULATION.size]
        work_for_children = end - sweeper.worked
        while sweeper.worked < end:
            left = end - sweeper.worked
            eligible = math.ceil(len(self._population) * left / work_for_children)
            parent = int(self._random.integers(eligible))
            each = min(self._run_work(POPULATION.child_moves_per_step), left)
            temperature = self._log_uniform(POPULATION.child_temperatures)
            child = yield from sweeper.sweep(self._population[parent], temperature, each, "value")
            if child.score <= self._population[parent].score:
                self._population[parent] = child
                self._population.sort(key=lambda plan: plan.score)

    def _sweep_repeatedly(self, work: int) -> Iterator[Solution]:
        """Sweep a long plan, first pulling its casts earlier and then on the plain objective."""
        count = max(1, round(math.sqrt(work / len(self._shop.heats) / SWEEPS.sweep_work_per_heat)))
        plan = self.sweeper.best
        plain = 0 if self._shop.finish_rate else int(count * SWEEPS.plain_share)
        for _ in range(count - plain):
            plan = yield from self.sweeper.sweep(plan, SWEEPS.temperature, work // count, "value", pulling=True)
        for _ in range(plain):
            yield from self.sweeper.sweep(self.sweeper.best, SWEEPS.temperature, work // count, "value")

    def _run_work(self, moves_per_step: int) -> int:
        """Return the work of a run that makes that many moves for each step of each heat."""
        return moves_per_step * int(self._shop.heats[:, STEP_COUNT].sum()) * work_per_move(self._shop)

    def _log_uniform(self, between: tuple[float, float]) -> float:
        """Draw a number from a range, with each doubling as likely as the last."""
        return float(np.exp(self._random.uniform(*np.log(between))))
