"""The Pareto front of a fixed sequence: the trade-off between its makespan and its cost, with the best batches.

This file sets up and runs one pass of the labelling algorithm, whose kernels are in `labelling`.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from flowbatch.assembly.fixed_sequence.cost_to_go import UNKNOWN, CostToGo
from flowbatch.assembly.fixed_sequence.label_lists import COLUMNS, COST, CUT, FINISH, PARENT
from flowbatch.assembly.fixed_sequence.labelling import ANY_COST, SPARE_WIDTHS, Table, cost_floors, label_prefixes
from flowbatch.assembly.parameters import BATCHING
from flowbatch.assembly.shop import NOTHING_LATE, WORST, Jobs
from flowbatch.core.budget import Budget
from flowbatch.core.ticks import Ints

_MOST_LABELS = 10_000_000  # of all prefixes together: 320 MB


@dataclass(frozen=True)
class Front:
    """A `Front` is the result of one pass. The labels of the whole sequence are the points of the trade-off."""

    table: Table
    exact: bool  # no label was dropped for lack of room, or by a guess

    def points(self) -> list[tuple[int, int]]:
        """Return the pairs (makespan, cost), from the earliest to the cheapest."""
        first, end = self.table.end[-2:]
        return [(label[FINISH], label[COST]) for label in self.table.labels[first:end].tolist()]

    def earliest(self) -> Ints:
        """Return for each job the earliest finish among the labels of the prefix that ends with it."""
        return self.table.labels[self.table.end[:-1], FINISH]

    def best(self) -> tuple[int, tuple[int, ...]]:
        """Return the least cost, and the batch sizes of the earliest plan that has it."""
        labels = self.table.labels
        row = self.table.end[-1] - 1
        cuts = [len(self.table.ready)]
        cost = int(labels[row, COST])
        while row:
            cuts.append(int(labels[row, CUT]))
            row = labels[row, PARENT]
        return cost, tuple(end - start for start, end in pairwise(reversed(cuts)))


def pareto_front(
    jobs: Jobs,
    budget: Budget,
    width: int = BATCHING.full_width,
    earliest: Ints | None = None,
    to_match: int = ANY_COST,
    to_go: CostToGo = UNKNOWN,
    ready: Ints | None = None,
) -> Front | None:
    """Label every prefix of the jobs. Return None if the time runs out, or no plan costs `to_match` or less.

    Args:
        jobs: The jobs in their sequence.
        budget: The time limit. The first chunk of work is done in any case.
        width: The most labels that a prefix may keep. A front that needs more is not exact.
        earliest: A lower bound on each job's finish, which helps to prune.
        to_match: Plans that cost more are left out.
        to_go: With this bound, only the labels that can lead to the least cost are kept, not the whole trade-off.
        ready: The result of `jobs.ready()`, if it is at hand.
    """
    count = len(jobs.assembly_time)
    ready = jobs.ready() if ready is None else ready
    width = min(width, _MOST_LABELS // count)
    table = _first_table(jobs, width, ready, ready if earliest is None else earliest, to_go)
    # Two lists that take turns, and one batch's new labels. A merge adds at most `width` of those to a list.
    scratch = np.empty((3, (SPARE_WIDTHS + 1) * width + 1, COLUMNS), dtype=np.int64)
    trees = np.empty((count + 1, 2), dtype=np.int64)
    done = 0
    exact = not to_go.guessed
    while done < count:
        if done and budget.spent():
            return None
        done, thinned = label_prefixes(jobs, table, done, width, to_match, scratch, trees)
        exact &= not thinned
    return Front(table, exact) if table.end[-1] > table.end[-2] else None


def quickest_front(jobs: Jobs, ready: Ints) -> Front:
    """Return the front for the makespan. It has one label a prefix, and takes a fraction of a second at any size."""
    for_makespan = jobs._replace(mode=WORST, due=np.zeros_like(jobs.due))
    front = pareto_front(for_makespan, Budget(math.inf), width=2, ready=ready)
    assert front is not None
    return front


def _first_table(jobs: Jobs, width: int, ready: Ints, earliest: Ints, to_go: CostToGo) -> Table:
    """Return a table with room for `width` labels a prefix, which holds only the label of the empty prefix."""
    count = len(jobs.assembly_time)
    by_due = jobs.due.argsort(kind="stable")
    floor_before, floor_after = cost_floors(jobs, earliest)
    doublings = min(count, (width - 1).bit_length())  # each job doubles the ways to batch a prefix, up to the width
    rows = 2**doublings + (count - doublings) * width
    # Rows are only filled in as the labels come, since most stay unused.
    table = Table(
        ready=ready,
        floor_before=floor_before,
        floor_after=floor_after,
        dues=jobs.due[by_due],
        rank=by_due.argsort() + 1,
        labels=np.empty((rows, COLUMNS), dtype=np.int64),
        worked=np.empty(0 if jobs.hours is None else rows, dtype=np.int64),
        dominated=np.empty(rows, dtype=bool),
        end=np.ones(count + 1, dtype=np.int64),
        first=np.zeros(count + 1, dtype=np.int64),
        to_go=to_go,
        least_estimate=np.zeros(count + 1, dtype=np.int64),
    )
    table.labels[0] = 0
    table.labels[0, COST] = NOTHING_LATE if jobs.mode == WORST else 0
    table.worked[:1] = 0
    table.dominated[0] = False
    return table
