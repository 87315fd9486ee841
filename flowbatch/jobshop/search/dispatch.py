"""Dispatching: whenever a machine falls free, it takes the waiting step that a priority rule puts first.

One form of priority covers the usual rules. With its terms as logarithms, it is apparent tardiness cost with setups
(Vepsalainen and Morton 1987; Lee, Bhaskaran and Pinedo 1997).
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, finish, start_at, worked_by
from flowbatch.core.jit.kernels import inner_kernel, lean_kernel
from flowbatch.core.ticks import Floats, Ints
from flowbatch.jobshop.timing.sequences import (
    changeover,
    link,
)
from flowbatch.jobshop.timing.shop import NEVER, NONE, Record, Records, Shop, record
from flowbatch.jobshop.timing.timetable import Solution, Timetable, arrival, time_step

_ENTRY = record("step option ready setup needs change_to place", "rank urgent_at")  # a step in a machine's queue
_QUEUE = record(
    "first end "  # of its entries
    "last "  # the step or head at the end of the machine's sequence
    "loads "  # so far
    "reserved "  # 1 if a pin holds the next place
    "next_look"  # before which it takes nothing
)
_NOMINAL_STEP = 400  # nanoseconds
_NOMINAL_OPTION = 80
_NOMINAL_ENTRY = 5


class Rule(NamedTuple):
    """A `Rule` gives a waiting step a priority, of which less goes first: its rank, and a price for some times."""

    rank: Floats  # of each step
    urgent_at: Floats  # for each step, the time until which it has slack
    slack_price: float = 0.0
    setup_price: float = 0.0  # changeovers count too
    idle_price: float = np.inf  # for keeping the machine for a step that is still on its way
    work_price: float = 0.0  # in choosing a step's machine: what a tick of its work counts beside a tick of its end
    load_wait: float = 0.0  # the share of its time for which a load waits for a further part


def dispatched(shop: Shop, table: Timetable, rule: Rule) -> tuple[Solution, int]:
    """Build the rule's plan in `table`, and return it with the nominal nanoseconds that this took.

    Pins and forbidden changeovers are broken only when no machine could otherwise go on.
    """
    table.clear(shop)
    queues = np.zeros(len(shop.machines), _QUEUE)
    counts = np.bincount(shop.options["machine"], minlength=len(queues))
    queues["first"] = queues["end"] = counts.cumsum() - counts
    queues["last"] = shop.step_count + np.arange(len(queues))
    queues["next_look"] = FOREVER
    queues["reserved"][shop.options["machine"][shop.steps["first_option"][shop.steps["place"] == 1]]] = 1
    following = shop.real_steps["next"]
    awaited = np.bincount(following[following != NONE], minlength=shop.step_count)
    scanned = _dispatch(shop, table, rule, queues, np.empty(len(shop.options), _ENTRY), awaited)
    work = _NOMINAL_STEP * (shop.step_count + 800) + _NOMINAL_OPTION * len(shop.options) + _NOMINAL_ENTRY * scanned
    return table.solution(shop), work


@lean_kernel
def _dispatch(shop: Shop, table: Timetable, rule: Rule, queues: Records, entries: Records, awaited: Ints) -> int:
    """Plan all steps, and return how many entries were scanned. `awaited` counts each step's unplanned inputs."""
    count = len(table.order)
    planned = 0
    for number in range(count):
        if awaited[number] == 0:
            planned = _enqueue(shop, table, rule, queues, entries, number, planned)
    passed_on = 0
    scanned = 0
    strict = True
    while passed_on < count:
        if passed_on < planned:
            number = table.order[passed_on]
            table.position[number] = passed_on
            time_step(shop, table, number)
            passed_on += 1
            following = shop.steps[number].next
            if following != NONE:
                awaited[following] -= 1
                if awaited[following] == 0:
                    planned = _enqueue(shop, table, rule, queues, entries, following, planned)
            continue
        machine = 0
        for other in range(1, len(queues)):
            if queues[other].next_look < queues[machine].next_look:
                machine = other
        if queues[machine].next_look == FOREVER:
            strict = False
            for other in range(len(queues)):
                queues[other].next_look = 0
        scanned += queues[machine].end - queues[machine].first + len(queues) // 2
        option = _choose(shop, table, rule, queues[machine], entries, strict)
        if option != NONE:
            option = _soonest_option(shop, table, rule, queues, option)
            planned = _start_load(shop, table, rule, queues, entries, option, planned)
            strict = True
    return scanned


@inner_kernel
def _enqueue(
    shop: Shop, table: Timetable, rule: Rule, queues: Records, entries: Records, number: int, planned: int
) -> int:
    """Queue a step at all its machines, or plan it if it is outside work. Return how many steps are planned."""
    step = shop.steps[number]
    for option in range(step.first_option, step.end_option):
        machine = shop.options[option].machine
        if machine == len(queues) - 1:
            link(shop, table.rows, option, NONE, number)
            table.order[planned] = number
            return planned + 1
        queue = queues[machine]
        entry = entries[queue.end]
        queue.end += 1
        entry.step = number
        entry.option = option
        batch = step.last_batch if shop.machines[machine].capacity else step.first_batch
        entry.ready = arrival(shop, table, number, batch)[0]
        entry.setup = shop.options[option].setup
        entry.needs = step.needs
        entry.change_to = step.change_to
        entry.place = step.place
        entry.rank = rule.rank[number]
        entry.urgent_at = rule.urgent_at[number]
        queue.next_look = min(queue.next_look, max(entry.ready, table.rows[queue.last].end))
    return planned


@inner_kernel
def _choose(shop: Shop, table: Timetable, rule: Rule, queue: Record, entries: Records, strict: bool) -> int:
    """Return the option that a machine takes now. If none is there yet, put off its next look and return NONE."""
    last = table.rows[queue.last]
    now = queue.next_look
    earliest = last.end
    if shop.machines[last.machine].calendar != NONE:
        earliest = start_at(shop.hours, last.machine, worked_by(shop.hours, last.machine, max(now, earliest)))
    if earliest > now:
        queue.next_look = earliest
        return NONE
    family = shop.steps[queue.last].family
    change_from = shop.steps[queue.last].change_from
    wanted_place = queue.loads + 1 if queue.reserved else 0
    first_ready = FOREVER
    best = NONE
    least = np.inf
    index = queue.first
    while index < queue.end:
        entry = entries[index]
        if table.rows[entry.step].option != NONE:  # it has been planned since it was queued
            queue.end -= 1
            entries[index] = entries[queue.end]
            continue
        index += 1
        change = shop.changeovers[change_from, entry.change_to]
        if strict and (change == NEVER or entry.place != wanted_place):
            continue
        first_ready = min(first_ready, entry.ready)
        setup = change + (0 if entry.needs == family else entry.setup)
        priority = entry.rank + rule.slack_price * max(0.0, entry.urgent_at - now) + rule.setup_price * setup
        if entry.ready > now:
            priority += rule.idle_price * (entry.ready - now)
        if priority < least or (priority == least and entry.option < best):
            least = priority
            best = entry.option
    if first_ready > now:
        queue.next_look = first_ready
        return NONE
    return best


@inner_kernel
def _soonest_option(shop: Shop, table: Timetable, rule: Rule, queues: Records, chosen: int) -> int:
    """Return the option with which the chosen one's step ends first, counting its work as the rule says."""
    number = shop.options[chosen].step
    step = shop.steps[number]
    ready = arrival(shop, table, number, step.first_batch)[0]
    best = chosen
    least = np.inf
    for index in range(step.first_option, step.end_option):
        option = shop.options[index]
        last = queues[option.machine].last
        change = changeover(shop, last, number)
        if index == chosen or not (queues[option.machine].reserved or change == NEVER):
            work = change + option.time * option.runs + (0 if shop.steps[last].family == step.needs else option.setup)
            cost = max(ready, table.rows[last].end) + (1 + rule.work_price) * work
            calendar = shop.machines[option.machine].calendar
            if calendar != NONE and cost <= least:
                end = finish(shop.hours, option.machine, max(ready, table.rows[last].end), work)
                cost = end + rule.work_price * work
            if cost < least or (cost == least and index == chosen):
                least = cost
                best = index
    return best


@inner_kernel
def _start_load(
    shop: Shop, table: Timetable, rule: Rule, queues: Records, entries: Records, option: int, planned: int
) -> int:
    """Plan an option, and on an oven fill its load in order of priority. Return how many steps are planned."""
    leader = shop.options[option].step
    machine = shop.options[option].machine
    queue = queues[machine]
    queue.loads += 1
    start = max(table.rows[queue.last].end, arrival(shop, table, leader, shop.steps[leader].last_batch)[0])
    latest = start + rule.load_wait * shop.options[option].time
    room = shop.machines[machine].capacity
    while option != NONE:
        number = shop.options[option].step
        link(shop, table.rows, option, queue.last, leader)
        table.order[planned] = number
        planned += 1
        queue.last = number
        room -= shop.steps[number].size
        option = NONE
        least = np.inf
        for index in range(queue.first, queue.end if shop.machines[machine].capacity else 0):
            entry = entries[index]
            if entry.needs != shop.steps[leader].needs or table.rows[entry.step].option != NONE:
                continue
            priority = entry.rank + rule.slack_price * max(0.0, entry.urgent_at - start)
            if entry.place == queue.loads:
                priority = -np.inf
            elif entry.place or entry.ready > latest:
                continue
            if priority < least and shop.steps[entry.step].size <= room:
                least = priority
                option = entry.option
    queue.next_look = start
    queue.reserved = 0
    for index in range(len(shop.pinned)):
        step = shop.steps[shop.pinned[index]]
        if step.place == queue.loads + 1 and shop.options[step.first_option].machine == machine:
            queue.reserved = 1
    return planned
