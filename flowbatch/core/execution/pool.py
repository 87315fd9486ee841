"""Where solves run: a few threads with a queue that can be seen, or for sweeps a Dask cluster."""

import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib.util import find_spec
from typing import ParamSpec, Protocol, TypeVar

from flowbatch.core.execution.cluster import Cluster, ClusterFlag
from flowbatch.core.execution.cores import usable_cores
from flowbatch.core.limits import setting
from flowbatch.core.refusal import Refusal

P = ParamSpec("P")
T = TypeVar("T")

_FEWEST_THREADS = 2  # even on one core, so that one long search does not hold up all others
_MOST_THREADS = 8


class Flag(Protocol):
    def set(self) -> None: ...

    def is_set(self) -> bool: ...


class Pool(ThreadPoolExecutor):
    """Kernels release the GIL, so threads use all the cores."""

    def __init__(self, size: int | None = None, background: bool = False) -> None:
        self.size = size or setting("FLOWBATCH_WORKERS", usual_size())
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


def usual_size() -> int:
    return max(_FEWEST_THREADS, min(_MOST_THREADS, usable_cores()))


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
    """The cluster at FLOWBATCH_DASK_SCHEDULER as it is now, or else a pool of our own. Ask anew for each sweep."""
    if not (address := os.environ.get("FLOWBATCH_DASK_SCHEDULER")):
        pool = _sweep_pool()
        return Workers(pool, pool.size)
    if find_spec("distributed") is None:
        raise Refusal('FLOWBATCH_DASK_SCHEDULER is set, but Dask is missing. Install "flowbatch[dask]".')
    cluster = _cluster(address)
    _, threads = cluster.ready()
    return Workers(cluster, max(_FEWEST_THREADS, threads), partial(ClusterFlag, cluster))


@cache
def _sweep_pool() -> Pool:
    return Pool(background=True)


@cache
def _cluster(address: str) -> Cluster:
    return Cluster(address)
