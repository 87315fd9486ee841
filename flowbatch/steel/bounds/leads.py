"""Bounds a plain line's makespan by a linear programming relaxation: a flow on the caster's lead over the AOD.

Each lot starts at a lead within its window, and changes it by a fixed gain. Between lots the lead rises for free, and
falls at the cost of the AOD's waiting. The program lets a lot take several leads in part, and the flow fall apart into
cycles. Its dual prices bound any set of lots from any lead, and its leads give a tour that is usually the best.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flowbatch.core.bounds.linear_programs import new_program, run_to_optimum
from flowbatch.core.bounds.one_machine import rounded_up, sum_error
from flowbatch.core.budget import Budget
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Floats, Ints
from flowbatch.steel.search.parameters import LEAD_FLOW
from flowbatch.steel.timing.matrices import Matrices

if TYPE_CHECKING:
    from highspy import Highs


class DualPrices(NamedTuple):
    """`DualPrices` bound the AOD's waiting from any state of the line.

    The AOD waits at least the `worth` of the present lead, plus what is `added` by each lot that is left.
    """

    leads: Ints  # rising, up to the greatest that a lot can leave
    worth: Floats  # of each of those leads against a lead of 0, less any error of the sums
    added: Floats  # by each lot, at least


NO_DUAL_PRICES = DualPrices(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))


class Leads(NamedTuple):
    """`Leads` holds one optimal solution of the program, with its lower bound on the makespan."""

    heads: Ints  # the lead at which each lot starts
    bound: int
    prices: DualPrices


def best_leads(matrices: Matrices, budget: Budget, random: np.random.Generator) -> Iterator[Leads]:
    """Yield one optimal flow after another while the budget lasts, or nothing if the program is too large.

    Small random costs make each solve pick another of the optimal flows.
    """
    (low, high) = matrices.windows()
    gain = matrices.gain
    top = matrices.greatest_lead
    widths = high - low + 1
    if widths.astype(float).sum() > LEAD_FLOW.most_choices:
        return
    # A choice is a lot together with a lead that it may start at. `firsts` has the index of each lot's first choice.
    firsts = np.cumsum(widths) - widths
    lot = np.repeat(np.arange(len(low)), widths)
    heads = low[lot] + np.arange(len(lot)) - firsts[lot]
    leads, at = np.unique(np.concatenate((heads, heads + gain[lot], [0])), return_inverse=True)
    starts = at[: len(lot)]
    ends = at[len(lot) : -1]
    steps = np.diff(leads)
    solver = _program(lot, starts, ends, steps)
    bound = 0
    choices = np.arange(len(lot), dtype=np.int32)
    solver.cbIpmInterrupt.subscribe(lambda event: event.interrupt(budget.spent()))
    while not budget.spent():
        if not run_to_optimum(solver):
            return
        solution = solver.getSolution()
        # Any worth of the leads that rises no faster than they do gives a bound, whatever the solver's errors.
        rises = np.clip(-np.diff(solution.row_dual[: len(leads)]), 0, steps)
        worth = np.append(0, np.cumsum(rises))
        gained = np.minimum.reduceat(worth[ends] - worth[starts], firsts)
        bound = max(bound, int(matrices.m11.sum()) + rounded_up(gained.sum(), len(low) * worth[-1]))
        shares = np.array(solution.col_value[: len(lot)])
        against_zero = worth - worth[at[-1]] - sum_error(len(low) * worth[-1])
        prices = DualPrices(leads[leads <= top], against_zero[leads <= top], gained)
        largest_shares = np.lexsort((-shares, lot))[firsts]
        yield Leads(heads[largest_shares], bound, prices)
        solver.changeColsCost(len(lot), choices, random.random(len(lot)) * LEAD_FLOW.nudge / len(low))


@lean_kernel
def dual_bound(prices: DualPrices, m11: Ints, done: int, aod_free: int, caster_free: int) -> int:
    """Return a lower bound on the makespan, or 0 if there are no prices.

    The lots in the bit set `done` have been made, and leave the machines free at these times.
    """
    if not len(prices.leads):
        return 0
    reached = int(np.searchsorted(prices.leads, caster_free - aod_free, "right"))
    wait = prices.worth[max(0, reached - 1)]
    for lot in range(len(m11)):
        if not done >> lot & 1:
            aod_free = aod_free + m11[lot]
            wait = wait + prices.added[lot]
    return aod_free + math.ceil(wait)


def _program(lot: Ints, starts: Ints, ends: Ints, steps: Ints) -> "Highs":
    """Build the linear program. Each choice takes its `lot` from the lead with index `starts` to that of `ends`.

    There is a row for each lead, where as much flow leaves as arrives, and a row for each lot, which is made once.
    `steps` are the distances between neighbouring leads.
    """
    leads = len(steps) + 1
    lower = np.arange(len(steps))
    solver = new_program(presolve="off", solver="ipm")  # simplex stalls on these ties
    totals = np.append(np.zeros(leads), np.ones(lot[-1] + 1))
    nothing = np.zeros(0, dtype=np.int32)
    solver.addRows(len(totals), totals, totals, 0, nothing, nothing, np.zeros(0))

    def add_columns(cost: Ints, rows: list[Ints], signs: list[Ints]) -> None:
        """Add a variable for each `cost`, whose coefficient in `rows[k]` is `signs[k]`."""
        entries = np.column_stack(signs).astype(float)
        counts = np.count_nonzero(entries, axis=1)
        used = entries != 0
        firsts = (np.cumsum(counts) - counts).astype(np.int32)
        index = np.column_stack(rows)[used].astype(np.int32)
        least = np.zeros(len(cost))
        most = np.full(len(cost), np.inf)
        solver.addCols(len(cost), cost.astype(float), least, most, len(index), firsts, index, entries[used])

    moves = (starts != ends).astype(np.int64)
    ones = np.ones_like(lower)
    add_columns(np.zeros_like(lot), [starts, ends, leads + lot], [-moves, moves, np.ones_like(lot)])
    add_columns(np.zeros_like(steps), [lower, lower + 1], [-ones, ones])  # the lead rises for free
    add_columns(steps, [lower, lower + 1], [ones, -ones])  # and falls while the AOD waits
    return solver
