"""A shared line whose machines have different hours: dynamic programming with Pareto labels, as a beam search.

A label holds when each machine is free, in its own working time. An order's best sizes depend on when it starts, so
they are scanned anew for each label. A label's MOVE packs the number of batches and the order into one number.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.johnson import johnson, line_makespan
from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.plan import Decisions
from flowbatch.core.search import labels
from flowbatch.core.search.labels import BOUND, DONE, GUIDE, MOST_ITEMS, MOVE, PARENT, STATE
from flowbatch.core.sequence.constraints import SequenceConstraints
from flowbatch.core.sizes import equal_sizes
from flowbatch.core.ticks import Ints
from flowbatch.unit.schedule import finishes
from flowbatch.unit.staggered import bounds
from flowbatch.unit.staggered.scan import FREE_2, MOST, NEXT, Scanner
from flowbatch.unit.staggered.sizes import arrival
from flowbatch.unit.two_machines.book import Book

_COLUMNS = STATE + 2
# All chosen by trial.
_ROUGH_WIDTHS = (1, 8)  # labels a step, for a search that tries only some numbers of batches
_EXACT_WIDTHS = (8, 64, 512, 4_096, 32_768, labels.ANY_WIDTH)
_CHOICES = 32  # that a label is taken to have for each order, to pace the looks at the clock
_ENDS = 3  # orders that are tried as the first, and as the last
_NO_EXTRA = np.zeros(1, dtype=np.int64)


class _Steps(NamedTuple):
    """`_Steps` holds pairs of a label and an order that may come next, with what then remains."""

    parent: Ints  # the label's row
    order: Ints
    done: Ints  # the orders made, this one included, as bits
    load_1: Ints  # the least load still to come on machine 1
    load_2: Ints
    bounds: Ints  # [pair, extra time on machine 1]: on machine 2's end


_Next = Callable[[Ints, int], _Steps]


class StaggeredLine:
    """A `StaggeredLine` searches for the sequence and the batches of orders that share the two machines.

    It holds the `best` plan so far, with its `value` and the best lower `bound`, both on the wall clock.
    """

    def __init__(self, book: Book, scanner: Scanner, constraints: SequenceConstraints, hint: Decisions | None) -> None:
        self.book = book
        self.scanner = scanner
        self.constraints = constraints
        self.budget = scanner.budget
        self.free = not constraints.leaves_no_choice
        self.in_file = np.arange(len(book.orders))
        self.start = constraints.start()
        full = tuple(equal_sizes(order.n, order.max_size) for order in book.orders)
        self.best = Decisions(sequence=tuple(self.start.tolist()), sizes=full)
        self.value = int(finishes(book.shop.line, self.best, True).max())
        self.bound = 0
        self._unfinished = False  # whether a scan of the present search was cut short
        if hint and constraints.allows(np.array(hint.sequence)):
            self._offer(hint)

    def run(self) -> None:
        """Search roughly for a good plan, and then exactly, until it is proved or the budget is spent."""
        self._offer_first_plans()
        self._search(self.start, False, _ROUGH_WIDTHS[:1])
        self._raise_bound()
        if not self.free:
            self._search(self.start, False, _ROUGH_WIDTHS[1:])
            self._search(self.start, True, _EXACT_WIDTHS)
            return
        for sequence in self._likely_sequences():
            self._search(self._nearest_allowed(sequence), False, _ROUGH_WIDTHS[:1])
        self._search(self.start, False, _ROUGH_WIDTHS[1:])
        self._search(np.array(self.best.sequence), False, _ROUGH_WIDTHS[1:])
        if len(self.in_file) <= MOST_ITEMS:
            self._search(None, False, _ROUGH_WIDTHS)
            self._search(None, True, _EXACT_WIDTHS)
        else:
            self._search(np.array(self.best.sequence), True, _EXACT_WIDTHS)

    def _offer_first_plans(self) -> None:
        """Offer two plans that need no search: every order as quick as it can be, or only the first and last."""
        scanner = self.scanner
        load_1 = scanner.load_1[self.start]
        fewest = scanner.min_batches[self.start]
        quick = scanner.quickest(scanner.tasks(self.start, np.cumsum(load_1) - load_1, FOREVER), False)
        counts = np.maximum(quick.batches, fewest)
        at_ends = np.isin(self.start, self.start[[0, -1]])
        self._offer_counts(self.start, np.where(at_ends, counts, fewest))
        self._offer_counts(self.start, counts)

    def _raise_bound(self) -> None:
        """Set the bound from the best first and last orders, or in a fixed sequence from the worst order."""
        scanner = self.scanner
        if self.free:
            end = max(bounds.if_first(scanner, True).min(), bounds.if_last(scanner, _NO_EXTRA, True).min())
        else:
            end = bounds.in_sequence(scanner, self.start, _NO_EXTRA, True)[0, 0]
        self.bound = int(scanner.wall(scanner.load_1.sum(keepdims=True), np.array([end]))[0])

    def _likely_sequences(self) -> Iterator[Ints]:
        """Yield Johnson's sequence at the machines' average pace, and then with the best first and last orders."""
        scanner = self.scanner
        load = int(self.scanner.load_1.sum())
        heads = bounds.if_first(scanner, False)
        tails = bounds.if_last(scanner, _NO_EXTRA, False)[:, 0]
        load_1 = (scanner.load_1 * (arrival(scanner.hours, load) / max(1, load))).astype(np.int64)
        middle = johnson(load_1, scanner.load_2, load_1 + scanner.load_2)[0].tolist()
        yield np.array(middle)
        best_heads = np.argsort(heads, kind="stable")[:_ENDS].tolist()
        best_tails = np.argsort(tails, kind="stable")[:_ENDS].tolist()
        for head, tail in product(best_heads, best_tails):
            if head != tail:
                between = [order for order in middle if order not in (head, tail)]
                yield np.array([head, *between, tail])

    def _nearest_allowed(self, target: Ints) -> Ints:
        """Return the target sequence, or one as near as the pins and moves allow, judged with the best batches."""
        if self.constraints.allows(target):
            return target
        scanner = self.scanner
        counts = np.array(list(map(len, self.best.sizes))) - self.scanner.min_batches
        load_1 = scanner.load_1 + counts * scanner.s1
        load_2 = scanner.load_2
        flow_time = np.maximum(load_1, load_2) + np.minimum(load_1, load_2) // (counts + scanner.min_batches)

        def cost(order: Ints) -> int:
            return line_makespan(load_1[order], load_2[order], flow_time[order])

        return self.constraints.descend_towards(np.array(self.best.sequence), target, cost, self.budget)

    def _report_and_check_done(self) -> bool:
        """Report progress, and return whether the plan is proved or the budget is spent."""
        self.budget.report(self.book.ticks.time(self.value), self.book.ticks.time(self.bound))
        return self.value <= self.bound or self.budget.spent()

    def _search(self, sequence: Ints | None, exact: bool, widths: Sequence[int]) -> None:
        """Search one sequence, or all if it is None, with a beam of each width in turn.

        Only an `exact` search, which tries every number of batches, can raise the bound.
        """
        if self._report_and_check_done():
            return
        count = len(self.in_file)
        extras = bounds.extra_steps(self.scanner, self.value)
        if sequence is None:
            steps = self._steps_to_any_order(extras, exact)
        else:
            steps = self._steps_in_sequence(sequence, extras, exact)
        expand: labels.Expand = partial(self._expand, steps, extras, exact)
        fan = _CHOICES * (count if sequence is None else 1)
        root = np.zeros(_COLUMNS, dtype=np.int64)
        if sequence is None:
            root = self.constraints.root(root)
            expand = self.constraints.expand(expand, lambda moves: moves % MOST_ITEMS)
        for width in widths:
            if self._report_and_check_done():
                return
            self._unfinished = False
            width = min(width, labels.max_width(_COLUMNS, count))
            outcome = labels.search(root, count, expand, fan, self.value, width, self.budget)
            if outcome.moves is not None:
                counts, orders = np.divmod(outcome.moves, MOST_ITEMS)
                self._offer_counts(orders if sequence is None else sequence, counts)
            if exact and not self._unfinished and (sequence is None or not self.free):
                self.bound = max(self.bound, outcome.lower_bound)
            if outcome.complete:
                return

    def _offer_counts(self, sequence: Ints, counts: Ints) -> None:
        """Offer the plan with this sequence, and the quickest sizes for these numbers of batches, by position."""
        sizes = list(self.best.sizes)
        free_1 = 0
        for index, count in zip(sequence.tolist(), counts.tolist(), strict=True):
            order = self.book.orders[index]
            sizes[index] = self.scanner.sizes(index, free_1, count)
            free_1 += order.first_load(len(sizes[index]))
        self._offer(Decisions(sequence=tuple(sequence.tolist()), sizes=tuple(sizes)))

    def _offer(self, decisions: Decisions) -> None:
        """Keep this plan if it beats the best so far."""
        value = int(finishes(self.book.shop.line, decisions, True).max())
        if value < self.value:
            self.best = decisions
            self.value = value

    def _expand(self, following: _Next, extras: Ints, exact: bool, parents: Ints, position: int) -> Ints:
        """Extend the labels by each order that may follow, in each number of batches that could beat the best plan."""
        scanner = self.scanner
        steps = following(parents, position)
        ceiling = scanner.open_before(1, self.value)
        free_1 = parents[steps.parent, STATE]
        setup = scanner.s1[steps.order]
        extra = free_1 + scanner.load_1[steps.order] + steps.load_1 - scanner.load_1.sum()
        # The least extra time with which the best plan cannot be beaten. It caps the number of batches.
        hopeless = np.where(steps.bounds > ceiling, extras, FOREVER).min(axis=1)
        tasks = scanner.tasks(steps.order, free_1, ceiling - steps.load_2)
        tasks[:, FREE_2] = parents[steps.parent, STATE + 1]
        more = np.where(setup > 0, (hopeless - 1 - extra) // np.maximum(1, setup), FOREVER)
        tasks[:, MOST] = np.minimum(tasks[:, MOST], tasks[:, NEXT] + more)
        step, batches, free_2 = scanner.scan(tasks, exact).T
        self._unfinished |= bool(np.any(tasks[:, NEXT] <= tasks[:, MOST]))

        added = (batches - scanner.min_batches[steps.order[step]]) * setup[step]
        extra = extra[step] + added
        column = np.searchsorted(extras, extra, "right") - 1
        end = np.maximum(free_2 + steps.load_2[step], steps.bounds[step, column])
        children = np.zeros((len(step), _COLUMNS), dtype=np.int64)
        children[:, PARENT] = steps.parent[step]
        children[:, DONE] = steps.done[step]
        children[:, MOVE] = batches * MOST_ITEMS + steps.order[step] % MOST_ITEMS  # a given sequence needs no order
        children[:, STATE] = free_1[step] + scanner.load_1[steps.order[step]] + added
        children[:, STATE + 1] = free_2
        children[:, GUIDE] = extra + free_2 + steps.load_2[step]
        children[:, BOUND] = scanner.wall(scanner.load_1.sum() + extra, end)
        return children[children[:, BOUND] < self.value]

    def _steps_in_sequence(self, sequence: Ints, extras: Ints, exact: bool) -> _Next:
        """Return the function that pairs each label with the order at a position of this sequence."""
        table = bounds.in_sequence(self.scanner, sequence, extras, exact)
        load_1 = self.scanner.load_1.sum() - np.cumsum(self.scanner.load_1[sequence])
        load_2 = self.scanner.load_2.sum() - np.cumsum(self.scanner.load_2[sequence])

        def following(parents: Ints, position: int) -> _Steps:
            at = np.full(len(parents), position)
            return _Steps(np.arange(len(at)), sequence[at], parents[:, DONE], load_1[at], load_2[at], table[at + 1])

        return following

    def _steps_to_any_order(self, extras: Ints, exact: bool) -> _Next:
        """Return the function that pairs each label with every order that it has yet to make."""
        scanner = self.scanner
        tails = bounds.if_last(self.scanner, extras, exact)

        def not_made(done: Ints) -> np.ndarray:
            """Return [label, order]: whether the order's bit in `done` is still clear."""
            return (done[:, None] >> self.in_file) & 1 == 0

        def following(parents: Ints, _: int) -> _Steps:
            parent, order = np.nonzero(not_made(parents[:, DONE]))
            done = parents[parent, DONE] | 1 << order
            left = not_made(done)
            best_tail = np.where(left[:, :, None], tails, FOREVER).min(axis=1)
            best_tail[~left.any(axis=1)] = 0
            return _Steps(parent, order, done, left @ scanner.load_1, left @ scanner.load_2, best_tail)

        return following
