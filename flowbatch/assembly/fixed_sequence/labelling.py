"""The kernels that give each prefix of the jobs its Pareto labels (finish time, cost), from those of shorter ones.

Every pruning step rests on one fact, which working hours keep: a batch ends no sooner if it starts later or holds more.

Where tardiness adds up, a label is outrun for good once a later prefix's label ends the present batch no later, and
would be no dearer even at the same finish. The jobs between the two prefixes only get later as the batch grows.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.fixed_sequence.cost_to_go import ToGo
from flowbatch.assembly.fixed_sequence.piles import (
    COST,
    CUT,
    FINISH,
    PARENT,
    copy,
    count_up_to,
    merge,
    worth_their_haste,
)
from flowbatch.assembly.search.pace import steady_time
from flowbatch.assembly.shop import COUNT, NO_DUE, TARDINESS, WORST, Jobs, job_cost, longer, no_cost, plus
from flowbatch.assembly.timing import NO_STRETCH, done_near, working_time
from flowbatch.core.jit.kernels import inline_kernel, kernel, lean_kernel
from flowbatch.core.ticks import Ints

ANY_COST = 4 * NO_DUE  # more than any plan costs
_CHUNK = 10_000_000  # work between two looks at the clock, where looking at a label counts as 1
_BATCH_WORK = 2  # for trying a batch, besides its labels; a rough figure
_TREE_WORK = 20  # for each job put in the Fenwick trees, and each query: about their greatest depth
PILE_WIDTHS = 2  # a prefix's labels pile up to this many times the width, so that they are not thinned at every merge


class Table(NamedTuple):
    ready: Ints
    floor_before: Ints  # [i]: the least that the first i jobs can cost
    floor_after: Ints  # [j]: and the jobs from j on
    dues: Ints  # sorted
    rank: Ints  # of each job's due time, from 1
    labels: Ints  # all prefixes', each by rising finish and falling cost
    worked: Ints  # under working hours, each label's finish in the station's working time
    outrun: np.ndarray  # whether a label is of no more use to any longer prefix
    end: Ints  # [j]: where prefix j's labels end
    first: Ints  # [i]: prefix i's first label that is still of use
    to_go: ToGo
    promise: Ints  # [i]: the least of cost + slope * finish among prefix i's labels


@kernel
def floors_of(jobs: Jobs, earliest: Ints) -> tuple[Ints, Ints]:
    count = len(earliest)
    mode = jobs.mode
    before = np.full(count + 1, no_cost(mode))
    after = np.full(count + 1, no_cost(mode))
    for job in range(count):
        before[job + 1] = plus(mode, before[job], job_cost(mode, earliest[job] - jobs.due[job], jobs.weight[job]))
        job = count - 1 - job
        after[job] = plus(mode, after[job + 1], job_cost(mode, earliest[job] - jobs.due[job], jobs.weight[job]))
    return before, after


@lean_kernel
def extend(jobs: Jobs, table: Table, j: int, width: int, to_match: int, scratch: Ints, trees: Ints) -> tuple[int, bool]:
    """Label the prefixes after `j`, for one chunk of work."""
    labels = table.labels
    mode = jobs.mode
    work = 0
    thinned = False
    hours = jobs.hours
    station = jobs.parts.shape[1]
    setup = jobs.setup
    oven = jobs.oven
    near_floor = near_first = NO_STRETCH  # where the last batch ended: at the soonest, and after its first label
    to_go = table.to_go
    guided = len(table.to_go.slope) > 0
    has_floor = mode == WORST or (mode == TARDINESS and to_match < ANY_COST)
    can_outrun = mode == TARDINESS and not oven
    oldest = 0
    while j < len(jobs.time) and work < _CHUNK:
        while oldest < j and table.first[oldest] == table.end[oldest]:
            oldest += 1
        j += 1
        ready = table.ready[j - 1]
        kept = 0
        side = 0
        ready_worked = working_time(hours, station, ready)
        length = weight = weighted_due = 0
        soonest = NO_DUE
        latest = -NO_DUE
        in_trees = j
        for i in range(j - 1, max(oldest, j - jobs.most) - 1, -1):  # the batch is the jobs i..j-1
            length = longer(oven, length, jobs.time[i])
            soonest = min(soonest, jobs.due[i])
            if jobs.due[i] < NO_DUE:
                weight = weight + jobs.weight[i]
                weighted_due = weighted_due + jobs.weight[i] * jobs.due[i]
                latest = max(latest, jobs.due[i])
            # Of the labels that finish before the components are ready, only the cheapest matters.
            while table.first[i] + 1 < table.end[i] and labels[table.first[i] + 1, FINISH] <= ready:
                table.first[i] += 1
            while table.first[i] < table.end[i] and table.outrun[table.first[i]]:
                table.first[i] += 1
            batch = no_cost(mode)
            if has_floor:
                finish, near_floor = done_near(hours, station, ready, ready_worked, setup, length, oven, near_floor)
                batch = finish - soonest if mode == WORST else max(0, weight * finish - weighted_due)
                if mode == WORST and kept and scratch[side, 0, FINISH] <= finish and scratch[side, 0, COST] <= batch:
                    break  # the earliest label beats this batch, and every longer one
            if plus(mode, plus(mode, table.floor_before[i], batch), table.floor_after[j]) > to_match:
                break
            work += 1
            if table.end[i] == table.first[i]:
                continue
            if guided:
                span = setup + length if hours is None else steady_time(setup + length, to_go.pace)
                if _least_with(table, mode, i, j, span) > to_match:
                    continue
            found = 0
            rival = 0
            cheapest = ANY_COST
            near = near_first
            work += _BATCH_WORK + table.end[i] - table.first[i]
            for row in range(table.first[i], table.end[i]):
                if table.outrun[row]:
                    continue
                start = max(labels[row, FINISH], ready)
                worked = 0 if hours is None else max(table.worked[row], ready_worked)
                finish, near = done_near(hours, station, start, worked, setup, length, oven, near)
                if row == table.first[i]:
                    rival = count_up_to(scratch[side, :kept, FINISH], finish)
                    near_first = near
                while rival < kept and scratch[side, rival, FINISH] <= finish:
                    rival += 1
                if rival:
                    cheapest = min(cheapest, scratch[side, rival - 1, COST])
                # `batch` only grows with the finish, so its last value rules out most labels without the trees.
                if mode == WORST:
                    batch = finish - soonest
                elif finish > latest:
                    batch = weight if mode == COUNT else weight * finish - weighted_due
                elif finish > soonest:
                    if mode == TARDINESS:
                        batch = max(batch, weight * finish - weighted_due)
                    if labels[row, COST] + batch < cheapest:
                        work += _TREE_WORK * (1 + in_trees - i)
                        batch = _late_cost(jobs, table, trees, i, in_trees, j, finish)
                        in_trees = i
                cost = plus(mode, labels[row, COST], batch)
                if can_outrun and rival:
                    sooner = finish - scratch[side, rival - 1, FINISH]
                    table.outrun[row] = scratch[side, rival - 1, COST] + weight * sooner <= cost
                rest = table.floor_after[j]
                if guided:
                    free = finish if hours is None else steady_time(worked + setup + length, to_go.pace)
                    rest = max(rest, to_go.slope[j] * free + to_go.base[j])
                    if mode == WORST:  # a label that is cheaper than its rest gains nothing by it
                        cost = max(cost, rest)
                if cost < cheapest and plus(mode, cost, rest) <= to_match:
                    if found and scratch[2, found - 1, FINISH] == finish:  # both have waited for the same opening
                        found -= 1
                    new = scratch[2, found]
                    cheapest = cost
                    new[FINISH] = finish
                    new[COST] = cost
                    new[PARENT] = row
                    new[CUT] = i
                    found += 1
            if found:
                work += kept
                kept = merge(scratch[side, :kept], scratch[2, :found], scratch[1 - side])
                side = 1 - side
                if kept > PILE_WIDTHS * width:
                    kept = copy(scratch[side, :kept], scratch[side, :width])
                    thinned = True
        if len(to_go.steepest):
            kept = worth_their_haste(scratch[side, :kept], to_go.steepest[j])
        thinned |= kept > width
        table.first[j] = table.end[j - 1]
        table.end[j] = table.first[j] + copy(scratch[side, :kept], labels[table.first[j] :][: min(kept, width)])
        for row in range(table.first[j], table.end[j]):
            table.outrun[row] = False
            if hours is not None:
                table.worked[row] = working_time(hours, station, labels[row, FINISH])
        if guided:
            table.promise[j] = _promise(table, mode, j)
    return j, thinned


@lean_kernel
def _promise(table: Table, mode: int, j: int) -> int:
    least = NO_DUE
    to_go = table.to_go
    for row in range(table.first[j], table.end[j]):
        free = steady_time(table.worked[row], to_go.pace) if len(table.worked) else table.labels[row, FINISH]
        least = min(least, (0 if mode == WORST else table.labels[row, COST]) + to_go.slope[j] * free)
    return least


@inline_kernel
def _least_with(table: Table, mode: int, i: int, j: int, span: int) -> int:
    """The least that a plan can cost if it has the batch i..j-1, which takes `span`."""
    to_go = table.to_go
    least = table.promise[i] + to_go.slope[i] * span + to_go.base[j]
    return least if mode == WORST else least + to_go.late_due[j] - to_go.late_due[i]


@lean_kernel
def _late_cost(jobs: Jobs, table: Table, trees: Ints, i: int, in_trees: int, j: int, finish: int) -> int:
    """The cost of the batch i..j-1 in O(log n), from Fenwick trees over due times that hold the jobs in_trees..j-1."""
    if in_trees == j:
        trees[:] = 0
    for job in range(i, in_trees):
        node = table.rank[job]
        while node < len(trees) and jobs.due[job] < NO_DUE:
            trees[node, 0] += jobs.weight[job]
            trees[node, 1] += jobs.weight[job] * jobs.due[job]
            node += node & -node
    node = count_up_to(table.dues, finish - 1)
    weight = 0
    weighted_due = 0
    while node:
        weight = weight + trees[node, 0]
        weighted_due = weighted_due + trees[node, 1]
        node = node & node - 1
    return weight if jobs.mode == COUNT else weight * finish - weighted_due
