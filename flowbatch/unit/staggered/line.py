"""A shared line whose machines have different hours: Pareto labels on how long each machine has worked or waited."""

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
from flowbatch.unit.staggered import outlook
from flowbatch.unit.staggered.scan import MOST, NEXT, TWO, Scanner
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
    """Pairs of a label and an order that may come next, with what then remains."""

    parent: Ints
    order: Ints
    done: Ints
    first: Ints  # the least load to come on machine 1
    second: Ints
    outlook: Ints  # a row of bounds each, by machine 1's extra time


_Next = Callable[[Ints, int], _Steps]


class StaggeredLine:
    """Holds the best plan so far and the best bound, on the wall clock."""

    def __init__(self, book: Book, scanner: Scanner, constraints: SequenceConstraints, hint: Decisions | None) -> None:
        self.book = book
        self.scanner = scanner
        self.constraints = constraints
        self.budget = scanner.budget
        self.free = not constraints.leaves_no_choice
        self.in_file = np.arange(len(book.orders))
        self.start = constraints.start()
        full = tuple(equal_sizes(order.n, order.most) for order in book.orders)
        self.best = Decisions(sequence=tuple(self.start.tolist()), sizes=full)
        self.value = int(finishes(book, self.best, True).max())
        self.bound = 0
        self._unfinished = False  # whether a scan of the present search was cut short
        if hint and constraints.allows(np.array(hint.sequence)):
            self._offer(hint)

    def run(self) -> None:
        self._start()
        self._search(self.start, False, _ROUGH_WIDTHS[:1])
        self._raise_bound()
        if not self.free:
            self._search(self.start, False, _ROUGH_WIDTHS[1:])
            self._search(self.start, True, _EXACT_WIDTHS)
            return
        for sequence in self._likely_sequences():
            self._search(self._allowed(sequence), False, _ROUGH_WIDTHS[:1])
        self._search(self.start, False, _ROUGH_WIDTHS[1:])
        self._search(np.array(self.best.sequence), False, _ROUGH_WIDTHS[1:])
        if len(self.in_file) <= MOST_ITEMS:
            self._search(None, False, _ROUGH_WIDTHS)
            self._search(None, True, _EXACT_WIDTHS)
        else:
            self._search(np.array(self.best.sequence), True, _EXACT_WIDTHS)

    def _start(self) -> None:
        """A plan that needs no search: every order as quick as it can be, or only those at the two ends."""
        scanner = self.scanner
        first = scanner.first[self.start]
        fewest = scanner.fewest[self.start]
        quick = scanner.quickest(scanner.tasks(self.start, np.cumsum(first) - first, FOREVER), False)
        counts = np.maximum(quick.batches, fewest)
        at_ends = np.isin(self.start, self.start[[0, -1]])
        self._offer_counts(self.start, np.where(at_ends, counts, fewest))
        self._offer_counts(self.start, counts)

    def _raise_bound(self) -> None:
        scanner = self.scanner
        if self.free:
            end = max(outlook.if_first(scanner, True).min(), outlook.if_last(scanner, _NO_EXTRA, True).min())
        else:
            end = outlook.in_sequence(scanner, self.start, _NO_EXTRA, True)[0, 0]
        self.bound = int(scanner.wall(scanner.first.sum(keepdims=True), np.array([end]))[0])

    def _likely_sequences(self) -> Iterator[Ints]:
        """Johnson's order at the machines' average pace, and that order with the best openers and closers."""
        scanner = self.scanner
        load = int(self.scanner.first.sum())
        heads = outlook.if_first(scanner, False)
        tails = outlook.if_last(scanner, _NO_EXTRA, False)[:, 0]
        first = (scanner.first * (arrival(scanner.hours, load) / max(1, load))).astype(np.int64)
        middle = johnson(first, scanner.second, first + scanner.second)[0].tolist()
        yield np.array(middle)
        for head, tail in product(*(np.argsort(ends, kind="stable")[:_ENDS].tolist() for ends in (heads, tails))):
            if head != tail:
                yield np.array([head, *(order for order in middle if order not in (head, tail)), tail])

    def _allowed(self, target: Ints) -> Ints:
        """Or as near to it as the pins and the moves allow, judged with the best plan's batches."""
        if self.constraints.allows(target):
            return target
        scanner = self.scanner
        counts = np.array(list(map(len, self.best.sizes))) - self.scanner.fewest
        first = scanner.first + counts * scanner.s1
        second = scanner.second
        through = np.maximum(first, second) + np.minimum(first, second) // (counts + scanner.fewest)

        def cost(order: Ints) -> int:
            return line_makespan(first[order], second[order], through[order])

        return self.constraints.towards(np.array(self.best.sequence), target, cost, self.budget)

    def _over(self) -> bool:
        self.budget.report(self.book.ticks.time(self.value), self.book.ticks.time(self.bound))
        return self.value <= self.bound or self.budget.spent()

    def _search(self, sequence: Ints | None, exact: bool, widths: Sequence[int]) -> None:
        """One sequence, or all, with ever more labels."""
        if self._over():
            return
        count = len(self.in_file)
        extras = outlook.extra_steps(self.scanner, self.value)
        steps = self._any_next(extras, exact) if sequence is None else self._next_in(sequence, extras, exact)
        expand: labels.Expand = partial(self._expand, steps, extras, exact)
        fan = _CHOICES * (count if sequence is None else 1)
        root = np.zeros(_COLUMNS, dtype=np.int64)
        if sequence is None:
            root = self.constraints.root(root)
            expand = self.constraints.expand(expand, lambda moves: moves % MOST_ITEMS)
        for width in widths:
            if self._over():
                return
            self._unfinished = False
            width = min(width, labels.widest(_COLUMNS, count))
            outcome = labels.search(root, count, expand, fan, self.value, width, self.budget)
            if outcome.moves is not None:
                counts, orders = np.divmod(outcome.moves, MOST_ITEMS)
                self._offer_counts(orders if sequence is None else sequence, counts)
            if exact and not self._unfinished and (sequence is None or not self.free):
                self.bound = max(self.bound, outcome.lower_bound)
            if outcome.complete:
                return

    def _offer_counts(self, sequence: Ints, counts: Ints) -> None:
        sizes = list(self.best.sizes)
        one = 0
        for index, count in zip(sequence.tolist(), counts.tolist(), strict=True):
            order = self.book.orders[index]
            sizes[index] = self.scanner.sizes(index, one, count)
            one += order.first_load(len(sizes[index]))
        self._offer(Decisions(sequence=tuple(sequence.tolist()), sizes=tuple(sizes)))

    def _offer(self, decisions: Decisions) -> None:
        if (value := int(finishes(self.book, decisions, True).max())) < self.value:
            self.best = decisions
            self.value = value

    def _expand(self, following: _Next, extras: Ints, exact: bool, parents: Ints, position: int) -> Ints:
        scanner, steps, ceiling = self.scanner, following(parents, position), self.scanner.open_before(1, self.value)
        one = parents[steps.parent, STATE]
        setup = scanner.s1[steps.order]
        extra = one + scanner.first[steps.order] + steps.first - scanner.first.sum()
        hopeless = np.where(steps.outlook > ceiling, extras, FOREVER).min(axis=1)  # the least extra time that is
        tasks = scanner.tasks(steps.order, one, ceiling - steps.second)
        tasks[:, TWO] = parents[steps.parent, STATE + 1]
        more = np.where(setup > 0, (hopeless - 1 - extra) // np.maximum(1, setup), FOREVER)
        tasks[:, MOST] = np.minimum(tasks[:, MOST], tasks[:, NEXT] + more)
        step, batches, two = scanner.scan(tasks, exact).T
        self._unfinished |= bool(np.any(tasks[:, NEXT] <= tasks[:, MOST]))

        added = (batches - scanner.fewest[steps.order[step]]) * setup[step]
        extra = extra[step] + added
        end = np.maximum(two + steps.second[step], steps.outlook[step, np.searchsorted(extras, extra, "right") - 1])
        children = np.zeros((len(step), _COLUMNS), dtype=np.int64)
        children[:, PARENT] = steps.parent[step]
        children[:, DONE] = steps.done[step]
        children[:, MOVE] = batches * MOST_ITEMS + steps.order[step] % MOST_ITEMS  # a given sequence needs no order
        children[:, STATE] = one[step] + scanner.first[steps.order[step]] + added
        children[:, STATE + 1] = two
        children[:, GUIDE] = extra + two + steps.second[step]
        children[:, BOUND] = scanner.wall(scanner.first.sum() + extra, end)
        return children[children[:, BOUND] < self.value]

    def _next_in(self, sequence: Ints, extras: Ints, exact: bool) -> _Next:
        table = outlook.in_sequence(self.scanner, sequence, extras, exact)
        first, second = (load.sum() - np.cumsum(load[sequence]) for load in (self.scanner.first, self.scanner.second))

        def following(parents: Ints, position: int) -> _Steps:
            at = np.full(len(parents), position)
            return _Steps(np.arange(len(at)), sequence[at], parents[:, DONE], first[at], second[at], table[at + 1])

        return following

    def _any_next(self, extras: Ints, exact: bool) -> _Next:
        scanner = self.scanner
        tails = outlook.if_last(self.scanner, extras, exact)

        def following(parents: Ints, _: int) -> _Steps:
            parent, order = np.nonzero(parents[:, DONE, None] >> self.in_file & 1 == 0)
            done = parents[parent, DONE] | 1 << order
            left = done[:, None] >> self.in_file & 1 == 0
            best_tail = np.where(left[:, :, None], tails, FOREVER).min(axis=1)
            best_tail[~left.any(axis=1)] = 0
            return _Steps(parent, order, done, left @ scanner.first, left @ scanner.second, best_tail)

        return following
