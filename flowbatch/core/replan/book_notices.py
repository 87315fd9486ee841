"""Notices on how today's order book was laid over the saved plan."""

from collections.abc import Sequence

from flowbatch.core.interface.schema import key
from flowbatch.core.problem import BaseProblem, Item
from flowbatch.core.replan.todays_book import status_cells, status_of
from flowbatch.core.text import named


def remarks(problem: BaseProblem, today: Sequence[Item], saved: Sequence[Item]) -> list[str]:
    before, planned = ({item.name: _cells(item) for item in items} for items in (saved, problem.items))
    ended = problem.running.ended if problem.running else set()
    found = []
    if ignored := [
        item.name
        for item in today
        if item.name not in ended and _cells(item) != before.get(item.name) == planned.get(item.name) is not None
    ]:
        found.append(f"Changed in today's orders, but planned as before, since the work has begun: {named(ignored)}.")
    if others := sorted({text for item in today if not status_of(item) for text in status_cells(item) if text}):
        found.append(f'Only a status of "done" or "cancelled" ends an order. Planned as usual: {named(others)}.')
    if left_out := [item.name for item in today if item.name in ended - before.keys() and not status_of(item)]:
        found.append(
            f"In the orders, but left out since they were once marked as done or cancelled: {named(left_out)}."
        )
    names = {item.name for item in today}
    gone = {key(name): name for name in before if name not in names}
    for name in (item.name for item in today if item.name not in before and key(item.name) in gone):
        found.append(f'"{name}" is taken as new, and "{gone[key(name)]}" as gone. If they are one, spell it as before.')
    return found


def _cells(item: Item) -> Item:
    return item.but(extras=())
