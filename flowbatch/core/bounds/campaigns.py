"""The Lagrangian bound of `paths.py`, for a machine with changeovers between grades.

The subproblem is the shortest path of `campaign_paths.py`. The multipliers are tuned on coarse slots, with times
rounded to the nearest. Only the last pass, on fine slots and with times rounded down, gives a bound.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Ascent
from flowbatch.core.bounds.campaign_paths import MOST_OF_A_GRADE, Labels, Steps, cheapest, extend, times_taken
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.bounds.paths import (
    FIRST_MULTIPLIERS_WORK,
    RelaxedMachine,
    first_multipliers,
    horizon_of,
    multiplier_scale,
    slot_costs,
)
from flowbatch.core.search.parameters import WORK_PER_PIECE
from flowbatch.core.ticks import Floats, Ints


class Grades(NamedTuple):
    """A `Grades` holds the items' grades, numbered from 0, and the changeover times between them.

    Each grade has at least one item. A change that is not allowed takes an infinite time.
    """

    of: Ints  # the grade of each item
    change: Floats  # [from, to]: the changeover time
    opening: Floats  # the changeover time to each grade at the start

    @property
    def usual_change(self) -> float:
        """Return a rough changeover time for each item: half the median of the changes that are allowed."""
        times = self.change[np.isfinite(self.change) & ~np.eye(len(self.change), dtype=bool)]
        return float(np.median(times)) / 2 if len(times) else 0.0


class _Stage(NamedTuple):
    """A `_Stage` is one phase of the tuning, with its own fineness of slots."""

    slots_an_item: int
    share: float  # of the work for tuning
    ascent: Ascent


# A value for which no reason is given was chosen by trial.
_STAGES = (
    _Stage(
        10, 0.5, Ascent(first_step_size=0.03, last_step_size=0.006, most_steps=1_000, fewest_steps=45, momentum=0.4)
    ),
    _Stage(
        40, 0.5, Ascent(first_step_size=0.008, last_step_size=0.0007, most_steps=1_000, fewest_steps=10, momentum=0.4)
    ),
)
_LAST_SLOTS_AN_ITEM = 400
_LABELS = 6  # for each slot and grade, while tuning
_LAST_LABELS = 12  # and in the last pass
# Work, as measured: for a step, and in each slot for an item, a pair of items of one grade, and a pair of grades.
_STEP_WORK = 40_000
_ITEM_WORK = 19
_PAIR_WORK = 0.6
_CHANGE_WORK = 2
_LAST_WORK = 3  # times as much for each slot, with its costs and more labels
_MOST_LABELS = 2_000_000  # in memory


def can_afford_campaign_bound(grades: Grades, work: int) -> bool:
    """Return whether `campaign_bounds` fits in memory, and gets anywhere with that much work."""
    items = len(grades.of)
    labels = 2 * _STAGES[-1].slots_an_item * items * len(grades.opening) * _LABELS
    return (
        np.bincount(grades.of).max() <= MOST_OF_A_GRADE and labels <= _MOST_LABELS and all(_step_counts(grades, work))
    )


def campaign_bounds(machine: RelaxedMachine, grades: Grades, work: int) -> Iterator[int]:
    """Yield 0 after each piece of the work, and then the bound. The machine's loads must leave the changeovers out."""
    relaxation = _Relaxation(machine, grades)
    multipliers = None
    for stage, steps in zip(_STAGES, _step_counts(grades, work), strict=True):
        multipliers = yield from relaxation.tune(stage, steps, multipliers)
    if multipliers is not None:
        yield from relaxation.bounds(multipliers)


def _slot_work(grades: Grades) -> int:
    """Return the work of extending the labels by one slot."""
    pairs = (np.bincount(grades.of) ** 2).sum()
    return int(_ITEM_WORK * len(grades.of) + _PAIR_WORK * pairs + _CHANGE_WORK * grades.change.size)


def _step_work(grades: Grades, stage: _Stage) -> int:
    """Return the work of one step of the ascent in this stage."""
    return _STEP_WORK + stage.slots_an_item * len(grades.of) * _slot_work(grades)


def _step_counts(grades: Grades, work: int) -> list[int]:
    """Return how many steps each stage can take, once the first multipliers and the last pass are paid for."""
    work -= len(grades.of) * (FIRST_MULTIPLIERS_WORK + _LAST_SLOTS_AN_ITEM * _LAST_WORK * _slot_work(grades))
    return [stage.ascent.steps(int(work * stage.share), _step_work(grades, stage)) for stage in _STAGES]


class _Relaxation:
    """A `_Relaxation` is the relaxed problem for one machine. Its arrays have the items sorted by grade."""

    def __init__(self, machine: RelaxedMachine, grades: Grades) -> None:
        self._machine = machine
        self._grades = grades
        self._items = len(grades.of)
        self._order = np.argsort(grades.of, kind="stable")
        self._horizon = horizon_of(machine._replace(load=machine.load + 2 * grades.usual_change))
        self._unavoidable, at_last = machine.least_costs(np.array([0, self._horizon]))[:, self._order]
        self._highest = at_last - self._unavoidable  # a higher multiplier would pay for a finish after the last slot

    def tune(self, stage: _Stage, count: int, multipliers: Floats | None) -> Generator[int, None, Floats]:
        """Take `count` steps of the ascent, yielding 0 after each piece of work, and return the best multipliers."""
        length, slots = self._slots(stage.slots_an_item)
        steps = self._in_slots(length, slots, rounding=1 / 2)
        cost = self._costs(range(slots), length)
        steps = steps._replace(load=np.maximum(1, steps.load))
        labels = Labels.empty(slots, len(steps.opening), _LABELS)
        if multipliers is None:
            load = np.maximum(1, np.rint((self._machine.load[self._order] + self._grades.usual_change) / length))
            multipliers = np.minimum(first_multipliers(cost, load.astype(np.int64)), self._highest)

        def bound_at(multipliers: Floats) -> tuple[float, Floats]:
            extend(steps, labels, 0, cost, multipliers)
            bound = cheapest(labels, slots - 1) + multipliers.sum()
            return bound, 1 - times_taken(labels, slots - 1, self._items)

        scale = multiplier_scale(multipliers, self._highest)
        work = _step_work(self._grades, stage)
        for _, best in stage.ascent.run(bound_at, multipliers, scale, self._highest, count, work):
            multipliers = best
            yield 0
        return multipliers

    def bounds(self, multipliers: Floats) -> Iterator[int]:
        """Run the last pass, yielding 0 after each piece of work and then the bound.

        If some item is shorter than a slot, there is no bound.
        """
        length, slots = self._slots(_LAST_SLOTS_AN_ITEM)
        steps = self._in_slots(length, slots, rounding=0)
        if not steps.load.all():
            return
        reach = max(steps.load.max(), steps.change[steps.change < slots].max(initial=0))
        labels = Labels.empty(int(reach) + 1, len(steps.opening), _LAST_LABELS)
        at_once = 1 + WORK_PER_PIECE // (_LAST_WORK * _slot_work(self._grades))
        for first in range(0, slots, at_once):
            cost = self._costs(range(first, min(first + at_once, slots)), length)
            extend(steps, labels, first, cost, multipliers)
            yield 0
        constant = float(multipliers.sum() + self._unavoidable.sum())
        yield rounded_up(cheapest(labels, slots - 1) + constant, self._items * constant)

    def _slots(self, slots_an_item: int) -> tuple[float, int]:
        """Return the length and the number of the slots. A length of whole ticks loses less to rounding."""
        length = max(1, round(self._horizon / (slots_an_item * self._items)))
        return float(length), math.ceil(self._horizon / length) + 1

    def _in_slots(self, length: float, slots: int, rounding: float) -> Steps:
        """Return the loads and changeovers in slots. A `rounding` of 0 rounds down, and 1/2 to the nearest."""

        def in_slots(times: Floats) -> Ints:
            return np.minimum(times / length + rounding, slots).astype(np.int64)

        first_item = np.append(0, np.cumsum(np.bincount(self._grades.of)))
        load = in_slots(self._machine.load[self._order])
        return Steps(load, first_item, in_slots(self._grades.change), in_slots(self._grades.opening))

    def _costs(self, slots: range, length: float) -> Floats:
        """Return the cost [slot, item] of finishing in these slots, beyond what the item costs on its own."""
        cost = slot_costs(self._machine, np.array(slots) * length, length)
        return cost.take(self._order, axis=1) - self._unavoidable
