"""The linear relaxation of lot streaming: one order in a given number of batches that may hold parts of units.

The program ignores closed hours. Its duals are read as a mix of paths through the grid of machines and batches, whose
mean length is a lower bound whatever the solver's errors. A cell is one batch on one machine.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flowbatch.core.bounds.linear_programs import new_program, run_to_optimum
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.budget import Budget
from flowbatch.core.jit.kernels import kernel
from flowbatch.core.ticks import Floats, Ints
from flowbatch.unit.shop import Line

if TYPE_CHECKING:
    from highspy import Highs


class Relaxation(NamedTuple):
    """A `Relaxation` holds the best fractional sizes, and a lower bound on the finish with that many batches."""

    sizes: Floats
    bound: int


def solve_relaxation(line: Line, ready: Ints, count: int, budget: Budget) -> Relaxation | None:
    """Solve the program for the line's first order in `count` batches, on machines `ready` at those times.

    Return None if the time runs out.
    """
    quantity = int(line.quantity[0])
    most = int(line.max_size[0])
    machines = len(ready)
    setup = line.setup[0]
    unit = line.unit[0]
    origin = int(ready[0])
    # The program measures sizes in mean batches, and times in the longest that such a batch takes on a machine.
    size = quantity / count
    time = max(1.0, float((setup + size * unit).max()))
    solver = _build_program(setup / time, unit * size / time, (ready - origin) / time, count, (1 / size, most / size))
    solver.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(budget.spent()))
    if not run_to_optimum(solver):
        return None
    solution = solver.getSolution()
    cells = machines * count
    duals = np.maximum(0, solution.row_dual)
    # Any mix of paths through the batches gives a bound, whatever the solver's errors.
    shares, sources = _path_shares(duals[:cells].reshape(-1, count), duals[cells:-1].reshape(-1, count))
    # The mix is shortest if the batches on which a unit adds the least are filled first.
    each_unit = np.sort(unit @ shares)
    cheapest = 1 + np.clip(quantity - count - (most - 1) * np.arange(count), 0, most - 1)
    bound = sources @ ready + setup @ shares.sum(axis=1) + each_unit @ cheapest
    return Relaxation(size * np.array(solution.col_value[:count]), rounded_up(bound, bound))


def _build_program(setup: Floats, unit: Floats, ready: Floats, count: int, sizes: tuple[float, float]) -> "Highs":
    """Return the program that minimises the last cell's end. `sizes` is the least and the largest size.

    Its columns are the sizes, and then when each batch leaves each machine, machine by machine.
    """
    solver = new_program(solver="simplex")
    cells = len(ready) * count
    solver.addVars(count, np.full(count, sizes[0]), np.full(count, sizes[1]))
    solver.addVars(cells, np.full(cells, -np.inf), np.full(cells, np.inf))
    solver.changeColCost(count + cells - 1, 1)

    def add_rows(least: Floats, most: Floats, columns: Ints, entries: Floats) -> None:
        """Add a constraint for each row of `entries`, which are the coefficients of those `columns`."""
        counts = np.count_nonzero(entries, axis=1)
        used = entries != 0
        firsts = (np.cumsum(counts) - counts).astype(np.int32)
        solver.addRows(len(least), least, most, int(used.sum()), firsts, columns[used].astype(np.int32), entries[used])

    def follow(cell: Ints, earlier: Ints, known: np.ndarray) -> None:
        """Make each cell end its own work after the `earlier` one, or if not `known`, after its machine is ready."""
        machine, batch = np.divmod(cell, count)
        entries = np.column_stack((np.ones(len(cell)), -1.0 * known, -unit[machine]))
        columns = np.column_stack((count + cell, count + earlier, batch))
        add_rows(setup[machine] + ready[machine] * ~known, np.full(len(cell), np.inf), columns, entries)

    every = np.arange(cells)
    follow(every, every - 1, every % count > 0)  # the batch before, on the same machine
    follow(every[count:], every[:-count], every[count:] >= count)  # the same batch, on the machine before
    add_rows(np.array([float(count)]), np.array([float(count)]), np.arange(count)[None], np.ones((1, count)))
    return solver


@kernel
def _path_shares(along: Floats, across: Floats) -> tuple[Floats, Floats]:
    """Return the share of the paths that pass each cell, and the share that start on each machine.

    `along` and `across` are the duals for following the batch before and the machine before, as [machine, batch]. The
    paths are traced back from the last cell.
    """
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
