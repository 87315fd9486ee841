"""Runs a study's cases on an executor, a few at a time, without holding a thread of its own."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from flowbatch.core.execution.pool import Pool, Workers
from flowbatch.core.study import Point, Study

# A future may call back at once, in the thread that submits or cancels it, in the middle of a change to the sweep.
_collector = ThreadPoolExecutor(1, "flowbatch-sweeps")


class Sweep:
    def __init__(self, study: Study, workers: Workers, *, time_limit: float, seed: int = 0) -> None:
        self.study = study
        self.stopped = False
        self.error: BaseException | None = None
        self.done = threading.Event()
        self._workers = workers
        self._flag = workers.new_flag()
        self._lock = threading.RLock()
        self._time_limit = time_limit
        self._seed = seed
        self._running: dict[int, Future[list[Point]]] = {}
        self._found: dict[int, list[Point]] = {}
        self._next = 0
        self._judged = 0
        self._needed = len(study.cases)
        self._advance()

    @property
    def points(self) -> list[Point]:
        """In the cases' order, so the same on any executor."""
        with self._lock:
            return [point for case in sorted(self._found) if case < self._needed for point in self._found[case]]

    @property
    def fraction(self) -> float:
        return 1.0 if self.done.is_set() else min(1.0, len(self._found) / self._needed)

    @property
    def place(self) -> int:
        """In the queue, from 1; 0 while a case is running."""
        pool = self._workers.executor
        return min(map(pool.place, list(self._running.values())), default=0) if isinstance(pool, Pool) else 0

    def stop(self) -> None:
        """Keep the points so far."""
        with self._lock:
            if not self.done.is_set():
                self.stopped = True
                self._finish()

    def _finish(self) -> None:
        self.done.set()
        if self._running:
            self._flag.set()
        for future in list(self._running.values()):
            future.cancel()

    def _advance(self) -> None:
        with self._lock:
            while not self.done.is_set() and self._next < self._needed and len(self._running) < self._workers.at_once:
                case = self._next
                self._next = self._next + 1
                run = partial(self.study.cases[case], time_limit=self._time_limit, seed=self._seed, stop=self._flag)
                future = self._running[case] = self._workers.executor.submit(run)
                future.add_done_callback(partial(self._finished, case))
            if self._judged >= self._needed and not self.done.is_set():
                self._finish()

    def _finished(self, case: int, future: Future[list[Point]]) -> None:
        with suppress(RuntimeError):  # the server is shutting down
            _collector.submit(self._collect, case, future)

    def _collect(self, case: int, future: Future[list[Point]]) -> None:
        with self._lock:
            del self._running[case]
            if self.done.is_set():
                return
            try:
                self._found[case] = future.result()
                while self._judged in self._found and self._judged < self._needed:
                    self._judged += 1
                    so_far = [point for number in range(self._judged) for point in self._found[number]]
                    if self.study.enough is not None and self.study.enough(so_far):
                        self._needed = self._judged
                self._advance()
            except Exception as error:  # raised in a callback, it would be lost and the sweep would never end
                self.error = error
                self._finish()
