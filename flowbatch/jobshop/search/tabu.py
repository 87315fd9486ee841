"""Tabu search for the makespan of a shop in which a step's time depends only on its machine.

Each iteration takes the best move of a step on one critical path: within its block (Zhang, Li, Guan and Rao's N7), or
to another machine (Mastrolilli and Gambardella 2000). Moves are estimated from heads and tails rather than timed
(Balas and Vazacopoulos 1998). A move may not put two steps back in turn, or a step back on a machine, for some time.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, lean_kernel, unsigned
from flowbatch.core.search.annealing import RandomState, random_below
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.timing.shop import NONE, Records, Shop, record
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
# Nominal nanoseconds, as measured
_ITERATION = 300
_TIMED = 3
_ESTIMATED = 6


def suits_tabu_search(shop: Shop) -> bool:
    """Return whether the shop has no rule beyond choices of machine, releases, lead times and assemblies."""
    is_timed = (shop.options["time"] + shop.options["setup"] > 0) | (shop.options["machine"] == len(shop.machines) - 1)
    are_free = shop.machines["ready"].max() <= shop.real_steps["release"].min()
    is_whole = len(shop.batches) == shop.step_count
    return bool(is_timed.all() and are_free and is_whole and shop.hours.always_open() and not shop.has_sequence_effects)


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


@lean_kernel
def tabu_search(shop: Shop, run: TabuSearch, random: RandomState, work: int, bound: int) -> int:
    """Search for about that many nominal nanoseconds, or until the bound is met. Return the least makespan so far."""
    state = run.state[0]
    state.work = 0
    nodes = run.nodes
    count = len(run.order)
    low = 0
    high = count - 1
    while True:
        _find_heads(nodes, run.order, low)
        _find_tails(nodes, run.order, high)
        state.work += _ITERATION + _TIMED * (count - low + high)
        length, makespan = _critical_path(shop, run, random)
        if makespan < state.best:
            state.best = makespan
            for number in range(count):
                run.best[0, number] = run.order[number]
                run.best[1, number] = nodes[number].option
        if state.work >= work or state.best <= bound:
            return state.best
        state.iteration += 1
        _choose_move(shop, run, random, length)
        if state.step != NONE:
            low, high = _make_move(shop, run, random)


@inner_inline_kernel
def _find_heads(nodes: Records, order: Ints, low: int) -> None:
    """Work out when the steps from a position on are ready, and when they end."""
    for position in range(low, len(order)):
        node = nodes[unsigned(order[unsigned(position)])]
        ready = max(node.release, nodes[unsigned(node.previous)].end + node.lag)
        component = node.component
        while component != NONE:
            ready = max(ready, nodes[component].end + nodes[component].lead)
            component = nodes[component].sibling
        node.ready = ready
        node.end = max(ready, nodes[unsigned(node.before)].end) + node.time


@inner_inline_kernel
def _find_tails(nodes: Records, order: Ints, high: int) -> None:
    """Work out the longest paths from the steps up to a position."""
    for position in range(high, -1, -1):
        node = nodes[unsigned(order[unsigned(position)])]
        node.rest = node.lead + nodes[unsigned(node.next)].tail
        node.tail = max(node.rest, nodes[unsigned(node.after)].tail) + node.time


@inner_inline_kernel
def _critical_path(shop: Shop, run: TabuSearch, random: RandomState) -> tuple[int, int]:
    """Write a random critical path into `path`, and return its length and the makespan."""
    nodes = run.nodes
    makespan = NONE
    number = NONE
    ties = 0
    for index in range(len(shop.orders)):
        first = shop.orders[index].first
        length = nodes[first].release + nodes[first].tail
        if length >= makespan:
            ties = ties + 1 if length == makespan else 1
            makespan = length
            if ties == 1 or random_below(random, ties) == 0:
                number = first
    length = 0
    while number < len(run.order):
        run.path[length] = number
        length += 1
        node = nodes[number]
        on_machine = nodes[node.after].tail
        stays = on_machine > node.rest or (on_machine == node.rest and on_machine > 0 and random_below(random, 2) == 0)
        number = node.after if stays else node.next
    return length, makespan


@inner_inline_kernel
def _choose_move(shop: Shop, run: TabuSearch, random: RandomState, length: int) -> None:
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
def _pair(first: int, second: int) -> int:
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
    elif front.next == number or front.end + front.lead <= moved.ready - _shortest_input(nodes, moved):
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
        is_tabu |= run.pairs[_pair(other, number) if later else _pair(number, other)] > state.iteration
    if later:
        end = max(end, moved.ready) + moved.time
        estimate = max(estimate, end + moved.rest)
    estimate = max(estimate, end + nodes[unsigned(back.after)].tail)
    state.work += _ESTIMATED * (last - first + 3)
    _offer(state, random, number, moved.option, run.path[last] if later else front.before, estimate, is_tabu)


@inner_inline_kernel
def _shortest_input(nodes: Records, node: Records) -> int:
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
    state: Records, random: RandomState, number: int, option: int, before: int, estimate: int, is_tabu: bool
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


@inner_inline_kernel
def _make_move(shop: Shop, run: TabuSearch, random: RandomState) -> tuple[int, int]:
    """Make the chosen move and forbid undoing it. Return the first position with a new head, and the last new tail."""
    nodes = run.nodes
    state = run.state[0]
    number = state.step
    node = nodes[number]
    until = state.iteration + state.tenure + random_below(random, state.tenure_spread)
    if state.option != node.option:
        run.options[node.option] = until
    elif nodes[state.before].position > node.position:
        other = number
        while other != state.before:
            other = nodes[other].after
            run.pairs[_pair(number, other)] = until
    else:
        other = node.before
        while other != state.before:
            run.pairs[_pair(other, number)] = until
            other = nodes[other].before
    old_before = node.before
    old_after = node.after
    nodes[old_before].after = old_after
    nodes[old_after].before = old_before
    node.option = state.option
    node.time = shop.options[state.option].time + shop.options[state.option].setup
    node.before = state.before
    node.after = nodes[state.before].after
    nodes[node.after].before = number
    nodes[node.before].after = number
    count = len(run.order)
    if nodes[node.before].position > node.position:
        _put_off(run, node.before, number)
    elif node.after < count and nodes[node.after].position < node.position:
        _put_off(run, number, node.after)
    low = node.position if old_after >= count else min(node.position, nodes[old_after].position)
    return low, max(node.position, nodes[old_before].position)


@inner_kernel
def _put_off(run: TabuSearch, first: int, second: int) -> None:
    """Move `second`, and all that waits for it, behind `first` in the order."""
    nodes = run.nodes
    stamp = -run.state[0].iteration
    kept = nodes[second].position
    high = nodes[first].position
    run.spare[second] = stamp
    for position in range(kept, high + 1):
        number = run.order[position]
        node = nodes[number]
        if run.spare[number] == stamp:
            run.spare[node.after] = stamp
            run.spare[node.next] = stamp
            run.path[position - kept] = number
        else:
            run.order[kept] = number
            node.position = kept
            kept += 1
    for position in range(kept, high + 1):
        run.order[position] = run.path[position - kept]
        nodes[run.order[position]].position = position
