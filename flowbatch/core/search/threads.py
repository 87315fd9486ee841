"""Runs a search's lanes side by side, on the cores that neither other searches nor pages are using.

A lane is an iterator. All lanes take one step, and then their results are read in the lanes' order. So the outcome does
not depend on how many cores happened to be free.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import TypeVar

from flowbatch.core.execution.pool import Pool, usual_size
from flowbatch.core.jit.kernels import count_as_compiling, seconds_compiling

T = TypeVar("T")


@cache
def island_count() -> int:
    """One for each core, and never fewer than two, so that there are runs to compare."""
    return usual_size()


def side_by_side(islands: Sequence[Iterator[T]]) -> Iterator[list[T]]:
    """What the lanes yield, step by step, until all have ended. A lane never yields None."""
    while islands:
        going = [
            (island, result)
            for island, result in zip(islands, _search_threads().step(islands), strict=True)
            if result is not None
        ]
        islands = [island for island, _ in going]
        if going:
            yield [result for _, result in going]


def drawing_a_page() -> AbstractContextManager[None]:
    """Each page but one takes a core from the searches. The one may only be waiting for its own search."""
    return _search_threads().page()


class _SearchThreads:
    def __init__(self) -> None:
        self._helpers = Pool(background=True)
        self._busy = 0
        self._pages = 0
        self._lock = threading.Lock()

    @contextmanager
    def page(self) -> Iterator[None]:
        with self._lock:
            self._pages += 1
        try:
            yield
        finally:
            with self._lock:
                self._pages -= 1

    def step(self, islands: Sequence[Iterator[T]]) -> list[T | None]:
        def step_each(first: int, stride: int) -> float:
            before = seconds_compiling()
            for number in range(first, len(islands), stride):
                results[number] = next(islands[number], None)
            return seconds_compiling() - before

        results: list[T | None] = [None] * len(islands)
        with self._threads(len(islands)) as threads:
            helped = [self._helpers.submit(step_each, first, threads) for first in range(1, threads)]
            own = step_each(0, threads)
            count_as_compiling(max([own, *(future.result() for future in helped)]) - own)
        return results

    @contextmanager
    def _threads(self, wanted: int) -> Iterator[int]:
        """The caller's own, and as many more as can be spared for one step."""
        with self._lock:
            taken = max(1, min(wanted, self._helpers.size - self._busy - max(0, self._pages - 1)))
            self._busy += taken
        try:
            yield taken
        finally:
            with self._lock:
                self._busy -= taken


@cache
def _search_threads() -> _SearchThreads:
    return _SearchThreads()
