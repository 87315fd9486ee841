"""These benchmarks compare flowbatch with CP-SAT, and with the papers' own methods."""

from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

from benchmarks import peer_assembly, peer_steel
from benchmarks.harness import CASES, heading, in_fresh_process, row, timed, whole_call
from benchmarks.hours import solve_copy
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
_PEER_LONG_SECONDS = 60
_FREE_SECONDS = 2
_SEEDS = 5  # of a free sequence's search, as one seed's luck is worth more than most changes to the search
_ASSEMBLY_SETUP = 40


def _time_whole_call(*arguments: object) -> Result:
    """Return our result with the median time of five whole calls, after one that loads the kernels."""
    whole_call(*arguments)
    plan, seconds = whole_call(*arguments, repeats=5)
    return Result(plan["value"], plan["lower_bound"], seconds)


def _time_solve(problem: steel.Problem) -> Result:
    """Return our result with the time of one solve, after one that loads the kernels."""
    steel.solve(problem)
    plan, seconds = timed(partial(steel.solve, problem))
    return Result(plan.value, plan.lower_bound, seconds)


def _compare(case: str, run_ours: Callable[[], Result], run_peer: Callable[[], Result]) -> None:
    """Run each solver in a new process, check that their results agree, and print the case's row."""
    ours, our_memory = in_fresh_process(run_ours)
    theirs, their_memory = in_fresh_process(run_peer)
    if ours.contradicts(theirs):
        raise RuntimeError(f"{case}: one solver's plan beats the other's bound")
    ratio = f"{theirs.seconds / ours.seconds:,.0f}"
    if not ours.proved:
        ratio = "no proof"
    elif not theirs.proved:
        ratio = f"over {ratio}"
    row(case, *ours.cells(), f"{our_memory:.0f}", *theirs.cells(), f"{their_memory:.0f}", ratio)


def _read_steel(path: Path) -> steel.Problem:
    return reading_of("steel", path.read_bytes()).problem_as(steel.Problem)


def _read_assembly(path: Path, **settings: str) -> assembly.Problem:
    return reading_of("assembly", path.read_bytes(), setup=_ASSEMBLY_SETUP, **settings).problem_as(assembly.Problem)


def peer() -> None:
    """Compare the time to a proof with CP-SAT's, for the steel line and for assembly in the file's order."""
    heading("Steel line against CP-SAT", _COLUMNS)
    for name in ("plant-20-0", "plant-50-0", "plant-50-1", "plant-50-2", "tight-50-0", "wide-50-1", "plant-200-0"):
        path = CASES / "steel" / f"{name}.csv"
        run_peer = partial(peer_steel.solve, _read_steel(path), _PEER_SECONDS)
        _compare(name, partial(_time_whole_call, "steel", path), run_peer)
    week = read(samples("steel")["rules"].inputs).problem_as(steel.Problem)
    run_peer = partial(peer_steel.solve_with_rules, week, _PEER_LONG_SECONDS)
    _compare("sample week, all rules", partial(_time_solve, week), run_peer)

    heading("Assembly in the file's order against CP-SAT", _COLUMNS)
    for name, objective in product(("balanced-50", "overloaded-50"), OBJECTIVES):
        path = CASES / "assembly" / f"{name}.csv"
        run_ours = partial(_time_whole_call, "assembly", path, "--setup", _ASSEMBLY_SETUP, "--objective", objective)
        run_peer = partial(peer_assembly.solve, _read_assembly(path, objective=objective), _PEER_SECONDS)
        _compare(f"{name}, {objective}", run_ours, run_peer)


def free() -> None:
    """Compare the values that we and CP-SAT reach for assembly in a free sequence."""
    columns = "Case", "File's order", "Our median value", "Peer's value"
    heading(f"Assembly in any order: {_FREE_SECONDS} s against {_PEER_LONG_SECONDS} s of CP-SAT", columns)
    assembly.warm_up()
    for name, objective in product(("balanced-50", "overloaded-50", "balanced-200", "overloaded-200"), OBJECTIVES):
        problem = _read_assembly(CASES / "assembly" / f"{name}.csv", objective=objective, sequence="free")
        plans = [assembly.solve(problem, time_limit=_FREE_SECONDS, seed=seed) for seed in range(_SEEDS)]
        median = sorted(plans, key=lambda plan: plan.value)[_SEEDS // 2]
        ours = Result(median.value, median.lower_bound, _FREE_SECONDS)
        theirs = peer_assembly.solve(problem, _PEER_LONG_SECONDS)
        row(f"{name}, {objective}", f"{median.in_file_order:,.0f}", ours.value_cell(), theirs.value_cell())


def papers() -> None:
    """Compare the steel paper's heuristic with our search by value, and the other papers' exact methods by time."""
    columns = "Family", "Files", "Paper's order is as good", "Worst excess"
    heading("Steel: the paper's order against the best", columns)
    for family in ("plant", "wide", "tight", "short"):
        excess = []
        for path in (CASES / "steel").glob(f"{family}-*"):
            problem = _read_steel(path)
            by_paper = steel.solve(problem.but(method="paper"))
            best = steel.solve(problem, time_limit=1)
            excess.append(by_paper.value / best.value - 1)
        row(family, len(excess), excess.count(0), f"{max(excess):.1%}")
    _time_exact_methods()


def _time_exact_methods() -> None:
    heading("The papers' exact methods against ours", ("Case", "Paper's", "Ours"))
    assembly.warm_up()
    for jobs in (12, 50):
        problem = _read_assembly(CASES / "assembly" / f"balanced-{jobs}.csv")
        _, theirs = timed(partial(solve_copy, problem, method="paper"), repeats=5)
        _, ours = timed(partial(solve_copy, problem, method="best"), repeats=5)
        row(f"assembly, {jobs} jobs", f"{theirs * 1000:.1f} ms", f"{ours * 1000:.1f} ms")
    billion = unit.Order(name="A", quantity=10**9, setup_1=2, setup_2=3)
    order = book_of(unit.Problem(orders=(billion,))).orders[0]
    _, theirs = timed(partial(closed_form, order), repeats=3)
    _, ours = timed(lambda: best_sizes(order, best_count(order)[1]), repeats=3)
    row("unit jobs, a billion units", f"{theirs * 1000:.1f} ms", f"{ours * 1000:.1f} ms")
