"""Relaxes the line to Gilmore and Gomory's travelling salesman problem, which gives a search both orders and bounds."""

import numpy as np

from flowbatch.steel.bounds.leads import NO_DUAL_PRICES
from flowbatch.steel.timing.line import P1, P2, Line
from flowbatch.steel.timing.matrices import matrices_of


class Tours:
    """`Tours` holds what the search's operators share about the relaxation, and they update it as they go.

    `split` is the split of the lots' slack (see `Matrices.split_tour`) with the highest `bound` so far, and `order` is
    the one that `retour` goes on from. `first_orders` and `first_bound` come from Johnson's rule and three simple
    splits.
    """

    def __init__(self, line: Line) -> None:
        self.matrices = matrices_of(line)
        slack = self.matrices.slack
        splits = [np.zeros_like(slack), slack, np.where(line.lots[:, P1] < line.lots[:, P2], slack, 0)]
        tours = [(*self.matrices.split_tour(split), split) for split in splits]
        self.order, self.bound, self.split = max(tours, key=lambda tour: tour[1])
        johnson, johnson_bound = self.matrices.unlimited_buffer()
        self.first_orders = [johnson, *(order for order, _, _ in tours)]
        self.first_bound = max(johnson_bound, self.bound)
        self.prices = NO_DUAL_PRICES  # of the lead's flow, once that is solved
