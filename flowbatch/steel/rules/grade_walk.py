"""Finds an order of grades that avoids every forbidden change, or the grades that make it impossible.

This is a many-visits travelling salesman problem, solved by branching on subtours. Giving each lot a successor is a
flow between the grades, however many lots there are. If the flow's cycles do not all touch, some change must lead out
of each group of them, and each such change is tried in turn. Once they touch, an Euler tour gives the order.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.ticks import Ints

Allowed = np.ndarray  # [from, to]. Node 0 is the plan's start and its end, and the others are grades.
START = 0


class Outcome(NamedTuple):
    """An `Outcome` is the result of `grade_walk`: a walk, a proof that there is none, or neither."""

    walk: list[int] | None  # a node for each lot
    impossible: bool = False  # if there is no walk and this is false, the search was cut short
    shortage: tuple[int, ...] = ()  # nodes whose lots outnumber the lots that may follow them


class _Flow(NamedTuple):
    """A `_Flow` says how often each change of grade is made, and the least and most that branching still allows."""

    changes: Ints  # [from, to]: how often
    least: Ints
    most: Ints

    def copy(self) -> "_Flow":
        """Return a flow with arrays of its own."""
        return _Flow(self.changes.copy(), self.least.copy(), self.most.copy())


def grade_walk(allowed: Allowed, lots: Ints, give_up: Callable[[], bool]) -> Outcome:
    """Look for a walk from START that visits each node once for each of its lots, along allowed changes only.

    `lots` is the number of lots of each node, with 1 for START. `give_up` is asked before each branching.
    """
    most = np.where(allowed, lots.sum(), 0)
    np.fill_diagonal(most, np.where(allowed.diagonal(), lots - 1, 0))
    flow = _Flow(np.diag(most.diagonal()), np.zeros_like(most), most)
    shortage = _augment(flow, lots)
    if shortage:
        return Outcome(None, True, shortage)
    trials = [iter([flow])]
    while trials:
        tried = next(trials[-1], None)
        if tried is None:
            trials.pop()
            continue
        groups = _components(tried.changes)
        if not groups.any():
            return Outcome(_euler_tour(tried.changes))
        if give_up():
            return Outcome(None)
        trials.append(_branches(tried, lots, groups))
    return Outcome(None, True)


def _branches(flow: _Flow, lots: Ints, groups: Ints) -> Iterator[_Flow]:
    """Yield flows that are each forced to make one change out of a group of cycles, or into it.

    It takes the group and the direction with the fewest such changes. Each flow rules out those tried before it.
    """
    possible = flow.most > 0
    sides = [groups == group for group in np.unique(groups)]
    crossings = (possible & np.outer(side, ~side) for inside in sides for side in (inside, ~inside))
    fewest = min(crossings, key=np.count_nonzero)
    for source, target in np.argwhere(fewest):
        tried = flow.copy()
        tried.changes[source, target] = 1
        tried.least[source, target] = 1
        made_room = _drop_one(tried.changes[source], tried.least[source])
        made_room = made_room and _drop_one(tried.changes[:, target], tried.least[:, target])
        if made_room and not _augment(tried, lots):
            yield tried
        flow.most[source, target] = 0


def _drop_one(changes: Ints, least: Ints) -> bool:
    """Take one change that is not forced out of a row or column of a flow, and return whether there was one."""
    spare = np.flatnonzero(changes > least)
    changes[spare[:1]] -= 1
    return len(spare) > 0


def _augment(flow: _Flow, lots: Ints) -> tuple[int, ...]:
    """Give every lot a successor, by shortest augmenting paths, which are found breadth first.

    Returns () on success, and otherwise the nodes whose lots outnumber the lots that may follow them.
    """
    changes = flow.changes
    lack_predecessor = lots - changes.sum(axis=0)
    for source in np.repeat(np.arange(len(lots)), lots - changes.sum(axis=1)).tolist():
        came_from = np.full(len(lots), -1)  # for each target reached: the source that would change to it
        gave_up = np.full(len(lots), -1)  # for each source reached: the target that it would give up
        sources = np.array([source])
        gave_up[source] = len(lots)
        while not (lack_predecessor[came_from >= 0] > 0).any():
            room = (changes[sources] < flow.most[sources]) & (came_from < 0)
            targets = np.flatnonzero(room.any(axis=0))
            if not targets.size:
                return tuple(np.flatnonzero(gave_up >= 0).tolist())
            came_from[targets] = sources[room[:, targets].argmax(axis=0)]
            if not lack_predecessor[targets].any():
                spare = (changes[:, targets] > flow.least[:, targets]) & (gave_up < 0)[:, None]
                sources = np.flatnonzero(spare.any(axis=1))
                gave_up[sources] = targets[spare[sources].argmax(axis=1)]
        open_ends = np.flatnonzero((came_from >= 0) & (lack_predecessor > 0))
        target = int(open_ends[np.argmax(open_ends > source)])  # the next node if it can be, which makes one long cycle
        lack_predecessor[target] -= 1
        while came_from[target] != source:
            node = came_from[target]
            changes[node, target] += 1
            target = gave_up[node]
            changes[node, target] -= 1
        changes[source, target] += 1
    return ()


def _components(changes: Ints) -> Ints:
    """Label each node with the lowest node of its connected component in the flow."""
    groups = np.arange(len(changes))
    (sources, targets) = np.nonzero(changes)
    while (groups[sources] != groups[targets]).any():
        apart = groups[sources] != groups[targets]
        ends = groups[sources[apart]], groups[targets[apart]]
        np.minimum.at(groups, np.maximum(*ends), np.minimum(*ends))
        while (groups != groups[groups]).any():
            groups = groups[groups]
    return groups


def _euler_tour(changes: Ints) -> list[int]:
    """Return the nodes of a walk that makes every change once, by Hierholzer's algorithm, without START at its ends."""
    nodes = np.arange(len(changes))
    left = [np.repeat(nodes, row).tolist() for row in changes]
    path = [START]
    walk = []
    while path:
        if left[path[-1]]:
            path.append(left[path[-1]].pop())
        else:
            walk.append(path.pop())
    return walk[-2:0:-1]
