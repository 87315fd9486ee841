"""These benchmarks solve the melt shop on Hong et al.'s instances and on a generated week, and beside CP-SAT."""

from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean

from benchmarks import melt_shops, peer_melt
from benchmarks.harness import heading, public, row, rows_of, timed
from benchmarks.instances import reading_of
from flowbatch import melt as model

_SECONDS = 5
_PEER_SECONDS = 60
_PEER_BOOKS = 10
_WEEK_HEATS = 400
_WEEK_TIME_LIMITS = (0, 0.5, 1, 5, 20)


def published_problem(path: Path) -> model.Problem:
    """Read one of Hong et al.'s instances, with the settings that match their model."""
    reading = reading_of("melt", path.read_bytes(), objective="cost", transport=10, wait_limit=30, cast_setup=30)
    return reading.problem_as(model.Problem)


def melt() -> None:
    """Compare our values with the published ones, and then solve a generated week under several time limits."""
    model.warm_up()
    folder = public("melt_shop")
    if folder:
        columns = ["Set", "At or below the authors'", "Mean against theirs", "Worst", "Proved", "Mean gap", "Their gap"]
        heading(f"Melt shop, published instances, {_SECONDS} s", columns)
        for size in ("small", "medium"):
            _report_published_set(folder, size)
    heading(f"A generated week of {_WEEK_HEATS} heats", ["Goal", "Limit", "Took", "Value", "Gap"])
    for objective, limit in product(("makespan", "total-tardiness", "cost"), _WEEK_TIME_LIMITS):
        problem = melt_shops.week(_WEEK_HEATS, 0).but(objective=objective)
        plan, seconds = timed(partial(model.solve, problem, time_limit=limit))
        row(objective, f"{limit} s", f"{seconds:.2f} s", f"{plan.value:,.10g}", f"{plan.gap:.1%}")


def _report_published_set(folder: Path, size: str) -> None:
    """Print the row for the instances whose file names start with `size`."""
    known = [entry for entry in rows_of(folder / "expected.csv") if entry["file"].startswith(size)]
    plans = [model.solve(published_problem(folder / entry["file"]), time_limit=_SECONDS) for entry in known]
    excess = [plan.value / float(entry["authors_value"]) - 1 for plan, entry in zip(plans, known, strict=True)]
    their_gaps = [1 - float(entry["authors_bound"]) / float(entry["authors_value"]) for entry in known]
    row(
        size,
        f"{sum(share <= 0 for share in excess)} of {len(plans)}",
        f"{mean(excess):+.2%}",
        f"{max(excess):+.2%}",
        sum(plan.status == "optimal" for plan in plans),
        f"{mean(plan.gap for plan in plans):.2%}",
        f"{mean(their_gaps):.2%}",
    )


def melt_peer() -> None:
    """Compare our values with CP-SAT's on the first of the published practical instances."""
    model.warm_up()
    folder = public("melt_shop")
    if folder is None:
        return
    columns = ["File", f"Ours, {_SECONDS} s", "Gap", f"CP-SAT, {_PEER_SECONDS} s", "Ratio"]
    heading("Melt shop, practical instances", columns)
    for number in range(_PEER_BOOKS):
        name = f"practical-{number}.csv"
        problem = published_problem(folder / name)
        plan = model.solve(problem, time_limit=_SECONDS)
        peer = peer_melt.solve(problem, _PEER_SECONDS, horizon=2 * int(plan.makespan))
        ratio = f"{plan.value / peer.value:.3f}" if peer.value else ""
        row(name, f"{plan.value:,.10g}", f"{plan.gap:.1%}", peer.value_cell(), ratio)
