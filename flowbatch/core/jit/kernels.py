"""Decorators that mark the hot loops as kernels, which numba compiles on first use and keeps on disk.

A kernel releases the GIL. It may use only the kernels and constants of its own model and of `core`, as its cache
folder is named for those sources.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from flowbatch.core.jit.cache_folder import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

# An unsigned index spares a kernel the test for an index below 0.
unsigned = cast(Callable[[int], int], np.uint64)
# A kernel is compiled again for each constant that it is called with, unless the constant is passed through this.
variable = cast(Callable[[int], int], np.int64)

_cache_setting = threading.Lock()


def kernel(function: F) -> F:
    """Mark a kernel that may make arrays."""
    return _compiled(function)


def lean_kernel(function: F) -> F:
    """Mark a kernel that makes no array and returns none.

    It skips reference counting, which can cost more than its work.
    """
    return _compiled(function, _nrt=False)


def inline_kernel(function: F) -> F:
    """Mark a lean kernel that is copied into its callers, for an inner loop where a call costs more than the work."""
    return _compiled(function, _nrt=False, forceinline=True)


def inner_kernel(function: F) -> F:
    """Mark a lean kernel that only other kernels call. It needs no way in from Python, which is slow to compile.

    Unlike the other kernels, it is not compiled again for each constant that it is called with.
    """
    return cast(F, register_jitable(error_model="numpy", _nrt=False)(function))


def inner_inline_kernel(function: F) -> F:
    """Mark an inner kernel that is copied into its callers."""
    return cast(F, register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function))


def _compiled(function: F, **options: bool) -> F:
    """Return numba's dispatcher for the function, with its machine code kept in its model's cache folder."""
    package = function.__module__.split(".")[1]
    folder = cache_folder(package)
    compile_ = numba.njit(cache=folder is not None, nogil=True, error_model="numpy", **options)
    # numba reads this setting as it decorates. It is put back for programs that use numba beside flowbatch.
    with _cache_setting:
        callers_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder or "")
        try:
            return cast(F, compile_(function))
        finally:
            numba.config.CACHE_DIR = callers_folder
