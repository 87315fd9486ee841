"""Holds the best order of lots found so far, and the bounds that it is measured against."""

from flowbatch.core.ticks import Ints
from flowbatch.steel.rules.grade_walk import Outcome
from flowbatch.steel.timing.line import Line
from flowbatch.steel.timing.score import Score, rules_of, score


class Incumbent:
    """An `Incumbent` is the best order so far, with lower bounds in ticks.

    The order only improves, and they only rise.
    """

    def __init__(self, line: Line, first: Ints, least_makespan: int, least_tardiness: int) -> None:
        self.line = line
        self.rules = rules_of(line)
        self.order = line.put_in_place(first)
        self.score = self._score(self.order)
        self.least_makespan = least_makespan
        self.least_tardiness = least_tardiness
        self.exhausted = line.constraints.leaves_no_choice  # whether every other order has been ruled out
        self.walk = Outcome(None)  # the outcome of `grade_walk`, if that was needed

    @property
    def value(self) -> int:
        """Return the best order's objective value, in ticks."""
        return self.value_of(self.score)

    def value_of(self, score: Score) -> int:
        """Return the part of a score that is the objective."""
        return score.tardiness if self.line.by_tardiness else score.makespan

    @property
    def bound(self) -> int:
        """Return the best lower bound on the objective, in ticks."""
        if self.exhausted:
            return self.value
        return self.least_tardiness if self.line.by_tardiness else self.least_makespan

    @property
    def proved(self) -> bool:
        """Return whether no order can be better, in the objective or in the makespan that breaks its ties."""
        return self.exhausted or self.score <= Score(0, self.least_tardiness, self.least_makespan)

    def offer(self, order: Ints) -> Score:
        """Return the score of `order` with the held lots put in place, and keep it if it is strictly better.

        So a file that is already in a best order stays as it is.
        """
        if not self.line.plain:
            order = self.line.put_in_place(order)
        result = self._score(order)
        if result < self.score:
            self.order = order
            self.score = result
        return result

    def _score(self, order: Ints) -> Score:
        """Score an order. Too many moves count as more breaches than an order within the limit can have."""
        result = score(self.rules, self.line.buffer, order)
        constraints = self.line.constraints
        if constraints.limited and not constraints.allows(order):
            return result._replace(breaches=len(order) + 2)
        return result

    def raise_bound(self, bound: int) -> None:
        """Take a bound on the objective, if it is higher than the one held."""
        if self.line.by_tardiness:
            self.least_tardiness = max(self.least_tardiness, bound)
        else:
            self.least_makespan = max(self.least_makespan, bound)
