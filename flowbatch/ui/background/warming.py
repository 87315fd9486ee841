"""Compiles the kernels that no page has needed yet, so that the next page does not wait for them."""

import atexit
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache

from loky import cpu_count

from flowbatch.combine.partition import solve as partitioning
from flowbatch.core.jit.cache_folder import cache_folder
from flowbatch.registry import MODELS

_COMPILE = "import sys; from flowbatch.registry import MODELS; MODELS[sys.argv[1]].warm_up()"
_COMPLETE = "complete"  # a file beside a model's machine code, once all of it is there


@cache
def warm_up_once() -> None:
    """Start to get every model's kernels ready in the background, unless that has been started before."""
    threading.Thread(target=_warm_up, daemon=True).start()


def _warm_up() -> None:
    for name, model in MODELS.items():
        if cpu_count() > 1:
            compile_apart(name)
        model.warm_up()
    partitioning.warm_up()


def compile_apart(name: str) -> None:
    """Fill the model's cache in a process of its own, since numba compiles one kernel at a time and slows every page.

    If that fails, nothing is lost: this process compiles what it does not find on disk.
    """
    folder = cache_folder(name)
    if folder is None or (folder / _COMPLETE).exists():
        return
    command = [sys.executable, "-P", "-c", _COMPILE, name]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with suppress(OSError), subprocess.Popen(command, env=variables, stderr=subprocess.DEVNULL) as process:
        atexit.register(process.kill)  # which does nothing once it has ended
        if process.wait() == 0:
            (folder / _COMPLETE).touch()
