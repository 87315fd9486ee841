"""Simulated annealing under due dates, changeovers, downtime and pins, where a move can be felt to the plan's end."""

from collections.abc import Iterator

import numpy as np

from flowbatch.core.annealing import Dice, below, cooling, nearby, shift, tolerance
from flowbatch.core.kernels import kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.steel.line import GRADE, HEATS, WEIGHT, Line
from flowbatch.steel.search.parameters import ANNEALING_UNDER_RULES
from flowbatch.steel.search.score import Rules, is_breach, step

_BREACHES, _TARDINESS = 0, 1
# All chosen by trial.
_OVERRUN_PRICE = 400.0  # of a tick past the cap on the makespan, in ticks of makespan
_SWAP_ODDS = 3  # one move in this many is a swap
_RUN_LENGTHS = (1, 1, 1, 1, 1, 2, 3, 4)  # the other moves draw from these how many lots to take along


def anneal_rules(line: Line, rules: Rules, order: Ints, hot: float, steps: int, dice: Dice) -> Iterator[Ints]:
    """One run from `order`. Yields the best order of each chunk."""
    tuning = ANNEALING_UNDER_RULES
    order, slots = order.copy(), np.flatnonzero(line.pinned < 0)
    weight = max(1.0, float(rules.lots[:, WEIGHT].mean())) if line.by_tardiness else 1.0
    # What a breach and a tick of makespan cost, in ticks of weighted tardiness.
    prices = (hot * weight * tuning.breach_price, weight / tuning.makespan_divisor if line.by_tardiness else 1.0)
    heats = int(line.lots[:, HEATS].mean()) if line.stops.any else 0
    step_cost = tuning.step_cost + (line.buffer + heats) // tuning.columns_a_step
    for temperature, chunk in cooling(hot * weight, hot * weight / tuning.cooling, steps):
        states = np.zeros((2 * (len(order) + 1), line.buffer + 2), dtype=np.int64)
        yield _walk(rules, order, slots, states, prices, temperature, chunk // step_cost, dice)


@kernel
def _walk(
    rules: Rules,
    order: Ints,
    slots: Ints,
    states: Ints,
    prices: tuple[float, float],
    heat: float,
    steps: int,
    dice: Dice,
) -> Ints:
    """The first half of `states` and `costs` holds the current order after each position; the second, a trial's."""
    count, trial_row = len(order), len(order) + 1
    costs = np.full((len(states), 2), 0)
    free, trial, best = order[slots], order.copy(), order.copy()
    low, high, first = 0, len(slots) - 1, 0
    energy, record = np.inf, (count + 2, 0, 0)
    while steps > 0:
        limit, row = energy + tolerance(dice, heat), first
        for position in range(first, count):
            steps -= 1
            lot, grade = trial[position], rules.lots[trial[position - 1], GRADE] if position else rules.first_grade
            new = trial_row + position + 1
            costs[new, _TARDINESS] = costs[row, _TARDINESS] + step(rules, lot, grade, states, row, new)
            costs[new, _BREACHES] = costs[row, _BREACHES] + is_breach(rules, lot, grade, position)
            row = new
            if position > slots[high]:
                # From here on the lots are the same. If they start no sooner, they will hardly make up for the loss.
                delay = min(states[row, 0] - states[position + 1, 0], states[row, 1] - states[position + 1, 1])
                loss = prices[0] * (costs[row, _BREACHES] - costs[position + 1, _BREACHES]) + prices[1] * delay
                if delay >= 0 and energy + loss + costs[row, _TARDINESS] - costs[position + 1, _TARDINESS] > limit:
                    row = -1
                    break
        if row >= 0:
            makespan = max(states[row, 0], states[row, 1])
            over = max(0, makespan - rules.finish_by)
            length = makespan + _OVERRUN_PRICE * over
            tried = prices[0] * costs[row, _BREACHES] + costs[row, _TARDINESS] + prices[1] * length
            result = (costs[row, _BREACHES] + (over > 0), costs[row, _TARDINESS], makespan)
            if result < record:
                record, best = result, trial.copy()
            if tried <= limit:
                energy = tried
                for position in range(first + 1, count + 1):
                    order[position - 1] = trial[position - 1]
                    for column in range(states.shape[1]):
                        states[position, column] = states[trial_row + position, column]
                    for column in range(2):
                        costs[position, column] = costs[trial_row + position, column]
        for slot in range(low, high + 1):
            free[slot] = trial[slots[slot]] = order[slots[slot]]
        low, high = _shuffle(free, dice)
        for slot in range(low, high + 1):
            trial[slots[slot]] = free[slot]
        first = slots[low]
    return best


@lean_kernel
def _shuffle(free: Ints, dice: Dice) -> tuple[int, int]:
    """Swap two lots, or move up to four. Returns the range that changed."""
    origin = below(dice, len(free))
    target = nearby(dice, origin, 0, len(free))
    if below(dice, _SWAP_ODDS) == 0:
        free[origin], free[target] = free[target], free[origin]
    else:
        lots = _RUN_LENGTHS[below(dice, len(_RUN_LENGTHS))]
        for _ in range(min(abs(target - origin), lots)):
            shift(free, origin, target)
    return min(origin, target), max(origin, target)
