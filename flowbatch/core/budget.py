"""The time limit, the Stop button and the progress report of one solve."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

from flowbatch.core.jit.compile_time import seconds_compiling

DEFAULT_TIME_LIMIT = 5.0


class Stop(Protocol):
    """A `threading.Event`, or anything like it."""

    def is_set(self) -> bool: ...


@dataclass(frozen=True)
class Progress:
    fraction: float
    value: float | None = None
    lower_bound: float | None = None
    unimproved: float = 0  # seconds since the value last fell


@dataclass(frozen=True)
class Effort:
    """What is known about a plan besides its bound."""

    seconds: float  # that the search ran
    unimproved: float  # the last of them, in which it found nothing better
    runs: tuple[float, ...] = ()  # the values that independent runs reached on their own


OnProgress = Callable[[Progress], None]


class Budget:
    """A solver runs kernels in chunks of a fixed amount of work, and asks `spent` between them.

    Compiling does not count against the limit, so that a first run searches as long as any other.
    """

    def __init__(self, time_limit: float, on_progress: OnProgress | None = None, stop: Stop | None = None) -> None:
        self.time_limit = time_limit
        self._on_progress = on_progress
        self._stop = stop
        self._started = time.monotonic() - seconds_compiling()
        self._least = float("inf")
        self._improved = 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - seconds_compiling() - self._started

    @property
    def left(self) -> float:
        return max(0.0, self.time_limit - self.elapsed)

    def spent(self) -> bool:
        return self.elapsed >= self.time_limit or (self._stop is not None and self._stop.is_set())

    def unlimited(self) -> "Budget":
        """For work that is known to be short and must finish: only Stop ends it."""
        return Budget(float("inf"), None, self._stop)

    def part(self, seconds: float) -> "Budget":
        """For one step of the search: that long from now, but no longer than is left."""
        return Budget(max(0.0, min(seconds, self.left)), None, self._stop)

    def report(self, value: float, lower_bound: float) -> None:
        """Tell the caller the best value and bound so far, in the problem's own units."""
        if value < self._least:
            self._least = value
            self._improved = self.elapsed
        if self._on_progress is not None:
            fraction = min(1.0, self.elapsed / self.time_limit) if self.time_limit > 0 else 1.0
            self._on_progress(Progress(fraction, value, lower_bound, self.elapsed - self._improved))

    def effort(self, runs: Iterable[float] = ()) -> Effort:
        seconds = self.elapsed
        return Effort(seconds, seconds - self._improved, tuple(runs))
