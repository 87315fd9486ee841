"""The benchmarks share these data folders, and these ways to measure time and memory and to print tables."""

import contextlib
import csv
import io
import json
import multiprocessing
import os
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

MB = 2**20
ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
# Published instances are under other licences, so they stay outside the repository.
PUBLIC = os.environ.get("FLOWBATCH_PUBLIC_DATA")


def public(name: str) -> Path | None:
    """Return the folder of a published set of instances, or say that it is skipped and return None."""
    if PUBLIC and Path(PUBLIC, name).is_dir():
        return Path(PUBLIC, name)
    print(f"Skipped: set FLOWBATCH_PUBLIC_DATA to a folder that holds {name}/.")
    return None


def rows_of(path: Path) -> list[dict[str, str]]:
    """Return the rows of a CSV file, each as a dictionary by header."""
    return list(csv.DictReader(path.read_text().splitlines()))


def timed(call: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """Make the call `repeats` times, and return its last result and the median of the seconds taken."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - started)
    return result, statistics.median(seconds)


def whole_call(*arguments: object, repeats: int = 1) -> tuple[dict[str, Any], float]:
    """Run the command line in this process (read, solve, check, print), and return its JSON and the seconds taken."""
    from flowbatch.cli import main

    def call() -> str:
        with contextlib.redirect_stdout(io.StringIO()) as output:
            if main([*map(str, arguments), "--json"]) != 0:
                raise RuntimeError(f"flowbatch refused {arguments}")
        return output.getvalue()

    text, seconds = timed(call, repeats)
    return json.loads(text), seconds


def in_fresh_process(call: Callable[[], T]) -> tuple[T, float]:
    """Make a picklable call in a new process, and return its result and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, call).result()


def _with_peak(call: Callable[[], T]) -> tuple[T, float]:
    result = call()
    return result, _peak_mb()


def _peak_mb() -> float:
    """Return the most memory that this process has held so far, in MB."""
    if sys.platform == "linux":  # where getrusage would include the parent's peak
        status = Path("/proc/self/status").read_text()
        kilobytes = status.split("VmHWM:")[1].split()[0]
        return int(kilobytes) / 1024
    import resource

    units_per_mb = MB if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / units_per_mb


def verdict(status: str, gap: float) -> str:
    """Return the table cell that says that a plan is proved, or else how large its gap is."""
    return "proved" if status == "optimal" else f"gap {gap:.3%}"


def heading(title: str, columns: Sequence[str]) -> None:
    """Start a Markdown table. Its rows are printed as they are measured, which shows the progress."""
    print(f"\n### {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|", flush=True)


def row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
