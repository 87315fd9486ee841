"""Compiles the hot loops, and keeps the machine code between starts."""

import os
import tempfile
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from flowbatch.core.dispatch import Kernel
from flowbatch.core.fingerprint import fingerprint
from flowbatch.core.kernel_cache import KernelCache, use_folder

F = TypeVar("F", bound=Callable[..., Any])

# Spares a kernel the test for an index below 0.
unsigned = cast(Callable[[int], int], np.uint64)

_CORE = Path(__file__).resolve().parent
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile on first use. A kernel releases the GIL, and may call only kernels of its own model and of `core`."""
    return _compiled(function)


def lean_kernel(function: F) -> F:
    """A kernel that makes no array and returns none. It skips reference counting, which can cost more than its work."""
    return _compiled(function, _nrt=False)


def inline_kernel(function: F) -> F:
    """A lean kernel that is copied into its callers, for an inner loop in which the call costs more than the work."""
    return _compiled(function, _nrt=False, forceinline=True)


def inner_kernel(function: F) -> F:
    """A lean kernel that only other kernels may call. It has no way in from Python, which is slow to compile."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True)


def inner_inline_kernel(function: F) -> F:
    return _compiled(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _compiled(function: F, **options: bool) -> F:
    compiled = Kernel(function, targetoptions=_OPTIONS | options)
    if (root := _cache_root()) is None:
        return cast(F, compiled)
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder(root, _package_of(function.__code__.co_filename)))
    try:
        compiled._cache = KernelCache(function)  # where `cache=True` would put numba's own
    finally:
        numba.config.CACHE_DIR = before
    return cast(F, compiled)


def cache_of(model: str) -> Path | None:
    """Where the model's machine code is kept, if anywhere."""
    root = _cache_root()
    return root and _cache_folder(root, _CORE.parent / model)


def _package_of(file: str) -> Path:
    """The model's folder, or `core`, however deep in it the file lies. Outside flowbatch, the file's own folder."""
    path = Path(file).resolve()
    return next((folder for folder in path.parents if folder.parent == _CORE.parent), path.parent)


@cache
def _cache_folder(root: Path, package: Path) -> Path:
    """Changes with any source file of the package or of `core`.

    numba notices edits only to a kernel's own file, yet it compiles in the kernels and constants of other files too.
    """
    return use_folder(root, package.name, fingerprint([*package.rglob("*.py"), *_CORE.rglob("*.py")]))


@cache
def _cache_root() -> Path | None:
    """The first writable cache folder. It is never inside the install, which may be read-only."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    shared = Path(tempfile.gettempdir(), f"flowbatch-{user}")
    for folder in (Path(os.environ.get("NUMBA_CACHE_DIR") or home, "flowbatch"), shared):
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        # The cache holds code, so a folder that someone else planted in the temporary directory will not do.
        if folder != shared or folder.lstat().st_uid == user:
            return folder
    return None


class _CompileTimer(event.Listener):
    """Times each thread's compiling, and its waiting for another thread's."""

    def __init__(self) -> None:
        self.thread = threading.local()

    def on_start(self, _: object) -> None:
        self.thread.depth = getattr(self.thread, "depth", 0) + 1
        if self.thread.depth == 1:
            self.thread.since = time.monotonic()

    def on_end(self, _: object) -> None:
        self.thread.depth -= 1
        if self.thread.depth == 0:
            self.thread.seconds = seconds_compiling() + time.monotonic() - self.thread.since


_timer = _CompileTimer()
event.register("numba:compiler_lock", _timer)


def seconds_compiling() -> float:
    """How long this thread has spent compiling or loading kernels."""
    return getattr(_timer.thread, "seconds", 0.0)


def count_as_compiling(seconds: float) -> None:
    """For a thread that has waited while another compiled for it."""
    _timer.thread.seconds = seconds_compiling() + seconds
