"""Measures how long each thread has waited for numba, so that a search's time limit can leave that out."""

import threading
import time

from numba.core import event


class _ThreadTimes(threading.local):
    """What is known of the present thread's waits."""

    seconds = 0.0
    depth = 0  # how many times the thread holds or awaits the compiler's lock, which it may take again
    since = 0.0  # when it first asked for the lock


class _LockTimer(event.Listener):
    """Adds up the time between asking for the compiler's lock and giving it back."""

    def on_start(self, _: object) -> None:
        """Note when the thread first asked for the lock."""
        if _thread.depth == 0:
            _thread.since = time.monotonic()
        _thread.depth += 1

    def on_end(self, _: object) -> None:
        """Count the time once the thread has let go of the lock altogether."""
        if _thread.depth == 1:
            _thread.seconds += time.monotonic() - _thread.since
        _thread.depth = max(0, _thread.depth - 1)


_thread = _ThreadTimes()
event.register("numba:compiler_lock", _LockTimer())


def seconds_compiling() -> float:
    """Return how long this thread has spent compiling or loading kernels, or waiting for another thread to do so."""
    return _thread.seconds


def count_as_compiling(seconds: float) -> None:
    """Add the time that this thread has waited for a helper thread that was compiling."""
    _thread.seconds += seconds
