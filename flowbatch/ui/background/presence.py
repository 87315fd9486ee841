"""Stops a visitor's background work once they have gone, but not for a short loss of the connection."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Protocol

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

# To the server a closed tab and a lost connection look alike. Only the second comes back.
_GRACE_SECONDS = 15
_LOOK_SECONDS = 0.5


class Stoppable(Protocol):
    """This is background work that can be stopped: a job or a sweep."""

    done: threading.Event

    def stop(self) -> None:
        """End the work early."""


def stop_when_gone(work: Stoppable) -> None:
    """Have the work stopped once the present visitor has gone. Call it from their page."""
    context = get_script_run_ctx()
    if context is not None and runtime.exists():
        connected = partial(runtime.get_instance().is_active_session, context.session_id)
        threading.Thread(target=watch, args=(work, connected), daemon=True).start()


def watch(work: Stoppable, connected: Callable[[], bool], now: Callable[[], float] = time.monotonic) -> None:
    """Wait until the work is done, and stop it if its visitor has not been connected for a while."""
    last_seen = now()
    while not work.done.wait(_LOOK_SECONDS):
        if connected():
            last_seen = now()
        elif now() - last_seen > _GRACE_SECONDS:
            work.stop()
            return
