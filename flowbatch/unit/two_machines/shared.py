"""Several orders, one after another on two machines: dynamic programming with Pareto labels, as a beam search.

A label holds when each machine is free, and is extended by one order in one of its `Options`. The beam widens until it
drops no label, which proves the plan. Johnson's rule gives the bound, and good sequences to start from.
"""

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
    """`_Widening` says how the beam widens from round to round. A value without a reason was chosen by trial."""

    first_width: int = 16  # labels a step
    growth: int = 8  # a round
    all_rounds: int = 7  # by the last, the width is more than `labels.widest` allows
    quick_rounds: int = 2  # for a search that can prove nothing, and is only a start for one that can
    # Labels that compete are compared in pairs, between two looks at the clock. So the width is held down where there
    # are many of them: in one sequence, where all of a step's labels compete, or with many choices an order.
    crowded_width: int = 8_000
    crowded_choices: int = 100
    any_order_effort: int = 4  # a choice's cost against the clock when any order may be next, as its bound takes longer

    def width(self, round_: int) -> int:
        """Return the most labels that a step keeps in this round, counted from 0."""
        return self.first_width * self.growth**round_


_WIDENING = _Widening()


class SharedLine:
    """A `SharedLine` searches for the sequence and the batches of orders that share two machines.

    It holds the best plan so far, as `sequence` and an index into the list of all choices for each order, with its
    makespan `value` and the best lower `bound`. Both are in working time.
    """

    def __init__(
        self,
        book: Book,
        equal: bool,
        free: bool,
        constraints: SequenceConstraints | None = None,
        options: list[Options] | None = None,
    ) -> None:
        """Start from the fewest batches. `free` says whether the sequence may change.

        `options` are the orders' `first_options`, if they are at hand.
        """
        self.constraints = constraints or SequenceConstraints(np.full(len(book.orders), FREE))
        self.book = book
        self.free = free and not self.constraints.leaves_no_choice
        self.start = self.constraints.start()
        self.initial_options = options or [first_options(order, equal) for order in book.orders]
        self.options = self.initial_options
        self._index_choices()
        self.sequence = self.start
        self.choices = self.offset[:-1].copy()
        self.value = self._makespan(self.sequence, self.choices)
        if self.free:
            self.bound = johnson(*self.ideal)[1]
        else:
            self.bound = line_makespan(*(times[self.start] for times in self.ideal))

    def _index_choices(self) -> None:
        """Lay all the orders' choices end to end.

        `offset` says where each order's choices start, and `owner` which order a choice belongs to. `ideal` pairs each
        order's least loads with its least flow time, which no real choice can beat.
        """
        self.offset = np.cumsum([0, *(len(options.batches) for options in self.options)])
        self.owner = np.repeat(np.arange(len(self.options)), np.diff(self.offset))
        self.load_1 = np.concatenate([options.load_1 for options in self.options])
        self.load_2 = np.concatenate([options.load_2 for options in self.options])
        self.flow_time = np.concatenate([options.flow_time for options in self.options])
        fewest = self.offset[:-1]
        quickest = self.offset[1:] - 1
        self.ideal = self.load_1[fewest], self.load_2[fewest], self.flow_time[quickest]

    def batches(self) -> Ints:
        """Return each order's number of batches in the best plan."""
        return np.concatenate([options.batches for options in self.options])[self.choices]

    def sizes(self) -> list[tuple[int, ...]]:
        """Return each order's batch sizes in the best plan."""
        return [options.sizes(at) for options, at in zip(self.options, self.choices - self.offset[:-1], strict=True)]

    def run(self, budget: Budget) -> None:
        """Search until the best plan is proved or the budget is spent.

        Very large orders start with a spread of their choices, and get the rest if that leaves a gap.
        """
        complete = all(options.complete for options in self.options)
        small = len(self.options) <= ALWAYS_PROVED and np.diff(self.offset).max() <= FEW_CHOICES + 1
        self._search(budget.unlimited() if complete and small else budget)
        if self.value > self.bound and not complete:
            batches = self.batches()
            self.options = [all_options(options, budget) for options in self.options]
            self._index_choices()
            pairs = zip(self.options, batches, strict=True)
            same_batches = [np.searchsorted(options.batches, count, "right") - 1 for options, count in pairs]
            self.choices = self.offset[:-1] + same_batches
            self.value = self._makespan(self.sequence, self.choices)
            self._search(budget)

    def _search(self, budget: Budget) -> None:
        """Search the starting sequence, and if it may change, Johnson's sequences and then all others."""
        count = len(self.options)
        exact = all(options.complete for options in self.options)
        rounds = _WIDENING.all_rounds if exact else _WIDENING.quick_rounds
        self._widen(self.start, exact and not self.free, budget, rounds)
        if not self.free:
            return
        self._widen(self._johnson_sequence(self.ideal, budget), False, budget, _WIDENING.quick_rounds)
        before = self.value + 1
        while self.bound < self.value < before and not budget.spent():
            before = self.value
            chosen = [times[self.choices] for times in (self.load_1, self.load_2, self.flow_time)]
            order = self._johnson_sequence(chosen, budget)
            self._offer(order, self.choices)
            self._widen(order, False, budget, _WIDENING.quick_rounds)
        if count <= labels.MOST_ITEMS:
            self._widen(None, exact, budget, rounds)

    def _johnson_sequence(self, times: Sequence[Ints], budget: Budget) -> Ints:
        """Return Johnson's sequence for these loads and flow times, or one as near as the pins and moves allow."""
        order = johnson(*times)[0]
        if self.constraints.allows(order):
            return order

        def makespan(tried: Ints) -> int:
            return line_makespan(*(each[tried] for each in times))

        return self.constraints.descend_towards(self.sequence, order, makespan, budget)

    def _widen(self, sequence: Ints | None, proves: bool, budget: Budget, rounds: int) -> None:
        """Search one sequence, or all if it is None, with an ever wider beam. `proves` says whether its bound holds."""
        if self._report_and_check_done(budget):
            return
        count = len(self.options)
        root = np.zeros(_COLUMNS, dtype=np.int64)
        if sequence is None:
            expand = self.constraints.expand(self._expander_for_any_order(), self.owner.__getitem__)
            fan = len(self.owner) * _WIDENING.any_order_effort
            root = self.constraints.root(root)
        else:
            expand = self._expander_for_sequence(sequence)
            fan = int(np.diff(self.offset).max())
        widest = labels.max_width(_COLUMNS, count)
        if sequence is not None or len(self.owner) > _WIDENING.crowded_choices * count:
            widest = min(widest, _WIDENING.crowded_width)
        for round_ in range(rounds):
            width = min(widest, _WIDENING.width(round_))
            outcome = labels.search(root, count, expand, fan, self.value, width, budget)
            if outcome.moves is not None:
                self._offer(self.owner[outcome.moves], np.sort(outcome.moves))
            if proves:
                self.bound = max(self.bound, outcome.lower_bound)
            if outcome.complete or self._report_and_check_done(budget):
                return

    def _report_and_check_done(self, budget: Budget) -> bool:
        """Report progress, and return whether the plan is proved or the budget is spent."""
        value = self.book.ticks.time(self.book.wall(self.value))
        bound = self.book.ticks.time(self.book.wall(self.bound))
        budget.report(value, bound)
        return self.value <= self.bound or budget.spent()

    def _makespan(self, sequence: Ints, choices: Ints) -> int:
        """Return the makespan of this sequence, given the index of each order's choice."""
        return line_makespan(*(times[choices[sequence]] for times in (self.load_1, self.load_2, self.flow_time)))

    def _offer(self, sequence: Ints, choices: Ints) -> None:
        """Keep this plan if it beats the best so far."""
        value = self._makespan(sequence, choices)
        if value < self.value:
            self.sequence = sequence
            self.choices = choices
            self.value = value

    def _children(self, parents: Ints, moves: range, rest_1: int = 0, rest_2: int = 0) -> Ints:
        """Extend each label by each of the choices in `moves`, and keep those that could beat the best plan."""
        times = self.load_1, self.load_2, self.flow_time
        return _children(parents, moves.start, moves.stop, *times, rest_1, rest_2, self.value)

    def _expander_for_sequence(self, sequence: Ints) -> labels.Expand:
        """Return the function that extends labels by the order at each position of this sequence."""
        load_1, load_2, flow_time = (times[sequence] for times in self.ideal)
        # The least time to the end, from when machine 1 and machine 2 are free for each position.
        before, rest_2, ends = np.zeros((3, len(sequence) + 1), dtype=np.int64)
        before[1:] = load_1.cumsum()
        rest_2[:-1] = load_2[::-1].cumsum()[::-1]
        ends[:-1] = flow_time + rest_2[1:]
        rest_1 = np.maximum.accumulate((before + ends)[::-1])[::-1] - before
        choices = list(map(range, self.offset[sequence].tolist(), self.offset[sequence + 1].tolist()))
        to_go = list(zip(rest_1[1:].tolist(), rest_2[1:].tolist(), strict=True))
        return lambda parents, position: self._children(parents, choices[position], *to_go[position])

    def _expander_for_any_order(self) -> labels.Expand:
        """Return the function that extends labels by any order not yet made, with Johnson's bound on the rest."""
        load_1, load_2, flow_time = self.ideal
        by_johnson = johnson(*self.ideal)[0].tolist()

        def expand(parents: Ints, _: int) -> Ints:
            children = self._children(parents, range(len(self.owner)))
            done = parents[children[:, PARENT], DONE]
            bit = 1 << self.owner[children[:, MOVE]]
            children[:, DONE] = done | bit
            children = children[done & bit == 0]
            free_1, free_2, done = (children[:, column].copy() for column in (STATE, STATE + 1, DONE))
            for order in by_johnson:
                left = 1 - (done >> order & 1)  # a mask: 1 for the labels that have yet to make this order
                free_2 = np.maximum(free_2 + left * load_2[order], free_1 + left * flow_time[order])
                free_1 = free_1 + left * load_1[order]
            children[:, BOUND] = free_2
            return children[free_2 < self.value]

        return expand


@kernel
def _children(
    parents: Ints,
    first_move: int,
    end_move: int,
    load_1: Ints,
    load_2: Ints,
    flow_time: Ints,
    rest_1: int,
    rest_2: int,
    best: int,
) -> Ints:
    """Extend each label by each choice from `first_move` up to `end_move`, and return those that could beat `best`.

    The rest of the plan takes at least `rest_1` once machine 1 is free, and `rest_2` once machine 2 is.
    """
    children = np.zeros((len(parents) * (end_move - first_move), _COLUMNS), dtype=np.int64)
    count = 0
    for parent in range(len(parents)):
        for move in range(first_move, end_move):
            free_1 = parents[parent, STATE] + load_1[move]
            free_2 = max(parents[parent, STATE + 1] + load_2[move], parents[parent, STATE] + flow_time[move])
            bound = max(free_1 + rest_1, free_2 + rest_2)
            if bound < best:
                child = children[count]
                child[PARENT] = parent
                child[MOVE] = move
                child[BOUND] = bound
                child[STATE] = free_1
                child[STATE + 1] = free_2
                child[GUIDE] = free_1 + free_2
                count += 1
    return children[:count]
