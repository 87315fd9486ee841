"""The melt shop on Hong et al.'s instances and on a generated week, and beside CP-SAT."""

import statistics
from functools import partial
from pathlib import Path

from benchmarks import melt_shops, peer_melt
from benchmarks.harness import heading, public, row, rows_of, timed
from flowbatch import melt as model
from flowbatch.files.inputs import Inputs
from flowbatch.files.read import open_table, read

_SECONDS, _PEER_SECONDS, _PEER_BOOKS = 5, 60, 10
_WEEK_HEATS, _WEEK_LIMITS = 400, (0, 0.5, 1, 5, 20)
_SETTINGS = {"objective": "cost", "transport": 10, "wait_limit": 30, "cast_setup": 30}


def published_problem(path: Path) -> model.Problem:
    inputs = Inputs.model_validate({"model": "melt", "orders": open_table(path.read_bytes()), "settings": _SETTINGS})
    return read(inputs).problem_as(model.Problem)


def melt() -> None:
    model.warm_up()
    if folder := public("melt_shop"):
        columns = ["Set", "At or below the authors'", "Mean against theirs", "Worst", "Proved", "Mean gap", "Their gap"]
        heading(f"Melt shop, published instances, {_SECONDS} s", columns)
        for size in ("small", "medium"):
            known = [entry for entry in rows_of(folder / "expected.csv") if entry["file"].startswith(size)]
            plans = [model.solve(published_problem(folder / entry["file"]), time_limit=_SECONDS) for entry in known]
            theirs = [float(entry["authors_value"]) for entry in known]
            above = [plan.value / value - 1 for plan, value in zip(plans, theirs, strict=True)]
            row(
                size,
                f"{sum(share <= 0 for share in above)} of {len(plans)}",
                f"{statistics.mean(above):+.2%}",
                f"{max(above):+.2%}",
                sum(plan.status == "optimal" for plan in plans),
                f"{statistics.mean(plan.gap for plan in plans):.2%}",
                f"{statistics.mean(1 - float(e['authors_bound']) / float(e['authors_value']) for e in known):.2%}",
            )
    heading(f"A generated week of {_WEEK_HEATS} heats", ["Goal", "Limit", "Took", "Value", "Gap"])
    for objective in ("makespan", "total-tardiness", "cost"):
        for limit in _WEEK_LIMITS:
            problem = melt_shops.week(_WEEK_HEATS, 0).but(objective=objective)
            plan, seconds = timed(partial(model.solve, problem, time_limit=limit))
            row(objective, f"{limit} s", f"{seconds:.2f} s", f"{plan.value:,.10g}", f"{plan.gap:.1%}")


def melt_peer() -> None:
    model.warm_up()
    if (folder := public("melt_shop")) is None:
        return
    heading(
        "Melt shop, practical instances", ["File", f"Ours, {_SECONDS} s", "Gap", f"CP-SAT, {_PEER_SECONDS} s", "Ratio"]
    )
    for name in (f"practical-{number}.csv" for number in range(_PEER_BOOKS)):
        problem = published_problem(folder / name)
        plan = model.solve(problem, time_limit=_SECONDS)
        peer = peer_melt.solve(problem, _PEER_SECONDS, 2 * int(plan.makespan))
        ratio = f"{plan.value / peer.value:.3f}" if peer.value else ""
        row(name, f"{plan.value:,.10g}", f"{plan.gap:.1%}", peer.cells()[1], ratio)
