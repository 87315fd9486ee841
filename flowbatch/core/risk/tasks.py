"""A plan's work as tasks, and what a model says of them beyond their turns on the machines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple

import numpy as np

from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.problem import ProblemT
from flowbatch.core.ticks import Floats, Ints

AT_ONCE = "Work starts as soon as it can."
NOT_EARLY = "No heat starts before its planned time, and a cast breaks if its next heat is not there by then."
# For each kind, its rank among tasks that have the same times, as those of no length may.
_KIND_RANKS = np.argsort(
    [Kind.CHANGEOVER, Kind.SETUP, Kind.SCRAPPED, Kind.PROCESS, Kind.REMOVAL, Kind.BLOCKED, Kind.WAIT]
)


class Tasks(NamedTuple):
    """A `Tasks` lists a plan's work in columns, machine by machine and in turn.

    An operation that pauses is one task. Times are in the plan's unit.
    """

    resource: Ints
    kind: Ints
    item: Ints
    part: Ints
    start: Floats
    end: Floats
    work: Floats
    follows: np.ndarray  # whether it waits for the task before it

    def on(self, resource: int, kind: Kind = Kind.PROCESS) -> Ints:
        """Return the indexes of one resource's tasks of this kind, in turn."""
        return np.flatnonzero((self.resource == resource) & (self.kind == kind))


class Link(NamedTuple):
    """A `Link` says that each of the `later` tasks waits for the `earlier` one at the same index, plus `lag`."""

    earlier: Ints
    later: Ints
    lag: Floats | float = 0
    from_start: bool = False  # of the earlier one, rather than from its end


class Casts(NamedTuple):
    """A `Casts` lists the pairs of tasks that should follow each other without a gap, or else their cast breaks."""

    names: Sequence[str]
    cast: Ints  # of each pair, as an index into `names`
    earlier: Ints
    later: Ints


@dataclass(frozen=True, kw_only=True)
class TaskRules:
    """A `TaskRules` says what a model's tasks wait for, beyond their turns on the machines."""

    links: Sequence[Link]
    earliest: Floats  # of each task
    unbroken: np.ndarray | bool = False  # whether a task waits for a stretch that holds it, rather than pause
    work: Floats | None = None  # where that is not the time that the task takes in the plan
    leader: Ints | None = None  # the first of the tasks that run together, for as long as the longest of them
    batch: Ints | None = None  # of each item, where a batch's items finish together
    names: tuple[Ints, Ints] | None = None  # in place of a task's resource and part, to tell its draws by
    tasks: Tasks | None = None  # that these rules are about, where they are not just the plan's operations
    casts: Casts = field(default_factory=lambda: Casts((), *np.zeros((3, 0), dtype=np.int64)))


@dataclass(frozen=True)
class RiskTraits(Generic[ProblemT]):
    """A `RiskTraits` is what a model declares so that its plans can be simulated with varying work times."""

    rules: Callable[[ProblemT, Plan, Tasks], TaskRules]
    pausing: bool  # whether its operations come in pieces
    assumes: str  # a sentence on how the shop reacts


def tasks_of(plan: Plan, pausing: bool) -> Tasks:
    """Return the plan's work as tasks, without its waiting and blocking. If `pausing`, join each operation's pieces."""
    ops = plan.operations
    rows = np.flatnonzero(~np.isin(ops.kind, (Kind.BLOCKED, Kind.WAIT)))
    labels = np.array([ops.resource[rows], ops.kind[rows], ops.item[rows], ops.part[rows]])
    order = np.lexsort((ops.start[rows], *labels))
    rows = rows[order]
    labels = labels[:, order]
    begins_a_task = np.diff(labels).any(axis=0) | (not pausing)
    firsts = np.flatnonzero(np.append(True, begins_a_task))
    resource, kind, item, part = labels[:, firsts]
    start = ops.start[rows[firsts]]
    end = np.maximum.reduceat(ops.end[rows], firsts)
    work = np.add.reduceat(ops.length(rows), firsts)
    track = resource * len(ops.items) + item * plan.separate  # separate items each have their own copy of a machine
    position = np.argsort(plan.decisions.sequence)[item]
    turn = np.lexsort((_KIND_RANKS[kind], part, position, end, start, track))
    begins, ends, works = (column[turn] / ops.ticks.per_unit for column in (start, end, work))
    follows = np.append(False, np.diff(track[turn]) == 0)
    return Tasks(resource[turn], kind[turn], item[turn], part[turn], begins, ends, works, follows)


def matching(keys: Ints, among: Ints) -> tuple[Ints, Ints]:
    """Return the indexes of the `keys` that occur in `among`, and the index in `among` at which each first does."""
    known, firsts = np.unique(among, return_index=True)
    found = np.flatnonzero(np.isin(keys, known))
    return found, firsts[np.searchsorted(known, keys[found])]
