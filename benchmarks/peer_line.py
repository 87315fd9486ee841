"""This is a line of unit jobs as a disjunctive CP-SAT model.

Each batch that an order may have gets a size, and each pair of orders gets a flag for which of them goes first.
"""

from itertools import combinations

from ortools.sat.python.cp_model import CpModel

from benchmarks.peer import Result, Term, run
from flowbatch import unit
from flowbatch.unit.shop import Line, shop_of


def solve(problem: unit.Problem, max_batches: list[int], time_limit: float) -> Result:
    """Solve a problem that has no closed hours with CP-SAT.

    Each order gets at most its entry of `max_batches`, so the bound holds only for plans with no more batches.
    """
    shop = shop_of(problem)
    line = shop.line
    model = CpModel()
    setups = line.setup.sum(axis=1) @ max_batches
    processing = line.unit.sum(axis=1) @ line.quantity
    horizon = int(line.changeover.sum() + setups + processing + line.release.max())
    starts: list[list[Term]] = []  # [order][machine], as are the ends
    ends: list[list[Term]] = []
    for order, count in enumerate(max_batches):
        starts.append([model.new_int_var(0, horizon, "") for _ in problem.machines])
        ends.append(_add_batches(model, line, order, count, starts[order], horizon))
    _add_sequence(model, line, starts, ends, horizon)
    _add_objective(model, line, [by_machine[-1] for by_machine in ends], horizon)
    return run(model, time_limit, shop.value)


def _add_batches(model: CpModel, line: Line, order: int, count: int, starts: list[Term], horizon: int) -> list[Term]:
    """Add up to `count` batches of an order that takes each machine at `starts`, and return when it leaves each."""
    free = [start + int(time) for start, time in zip(starts, line.changeover[order], strict=True)]
    max_size = int(line.max_size[order])
    sizes = [model.new_int_var(0 if batch else 1, max_size, "") for batch in range(count)]
    model.add(sum(sizes) == int(line.quantity[order]))
    used: Term = 1
    for batch, size in enumerate(sizes):
        if batch:
            previous_used = used
            used = model.new_bool_var("")
            model.add(used <= previous_used)
            model.add(size <= max_size * used)
        arrives: Term = int(line.release[order])
        for machine in range(len(starts)):
            length = int(line.setup[order, machine]) * used + int(line.unit[order, machine]) * size
            done = model.new_int_var(0, horizon, "")
            model.add(done >= free[machine] + length)
            model.add(done >= arrives + length)
            free[machine] = done
            arrives = done
    return free


def _add_sequence(model: CpModel, line: Line, starts: list[list[Term]], ends: list[list[Term]], horizon: int) -> None:
    """Let each machine hold one order at a time, and give all the machines the same sequence."""
    machines = range(len(starts[0]))
    for machine in machines:
        lengths = [model.new_int_var(int(load), horizon, "") for load in line.loads[:, machine]]
        intervals = [
            model.new_interval_var(starts[order][machine], length, ends[order][machine], "")
            for order, length in enumerate(lengths)
        ]
        model.add_no_overlap(intervals)
    for one, other in combinations(range(len(starts)), 2):
        leads = model.new_bool_var("")
        for machine in machines:
            model.add(ends[one][machine] <= starts[other][machine]).only_enforce_if(leads)
            model.add(ends[other][machine] <= starts[one][machine]).only_enforce_if(~leads)


def _add_objective(model: CpModel, line: Line, finish: list[Term], horizon: int) -> None:
    """Minimise the weighted tardiness or the makespan, given when each order leaves the last machine."""
    if line.tardy:
        tardiness = [model.new_int_var(0, 2 * horizon, "") for _ in finish]
        for order, end in enumerate(finish):
            model.add(tardiness[order] >= end - int(line.due[order]))
        model.minimize(sum(int(weight) * late for weight, late in zip(line.weight, tardiness, strict=True)))
    else:
        makespan = model.new_int_var(0, 2 * horizon, "")
        for end in finish:
            model.add(makespan >= end)
        model.minimize(makespan)
