"""Our answers against known ones: the cases in the repository, and published instances."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.harness import CASES, heading, public, row, rows_of, timed, whole_call
from benchmarks.rule_books import one_machine_book
from flowbatch import assembly, steel
from flowbatch.assembly.summary import OBJECTIVES


def cases() -> None:
    steel.warm_up()
    assembly.warm_up()
    heading("Steel cases at 5 s", ("Family", "Proved", "Below, at, above best known", "Largest gap", "Slowest proof"))
    for family in ("plant", "wide", "tight", "short"):
        expected = [case for case in rows_of(CASES / "steel" / "expected.csv") if case["file"].startswith(family)]
        runs = [whole_call("steel", CASES / "steel" / case["file"]) for case in expected]
        signs = [
            np.sign(plan["value"] - float(case["best_known"])) for case, (plan, _) in zip(expected, runs, strict=True)
        ]
        proofs = [seconds for plan, seconds in runs if plan["status"] == "optimal"]
        counts, gap = ", ".join(str(signs.count(sign)) for sign in (-1, 0, 1)), max(plan["gap"] for plan, _ in runs)
        row(family, f"{len(proofs)} of {len(runs)}", counts, f"{gap:.3%}", f"{max(proofs):.2f} s")

    heading("Assembly cases", ("Objective", "Proved at the known value", "Slowest whole call"))
    expected = rows_of(CASES / "assembly" / "expected.csv")
    for objective in OBJECTIVES:
        runs = [
            whole_call("assembly", CASES / "assembly" / c["file"], "--setup", c["setup"], "--objective", objective)
            for c in expected
        ]
        met = sum(
            p["value"] == p["lower_bound"] == float(c[objective]) for c, (p, _) in zip(expected, runs, strict=True)
        )
        row(objective, f"{met} of {len(runs)}", f"{max(seconds for _, seconds in runs) * 1000:.0f} ms")


def buffer_problem(path: Path) -> steel.Problem:
    lots = (
        steel.Lot(name=r["job"], heats=1, aod_time=int(r["m1Time"]), caster_time=int(r["m2Time"]))
        for r in rows_of(path)
    )
    return steel.Problem(lots=tuple(lots), buffer=1)


def tardiness_problems(folder: Path, count: int) -> list[tuple[assembly.Problem, int]]:
    numbers = np.array((folder / f"wt{count}.txt").read_text().split(), dtype=int).reshape(-1, 3, count)
    values = (folder / f"wtopt{count}.txt").read_text().split()
    return [(one_machine_book(rows.T.tolist()), int(value)) for rows, value in zip(numbers, values, strict=False)]


def published() -> None:
    heading("Published instances at 2 s each", ("Set", "Published value met", "Proved", "Time in all"))
    if buffered := public("two_machine_buffer"):
        steel.warm_up()
        expected = rows_of(buffered / "expected.csv")
        books = [buffer_problem(buffered / case["file"]) for case in expected]
        plans, seconds = timed(lambda: [steel.solve(book, time_limit=2) for book in books])
        met = sum(plan.value <= int(case["makespan"]) for plan, case in zip(plans, expected, strict=True))
        row(
            "two machines with a buffer",
            f"{met} of {len(plans)}",
            sum(p.status == "optimal" for p in plans),
            f"{seconds:.1f} s",
        )
    if folder := public("weighted_tardiness"):
        assembly.warm_up()
        for count in (40, 50):
            problems, values = zip(*tardiness_problems(folder, count), strict=True)
            with ThreadPoolExecutor(2) as pool:
                found, seconds = timed(lambda: list(pool.map(lambda p: assembly.solve(p, time_limit=2), problems)))  # noqa: B023
            met = sum(plan.value <= value for plan, value in zip(found, values, strict=True))
            row(
                f"wt{count}",
                f"{met} of {len(found)}",
                sum(p.status == "optimal" for p in found),
                f"{seconds:.0f} s on two threads",
            )
