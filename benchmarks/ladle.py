"""This benchmark measures how close the steel search gets to its bound under a ladle limit."""

from functools import partial
from itertools import product

from benchmarks.harness import heading, row, timed
from benchmarks.instances import reading_of, steel_book
from flowbatch import steel

_LOTS = 200
_BOOKS = 5
_SECONDS = 5
_LIMITS = (30, 60, 90)  # minutes


def ladle() -> None:
    """Solve the same generated books under each ladle limit and each timing."""
    steel.warm_up()
    heading(
        f"{_LOTS} plant-like lots under a ladle limit, at {_SECONDS} s",
        ("Limit", "Timing", "Proved", "Largest gap", "Slowest solve"),
    )
    for limit, timing in product(_LIMITS, ("just-in-time", "earliest")):
        runs = []
        for seed in range(_BOOKS):
            reading = reading_of("steel", steel_book(_LOTS, seed), wait_limit=limit, timing=timing)
            runs.append(timed(partial(steel.solve, reading.problem_as(steel.Problem), time_limit=_SECONDS)))
        proved = sum(plan.status == "optimal" for plan, _ in runs)
        largest_gap = max(plan.gap for plan, _ in runs)
        slowest = max(seconds for _, seconds in runs)
        row(f"{limit} min", timing, f"{proved} of {_BOOKS}", f"{largest_gap:.3%}", f"{slowest:.3f} s")
