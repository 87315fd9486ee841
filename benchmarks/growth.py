"""These benchmarks measure time and memory as order books grow tenfold, and for files past the limits."""

import contextlib
import io
import os
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.harness import MB, heading, in_fresh_process, row, timed, verdict, whole_call
from benchmarks.instances import assembly_book, melt_book, reading_of, steel_book, unit_book
from benchmarks.workbooks import PAST_LIMITS
from flowbatch.cli import main
from flowbatch.files.inputs import ModelName

_REFUSED_STATUS = 2
_MILLION = b"quantity,setup_1,setup_2,unit_time_1,unit_time_2,max_batch\n1000000,12.5,20,1.1,1.3,5000"
_overloaded = partial(assembly_book, longest_assembly=110)
# Each series has a name, a model, a function that makes a book of a given size, the sizes, and the flags.
_SERIES: list[tuple[str, ModelName, Callable[[int], bytes], tuple[int, ...], str]] = [
    ("steel, plant-like lots", "steel", steel_book, (200, 2_000, 20_000), "--timing earliest"),
    ("steel, short lots", "steel", partial(steel_book, short=True), (200, 2_000, 20_000), "--timing earliest"),
    ("unit jobs, separate", "unit", unit_book, (50, 500, 5_000), "--line separate"),
    ("unit jobs, shared line", "unit", unit_book, (50, 500, 5_000), "--line shared"),
    ("unit jobs, free sequence", "unit", unit_book, (7, 70, 700), "--line shared --sequence free"),
    ("unit jobs, a million units", "unit", lambda _: _MILLION, (1,), ""),
    ("assembly, balanced", "assembly", assembly_book, (100, 1_000, 10_000), "--setup 40 --objective total-completion"),
    (
        "assembly, overloaded",
        "assembly",
        _overloaded,
        (100, 1_000, 10_000),
        "--setup 40 --objective total-tardiness",
    ),
    ("melt shop, casts of about five heats", "melt", melt_book, (4, 39, 390), "--machines eaf=2,caster=2"),
]


def _time_second_call(model: ModelName, book: bytes, flags: tuple[str, ...]) -> tuple[float, str]:
    """Solve the book twice, and return the second call's seconds and verdict.

    The first call loads the kernels that this case needs, and no others.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.csv")
        path.write_bytes(book)
        with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
            main([model, str(path), *flags, "--json"])
        plan, seconds = whole_call(model, path, *flags)
    return seconds, verdict(plan["status"], plan["gap"])


def growth() -> None:
    """Measure the time and peak memory of whole calls at each size, each in a new process."""
    heading("Whole calls over tenfold sizes, with --json", ("Case", "Size", "Time", "Growth", "Peak MB", "Result"))
    for name, model, make, sizes, flags in _SERIES:
        before = None
        for size in sizes:
            call = partial(_time_second_call, model, make(size), tuple(flags.split()))
            (seconds, result), memory = in_fresh_process(call)
            row(
                name,
                f"{size:,}",
                f"{seconds * 1000:,.0f} ms",
                f"{seconds / before:.1f}x" if before else "",
                f"{memory:.0f}",
                result,
            )
            before = seconds


def _oversized_books() -> dict[str, bytes]:
    """Return steel books as CSV, by name, that are each past one of the limits."""
    header = b"heats,aod_time,caster_time\n"
    size = 19 * MB
    return {
        "20,001 lots": steel_book(20_001),
        "19 MB of rows": header + b"1,2,3\n" * (size // 6),
        "19 MB of blank rows": header + b"\n" * size + b"1,2,3",
        "19 MB of columns": header + b"1," * (size // 2),
        "19 MB of wide rows": header + (b"1," * 199 + b"1\n") * (size // 400),
        "19 MB in one cell": header + b"1" * size,
        "a billion heats": header + b"1000000000,2,3",
    }


def _time_refusal(book: bytes) -> float:
    """Return the seconds that the command line takes to refuse the book."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        path = Path(folder, "book.csv")
        path.write_bytes(book)
        status, seconds = timed(partial(main, ["steel", str(path)]))
    if status != _REFUSED_STATUS:
        raise RuntimeError("The file was not refused.")
    return seconds


def reading() -> None:
    """Measure the time and memory that it takes to read a book, and to refuse an oversized file."""
    heading("Reading alone", ("Lots", "Time", "MB allocated"))
    for lots in (200, 2_000, 20_000):
        read = partial(reading_of, "steel", steel_book(lots))
        _, seconds = timed(read, repeats=3)
        tracemalloc.start()
        read()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        row(f"{lots:,}", f"{seconds * 1000:.0f} ms", f"{peak / MB:.1f}")

    heading("Refusing what is past the limits", ("File", "Time", "Peak MB"))
    books = _oversized_books() | {name: make() for name, make in PAST_LIMITS.items()}
    for name, book in books.items():
        seconds, memory = in_fresh_process(partial(_time_refusal, book))
        row(name, f"{seconds:.2f} s", f"{memory:.0f}")
