"""Notices on how today's order book was laid over the saved plan."""

from collections.abc import Sequence

from flowbatch.core.interface.schema import header_key
from flowbatch.core.items import Item
from flowbatch.core.problem import BaseProblem
from flowbatch.core.replan.todays_book import status_of
from flowbatch.core.text import quoted_names


def update_notices(problem: BaseProblem, today: Sequence[Item], saved: Sequence[Item]) -> list[str]:
    """Return a notice for each way in which the update's `problem` may not be what today's orders seem to say.

    `today` holds the items of today's file, and `saved` those of the saved plan.
    """
    before = {item.name: _without_extras(item) for item in saved}
    planned = {item.name: _without_extras(item) for item in problem.items}
    ended = problem.running.ended if problem.running else set()
    without_status = [item for item in today if not status_of(item)]
    notices = []

    carried_over = (before.keys() & planned.keys()) - ended
    ignored = [
        item.name
        for item in today
        if item.name in carried_over and _without_extras(item) != before[item.name] == planned[item.name]
    ]
    if ignored:
        notices.append(
            f"Changed in today's orders, but planned as before, since the work has begun: {quoted_names(ignored)}."
        )

    left_out = [item.name for item in without_status if item.name in ended and item.name not in before]
    if left_out:
        notices.append(
            f"In the orders, but left out since they were once marked as done or cancelled: {quoted_names(left_out)}."
        )
    return notices + _respelling_notices(today, saved)


def _respelling_notices(today: Sequence[Item], saved: Sequence[Item]) -> list[str]:
    """Return a notice for each new item whose name is that of a missing one, but for case or punctuation."""
    today_names = {item.name for item in today}
    saved_names = {item.name for item in saved}
    gone = {header_key(item.name): item.name for item in saved if item.name not in today_names}
    return [
        f'"{item.name}" is taken as new, and "{gone[header_key(item.name)]}" as gone. '
        "If they are one, spell it as before."
        for item in today
        if item.name not in saved_names and header_key(item.name) in gone
    ]


def _without_extras(item: Item) -> Item:
    return item.but(extras=())
