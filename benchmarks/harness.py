"""What the benchmarks share: data folders, timing, peak memory and tables."""

import contextlib
import csv
import io
import json
import math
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

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
# Published instances are under other licences, so they stay outside the repository.
PUBLIC = os.environ.get("FLOWBATCH_PUBLIC_DATA")


def public(name: str) -> Path | None:
    if PUBLIC and Path(PUBLIC, name).is_dir():
        return Path(PUBLIC, name)
    print(f"Skipped: set FLOWBATCH_PUBLIC_DATA to a folder that holds {name}/.")
    return None


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def timed(call: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The result, and the median of the seconds taken."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - started)
    return result, statistics.median(seconds)


def whole_call(*arguments: object, repeats: int = 1) -> tuple[dict[str, Any], float]:
    """Run the command line in this process (read, solve, check, print): its JSON, and the seconds taken."""
    from flowbatch.cli import main

    def call() -> str:
        with contextlib.redirect_stdout(io.StringIO()) as output:
            if main([*map(str, arguments), "--json"]) != 0:
                raise RuntimeError(f"flowbatch refused {arguments}")
        return output.getvalue()

    text, seconds = timed(call, repeats)
    return json.loads(text), seconds


def in_fresh_process(call: Callable[[], T]) -> tuple[T, float]:
    """The result of a picklable call, and the peak memory of the whole process in MB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, call).result()


def _with_peak(call: Callable[[], T]) -> tuple[T, float]:
    result = call()
    if sys.platform == "linux":  # where getrusage would include the parent's peak
        return result, peak_mb(os.getpid())
    import resource

    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 1024)


def peak_mb(pid: int) -> float:
    """Of a running process. Only Linux tells it."""
    status = Path(f"/proc/{pid}/status")
    return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024 if status.exists() else math.nan


def verdict(status: str, gap: float) -> str:
    return "proved" if status == "optimal" else f"gap {gap:.3%}"


def heading(title: str, columns: Sequence[str]) -> None:
    """Start a Markdown table. Its rows are printed as they are measured, which shows the progress."""
    print(f"\n### {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|", flush=True)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
