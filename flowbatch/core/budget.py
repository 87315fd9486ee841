"""The time limit, the Stop button and the progress report of one solve."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

from flowbatch.core.jit.compile_time import seconds_compiling

DEFAULT_TIME_LIMIT = 5.0


class Stop(Protocol):
    """A `Stop` tells a solver to return its best plan now. A `threading.Event` is one."""

    def is_set(self) -> bool:
        """Return whether the solver should stop."""


@dataclass(frozen=True)
class Progress:
    """A `Progress` reports the `fraction` of the time limit that is used, and the best value and bound so far."""

    fraction: float
    value: float | None = None
    lower_bound: float | None = None
    unimproved: float = 0  # seconds since the value last fell


@dataclass(frozen=True)
class Effort:
    """An `Effort` says how hard the search tried, which is what is known about a plan besides its bound."""

    seconds: float  # that the search ran
    unimproved: float  # the last of them, in which it found nothing better
    runs: tuple[float, ...] = ()  # the values that independent runs reached on their own


OnProgress = Callable[[Progress], None]


class Budget:
    """A `Budget` keeps a solve within its time limit, watches its `Stop`, and reports its progress.

    A solver runs kernels in chunks of a fixed amount of work, and asks `spent` between them. Compiling does not count
    against the limit, so that a first run searches as long as any other.
    """

    def __init__(self, time_limit: float, on_progress: OnProgress | None = None, stop: Stop | None = None) -> None:
        self.time_limit = time_limit
        self._on_progress = on_progress
        self._stop = stop
        self._started = time.monotonic() - seconds_compiling()
        self._best_value = float("inf")
        self._improved_at = 0.0

    @property
    def elapsed(self) -> float:
        """Return the seconds used so far, leaving out those spent compiling."""
        return time.monotonic() - seconds_compiling() - self._started

    @property
    def left(self) -> float:
        """Return the seconds that remain, which are never below 0."""
        return max(0.0, self.time_limit - self.elapsed)

    def spent(self) -> bool:
        """Return whether the time is up or the solve has been stopped."""
        return self.elapsed >= self.time_limit or self.stopped

    @property
    def stopped(self) -> bool:
        """Return whether the solve has been stopped."""
        return self._stop is not None and self._stop.is_set()

    def unlimited(self) -> "Budget":
        """Return a budget that only the `Stop` ends, for work that is known to be short and must finish."""
        return Budget(float("inf"), None, self._stop)

    def part(self, seconds: float) -> "Budget":
        """Return a budget for one step of the search: `seconds` from now, but no longer than is left."""
        return Budget(max(0.0, min(seconds, self.left)), None, self._stop)

    def stage(self, seconds: float, holding: tuple[float, float] | None = None) -> "Budget":
        """Return a budget for a search that starts now, has this time limit of its own, and reports through this one.

        Where that search aims at something else, the value and the bound in `holding` are reported in place of its own.
        """

        def pass_on(progress: Progress) -> None:
            if progress.value is not None and progress.lower_bound is not None:
                self.report(*(holding or (progress.value, progress.lower_bound)))

        return Budget(seconds, pass_on, self._stop)

    def report(self, value: float, lower_bound: float) -> None:
        """Tell the caller the best value and bound so far, in the problem's own units."""
        if value < self._best_value:
            self._best_value = value
            self._improved_at = self.elapsed
        if self._on_progress is not None:
            fraction = min(1.0, self.elapsed / self.time_limit) if self.time_limit > 0 else 1.0
            self._on_progress(Progress(fraction, value, lower_bound, self.elapsed - self._improved_at))

    def effort(self, runs: Iterable[float] = ()) -> Effort:
        """Return the search's effort up to now. `runs` are the values that its independent runs reached."""
        seconds = self.elapsed
        return Effort(seconds, seconds - self._improved_at, tuple(runs))
