"""Starts the app on a free loopback port, for the load benchmark and the browser tests."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from benchmarks.harness import ROOT


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def listening(
    command: list[str], port: int, log: IO[bytes] | None = None, folder: Path = ROOT, /, **variables: str
) -> Iterator[int]:
    """Runs `command` until the block ends, and yields its process id once it accepts connections."""
    output = log or subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, env=os.environ | variables, stdout=output, stderr=output) as process:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                if process.poll() is not None:
                    raise RuntimeError(f"{command[0]} ended with status {process.returncode}")
                time.sleep(0.1)
            yield process.pid
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()


@contextmanager
def app(log: IO[bytes] | None = None, folder: Path = ROOT, /, **variables: str) -> Iterator[tuple[int, int]]:
    """Runs the code in `folder`, and yields the port and the process id."""
    port = free_port()
    command = [sys.executable, "-m", "flowbatch", "--port", str(port)]
    with listening(command, port, log, folder, STREAMLIT_SERVER_HEADLESS="true", **variables) as pid:
        yield port, pid
