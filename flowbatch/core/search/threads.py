"""Runs a search's islands side by side, on the cores that other searches are not using.

Each island is an iterator. All take one step, and then their results are read in the islands' order. So the outcome
does not depend on how many cores happened to be free.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from flowbatch.core.execution.pool import Pool, usual_size
from flowbatch.core.jit.compile_time import count_as_compiling, seconds_compiling

T = TypeVar("T")


def island_count() -> int:
    """Return how many islands a search has: one for each core, and at least two, so that there are runs to compare."""
    return usual_size()


def side_by_side(islands: Sequence[Iterator[T]]) -> Iterator[list[T]]:
    """Yield, step by step, the results of the islands that have not ended yet. An island must never yield None."""
    while islands:
        results = _search_threads().step(islands)
        islands = [island for island, result in zip(islands, results, strict=True) if result is not None]
        if islands:
            yield [result for result in results if result is not None]


class _SearchThreads:
    """The helper threads that all searches in this process share."""

    def __init__(self) -> None:
        self._helpers = Pool()
        self._busy = 0  # threads that are stepping islands, the searches' own among them
        self._lock = threading.Lock()

    def step(self, islands: Sequence[Iterator[T]]) -> list[T | None]:
        """Advance each island once, and return what it yields, or None where it has ended."""
        results: list[T | None] = [None] * len(islands)

        def step_each(first: int, stride: int) -> float:
            """Advance one thread's share of the islands, and return the seconds that went on compiling."""
            before = seconds_compiling()
            for number in range(first, len(islands), stride):
                results[number] = next(islands[number], None)
            return seconds_compiling() - before

        with self._reserve(len(islands)) as threads:
            helped = [self._helpers.submit(step_each, first, threads) for first in range(1, threads)]
            own_compiling = step_each(0, threads)
            longest_compiling = max([own_compiling, *(future.result() for future in helped)])
            count_as_compiling(longest_compiling - own_compiling)
        return results

    @contextmanager
    def _reserve(self, wanted: int) -> Iterator[int]:
        """Give the number of threads for one step: the caller's own, and as many more as can be spared."""
        with self._lock:
            taken = max(1, min(wanted, self._helpers.size - self._busy))
            self._busy += taken
        try:
            yield taken
        finally:
            with self._lock:
                self._busy -= taken


@cache
def _search_threads() -> _SearchThreads:
    return _SearchThreads()
