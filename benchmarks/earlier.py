"""Today's whole calls beside an earlier commit's. They take turns, since a machine's speed drifts by the minute."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from benchmarks.growth import SERIES, past_limits
from benchmarks.harness import CASES, ROOT, heading, row
from flowbatch.assembly.summary import OBJECTIVES

_FIRST_RELEASE = "f083cf3"
_FEWEST_TURNS, _SECONDS_A_CASE = 3, 4
# It uses only what every commit has. For each line that it is sent, it makes one call and prints the seconds.
_CALLER = """
import contextlib, io, json, sys, time
from flowbatch.cli import main
for line in sys.stdin:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        started = time.perf_counter()
        status = main(json.loads(line))
        seconds = time.perf_counter() - started
    print(status, seconds, flush=True)
"""

Call = Callable[[Sequence[str]], tuple[str, float]]  # gives the exit status and the seconds


@contextmanager
def _caller(folder: Path) -> Iterator[Call]:
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", _CALLER], cwd=folder, stdin=pipe, stdout=pipe, text=True) as process:
        answers = process.stdout
        assert answers is not None

        def call(arguments: Sequence[str]) -> tuple[str, float]:
            print(json.dumps([*arguments, "--json"]), file=process.stdin, flush=True)
            status, seconds = answers.readline().split()
            return status, float(seconds)

        yield call


def _cases(book: Path) -> Iterator[tuple[str, list[str]]]:
    """Those of `peer`, `growth` and `reading`. Each is in `book` until the next is asked for."""
    for name in ("plant-20-0", "plant-50-0", "plant-50-2", "plant-200-0"):
        yield name, ["steel", str(CASES / "steel" / f"{name}.csv")]
    jobs = str(CASES / "assembly" / "balanced-50.csv")
    for objective in OBJECTIVES:
        yield f"balanced-50, {objective}", ["assembly", jobs, "--setup", "40", "--objective", objective]
    for name, model, make, sizes, flags in SERIES:
        for size in sizes:
            book.write_bytes(make(size))
            yield f"{name}, {size:,}", [model, str(book), *flags.split()]
    for name, refused in past_limits().items():
        book.write_bytes(refused)
        yield f"refusing {name}", ["steel", str(book)]


def _in_turns(calls: Sequence[Call], arguments: Sequence[str]) -> list[list[float]]:
    turns, ends = list[list[float]](), time.monotonic() + _SECONDS_A_CASE
    while len(turns) < _FEWEST_TURNS or time.monotonic() < ends:
        turns.append([call(arguments)[1] for call in calls])
    return turns


def earlier() -> None:
    commit = os.environ.get("FLOWBATCH_EARLIER", _FIRST_RELEASE)
    heading(f"Whole calls beside {commit}", ("Case", "Then", "Now", "Ratio"))
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with _caller(Path(folder)) as then, _caller(ROOT) as now:
            for name, arguments in _cases(Path(folder, "book.csv")):
                if then(arguments)[0] != now(arguments)[0]:  # these first calls also load the kernels
                    row(name, "", "", "only one of them takes it")
                    continue
                turns = _in_turns((then, now), arguments)
                medians = (f"{statistics.median(seconds) * 1000:,.1f} ms" for seconds in zip(*turns, strict=True))
                row(name, *medians, f"{statistics.median(new / old for old, new in turns):.2f}")
