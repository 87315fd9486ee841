"""How a plan differs from the saved one, or from the file's order."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from flowbatch.core.clock import counted
from flowbatch.core.interface.summary import Column
from flowbatch.core.problem import due_of
from flowbatch.core.sequence.move_count import moved_in
from flowbatch.core.studies.analysis import lateness
from flowbatch.core.text import listed
from flowbatch.files.result import Result

NEW, DONE, GONE, MOVED, EDITED = _FIRST = "new", "done", "gone", "moved", "edited"


class Change(NamedTuple):
    name: str
    what: str  # one of the five above; or else "earlier" or "later", or how only its lateness differs
    position: int | None  # from 1
    finish_before: float | None
    finish: float | None
    late_before: float | None
    late: float | None


def moved(result: Result) -> list[str]:
    """The fewest items whose moves give this sequence, in the planned order. Where items run in groups, those."""
    problem = result.reading.problem
    plan = result.plan
    if plan.routing:
        return list(plan.routing.moved)
    order = np.array(plan.decisions.sequence)
    if (running := problem.running) is None:
        return [plan.operations.items[item] for item in order[moved_in(order, len(order))].tolist()]
    order = order[result.reading.replanner.resumed(problem).fixed :]
    ranks = {item.name: rank for rank, item in enumerate(running.saved)}
    known = np.array([item for item in order.tolist() if problem.items[item].name in ranks], dtype=np.int64)
    in_turn = np.argsort(np.argsort([ranks[problem.items[item].name] for item in known.tolist()]))
    return [plan.operations.items[item] for item in known[moved_in(in_turn, len(known))].tolist()]


def _moved_items(result: Result) -> list[str]:
    if (routing := result.plan.routing) is None:
        return moved(result)
    return [
        name for name, group in zip(result.plan.operations.items, routing.groups, strict=True) if group in routing.moved
    ]


def new_items(result: Result) -> dict[str, int]:
    """Those that the saved plan lacks, each with its number."""
    running = result.problem.running
    saved = {item.name for item in running.saved} if running else set(result.plan.sequence)
    return {name: item for item, name in enumerate(result.plan.operations.items) if name not in saved}


def changes(result: Result) -> list[Change]:
    """Against the saved plan: the new, ended and moved orders first, and then those that only finish otherwise."""
    problem = result.problem
    plan = result.plan
    if (running := problem.running) is None:
        return []
    lates = lateness([item.finish for item in running.saved], [item.due for item in running.saved])
    saved = {item.name: (item.finish, late) for item, late in zip(running.saved, lates, strict=True)}
    late_now = lateness(plan.finish, [due_of(item) for item in problem.items])
    found = []
    groups = {EDITED: running.edited, MOVED: _moved_items(result), GONE: running.cancelled, DONE: running.done}
    marks = {name: what for what, names in groups.items() for name in names}
    for position, item in enumerate(plan.decisions.sequence, 1):
        name = plan.operations.items[item]
        finish = plan.finish[item]
        before, late_before = saved.pop(name, (None, None))
        if before is not None and before <= running.reached:  # its leaving the file is no news
            continue
        if marks.get(name) in (DONE, GONE):
            found.append(Change(name, marks[name], None, before, None, late_before, None))
        elif (
            what := NEW if before is None else marks.get(name) or _shift(finish - before, late_before != late_now[item])
        ):
            found.append(Change(name, what, position, before, finish, late_before, late_now[item]))
    found += [Change(name, marks.get(name, GONE), None, was, None, late, None) for name, (was, late) in saved.items()]
    return sorted(found, key=lambda change: _FIRST.index(change.what) if change.what in _FIRST else len(_FIRST))


def _shift(by: float, lateness_differs: bool) -> str:
    if round(by, 9):
        return "later" if by > 0 else "earlier"
    return "due time changed" if lateness_differs else ""


def change_columns(result: Result) -> list[Column]:
    """Empty if nothing changed."""
    if not (found := changes(result)):
        return []
    name, what, position, before, finish, late_before, late = zip(*found, strict=True)
    columns = [
        Column(result.reading.declared.schema.noun.capitalize(), "text", name),
        Column("Change", "text", what),
        Column("Position", "text", [at and f"{at:,}" for at in position]),
        Column("Was to finish", "moment", before),
        Column("Finishes", "moment", finish),
        Column("Was late by", "span", late_before),
        Column("Late by", "span", late),
    ]
    return [column for column in columns if any(value is not None for value in column.values)]


def change_sentence(result: Result) -> str:
    """Nothing unless the plan is an update."""
    if (running := result.problem.running) is None:
        return ""
    found = changes(result)
    noun = result.reading.declared.schema.noun
    clock = result.clock
    counts = Counter(change.what for change in found)
    opening = f"Updated {clock.when(running.now)}"
    if not found:
        return f"{opening}: no {noun} changes its place or its finish."
    said = [f"{counted(counts[what], noun)} {what}" for what in (NEW, DONE, GONE, EDITED) if counts[what]]
    movers = counted(len(moved(result)), group) if (group := result.reading.declared.chart.group) else ""
    said.append(f"{movers or counted(counts[MOVED], noun) if counts[MOVED] else 'none'} moved")
    pairs = [(c.finish, c.finish_before) for c in found if c.finish is not None and c.finish_before is not None]
    shifts = Counter(_shift(finish - before, False) for finish, before in pairs)
    ways = [
        f"{shifts[way]:,} {'finishes' if shifts[way] == 1 else 'finish'} {way}"
        for way in ("later", "earlier")
        if shifts[way]
    ]
    return f"{opening}: {listed(said)}." + (f" Of the saved plan's {noun}s, {listed(ways)}." if ways else "")
