"""Where solves run: a few threads with a queue that can be seen, or for sweeps a Dask cluster."""

import os
import sys
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ParamSpec, Protocol, TypeVar

from flowbatch.core.limits import setting
from flowbatch.core.refusal import Refusal

P = ParamSpec("P")
T = TypeVar("T")


class Flag(Protocol):
    def set(self) -> None: ...

    def is_set(self) -> bool: ...


class Pool(ThreadPoolExecutor):
    """Kernels release the GIL, so threads use all the cores."""

    def __init__(self, size: int | None = None, background: bool = False) -> None:
        self.size = size or setting("FLOWBATCH_WORKERS", max(2, min(8, os.cpu_count() or 2)))
        super().__init__(self.size, "flowbatch", _give_way if background else None)
        self._open: dict[Future, None] = {}

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        future = super().submit(fn, *args, **kwargs)
        self._open[future] = None
        future.add_done_callback(self._open.pop)
        return future

    def place(self, future: Future[T]) -> int:
        """In the queue, from 1; 0 once it has started."""
        waiting = [other for other in list(self._open) if not other.running() and not other.done()]
        return waiting.index(future) + 1 if future in waiting else 0


def _give_way() -> None:
    """Let pages be drawn before searches run. Only Linux has a priority for each thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)


@dataclass(frozen=True)
class Workers:
    executor: Executor
    at_once: int  # of one sweep's cases: more would make other visitors wait behind them
    new_flag: Callable[[], Flag] = threading.Event


def sweep_workers() -> Workers:
    """The cluster at FLOWBATCH_DASK_SCHEDULER if that is set, and else a pool of our own."""
    if not (address := os.environ.get("FLOWBATCH_DASK_SCHEDULER")):
        pool = Pool(background=True)
        return Workers(pool, pool.size)
    try:
        from distributed import Client
    except ImportError:
        raise Refusal('FLOWBATCH_DASK_SCHEDULER is set, but Dask is missing. Install "flowbatch[dask]".') from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError):
        raise Refusal("The Dask scheduler does not answer. Start it, or unset FLOWBATCH_DASK_SCHEDULER.") from None
    return Workers(
        client.get_executor(pure=False), max(2, sum(client.nthreads().values())), lambda: _ClusterFlag(client)
    )


class _ClusterFlag:
    """A Stop that reaches the workers. Each asks the scheduler at most five times a second."""

    def __init__(self, client: Any) -> None:
        self._client, self._name, self._asked, self._set = client, uuid.uuid4().hex, 0.0, False

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_client": None}

    def _event(self) -> Any:
        from distributed import Event, get_client

        return Event(self._name, self._client or get_client())

    def set(self) -> None:
        self._set = True
        self._event().set()

    def is_set(self) -> bool:
        if not self._set and time.monotonic() - self._asked > 0.2:
            self._set, self._asked = self._event().is_set(), time.monotonic()
        return self._set
