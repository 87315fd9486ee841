"""Runs sweeps on a Dask cluster, connecting again by itself and refusing workers that run other code."""

import math
import pickle
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from flowbatch.core.execution.fingerprint import RUNNING_CODE
from flowbatch.core.refusal import Refusal

if TYPE_CHECKING:
    from distributed import Client

P = ParamSpec("P")
T = TypeVar("T")

_ANSWER_SECONDS = 5  # for the scheduler to answer
_PATIENCE_SECONDS = 30  # that a case waits for a lost scheduler, or for the last worker, to come back
_LOOK_SECONDS = 0.5  # between two looks at the cluster
_FLAG_SECONDS = 0.2  # between a worker's questions whether to stop
_ODD_ERRORS = 3  # of Dask's own, that a case outlasts: a scheduler that is going down answers in many ways

_NO_SCHEDULER = "The Dask scheduler does not answer. Start it, or unset FLOWBATCH_DASK_SCHEDULER."
_NO_WORKERS = "The Dask cluster has no workers. Start one, or unset FLOWBATCH_DASK_SCHEDULER."
_OTHER_CODE = (
    "A Dask worker has another version of flowbatch, or none. Install the app's version on every worker, "
    "and restart the workers."
)
_WORKERS_DIED = "Several Dask workers died on this sweep. Look in their logs: they may need more memory."


class Cluster(Executor):
    """A cluster is an executor whose calls run on Dask workers, and outlast a scheduler's restart."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._lock = threading.Lock()
        self._client: Client | None = None
        self._threads = 0
        self._looked = -math.inf

    def ready(self) -> "tuple[Client, int]":
        """Return a live client and the number of the workers' threads. Refuse if there is no scheduler or worker."""
        with self._lock:
            if time.monotonic() - self._looked > _LOOK_SECONDS:
                self._reconnect_if_needed()
                self._looked = time.monotonic()
            if self._client is None:
                raise Refusal(_NO_SCHEDULER)
            if not self._threads:
                raise Refusal(_NO_WORKERS)
            return self._client, self._threads

    def _reconnect_if_needed(self) -> None:
        """Count the workers' threads, with a new client if the old one has lost its scheduler and so stays closed."""
        from distributed import Client

        if self._count_threads():
            return
        self._hang_up()
        with suppress(Exception):  # a scheduler that is just going down fails a new client in many ways
            self._client = Client(self._address, timeout=_ANSWER_SECONDS, set_as_default=False)
        if not self._count_threads():
            self._hang_up()

    def _count_threads(self) -> bool:
        """Ask the scheduler for the number of the workers' threads, and return whether it answered."""
        if self._client is None or self._client.status != "running":
            return False
        try:
            self._threads = sum(self._client.nthreads(callback_timeout=_ANSWER_SECONDS).values())
        except Exception:  # a client that is closing fails in many ways
            return False
        return True

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Hang up. The next use connects again."""
        with self._lock:  # or a look that is under way would take the missing client for a missing scheduler
            self._hang_up()

    def _hang_up(self) -> None:
        client = self._client
        self._client = None
        self._looked = -math.inf
        if client is not None:
            with suppress(Exception):
                client.close(timeout=_ANSWER_SECONDS)

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        """Send the call to the cluster, and return a future that a thread of ours completes."""
        import cloudpickle

        future: Future[T] = Future()
        call = cloudpickle.dumps(partial(fn, *args, **kwargs))
        threading.Thread(target=self._complete, args=(call, future), daemon=True).start()
        return future

    def _complete(self, call: bytes, future: Future[T]) -> None:
        """Wait for the pickled call's result or error, and put it into the future."""
        try:
            outcome = pickle.loads(self._run_remotely(call, future.cancelled))
        except Exception as error:
            outcome = error
        if not future.set_running_or_notify_cancel():
            return
        if isinstance(outcome, Exception):
            future.set_exception(outcome)
        else:
            future.set_result(outcome)

    def _run_remotely(self, call: bytes, cancelled: Callable[[], bool]) -> bytes:
        """Send the call, again whenever a scheduler has lost it, and return its pickled outcome."""
        from distributed import KilledWorker

        task = None
        odd_errors = 0
        while True:
            client = self._await_client(cancelled)
            try:
                if task is None or task.client is not client or task.cancelled():
                    task = client.submit(_guarded_call(), RUNNING_CODE, call, pure=False)
                answer = task.result(timeout=_LOOK_SECONDS)
            except KilledWorker:
                raise Refusal(_WORKERS_DIED) from None
            except Exception as error:
                if _is_passing(error, client):
                    continue
                task = None
                odd_errors += 1
                if odd_errors > _ODD_ERRORS:
                    raise
                time.sleep(_LOOK_SECONDS)
                continue
            if answer is None:
                raise Refusal(_OTHER_CODE)
            return answer

    def _await_client(self, cancelled: Callable[[], bool]) -> "Client":
        """Return a live client, waiting a while for a scheduler or a worker that is away."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not cancelled():
            try:
                return self.ready()[0]
            except Refusal:
                if time.monotonic() > deadline:
                    raise
            time.sleep(_LOOK_SECONDS)
        raise CancelledError


def _is_passing(error: Exception, client: "Client") -> bool:
    """Return whether the error means only "not yet" or "connection lost". A case's own error comes as its answer."""
    return isinstance(error, OSError | CancelledError) or client.status != "running"


def _guarded_call() -> Callable[[str, bytes], bytes | None]:
    """Return the function that a worker runs for a case, which answers None if the worker has other code.

    A nested function travels whole, not by name, so even a worker without flowbatch can run it.
    """

    def sweep_case(expected_code: str, call: bytes) -> bytes | None:
        try:
            from flowbatch.core.execution.fingerprint import RUNNING_CODE as workers_code
        except ImportError:
            return None
        if workers_code != expected_code:
            return None
        try:
            return pickle.dumps(pickle.loads(call)())
        except Exception as error:  # raised here, its text would go into the worker's log
            return pickle.dumps(error)

    return sweep_case


class ClusterFlag:
    """A cluster flag is a stop flag that reaches the workers through the scheduler."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._name = uuid.uuid4().hex
        self._asked = -math.inf
        self._set = False

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_cluster": None}

    def set(self) -> None:
        """Ask the workers to stop. This returns at once, so that Stop works while the scheduler is away."""
        self._set = True
        threading.Thread(target=self._tell_scheduler, daemon=True).start()

    def _tell_scheduler(self) -> None:
        from distributed import Event

        with suppress(Exception):  # the cases then end at their time limit
            Event(self._name, self._cluster.ready()[0]).set()

    def is_set(self) -> bool:
        """Return whether the case is to stop, asking the scheduler only now and then."""
        from distributed import Event, get_client

        if not self._set and time.monotonic() - self._asked > _FLAG_SECONDS:
            with suppress(Exception):  # a scheduler that is away is no fault of the case
                self._set = Event(self._name, get_client()).is_set()
            self._asked = time.monotonic()
        return self._set
