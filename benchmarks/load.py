"""Twenty visitors at once on loopback, while one of them runs the longest search allowed."""

import statistics
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks import server
from benchmarks.harness import ROOT, heading, row, timed
from benchmarks.instances import UPLOADS, assembly_book, reading_of
from benchmarks.visitor import Visitor
from flowbatch.core.limits import limit
from flowbatch.files.inputs import ModelName
from flowbatch.files.read import warm_up
from flowbatch.files.result import solve
from flowbatch.registry import DECLARED

_VISITORS, _ROUNDS = 20, 30
_ROUNDS_A_SEARCH = 10  # on a slow machine, all the rounds would outlast the longest search
PAPERS_PAGES = tuple(model for model in UPLOADS if model != "melt")
OwnFile = tuple[str, bytes, str]  # a page, a file that no other visitor has, and the answer that the page must show


class Round(NamedTuple):
    usual_opening: float
    opening: float  # the 95th percentile, as for the upload
    uploading: float
    right: int
    errors: int
    memory: float


def files_by_round(models: Sequence[ModelName]) -> list[list[OwnFile]]:
    warm_up()
    return [[_own_file(models, round_ * _VISITORS + n) for n in range(_VISITORS - 1)] for round_ in range(_ROUNDS)]


def _own_file(models: Sequence[ModelName], number: int) -> OwnFile:
    model = models[number % len(models)]
    page, book = DECLARED[model].page.url, UPLOADS[model](number)
    settings: dict[str, float | str] = {"setup": 8, "objective": "total-tardiness"} if model == "assembly" else {}
    reading = reading_of(model, book, **settings)
    return page, book, solve(reading).headline().rpartition(". ")[0]


def _visit(port: int, own: OwnFile) -> tuple[float, float, bool, int]:
    page, book, answer = own
    visitor, opening = timed(partial(Visitor, port, page))
    with visitor:
        drawn = visitor.charts == 1
        uploading = timed(partial(visitor.upload, "orders.csv", book))[1]
        if visitor.searching:  # on a busy server the first plan may not be the last
            uploading += timed(visitor.wait_for_search)[1]
        return opening, uploading, drawn and any(text.startswith(answer) for text in visitor.texts), len(visitor.errors)


class BusyServer:
    def __init__(self, port: int, pid: int, hog: Visitor) -> None:
        self.process, self._port, self._hog, self._rounds = psutil.Process(pid), port, hog, 0

    def round(self, files: Sequence[OwnFile]) -> Round:
        self._rounds += 1
        if self._rounds % _ROUNDS_A_SEARCH == 1:
            self._start_long_search()
        with ThreadPoolExecutor(len(files)) as pool:
            opening, uploading, right, errors = zip(*pool.map(partial(_visit, self._port), files), strict=True)
        slow_opening, slow_upload = (
            statistics.quantiles(t, n=20, method="inclusive")[-1] for t in (opening, uploading)
        )
        time.sleep(3)
        memory = self.process.memory_info().rss / 2**20
        return Round(statistics.median(opening), slow_opening, slow_upload, sum(right), sum(errors), memory)

    def _start_long_search(self) -> None:
        self._hog.upload("hard.csv", assembly_book(200, seed=self._rounds))
        if not self._hog.searching:
            raise RuntimeError("The long search did not start.")
        time.sleep(8)  # for the server to load its kernels


@contextmanager
def busy_server(folder: Path = ROOT) -> Iterator[BusyServer]:
    longest = f'sample=engines&sequence="free"&time_limit={limit("seconds")}'
    # A closed tab's session is kept a while for a reconnect. A short while lets its memory show as freed here.
    with (
        server.app(None, folder, STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="2") as (port, pid),
        Visitor(port, "assembly", longest) as hog,
    ):
        yield BusyServer(port, pid, hog)


def load() -> None:
    """Apart, as a melt shop's upload is answered only after a search, and the others at once."""
    _crowd("the papers' three pages", PAPERS_PAGES)
    _crowd("all four pages", list(UPLOADS))


def _crowd(title: str, models: Sequence[ModelName]) -> None:
    columns = (
        "Round",
        "Sample page, median",
        "95th percentile",
        "Upload, 95th percentile",
        "Own answer",
        "Errors",
        "Server MB",
    )
    heading(f"{_VISITORS} visitors at once, on {title}", columns)
    rounds = files_by_round(models)
    with busy_server() as busy:
        for number, files in enumerate(rounds, 1):
            found = busy.round(files)
            times = (f"{seconds:.2f} s" for seconds in (found.usual_opening, found.opening, found.uploading))
            row(number, *times, f"{found.right} of {len(files)}", found.errors, f"{found.memory:.0f}")
        print(f"\nThe long search kept {busy.process.cpu_percent(1):.0f}% of a core to the end.")
