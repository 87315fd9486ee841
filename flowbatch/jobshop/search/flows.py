"""The annealing's state and energy, and the flows that bound a move's cost before it is timed to the end.

Each step carries the *flow* of the orders whose critical paths pass through it, which is what a tick of its delay costs
at least. Under shifts and in ovens that holds only on average, so the flows guide the search and prove nothing.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel
from flowbatch.core.ticks import Floats, Ints
from flowbatch.jobshop.search.edits import Log
from flowbatch.jobshop.search.moves import Kin
from flowbatch.jobshop.timing.shop import COMPLETION, MAKESPAN, NONE, TARDINESS, Record, Records, Shop, record
from flowbatch.jobshop.timing.timetable import Solution, Timetable

_STATE = record(
    "level "  # of the goal that is annealed; the goals before it must not get worse
    "aim "  # that goal's measure
    "excess "
    "critical "  # how many steps are listed as such
    "work "  # in nominal nanoseconds
    "next last",  # the positions between which there are steps to time
    "energy "
    "trust "  # the share of a delay in working time that is taken to reach the order's completion
    "near",  # a lateness at which an order counts as three quarters late
)


class Annealing(NamedTuple):
    """An `Annealing` holds the present timetable, a copy to try moves on, and the best solution so far."""

    state: Records  # of one record
    kept: Timetable
    trial: Timetable
    log: Log
    kin: Kin
    kinds: Ints  # of move, each as often as it is to be drawn
    flow: Floats
    rates: Floats  # what a tick of each order's delay costs
    critical: Ints
    scores: Ints  # the measures of the trial, and the scores of the present timetable and of the best
    best: Ints  # its order, options and leaders

    @classmethod
    def of(cls, shop: Shop, kinds: Ints, trust: float, near: float) -> "Annealing":
        """Return the arrays for annealing a shop, with no solution in them yet."""
        kept = Timetable.empty(shop)
        state = np.zeros(1, _STATE)
        state["trust"] = trust
        state["near"] = near
        flow = np.zeros(len(shop.steps))
        critical = np.zeros(shop.step_count, np.int64)
        scores = np.zeros((3, 4), np.int64)
        best = np.zeros((3, shop.step_count), np.int64)
        rates = np.zeros(len(shop.orders))
        return cls(
            state, kept, Timetable.empty(shop), Log.of(kept), Kin.of(shop), kinds, flow, rates, critical, scores, best
        )

    def start(self, shop: Shop, solution: Solution, level: int) -> None:
        """Start from a solution, to anneal the goal at this level."""
        self.scores[1:] = self.kept.lay_out(shop, solution)
        self.best[:] = solution[:3]
        for mine, kept in zip(self.trial, self.kept, strict=True):
            mine[:] = kept
        self.state["level"] = level
        self.state["aim"] = shop.goals[level]

    def best_solution(self) -> Solution:
        """Return the best solution since the start."""
        order, options, leaders = self.best.copy()
        excess, first, second, third = self.scores[2].tolist()
        return Solution(order, options, leaders, (excess, first, second, third))


@inner_inline_kernel
def least_cost(shop: Shop, run: Annealing, number: int) -> float:
    """Return what a step's new end adds to the least cost of a move, beyond what the step that it waited for did."""
    old = run.kept.rows[number]
    new = run.trial.rows[number]
    delay = new.worked - old.worked
    cost = run.flow[number] * (delay - run.trial.rows[old.cause].worked + run.kept.rows[old.cause].worked)
    order = shop.steps[number].completes
    if order != NONE and run.state[0].aim != MAKESPAN:  # here the cost is known
        lead = shop.steps[number].lead
        cost += _order_cost(shop.orders[order], run.state[0], new.end + lead) - run.rates[order] * delay
        cost -= _order_cost(shop.orders[order], run.state[0], old.end + lead)
    return cost


@inner_inline_kernel
def _order_cost(order: Record, state: Record, complete: int) -> float:
    """Return what an order adds to the energy. A late one counts less if it is nearly on time, which guides moves."""
    if state.aim == MAKESPAN or state.aim == COMPLETION:
        return float(complete)
    late = float(max(0, complete - order.due))
    if state.aim == TARDINESS or late == 0:
        return order.weight * late
    return order.weight * (1 + late / (late + state.near)) / 2


@inner_kernel
def energy_of(shop: Shop, rows: Records, state: Record) -> float:
    """Return the measure that is annealed."""
    energy = 0.0
    for index in range(len(shop.orders)):
        order = shop.orders[index]
        cost = _order_cost(order, state, rows[order.last].end + shop.steps[order.last].lead)
        energy = max(energy, cost) if state.aim == MAKESPAN else energy + cost
    return energy


@inner_inline_kernel
def find_flows(shop: Shop, run: Annealing) -> None:
    """Work out each step's flow, and list the steps with a flow that a move could bring forward."""
    state = run.state[0]
    rows = run.kept.rows
    for number in range(len(run.flow)):
        run.flow[number] = 0
    is_open = True
    for index in range(len(shop.orders)):
        order = shop.orders[index]
        complete = rows[order.last].end + shop.steps[order.last].lead
        rate = 1.0
        if state.aim == MAKESPAN:
            rate = 1.0 if is_open and complete >= state.energy else 0.0
            is_open = is_open and rate == 0
        elif state.aim != COMPLETION:
            rate = _order_cost(order, state, complete) / max(1, complete - order.due)
        run.rates[index] = rate * state.trust
        run.flow[order.last] = rate * state.trust
    critical = 0
    for position in range(len(run.kept.order) - 1, -1, -1):
        number = run.kept.order[position]
        row = rows[number]
        if run.flow[number] > 0:
            run.flow[row.cause] += run.flow[number]
            has_choice = shop.steps[number].end_option - shop.steps[number].first_option > 1
            run.critical[critical] = number
            critical += has_choice or row.cause == row.before or shop.machines[row.machine].capacity > 0
    state.critical = critical
