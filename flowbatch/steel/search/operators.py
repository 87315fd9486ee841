"""The ways to improve the best order, or to raise its bound.

An operator that returns `Work` knows nothing of the time limit. It pauses between pieces of work, and whoever runs it
may leave it at any pause.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.search.annealing import Dice, dice_from
from flowbatch.core.search.threads import island_count, side_by_side
from flowbatch.steel.bounds.blends import tardiness_bounds
from flowbatch.steel.bounds.leads import Leads
from flowbatch.steel.bounds.tours import Tours
from flowbatch.steel.gilmore_gomory import best_tour
from flowbatch.steel.rules.allowed import walked_order
from flowbatch.steel.search.anneal import anneal, time_a_heat
from flowbatch.steel.search.best import Best
from flowbatch.steel.search.branch_and_bound import search_subsets
from flowbatch.steel.search.levelling import level
from flowbatch.steel.search.mending import mend
from flowbatch.steel.search.parameters import (
    END_TRYING,
    LEAD_FLOW,
    LEVELLING,
    MENDING,
    PLAIN_ANNEALING,
    RETOURING,
    SPLIT_CLIMBING,
)
from flowbatch.steel.search.retour import least_heads, retour

Work = Iterator[None]


def improve_tour(best: Best, tours: Tours, tries: int, random: np.random.Generator) -> Work:
    """Reorder all the lots at once, again and again, going on from each order that is no worse."""
    held = best.offer(tours.order)
    for try_ in range(tries):
        yield
        order = retour(tours.matrices, tours.order, RETOURING.kicks(try_), random)
        if (result := best.offer(order)) <= held:
            tours.order = order
            held = result


def anneal_plain_line(best: Best, tours: Tours, steps: int, random: np.random.Generator) -> Work:
    """In each lane, one annealing run from the best order. Retouring then goes on from the best order too."""
    yield
    line = best.line
    steps = PLAIN_ANNEALING.steps(line, steps)
    heats = [time_a_heat(line) * PLAIN_ANNEALING.temperature(len(line), island) for island in range(island_count())]
    islands = [
        anneal(line, tours.matrices, best.order, best.least_makespan, hot, steps, dice_from(random)) for hot in heats
    ]
    for results in side_by_side(islands):
        order, makespan = min(results, key=lambda result: result[1])
        if makespan < best.score.makespan:
            best.offer(order)
        yield
    tours.order = best.order


def avoid_forbidden_changes(best: Best, budget: Budget, random: np.random.Generator, dice: Dice) -> Work:
    """Walk through the grades, and mend what the pins then break. If no walk exists, only look for a close order."""
    order, best.walk = walked_order(best.line, budget)
    if order is not None and not best.offer(order).breaches:
        return
    briefly = best.walk.impossible or best.line.constraints.limited or len(best.line) <= MENDING.few_lots
    chunks = len(MENDING.temperatures) if briefly else MENDING.chunks(budget.time_limit)
    for mended in islice(mend(best.line, best.rules, best.order if order is None else order, random, dice), chunks):
        best.offer(mended)
        yield


def raise_tardiness_bound(best: Best, tours: Tours, work: int) -> Work:
    for bounds in side_by_side(tardiness_bounds(best.line, tours.matrices, best.score.makespan, work)):
        best.raise_bound(max(bounds))
        yield


def raise_split_bound(best: Best, tours: Tours, tries: int, random: np.random.Generator) -> Work:
    """Climb on how each lot's slack is split; every split gives a bound. For a plain line."""
    slack = tours.matrices.slack
    changes = 1 + len(slack) // SPLIT_CLIMBING.lots_a_change
    for _ in range(tries):
        yield
        split = tours.split.copy()
        lots = random.integers(len(slack), size=changes)
        # About two draws in three fall outside the slack, and so try all of it or none.
        split[lots] = np.clip(random.integers(-slack[lots], 2 * slack[lots] + 1), 0, slack[lots])
        if (bound := tours.matrices.split_tour(split)[1]) >= tours.bound:
            tours.split = split
            tours.bound = bound
            best.raise_bound(bound)


def follow_leads(best: Best, tours: Tours, flows: Iterator[Leads], random: np.random.Generator) -> Work:
    """Take one more of the best flows, which gives a bound, and a tour to go on from. For a plain line."""
    if leads := next(flows, None):
        best.raise_bound(leads.bound)
        tours.order = best_tour(leads.heads, leads.heads + tours.matrices.gain)[0]
        tours.prices = leads.prices
        yield from improve_tour(best, tours, LEAD_FLOW.tries, random)
    tours.order = best.order


def level_leads(best: Best, tours: Tours, steps: int, random: np.random.Generator) -> Work:
    """In each lane, one run from the best order's leads. Retouring then goes on from the runs' best tour."""
    yield
    heads = least_heads(tours.matrices, best.order)
    least = math.inf
    islands = [
        level(tours.matrices, heads, LEVELLING.temperature(island), steps, dice_from(random))
        for island in range(island_count())
    ]
    for results in side_by_side(islands):
        order, makespan = min(results, key=lambda result: result[1])
        if makespan <= least:
            tours.order = order
            least = makespan
            best.offer(order)
        yield
    yield from improve_tour(best, tours, LEVELLING.tries, random)
    tours.order = best.order


def try_each_end(best: Best, tours: Tours) -> Work:
    """Branch on the last lot, and where that does not rule it out, on the first lot too. For a plain line."""
    count = len(best.line)
    least = best.score.makespan
    spare = END_TRYING.spare_tours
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
    outcome = search_subsets(
        best.line, best.rules, tours.matrices, tours.split, best.score, width, budget, tours.prices
    )
    if outcome.moves is not None:
        best.offer(np.array(outcome.moves))
    best.exhausted = outcome.complete
    best.raise_bound(outcome.lower_bound)
