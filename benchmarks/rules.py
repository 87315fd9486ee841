"""These benchmarks measure the searches and the bounds on problems with due dates and changeovers."""

import math
import shlex
from collections.abc import Sequence
from contextlib import chdir
from itertools import product
from statistics import median
from typing import Any

from benchmarks import peer_steel, rule_books
from benchmarks.harness import CASES, heading, public, row, rows_of, whole_call
from benchmarks.instances import reading_of
from flowbatch import assembly, steel
from flowbatch.cli.flags import parser
from flowbatch.cli.solving import solve_file
from flowbatch.core.plan import relative_gap
from flowbatch.core.refusal import Refusal

_SECONDS = 5
_SHORT_SECONDS = 0.3
_LONG_SECONDS = 20  # of our own search with another seed, for want of a known optimum
_SEEDS = 5


def _steel_problem(*arguments: object) -> steel.Problem:
    """Return the problem that `flowbatch steel` reads from these arguments."""
    flags = parser().parse_args(["steel", *map(str, arguments), "--time-limit", "0"])
    return solve_file(flags).reading.problem_as(steel.Problem)


def changeovers() -> None:
    """Compare our values and CP-SAT's with the published optima of Cicirello's instances."""
    folder = public("changeovers")
    if folder is None:
        return
    steel.warm_up()
    optima = []
    ours = []
    theirs = []
    for entry in rows_of(folder / "optima.csv"):
        book = folder / f"{entry['instance']}.csv"
        if not book.exists():
            continue
        table = folder / f"{entry['instance']}-changeovers.csv"
        problem = _steel_problem(book, "--changeovers", table, "--freeze", 1).but(objective="total-tardiness")
        peer = peer_steel.solve_with_rules(problem.but(buffer=0), _SECONDS)  # the AOD has no work here
        optima.append(int(entry["optimum"]))
        ours.append(steel.solve(problem, time_limit=_SECONDS).value)
        theirs.append(math.inf if peer.value is None else peer.value)
    columns = "Solver", "Plans", "Median excess", "Worst excess", "Optima above 0 met", "Optima of 0 met"
    heading("Tardiness with changeovers, 5 s each", columns)
    _report_excess("flowbatch", ours, optima)
    _report_excess("CP-SAT", theirs, optima)


def _report_excess(solver: str, values: Sequence[float], optima: Sequence[int]) -> None:
    """Print how far a solver's values are above the optima. A value is infinite where it found no plan."""
    pairs = list(zip(values, optima, strict=True))
    excess = [value / optimum - 1 for value, optimum in pairs if optimum]
    where_zero = [value for value, optimum in pairs if not optimum]
    row(
        solver,
        sum(map(math.isfinite, values)),
        f"{median(excess):.2%}",
        f"{max(excess):.2%}",
        f"{excess.count(0)} of {len(excess)}",
        f"{where_zero.count(0)} of {len(where_zero)}",
    )


def books() -> None:
    """Solve the steel books in tests/cases/rules with several seeds, beside the rules of thumb and CP-SAT."""
    steel.warm_up()
    columns = "Book", "Five seeds at 5 s", "Gap", "Rule of thumb", "Five seeds at 0.3 s", "CP-SAT at 5 s"
    heading("Steel books with every rule", columns)
    with chdir(CASES / "rules"):
        for case in rows_of(CASES / "rules" / "expected.csv"):
            arguments = [case["file"], *shlex.split(case["args"])]
            long = _plans_by_seed(arguments, _SECONDS)
            short = _plans_by_seed(arguments, _SHORT_SECONDS)
            problem = _steel_problem(*arguments)
            by_rule = steel.solve(problem, time_limit=0).value
            theirs = peer_steel.solve_with_rules(problem, _SECONDS).value_cell() if "book" in case["file"] else ""
            gap = long[0]["gap"]
            row(case["file"], _value_range(long), f"{gap:.0%}", f"{by_rule:,.0f}", _value_range(short), theirs)


def _plans_by_seed(arguments: Sequence[str], time_limit: float) -> list[dict[str, Any]]:
    """Return the JSON that `flowbatch steel` prints for each seed."""
    return [whole_call("steel", *arguments, "--time-limit", time_limit, "--seed", seed)[0] for seed in range(_SEEDS)]


def _value_range(plans: Sequence[dict[str, Any]]) -> str:
    values = [plan["value"] for plan in plans]
    return f"{min(values):,} to {max(values):,}"


def forbidden() -> None:
    """Count how often a feasible book with few allowed changes of grade is refused for want of time."""
    steel.warm_up()
    heading("Feasible books with few allowed changes, 1 s each", ("Lots", "Grades", "Pins", "Refused"))
    seeds = range(100, 115)
    for lots, grades, pins in ((36, 16, 0), (150, 30, 0), (60, 60, 0), (2_000, 100, 0), (36, 16, 2), (150, 30, 2)):
        refused = 0
        for seed in seeds:
            try:
                steel.solve(rule_books.forbidding_book(lots, grades, seed, pins), time_limit=1)
            except Refusal:
                refused += 1
        row(f"{lots:,}", grades, pins, f"{refused} of {len(seeds)}")


def tardiness() -> None:
    """Solve weighted tardiness on one machine, and count the plans that a longer search does not improve."""
    assembly.warm_up()
    heading("100 jobs on one machine, 5 s each", ("Met the best known", "Proved", "Median gap", "Largest gap"))
    kinds = [*product((0.4, 0.6, 0.8), (0.2, 0.6, 1.0)), (0.2, 0.2)]
    met = 0
    plan_gaps = []
    for seed, (tardy, spread) in enumerate(kinds, 100):
        problem = rule_books.tardiness_book(100, seed, tardy, spread)
        plan = assembly.solve(problem, time_limit=_SECONDS)
        plan_gaps.append(plan.gap)
        if plan.status == "optimal" or plan.value <= assembly.solve(problem, time_limit=_LONG_SECONDS, seed=1).value:
            met += 1
    row(f"{met} of {len(kinds)}", plan_gaps.count(0), f"{median(plan_gaps):.2%}", f"{max(plan_gaps):.2%}")


def gaps() -> None:
    """Measure the gaps that are left where plans are seldom proved: assembly in any order, and steel tardiness."""
    assembly.warm_up()
    steel.warm_up()
    _report_assembly_gaps()
    _report_steel_gaps()


def _report_assembly_gaps() -> None:
    names = "balanced-50", "overloaded-50", "balanced-200", "overloaded-200"
    heading("Gaps of assembly in any order, 5 s each", ("Objective", *names))
    for objective in ("total-completion", "max-lateness", "total-tardiness"):
        cells = []
        for name in names:
            book = (CASES / "assembly" / f"{name}.csv").read_bytes()
            reading = reading_of("assembly", book, setup=40, objective=objective, sequence="free")
            plan = assembly.solve(reading.problem_as(assembly.Problem))
            cells.append(f"{plan.gap:.1%}")
        row(objective, *cells)


def _report_steel_gaps() -> None:
    heading("Gaps of steel tardiness at 60 lots, 5 s each", ("Rules", "With the quick bound alone", "Gap"))
    kinds = {
        "due dates": rule_books.dated_book,
        "and changeovers": rule_books.book_with_changeovers,
        "and releases, stops and pins": rule_books.book_with_rules,
    }
    for rules, make_book in kinds.items():
        quick_gaps = []
        final_gaps = []
        for seed in range(100, 104):
            problem = make_book(60, seed)
            plan = steel.solve(problem)
            quick_bound = steel.solve(problem, time_limit=0).lower_bound
            quick_gaps.append(f"{relative_gap(plan.value, quick_bound):.0%}")
            final_gaps.append(f"{plan.gap:.0%}")
        row(rules, ", ".join(quick_gaps), ", ".join(final_gaps))
