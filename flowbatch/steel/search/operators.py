"""The operators of the search: each improves the best order, or raises its bound.

An operator that returns `Work` knows nothing of the time limit. It pauses between pieces of work, and whoever runs it
may leave it at any pause.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.search.annealing import RandomState, random_state_from
from flowbatch.core.search.threads import island_count, side_by_side
from flowbatch.steel.bounds.blends import tardiness_bounds
from flowbatch.steel.bounds.leads import Leads
from flowbatch.steel.bounds.tours import Tours
from flowbatch.steel.gilmore_gomory import best_tour
from flowbatch.steel.rules.allowed import allowed_order
from flowbatch.steel.search.branch_and_bound import search_subsets
from flowbatch.steel.search.incumbent import Incumbent
from flowbatch.steel.search.lead_annealing import anneal_leads
from flowbatch.steel.search.parameters import (
    END_TRYING,
    LEAD_ANNEALING,
    LEAD_FLOW,
    PLAIN_ANNEALING,
    REPAIR,
    RETOURING,
    SPLIT_CLIMBING,
)
from flowbatch.steel.search.plain_annealing import anneal, mean_heat_time
from flowbatch.steel.search.repair import repair
from flowbatch.steel.search.retour import least_heads, retour

Work = Iterator[None]


def improve_tour(best: Incumbent, tours: Tours, tries: int, random: np.random.Generator) -> Work:
    """Call `retour` `tries` times, going on from each order that is no worse."""
    current = best.offer(tours.order)
    for try_ in range(tries):
        yield
        order = retour(tours.matrices, tours.order, RETOURING.kicks(try_), random)
        result = best.offer(order)
        if result <= current:
            tours.order = order
            current = result


def anneal_plain_line(best: Incumbent, tours: Tours, steps: int, random: np.random.Generator) -> Work:
    """Anneal the best order once on each thread. `improve_tour` then goes on from the best order too."""
    yield
    line = best.line
    steps = PLAIN_ANNEALING.steps(line, steps)
    temperatures = [
        mean_heat_time(line) * PLAIN_ANNEALING.temperature(len(line), island) for island in range(island_count())
    ]
    islands = [
        anneal(line, tours.matrices, best.order, best.least_makespan, temperature, steps, random_state_from(random))
        for temperature in temperatures
    ]
    for results in side_by_side(islands):
        order, makespan = min(results, key=lambda result: result[1])
        if makespan < best.score.makespan:
            best.offer(order)
        yield
    tours.order = best.order


def avoid_forbidden_changes(
    best: Incumbent, budget: Budget, random: np.random.Generator, random_state: RandomState
) -> Work:
    """Find an order with allowed changes of grade only, and repair what the pins then break.

    If no such order exists, only look briefly for a close one, to show in the refusal.
    """
    order, best.walk = allowed_order(best.line, budget)
    if order is not None and not best.offer(order).breaches:
        return
    briefly = best.walk.impossible or best.line.constraints.limited or len(best.line) <= REPAIR.few_lots
    chunks = len(REPAIR.temperatures) if briefly else REPAIR.chunks(budget.time_limit)
    start = best.order if order is None else order
    for repaired in islice(repair(best.line, best.rules, start, random, random_state), chunks):
        best.offer(repaired)
        yield


def raise_tardiness_bound(best: Incumbent, tours: Tours, work: int) -> Work:
    """Compute the one-machine bounds on the tardiness side by side, with this much `work` for each."""
    for bounds in side_by_side(tardiness_bounds(best.line, tours.matrices, best.score.makespan, work)):
        best.raise_bound(max(bounds))
        yield


def raise_split_bound(best: Incumbent, tours: Tours, tries: int, random: np.random.Generator) -> Work:
    """Raise a plain line's bound by hill climbing on how each lot's slack is split. Every split gives a bound."""
    slack = tours.matrices.slack
    changes = 1 + len(slack) // SPLIT_CLIMBING.lots_a_change
    for _ in range(tries):
        yield
        split = tours.split.copy()
        lots = random.integers(len(slack), size=changes)
        # About two draws in three fall outside the slack, and so try all of it or none.
        split[lots] = np.clip(random.integers(-slack[lots], 2 * slack[lots] + 1), 0, slack[lots])
        _, bound = tours.matrices.split_tour(split)
        if bound >= tours.bound:
            tours.split = split
            tours.bound = bound
            best.raise_bound(bound)


def follow_leads(best: Incumbent, tours: Tours, flows: Iterator[Leads], random: np.random.Generator) -> Work:
    """Take the next optimal flow of a plain line's linear program, for its bound and for a tour to improve."""
    leads = next(flows, None)
    if leads is not None:
        best.raise_bound(leads.bound)
        tours.order = best_tour(leads.heads, leads.heads + tours.matrices.gain)[0]
        tours.prices = leads.prices
        yield from improve_tour(best, tours, LEAD_FLOW.tries, random)
    tours.order = best.order


def improve_leads(best: Incumbent, tours: Tours, steps: int, random: np.random.Generator) -> Work:
    """Anneal the best order's leads once on each thread, and then improve the best tour that those runs gave."""
    yield
    heads = least_heads(tours.matrices, best.order)
    least = math.inf
    islands = [
        anneal_leads(tours.matrices, heads, LEAD_ANNEALING.temperature(island), steps, random_state_from(random))
        for island in range(island_count())
    ]
    for results in side_by_side(islands):
        order, makespan = min(results, key=lambda result: result[1])
        if makespan <= least:
            tours.order = order
            least = makespan
            best.offer(order)
        yield
    yield from improve_tour(best, tours, LEAD_ANNEALING.tries, random)
    tours.order = best.order


def try_each_end(best: Incumbent, tours: Tours) -> Work:
    """Raise a plain line's bound by solving a tour for each choice of the last lot.

    Where that does not rule the lot out, it tries each first lot too, as long as spare tours are left.
    """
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


def branch(best: Incumbent, tours: Tours, width: int, budget: Budget) -> None:
    """Run branch and bound, keeping `width` labels a step. If none had to be dropped, the best order is proved."""
    outcome = search_subsets(
        best.line, best.rules, tours.matrices, tours.split, best.score, width, budget, tours.prices
    )
    if outcome.moves is not None:
        best.offer(np.array(outcome.moves))
    best.exhausted = outcome.complete
    best.raise_bound(outcome.lower_bound)
