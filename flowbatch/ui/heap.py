"""Keeps the server's memory from growing with its threads, or staying at what its largest search once needed."""

import ctypes
import os
import platform

_MB = 2**20
# For each of glibc's variables, its number in `mallopt` and our value.
_GLIBC = {
    "MALLOC_ARENA_MAX": (-8, 2),  # Python's threads take turns anyway, so more gain no speed
    # Left alone, this rises to the largest array freed so far. Later ones then land in the heap, where NumPy asks for
    # huge pages, and that part of it stays resident however little of it is used.
    "MALLOC_MMAP_THRESHOLD_": (-3, 1 * _MB),
    "MALLOC_TRIM_THRESHOLD_": (-1, 4 * _MB),  # no longer rises with the one above, and is too eager where it starts
}


def share_between_threads() -> None:
    """By default glibc and Arrow keep what a thread frees for that thread alone. A host's own settings come first.

    Arrow reads its setting once, so this must come before pandas is imported.
    """
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if platform.libc_ver()[0] == "glibc":
        for variable, (parameter, value) in _GLIBC.items():
            if variable not in os.environ:
                ctypes.CDLL(None).mallopt(parameter, value)
