"""Gets the kernels ready that no page has needed yet, so that the next page does not wait for them."""

import atexit
import gc
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache

from flowbatch.core.execution.cores import usable_cores
from flowbatch.core.jit.kernel_folders import cache_of
from flowbatch.registry import MODELS

_COMPILE = "import sys; from flowbatch.registry import MODELS; MODELS[sys.argv[1]].warm_up()"
_MARK = "complete"  # a file beside a model's machine code, once all of it is there
_LOWEST_PRIORITY = 19


@cache
def set_libraries_aside() -> None:
    """From the garbage collector, whose every full pass would stall a page, or the compiler, to look through them."""
    gc.freeze()


@cache
def warm_up_once() -> None:
    threading.Thread(target=_warm_up, daemon=True).start()


def _warm_up() -> None:
    for name, model in MODELS.items():
        if usable_cores() > 1:
            compile_apart(name)
        model.warm_up()


def compile_apart(name: str) -> None:
    """In a process of its own, since numba compiles one kernel at a time, and slows every page while it does.

    If that fails, nothing is lost: this process compiles what it does not find on disk.
    """
    folder = cache_of(name)
    if folder is None or (folder / _MARK).exists():
        return
    command = [sys.executable, "-P", "-c", _COMPILE, name]
    variables = {"PYTHONPATH": os.pathsep.join(sys.path)}
    with suppress(OSError), subprocess.Popen(command, env=os.environ | variables, stderr=subprocess.DEVNULL) as process:
        atexit.register(process.kill)  # which does nothing once it has ended
        if sys.platform != "win32":
            os.setpriority(os.PRIO_PROCESS, process.pid, _LOWEST_PRIORITY)
        if process.wait() == 0:
            (folder / _MARK).touch()
