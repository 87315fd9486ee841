"""Tabu search for the makespan of a plain shop.

Each iteration takes the best move of a step on one critical path, even if the plan gets worse. For some iterations
after, no move may put the same two steps back in turn, or the step back on its machine.
"""

from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, lean_kernel, unsigned
from flowbatch.core.search.annealing import RandomState, random_below
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.search.tabu_moves import TabuSearch, choose_move, pair
from flowbatch.jobshop.timing.shop import NONE, Records, Shop

# Nominal nanoseconds, as measured
_ITERATION = 300
_TIMED = 4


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
        choose_move(shop, run, random, length)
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
            run.pairs[pair(number, other)] = until
    else:
        other = node.before
        while other != state.before:
            run.pairs[pair(other, number)] = until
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
