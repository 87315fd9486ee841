"""A line of unit jobs for CP-SAT: a size for each batch that an order may have, and a turn for each pair of orders."""

from itertools import combinations

from ortools.sat.python.cp_model import CpModel

from benchmarks.peer import Result, Term, run
from flowbatch import unit
from flowbatch.unit.shop import shop_of


def solve(problem: unit.Problem, slots: list[int], time_limit: float) -> Result:
    """An order gets at most its `slots` batches, so the bound is one for that many. There are no closed hours."""
    shop, model = shop_of(problem), CpModel()
    line = shop.line
    work = line.changeover.sum() + (line.setup.sum(axis=1) @ slots) + line.unit.sum(axis=1) @ line.quantity
    horizon, machines = int(work + line.release.max()), range(len(problem.machines))
    starts, ends = list[list[Term]](), list[list[Term]]()
    for order, count in enumerate(slots):
        starts.append([model.new_int_var(0, horizon, "") for _ in machines])
        free = [start + int(time) for start, time in zip(starts[-1], line.changeover[order], strict=True)]
        sizes = [model.new_int_var(0 if batch else 1, int(line.max_size[order]), "") for batch in range(count)]
        model.add(sum(sizes) == int(line.quantity[order]))
        used: Term = 1
        for batch, size in enumerate(sizes):
            if batch:
                before, used = used, model.new_bool_var("")
                model.add(used <= before)
                model.add(size <= int(line.max_size[order]) * used)
            arrives: Term = int(line.release[order])
            for machine in machines:
                length = int(line.setup[order, machine]) * used + int(line.unit[order, machine]) * size
                done = model.new_int_var(0, horizon, "")
                model.add(done >= free[machine] + length)
                model.add(done >= arrives + length)
                free[machine] = arrives = done
        ends.append(free)
    for machine in machines:
        loads = [model.new_int_var(int(load), horizon, "") for load in line.loads[:, machine]]
        stays = zip(starts, loads, ends, strict=True)
        model.add_no_overlap([model.new_interval_var(a[machine], load, b[machine], "") for a, load, b in stays])
    for one, other in combinations(range(len(slots)), 2):
        leads = model.new_bool_var("")
        for machine in machines:
            model.add(ends[one][machine] <= starts[other][machine]).only_enforce_if(leads)
            model.add(ends[other][machine] <= starts[one][machine]).only_enforce_if(~leads)
    costs = [model.new_int_var(0, 2 * horizon, "") for _ in (ends if line.tardy else [None])]
    for order, end in enumerate(ends):
        model.add(costs[order] >= end[-1] - int(line.due[order]) if line.tardy else costs[0] >= end[-1])
    model.minimize(sum(int(w) * cost for w, cost in zip(line.weight, costs, strict=True)) if line.tardy else costs[0])
    return run(model, time_limit, shop.value)
