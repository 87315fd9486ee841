"""Changes a timetable's sequences in place, with a log from which the change can be kept or taken back.

The order for timing is mended arc by arc, as in Marchetti-Spaccamela, Nanni and Rohnert's topological sort (1996).
That also finds any sequence that contradicts the routes.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.timing.sequences import (
    link,
    unlink,
)
from flowbatch.jobshop.timing.shop import NONE, Records, Shop, record
from flowbatch.jobshop.timing.timetable import Timetable

_TALLY = record(
    "change "  # counts the changes, and is the stamp of the present one
    "touched "  # how many rows it has touched
    "low high "  # the positions between which it has altered the order
    "scanned "  # how many positions it has looked at for that
    "visit"  # the stamp of the present walk through the order
)
_MARKS = record("touched stale visited")  # the last stamp with which a row was each of these


class Log(NamedTuple):
    """A `Log` notes which rows and positions the present change has touched, and which steps need timing again."""

    tally: Records  # of one record
    marks: Records
    touched: Ints
    spare: Ints

    @classmethod
    def of(cls, table: Timetable) -> "Log":
        """Return an empty log for a timetable."""
        count = len(table.rows)
        return cls(np.zeros(1, _TALLY), np.zeros(count, _MARKS), np.zeros(count, np.int64), np.zeros(count, np.int64))


@inner_inline_kernel
def begin_change(log: Log) -> None:
    """Start the log of a new change."""
    tally = log.tally[0]
    tally.change += 1
    tally.touched = 0
    tally.scanned = 0
    tally.low = len(log.marks)
    tally.high = NONE


@inner_inline_kernel
def touch(log: Log, number: int, stale: bool) -> None:
    """Note that a row changes, and perhaps that its step needs timing again."""
    tally = log.tally[0]
    marks = log.marks[number]
    if marks.touched != tally.change:
        marks.touched = tally.change
        log.touched[tally.touched] = number
        tally.touched += 1
    if stale:
        marks.stale = tally.change


@inner_kernel
def copy_change(steps: Records, log: Log, source: Timetable, target: Timetable) -> None:
    """Copy all that the change has touched from one timetable to the other."""
    tally = log.tally[0]
    for index in range(tally.touched):
        number = log.touched[index]
        target.rows[number] = source.rows[number]
        for batch in range(steps[number].first_batch, steps[number].last_batch):
            target.batch_ends[batch] = source.batch_ends[batch]
    for position in range(tally.low, tally.high + 1):
        target.order[position] = source.order[position]
        target.position[source.order[position]] = position


@inner_inline_kernel
def load_end(rows: Records, number: int) -> int:
    """Return the last member of a step's load."""
    while rows[rows[number].after].leader == rows[number].leader:
        number = rows[number].after
    return number


@inner_kernel
def take_out(rows: Records, log: Log, number: int) -> None:
    """Take a step off its machine. If it has led a load, the next member does."""
    row = rows[number]
    touch(log, row.before, False)
    touch(log, row.leader, True)
    touch(log, number, True)
    touch(log, row.after, True)
    member = row.after
    while rows[member].leader == number:
        touch(log, member, True)
        rows[member].leader = row.after
        member = rows[member].after
    unlink(rows, number)


@inner_kernel
def put_in(shop: Shop, rows: Records, log: Log, option: int, before: int, may_join: bool) -> None:
    """Put an option's step after `before`, which ends a load. It may join that load or the next, if it fits in."""
    number = shop.options[option].step
    capacity = shop.machines[rows[before].machine].capacity
    leader = number
    neighbour = rows[before].leader
    for _ in range(2 if may_join and capacity else 0):
        if rows[neighbour].option != NONE and shop.steps[neighbour].needs == shop.steps[number].needs:
            size = shop.steps[number].size
            member = neighbour
            while rows[member].leader == neighbour:
                size += shop.steps[member].size
                member = rows[member].after
            if size <= capacity:
                leader = neighbour
                before = load_end(rows, neighbour)
                break
        neighbour = rows[before].after
    touch(log, before, False)
    touch(log, rows[before].after, True)
    touch(log, leader, True)
    link(shop, rows, option, before, leader)


@inner_kernel
def mend_order(steps: Records, table: Timetable, log: Log) -> bool:
    """Bring the order in line with the changed sequences, or return False if they contradict the routes."""
    rows = table.rows
    for index in range(log.tally[0].touched):
        number = log.touched[index]
        if number == NONE or log.marks[number].stale != log.tally[0].change:
            continue
        if not put_before(steps, table, log, rows[number].before, number):
            return False
        source = steps[number].previous
        component = steps[number].component
        while source != NONE or component != NONE:
            if not put_before(steps, table, log, source, rows[number].leader):
                return False
            source = component
            component = steps[component].sibling
    return True


@inner_inline_kernel
def put_before(steps: Records, table: Timetable, log: Log, first: int, second: int) -> bool:
    """See to it that one step comes before another in the order, or return False if it waits for that one."""
    return table.position[first] < table.position[second] or _put_off(steps, table, log, first, second)


@inner_kernel
def _put_off(steps: Records, table: Timetable, log: Log, first: int, second: int) -> bool:
    """Move `second`, and all that waits for it, behind `first`. Return False if `first` is among those."""
    tally = log.tally[0]
    tally.visit += 1
    visit = tally.visit
    low = table.position[second]
    high = table.position[first]
    tally.low = min(tally.low, low)
    tally.high = max(tally.high, high)
    tally.scanned += high - low
    log.marks[second].visited = visit
    kept = low
    for position in range(low, high + 1):
        number = table.order[position]
        if log.marks[number].visited == visit:
            log.marks[table.rows[number].after].visited = visit
            log.marks[table.rows[steps[number].next].leader].visited = visit
            log.spare[position - kept] = number
        else:
            table.order[kept] = number
            table.position[number] = kept
            kept += 1
    for position in range(kept, high + 1):
        number = log.spare[position - kept]
        table.order[position] = number
        table.position[number] = position
    return log.marks[first].visited != visit
