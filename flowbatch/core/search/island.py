"""One independent run of the search: a few annealed plans, which are then crossed and annealed again.

Annealing alone settles early on which items are late, and seldom undoes that. Crossing two plans can.
Where there is work to spare, quick runs from a random order find the narrow valleys that slow cooling always passes by.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from flowbatch.core.search.parameters import BREEDING, PIECE, ROUNDS
from flowbatch.core.ticks import Ints


class Found(NamedTuple):
    score: tuple[int, ...]  # less is better
    order: Ints
    sizes: tuple[int, ...] = ()  # of the batches, in a model that anneals them too


class Annealer(Protocol):
    """A model's annealing. Each lane has its own."""

    limited: bool  # in its moves from the reference order
    slowness: int  # how many times the usual work a run needs

    def begin(self, order: Ints, sizes: tuple[int, ...]) -> None: ...

    def walk(self, heat: float, work: int) -> Found:
        """Go on at one temperature, and return the best plan of this stretch."""


class Island:
    def __init__(self, annealer: Annealer, random: np.random.Generator) -> None:
        self.plans: list[Found] = []
        self.worked = 0
        self.hurried = False
        self._annealer = annealer
        self._random = random
        self._paused_at = 0
        self._ample = False
        self._best: Found

    def found(self, best: Found, starts: list[Found], work: int) -> Iterator[Found]:
        """Anneal each start. Like `breed`, it yields the best plan so far after each piece of work."""
        self._best = best
        pairs = self._annealer.slowness * len(best.order) ** 2
        count, each = BREEDING.founders(pairs, work)
        affordable = each / pairs / BREEDING.founder_work_a_pair  # a short run has no time to undo much disorder
        heat = max(BREEDING.last_heat, min(BREEDING.founder_heat, affordable))
        self._ample = count == BREEDING.most_plans
        for turn in np.resize(self._random.permutation(len(starts)), count):
            if self._ample and self._random.random() < BREEDING.strange_founders:
                quick = min(each, BREEDING.child_work(pairs))
                yield from self._anneal(self._stranger(), BREEDING.stranger_heat, quick, BREEDING.child_stages, 0)
            else:
                yield from self._anneal(starts[turn] if count > 1 else best, heat, each, BREEDING.founder_stages, 0)
        yield self._best

    def breed(self, until: int, end: int) -> Iterator[Found]:
        """Up to that much work in all, in a round that has `end`."""
        pairs = self._annealer.slowness * len(self._best.order) ** 2
        while self.worked < until:
            work = min(BREEDING.child_work(pairs), until - self.worked)
            heat = float(np.exp(self._random.uniform(*np.log(BREEDING.child_heats))))
            kinship = BREEDING.kinship * (1 - self.worked / end)
            stranger = self._ample and self._random.random() < BREEDING.strange_children
            yield from self._anneal(
                self._stranger() if stranger else self._child(), heat, work, BREEDING.child_stages, kinship
            )
        yield self._best

    def welcome(self, plans: list[Found]) -> None:
        """Keep the best of these and its own."""
        distinct = {plan.score: plan for plan in (*plans, *self.plans)}
        self.plans = [distinct[score] for score in sorted(distinct)[: max(2, len(self.plans))]]

    def _stranger(self) -> Found:
        return self._best._replace(order=self._random.permutation(self._best.order))

    def _child(self) -> Found:
        """A stretch of one plan stays in place, and the other items take another plan's order."""
        if len(self.plans) < 2:
            return self._best
        one, other = (self.plans[number] for number in self._random.choice(len(self.plans), 2, replace=False))
        low, high = sorted(self._random.choice(len(one.order) + 1, 2, replace=False))
        outside = np.ones(len(one.order), dtype=bool)
        outside[one.order[low:high]] = False
        rest = other.order[outside[other.order]]
        return one._replace(order=np.concatenate((rest[:low], one.order[low:high], rest[low:])))

    def _anneal(self, start: Found, heat: float, work: int, stages: int, kinship: float) -> Iterator[Found]:
        self._annealer.begin(start.order, start.sizes)
        stages *= BREEDING.limited_stages if self._annealer.limited else 1
        stages = max(stages, work // PIECE)
        best = None
        each = work // stages + 1
        self.worked += BREEDING.run_work + stages * BREEDING.stage_work
        for stage in range(stages):
            now = heat * (BREEDING.last_heat / heat) ** (stage / (stages - 1))
            found = self._annealer.walk(now, each // ROUNDS.hurry if self.hurried else each)
            if best is None or found.score < best.score:
                best = found
            if found.score < self._best.score:
                self._best = found
            self.worked += each
            if self.worked // PIECE > self._paused_at:
                self._paused_at = self.worked // PIECE
                yield self._best
        assert best is not None
        self._admit(best, kinship)

    def _admit(self, plan: Found, kinship: float) -> None:
        if any(plan.score == other.score for other in self.plans):
            return
        if not kinship or len(self.plans) < 2:
            self.plans.append(plan)
            return
        follower = np.full(len(plan.order), -1)
        follower[plan.order[:-1]] = plan.order[1:]
        orders = np.array([other.order for other in self.plans])
        apart = (follower[orders[:, :-1]] != orders[:, 1:]).sum(axis=1) / max(1, len(plan.order) - 1)
        worst = max(range(len(self.plans)), key=lambda number: self.plans[number].score)
        rival = int(apart.argmin()) if apart.min() < kinship else worst
        if plan.score < self.plans[rival].score:
            self.plans[rival] = plan
