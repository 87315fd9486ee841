"""The best batches for a fixed sequence, and the trade-off between its makespan and its cost."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from flowbatch.assembly.fixed_sequence.cost_to_go import UNKNOWN, ToGo
from flowbatch.assembly.fixed_sequence.labelling import ANY_COST as ANY_COST
from flowbatch.assembly.fixed_sequence.labelling import PILE_WIDTHS, Table, extend, floors_of
from flowbatch.assembly.fixed_sequence.piles import COLUMNS, COST, CUT, FINISH, PARENT
from flowbatch.assembly.parameters import BATCHING
from flowbatch.assembly.shop import NOTHING_LATE, WORST, Jobs
from flowbatch.core.budget import Budget
from flowbatch.core.ticks import Ints

_MOST_LABELS = 10_000_000  # of all prefixes together: 320 MB


@dataclass(frozen=True)
class Front:
    """The last prefix's labels: the trade-off between the makespan and the objective."""

    table: Table
    exact: bool

    def points(self) -> list[tuple[int, int]]:
        return [(finish, cost) for finish, cost in self.table.labels[slice(*self.table.end[-2:]), :2].tolist()]

    def earliest(self) -> Ints:
        """Each prefix's earliest finish."""
        return self.table.labels[self.table.end[:-1], FINISH]

    def best(self) -> tuple[int, tuple[int, ...]]:
        """The least cost, and the batch sizes of the earliest plan that has it."""
        labels = self.table.labels
        row = self.table.end[-1] - 1
        cuts = [len(self.table.ready)]
        cost = int(labels[row, COST])
        while row:
            cuts.append(int(labels[row, CUT]))
            row = labels[row, PARENT]
        return cost, tuple(end - start for start, end in pairwise(reversed(cuts)))


def front(
    jobs: Jobs,
    budget: Budget,
    width: int = BATCHING.full_width,
    earliest: Ints | None = None,
    to_match: int = ANY_COST,
    to_go: ToGo = UNKNOWN,
    ready: Ints | None = None,
) -> Front | None:
    """None if the time runs out, or no plan costs `to_match` or less. `earliest` bounds each job's finish.

    With `to_go` it keeps only the labels that can lead to the least cost, rather than the whole trade-off.
    `ready` is that of the jobs, if it is at hand.
    """
    count = len(jobs.time)
    ready = jobs.ready() if ready is None else ready
    width = min(width, _MOST_LABELS // count)
    by_due = jobs.due.argsort(kind="stable")
    floors = floors_of(jobs, ready if earliest is None else earliest)
    doublings = min(count, (width - 1).bit_length())  # each job doubles the ways to batch a prefix, up to the width
    rows = 2**doublings + (count - doublings) * width
    labels = np.empty((rows, COLUMNS), dtype=np.int64)
    labels[0] = 0, NOTHING_LATE if jobs.mode == WORST else 0, 0, 0
    ends = np.ones(count + 1, dtype=np.int64)
    firsts = np.zeros(count + 1, dtype=np.int64)
    worked = np.empty(0 if jobs.hours is None else rows, dtype=np.int64)
    outrun = np.empty(rows, dtype=bool)  # cleared as the labels come, since most rows stay unused
    worked[:1] = 0
    outrun[0] = False
    table = Table(
        ready,
        *floors,
        jobs.due[by_due],
        by_due.argsort() + 1,
        labels,
        worked,
        outrun,
        ends,
        firsts,
        to_go,
        np.zeros(count + 1, dtype=np.int64),
    )
    # Two piles that take turns, and one batch's new labels. A merge adds at most `width` of those to a pile.
    scratch = np.empty((3, (PILE_WIDTHS + 1) * width + 1, COLUMNS), dtype=np.int64)
    trees = np.empty((count + 1, 2), dtype=np.int64)
    done = 0
    exact = not to_go.guessed
    while done < count:
        if done and budget.spent():
            return None
        done, thinned = extend(jobs, table, done, width, to_match, scratch, trees)
        exact &= not thinned
    return Front(table, exact) if ends[-1] > ends[-2] else None
