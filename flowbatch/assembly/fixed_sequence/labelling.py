"""A labelling algorithm: dynamic programming over the prefixes of a fixed sequence, with Pareto labels.

Each prefix keeps the labels (finish time, cost) that no other beats in both. They come from the labels of shorter
prefixes, each extended by one batch. Every pruning step rests on one fact, which working hours keep: a batch ends no
sooner if it starts later or holds more.

Where tardiness adds up, a label is dominated for good once a later prefix's label ends the present batch no later,
and would be no dearer even at the same finish. The jobs between the two prefixes only get later as the batch grows.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.fixed_sequence.cost_to_go import CostToGo
from flowbatch.assembly.fixed_sequence.label_lists import (
    COST,
    CUT,
    FINISH,
    PARENT,
    copy_thinned,
    count_up_to,
    drop_dominated_by_slope,
    merge,
)
from flowbatch.assembly.fixed_sequence.steady_clock import steady_time
from flowbatch.assembly.shop import (
    COUNT,
    NO_DUE,
    TARDINESS,
    WORST,
    Jobs,
    combine,
    empty_cost,
    job_cost,
    length_with_job,
)
from flowbatch.assembly.timing import NO_STRETCH, done_near, working_time
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, kernel, lean_kernel
from flowbatch.core.ticks import Ints

ANY_COST = 4 * NO_DUE  # more than any plan costs
_CHUNK = 10_000_000  # work between two looks at the clock, where looking at a label counts as 1
_BATCH_WORK = 2  # for trying a batch, besides its labels; a rough figure
_TREE_WORK = 20  # for each job put in the Fenwick trees, and each query: about their greatest depth
SPARE_WIDTHS = 2  # a prefix may gather this many times the width, so that its labels are not thinned at every merge
_NEW = 2  # the list in `scratch` for one batch's new labels; lists 0 and 1 take turns to hold the prefix's so far
_WEIGHT, _WEIGHTED_DUE = range(2)  # the two Fenwick trees, as columns


class Table(NamedTuple):
    """A `Table` holds the labels of all prefixes, and the bounds that prune them. Prefix i is the first i jobs."""

    ready: Ints  # [job]: when its components are done
    floor_before: Ints  # [i]: the least that the first i jobs can cost
    floor_after: Ints  # [j]: the least that the jobs from j on can cost
    dues: Ints  # the due times, sorted
    rank: Ints  # [job]: the place of its due time among them, from 1
    labels: Ints  # one prefix's after another's, each by rising finish and falling cost
    worked: Ints  # [label]: its finish in the station's working time; empty without working hours
    dominated: np.ndarray  # [label]: whether it is of no more use to any longer prefix
    end: Ints  # [j]: the row after prefix j's last label
    first: Ints  # [i]: the row of prefix i's first label that is still of use
    to_go: CostToGo
    least_estimate: Ints  # [i]: the least of cost + slope * finish among prefix i's labels, with the slope of `to_go`


@kernel
def cost_floors(jobs: Jobs, earliest: Ints) -> tuple[Ints, Ints]:
    """Return the least cost of each prefix and of each suffix, if no job finishes before its `earliest`."""
    count = len(earliest)
    mode = jobs.mode
    before = np.full(count + 1, empty_cost(mode))
    after = np.full(count + 1, empty_cost(mode))
    for job in range(count):
        before[job + 1] = combine(mode, before[job], job_cost(mode, earliest[job] - jobs.due[job], jobs.weight[job]))
    for job in range(count - 1, -1, -1):
        after[job] = combine(mode, after[job + 1], job_cost(mode, earliest[job] - jobs.due[job], jobs.weight[job]))
    return before, after


@lean_kernel
def label_prefixes(
    jobs: Jobs, table: Table, j: int, width: int, to_match: int, scratch: Ints, trees: Ints
) -> tuple[int, bool]:
    """Label the prefixes after `j`, for one chunk of work.

    Return the last prefix that is labelled, and whether any labels were dropped for lack of room.

    Args:
        jobs: The jobs in their sequence.
        table: The labels so far, to which the new ones are added.
        j: The last prefix that has its labels already.
        width: The most labels that a prefix may keep.
        to_match: Labels that cannot lead to this cost or less are dropped.
        scratch: Room for three lists of labels.
        trees: Room for the Fenwick trees of `_late_cost`.
    """
    labels = table.labels
    mode = jobs.mode
    work = 0
    thinned = False
    hours = jobs.hours
    station = jobs.component_times.shape[1]
    setup = jobs.setup
    oven = jobs.oven
    # The open stretches in which the last batch ended, which spare a search of the hours.
    near_floor = NO_STRETCH  # if it began as soon as its components were ready
    near_first = NO_STRETCH  # if it followed its prefix's first label
    to_go = table.to_go
    guided = len(table.to_go.slope) > 0
    has_floor = mode == WORST or (mode == TARDINESS and to_match < ANY_COST)
    can_dominate = mode == TARDINESS and not oven
    oldest = 0  # the shortest prefix that still has labels of use
    while j < len(jobs.assembly_time) and work < _CHUNK:
        while oldest < j and table.first[oldest] == table.end[oldest]:
            oldest += 1
        j += 1
        ready = table.ready[j - 1]
        kept = 0  # prefix j's labels so far are scratch[side, :kept]
        side = 0
        ready_worked = working_time(hours, station, ready)
        # The last batch grows backwards. These are its length, and the sums and extremes over its jobs with a due time.
        length = 0
        weight = 0
        weighted_due = 0
        soonest = NO_DUE
        latest = -NO_DUE
        in_trees = j
        for i in range(j - 1, max(oldest, j - jobs.max_batch) - 1, -1):  # the batch is the jobs i..j-1
            length = length_with_job(oven, length, jobs.assembly_time[i])
            soonest = min(soonest, jobs.due[i])
            if jobs.due[i] < NO_DUE:
                weight = weight + jobs.weight[i]
                weighted_due = weighted_due + jobs.weight[i] * jobs.due[i]
                latest = max(latest, jobs.due[i])
            # Of the labels that finish before the components are ready, only the cheapest matters.
            while table.first[i] + 1 < table.end[i] and labels[table.first[i] + 1, FINISH] <= ready:
                table.first[i] += 1
            while table.first[i] < table.end[i] and table.dominated[table.first[i]]:
                table.first[i] += 1

            # Skip the batch if bounds show that it cannot be part of a good enough plan.
            batch = empty_cost(mode)  # a lower bound on the batch's own cost
            if has_floor:
                finish, near_floor = done_near(hours, station, ready, ready_worked, setup, length, oven, near_floor)
                batch = finish - soonest if mode == WORST else max(0, weight * finish - weighted_due)
                if mode == WORST and kept and scratch[side, 0, FINISH] <= finish and scratch[side, 0, COST] <= batch:
                    break  # the earliest label beats this batch, and every longer one
            if combine(mode, combine(mode, table.floor_before[i], batch), table.floor_after[j]) > to_match:
                break
            work += 1
            if table.end[i] == table.first[i]:
                continue
            if guided:
                span = setup + length if hours is None else steady_time(setup + length, to_go.pace)
                if _least_with(table, mode, i, j, span) > to_match:
                    continue

            # Extend each label of prefix i by the batch.
            found = 0
            earlier = 0  # how many of the kept labels finish no later than the new one
            cheapest = ANY_COST  # the least cost of any label, kept or new, that finishes no later
            near = near_first
            work += _BATCH_WORK + table.end[i] - table.first[i]
            for row in range(table.first[i], table.end[i]):
                if table.dominated[row]:
                    continue
                start = max(labels[row, FINISH], ready)
                worked = 0 if hours is None else max(table.worked[row], ready_worked)
                finish, near = done_near(hours, station, start, worked, setup, length, oven, near)
                if row == table.first[i]:
                    earlier = count_up_to(scratch[side, :kept, FINISH], finish)
                    near_first = near
                while earlier < kept and scratch[side, earlier, FINISH] <= finish:
                    earlier += 1
                if earlier:
                    cheapest = min(cheapest, scratch[side, earlier - 1, COST])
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
                cost = combine(mode, labels[row, COST], batch)
                if can_dominate and earlier:
                    sooner = finish - scratch[side, earlier - 1, FINISH]
                    table.dominated[row] = scratch[side, earlier - 1, COST] + weight * sooner <= cost
                rest = table.floor_after[j]
                if guided:
                    free = finish if hours is None else steady_time(worked + setup + length, to_go.pace)
                    rest = max(rest, to_go.slope[j] * free + to_go.base[j])
                    if mode == WORST:  # a label that is cheaper than its rest gains nothing by it
                        cost = max(cost, rest)
                if cost < cheapest and combine(mode, cost, rest) <= to_match:
                    if found and scratch[_NEW, found - 1, FINISH] == finish:  # both have waited for the same opening
                        found -= 1
                    new = scratch[_NEW, found]
                    cheapest = cost
                    new[FINISH] = finish
                    new[COST] = cost
                    new[PARENT] = row
                    new[CUT] = i
                    found += 1
            if found:
                work += kept
                kept = merge(scratch[side, :kept], scratch[_NEW, :found], scratch[1 - side])
                side = 1 - side
                if kept > SPARE_WIDTHS * width:
                    kept = copy_thinned(scratch[side, :kept], scratch[side, :width])
                    thinned = True

        # Store prefix j's labels in the table.
        if len(to_go.steepest):
            kept = drop_dominated_by_slope(scratch[side, :kept], to_go.steepest[j])
        thinned |= kept > width
        table.first[j] = table.end[j - 1]
        room = labels[table.first[j] :][: min(kept, width)]
        table.end[j] = table.first[j] + copy_thinned(scratch[side, :kept], room)
        for row in range(table.first[j], table.end[j]):
            table.dominated[row] = False
            if hours is not None:
                table.worked[row] = working_time(hours, station, labels[row, FINISH])
        if guided:
            table.least_estimate[j] = _least_estimate(table, mode, j)
    return j, thinned


@inner_kernel
def _least_estimate(table: Table, mode: int, j: int) -> int:
    """Return the least of cost + slope * finish among prefix j's labels. For the worst lateness, the cost is left
    out.
    """
    least = NO_DUE
    to_go = table.to_go
    for row in range(table.first[j], table.end[j]):
        free = steady_time(table.worked[row], to_go.pace) if len(table.worked) else table.labels[row, FINISH]
        cost = 0 if mode == WORST else table.labels[row, COST]
        least = min(least, cost + to_go.slope[j] * free)
    return least


@inner_inline_kernel
def _least_with(table: Table, mode: int, i: int, j: int, span: int) -> int:
    """Return the least that a plan can cost if it has the batch i..j-1, which takes `span` with its setup."""
    to_go = table.to_go
    least = table.least_estimate[i] + to_go.slope[i] * span + to_go.base[j]
    return least if mode == WORST else least + to_go.late_due[j] - to_go.late_due[i]


@inner_kernel
def _late_cost(jobs: Jobs, table: Table, trees: Ints, i: int, in_trees: int, j: int, finish: int) -> int:
    """Return the cost of the batch i..j-1 if it ends at `finish`, in O(log n) time for each job that is new to the
    trees.

    `trees` are Fenwick trees over the sorted due times, which add up weight and weight times due time. They hold the
    jobs in_trees..j-1 at first, and i..j-1 afterwards.
    """
    if in_trees == j:
        trees[:] = 0
    for job in range(i, in_trees):
        node = table.rank[job]
        while node < len(trees) and jobs.due[job] < NO_DUE:
            trees[node, _WEIGHT] += jobs.weight[job]
            trees[node, _WEIGHTED_DUE] += jobs.weight[job] * jobs.due[job]
            node += node & -node
    node = count_up_to(table.dues, finish - 1)
    weight = 0
    weighted_due = 0
    while node:
        weight = weight + trees[node, _WEIGHT]
        weighted_due = weighted_due + trees[node, _WEIGHTED_DUE]
        node = node & (node - 1)
    return weight if jobs.mode == COUNT else weight * finish - weighted_due
