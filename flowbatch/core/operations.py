"""What each resource does and when, in columns: a plan may hold millions of rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.ticks import Ints, Ticks


class Kind(IntEnum):
    """A `Kind` says what a resource is doing in an operation. `KINDS` has the names that the output uses."""

    SETUP = 0
    PROCESS = 1
    REMOVAL = 2
    BLOCKED = 3
    WAIT = 4
    CHANGEOVER = 5
    SCRAPPED = 6  # work that ran, but was written off


KINDS = tuple(kind.name.lower() for kind in Kind)
_ROWS_A_PIECE = 10_000


class Operation(NamedTuple):
    """An `Operation` is one row of `Operations`, with names for its indexes and its times in the plan's unit."""

    resource: str
    kind: str
    item: str
    start: float
    end: float
    part: int


class Block(NamedTuple):
    """A `Block` holds some rows in the columns of `Operations`. A single number stands for a whole column."""

    resource: Ints | int
    kind: Ints | int
    item: Ints | int
    part: Ints | int
    start: Ints
    end: Ints
    cause: Ints | int
    step: Ints | int = 0


def _concatenate(blocks: Sequence[Block]) -> list[Ints]:
    """Return one array for each field of `Block`, with the rows of all the blocks in turn."""
    count = sum(len(block.start) for block in blocks)
    first = 0
    columns = [np.empty(count, dtype=np.int64) for _ in Block._fields]
    for block in blocks:
        rows = slice(first, first + len(block.start))
        for column, values in zip(columns, block, strict=True):
            column[rows] = values
        first = rows.stop
    return columns


def _causes_among(kept: NDArray[np.bool_], cause: Ints) -> Ints:
    """Return each row's cause as an index among the `kept` rows. A dropped cause is replaced by its own cause."""
    # The -1 at the end of each table is what "no cause", the index -1, looks up.
    stand_in = np.append(np.where(kept, np.arange(len(kept)), cause), -1)
    while True:
        further = stand_in[stand_in]
        if np.array_equal(further, stand_in):
            break
        stand_in = further
    new_index = np.append(np.cumsum(kept) - 1, -1)
    return new_index[stand_in[cause]]


@dataclass(frozen=True, eq=False)
class Operations:
    """An `Operations` is a plan's timetable, with an array for each column.

    Rows of no length are left out, except for `process` rows.
    """

    resources: tuple[str, ...]  # in flow order
    items: tuple[str, ...]  # the problem's lots, orders or jobs, in the file's order
    ticks: Ticks
    resource: Ints  # index into `resources`
    kind: Ints  # a `Kind`
    item: Ints  # index into `items`
    part: Ints  # the heat of the lot, or the batch, from 1; 0 where there is none
    start: Ints  # in ticks
    end: Ints
    cause: Ints  # the row that this one had to wait for, or -1; the chain from the last row is the critical path
    step: Ints  # of the item's route, as the file numbers it; 0 where routes have no steps

    @classmethod
    def of(cls, resources: Sequence[str], items: Sequence[str], ticks: Ticks, *blocks: Block) -> "Operations":
        """Join blocks of rows. A `cause` counts rows across all the blocks, those of no length included."""
        resource, kind, item, part, start, end, cause, step = _concatenate(blocks)
        kept = (end > start) | (kind == int(Kind.PROCESS))
        if kept.all():
            return cls(tuple(resources), tuple(items), ticks, resource, kind, item, part, start, end, cause, step)
        cause = _causes_among(kept, cause)
        columns = (column[kept] for column in (resource, kind, item, part, start, end, cause, step))
        return cls(tuple(resources), tuple(items), ticks, *columns)

    def __len__(self) -> int:
        return len(self.start)

    def __iter__(self) -> Iterator[Operation]:
        for columns in self.pieces():
            yield from map(Operation, *columns)

    def pieces(self, spelt: Callable[[str], str] = str) -> Iterator[list[list[Any]]]:
        """Yield the rows in chunks, each as one list for each field of `Operation`.

        Each distinct name is passed through `spelt` once, so that an export can quote or escape it cheaply.
        """
        named = ((self.resources, self.resource), (KINDS, self.kind), (self.items, self.item))
        spellings = [(np.array([*map(spelt, texts)], dtype=object), column) for texts, column in named]
        for first in range(0, len(self), _ROWS_A_PIECE):
            rows = slice(first, first + _ROWS_A_PIECE)
            per_unit = self.ticks.per_unit
            names = [texts[column[rows]] for texts, column in spellings]
            times = [time[rows] / per_unit if per_unit > 1 else time[rows] for time in (self.start, self.end)]
            yield [column.tolist() for column in (*names, *times, self.part[rows])]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Operations) and all(
            np.array_equal(mine, vars(other)[name]) for name, mine in vars(self).items()
        )

    @property
    def machines(self) -> list[str]:
        """Return the names of the resources that do work, which leaves out a buffer's places."""
        working = np.unique(self.resource[self.kind == Kind.PROCESS])
        return [self.resources[number] for number in working.tolist()]

    def rows(self, resource: str, *kinds: Kind) -> Ints:
        """Return the indexes of one resource's rows, of the given kinds or of all, in order of time."""
        chosen = self.resource == self.resources.index(resource)
        if kinds:
            is_wanted = np.array([kind in kinds for kind in range(len(KINDS))])
            chosen &= is_wanted[self.kind]
        (rows,) = chosen.nonzero()
        return rows[np.lexsort((self.end[rows], self.start[rows]))]

    def length(self, rows: Ints) -> Ints:
        """Return how many ticks each of these rows lasts."""
        return self.end[rows] - self.start[rows]

    def one_at_a_time(self, rows: Ints) -> bool:
        """Return whether these rows run in the order given, from time 0 on, without overlapping."""
        if not len(rows):
            return True
        in_turn = self.start[rows[1:]] >= self.end[rows[:-1]]
        return bool(self.start[rows[0]] >= 0 and in_turn.all())
