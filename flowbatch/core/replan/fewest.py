"""Among equally good plans, looks for the one with the fewest moves, by exponential search on the limit on moves."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from flowbatch.core.budget import Budget, OnProgress, Progress, Stop
from flowbatch.core.objective.ties import has_ties_to_break, lateness_of
from flowbatch.core.plan import Plan
from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.resumed import Resumed
from flowbatch.core.sequence.move_count import moved_in

# (the most moves, seconds, on_progress, stop) -> a plan
LimitedSolve = Callable[[int, float, OnProgress, Stop], Plan]

_TRIES_LEFT = 3  # each try gets the time that is left, divided by this


class _StopWhenDecided:
    """A `_StopWhenDecided` is a `Stop` that is set once a try has reached the target, or no longer can.

    Where lateness breaks ties, a try that has reached the target's value goes on to cut that.
    """

    def __init__(self, resumed: Resumed, target: float, stop: Stop | None) -> None:
        self._resumed = resumed
        self._target = target
        self._stop = stop
        self._value_is_all = not has_ties_to_break(resumed.parts[0])
        self._decided = False

    def note(self, progress: Progress) -> None:
        """Take in the try's latest value and bound."""
        if progress.value is not None and progress.lower_bound is not None:
            reached = self._value_is_all and self._resumed.total([progress.value]) <= self._target
            out_of_reach = self._resumed.total([progress.lower_bound]) > self._target
            self._decided = reached or out_of_reach

    def is_set(self) -> bool:
        return self._decided or (self._stop is not None and self._stop.is_set())


def moves_of(plan: Plan, new: int) -> int:
    """Return how many moves the plan's sequence is from the file's order. The last `new` items move for free."""
    order = np.array(plan.decisions.sequence)
    return int(moved_in(order, len(order) - new).sum())


def rank_in(resumed: Resumed, plan: Plan) -> tuple[float, float]:
    """Return what plans for an only part are compared by: the whole's value, and then the part's lateness."""
    return resumed.total([plan.value]), lateness_of(resumed.parts[0], plan)


def with_fewest_moves(best: Plan, resumed: Resumed, solve: LimitedSolve, budget: Budget, stop: Stop | None) -> Plan:
    """Return a plan for the only part that ranks as well as `best`, with as few moves as can be found in the budget.

    It lets `solve` try limits of 0, 1, 3, 7, ... moves, and then bisects.
    """
    new = resumed.parts[0].new
    target = rank_in(resumed, best)
    found = best
    too_few = -1
    needed = moves_of(found, new)
    while needed > too_few + 1 and not (stop and stop.is_set()):
        moves = min(max(0, 2 * too_few + 1), (too_few + needed) // 2)
        stop_try = _StopWhenDecided(resumed, target[0], stop)
        tried = None
        with suppress(Refusal):
            tried = solve(moves, budget.left / _TRIES_LEFT, stop_try.note, stop_try)
        if tried is not None and rank_in(resumed, tried) <= target and moves_of(tried, new) <= moves:
            found = tried
            needed = moves_of(found, new)
            target = rank_in(resumed, tried)
        else:
            too_few = moves
    return best if found is best else found.in_place_of(best)
