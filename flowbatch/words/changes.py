"""How a plan differs from the saved plan that it updates, or else from the file's order."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowbatch.core.clock import Clock, counted
from flowbatch.core.interface.summary import Column
from flowbatch.core.items import due_of
from flowbatch.core.plan import Plan
from flowbatch.core.problem import BaseProblem, Running
from flowbatch.core.replan.replanner import Replanner
from flowbatch.core.sequence.move_count import moved_in
from flowbatch.core.studies.analysis import lateness
from flowbatch.core.text import listed

NEW = "new"
DONE = "done"
GONE = "gone"
MOVED = "moved"
EDITED = "edited"
_LISTED_FIRST = (NEW, DONE, GONE, MOVED, EDITED)


class Change(NamedTuple):
    """A `Change` says how one item differs from the saved plan. Its fields are keys of the JSON output."""

    name: str
    what: str  # one of the five words above; or else "earlier", "later" or "due time changed"
    position: int | None  # from 1; None for an item that is done or gone
    finish_before: float | None
    finish: float | None
    late_before: float | None
    late: float | None


@dataclass(frozen=True, eq=False)
class Changes:
    """A `Changes` compares a plan with the saved plan in its problem, and puts the differences into words."""

    replanner: Replanner
    problem: BaseProblem
    plan: Plan
    clock: Clock

    def moved(self) -> list[str]:
        """Return the names of the fewest items whose moves give the plan's sequence, in the planned order.

        Moves count from the saved plan, or from the file's order if there is none. Where items run in groups, as heats
        do in casts, the names are those of the groups.
        """
        if self.plan.routing:
            return list(self.plan.routing.moved)
        order = np.array(self.plan.decisions.sequence)
        running = self.problem.running
        if running is None:
            movers = order[moved_in(order, len(order))]
        else:
            begun = self.replanner.resumed(self.problem).fixed
            saved_positions = {item.name: position for position, item in enumerate(running.saved)}
            names = [item.name for item in self.problem.items]
            known = [item for item in order[begun:].tolist() if names[item] in saved_positions]
            ranks = np.argsort(np.argsort([saved_positions[names[item]] for item in known]))
            movers = np.array(known, dtype=np.int64)[moved_in(ranks, len(known))]
        return [self.plan.operations.items[item] for item in movers.tolist()]

    def new_items(self) -> dict[str, int]:
        """Return the items that the saved plan lacks, as each one's index in the problem by its name."""
        running = self.problem.running
        if running is None:
            return {}
        saved = {item.name for item in running.saved}
        return {name: item for item, name in enumerate(self.plan.operations.items) if name not in saved}

    def by_item(self) -> list[Change]:
        """Return a `Change` for each item that differs from the saved plan, or none if the plan is no update.

        The new, ended, moved and edited items come first, and then those that only finish at another time.
        """
        plan = self.plan
        running = self.problem.running
        if running is None:
            return []
        saved_lateness = lateness([item.finish for item in running.saved], [item.due for item in running.saved])
        saved = {item.name: (item.finish, late) for item, late in zip(running.saved, saved_lateness, strict=True)}
        late_now = lateness(plan.finish, [due_of(item) for item in self.problem.items])
        statuses = self._statuses(running)
        changes = []
        for position, item in enumerate(plan.decisions.sequence, 1):
            name = plan.operations.items[item]
            finish = plan.finish[item]
            finish_before, late_before = saved.pop(name, (None, None))
            if finish_before is not None and finish_before <= running.reached:  # its leaving the file is no news
                continue
            status = statuses.get(name, "")
            if status in (DONE, GONE):
                changes.append(Change(name, status, None, finish_before, None, late_before, None))
                continue
            what = NEW if finish_before is None else status or _direction(finish - finish_before)
            if not what and late_before != late_now[item]:
                what = "due time changed"
            if what:
                changes.append(Change(name, what, position, finish_before, finish, late_before, late_now[item]))
        for name, (finish_before, late_before) in saved.items():  # those that are no longer in the plan
            changes.append(Change(name, statuses.get(name, GONE), None, finish_before, None, late_before, None))
        return sorted(changes, key=_listing_rank)

    def columns(self) -> list[Column]:
        """Return the changes as the columns of a table, without the empty ones. There are none if nothing changed."""
        changes = self.by_item()
        if not changes:
            return []
        name, what, position, finish_before, finish, late_before, late = zip(*changes, strict=True)
        columns = [
            Column(self.replanner.DECLARATION.schema.noun.capitalize(), "text", name),
            Column("Change", "text", what),
            Column("Position", "text", [None if at is None else f"{at:,}" for at in position]),
            Column("Was to finish", "moment", finish_before),
            Column("Finishes", "moment", finish),
            Column("Was late by", "span", late_before),
            Column("Late by", "span", late),
        ]
        return [column for column in columns if any(value is not None for value in column.values)]

    def sentence(self) -> str:
        """Sum up the changes, as in "Updated Tue 2 Mar 06:00: 1 lot new and none moved." Only an update has any."""
        running = self.problem.running
        if running is None:
            return ""
        changes = self.by_item()
        noun = self.replanner.DECLARATION.schema.noun
        group = self.replanner.DECLARATION.chart.group
        opening = f"Updated {self.clock.when(running.now)}"
        if not changes:
            return f"{opening}: no {noun} changes its place or its finish."
        counts = Counter(change.what for change in changes)
        phrases = [f"{counted(counts[what], noun)} {what}" for what in (NEW, DONE, GONE, EDITED) if counts[what]]
        if not counts[MOVED]:
            phrases.append("none moved")
        elif group:
            phrases.append(f"{counted(len(self.moved()), group)} moved")
        else:
            phrases.append(f"{counted(counts[MOVED], noun)} moved")
        text = f"{opening}: {listed(phrases)}."
        finishes = _finish_phrases(changes)
        if finishes:
            text += f" Of the saved plan's {noun}s, {listed(finishes)}."
        return text

    def _statuses(self, running: Running) -> dict[str, str]:
        """Return what has happened to each item, by name. Of several things, the last in the table here counts."""
        names_by_status = {
            EDITED: running.edited,
            MOVED: self._moved_items(),
            GONE: running.cancelled,
            DONE: running.done,
        }
        return {name: status for status, names in names_by_status.items() for name in names}

    def _moved_items(self) -> list[str]:
        """Return the names of the items that have moved, on their own or with their group."""
        routing = self.plan.routing
        if routing is None:
            return self.moved()
        groups = zip(self.plan.operations.items, routing.groups, strict=True)
        return [name for name, group in groups if group in routing.moved]


def _listing_rank(change: Change) -> int:
    return _LISTED_FIRST.index(change.what) if change.what in _LISTED_FIRST else len(_LISTED_FIRST)


def _direction(delay: float) -> str:
    """Return "later" or "earlier", or nothing for a delay that is only the error in floats."""
    if not round(delay, 9):
        return ""
    return "later" if delay > 0 else "earlier"


def _finish_phrases(changes: Sequence[Change]) -> list[str]:
    """Count the items that finish at another time, as in "3 finish later" and "1 finishes earlier"."""
    counts = Counter(
        _direction(change.finish - change.finish_before)
        for change in changes
        if change.finish is not None and change.finish_before is not None
    )
    phrases = []
    for direction in ("later", "earlier"):
        count = counts[direction]
        if count:
            phrases.append(f"{count:,} {'finishes' if count == 1 else 'finish'} {direction}")
    return phrases
