"""A memetic algorithm, on one island: a small population of annealed plans, which are crossed and annealed again.

Annealing alone settles early on which items are late, and seldom undoes that. Crossing two plans can. Where there is
work to spare, quick runs from a random order find the narrow valleys that slow cooling always passes by.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from flowbatch.core.search.parameters import POPULATION, ROUNDS, WORK_PER_PIECE
from flowbatch.core.ticks import Floats, Ints


class Solution(NamedTuple):
    """A `Solution` is a plan as the search sees it: an order of the items, perhaps with batch sizes, and its score."""

    score: tuple[int, ...]  # less is better
    order: Ints
    sizes: tuple[int, ...] = ()  # of the batches, in a model that anneals them too


class Annealer(Protocol):
    """An `Annealer` is a model's simulated annealing, which holds a current plan. Each island has its own."""

    limited: bool  # whether there is a limit on the moves from the reference order
    slowness: int  # how many times the usual work a run needs

    def start_from(self, order: Ints, sizes: tuple[int, ...]) -> None:
        """Make this order, with these batch sizes, the current plan."""

    def anneal(self, temperature: float, work: int) -> Solution:
        """Anneal for that much work at one relative temperature, and return the best plan met on the way."""


class Island:
    """An `Island` evolves one population, independently of the other islands.

    `populate` and `breed` yield the best plan so far after each piece of work, so the caller can look at the clock.
    """

    def __init__(self, annealer: Annealer, random: np.random.Generator) -> None:
        self.plans: list[Solution] = []  # the population
        self.worked = 0
        self.hurried = False  # set from outside while the search is behind its time
        self._annealer = annealer
        self._random = random
        self._pieces_done = 0
        self._uses_random_starts = False
        self._best: Solution

    def populate(self, best: Solution, starts: list[Solution], work: int) -> Iterator[Solution]:
        """Build the initial population by annealing the `starts`, with its share of a round of that much `work`.

        `best` is the best plan known. If there is work for only one run, that starts from it.
        """
        self._best = best
        pairs = self._annealer.slowness * len(best.order) ** 2
        count, each = POPULATION.initial_runs(pairs, work)
        affordable = each / pairs / POPULATION.initial_work_a_pair  # a short run has no time to undo much disorder
        temperature = max(POPULATION.final_temperature, min(POPULATION.initial_temperature, affordable))
        self._uses_random_starts = count == POPULATION.most_plans
        for turn in np.resize(self._random.permutation(len(starts)), count):
            if self._uses_random_starts and self._random.random() < POPULATION.random_initial_share:
                start = self._random_plan()
                quick = min(each, POPULATION.child_work(pairs))
                yield from self._anneal(start, POPULATION.random_start_temperature, quick, POPULATION.child_stages, 0)
            else:
                start = starts[turn] if count > 1 else best
                yield from self._anneal(start, temperature, each, POPULATION.initial_stages, 0)
        yield self._best

    def breed(self, until: int, end: int) -> Iterator[Solution]:
        """Make and anneal children until the island has done the work `until`, of the round's total `end`."""
        pairs = self._annealer.slowness * len(self._best.order) ** 2
        while self.worked < until:
            work = min(POPULATION.child_work(pairs), until - self.worked)
            temperature = float(np.exp(self._random.uniform(*np.log(POPULATION.child_temperatures))))
            crowding = POPULATION.crowding_distance * (1 - self.worked / end)
            if self._uses_random_starts and self._random.random() < POPULATION.random_child_share:
                start = self._random_plan()
            else:
                start = self._crossover()
            yield from self._anneal(start, temperature, work, POPULATION.child_stages, crowding)
        yield self._best

    def take_migrants(self, plans: list[Solution]) -> None:
        """Take in migrants: keep the best of these plans and the island's own, as many as it had and at least two."""
        distinct = {plan.score: plan for plan in (*plans, *self.plans)}
        size = max(2, len(self.plans))
        self.plans = [distinct[score] for score in sorted(distinct)[:size]]

    def _random_plan(self) -> Solution:
        return self._best._replace(order=self._random.permutation(self._best.order))

    def _crossover(self) -> Solution:
        """Return a child by linear order crossover: one parent's stretch stays, the rest take the other's order."""
        if len(self.plans) < 2:
            return self._best
        one, other = (self.plans[number] for number in self._random.choice(len(self.plans), 2, replace=False))
        low, high = sorted(self._random.choice(len(one.order) + 1, 2, replace=False))
        outside = np.ones(len(one.order), dtype=bool)
        outside[one.order[low:high]] = False
        rest = other.order[outside[other.order]]
        return one._replace(order=np.concatenate((rest[:low], one.order[low:high], rest[low:])))

    def _anneal(self, start: Solution, hottest: float, work: int, stages: int, crowding: float) -> Iterator[Solution]:
        """Cool from `hottest` in at least that many `stages`, and offer the result to the population."""
        self._annealer.start_from(start.order, start.sizes)
        if self._annealer.limited:
            stages *= POPULATION.limited_stages
        stages = max(stages, work // WORK_PER_PIECE)
        best = None
        each = work // stages + 1
        self.worked += POPULATION.run_work + stages * POPULATION.stage_work
        for stage in range(stages):
            temperature = hottest * (POPULATION.final_temperature / hottest) ** (stage / (stages - 1))
            stage_work = each // ROUNDS.hurry if self.hurried else each
            found = self._annealer.anneal(temperature, stage_work)
            if best is None or found.score < best.score:
                best = found
            if found.score < self._best.score:
                self._best = found
            self.worked += each
            if self.worked // WORK_PER_PIECE > self._pieces_done:
                self._pieces_done = self.worked // WORK_PER_PIECE
                yield self._best
        assert best is not None
        self._admit(best, crowding)

    def _admit(self, plan: Solution, crowding: float) -> None:
        """Add a plan to the population, unless a member has the same score.

        If `crowding` is 0, the population grows. Otherwise the plan must beat the member that it replaces: the nearest
        if that is within the distance `crowding`, or else the worst.
        """
        if any(plan.score == other.score for other in self.plans):
            return
        if not crowding or len(self.plans) < 2:
            self.plans.append(plan)
            return
        distances = self._distances_to(plan)
        if distances.min() < crowding:
            competitor = int(distances.argmin())
        else:
            competitor = max(range(len(self.plans)), key=lambda number: self.plans[number].score)
        if plan.score < self.plans[competitor].score:
            self.plans[competitor] = plan

    def _distances_to(self, plan: Solution) -> Floats:
        """Return each member's broken-pairs distance: the share of its neighbouring pairs that `plan` lacks."""
        successor = np.full(len(plan.order), -1)
        successor[plan.order[:-1]] = plan.order[1:]
        orders = np.array([member.order for member in self.plans])
        broken = successor[orders[:, :-1]] != orders[:, 1:]
        return broken.sum(axis=1) / max(1, len(plan.order) - 1)
