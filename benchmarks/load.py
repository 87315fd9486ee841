"""Twenty visitors at once on loopback, while one of them runs the longest search allowed."""

import statistics
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil

from benchmarks import server
from benchmarks.harness import heading, row, timed
from benchmarks.instances import UPLOADS, assembly_book, reading_of
from benchmarks.visitor import Visitor
from flowbatch.core.limits import limit
from flowbatch.files.inputs import ModelName
from flowbatch.files.read import warm_up
from flowbatch.files.result import solve
from flowbatch.registry import DECLARED

_VISITORS, _ROUNDS = 20, 30
_ROUNDS_A_SEARCH = 10  # on a slow machine, all the rounds would outlast the longest search


def _own_file(models: Sequence[ModelName], number: int) -> tuple[str, bytes, str]:
    """A page, a file that no other visitor has, and the answer that the page must show for it."""
    model = models[number % len(models)]
    page, book = DECLARED[model].page.url, UPLOADS[model](number)
    settings: dict[str, float | str] = {"setup": 8, "objective": "total-tardiness"} if model == "assembly" else {}
    reading = reading_of(model, book, **settings)
    return page, book, solve(reading).headline().rpartition(". ")[0]


def _visit(port: int, own: tuple[str, bytes, str]) -> tuple[float, float, bool, int]:
    page, book, answer = own
    visitor, opening = timed(partial(Visitor, port, page))
    with visitor:
        drawn = visitor.charts == 1
        uploading = timed(partial(visitor.upload, "orders.csv", book))[1]
        if visitor.searching:  # on a busy server the first plan may not be the last
            uploading += timed(visitor.wait_for_search)[1]
        return opening, uploading, drawn and any(text.startswith(answer) for text in visitor.texts), len(visitor.errors)


def _start_long_search(hog: Visitor, seed: int) -> None:
    hog.upload("hard.csv", assembly_book(200, seed=seed))
    if not hog.searching:
        raise RuntimeError("The long search did not start.")
    time.sleep(8)  # for the server to load its kernels


def load() -> None:
    """Apart, as a melt shop's upload is answered only after a search, and the others at once."""
    warm_up()
    _crowd("the papers' three pages", [model for model in UPLOADS if model != "melt"])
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
    rounds = [[_own_file(models, round_ * _VISITORS + n) for n in range(_VISITORS - 1)] for round_ in range(_ROUNDS)]
    longest = f'sample=engines&sequence="free"&time_limit={limit("seconds")}'
    # A closed tab's session is kept a while for a reconnect. A short while lets its memory show as freed here.
    with (
        server.app(STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="2") as (port, pid),
        Visitor(port, "assembly", longest) as hog,
    ):
        for number, files in enumerate(rounds, 1):
            if number % _ROUNDS_A_SEARCH == 1:
                _start_long_search(hog, seed=number)
            with ThreadPoolExecutor(len(files)) as pool:
                opening, uploading, right, errors = zip(*pool.map(partial(_visit, port), files), strict=True)
            times = (
                statistics.median(opening),
                *(statistics.quantiles(t, n=20, method="inclusive")[-1] for t in (opening, uploading)),
            )
            time.sleep(3)
            memory = psutil.Process(pid).memory_info().rss / 2**20
            row(
                number,
                *(f"{seconds:.2f} s" for seconds in times),
                f"{sum(right)} of {len(right)}",
                sum(errors),
                f"{memory:.0f}",
            )
        print(f"\nThe long search kept {psutil.Process(pid).cpu_percent(1):.0f}% of a core to the end.")
