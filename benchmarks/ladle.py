"""How close the steel search gets under a ladle limit."""

from functools import partial
from itertools import product

from benchmarks.harness import heading, row, timed
from benchmarks.instances import reading_of, steel_book
from flowbatch import steel

_LOTS, _BOOKS, _SECONDS = 200, 5, 5
_LIMITS = (30, 60, 90)


def ladle() -> None:
    steel.warm_up()
    heading(
        f"{_LOTS} plant-like lots under a ladle limit, at {_SECONDS} s",
        ("Limit", "Timing", "Proved", "Largest gap", "Slowest solve"),
    )
    for limit, timing in product(_LIMITS, ("just-in-time", "earliest")):
        books = (steel_book(_LOTS, seed) for seed in range(_BOOKS))
        problems = (
            reading_of("steel", book, wait_limit=limit, timing=timing).problem_as(steel.Problem) for book in books
        )
        runs = [timed(partial(steel.solve, problem, time_limit=_SECONDS)) for problem in problems]
        proved, gap = sum(plan.status == "optimal" for plan, _ in runs), max(plan.gap for plan, _ in runs)
        row(f"{limit} min", timing, f"{proved} of {_BOOKS}", f"{gap:.3%}", f"{max(took for _, took in runs):.3f} s")
