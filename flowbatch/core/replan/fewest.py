"""Among equally good plans, looks for the one with the fewest moves."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from flowbatch.core.budget import Budget, OnProgress, Progress, Stop
from flowbatch.core.plan import Plan
from flowbatch.core.refusal import Refusal
from flowbatch.core.sequence.move_count import moved_in

# (the most moves, seconds, on_progress, stop) -> a plan
Limited = Callable[[int, float, OnProgress, Stop], Plan]

_TRIES_LEFT = 3  # each try gets this part of the time that is left


class _Settled:
    """A Stop that comes once a try is good enough, or can no longer be."""

    def __init__(self, worth: Callable[[float], float], target: float, stop: Stop | None) -> None:
        self._worth = worth
        self._target = target
        self._stop = stop
        self._settled = False

    def note(self, progress: Progress) -> None:
        if progress.value is not None and progress.lower_bound is not None:
            self._settled = not self._worth(progress.lower_bound) <= self._target < self._worth(progress.value)

    def is_set(self) -> bool:
        return self._settled or (self._stop is not None and self._stop.is_set())


def moves_of(plan: Plan, new: int) -> int:
    order = np.array(plan.decisions.sequence)
    return int(moved_in(order, len(order) - new).sum())


def with_fewest_moves(
    best: Plan, new: int, solve: Limited, worth: Callable[[float], float], budget: Budget, stop: Stop | None
) -> Plan:
    """It tries 0, 1, 3, 7, ... moves, and then halves what lies between. `worth` says which values count as equal."""
    target = worth(best.value)
    found = best
    too_few = -1
    while (needed := moves_of(found, new)) > too_few + 1 and not (stop and stop.is_set()):
        moves = min(max(0, 2 * too_few + 1), (too_few + needed) // 2)
        settled = _Settled(worth, target, stop)
        tried = None
        with suppress(Refusal):
            tried = solve(moves, budget.left / _TRIES_LEFT, settled.note, settled)
        if tried is not None and worth(tried.value) <= target and moves_of(tried, new) <= moves:
            found = tried
            target = worth(tried.value)
        else:
            too_few = moves
    return best if found is best else found.in_place_of(best)
