"""Simulated annealing on the critical paths, for any objective under any of the rules.

A move times again only the steps that it disturbs. Each step carries the *flow* of the orders whose critical paths pass
through it, which is what a tick of its delay costs at least. So most bad moves are given up after a few steps.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, lean_kernel
from flowbatch.core.search.annealing import RandomState, acceptance_threshold, random_below
from flowbatch.core.ticks import Floats, Ints
from flowbatch.jobshop.search.edits import Log, begin_change, copy_change, mend_order, touch
from flowbatch.jobshop.search.moves import Kin, make_move
from flowbatch.jobshop.timing.shop import COMPLETION, MAKESPAN, NONE, TARDINESS, Record, Records, Shop, record
from flowbatch.jobshop.timing.timetable import (
    Solution,
    Timetable,
    is_forbidden,
    measure,
    places_missed,
    time_step_inline,
)

_STATE = record(
    "level "  # of the goal that is annealed; the goals before it must not get worse
    "aim "  # that goal's measure
    "excess "
    "critical "  # how many steps are listed as such
    "work "  # in nominal nanoseconds
    "next last "  # the positions between which there are steps to time
    "tried kept",
    "energy "
    "pace "  # ticks on the wall clock for a tick of work
    "near",  # a lateness at which an order counts as three quarters late
)
# Nominal nanoseconds, as measured
_MOVE = 600
_TIMED = 30
_SCANNED = 1
_REFRESHED = 9
_REFRESH_SHARE = 4  # the flows are brought up to date after so many times the work that this takes


class Annealing(NamedTuple):
    """An `Annealing` holds the present timetable, a copy to try moves on, and the best solution so far."""

    state: Records  # of one record
    kept: Timetable
    trial: Timetable
    log: Log
    kin: Kin
    kinds: Ints  # of move, each as often as it is to be drawn
    flow: Floats
    rates: Floats  # what a tick of each order's delay costs
    critical: Ints
    scores: Ints  # the measures of the trial, and the scores of the present timetable and of the best
    best: Ints  # its order, options and leaders

    @classmethod
    def of(cls, shop: Shop, kinds: Ints, pace: float, mean_time: float) -> "Annealing":
        """Return the arrays for annealing a shop, with no solution in them yet."""
        kept = Timetable.empty(shop)
        state = np.zeros(1, _STATE)
        state["pace"] = pace
        state["near"] = 4 * pace * mean_time
        flow = np.zeros(len(shop.steps))
        critical = np.zeros(shop.step_count, np.int64)
        scores = np.zeros((3, 4), np.int64)
        best = np.zeros((3, shop.step_count), np.int64)
        rates = np.zeros(len(shop.orders))
        return cls(
            state, kept, Timetable.empty(shop), Log.of(kept), Kin.of(shop), kinds, flow, rates, critical, scores, best
        )

    def start(self, shop: Shop, solution: Solution, level: int) -> None:
        """Start from a solution, to anneal the goal at this level."""
        self.scores[1:] = self.kept.lay_out(shop, solution)
        self.best[:] = solution[:3]
        for mine, kept in zip(self.trial, self.kept, strict=True):
            mine[:] = kept
        self.state["level"] = level
        self.state["aim"] = shop.goals[level]

    def best_solution(self) -> Solution:
        """Return the best solution since the start."""
        order, options, leaders = self.best.copy()
        excess, first, second, third = self.scores[2].tolist()
        return Solution(order, options, leaders, (excess, first, second, third))


@lean_kernel
def anneal(shop: Shop, run: Annealing, random: RandomState, temperature: float, work: int) -> None:
    """Make moves at one temperature for about that many nominal nanoseconds."""
    state = run.state[0]
    state.work = 0
    state.excess = run.scores[1, 0]
    state.energy = _energy(shop, run.kept.rows, state)
    rows = run.kept.rows
    count = len(run.kept.order)
    is_fresh = False
    refresh_at = 0
    refreshes = 0
    while state.work < work:
        if not is_fresh and state.work >= refresh_at:
            if refreshes % 16 == 0:
                _sort_by_begin(shop.steps, run.kept, run.trial)
            _find_flows(shop, run)
            refreshes += 1
            is_fresh = True
            state.work += _REFRESHED * count
            refresh_at = state.work + _REFRESH_SHARE * _REFRESHED * count
        state.work += _MOVE + 4 * len(shop.pinned)
        later = random_below(random, 2) == 0
        if state.critical == 0 or state.excess or random_below(random, 16) == 0:
            number = random_below(random, count)
        else:
            number = run.critical[random_below(random, state.critical)]
            if later and rows[number].cause == rows[number].before and rows[rows[number].before].option != NONE:
                number = rows[number].before
            else:
                later = False
            if shop.machines[rows[number].machine].capacity:
                number = _any_member(rows, random, number)
        if rows[number].before == NONE:
            continue
        begin_change(run.log)
        make_move(
            shop, run.trial, run.log, run.kin, random, run.kinds[random_below(random, len(run.kinds))], number, later
        )
        state.tried += 1
        if run.log.tally[0].touched and _is_taken(shop, run, random, acceptance_threshold(random, temperature)):
            copy_change(shop.steps, run.log, run.trial, run.kept)
            _note_score(shop, run)
            state.kept += 1
            is_fresh = False
        else:
            copy_change(shop.steps, run.log, run.kept, run.trial)


@inner_inline_kernel
def _any_member(rows: Records, random: RandomState, number: int) -> int:
    """Return a random member of a step's load."""
    leader = rows[number].leader
    member = leader
    count = 0
    while rows[member].leader == leader:
        count += 1
        if random_below(random, count) == 0:
            number = member
        member = rows[member].after
    return number


@inner_inline_kernel
def _is_taken(shop: Shop, run: Annealing, random: RandomState, threshold: float) -> bool:
    """Time the trial, and return whether it is to be kept. If so, the state holds its excess and energy."""
    state = run.state[0]
    log = run.log
    tally = log.tally[0]
    rows = run.trial.rows
    excess = state.excess
    if len(shop.pinned):
        excess += places_missed(shop, rows) - (places_missed(shop, run.kept.rows) if excess else 0)
    for index in range(tally.touched if len(shop.changeovers) > 1 else 0):
        excess += is_forbidden(shop, rows, log.touched[index]) - is_forbidden(shop, run.kept.rows, log.touched[index])
    if excess > state.excess and (state.excess == 0 or random_below(random, 20 * (excess - state.excess) ** 2)):
        return False
    if not mend_order(shop.steps, run.trial, log):
        return False
    state.next = len(rows)
    state.last = NONE
    for index in range(tally.touched):
        number = log.touched[index]
        if number != NONE and log.marks[number].stale == tally.change:
            state.next = min(state.next, run.trial.position[number])
            state.last = max(state.last, run.trial.position[number])
    # The flows say nothing until all the steps with new neighbours are timed.
    _time_on(shop, run, state.last, np.inf)
    allowed = np.inf if state.excess else threshold
    for index in range(tally.touched):
        if 0 <= run.trial.position[log.touched[index]] < state.next:
            allowed -= _least_cost(shop, run, log.touched[index])
    if allowed < 0 or not _time_on(shop, run, len(rows), allowed):
        return False
    energy = _energy(shop, rows, state)
    is_taken = state.excess > 0 or energy - state.energy <= threshold
    if is_taken or state.level:
        measure(shop, rows, run.scores[0])
    for level in range(0 if state.excess else state.level):
        if run.scores[0, shop.goals[level]] != run.scores[1, 1 + level]:
            is_taken = run.scores[0, shop.goals[level]] < run.scores[1, 1 + level]
            break
    state.work += 3 * len(shop.orders)
    if is_taken:
        state.excess = excess
        state.energy = energy
    return is_taken


@inner_kernel
def _time_on(shop: Shop, run: Annealing, until: int, allowed: float) -> bool:
    """Time the stale steps up to a position. Return False as soon as they are sure to cost more than is `allowed`."""
    state = run.state[0]
    table = run.trial
    log = run.log
    change = log.tally[0].change
    position = state.next
    last = state.last
    timed = 0
    while position <= min(last, until) and allowed >= 0:
        number = table.order[position]
        position += 1
        if log.marks[number].stale != change:
            continue
        time_step_inline(shop, table, number)
        row = table.rows[number]
        batches = shop.steps[number].last_batch - shop.steps[number].first_batch
        timed += 1 + batches
        if batches or row.end != run.kept.rows[number].end:
            following = table.rows[shop.steps[number].next].leader
            touch(log, following, True)
            touch(log, row.after, True)
            last = max(last, table.position[following], table.position[row.after])
        allowed -= _least_cost(shop, run, number)
    state.work += _TIMED * timed + _SCANNED * (position - state.next)
    state.next = position
    state.last = last
    return allowed >= 0


@inner_inline_kernel
def _least_cost(shop: Shop, run: Annealing, number: int) -> float:
    """Return what a step's new end adds to the least cost of a move, beyond what the step that it waited for did."""
    old = run.kept.rows[number]
    new = run.trial.rows[number]
    delay = new.worked - old.worked
    cost = run.flow[number] * (delay - run.trial.rows[old.cause].worked + run.kept.rows[old.cause].worked)
    order = shop.steps[number].completes
    if order != NONE and run.state[0].aim != MAKESPAN:  # here the cost is known
        lead = shop.steps[number].lead
        cost += _order_cost(shop.orders[order], run.state[0], new.end + lead) - run.rates[order] * delay
        cost -= _order_cost(shop.orders[order], run.state[0], old.end + lead)
    return cost


@inner_inline_kernel
def _order_cost(order: Record, state: Record, complete: int) -> float:
    """Return what an order adds to the energy. A late one counts less if it is nearly on time, which guides moves."""
    if state.aim == MAKESPAN or state.aim == COMPLETION:
        return float(complete)
    late = float(max(0, complete - order.due))
    if state.aim == TARDINESS or late == 0:
        return order.weight * late
    return order.weight * (1 + late / (late + state.near)) / 2


@inner_kernel
def _energy(shop: Shop, rows: Records, state: Record) -> float:
    """Return the measure that is annealed."""
    energy = 0.0
    for index in range(len(shop.orders)):
        order = shop.orders[index]
        cost = _order_cost(order, state, rows[order.last].end + shop.steps[order.last].lead)
        energy = max(energy, cost) if state.aim == MAKESPAN else energy + cost
    return energy


@inner_inline_kernel
def _note_score(shop: Shop, run: Annealing) -> None:
    """Note the score of the trial that has just been kept, and its solution if that is the best so far."""
    scores = run.scores
    scores[1, 0] = run.state[0].excess
    for level in range(3):
        scores[1, 1 + level] = scores[0, shop.goals[level]]
    level = 0
    while level < 3 and scores[1, level] == scores[2, level]:
        level += 1
    if scores[1, level] < scores[2, level]:
        for level in range(4):
            scores[2, level] = scores[1, level]
        for number in range(len(run.kept.order)):
            run.best[0, number] = run.kept.order[number]
            run.best[1, number] = run.kept.rows[number].option
            run.best[2, number] = run.kept.rows[number].leader
        run.state[0].work += 2 * len(run.kept.order)


@inner_inline_kernel
def _find_flows(shop: Shop, run: Annealing) -> None:
    """Work out each step's flow, and list the steps with a flow that a move could bring forward."""
    state = run.state[0]
    rows = run.kept.rows
    for number in range(len(run.flow)):
        run.flow[number] = 0
    is_open = True
    for index in range(len(shop.orders)):
        order = shop.orders[index]
        complete = rows[order.last].end + shop.steps[order.last].lead
        rate = 1.0
        if state.aim == MAKESPAN:
            rate = 1.0 if is_open and complete >= state.energy else 0.0
            is_open = is_open and rate == 0
        elif state.aim != COMPLETION:
            rate = _order_cost(order, state, complete) / max(1, complete - order.due)
        run.rates[index] = rate * state.pace
        run.flow[order.last] = rate * state.pace
    critical = 0
    for position in range(len(run.kept.order) - 1, -1, -1):
        number = run.kept.order[position]
        row = rows[number]
        if run.flow[number] > 0:
            run.flow[row.cause] += run.flow[number]
            has_choice = shop.steps[number].end_option - shop.steps[number].first_option > 1
            run.critical[critical] = number
            critical += has_choice or row.cause == row.before or shop.machines[row.machine].capacity > 0
    state.critical = critical


@inner_inline_kernel
def _sort_by_begin(steps: Records, kept: Timetable, trial: Timetable) -> None:
    """Sort both timetables' order by the steps' begins, as far as it stays valid. Moves then disturb less of it."""
    rows = kept.rows
    for end in range(1, len(kept.order)):
        number = kept.order[end]
        position = end
        while position > 0:
            other = kept.order[position - 1]
            if rows[other].begin <= rows[number].begin or rows[steps[other].next].leader == number:
                break
            kept.order[position] = other
            position -= 1
        kept.order[position] = number
    for position in range(len(kept.order)):
        number = kept.order[position]
        trial.order[position] = number
        kept.position[number] = position
        trial.position[number] = position
