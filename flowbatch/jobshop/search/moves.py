"""The annealing's moves. Each changes the sequences around one step, and leaves the timing to its caller.

Under families and ovens a step often has to move with its run or load, or next to one of its kin. Under due dates an
order often gains only if all its steps move.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel
from flowbatch.core.search.annealing import RandomState, random_below
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.search.edits import Log, load_end, put_in, take_out
from flowbatch.jobshop.timing.shop import NONE, Records, Shop
from flowbatch.jobshop.timing.timetable import Timetable

SHIFT, REASSIGN, EXCHANGE, GATHER, SHIFT_ORDER = range(5)
_KIN_SAMPLED = 6  # of which the nearest in time is taken
_KIN_REACH = 6  # how far off it may be, in the time from the begin of the step before to this one's end


class Kin(NamedTuple):
    """A `Kin` lists, for each step, the steps that could share its load or spare its setup."""

    steps: Ints  # family by family
    first: Ints  # for each step, where its family starts in that list
    size: Ints  # and how many steps it has

    @classmethod
    def of(cls, shop: Shop) -> "Kin":
        """Group a shop's steps by the family that they need."""
        needs = shop.real_steps["needs"]
        steps = np.argsort(needs, kind="stable")
        first = np.searchsorted(needs[steps], needs)
        return cls(steps, first, np.searchsorted(needs[steps], needs, side="right") - first)


@inner_kernel
def make_move(
    shop: Shop, table: Timetable, log: Log, kin: Kin, random: RandomState, kind: int, number: int, later: bool
) -> None:
    """Make a move of this kind with a step, which should go `later` or else earlier. It may come to nothing."""
    rows = table.rows
    row = rows[number]
    step = shop.steps[number]
    if kind == SHIFT_ORDER:
        _shift_order(shop, table, log, random, number, later)
        return
    machine = row.machine
    ready = max(step.release, rows[step.previous].end + step.lag)
    if kind == GATHER:
        before = _nearest_kin(shop, rows, kin, random, number)
        if before == NONE:
            return
        machine = rows[before].machine
        if shop.machines[machine].capacity and random_below(random, 2):
            _exchange(shop, rows, log, number, before)
            return
        before = load_end(rows, before) if random_below(random, 2) else rows[rows[before].leader].before
    elif kind == SHIFT or step.end_option - step.first_option == 1:
        before = NONE
    else:
        other = step.first_option + random_below(random, step.end_option - step.first_option - 1)
        machine = shop.options[other + (other >= row.option)].machine
        time = min(ready, row.begin) + (abs(row.end - ready) * random_below(random, 64) >> 6)
        before = _last_by(table, machine, time, number)
    first = number
    last = number
    if kind != EXCHANGE and random_below(random, 4) < (2 if shop.machines[row.machine].capacity else 1):
        first, last = _run_around(shop, rows, number)
    if before == NONE:
        before = _some_places_on(rows, random, first, last, later)
    if kind == EXCHANGE:
        _exchange(shop, rows, log, number, rows[before].after if not later or rows[before].option == NONE else before)
    else:
        _move_run(shop, rows, log, first, last, before, random_below(random, 8) > 0)


@inner_kernel
def _option_on(shop: Shop, number: int, machine: int) -> int:
    """Return the step's option on a machine, or NONE."""
    for option in range(shop.steps[number].first_option, shop.steps[number].end_option):
        if shop.options[option].machine == machine:
            return option
    return NONE


@inner_inline_kernel
def _run_around(shop: Shop, rows: Records, number: int) -> tuple[int, int]:
    """Return the first and last step of a step's load or, off an oven, of its run of one family."""
    if shop.machines[rows[number].machine].capacity:
        return rows[number].leader, load_end(rows, number)
    needs = shop.steps[number].needs
    first = number
    while shop.steps[rows[first].before].needs == needs and rows[rows[first].before].option != NONE:
        first = rows[first].before
    last = number
    while shop.steps[rows[last].after].needs == needs:
        last = rows[last].after
    return first, last


@inner_inline_kernel
def _some_places_on(rows: Records, random: RandomState, first: int, last: int, later: bool) -> int:
    """Return the step or head after which a run comes if it passes one load or a few, in that direction."""
    before = load_end(rows, last) if later else rows[rows[first].leader].before
    shares_load = rows[first].leader != first or load_end(rows, last) != last
    goes_on = not shares_load or random_below(random, 2) == 0
    while goes_on:
        if later and rows[before].after != NONE:
            before = load_end(rows, rows[before].after)
        elif not later and rows[before].option != NONE:
            before = rows[rows[before].leader].before
        goes_on = random_below(random, 8) < 3
    return before


@inner_inline_kernel
def _nearest_kin(shop: Shop, rows: Records, kin: Kin, random: RandomState, number: int) -> int:
    """Return a step of the same family that runs at about the same time, but not in its load, or NONE."""
    row = rows[number]
    nearest = NONE
    least = _KIN_REACH * (row.end - rows[row.before].begin)
    for _ in range(min(_KIN_SAMPLED, kin.size[number] // 2 + 1)):
        other = kin.steps[kin.first[number] + random_below(random, kin.size[number])]
        distance = abs(rows[other].begin - row.begin)
        if distance < least and rows[other].leader != row.leader and rows[other].before != NONE:
            least = distance
            nearest = other
    return nearest


@inner_kernel
def _last_by(table: Timetable, machine: int, time: int, near: int) -> int:
    """Return the last step on a machine that is half done by then, or its head, looking from the step `near`."""
    rows = table.rows
    number = len(table.order) + machine
    for position in range(
        table.position[near], max(NONE, table.position[near] - 3 * (len(rows) - len(table.order))), -1
    ):
        if rows[table.order[position]].machine == machine:
            number = table.order[position]
            break
    while rows[number].option != NONE and rows[number].begin + rows[number].end > 2 * time:
        number = rows[number].before
    while rows[number].after != NONE and rows[rows[number].after].begin + rows[rows[number].after].end <= 2 * time:
        number = rows[number].after
    return load_end(rows, number)


@inner_kernel
def _move_run(shop: Shop, rows: Records, log: Log, first: int, last: int, before: int, may_join: bool) -> None:
    """Move the steps from `first` to `last` behind `before`, but for those that its machine cannot take."""
    end = rows[last].after
    number = first
    while number != end:
        if number == before:
            return
        number = rows[number].after
    if rows[before].after == first and rows[end].leader != rows[last].leader and not may_join:
        return
    # They are listed first, as joining a load can put a step among those that have yet to move.
    count = 0
    number = first
    while number != end:
        log.spare[count] = _option_on(shop, number, rows[before].machine)
        if log.spare[count] != NONE:
            count += 1
        number = rows[number].after
    for index in range(count):
        take_out(rows, log, shop.options[log.spare[index]].step)
    for index in range(count):
        put_in(shop, rows, log, log.spare[index], before, may_join or index > 0)
        before = shop.options[log.spare[index]].step


@inner_kernel
def _exchange(shop: Shop, rows: Records, log: Log, one: int, other: int) -> None:
    """Let two steps change places, each joining the other's load where it can."""
    if other == NONE or rows[one].leader == rows[other].leader or rows[one].before == other or rows[one].after == other:
        return
    option = _option_on(shop, one, rows[other].machine)
    other_option = _option_on(shop, other, rows[one].machine)
    if option == NONE or other_option == NONE:
        return
    before = rows[other].before
    other_before = rows[one].before
    take_out(rows, log, one)
    take_out(rows, log, other)
    put_in(shop, rows, log, option, load_end(rows, before), True)
    put_in(shop, rows, log, other_option, load_end(rows, other_before), True)


@inner_kernel
def _shift_order(shop: Shop, table: Timetable, log: Log, random: RandomState, number: int, later: bool) -> None:
    """Put a step and the rest of its route off by some time, or bring its whole order forward by some time."""
    rows = table.rows
    row = rows[number]
    beside = rows[row.after if later else row.before]
    shift = (beside.end - beside.begin + row.end - row.begin) * (8 + random_below(random, 24)) // 16
    while random_below(random, 3) == 0 and shift < rows[table.order[-1]].end:
        shift *= 2
    order = shop.orders[shop.steps[number].order]
    first = number if later else order.first
    ready = rows[shop.steps[first].previous].end
    for moved in range(first, order.last + 1):
        step = shop.steps[moved]
        row = rows[moved]
        ready = max(step.release, ready + step.lag)
        if row.before == NONE or step.place:
            ready = ready if row.before == NONE else row.end
            continue
        time = max(ready, row.begin + shift if later else row.begin - shift)
        length = row.time + row.setup
        best = row.option
        take_out(rows, log, moved)
        before = _last_by(table, shop.options[best].machine, time, moved)
        if step.end_option - step.first_option > 1:
            option = step.first_option + random_below(random, step.end_option - step.first_option)
            other = _last_by(table, shop.options[option].machine, time, moved)
            if max(ready, rows[other].end) + shop.options[option].time < max(ready, rows[before].end) + row.time:
                best = option
                before = other
        put_in(shop, rows, log, best, before, True)
        # Rough times, for placing the steps that follow
        row.begin = max(ready, rows[row.before].end) if row.leader == moved else rows[row.leader].begin
        row.end = row.begin + length if row.leader == moved else rows[row.leader].end
        ready = row.end if step.first_batch == step.last_batch else row.begin
