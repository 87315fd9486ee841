"""Keeps the server's memory from growing with its threads, of which there is one for each running page."""

import ctypes
import os
import platform

_ARENA_MAX = -8  # glibc's M_ARENA_MAX
_ARENAS = 2  # Python's threads take turns anyway, so more gain no speed


def share_between_threads() -> None:
    """By default glibc and Arrow keep what a thread frees for that thread alone. A host's own settings come first.

    Arrow reads its setting once, so this must come before pandas is imported.
    """
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if _has_glibc() and "MALLOC_ARENA_MAX" not in os.environ:
        ctypes.CDLL(None).mallopt(_ARENA_MAX, _ARENAS)


def _has_glibc() -> bool:
    return platform.libc_ver()[0] == "glibc"
