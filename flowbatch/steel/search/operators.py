"""The ways to improve the best order, or to raise its bound.

An operator that returns `Work` knows nothing of the time limit. It pauses between pieces of work, and whoever runs it
may leave it at any pause.
"""

from collections.abc import Iterator

import numpy as np

from flowbatch.core.annealing import Dice
from flowbatch.core.budget import Budget
from flowbatch.steel.line import HEATS, P1, P2, Line
from flowbatch.steel.search.anneal import anneal
from flowbatch.steel.search.anneal_rules import anneal_rules
from flowbatch.steel.search.best import Best
from flowbatch.steel.search.parameters import (
    ANNEALING_UNDER_RULES,
    END_TRYING,
    PLAIN_ANNEALING,
    RETOURING,
    SPLIT_CLIMBING,
)
from flowbatch.steel.search.retour import retour
from flowbatch.steel.search.subsets import search_subsets
from flowbatch.steel.search.tours import Tours

Work = Iterator[None]


def improve_tour(best: Best, tours: Tours, tries: int, random: np.random.Generator) -> Work:
    """Reorder all the lots at once, again and again, going on from each order that is no worse."""
    held = best.offer(tours.order)
    for try_ in range(tries):
        yield
        order = retour(tours.matrices, tours.order, RETOURING.kicks(try_), random)
        if (result := best.offer(order)) <= held:
            tours.order, held = order, result


def anneal_plain_line(best: Best, tours: Tours, steps: int, round_: int, dice: Dice) -> Work:
    """One annealing run from the best order. Retouring then goes on from the best order too."""
    yield
    line = best.line
    hot = _time_a_heat(line) * PLAIN_ANNEALING.temperature(round_)
    if line.all_long:
        steps //= PLAIN_ANNEALING.long_lots_divisor
    for order, makespan in anneal(line, best.order, best.least_makespan, hot, steps, dice):
        if makespan < best.score.makespan:
            best.offer(order)
        yield
    tours.order = best.order


def anneal_under_rules(best: Best, steps: int, round_: int, dice: Dice) -> Work:
    """One annealing run from the best order, for a line with due dates, releases, changeovers, downtime or pins."""
    yield
    line = best.line
    scale = _time_a_heat(line)
    if line.by_tardiness or line.stops.any:  # here a move can cost a whole lot's time
        scale *= float(line.lots[:, HEATS].mean())
    hot = scale * ANNEALING_UNDER_RULES.temperature(round_) * ANNEALING_UNDER_RULES.share(steps, len(line))
    for order in anneal_rules(line, best.rules, best.order, hot, steps, dice):
        best.offer(order)
        yield


def raise_split_bound(best: Best, tours: Tours, tries: int, random: np.random.Generator) -> Work:
    """Climb on how each lot's slack is split; every split gives a bound. For a plain line."""
    slack = tours.matrices.slack
    changes = 1 + len(slack) // SPLIT_CLIMBING.lots_a_change
    for _ in range(tries):
        yield
        split, lots = tours.split.copy(), random.integers(len(slack), size=changes)
        # About two draws in three fall outside the slack, and so try all of it or none.
        split[lots] = np.clip(random.integers(-slack[lots], 2 * slack[lots] + 1), 0, slack[lots])
        if (bound := tours.matrices.split_tour(split)[1]) >= tours.bound:
            tours.split, tours.bound = split, bound
            best.raise_bound(bound)


def try_each_end(best: Best, tours: Tours) -> Work:
    """Branch on the last lot, and where that does not rule it out, on the first lot too. For a plain line."""
    count, least, spare = len(best.line), best.score.makespan, END_TRYING.spare_tours
    for last in range(count):
        yield
        found = [tours.matrices.tour_between(tours.split, None, last)]
        if found[0][1] < least and spare >= count:
            spare -= count
            found = [tours.matrices.tour_between(tours.split, first, last) for first in range(count) if first != last]
        order, bound = min(found, key=lambda tour: tour[1])
        best.offer(order)
        least = min(least, bound)
        if least <= best.least_makespan:
            return
    best.raise_bound(least)


def branch(best: Best, tours: Tours, width: int, budget: Budget) -> None:
    """Search the sets of lots, keeping `width` labels a step. If none is cut, the best order is proved."""
    outcome = search_subsets(best.line, best.rules, tours.matrices, tours.split, best.score, width, budget)
    if outcome.moves is not None:
        best.offer(np.array(outcome.moves))
    best.exhausted = outcome.complete
    best.raise_bound(outcome.lower_bound)


def _time_a_heat(line: Line) -> float:
    return max(1.0, float(line.lots[:, P1 : P2 + 1].mean()))
