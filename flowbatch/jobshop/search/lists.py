"""Simulated annealing on a list of all steps, for lateness in a plain shop without assemblies.

Each machine takes its steps in the list's order. Any list that keeps the routes is a plan, and timing it takes one pass
without a branch. In a shop of some hundred steps that is several times quicker than following what a move disturbs.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, lean_kernel, unsigned
from flowbatch.core.search.annealing import RandomState, acceptance_threshold, random_below
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.timing.shop import LATE_ORDERS, NONE, Records, Shop, record
from flowbatch.jobshop.timing.timetable import Solution

# An entry's `order` and `machine` are indexes into one array of the times at which each is free.
_ENTRY = np.dtype(
    [(name, np.uint32) for name in ("step", "option", "order", "machine")] + [("time", np.int64), ("lead", np.int64)]
)
_STATE = record(
    "critical "  # how many steps hold up a critical one on their machine
    "stamp "  # of the marks that the present move makes
    "low high "  # the positions between which it changes the list
    "best",
    "near",
)
_WHOLE_ORDERS = 15  # per cent of the moves
_BLOCK = 32  # entries between two saved states of the timing
# Nominal nanoseconds, as measured
_MOVE = 220
_TIMED = 1
_REFRESHED = 11
_REFRESH_AFTER = 12  # moves, at the soonest


class ListAnnealing(NamedTuple):
    """A `ListAnnealing` holds the present list, a copy to try moves on, and the best list so far."""

    state: Records  # of one record
    entries: Records  # one for each option
    lists: Records  # the present one, the trial, spare room, and the best
    free: Ints  # when each order and machine is free before each block of the list, and then during a pass
    marks: Ints
    by_step: Ints  # each step's position, its begin, and room for the critical ones

    @classmethod
    def of(cls, shop: Shop, near: float) -> "ListAnnealing":
        """Return the arrays for a shop. Under late orders, one that is `near` late counts as three quarters of one."""
        steps = shop.steps[shop.options["step"]]
        entries = np.zeros(len(shop.options), _ENTRY)
        entries["step"] = shop.options["step"]
        entries["option"] = np.arange(len(entries))
        entries["order"] = steps["order"]
        is_outside = shop.options["machine"] == len(shop.machines) - 1
        entries["machine"] = np.where(is_outside, steps["order"], len(shop.orders) + shop.options["machine"])
        entries["time"] = shop.options["time"] + shop.options["setup"]
        entries["lead"] = steps["lead"]
        free = np.zeros((shop.step_count // _BLOCK + 2, len(shop.orders) + len(shop.machines)), np.int64)
        free[0, : len(shop.orders)] = shop.steps["release"][shop.orders["first"]]
        state = np.zeros(1, _STATE)
        state["near"] = near
        lists = np.zeros((4, shop.step_count), _ENTRY)
        return cls(state, entries, lists, free, np.zeros_like(free[0]), np.zeros((3, shop.step_count), np.int64))

    def start(self, solution: Solution, value: int) -> None:
        """Start from a solution of that value."""
        self.lists[:] = self.entries[solution.options[solution.order]]
        self.state["best"] = value

    def best_solution(self) -> Solution:
        """Return the best solution since the start, without its score."""
        order = self.lists[3]["step"].astype(np.int64)
        return Solution(order, self.lists[3]["option"][np.argsort(order)].astype(np.int64), np.arange(len(order)))


@lean_kernel
def anneal_list(shop: Shop, run: ListAnnealing, random: RandomState, temperature: float, most_work: int) -> int:
    """Make moves at one temperature for about that many nominal nanoseconds. Return the best value so far."""
    state = run.state[0]
    kept = run.lists[0]
    trial = run.lists[1]
    count = len(kept)
    counts_orders = shop.goals[0] == LATE_ORDERS
    work = 0
    changed_from = 0  # the first position at which the list has changed since the saved states
    moves = _REFRESH_AFTER
    energy = np.inf
    while work < most_work:
        if changed_from < count and moves >= _REFRESH_AFTER:
            _refresh(shop.orders, run)
            work += _REFRESHED * count
            changed_from = count
            moves = 0
        moves += 1
        state.low = state.high = 0
        if energy < np.inf:
            _move(shop.steps, shop.orders, run, random)
        block = min(state.low, changed_from) // _BLOCK
        free = run.free[-1]
        for index in range(len(free)):
            free[index] = run.free[block, index]
        for position in range(block * _BLOCK, count):
            entry = trial[unsigned(position)]
            end = max(free[entry.order], free[entry.machine]) + entry.time
            free[entry.machine] = end
            free[entry.order] = end + entry.lead
        work += _MOVE + _TIMED * (count - block * _BLOCK + len(free) + 3 * (state.high - state.low))
        value = 0
        nearness = 0.0
        for index in range(len(shop.orders)):
            late = max(0, free[index] - shop.orders[index].due)
            value += shop.orders[index].weight * (min(1, late) if counts_orders else late)
            if counts_orders and late:
                nearness += shop.orders[index].weight * state.near / (late + state.near) / 2
        rise = value - nearness - energy
        if rise > 0 and (rise > 12 * temperature or rise > acceptance_threshold(random, temperature)):
            _copy(kept, trial, state.low, state.high + 1)
            continue
        energy = value - nearness
        changed_from = min(changed_from, state.low)
        _copy(trial, kept, state.low, state.high + 1)
        for position in range(state.low, state.high + 1):
            run.by_step[0, kept[position].step] = position
        if value < state.best:
            state.best = value
            _copy(kept, run.lists[3], 0, count)
    return state.best


@inner_inline_kernel
def _copy(source: Records, target: Records, first: int, end: int) -> None:
    """Copy the entries from `first` up to `end` from one list to another."""
    for position in range(first, end):
        target[unsigned(position)] = source[unsigned(position)]


@inner_inline_kernel
def _refresh(orders: Records, run: ListAnnealing) -> None:
    """Sort the list by the steps' begins, save the states of its timing, and list the steps on critical paths."""
    kept = run.lists[0]
    trial = run.lists[1]
    begins = run.by_step[1]
    free = run.free[-1]
    for index in range(len(free)):
        free[index] = run.free[0, index]
    for end in range(len(kept)):
        entry = trial[unsigned(end)]
        begin = max(free[entry.order], free[entry.machine])
        free[entry.machine] = begin + entry.time
        free[entry.order] = begin + entry.time + entry.lead
        position = end
        while position > 0 and begins[unsigned(position - 1)] > begin:
            begins[unsigned(position)] = begins[unsigned(position - 1)]
            kept[unsigned(position)] = kept[unsigned(position - 1)]
            position -= 1
        begins[unsigned(position)] = begin
        kept[unsigned(position)] = entry
    # Going back through the list, `free` holds the time at which a critical step needs each order and machine.
    for index in range(len(free)):
        if index >= len(orders) or free[index] <= orders[index].due:
            free[index] = NONE
    critical = 0
    for position in range(len(kept) - 1, -1, -1):
        entry = kept[unsigned(position)]
        begin = begins[unsigned(position)]
        holds_up_machine = free[entry.machine] == begin + entry.time
        is_critical = holds_up_machine | (free[entry.order] == begin + entry.time + entry.lead)
        run.by_step[2, unsigned(critical)] = entry.step
        critical += holds_up_machine
        free[entry.machine] = free[entry.order] = begin if is_critical else NONE
    run.state[0].critical = critical
    for index in range(len(free)):
        free[index] = run.free[0, index]
    for position in range(len(kept)):
        if position % _BLOCK == 0:
            for index in range(len(free)):
                run.free[position // _BLOCK, index] = free[index]
        entry = kept[unsigned(position)]
        trial[unsigned(position)] = entry
        run.by_step[0, entry.step] = position
        free[entry.machine] = begins[unsigned(position)] + entry.time
        free[entry.order] = begins[unsigned(position)] + entry.time + entry.lead


@inner_inline_kernel
def _move(steps: Records, orders: Records, run: ListAnnealing, random: RandomState) -> None:
    """Change the trial around a step that holds up a critical one, or now and then around any step."""
    state = run.state[0]
    trial = run.lists[1]
    count = len(trial)
    if state.critical and random_below(random, 16):
        position = run.by_step[0, run.by_step[2, random_below(random, state.critical)]]
    else:
        position = random_below(random, count)
    machine = trial[position].machine
    direction = 2 * random_below(random, 2) - 1
    if direction < 0:  # the step that it holds up comes forward instead
        following = _next_on(trial, machine, position, 1)
        position = position if following == NONE else following
    step = steps[trial[position].step]
    state.low = state.high = position
    choices = step.end_option - step.first_option
    if choices > 1 and random_below(random, 2):
        trial[position] = run.entries[step.first_option + random_below(random, choices)]
        machine = trial[position].machine
        if random_below(random, 2):
            return
    target = position
    while target == position or random_below(random, 8) < 3:
        following = _next_on(trial, machine, target, direction)
        if following == NONE:
            break
        target = following
    if random_below(random, 100) >= _WHOLE_ORDERS:
        _drag(run, position, target, direction, random_below(random, 4) > 0)
        return
    # The order's steps on that side, or all of them, move as far.
    order = orders[step.order]
    distance = abs(target - position) + random_below(random, 1 + count // 2 ** (1 + random_below(random, 4)))
    number = order.last if direction > 0 else order.first
    last = int(trial[position].step) if random_below(random, 2) else order.first + order.last - number
    limit = count if direction > 0 else NONE
    while (last - number) * direction <= 0:
        position = run.by_step[0, number]
        limit = position + direction * min(distance, abs(limit - position) - 1)
        _drag(run, position, limit, direction, False)
        number -= direction


@inner_kernel
def _next_on(entries: Records, machine: int, position: int, direction: int) -> int:
    """Return the next position in that direction of a step on the machine, or NONE."""
    position += direction
    while 0 <= position < len(entries):
        if entries[unsigned(position)].machine == machine:
            return position
        position += direction
    return NONE


@inner_kernel
def _drag(run: ListAnnealing, position: int, target: int, direction: int, keeps_others: bool) -> None:
    """Move the trial's step at `position` past that at `target`, with the steps of its order that lie between.

    If it `keeps_others` in turn, these take along every step that they would otherwise pass on their machines.
    """
    state = run.state[0]
    trial = run.lists[1]
    spare = run.lists[2]
    state.low = min(state.low, position, target)
    state.high = max(state.high, position, target)
    state.stamp += 1
    stamp = state.stamp
    run.marks[trial[position].order] = stamp
    spare[0] = trial[position]
    dragged = 1
    for index in range(1, abs(target - position) + 1):
        entry = trial[unsigned(position + direction * index)]
        if run.marks[entry.order] == stamp or run.marks[entry.machine] == stamp:
            if keeps_others:
                run.marks[entry.order] = run.marks[entry.machine] = stamp
            spare[unsigned(dragged)] = entry
            dragged += 1
        else:
            trial[unsigned(position + direction * (index - dragged))] = entry
    for index in range(dragged):
        trial[unsigned(target - direction * (dragged - 1 - index))] = spare[unsigned(index)]
