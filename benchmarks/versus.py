"""flowbatch beside CP-SAT, and beside the papers' own methods."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import peer_assembly, peer_steel
from benchmarks.harness import CASES, heading, in_fresh_process, row, timed, whole_call
from benchmarks.hours import afresh
from benchmarks.instances import reading_of
from benchmarks.peer import Result
from flowbatch import assembly, steel, unit
from flowbatch.assembly.summary import OBJECTIVES
from flowbatch.files.read import read
from flowbatch.files.samples import samples
from flowbatch.unit.two_machines.book import book_of
from flowbatch.unit.two_machines.greedy import best_count, best_sizes
from flowbatch.unit.two_machines.paper import closed_form

_COLUMNS = ("Case", "Our proof", "Our value", "Our MB", "Peer's proof", "Peer's value", "Peer's MB", "Ratio")
_PEER_SECONDS = 20
_SEEDS = 5  # of a free sequence's search, as one seed's luck is worth more than most changes to the search


def _ours(*arguments: object) -> Result:
    whole_call(*arguments)
    plan, seconds = whole_call(*arguments, repeats=5)
    return Result(plan["value"], plan["lower_bound"], seconds)


def _solved(problem: steel.Problem) -> Result:
    steel.solve(problem)
    plan, seconds = timed(partial(steel.solve, problem))
    return Result(plan.value, plan.lower_bound, seconds)


def _side_by_side(case: str, ours: Callable[[], Result], peer: Callable[[], Result]) -> None:
    (mine, my_memory), (theirs, their_memory) = in_fresh_process(ours), in_fresh_process(peer)
    if theirs.value is not None and (theirs.value < mine.bound or (mine.value or 0) < theirs.bound):
        raise RuntimeError(f"{case}: one solver's plan beats the other's bound")
    ratio = ("" if theirs.proved else "over ") + f"{theirs.seconds / mine.seconds:,.0f}" if mine.proved else "no proof"
    row(case, *mine.cells(), f"{my_memory:.0f}", *theirs.cells(), f"{their_memory:.0f}", ratio)


def _assembly(path: Path, **settings: str) -> assembly.Problem:
    return reading_of("assembly", path.read_bytes(), setup=40, **settings).problem_as(assembly.Problem)


def peer() -> None:
    heading("Steel line against CP-SAT", _COLUMNS)
    for name in ("plant-20-0", "plant-50-0", "plant-50-1", "plant-50-2", "tight-50-0", "wide-50-1", "plant-200-0"):
        path = CASES / "steel" / f"{name}.csv"
        problem = reading_of("steel", path.read_bytes()).problem_as(steel.Problem)
        _side_by_side(name, partial(_ours, "steel", path), partial(peer_steel.solve, problem, _PEER_SECONDS))
    week = read(samples("steel")["rules"].inputs).problem_as(steel.Problem)
    _side_by_side("sample week, all rules", partial(_solved, week), partial(peer_steel.solve_with_rules, week, 60))

    heading("Assembly in the file's order against CP-SAT", _COLUMNS)
    for name in ("balanced-50", "overloaded-50"):
        path = CASES / "assembly" / f"{name}.csv"
        for objective in OBJECTIVES:
            ours = partial(_ours, "assembly", path, "--setup", 40, "--objective", objective)
            _side_by_side(
                f"{name}, {objective}",
                ours,
                partial(peer_assembly.solve, _assembly(path, objective=objective), _PEER_SECONDS),
            )


def free() -> None:
    columns = "Case", "File's order", "Our median value", "Peer's value"
    heading("Assembly in any order: 2 s against 60 s of CP-SAT", columns)
    assembly.warm_up()
    for name in ("balanced-50", "overloaded-50", "balanced-200", "overloaded-200"):
        for objective in OBJECTIVES:
            problem = _assembly(CASES / "assembly" / f"{name}.csv", objective=objective, sequence="free")
            plans = [assembly.solve(problem, time_limit=2, seed=seed) for seed in range(_SEEDS)]
            plan = sorted(plans, key=lambda plan: plan.value)[_SEEDS // 2]
            ours, theirs = Result(plan.value, plan.lower_bound, 2), peer_assembly.solve(problem, 60)
            row(f"{name}, {objective}", f"{plan.in_file_order:,.0f}", ours.cells()[1], theirs.cells()[1])


def papers() -> None:
    heading(
        "Steel: the paper's order against the best", ("Family", "Files", "Paper's order is as good", "Worst excess")
    )
    for family in ("plant", "wide", "tight", "short"):
        problems = [
            reading_of("steel", path.read_bytes()).problem_as(steel.Problem)
            for path in (CASES / "steel").glob(f"{family}-*")
        ]
        excess = [steel.solve(p.but(method="paper")).value / steel.solve(p, time_limit=1).value - 1 for p in problems]
        row(family, len(excess), excess.count(0), f"{max(excess):.1%}")

    heading("The papers' exact methods against ours", ("Case", "Paper's", "Ours"))
    assembly.warm_up()
    for jobs in (12, 50):
        problem = _assembly(CASES / "assembly" / f"balanced-{jobs}.csv")
        times = [timed(partial(afresh, problem, method=method), 5)[1] for method in ("paper", "best")]
        row(f"assembly, {jobs} jobs", *(f"{seconds * 1000:.1f} ms" for seconds in times))
    order = book_of(unit.Problem(orders=(unit.Order(name="A", quantity=10**9, setup_1=2, setup_2=3),))).orders[0]
    times = [timed(partial(closed_form, order), 3)[1], timed(lambda: best_sizes(order, best_count(order)[1]), 3)[1]]
    row("unit jobs, a billion units", *(f"{seconds * 1000:.1f} ms" for seconds in times))
