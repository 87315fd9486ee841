"""How the search on a longer line spends its work. A value for which no reason is given was chosen by trial.

Work is in nominal nanoseconds, and a cell is one batch on one machine.
"""

from dataclasses import dataclass

from flowbatch.core.sequence.moves import Moves


@dataclass(frozen=True)
class Counting:
    """Of the batches that an order may get beyond the fewest. The bounds cover any number."""

    in_a_book: int = 64
    alone: int = 20_000
    program_cells: int = 8_000  # a larger linear program takes seconds
    roundings: int = 16  # of a program's sizes
    scanned_cells: int = 1_000_000  # for one number of equal batches, where every size has to be tried


@dataclass(frozen=True)
class Starting:
    shares: tuple[float, ...] = (0.125, 0.25, 0.5, 0.75, 1)  # of the number of batches that suits an order alone
    counts: tuple[int, ...] = (1, 2, 3, 4, 6, 8, 12)  # the same for every order
    insertion_cells: int = 300_000_000  # the most that building a sequence by insertion may price


@dataclass(frozen=True)
class Annealing:
    # A run's first temperature, as a share of an order's mean time on a machine, and that over the last.
    finish_heat: float = 0.08
    finish_cooling: float = 30
    tardiness_heat: float = 2.5
    tardiness_cooling: float = 120
    alone_heat: float = 0.1  # of the time for one unit
    recut_percent: int = 40  # of the moves, where the sequence can change too
    batch_price: float = 0.3  # in temperatures, or needless batches would pile up and slow the search
    haste: float = 0.001  # what the finish weighs beside the tardiness, as a share of an order's weight
    slowness: float = 1.0  # for each cell of an order
    alone_seconds: float = 0.5  # more find next to nothing for one order
    tidying_share: float = 0.04  # of the time limit, to shed needless batches at the end
    tidying_moves: int = 200  # for each batch, at most
    # As measured.
    cell_work: float = 1.6
    pausing_cell_work: float = 16
    move_cells: int = 40  # what making a move counts for

    def work(self, pausing: bool) -> float:
        return self.pausing_cell_work if pausing else self.cell_work


@dataclass(frozen=True)
class Proving:
    always_orders: int = 5  # and units: so few are proved whatever the time limit
    always_units: int = 24
    most_orders: int = 12  # in a free sequence
    first_width: int = 8  # labels
    growth: int = 8
    # Labels for the same set of orders are compared in pairs, so there may be more only where there are many sets.
    crowded_width: int = 4_096
    most_width: int = 32_768
    uncrowded_orders: int = 6
    most_labels: int = 1_000_000  # for one order
    label_work: int = 100
    early_share: float = 0.3  # of the time limit, for a proof before the long round of annealing
    hope: int = 500  # labels: no proof is tried if so many would take longer than the time limit


MOVES = Moves(longest_block=3, single_share=0.85, swap_share=0.3, longest_swap=1, far_share=0.1)
COUNTING = Counting()
STARTING = Starting()
ANNEALING = Annealing()
PROVING = Proving()
