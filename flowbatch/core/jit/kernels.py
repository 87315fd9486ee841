"""Marks the hot loops, which are compiled on first use and kept between starts."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

from flowbatch.core.jit.kernel_folders import cache_for

F = TypeVar("F", bound=Callable[..., Any])

# Spares a kernel the test for an index below 0.
unsigned = cast(Callable[[int], int], np.uint64)

_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_making = threading.Lock()
_thread = threading.local()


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
    return cast(F, Kernel(function, _OPTIONS | options))


class Kernel:
    """Stands for numba's dispatcher, which it makes on first use. So a refused file never waits for numba."""

    def __init__(self, function: Callable[..., object], options: dict[str, object]) -> None:
        self.py_func = function
        self._options = options
        self._folder = cache_for(function.__code__.co_filename)  # now, while the sources are those that were imported
        self._made: Callable[..., object] | None = None
        update_wrapper(self, function)

    def __call__(self, *args: object, **kwargs: object) -> object:
        return (self._made or self._dispatcher())(*args, **kwargs)

    def __getattr__(self, name: str) -> object:
        """By way of `_numba_type_`, this lets other kernels call it."""
        return getattr(self._dispatcher(), name)

    def _dispatcher(self) -> Callable[..., object]:
        with compiling():
            from flowbatch.core.jit.dispatch import new_dispatcher

            with _making:
                self._made = self._made or new_dispatcher(self.py_func, self._options, self._folder)
        return self._made


@contextmanager
def compiling() -> Iterator[None]:
    """Times this thread's compiling, and its waiting for another thread's."""
    before = seconds_compiling()
    since = time.monotonic()
    try:
        yield
    finally:
        _thread.seconds = before + time.monotonic() - since


def seconds_compiling() -> float:
    """How long this thread has spent compiling or loading kernels."""
    return getattr(_thread, "seconds", 0.0)


def count_as_compiling(seconds: float) -> None:
    """For a thread that has waited while another compiled for it."""
    _thread.seconds = seconds_compiling() + seconds
