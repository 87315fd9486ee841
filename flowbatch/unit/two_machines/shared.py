"""Several orders, one after another on the same two machines: Pareto labels on when each machine is free."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flowbatch.core.bounds.johnson import johnson, line_makespan
from flowbatch.core.budget import Budget
from flowbatch.core.jit.kernels import kernel
from flowbatch.core.search import labels
from flowbatch.core.search.labels import BOUND, DONE, GUIDE, MOVE, PARENT, STATE
from flowbatch.core.sequence.constraints import SequenceConstraints
from flowbatch.core.sequence.moves import FREE
from flowbatch.core.ticks import Ints
from flowbatch.unit.two_machines.book import Book
from flowbatch.unit.two_machines.options import FEW_CHOICES, Options, all_options, first_options

ALWAYS_PROVED = 7  # orders, whatever the time limit, unless one is very large
_COLUMNS = STATE + 2  # of a label, whose state is when each machine is free


@dataclass(frozen=True)
class _Widening:
    """How the label search widens from round to round. A value for which no reason is given was chosen by trial."""

    first_width: int = 16  # labels a step
    growth: int = 8  # a round
    all_rounds: int = 7  # by the last, the width is more than `labels.widest` allows
    quick_rounds: int = 2  # for a search that can prove nothing, and is only a start for one that can
    # Labels that compete are compared in pairs, between two looks at the clock. So the width is held down where there
    # are many rivals: in one sequence, where all of a step's labels compete, or with many choices an order.
    crowded_width: int = 8_000
    crowded_choices: int = 100
    any_order_effort: int = 4  # a choice's cost against the clock when any order may be next, as its bound takes longer

    def width(self, round_: int) -> int:
        return self.first_width * self.growth**round_


_WIDENING = _Widening()


class SharedLine:
    """Holds the best plan so far, as a sequence and one choice for each order, and the best bound."""

    def __init__(
        self,
        book: Book,
        equal: bool,
        free: bool,
        constraints: SequenceConstraints | None = None,
        options: list[Options] | None = None,
    ) -> None:
        """`options` are the orders' first ones, if they are at hand."""
        self.constraints = constraints or SequenceConstraints(np.full(len(book.orders), FREE))
        self.book, self.free, self.start = (
            book,
            free and not self.constraints.leaves_no_choice,
            self.constraints.start(),
        )
        self.options = self.opening_options = options or [first_options(order, equal) for order in book.orders]
        self._index()
        self.sequence, self.choices = self.start, self.offset[:-1].copy()
        self.value = self._makespan(self.sequence, self.choices)
        self.bound = (
            johnson(*self.ideal)[1] if self.free else line_makespan(*(times[self.start] for times in self.ideal))
        )

    def _index(self) -> None:
        """All the orders' choices in one list. `ideal` is each order's least loads with its quickest time through."""
        self.offset = np.cumsum([0, *(len(options.batches) for options in self.options)])
        self.owner = np.repeat(np.arange(len(self.options)), np.diff(self.offset))
        self.first = np.concatenate([options.first for options in self.options])
        self.second = np.concatenate([options.second for options in self.options])
        self.through = np.concatenate([options.through for options in self.options])
        self.ideal = self.first[self.offset[:-1]], self.second[self.offset[:-1]], self.through[self.offset[1:] - 1]

    def batches(self) -> Ints:
        return np.concatenate([options.batches for options in self.options])[self.choices]

    def sizes(self) -> list[tuple[int, ...]]:
        return [options.sizes(at) for options, at in zip(self.options, self.choices - self.offset[:-1], strict=True)]

    def run(self, budget: Budget) -> None:
        complete = all(options.complete for options in self.options)
        small = len(self.options) <= ALWAYS_PROVED and np.diff(self.offset).max() <= FEW_CHOICES + 1
        self._search(budget.unlimited() if complete and small else budget)
        if self.value > self.bound and not complete:
            batches = self.batches()
            self.options = [all_options(options, budget) for options in self.options]
            self._index()
            pairs = zip(self.options, batches, strict=True)
            self.choices = self.offset[:-1] + [np.searchsorted(o.batches, count, "right") - 1 for o, count in pairs]
            self.value = self._makespan(self.sequence, self.choices)
            self._search(budget)

    def _search(self, budget: Budget) -> None:
        count = len(self.options)
        exact = all(options.complete for options in self.options)
        rounds = _WIDENING.all_rounds if exact else _WIDENING.quick_rounds
        self._widen(self.start, exact and not self.free, budget, rounds)
        if not self.free:
            return
        self._widen(self._by_johnson(self.ideal, budget), False, budget, _WIDENING.quick_rounds)
        before = self.value + 1
        while self.bound < self.value < before and not budget.spent():
            before = self.value
            order = self._by_johnson([times[self.choices] for times in (self.first, self.second, self.through)], budget)
            self._offer(order, self.choices)
            self._widen(order, False, budget, _WIDENING.quick_rounds)
        if count <= labels.MOST_ITEMS:
            self._widen(None, exact, budget, rounds)

    def _by_johnson(self, times: Sequence[Ints], budget: Budget) -> Ints:
        """Or as near to that order as the pins and the moves allow."""
        order = johnson(*times)[0]
        if self.constraints.allows(order):
            return order
        return self.constraints.towards(
            self.sequence, order, lambda tried: line_makespan(*(t[tried] for t in times)), budget
        )

    def _widen(self, sequence: Ints | None, bounds: bool, budget: Budget, rounds: int) -> None:
        """Search one sequence, or all, with ever more labels. `bounds` says whether that proves anything."""
        if self._over(budget):
            return
        count = len(self.options)
        expand = (
            self.constraints.expand(self._any_next(), self.owner.__getitem__)
            if sequence is None
            else self._next_in(sequence)
        )
        fan = len(self.owner) * _WIDENING.any_order_effort if sequence is None else int(np.diff(self.offset).max())
        root = np.zeros(_COLUMNS, dtype=np.int64)
        widest = labels.widest(_COLUMNS, count)
        if sequence is None:
            root = self.constraints.root(root)
        if sequence is not None or len(self.owner) > _WIDENING.crowded_choices * count:
            widest = min(widest, _WIDENING.crowded_width)
        for round_ in range(rounds):
            width = min(widest, _WIDENING.width(round_))
            outcome = labels.search(root, count, expand, fan, self.value, width, budget)
            if outcome.moves is not None:
                self._offer(self.owner[outcome.moves], np.sort(outcome.moves))
            if bounds:
                self.bound = max(self.bound, outcome.lower_bound)
            if outcome.complete or self._over(budget):
                return

    def _over(self, budget: Budget) -> bool:
        budget.report(*(self.book.ticks.time(self.book.wall(worked)) for worked in (self.value, self.bound)))
        return self.value <= self.bound or budget.spent()

    def _makespan(self, sequence: Ints, choices: Ints) -> int:
        return line_makespan(*(times[choices[sequence]] for times in (self.first, self.second, self.through)))

    def _offer(self, sequence: Ints, choices: Ints) -> None:
        if (value := self._makespan(sequence, choices)) < self.value:
            self.sequence = sequence
            self.choices = choices
            self.value = value

    def _children(self, parents: Ints, moves: range, from_one: int = 0, from_two: int = 0) -> Ints:
        times = self.first, self.second, self.through
        return _children(parents, moves.start, moves.stop, *times, from_one, from_two, self.value)

    def _next_in(self, sequence: Ints) -> labels.Expand:
        first, second, through = (times[sequence] for times in self.ideal)
        # The least time to the end, from when machine 1 and machine 2 are free for each position.
        before, from_two, ends = np.zeros((3, len(sequence) + 1), dtype=np.int64)
        before[1:] = first.cumsum()
        from_two[:-1] = second[::-1].cumsum()[::-1]
        ends[:-1] = through + from_two[1:]
        from_one = np.maximum.accumulate((before + ends)[::-1])[::-1] - before
        choices = list(map(range, self.offset[sequence].tolist(), self.offset[sequence + 1].tolist()))
        to_go = list(zip(from_one[1:].tolist(), from_two[1:].tolist(), strict=True))
        return lambda parents, position: self._children(parents, choices[position], *to_go[position])

    def _any_next(self) -> labels.Expand:
        first, second, through = self.ideal
        by_johnson = johnson(*self.ideal)[0].tolist()

        def expand(parents: Ints, _: int) -> Ints:
            children = self._children(parents, range(len(self.owner)))
            done = parents[children[:, PARENT], DONE]
            bit = 1 << self.owner[children[:, MOVE]]
            children[:, DONE] = done | bit
            children = children[done & bit == 0]
            one, two, done = (children[:, column].copy() for column in (STATE, STATE + 1, DONE))
            for order in by_johnson:
                left = 1 - (done >> order & 1)  # a mask: 1 for the labels that have yet to make this order
                one, two = (
                    one + left * first[order],
                    np.maximum(two + left * second[order], one + left * through[order]),
                )
            children[:, BOUND] = two
            return children[two < self.value]

        return expand


@kernel
def _children(
    parents: Ints,
    since: int,
    until: int,
    first: Ints,
    second: Ints,
    through: Ints,
    from_one: int,
    from_two: int,
    best: int,
) -> Ints:
    """Those that could beat `best`, if it takes at least `from_one` and `from_two` more once each machine is free."""
    children = np.zeros((len(parents) * (until - since), _COLUMNS), dtype=np.int64)
    count = 0
    for parent in range(len(parents)):
        for move in range(since, until):
            one = parents[parent, STATE] + first[move]
            two = max(parents[parent, STATE + 1] + second[move], parents[parent, STATE] + through[move])
            bound = max(one + from_one, two + from_two)
            if bound < best:
                child = children[count]
                child[PARENT] = parent
                child[MOVE] = move
                child[BOUND] = bound
                child[STATE] = one
                child[STATE + 1] = two
                child[GUIDE] = one + two
                count += 1
    return children[:count]
