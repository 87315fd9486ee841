"""Today's code beside an earlier commit's. They take turns, since a machine's speed drifts by the minute."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.growth import SERIES, past_limits
from benchmarks.harness import CASES, ROOT, heading, peak_mb, row
from benchmarks.load import PAPERS_PAGES, Round, busy_server, files_by_round
from flowbatch.assembly.summary import OBJECTIVES

_FIRST_RELEASE = "f083cf3"
_FEWEST_TURNS, _SECONDS_A_CASE = 3, 4
_COMPILE = "from flowbatch.files.read import warm_up; warm_up()"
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


class _Caller:
    def __init__(self, process: subprocess.Popen[str]) -> None:
        self.process = process

    def call(self, arguments: Sequence[str]) -> tuple[str, float]:
        """Gives the exit status and the seconds."""
        assert self.process.stdout is not None
        print(json.dumps([*arguments, "--json"]), file=self.process.stdin, flush=True)
        status, seconds = self.process.stdout.readline().split()
        return status, float(seconds)


@contextmanager
def _caller(folder: Path) -> Iterator[_Caller]:
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", _CALLER], cwd=folder, stdin=pipe, stdout=pipe, text=True) as process:
        yield _Caller(process)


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


def _in_turns(callers: Sequence[_Caller], arguments: Sequence[str]) -> list[list[float]]:
    turns, ends = list[list[float]](), time.monotonic() + _SECONDS_A_CASE
    while len(turns) < _FEWEST_TURNS or time.monotonic() < ends:
        way = -1 if len(turns) % 2 else 1  # so that neither gains by going first
        turns.append([caller.call(arguments)[1] for caller in callers[::way]][::way])
    return turns


def _ratio(turns: Iterable[Sequence[float]]) -> str:
    return f"{statistics.median(new / old for old, new in turns):.2f}"


def _whole_calls(folder: Path, commit: str) -> None:
    heading(f"Whole calls beside {commit}", ("Case", "Then", "Now", "Ratio", "Peak MB then", "Now"))
    for name, arguments in _cases(folder / "book.csv"):
        with _caller(folder) as then, _caller(ROOT) as now:
            if then.call(arguments)[0] != now.call(arguments)[0]:  # these first calls also load the kernels
                row(name, "", "", "only one of them takes it", "", "")
                continue
            peaks = [f"{peak_mb(caller.process.pid):.0f}" for caller in (then, now)]
            turns = _in_turns((then, now), arguments)
        medians = (f"{statistics.median(seconds) * 1000:,.1f} ms" for seconds in zip(*turns, strict=True))
        row(name, *medians, _ratio(turns), *peaks)


def _crowds(folder: Path, commit: str) -> None:
    """The rounds of `load`. One server is suspended during the other's, so that only one long search runs."""
    by_round, turns = files_by_round(PAPERS_PAGES), list[list[Round]]()
    with ExitStack() as running:
        servers = [running.enter_context(busy_server(code)) for code in (folder, ROOT)]
        for files in by_round:
            turns.append([])
            for busy, other in (servers, servers[::-1]):
                other.process.suspend()
                try:
                    turns[-1].append(busy.round(files))
                finally:
                    other.process.resume()
    heading(f"Many visitors beside {commit}", ("Over the rounds", "Then", "Now", "Ratio"))
    for title, field, style in (
        ("Sample page, 95th percentile (s)", "opening", ".1f"),
        ("Upload to answer, 95th percentile (s)", "uploading", ".1f"),
        ("Server memory (MB)", "memory", ".0f"),
    ):
        pairs = [[getattr(found, field) for found in turn] for turn in turns]
        row(title, *(f"{min(side):{style}} to {max(side):{style}}" for side in zip(*pairs, strict=True)), _ratio(pairs))
    row("Errors", *(sum(found.errors for found in side) for side in zip(*turns, strict=True)), "")


def earlier() -> None:
    commit = os.environ.get("FLOWBATCH_EARLIER", _FIRST_RELEASE)
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for code in (folder, ROOT):  # or the compiler would count in the peaks
            subprocess.run([sys.executable, "-c", _COMPILE], cwd=code, check=True)
        _whole_calls(Path(folder), commit)
        _crowds(Path(folder), commit)
