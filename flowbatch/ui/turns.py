"""Pages take turns. Python runs one thread at a time, so twenty pages side by side would all be as late as the last."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

_LONGEST_TURN = 0.15  # seconds, which is enough for most pages. A slower one goes on beside the next.


class _Turn(NamedTuple):
    visitor: str
    ends: float
    over: threading.Event


class Turns:
    def __init__(self, longest: float) -> None:
        self._longest = longest
        self._door = threading.Lock()
        self._last: _Turn | None = None

    @contextmanager
    def take(self, visitor: str) -> Iterator[None]:
        """Nobody waits for their own last run, which the new one replaces."""
        with self._door:
            if (last := self._last) and last.visitor != visitor:
                last.over.wait(last.ends - time.monotonic())
            own = self._last = _Turn(visitor, time.monotonic() + self._longest, threading.Event())
        try:
            yield
        finally:
            own.over.set()

    @property
    def crowded(self) -> bool:
        """Whether somebody is waiting."""
        return self._door.locked()


PAGES = Turns(_LONGEST_TURN)
