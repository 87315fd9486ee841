"""Branch and bound with dominance, as a dynamic program over the sets of lots already made.

A label is a partial order: its set of lots, its last grade, the state of the line and the tardiness so far. It is
dropped if another dominates it, or if its lower bound cannot beat the best order. `core.search.labels` runs the steps.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.jit.kernels import kernel, lean_kernel, variable
from flowbatch.core.search import labels
from flowbatch.core.search.labels import BOUND, DONE, GUIDE, MOVE, PARENT, STATE, TAG
from flowbatch.core.ticks import Ints
from flowbatch.steel.bounds.leads import NO_DUAL_PRICES, DualPrices, dual_bound
from flowbatch.steel.bounds.simple import least_changeovers
from flowbatch.steel.search.parameters import BRANCHING
from flowbatch.steel.timing.line import (
    DUE,
    FIRST,
    GRADE,
    HEATS,
    LAST,
    NEVER,
    NO_DUE,
    P1,
    P2,
    R1,
    R2,
    RELEASE,
    U1,
    U2,
    WEIGHT,
    Line,
)
from flowbatch.steel.timing.matrices import Matrices
from flowbatch.steel.timing.score import Rules, Score, step
from flowbatch.steel.timing.stops import AOD, CASTER, after_work


class _Tables(NamedTuple):
    """`_Tables` holds what the bounds look up: arrays by lot, and the lots in several sorted orders."""

    m11: Ints
    m12: Ints
    m22: Ints
    span: Ints  # with the heads and tails of the best split of the slack
    head: Ints
    tail: Ints
    by_head: Ints  # empty where heads and tails give no bound
    by_tail: Ints
    by_johnson: Ints
    by_due: Ints
    into: Ints  # the least changeover into each grade
    by_tardiness: bool
    forget: bool  # whether the earlier casting starts can never matter
    prices: DualPrices


def search_subsets(
    line: Line,
    rules: Rules,
    matrices: Matrices,
    split: Ints,
    best: Score,
    width: int,
    budget: Budget,
    prices: DualPrices = NO_DUAL_PRICES,
) -> labels.Outcome:
    """Look for an order that scores better than `best`, keeping at most `width` labels a step.

    `split` is the split of the lots' slack for the tour bound, and `prices` come from the linear program on the leads.
    """
    tables = _tables(line, matrices, split, prices)
    tardiness, makespan = (NO_DUE, NO_DUE) if best.breaches else (best.tardiness, best.makespan)
    free = np.setdiff1d(np.arange(len(line)), line.pinned)

    def expand(parents: Ints, position: int) -> Ints:
        """Return the children of the labels `parents`, with each lot that may take this position."""
        choices = free if line.pinned[position] < 0 else np.array([line.pinned[position]])
        if line.has_windows:
            choices = choices[(line.lots[choices, FIRST] <= position) & (position <= line.lots[choices, LAST])]
        return _expand(rules, tables, parents, choices, (tardiness, makespan))

    root = np.zeros(STATE + line.buffer + 3, dtype=np.int64)  # both machines, the buffer, and the tardiness
    root[TAG] = line.first_grade
    root[STATE:-1] = line.first_state
    effort = 1 + len(line) // BRANCHING.lots_an_effort
    if line.stops.any:
        effort += int(line.lots[:, HEATS].mean()) // BRANCHING.heats_an_effort
    width = min(width, labels.max_width(root.size, len(line)))
    value = tardiness if line.by_tardiness else makespan
    expand_within_limits = line.constraints.expand(expand, lambda moves: moves) if line.constraints.limited else expand
    return labels.search(
        line.constraints.root(root), len(line), expand_within_limits, len(line) * effort, value, width, budget
    )


def _tables(line: Line, matrices: Matrices, split: Ints, prices: DualPrices) -> _Tables:
    """Work out what the bounds look up."""
    span = matrices.m11 - split
    head = np.append(span - matrices.m21, 0)
    tail = matrices.m12 - span
    tour_bound_holds = (line.all_long and not line.opening) or line.plain
    return _Tables(
        m11=matrices.m11,
        m12=matrices.m12,
        m22=matrices.m22,
        span=span,
        head=head,
        tail=tail,
        by_head=np.argsort(head) if tour_bound_holds else np.empty(0, dtype=np.int64),
        by_tail=np.argsort(tail),
        by_johnson=matrices.unlimited_buffer()[0],
        by_due=np.argsort(line.lots[:, DUE], kind="stable"),
        into=least_changeovers(line),
        by_tardiness=line.by_tardiness,
        forget=line.all_long and not (line.stops.any or line.opening),
        prices=prices,
    )


@kernel
def _expand(rules: Rules, tables: _Tables, parents: Ints, choices: Ints, to_beat: tuple[int, int]) -> Ints:
    """Extend each parent by each lot of `choices`, and return the children that might score below `to_beat`.

    `to_beat` is a tardiness and a makespan. A label's state is a row of `advance`, then the tardiness so far. Its tag
    is the last grade, and its DONE column has a bit for each lot made.
    """
    size = parents.shape[1] - STATE - 1
    children = np.empty((len(parents) * len(choices), parents.shape[1]), np.int64)
    states = np.full((2, size), 0)
    count = 0
    for parent in range(len(parents)):
        for column in range(size):
            states[0, column] = parents[parent, STATE + column]
        for lot in choices:
            grade = rules.lots[lot, GRADE]
            if parents[parent, DONE] >> lot & 1 or rules.changeover[parents[parent, TAG], grade] == NEVER:
                continue
            done = parents[parent, DONE] | 1 << lot
            tardiness = parents[parent, -1] + step(rules, lot, parents[parent, TAG], states, 0, 1)
            makespan = dual_bound(tables.prices, tables.m11, done, states[1, 0], states[1, 1])
            if (tardiness, makespan) < to_beat:
                makespan = max(makespan, _least_tour(tables, done, states[1, 0], states[1, 1]))
            if (tardiness, makespan) >= to_beat:
                continue
            makespan = max(makespan, _least_makespan(rules, tables, done, grade, states[1, 0], states[1, 1]))
            least = tardiness
            if tables.by_tardiness:
                least += _least_tardiness(rules, tables, done, states[1, 0], states[1, 1])
            if (least, makespan) >= to_beat or makespan > rules.finish_by:
                continue
            children[count, DONE] = done
            children[count, TAG] = grade
            children[count, PARENT] = parent
            children[count, MOVE] = lot
            children[count, BOUND] = least if tables.by_tardiness else makespan
            children[count, GUIDE] = makespan if tables.by_tardiness else states[1, 0] + states[1, 1]
            for column in range(size):
                time = max(states[1, column], states[1, 0]) if column > 1 else states[1, column]
                children[count, STATE + column] = 0 if column > 1 and tables.forget else time
            children[count, -1] = tardiness
            count += 1
    return children[:count].copy()


@lean_kernel
def _least_makespan(rules: Rules, tables: _Tables, done: int, grade: int, aod_free: int, caster_free: int) -> int:
    """Bound the makespan by Johnson's rule on the lots not in `done`, and by each machine's work around its stops.

    `grade` is that of the last lot made. Every other grade that is left needs a changeover.
    """
    lots = rules.lots
    aod = aod_free
    caster = caster_free
    least = 0
    aod_work = 0
    caster_work = 0
    tail = NO_DUE
    seen = 1 << grade
    for lot in tables.by_johnson:
        if not done >> lot & 1:
            caster = max(aod + tables.m12[lot], caster + tables.m22[lot])
            aod = aod + tables.m11[lot]
            least = max(least, lots[lot, RELEASE] + tables.m12[lot])
            aod_work += lots[lot, U1] + lots[lot, HEATS] * lots[lot, P1] + lots[lot, R1]
            caster_work += lots[lot, U2] + lots[lot, HEATS] * lots[lot, P2] + lots[lot, R2]
            caster_work += 0 if seen >> lots[lot, GRADE] & 1 else tables.into[lots[lot, GRADE]]
            seen |= 1 << lots[lot, GRADE]
            tail = min(tail, lots[lot, P2] + lots[lot, R2] - lots[lot, R1])
    if tail < NO_DUE:
        least = max(least, after_work(rules.stops, variable(CASTER), caster_free, caster_work))
        least = max(least, after_work(rules.stops, variable(AOD), aod_free, aod_work + min(0, tail)))
    return max(aod, caster, least)


@lean_kernel
def _least_tour(tables: _Tables, done: int, aod_free: int, caster_free: int) -> int:
    """Bound the makespan by matching the sorted heads of the lots not in `done` with their sorted tails.

    The line's present lead is one more tail.
    """
    least = aod_free
    lead = caster_free - aod_free
    lead_used = False
    rank = 0
    for lot in tables.by_head:
        if not done >> lot & 1:
            while rank < len(tables.by_tail) and done >> tables.by_tail[rank] & 1:
                rank += 1
            if rank < len(tables.by_tail) and (lead_used or tables.tail[tables.by_tail[rank]] < lead):
                other = tables.by_tail[rank]
                least += tables.span[other] + max(0, tables.tail[other] - tables.head[lot])
                rank += 1
            else:
                least = least + max(0, lead - tables.head[lot])
                lead_used = True
    return least


@lean_kernel
def _least_tardiness(rules: Rules, tables: _Tables, done: int, aod_free: int, caster_free: int) -> int:
    """Bound the weighted tardiness of the lots not in `done`, by the better of two arguments.

    Each lot is at least as late as if it went next. And of the lots that are due by any date, one comes last.
    """
    lots = rules.lots
    if_each_went_next = 0
    last_of_those_due = 0
    aod = aod_free
    caster = caster_free
    lightest = NO_DUE
    tail = NO_DUE
    removal = 0
    for lot in tables.by_due:
        if lots[lot, DUE] == NO_DUE:
            break
        if not done >> lot & 1:
            aod_start = max(aod_free, lots[lot, RELEASE])
            end = max(aod_start + tables.m12[lot], caster_free + tables.m22[lot]) - lots[lot, R2]
            aod = aod + tables.m11[lot]
            caster = caster + tables.m22[lot]
            tail = min(tail, tables.m12[lot] - tables.m11[lot] - lots[lot, R2])
            removal = max(removal, lots[lot, R2])
            lightest = min(lightest, lots[lot, WEIGHT])
            if_each_went_next += lots[lot, WEIGHT] * max(0, end - lots[lot, DUE])
            last_of_those_due = max(
                last_of_those_due, lightest * max(0, max(aod + tail, caster - removal) - lots[lot, DUE])
            )
    return max(if_each_went_next, last_of_those_due)
