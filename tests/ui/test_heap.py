import os
import platform
import subprocess
import sys

import pytest

SETTINGS = ("ARROW_DEFAULT_MEMORY_POOL", "MALLOC_ARENA_MAX", "MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_")
POOL = "import pyarrow; print(pyarrow.default_memory_pool().backend_name)"
ARENAS = """
import ctypes, threading
together = threading.Barrier(6)
threads = [threading.Thread(target=lambda: (bytearray(10_000), together.wait())) for _ in range(6)]
[thread.start() for thread in threads], [thread.join() for thread in threads]
ctypes.CDLL(None).malloc_stats()
"""
MB_KEPT = """
import psutil
before = psutil.Process().memory_info().rss
for _ in range(2):  # the first would raise the threshold
    array = b"x" * (24 << 20)
    later = bytearray(200_000)
    del array
print((psutil.Process().memory_info().rss - before) >> 20)
"""


def said_by_a_server(code, **settings):
    variables = {name: value for name, value in os.environ.items() if name not in SETTINGS} | settings
    command = [sys.executable, "-c", f"import flowbatch.ui\n{code}"]
    return subprocess.check_output(command, env=variables, stderr=subprocess.STDOUT, text=True)


@pytest.mark.parametrize(("settings", "pool"), [({}, "system"), ({SETTINGS[0]: "mimalloc"}, "mimalloc")])
def test_arrow_uses_the_common_heap_unless_the_host_says_otherwise(settings, pool):
    assert said_by_a_server(POOL, **settings).strip() == pool


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="arenas are glibc's")
@pytest.mark.parametrize(("settings", "arenas"), [({}, 2), ({SETTINGS[1]: "4"}, 4)])
def test_threads_share_two_arenas_unless_the_host_says_otherwise(settings, arenas):
    assert said_by_a_server(ARENAS, **settings).count("Arena ") == arenas


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the threshold is glibc's")
@pytest.mark.parametrize(("settings", "kept"), [({}, False), ({SETTINGS[2]: str(2**25)}, True)])
def test_a_large_array_goes_back_to_the_system_unless_the_host_says_otherwise(settings, kept):
    assert (int(said_by_a_server(MB_KEPT, **settings)) > 20) == kept
