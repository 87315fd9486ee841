import itertools
from functools import cache

import numpy as np
import pytest

from flowbatch.core.bounds.campaign_paths import Labels, Steps, cheapest, extend, times_taken
from flowbatch.core.bounds.campaigns import Grades, campaign_bounds, can_afford_campaign_bound
from flowbatch.core.bounds.paths import RelaxedMachine
from flowbatch.core.search.parameters import WORK_PER_SECOND

SLOTS, GRADE_OF = 30, (0, 0, 0, 0, 1, 1, 2)


def random_subproblem(seed):
    random = np.random.default_rng(seed)
    steps = Steps(
        random.integers(1, 5, 7), np.array([0, 4, 6, 7]), random.integers(0, 7, (3, 3)), random.integers(0, 4, 3)
    )
    return steps, np.sort(random.uniform(0, 9, (SLOTS, 7)), axis=0), random.uniform(0, 10, 7)


def by_recursion(steps, cost, multipliers):
    @cache
    def onwards(slot, grade, taken):
        best = 0.0
        for item, its in enumerate(GRADE_OF):
            change = steps.opening[its] if grade is None else 0 if its == grade else steps.change[grade, its]
            if (end := slot + change + steps.load[item]) < SLOTS and item not in taken:
                campaign = (taken if its == grade else frozenset()) | {item}
                best = min(best, cost[end, item] - multipliers[item] + onwards(end, its, campaign))
        return best

    return onwards(0, None, frozenset())


def by_labels(steps, cost, multipliers, rows, width):
    labels = Labels.empty(rows, 3, width)
    for first in range(0, SLOTS, 7):
        extend(steps, labels, first, cost[first : first + 7], multipliers)
    return labels


def test_enough_labels_find_the_cheapest_path_and_fewer_stay_below_it():
    met = below = 0
    for seed in range(60):
        subproblem = random_subproblem(seed)
        true, ample, few = (
            by_recursion(*subproblem),
            by_labels(*subproblem, SLOTS, 16),
            by_labels(*subproblem, SLOTS, 1),
        )
        assert cheapest(few, SLOTS - 1) - 1e-9 <= cheapest(ample, SLOTS - 1) <= true + 1e-9, seed
        met += cheapest(ample, SLOTS - 1) == pytest.approx(true)
        below += cheapest(few, SLOTS - 1) < true - 1e-9
    assert (met, below > 10) == (60, True)


def test_a_ring_buffer_of_rows_gives_the_same():
    for seed in range(30):
        subproblem = random_subproblem(seed)
        assert cheapest(by_labels(*subproblem, 7, 3), SLOTS - 1) == cheapest(
            by_labels(*subproblem, SLOTS, 3), SLOTS - 1
        ), seed


def test_the_items_taken_are_those_that_the_cheapest_path_pays_for():
    for seed in range(30):
        steps, cost, multipliers = random_subproblem(seed)
        labels = by_labels(steps, cost * 0, multipliers - 3, SLOTS, 3)
        assert times_taken(labels, SLOTS - 1, 7) @ (3 - multipliers) == pytest.approx(cheapest(labels, SLOTS - 1)), seed


@pytest.mark.parametrize("scale", [1, 997])
def test_the_bound_never_passes_the_optimum_and_mostly_meets_it(scale):
    """At the larger scale, a slot holds many ticks."""
    bounds = optima = feasible = 0
    for seed in range(30):
        random, count = np.random.default_rng(seed), 2 + seed % 5
        load, release, due = (scale * random.integers(low, top, count) for low, top in ((1, 9), (0, 15), (0, 30)))
        weight, of = random.integers(0, 5, count), np.unique(random.integers(0, 3, count), return_inverse=True)[1]
        change = scale * random.choice([0, 1, 5, 12, np.inf], (of.max() + 2, of.max() + 1))  # the last row opens
        np.fill_diagonal(change, 0)
        costs = []
        for order in itertools.permutations(range(count)):
            ends = [0]
            for grade, item in zip((-1, *of[list(order)]), order, strict=False):
                ends.append(max(ends[-1] + change[grade, of[item]], release[item]) + load[item])
            if ends[-1] < np.inf:
                costs.append(weight[list(order)] @ np.maximum(0, ends[1:] - due[list(order)]))
        machine = RelaxedMachine(load * 1.0, (release + load) * 1.0, lambda ends: weight * np.maximum(0, ends - due))  # noqa: B023
        bound = max(campaign_bounds(machine, Grades(of, change[:-1], change[-1]), WORK_PER_SECOND // 40))
        if costs:
            assert bound <= min(costs), seed
            bounds, optima = bounds + bound, optima + min(costs)
            feasible += 1
    assert feasible >= 20
    assert optima > 0
    assert bounds >= 0.75 * optima


def test_a_grade_with_more_items_than_there_are_bits_gets_no_such_bound():
    def grades(count):
        return Grades(np.array([0] * count + [1]), np.ones((2, 2)), np.zeros(2))

    assert can_afford_campaign_bound(grades(62), 100 * WORK_PER_SECOND)
    assert not can_afford_campaign_bound(grades(63), 100 * WORK_PER_SECOND)
