"""The path bound for a machine with changeovers between grades.

Its rewards are tuned on coarse slots, with times rounded to the nearest. Only the last pass, on fine slots and with
times rounded down, gives a bound.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Ascent, Floats
from flowbatch.core.bounds.campaign_paths import MOST_OF_A_GRADE, Labels, Steps, cheapest, extend, times_taken
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.bounds.paths import PRICING_WORK, Machine, first_rewards, horizon_of, reward_scale, slot_costs
from flowbatch.core.search.parameters import PIECE
from flowbatch.core.ticks import Ints


class Grades(NamedTuple):
    """Numbered from 0, and each has an item. A change that is not allowed takes for ever."""

    of: Ints  # each item
    change: Floats  # [from, to]
    opening: Floats  # the change to each at the start

    @property
    def usual_change(self) -> float:
        """For each item, roughly."""
        times = self.change[np.isfinite(self.change) & ~np.eye(len(self.change), dtype=bool)]
        return float(np.median(times)) / 2 if len(times) else 0.0


class _Stage(NamedTuple):
    slots_an_item: int
    share: float  # of the work for tuning
    ascent: Ascent


# A value for which no reason is given was chosen by trial.
_STAGES = (
    _Stage(10, 0.5, Ascent(first_stride=0.03, last_stride=0.006, most_steps=1_000, fewest_steps=45, momentum=0.4)),
    _Stage(40, 0.5, Ascent(first_stride=0.008, last_stride=0.0007, most_steps=1_000, fewest_steps=10, momentum=0.4)),
)
_LAST_SLOTS_AN_ITEM = 400
_LABELS, _LAST_LABELS = 6, 12  # for each slot and grade
# Work, as measured: for a step, and in each slot for an item, a pair of items of one grade, and a pair of grades.
_STEP_WORK = 40_000
_ITEM_WORK = 19
_PAIR_WORK = 0.6
_CHANGE_WORK = 2
_LAST_WORK = 3  # times as much for each slot, with its costs and more labels
_MOST_LABELS = 2_000_000  # in memory


def can_see_campaigns(grades: Grades, work: int) -> bool:
    """Whether `campaign_bounds` gets anywhere with that much work."""
    items = len(grades.of)
    labels = 2 * _STAGES[-1].slots_an_item * items * len(grades.opening) * _LABELS
    return np.bincount(grades.of).max() <= MOST_OF_A_GRADE and labels <= _MOST_LABELS and all(_steps(grades, work))


def campaign_bounds(machine: Machine, grades: Grades, work: int) -> Iterator[int]:
    """0 after each piece of the work, and then the bound. The machine's loads leave the changeovers out."""
    track = _Track(machine, grades)
    rewards = None
    for stage, steps in zip(_STAGES, _steps(grades, work), strict=True):
        rewards = yield from track.tune(stage, steps, rewards)
    if rewards is not None:
        yield from track.bounds(rewards)


def _slot_work(grades: Grades) -> int:
    pairs = (np.bincount(grades.of) ** 2).sum()
    return int(_ITEM_WORK * len(grades.of) + _PAIR_WORK * pairs + _CHANGE_WORK * grades.change.size)


def _step_work(grades: Grades, stage: _Stage) -> int:
    return _STEP_WORK + stage.slots_an_item * len(grades.of) * _slot_work(grades)


def _steps(grades: Grades, work: int) -> list[int]:
    work -= len(grades.of) * (PRICING_WORK + _LAST_SLOTS_AN_ITEM * _LAST_WORK * _slot_work(grades))
    return [stage.ascent.steps(int(work * stage.share), _step_work(grades, stage)) for stage in _STAGES]


class _Track:
    """Its rewards and costs have the items sorted by grade."""

    def __init__(self, machine: Machine, grades: Grades) -> None:
        self._machine = machine
        self._grades = grades
        self._items = len(grades.of)
        self._order = np.argsort(grades.of, kind="stable")
        self._horizon = horizon_of(machine._replace(load=machine.load + 2 * grades.usual_change))
        self._alone, at_last = machine.least_costs(np.array([0, self._horizon]))[:, self._order]
        self._beyond = at_last - self._alone  # a higher reward would pay for a finish after the last slot

    def tune(self, stage: _Stage, count: int, rewards: Floats | None) -> Generator[int, None, Floats]:
        length, slots = self._slots(stage.slots_an_item)
        steps = self._steps(length, slots, rounding=1 / 2)
        cost = self._costs(range(slots), length)
        steps, labels = steps._replace(load=np.maximum(1, steps.load)), Labels.empty(slots, len(steps.opening), _LABELS)
        if rewards is None:
            load = np.maximum(1, np.rint((self._machine.load[self._order] + self._grades.usual_change) / length))
            rewards = np.minimum(first_rewards(cost, load.astype(np.int64)), self._beyond)

        def bound_at(rewards: Floats) -> tuple[float, Floats]:
            extend(steps, labels, 0, cost, rewards)
            return cheapest(labels, slots - 1) + rewards.sum(), 1 - times_taken(labels, slots - 1, self._items)

        scale = reward_scale(rewards, self._beyond)
        work = _step_work(self._grades, stage)
        for _, best in stage.ascent.run(bound_at, rewards, scale, self._beyond, count, work):
            rewards = best
            yield 0
        return rewards

    def bounds(self, rewards: Floats) -> Iterator[int]:
        length, slots = self._slots(_LAST_SLOTS_AN_ITEM)
        steps = self._steps(length, slots, rounding=0)
        if not steps.load.all():
            return
        reach = max(steps.load.max(), steps.change[steps.change < slots].max(initial=0))
        labels = Labels.empty(int(reach) + 1, len(steps.opening), _LAST_LABELS)
        at_once = 1 + PIECE // (_LAST_WORK * _slot_work(self._grades))
        for first in range(0, slots, at_once):
            extend(steps, labels, first, self._costs(range(first, min(first + at_once, slots)), length), rewards)
            yield 0
        granted = float(rewards.sum() + self._alone.sum())
        yield rounded_up(cheapest(labels, slots - 1) + granted, self._items * granted)

    def _slots(self, an_item: int) -> tuple[float, int]:
        """Their length and their number. Whole ticks lose less to rounding."""
        length = max(1, round(self._horizon / (an_item * self._items)))
        return float(length), math.ceil(self._horizon / length) + 1

    def _steps(self, length: float, slots: int, rounding: float) -> Steps:
        def in_slots(times: Floats) -> Ints:
            return np.minimum(times / length + rounding, slots).astype(np.int64)

        first_item = np.append(0, np.cumsum(np.bincount(self._grades.of)))
        return Steps(in_slots(self._machine.load[self._order]), first_item, *map(in_slots, self._grades[1:]))

    def _costs(self, slots: range, length: float) -> Floats:
        return slot_costs(self._machine, np.array(slots) * length, length).take(self._order, axis=1) - self._alone
