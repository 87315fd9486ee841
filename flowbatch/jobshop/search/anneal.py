"""Simulated annealing on the critical paths, for any objective under any of the rules.

A move times again only the steps that it disturbs, and most bad ones are given up after a few, by their flows. A plan
that breaks pins or forbidden changeovers is mended first, and none is broken after that.
"""

import numpy as np

from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, lean_kernel
from flowbatch.core.search.annealing import RandomState, acceptance_threshold, random_below
from flowbatch.jobshop.search.edits import begin_change, copy_change, mend_order, touch
from flowbatch.jobshop.search.flows import Annealing, energy_of, find_flows, least_cost
from flowbatch.jobshop.search.moves import make_move
from flowbatch.jobshop.timing.sequences import is_forbidden, measure, places_missed
from flowbatch.jobshop.timing.shop import NONE, Records, Shop
from flowbatch.jobshop.timing.timetable import Timetable, time_step_inline

# Nominal nanoseconds, as measured
_MOVE = 450
_TIMED = 28
_TOUCHED = 14
_REORDERED = 8
_SCANNED = 2
_REFRESHED = 9
_REFRESH_SHARE = 4  # the flows are brought up to date after so many times the work that this takes


@lean_kernel
def anneal(shop: Shop, run: Annealing, random: RandomState, temperature: float, work: int) -> None:
    """Make moves at one temperature for about that many nominal nanoseconds."""
    state = run.state[0]
    state.work = 0
    state.excess = run.scores[1, 0]
    state.energy = energy_of(shop, run.kept.rows, state)
    rows = run.kept.rows
    count = len(run.kept.order)
    move_work = _MOVE
    for index in range(len(shop.pinned)):
        move_work += _SCANNED * (1 + shop.steps[shop.pinned[index]].place)
    is_fresh = False
    refresh_at = 0
    refreshes = 0
    while state.work < work:
        if not is_fresh and state.work >= refresh_at:
            if refreshes % 16 == 0:
                state.work += _REORDERED * _sort_by_begin(shop.steps, run.kept, run.trial)
            find_flows(shop, run)
            refreshes += 1
            is_fresh = True
            state.work += _REFRESHED * count
            refresh_at = state.work + _REFRESH_SHARE * _REFRESHED * count
        state.work += move_work
        later = random_below(random, 2) == 0
        if state.excess:
            number = random_below(random, count)
            if len(shop.pinned) and random_below(random, 4) == 0:
                number = shop.pinned[random_below(random, len(shop.pinned))]
        elif state.critical == 0 or random_below(random, 16) == 0:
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
        if run.log.tally[0].touched and _is_taken(shop, run, random, acceptance_threshold(random, temperature)):
            copy_change(shop.steps, run.log, run.trial, run.kept)
            _note_score(shop, run)
            is_fresh = False
        else:
            copy_change(shop.steps, run.log, run.kept, run.trial)
        state.work += _TOUCHED * run.log.tally[0].touched + _REORDERED * run.log.tally[0].scanned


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
            allowed -= least_cost(shop, run, log.touched[index])
    if allowed < 0 or not _time_on(shop, run, len(rows), allowed):
        return False
    energy = energy_of(shop, rows, state)
    is_taken = excess != state.excess or energy - state.energy <= threshold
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
        allowed -= least_cost(shop, run, number)
    state.work += _TIMED * timed + _SCANNED * (position - state.next)
    state.next = position
    state.last = last
    return allowed >= 0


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
def _sort_by_begin(steps: Records, kept: Timetable, trial: Timetable) -> int:
    """Sort both timetables' order by the steps' begins, as far as it stays valid, and return the swaps made.

    Moves then disturb less of the order.
    """
    swaps = 0
    rows = kept.rows
    for end in range(1, len(kept.order)):
        number = kept.order[end]
        position = end
        while position > 0:
            other = kept.order[position - 1]
            waits_for_it = rows[number].before == other or rows[steps[other].next].leader == number
            if waits_for_it or rows[other].begin <= rows[number].begin:
                break
            kept.order[position] = other
            position -= 1
        kept.order[position] = number
        swaps += end - position
    for position in range(len(kept.order)):
        number = kept.order[position]
        trial.order[position] = number
        kept.position[number] = position
        trial.position[number] = position
    return swaps
