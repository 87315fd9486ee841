"""Finds an order of grades that avoids every forbidden change, or the grades that make it impossible.

Each lot needs a next one. That is a flow between the grades, however many lots there are. If the flow's cycles do not
all touch, some change must lead out of the smallest group of them, and each such change is tried in turn.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.ticks import Ints

Allowed = np.ndarray  # [from, to]. Node 0 is the plan's start and its end, and the others are grades.
START = 0


class Outcome(NamedTuple):
    walk: list[int] | None  # a node for each lot
    impossible: bool = False  # if there is no walk and this is false, the search was cut short
    shortage: tuple[int, ...] = ()  # nodes whose lots outnumber the lots that may follow them


class _Flow(NamedTuple):
    changes: Ints  # [from, to]: how often
    least: Ints
    most: Ints

    def copy(self) -> "_Flow":
        return _Flow(self.changes.copy(), self.least.copy(), self.most.copy())


def grade_walk(allowed: Allowed, lots: Ints, give_up: Callable[[], bool]) -> Outcome:
    """`lots` counts each node's, with 1 for the start."""
    most = np.where(allowed, lots.sum(), 0)
    np.fill_diagonal(most, np.where(allowed.diagonal(), lots - 1, 0))
    flow = _Flow(np.diag(most.diagonal()), np.zeros_like(most), most)
    if shortage := _fill(flow, lots):
        return Outcome(None, True, shortage)
    trials = [iter([flow])]
    while trials:
        if (tried := next(trials[-1], None)) is None:
            trials.pop()
            continue
        groups = _groups(tried.changes)
        if not groups.any():
            return Outcome(_tour(tried.changes))
        if give_up():
            return Outcome(None)
        trials.append(_ways_out(tried, lots, groups))
    return Outcome(None, True)


def _ways_out(flow: _Flow, lots: Ints, groups: Ints) -> Iterator[_Flow]:
    """Out of the group that has the fewest, or into it. Each try rules out the changes that were tried before it."""
    possible = flow.most > 0
    sides = [groups == group for group in np.unique(groups)]
    crossing = (possible & np.outer(side, ~side) for inside in sides for side in (inside, ~inside))
    for change in map(tuple, np.argwhere(min(crossing, key=np.count_nonzero))):
        tried = flow.copy()
        (source, target) = change
        tried.changes[change] = tried.least[change] = 1
        if _shed(tried.changes[source], tried.least[source]) and (
            _shed(tried.changes[:, target], tried.least[:, target]) and not _fill(tried, lots)
        ):
            yield tried
        flow.most[change] = 0


def _shed(changes: Ints, least: Ints) -> bool:
    """Drop one that is not forced."""
    spare = np.flatnonzero(changes > least)
    changes[spare[:1]] -= 1
    return len(spare) > 0


def _fill(flow: _Flow, lots: Ints) -> tuple[int, ...]:
    """Give every lot a next one, by the shortest chains of exchanges. Returns the nodes that are short of them."""
    changes = flow.changes
    unled = lots - changes.sum(axis=0)
    for source in np.repeat(np.arange(len(lots)), lots - changes.sum(axis=1)).tolist():
        came_from, gave_up = np.full(len(lots), -1), np.full(len(lots), -1)  # for targets, and for sources
        sources = np.array([source])
        gave_up[source] = len(lots)
        while not (open_ends := np.flatnonzero((came_from >= 0) & (unled > 0))).size:
            room = (changes[sources] < flow.most[sources]) & (came_from < 0)
            targets = np.flatnonzero(room.any(axis=0))
            if not targets.size:
                return tuple(np.flatnonzero(gave_up >= 0).tolist())
            came_from[targets] = sources[room[:, targets].argmax(axis=0)]
            if not unled[targets].any():
                spare = (changes[:, targets] > flow.least[:, targets]) & (gave_up < 0)[:, None]
                sources = np.flatnonzero(spare.any(axis=1))
                gave_up[sources] = targets[spare[sources].argmax(axis=1)]
        target = int(
            open_ends[np.argmax(open_ends > source)]
        )  # the next node by preference, which makes one long cycle
        unled[target] -= 1
        while (node := came_from[target]) != source:
            changes[node, target] += 1
            target = gave_up[node]
            changes[node, target] -= 1
        changes[source, target] += 1
    return ()


def _groups(changes: Ints) -> Ints:
    """For each node, the lowest one that its cycles touch."""
    groups = np.arange(len(changes))
    (sources, targets) = np.nonzero(changes)
    while (apart := groups[sources] != groups[targets]).any():
        ends = groups[sources[apart]], groups[targets[apart]]
        np.minimum.at(groups, np.maximum(*ends), np.minimum(*ends))
        while (groups != groups[groups]).any():
            groups = groups[groups]
    return groups


def _tour(changes: Ints) -> list[int]:
    """Hierholzer's walk over every change, from the start."""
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
