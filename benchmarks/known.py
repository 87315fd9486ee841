"""These benchmarks compare our answers with known ones: the cases in the repository, and published instances."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import CASES, heading, public, row, rows_of, timed, whole_call
from benchmarks.rule_books import one_machine_book
from flowbatch import assembly, steel
from flowbatch.assembly.summary import OBJECTIVES

_PUBLISHED_SECONDS = 2


def cases() -> None:
    """Solve the steel and assembly files in tests/cases, and compare the values with the best known."""
    steel.warm_up()
    assembly.warm_up()
    heading("Steel cases at 5 s", ("Family", "Proved", "Below, at, above best known", "Largest gap", "Slowest proof"))
    for family in ("plant", "wide", "tight", "short"):
        _report_steel_family(family)
    heading("Assembly cases", ("Objective", "Proved at the known value", "Slowest whole call"))
    for objective in OBJECTIVES:
        _report_assembly_objective(objective)


def _report_steel_family(family: str) -> None:
    """Print the row for the steel cases whose file names start with `family`."""
    expected = [case for case in rows_of(CASES / "steel" / "expected.csv") if case["file"].startswith(family)]
    signs = []
    gaps = []
    proof_seconds = []
    for case in expected:
        plan, seconds = whole_call("steel", CASES / "steel" / case["file"])
        signs.append(np.sign(plan["value"] - float(case["best_known"])))
        gaps.append(plan["gap"])
        if plan["status"] == "optimal":
            proof_seconds.append(seconds)
    counts = ", ".join(str(signs.count(sign)) for sign in (-1, 0, 1))
    row(family, f"{len(proof_seconds)} of {len(expected)}", counts, f"{max(gaps):.3%}", f"{max(proof_seconds):.2f} s")


def _report_assembly_objective(objective: str) -> None:
    """Print the row for all the assembly cases under one objective."""
    expected = rows_of(CASES / "assembly" / "expected.csv")
    met = 0
    slowest = 0.0
    for case in expected:
        path = CASES / "assembly" / case["file"]
        plan, seconds = whole_call("assembly", path, "--setup", case["setup"], "--objective", objective)
        if plan["value"] == plan["lower_bound"] == float(case[objective]):
            met += 1
        slowest = max(slowest, seconds)
    row(objective, f"{met} of {len(expected)}", f"{slowest * 1000:.0f} ms")


def buffer_problem(path: Path) -> steel.Problem:
    """Read a published two-machine flow shop with one buffer place, as a steel line whose lots have one heat each."""
    lots = tuple(
        steel.Lot(name=job["job"], heats=1, aod_time=int(job["m1Time"]), caster_time=int(job["m2Time"]))
        for job in rows_of(path)
    )
    return steel.Problem(lots=lots, buffer=1)


def tardiness_problems(folder: Path, count: int) -> list[tuple[assembly.Problem, int]]:
    """Read OR-Library's weighted tardiness instances of `count` jobs, each with its published value."""
    numbers = np.array((folder / f"wt{count}.txt").read_text().split(), dtype=int)
    instances = numbers.reshape(-1, 3, count)  # each lists its times, then its weights, then its due times
    values = (folder / f"wtopt{count}.txt").read_text().split()
    return [(one_machine_book(rows.T.tolist()), int(value)) for rows, value in zip(instances, values, strict=False)]


def published() -> None:
    """Solve the published sets that are at hand, and count how often their values are met."""
    columns = ("Set", "Published value met", "Proved", "Time in all")
    heading(f"Published instances at {_PUBLISHED_SECONDS} s each", columns)
    folder = public("two_machine_buffer")
    if folder:
        steel.warm_up()
        _report_buffer_set(folder)
    folder = public("weighted_tardiness")
    if folder:
        assembly.warm_up()
        for count in (40, 50):
            _report_tardiness_set(folder, count)


def _report_buffer_set(folder: Path) -> None:
    """Print the row for the two-machine flow shops with a buffer."""
    expected = rows_of(folder / "expected.csv")
    problems = [buffer_problem(folder / case["file"]) for case in expected]
    plans, seconds = timed(lambda: [steel.solve(problem, time_limit=_PUBLISHED_SECONDS) for problem in problems])
    met = sum(plan.value <= int(case["makespan"]) for plan, case in zip(plans, expected, strict=True))
    proved = sum(plan.status == "optimal" for plan in plans)
    row("two machines with a buffer", f"{met} of {len(plans)}", proved, f"{seconds:.1f} s")


def _report_tardiness_set(folder: Path, count: int) -> None:
    """Print the row for the weighted tardiness instances of `count` jobs, which are solved two at a time."""
    problems, values = zip(*tardiness_problems(folder, count), strict=True)
    solve = partial(assembly.solve, time_limit=_PUBLISHED_SECONDS)
    with ThreadPoolExecutor(2) as pool:
        plans, seconds = timed(lambda: list(pool.map(solve, problems)))
    met = sum(plan.value <= value for plan, value in zip(plans, values, strict=True))
    proved = sum(plan.status == "optimal" for plan in plans)
    row(f"wt{count}", f"{met} of {len(plans)}", proved, f"{seconds:.0f} s on two threads")
