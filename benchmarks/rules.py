"""The searches and bounds where due dates and changeovers are in play."""

import shlex
from contextlib import chdir
from itertools import product
from statistics import median

from benchmarks import peer_steel, rule_books
from benchmarks.harness import CASES, heading, public, row, rows_of, whole_call
from benchmarks.instances import reading_of
from flowbatch import assembly, steel
from flowbatch.cli.flags import parser
from flowbatch.cli.solving import solve_file
from flowbatch.core.plan import Plan, relative_gap
from flowbatch.core.refusal import Refusal

_SECONDS, _MOMENT = 5, 0.3
_LONG_SECONDS = 20  # of our own search with another seed, for want of a known optimum


def _steel_problem(*arguments: object) -> steel.Problem:
    result = solve_file(parser().parse_args(["steel", *map(str, arguments), "--time-limit", "0"]))
    return result.reading.problem_as(steel.Problem)


def changeovers() -> None:
    if not (folder := public("changeovers")):
        return
    steel.warm_up()
    optima = {entry["instance"]: int(entry["optimum"]) for entry in rows_of(folder / "optima.csv")}
    values: dict[str, list[tuple[float, int]]] = {"flowbatch": [], "CP-SAT": []}
    for name in (name for name in optima if (folder / f"{name}.csv").exists()):
        table = folder / f"{name}-changeovers.csv"
        problem = _steel_problem(folder / f"{name}.csv", "--changeovers", table, "--freeze", 1)
        problem = problem.but(objective="total-tardiness")
        theirs = peer_steel.solve_with_rules(problem.but(buffer=0), _SECONDS).value  # the AOD has no work here
        values["flowbatch"].append((steel.solve(problem, time_limit=_SECONDS).value, optima[name]))
        values["CP-SAT"].append((float("inf") if theirs is None else theirs, optima[name]))
    columns = "Solver", "Plans", "Median excess", "Worst excess", "Optima above 0 met", "Optima of 0 met"
    heading("Tardiness with changeovers, 5 s each", columns)
    for solver, pairs in values.items():
        excess = [value / optimum - 1 for value, optimum in pairs if optimum]
        zeros = [value for value, optimum in pairs if not optimum]
        met = f"{excess.count(0)} of {len(excess)}", f"{zeros.count(0)} of {len(zeros)}"
        row(
            solver, sum(value < float("inf") for value, _ in pairs), f"{median(excess):.2%}", f"{max(excess):.2%}", *met
        )


def books() -> None:
    steel.warm_up()
    columns = "Book", "Target", "Five seeds at 5 s", "Gap", "Rule of thumb", "Five seeds at 0.3 s", "CP-SAT at 5 s"
    heading("Steel books with every rule", columns)
    with chdir(CASES / "rules"):
        for case in rows_of(CASES / "rules" / "expected.csv"):
            arguments = case["file"], *shlex.split(case["args"])
            long, short = (
                [whole_call("steel", *arguments, "--time-limit", limit, "--seed", seed)[0] for seed in range(5)]
                for limit in (_SECONDS, _MOMENT)
            )
            problem = _steel_problem(*arguments)
            spans = [
                f"{min(p['value'] for p in each):,} to {max(p['value'] for p in each):,}" for each in (long, short)
            ]
            thumb = steel.solve(problem, time_limit=0).value
            theirs = peer_steel.solve_with_rules(problem, _SECONDS).cells()[1] if "book" in case["file"] else ""
            row(case["file"], case["target"], spans[0], f"{long[0]['gap']:.0%}", f"{thumb:,.0f}", spans[1], theirs)


def forbidden() -> None:
    steel.warm_up()
    heading("Feasible books with few allowed changes, 1 s each", ("Lots", "Grades", "Pins", "Refused"))
    for lots, grades, pins in ((36, 16, 0), (150, 30, 0), (60, 60, 0), (2_000, 100, 0), (36, 16, 2), (150, 30, 2)):
        refused, seeds = 0, range(100, 115)
        for seed in seeds:
            try:
                steel.solve(rule_books.forbidding_book(lots, grades, seed, pins), time_limit=1)
            except Refusal:
                refused += 1
        row(f"{lots:,}", grades, pins, f"{refused} of {len(seeds)}")


def tardiness() -> None:
    assembly.warm_up()
    heading("100 jobs on one machine, 5 s each", ("Met the best known", "Proved", "Median gap", "Largest gap"))
    kinds = [*product((0.4, 0.6, 0.8), (0.2, 0.6, 1.0)), (0.2, 0.2)]
    problems = [rule_books.tardiness_book(100, 100 + seed, *kind) for seed, kind in enumerate(kinds)]
    plans = [assembly.solve(problem, time_limit=_SECONDS) for problem in problems]
    met = sum(
        plan.status == "optimal" or plan.value <= assembly.solve(problem, time_limit=_LONG_SECONDS, seed=1).value
        for problem, plan in zip(problems, plans, strict=True)
    )
    gaps = [plan.gap for plan in plans]
    row(f"{met} of {len(plans)}", gaps.count(0), f"{median(gaps):.2%}", f"{max(gaps):.2%}")


def gaps() -> None:
    assembly.warm_up()
    steel.warm_up()
    names = "balanced-50", "overloaded-50", "balanced-200", "overloaded-200"
    heading("Gaps of assembly in any order, 5 s each", ("Objective", *names))
    for objective in ("total-completion", "max-lateness", "total-tardiness"):
        files = [(CASES / "assembly" / f"{name}.csv").read_bytes() for name in names]
        readings = [reading_of("assembly", file, setup=40, objective=objective, sequence="free") for file in files]
        row(objective, *(f"{assembly.solve(each.problem_as(assembly.Problem)).gap:.1%}" for each in readings))
    heading("Gaps of steel tardiness at 60 lots, 5 s each", ("Rules", "With the quick bound alone", "Gap"))
    kinds = {
        "due dates": rule_books.dated_book,
        "and changeovers": rule_books.book_with_changeovers,
        "and releases, stops and pins": rule_books.book_with_rules,
    }
    for rules, book in kinds.items():
        problems = [book(60, seed) for seed in range(100, 104)]
        plans: list[Plan] = [steel.solve(problem) for problem in problems]
        quick = [steel.solve(problem, time_limit=0).lower_bound for problem in problems]
        before = [relative_gap(plan.value, bound) for plan, bound in zip(plans, quick, strict=True)]
        row(rules, *(", ".join(f"{gap:.0%}" for gap in each) for each in (before, [plan.gap for plan in plans])))
