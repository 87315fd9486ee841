"""Solves in the background. Nothing here calls Streamlit from another thread.

A solve first gets a moment in the quick pool, which is enough for most, and gives the others a plan to show at once.
Only then does it queue for the full search. So no visitor's long search can hold up another's page.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

import streamlit as st

from flowbatch.core.budget import Budget, Progress, Stop
from flowbatch.core.execution.pool import Pool, sweep_workers
from flowbatch.core.jit.compile_time import seconds_compiling
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.core.studies.sweep import Sweep
from flowbatch.core.study import Study
from flowbatch.files.read import Reading
from flowbatch.files.result import Result, solve
from flowbatch.ui.background.presence import stop_when_gone

_COMPILING_SECONDS = 2.0  # more than it takes to load a model's kernels from disk
_DRAWING_SECONDS = 0.5  # for which a search leaves the cores to the page that shows its first plan
_FIRST_DRAWING_SECONDS = 1.5  # a server's first chart is slower, and the search would begin by compiling
_POINT_SECONDS = 1.0  # of search for each point of a sweep


@st.cache_resource(show_spinner=False)
def _pool(name: str) -> Pool:
    return Pool()


class _Moment:
    """A Stop that also comes by itself: after a moment, or at once if the first plan found no compiled kernels."""

    def __init__(self, seconds: float, stop: Stop) -> None:
        self._budget = Budget(seconds, stop=stop)
        self.came = False
        self._compiled = seconds_compiling()

    @property
    def cold(self) -> bool:
        return seconds_compiling() - self._compiled > _COMPILING_SECONDS

    def is_set(self) -> bool:
        self.came = self._budget.spent() or self.cold
        return self.came


class Job:
    def __init__(self, reading: Reading, hint: Decisions | None) -> None:
        self.reading = reading
        self.progress = Progress(0)
        self.result: Result | None = None
        self.error: BaseException | None = None
        self.answered = threading.Event()
        self.done = threading.Event()
        self._hint = hint
        self._stop = threading.Event()
        self._searches = _pool("search")
        self._cold = False
        self._drawn_by = 0.0
        self._in(_pool("quick"), self._quick)
        stop_when_gone(self)

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    @property
    def compiling(self) -> bool:
        """The search is not ready to begin."""
        return self._cold and self.progress.value is None

    @property
    def place(self) -> int:
        """In the queue, from 1; 0 while it runs."""
        pool, future = self._queued
        return pool.place(future)

    def stop(self) -> None:
        """Keep the best plan so far."""
        if not self.done.is_set():
            self._stop.set()
            if self.answered.is_set() and self._queued[1].cancel():
                self.done.set()

    def _in(self, pool: Pool, work: Callable[[], bool]) -> None:
        future: Future[None] = pool.submit(self._run, work)
        self._queued = pool, future

    def _run(self, work: Callable[[], bool]) -> None:
        try:
            finished = work()
        except Exception as error:  # the page raises it again, in its own thread
            self.error = error
            finished = True
        if finished:
            self.done.set()
        self.answered.set()

    def _quick(self) -> bool:
        moment = _Moment(self.reading.declared.page.patience, self._stop)
        try:
            result = solve(self.reading, stop=moment, hint=self._hint)
            result.headline()  # which may compile kernels for the baselines, while the page can still say why it waits
            self._keep(result)
        except Refusal:
            if not moment.came or self.stopped:
                raise
        if moment.came and not self.stopped:
            self._cold = moment.cold
            self._drawn_by = time.monotonic() + (_FIRST_DRAWING_SECONDS if self._cold else _DRAWING_SECONDS)
            self._in(self._searches, self._search)
            return False
        return True

    def _search(self) -> bool:
        self._stop.wait(max(0, self._drawn_by - time.monotonic()))
        self._keep(
            solve(self.reading, on_progress=partial(setattr, self, "progress"), stop=self._stop, hint=self._hint)
        )
        return True

    def _keep(self, result: Result) -> None:
        """The first plan may owe its value to a rule that it could not keep, and then says so in a notice."""
        before = self.result.plan if self.result else None
        plan = result.plan
        if before is None or plan.value <= before.value or len(plan.notices) < len(before.notices):
            self.result = result


def sweep_of(study: Study, reading: Reading) -> Sweep:
    time_limit = min(_POINT_SECONDS, reading.run.time_limit)
    return Sweep(study, sweep_workers(), time_limit=time_limit, seed=reading.run.seed)


def start_sweep(study: Study, reading: Reading) -> Sweep:
    """One visitor's."""
    sweep = sweep_of(study, reading)
    stop_when_gone(sweep)
    return sweep
