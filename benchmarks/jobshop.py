"""This benchmark solves published job shops beside CP-SAT, and generated factories beside dispatching by due date."""

import contextlib
import shlex
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks import job_shops, peer_jobshop
from benchmarks.harness import heading, in_fresh_process, public, row, rows_of, timed, verdict, whole_call
from benchmarks.instances import reading_of
from flowbatch import jobshop as model

SETS = ("brandimarte", "dauzere", "taillard", "lateness", "ovens", "factories")
SECONDS = 5
PEER_SECONDS = 60
_FACTORIES = ((40, 10), (200, 20), (1_000, 55), (3_500, 200))  # orders and machines


def jobshop(
    sets: Sequence[str] = SETS,
    peer_instances: int | None = None,
    seconds: float = SECONDS,
    peer_seconds: float = PEER_SECONDS,
) -> None:
    """Measure the named sets. The peer gets at most `peer_instances` of each, evenly spread, and no shop with ovens."""
    model.warm_up()
    published = [name for name in sets if name != "factories"]
    folder = public("job_shop") if published else None
    if folder:
        summaries = [_measure_set(folder, name, peer_instances, seconds, peer_seconds) for name in published]
        columns = ["Set", "Instances", "Mean above the best known", "Worst", "With the peer", "Ours on those", "CP-SAT"]
        heading(f"Job shop, {seconds:g} s against {peer_seconds:g} s of CP-SAT", columns)
        for summary in summaries:
            row(*summary)
    if "factories" in sets:
        _measure_factories(seconds)


def _measure_set(
    folder: Path, name: str, peer_instances: int | None, seconds: float, peer_seconds: float
) -> list[object]:
    """Print a row for each of a set's instances, and return the cells of the set's summary."""
    known = [entry for entry in rows_of(folder / "expected.csv") if entry["set"] == name]
    count = 0 if name == "ovens" else min(len(known), len(known) if peer_instances is None else peer_instances)
    with_peer = {(2 * index + 1) * len(known) // (2 * count) for index in range(count)}
    heading(f"Job shop, {name}", ["File", "Best known", "Ours", "Above", "Status", "Whole call", "CP-SAT", "Above"])
    ours = []
    pairs = []
    for index, entry in enumerate(known):
        best = float(entry["best_known"])
        with contextlib.chdir(folder):
            plan, took = whole_call("jobshop", entry["file"], *shlex.split(entry["args"]), "--time-limit", seconds)
        if plan["lower_bound"] > best:
            raise RuntimeError(f"The bound for {entry['file']} is above the best known value.")
        ours.append(plan["value"] / best - 1)
        theirs = ["", ""]
        if index in with_peer:
            reading = reading_of("jobshop", (folder / entry["file"]).read_bytes(), objective=plan["objective"])
            found = peer_jobshop.solve(reading.problem_as(model.Problem), peer_seconds)
            pairs.append((ours[-1], (found.value or float("inf")) / best - 1))
            theirs = [found.value_cell(), f"{pairs[-1][1]:+.2%}"]
        status = verdict(plan["status"], plan["gap"])
        row(
            entry["file"],
            f"{best:,.10g}",
            f"{plan['value']:,.10g}",
            f"{ours[-1]:+.2%}",
            status,
            f"{took:.1f} s",
            *theirs,
        )
    means = [f"{mean(column):+.2%}" for column in zip(*pairs, strict=True)] or ["", ""]
    return [name, len(known), f"{mean(ours):+.2%}", f"{max(ours):+.2%}", len(pairs), *means]


def _measure_factories(seconds: float) -> None:
    """Print a row for each size of generated factory, each measured in a process of its own."""
    columns = [
        "Orders",
        "Operations",
        "Machines",
        "By due date",
        "First plan",
        "After",
        f"In {seconds:g} s",
        "Gap",
        "Memory",
    ]
    heading("Job shop, generated factories on two shifts: weighted lateness", columns)
    for orders, machines in _FACTORIES:
        cells, peak = in_fresh_process(partial(_factory_cells, orders, machines, seconds))
        row(*cells, f"{peak:.0f} MB")


def _factory_cells(orders: int, machines: int, seconds: float) -> list[str]:
    """Solve one generated factory without a search and with one, and return the cells of its row."""
    model.warm_up()
    problem = job_shops.factory(orders, machines, seed=7)
    first, took = timed(partial(model.solve, problem, time_limit=0), repeats=3)
    plan = model.solve(problem, time_limit=seconds)
    by_due_date = next(iter(model.baselines(problem).values()))
    numbers = (orders, len(plan.steps), len(problem.plant.names), by_due_date.value, first.value)
    return [*(f"{number:,.0f}" for number in numbers), f"{took:.2f} s", f"{plan.value:,.0f}", f"{plan.gap:.0%}"]
