"""Branch and bound for small shops, over all machines, sequences and loads.

Loads are appended in the order of their begins, and of equal ones in the order of their steps' numbers as far as they
do not wait for each other. So each plan is built once. Where no step's time depends on its neighbours, a load that
would begin after another step could have ended is left out, as in Giffler and Thompson's active schedules (1960).
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import inner_inline_kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.bounds.capacity import sure_setups, tails_of
from flowbatch.jobshop.bounds.earliest import time_alone
from flowbatch.jobshop.timing.sequences import (
    changeover,
    link,
    measure,
    unlink,
)
from flowbatch.jobshop.timing.shop import MAKESPAN, NEVER, NONE, Record, Records, Shop, record
from flowbatch.jobshop.timing.slots import solution_of
from flowbatch.jobshop.timing.timetable import Solution, Timetable, time_step

_LEVEL = record(
    "available "  # the steps whose inputs are planned
    "waiting "  # those of them that wait for the load one level up
    "too_late "  # a begin from which on another step would fit in before
    "option others "  # the load that is tried: its leader's option, and its other steps
    "mates "  # the steps that those are chosen from
    "members begin"
)
_MACHINE = record("last loads head work tail")
_NOMINAL_STEP = 35  # nanoseconds, for each step at each node
_NOMINAL_TRY = 60


class _Tree(NamedTuple):
    """A `_Tree` holds the path to the present node, and the best plan so far."""

    levels: Records
    machines: Records
    free: Ints
    setups: Ints
    tails: Ints
    measures: Ints
    target: Ints  # the values of the first goals that are to be beaten
    best: Ints  # each step's option and level; NONE until a plan is found


def best_of_all(shop: Shop, incumbent: Solution, goals: int, work: int) -> tuple[Solution, bool, int]:
    """Look for a plan that beats the incumbent in the first so many goals, for about `work` nominal nanoseconds.

    Return the best plan, whether none is better in those goals, and the work done.
    """
    count = shop.step_count
    machines = np.zeros(len(shop.machines), _MACHINE)
    machines["last"] = count + np.arange(len(machines))
    setups = sure_setups(shop)
    target = np.array([FOREVER] * goals if incumbent.score[0] else incumbent.score[1 : 1 + goals], dtype=np.int64)
    free = np.zeros(len(machines), np.int64)
    tree = _Tree(
        np.zeros(count + 1, _LEVEL),
        machines,
        free,
        setups,
        tails_of(shop, setups)[1],
        np.zeros(4, np.int64),
        target,
        np.full((2, count), NONE),
    )
    # With pieces done, a step can begin before the one that it follows, and begins put nothing in order.
    by_begin = not (shop.batches["source"] == NONE).any()
    has_instant_steps = (shop.options["time"][shop.options["machine"] < len(machines) - 1] == 0).any()
    margin = int(has_instant_steps) if by_begin and not shop.has_sequence_effects else FOREVER
    table = Timetable.empty(shop)
    done = _branch(shop, table, tree, by_begin, margin, work)
    if tree.best[1].max() != NONE:
        options = np.where(tree.best[0] == NONE, shop.real_steps["first_option"], tree.best[0])
        found = solution_of(shop, options, tree.best[1].astype(float))
        incumbent = table.scored(shop, found)
    return incumbent, done < work, done


@lean_kernel
def _branch(shop: Shop, table: Timetable, tree: _Tree, by_begin: bool, margin: int, most_work: int) -> int:
    """Search the tree depth first, and return the work done, which is less than `most_work` if all was searched."""
    rows = table.rows
    count = len(table.order)
    depth = 0
    work = 0
    is_new = True
    while depth >= 0 and work < most_work:
        level = tree.levels[depth]
        above = tree.levels[depth - 1]  # for the root, the blank one at the end
        if is_new:
            work += _NOMINAL_STEP * count
            for machine in range(len(tree.free) - 1):
                tree.free[machine] = max(above.begin, rows[tree.machines[machine].last].end)
            time_alone(shop, table, tree.free, tree.setups)
            _open_node(shop, table, tree, depth, margin)
        for number in range(count - 1 if level.members else NONE, NONE, -1):
            if level.members >> number & 1:
                machine_state = tree.machines[rows[number].machine]
                machine_state.last = rows[number].before
                machine_state.loads -= rows[number].leader == number
                unlink(rows, number)
        level.members = 0
        is_new = False
        work += _NOMINAL_TRY
        if not _next_load(shop, level):
            depth -= 1
            continue
        leader = shop.options[level.option].step
        machine = shop.options[level.option].machine
        machine_state = tree.machines[machine]
        is_allowed = changeover(shop, machine_state.last, leader) != NEVER
        size = 0
        machine_state.loads += 1
        level.members = level.others | 1 << leader
        for number in range(leader, count):
            if level.members >> number & 1:
                step = shop.steps[number]
                option = step.first_option
                while shop.options[option].machine != machine:
                    option += 1
                link(shop, rows, option, machine_state.last, leader)
                machine_state.last = number
                table.position[number] = depth
                size += step.size
                is_allowed &= step.place == 0 or step.place == machine_state.loads
        if not is_allowed or (level.others and size > shop.machines[machine].capacity):
            continue
        for number in range(leader, count):
            if level.members >> number & 1:
                time_step(shop, table, number)
        level.begin = rows[leader].begin if by_begin else 0
        leader_above = shop.options[above.option].step
        follows = depth == 0 or level.members & level.waiting != 0 or rows[leader_above].machine == machine
        is_in_turn = level.begin > above.begin or (level.begin == above.begin and (follows or leader > leader_above))
        if is_in_turn and level.begin < level.too_late:
            depth += 1
            is_new = True
    return work


@inner_inline_kernel
def _open_node(shop: Shop, table: Timetable, tree: _Tree, depth: int, margin: int) -> None:
    """List the steps that can come next, or none if the node cannot beat the target. Keep a whole plan that does."""
    rows = table.rows
    level = tree.levels[depth]
    level.option = NONE
    level.others = level.mates = level.members = level.available = level.waiting = 0
    level.too_late = FOREVER
    for machine in range(len(tree.machines)):
        tree.machines[machine].head = tree.machines[machine].tail = FOREVER
        tree.machines[machine].work = 0
    blocked = 0  # the steps that wait for one that is not planned
    makespan = 0
    keeps_pins = True
    for number in range(len(table.order)):
        step = shop.steps[number]
        row = rows[number]
        option = shop.options[step.first_option]
        following = 0 if step.next == NONE else 1 << step.next
        if row.machine != NONE:
            level.waiting |= following if table.position[number] == depth - 1 else 0
        elif option.machine == len(tree.machines) - 1:  # outside work passes on what it waits for
            level.waiting |= following if level.waiting >> number & 1 else 0
            blocked |= following if blocked >> number & 1 else 0
        else:
            blocked |= following
            if not blocked >> number & 1:
                level.available |= 1 << number
                level.too_late = min(level.too_late, min(row.end, FOREVER - margin) + margin)
            machine_state = tree.machines[option.machine]
            keeps_pins &= step.place == 0 or step.place > machine_state.loads
            if step.end_option == step.first_option + 1 and not shop.machines[option.machine].capacity:
                machine_state.head = min(machine_state.head, row.begin)
                machine_state.tail = min(machine_state.tail, tree.tails[number])
                machine_state.work += option.time + tree.setups[step.first_option]
                makespan = max(makespan, machine_state.head + machine_state.work + machine_state.tail)
    measure(shop, rows, tree.measures)
    tree.measures[MAKESPAN] = max(tree.measures[MAKESPAN], makespan)
    goal = 0
    while goal < len(tree.target) - 1 and tree.measures[shop.goals[goal]] == tree.target[goal]:
        goal += 1
    if not keeps_pins or tree.measures[shop.goals[goal]] >= tree.target[goal]:
        level.available = 0
    elif level.available == 0:
        for goal in range(len(tree.target)):
            tree.target[goal] = tree.measures[shop.goals[goal]]
        for number in range(len(table.order)):
            tree.best[0, number] = rows[number].option
            tree.best[1, number] = table.position[number]


@inner_inline_kernel
def _next_load(shop: Shop, level: Record) -> bool:
    """Go on to the next load that can be tried at this level, or return False if there is none."""
    if level.others != level.mates:
        level.others = (level.others - level.mates) & level.mates  # the next subset
        return True
    level.others = level.mates = 0
    level.option += 1
    while level.option < len(shop.options) and not level.available >> shop.options[level.option].step & 1:
        level.option += 1
    if level.option == len(shop.options):
        return False
    chosen = shop.options[level.option]
    for index in range(level.option + 1, len(shop.options) if shop.machines[chosen.machine].capacity else 0):
        option = shop.options[index]
        if option.machine == chosen.machine and shop.steps[option.step].needs == shop.steps[chosen.step].needs:
            level.mates |= level.available & 1 << option.step
    return True
