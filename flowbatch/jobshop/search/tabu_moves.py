"""The tabu search's graph, and the choice of its next move.

A step of the critical path moves within its block (Zhang, Li, Guan and Rao's N7), or to another machine (Mastrolilli
and Gambardella 2000). Moves are estimated from heads and tails rather than timed (Balas and Vazacopoulos 1998).
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, unsigned
from flowbatch.core.search.annealing import RandomState, random_below
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.timing.shop import NONE, Record, Records, Shop, record
from flowbatch.jobshop.timing.timetable import Solution, Timetable

_NODE = record(
    "end "  # the longest path up to its end
    "tail "  # and that from its start on
    "time before after "
    "previous next release lag lead component sibling "
    "ready "  # when its route lets it start
    "rest "  # the longest path from its end on along its route
    "option position"
)
_STATE = record(
    "iteration "
    "best "  # the least makespan since the start
    "tenure tenure_spread "
    "step option before estimate ties "  # the best move so far of this iteration
    "is_tabu "
    "work"
)
_PAIRS = 1 << 16  # entries of the hash table of forbidden pairs
_ESTIMATED = 7  # nominal nanoseconds


class TabuSearch(NamedTuple):
    """A `TabuSearch` holds the present sequences as a graph, what is forbidden, and the best solution so far."""

    state: Records  # of one record
    nodes: Records  # as `Shop.steps`
    order: Ints
    path: Ints
    spare: Ints
    cursors: Ints  # for each machine, a step or head at which to start looking for a place
    pairs: Ints  # until which iteration one step may not be put before another, by their hash
    options: Ints  # and each option may not be taken
    best: Ints  # its order and options

    @classmethod
    def of(cls, shop: Shop) -> "TabuSearch":
        """Return the arrays for searching a shop, with no solution in them yet."""
        nodes = np.zeros(len(shop.steps), _NODE)
        for field in ("previous", "next", "release", "lag", "lead", "component", "sibling"):
            nodes[field] = shop.steps[field]
        for field in ("previous", "next"):  # the kernel's indexes have no sign
            nodes[field] %= len(nodes)
        sizes = shop.step_count, shop.step_count, len(nodes), len(shop.machines), _PAIRS, len(shop.options)
        arrays = (np.zeros(size, np.int64) for size in (*sizes, (2, shop.step_count)))
        return cls(np.zeros(1, _STATE), nodes, *arrays)

    def start(self, table: Timetable, tenure: int, tenure_spread: int) -> None:
        """Start from a timetable. A move stays forbidden for `tenure` iterations, and a random part of the spread."""
        nodes = self.nodes
        for field in ("before", "after"):
            nodes[field] = table.rows[field] % len(nodes)
        nodes["time"] = table.rows["time"] + table.rows["setup"]
        nodes["option"] = table.rows["option"]
        nodes["position"] = table.position
        self.order[:] = table.order
        self.state["iteration"] += 2 * (tenure + tenure_spread)
        self.state["best"] = FOREVER
        self.state["tenure"] = tenure
        self.state["tenure_spread"] = tenure_spread

    def best_solution(self) -> Solution:
        """Return the best solution since the start, without its score."""
        order, options = self.best.copy()
        return Solution(order, options, np.arange(len(order)))


@inner_inline_kernel
def choose_move(shop: Shop, run: TabuSearch, random: RandomState, length: int) -> None:
    """Note the move with the least estimate that is not forbidden, or else any move."""
    state = run.state[0]
    nodes = run.nodes
    path = run.path
    state.step = NONE
    state.estimate = FOREVER
    state.is_tabu = 1
    state.ties = 0
    first = 0
    while first < length:
        last = first
        while last + 1 < length and nodes[path[last]].after == path[last + 1]:
            last += 1
        # Only a new first or last step can shorten a block, and not at the path's ends if nothing lies beyond them.
        head_counts = first > 0 or nodes[path[0]].ready > 0
        tail_counts = last < length - 1 or nodes[path[last]].rest > 0
        for index in range(first + 1, last + 1):
            if head_counts or index == last:
                _weigh_shift(run, random, first, index, False)
                if index > first + 1:
                    _weigh_shift(run, random, first, index, True)
            if tail_counts and index < last:
                _weigh_shift(run, random, index, last, True)
                if index < last - 1:
                    _weigh_shift(run, random, index, last, False)
        first = last + 1
    if len(shop.options) > len(run.order):
        for machine in range(len(run.cursors)):
            run.cursors[machine] = len(run.order) + machine
        for index in range(length):
            number = path[index]
            for option in range(shop.steps[number].first_option, shop.steps[number].end_option):
                if option != nodes[number].option:
                    _weigh_reassignment(shop, run, random, number, option)


@inner_inline_kernel
def pair(first: int, second: int) -> int:
    """Return the place in the hash table of one step before another."""
    return unsigned((first * 40_503 + second) & (_PAIRS - 1))


@inner_kernel
def _weigh_shift(run: TabuSearch, random: RandomState, first: int, last: int, later: bool) -> None:
    """Weigh putting the path's step `first` behind `last` or, unless `later`, `last` in front of `first`."""
    nodes = run.nodes
    state = run.state[0]
    front = nodes[unsigned(run.path[first])]
    back = nodes[unsigned(run.path[last])]
    number = run.path[first if later else last]
    moved = nodes[unsigned(number)]
    # The move must not make the step wait for its own route. These tests show that there is no such path.
    if later:
        following = nodes[unsigned(moved.next)]
        if moved.next == run.path[last] or back.tail <= following.tail - following.time:
            return
    elif front.next == number or front.end <= moved.ready - _shortest_input(nodes, moved):
        return
    end = nodes[unsigned(front.before)].end
    estimate = 0
    is_tabu = False
    if not later:
        end = max(end, moved.ready) + moved.time
        estimate = end + moved.rest
    for index in range(first + later, last + later):
        other = run.path[unsigned(index)]
        node = nodes[unsigned(other)]
        end = max(end, node.ready) + node.time
        estimate = max(estimate, end + node.rest)
        is_tabu |= run.pairs[pair(other, number) if later else pair(number, other)] > state.iteration
    if later:
        end = max(end, moved.ready) + moved.time
        estimate = max(estimate, end + moved.rest)
    estimate = max(estimate, end + nodes[unsigned(back.after)].tail)
    state.work += _ESTIMATED * (last - first + 3)
    _offer(state, random, number, moved.option, run.path[last] if later else front.before, estimate, is_tabu)


@inner_inline_kernel
def _shortest_input(nodes: Records, node: Record) -> int:
    """Return a time that has to pass between the start of any of a step's inputs and its being ready."""
    return 0 if node.component != NONE else nodes[unsigned(node.previous)].time


@inner_inline_kernel
def _weigh_reassignment(shop: Shop, run: TabuSearch, random: RandomState, number: int, option: int) -> None:
    """Weigh putting a step on another machine, at the best of the places where it is sure not to wait for itself."""
    nodes = run.nodes
    state = run.state[0]
    node = nodes[unsigned(number)]
    machine = shop.options[option].machine
    time = shop.options[option].time + shop.options[option].setup
    is_tabu = run.options[option] > state.iteration
    state.work += _ESTIMATED
    if node.ready + time + node.rest > state.estimate and not state.is_tabu:
        return
    before = run.cursors[machine]
    while nodes[unsigned(before)].end > node.ready:
        before = nodes[unsigned(before)].before
    after = nodes[unsigned(before)].after
    while after < len(run.order) and nodes[unsigned(after)].end <= node.ready:
        before = after
        after = nodes[unsigned(before)].after
    run.cursors[machine] = before
    least = FOREVER
    best = before
    while True:
        tail = nodes[unsigned(after)].tail
        estimate = max(node.ready, nodes[unsigned(before)].end) + time + max(node.rest, tail)
        state.work += _ESTIMATED
        if estimate < least:
            least = estimate
            best = before
        if tail <= node.rest:
            break
        before = after
        after = nodes[unsigned(before)].after
    _offer(state, random, number, option, best, least, is_tabu)


@inner_inline_kernel
def _offer(
    state: Record, random: RandomState, number: int, option: int, before: int, estimate: int, is_tabu: bool
) -> None:
    """Note a move if it is the best so far. Ties are drawn, and so is a forbidden move while there is no other."""
    if is_tabu and estimate >= state.best:
        if not state.is_tabu:
            return
        state.ties += 1
    elif state.is_tabu or estimate < state.estimate:
        state.is_tabu = 0
        state.estimate = estimate
        state.ties = 1
    elif estimate == state.estimate:
        state.ties += 1
    else:
        return
    if state.ties == 1 or random_below(random, state.ties) == 0:
        state.step = number
        state.option = option
        state.before = before
