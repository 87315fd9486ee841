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
    """A `Sweep` starts solving a study's cases at once, each within `time_limit`, and gathers their points.

    `done` is set when it is over. `stopped` and `error` then say whether it was cut short.
    """

    def __init__(self, study: Study, workers: Workers, *, time_limit: float, seed: int = 0) -> None:
        self.study = study
        self.stopped = False
        self.error: BaseException | None = None
        self.done = threading.Event()
        self._workers = workers
        self._stop_flag = workers.new_flag()
        self._lock = threading.RLock()
        self._time_limit = time_limit
        self._seed = seed
        self._running: dict[int, Future[list[Point]]] = {}
        self._found: dict[int, list[Point]] = {}
        self._next = 0  # the first case that has not been submitted
        self._judged = 0  # how many of the first cases have been shown to `study.enough`
        self._needed = len(study.cases)  # falls once the study has enough
        self._submit_cases()

    @property
    def points(self) -> list[Point]:
        """Return the points so far, in the cases' order, so that they are the same on any executor."""
        with self._lock:
            return [point for case in sorted(self._found) if case < self._needed for point in self._found[case]]

    @property
    def fraction(self) -> float:
        """Return the share of the cases that are solved."""
        return 1.0 if self.done.is_set() else min(1.0, len(self._found) / self._needed)

    @property
    def place(self) -> int:
        """Return the sweep's place in the queue for a worker, from 1, or 0 while a case is running."""
        pool = self._workers.executor
        if not isinstance(pool, Pool):
            return 0
        return min(map(pool.place, list(self._running.values())), default=0)

    def stop(self) -> None:
        """End the sweep, and keep the points so far."""
        with self._lock:
            if not self.done.is_set():
                self.stopped = True
                self._finish()

    def _finish(self) -> None:
        """Mark the sweep as done, and stop or cancel the cases that are still out."""
        self.done.set()
        if self._running:
            self._stop_flag.set()
        for future in list(self._running.values()):
            future.cancel()

    def _submit_cases(self) -> None:
        """Submit as many cases as may run at once, or finish if no more are needed."""
        with self._lock:
            while not self.done.is_set() and self._next < self._needed and len(self._running) < self._workers.at_once:
                case = self._next
                self._next += 1
                run = partial(
                    self.study.cases[case], time_limit=self._time_limit, seed=self._seed, stop=self._stop_flag
                )
                future = self._workers.executor.submit(run)
                self._running[case] = future
                future.add_done_callback(partial(self._on_case_done, case))
            if self._judged >= self._needed and not self.done.is_set():
                self._finish()

    def _on_case_done(self, case: int, future: Future[list[Point]]) -> None:
        with suppress(RuntimeError):  # the server is shutting down
            _collector.submit(self._collect, case, future)

    def _collect(self, case: int, future: Future[list[Point]]) -> None:
        """Store a finished case's points, ask the study whether it has enough, and go on."""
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
                self._submit_cases()
            except Exception as error:  # raised in a callback, it would be lost and the sweep would never end
                self.error = error
                self._finish()
