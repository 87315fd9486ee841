"""One order in a given number of batches that may hold parts of units, as a linear program. It ignores closed hours."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.bounds.linear_programs import new_program, run_to_optimum
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.budget import Budget
from flowbatch.core.jit.kernels import kernel
from flowbatch.core.ticks import Ints
from flowbatch.unit.shop import Line

if TYPE_CHECKING:
    from highspy import Highs


class Relaxed(NamedTuple):
    sizes: Floats
    bound: int


def relaxed(line: Line, ready: Ints, count: int, budget: Budget) -> Relaxed | None:
    """For the line's first order, once the machines are `ready` for it. None if the time runs out."""
    quantity = int(line.quantity[0])
    most = int(line.most[0])
    machines = len(ready)
    setup = line.setup[0]
    unit = line.unit[0]
    origin = int(ready[0])
    size = quantity / count
    time = max(1.0, float((setup + size * unit).max()))  # and `size` are the program's units
    solver = _program(setup / time, unit * size / time, (ready - origin) / time, count, (1 / size, most / size))
    solver.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(budget.spent()))
    if not run_to_optimum(solver):
        return None
    solution = solver.getSolution()
    cells = machines * count
    duals = np.maximum(0, solution.row_dual)
    # Any mix of paths through the batches gives a bound, whatever the solver's errors.
    shares, sources = _mix(duals[:cells].reshape(-1, count), duals[cells:-1].reshape(-1, count))
    each_unit = np.sort(unit @ shares)
    cheapest = 1 + np.clip(quantity - count - (most - 1) * np.arange(count), 0, most - 1)
    bound = sources @ ready + setup @ shares.sum(axis=1) + each_unit @ cheapest
    return Relaxed(size * np.array(solution.col_value[:count]), rounded_up(bound, bound))


def _program(setup: Floats, unit: Floats, ready: Floats, count: int, sizes: tuple[float, float]) -> "Highs":
    """Its columns are the sizes, and when each batch leaves each machine."""
    solver = new_program(solver="simplex")
    cells = len(ready) * count
    solver.addVars(count, np.full(count, sizes[0]), np.full(count, sizes[1]))
    solver.addVars(cells, np.full(cells, -np.inf), np.full(cells, np.inf))
    solver.changeColCost(count + cells - 1, 1)

    def add_rows(least: Floats, most: Floats, columns: Ints, entries: Floats) -> None:
        counts = np.count_nonzero(entries, axis=1)
        used = entries != 0
        firsts = (np.cumsum(counts) - counts).astype(np.int32)
        solver.addRows(len(least), least, most, int(used.sum()), firsts, columns[used].astype(np.int32), entries[used])

    def follow(cell: Ints, earlier: Ints, known: np.ndarray) -> None:
        """A cell ends its own work after the `earlier` one, or if that is not `known`, after its machine is ready."""
        machine, batch = np.divmod(cell, count)
        entries = np.column_stack((np.ones(len(cell)), -1.0 * known, -unit[machine]))
        columns = np.column_stack((count + cell, count + earlier, batch))
        add_rows(setup[machine] + ready[machine] * ~known, np.full(len(cell), np.inf), columns, entries)

    every = np.arange(cells)
    follow(every, every - 1, every % count > 0)
    follow(every[count:], every[:-count], every[count:] >= count)
    add_rows(np.array([float(count)]), np.array([float(count)]), np.arange(count)[None], np.ones((1, count)))
    return solver


@kernel
def _mix(along: Floats, across: Floats) -> tuple[Floats, Floats]:
    """The share of the paths that pass each cell, and that start on each machine. They are traced from the end."""
    machines, count = along.shape
    shares = np.zeros((machines, count))
    sources = np.zeros(machines)
    shares[machines - 1, count - 1] = 1
    for machine in range(machines - 1, -1, -1):
        for batch in range(count - 1, -1, -1):
            up = across[machine - 1, batch] if machine else 0.0
            crossing = shares[machine, batch] * up / (up + along[machine, batch]) if up > 0 else 0.0
            if machine:
                shares[machine - 1, batch] += crossing
            if batch:
                shares[machine, batch - 1] += shares[machine, batch] - crossing
            else:
                sources[machine] = shares[machine, batch] - crossing
    return shares, sources
