"""How the search on a longer line spends its work. A value for which no reason is given was chosen by trial.

Work is in nominal nanoseconds, and a cell is one batch on one machine.
"""

from dataclasses import dataclass

from flowbatch.core.sequence.moves import MoveDistribution


@dataclass(frozen=True)
class Counting:
    """`Counting` limits the numbers of batches that are searched. The bounds cover any number."""

    in_a_book: int = 64  # batches that one of several orders may get beyond its fewest
    alone: int = 20_000  # the same for an order on its own
    program_cells: int = 8_000  # a larger linear program takes seconds
    roundings: int = 16  # of a program's sizes
    scanned_cells: int = 1_000_000  # for one number of equal batches, where every size has to be tried


@dataclass(frozen=True)
class Starting:
    """`Starting` says which plans from rules of thumb the search starts with."""

    shares: tuple[float, ...] = (0.125, 0.25, 0.5, 0.75, 1)  # of the number of batches that suits an order alone
    counts: tuple[int, ...] = (1, 2, 3, 4, 6, 8, 12)  # the same for every order
    insertion_cells: int = 300_000_000  # the most that building a sequence by insertion may time


@dataclass(frozen=True)
class Annealing:
    """`Annealing` holds the temperatures of the simulated annealing, its mix of moves and what they cost."""

    # A run's first temperature, as a share of an order's mean time on a machine, and that over the last.
    finish_temperature: float = 0.08
    finish_cooling: float = 30
    tardiness_temperature: float = 2.5
    tardiness_cooling: float = 120
    alone_temperature: float = 0.1  # of the time for one unit
    resize_percent: int = 40  # of the moves that change batch sizes, where the sequence can change too
    batch_penalty: float = 0.3  # in temperatures, or needless batches would pile up and slow the search
    finish_weight: float = 0.001  # what the finish weighs beside the tardiness, as a share of an order's weight
    slowness: float = 1.0  # the further work that a run needs for each cell of an order, in usual runs
    alone_seconds: float = 0.5  # more find next to nothing for one order
    tidying_share: float = 0.04  # of the time limit, to shed needless batches at the end
    tidying_moves: int = 200  # for each batch, at most
    # As measured.
    cell_work: float = 1.6
    pausing_cell_work: float = 16
    move_cells: int = 40  # what making a move counts for

    def work(self, pausing: bool) -> float:
        """Return the work of timing one cell, which is more if work pauses in closed hours."""
        return self.pausing_cell_work if pausing else self.cell_work


@dataclass(frozen=True)
class Proving:
    """`Proving` says when the exact search is tried, and how its beam widens."""

    always_orders: int = 5  # and units: so few are proved whatever the time limit
    always_units: int = 24
    most_orders: int = 12  # in a free sequence
    first_width: int = 8  # labels
    growth: int = 8  # of the width, from one try to the next
    # Labels for the same set of orders are compared in pairs, so there may be more only where there are many sets.
    crowded_width: int = 4_096
    most_width: int = 32_768
    uncrowded_orders: int = 6
    most_labels: int = 1_000_000  # for one order
    label_work: int = 100
    early_share: float = 0.3  # of the time limit, for a proof before the long round of annealing
    least_useful_width: int = 500  # labels: no proof is tried if so many would take longer than the time limit


MOVES = MoveDistribution(longest_block=3, single_share=0.85, swap_share=0.3, longest_swap=1, far_share=0.1)
COUNTING = Counting()
STARTING = Starting()
ANNEALING = Annealing()
PROVING = Proving()
