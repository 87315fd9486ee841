"""The benchmarks and the tests start the app, and other servers, on loopback ports with these functions."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from benchmarks.harness import ROOT

_START_POLLS = 600
_POLL_SECONDS = 0.1
_SECONDS_TO_EXIT = 15


def free_port() -> int:
    """Return a loopback port that nothing listens on."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def listening(command: list[str], port: int, log: IO[bytes] | None = None, /, **variables: str) -> Iterator[int]:
    """Run `command` until the block ends, and yield its process id once it accepts connections on `port`.

    Its output goes to `log`, and `variables` are added to its environment.
    """
    output = log or subprocess.DEVNULL
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | variables, stdout=output, stderr=output) as process:
        try:
            for _ in range(_START_POLLS):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                if process.poll() is not None:
                    raise RuntimeError(f"{command[0]} ended with status {process.returncode}")
                time.sleep(_POLL_SECONDS)
            yield process.pid
        finally:
            process.terminate()
            try:
                process.wait(_SECONDS_TO_EXIT)
            except subprocess.TimeoutExpired:
                process.kill()


@contextmanager
def app(log: IO[bytes] | None = None, /, **variables: str) -> Iterator[tuple[int, int]]:
    """Run the app with these environment variables until the block ends, and yield its port and process id."""
    port = free_port()
    command = [sys.executable, "-m", "flowbatch", "--port", str(port)]
    with listening(command, port, log, STREAMLIT_SERVER_HEADLESS="true", **variables) as pid:
        yield port, pid
