"""What today's export says of how far each order has got, and the changes that this makes to the record."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from flowbatch.core.items import Item
from flowbatch.core.problem import Row
from flowbatch.core.replan.todays_book import status_of
from flowbatch.core.ticks import Ticks
from flowbatch.files.reader.order_book import Orders
from flowbatch.update.record.draft import Draft, by_item


class Export(NamedTuple):
    """An `Export` holds what today's orders say of the saved plan's items, each by its name."""

    items: dict[str, Item]  # as they are today
    open: set[str]  # those that it says still need work
    made: dict[str, int]  # the units that those have had, if it gives quantities


def export_of(draft: Draft, orders: Orders, reached: float) -> Export:
    """Compare today's `orders`, read as the work that is left, with the saved plan's items.

    A file that has lost any order that the plan has finished, and calls none done, lists only open orders. The plan
    has got to its moment `reached`.
    """
    traits = draft.traits
    plan = draft.result.plan
    grid = orders.grid
    left = Counter[str]()  # by the row of the order book
    for item in orders.items:
        if not status_of(item):
            left[traits.row_of(item.name)] += traits.units(item)
    today = {item.name: item for item in orders.items}
    rows = set(map(traits.row_of, today))
    ends = dict[str, float]()
    for name, end in zip(plan.operations.items, plan.finish, strict=True):
        ends[traits.row_of(name)] = max(end, ends.get(traits.row_of(name), 0))
    ended = {name for name, item in today.items() if status_of(item)}
    lists_only_open = not ended and any(end <= reached and row not in rows for row, end in ends.items())
    called_open = rows if lists_only_open else grid.called_open if grid else ()
    names = [name for name in draft.named(called_open) if left[traits.row_of(name)] and name not in ended]
    made = {}
    if grid and grid.shows_progress:
        to_share = Counter[str]()
        for name in names:
            to_share[traits.row_of(name)] += traits.units(draft.items[name])
        to_share -= left
        for name in names:  # the casts of a lot were to run in turn
            made[name] = min(to_share[traits.row_of(name)], traits.units(draft.items[name]))
            to_share[traits.row_of(name)] -= made[name]
    return Export(today, set(names), made)


def follow_export(draft: Draft, export: Export, overruled: Collection[str]) -> None:
    """Make the record agree with the export, except for recorded times and the items that are `overruled`."""
    rows_of = by_item(draft.past)
    ahead_of = by_item(draft.ahead)
    plan = draft.result.plan
    finish = dict(zip(plan.operations.items, plan.finish, strict=True))
    changed = {}
    for name in (export.open & rows_of.keys()).difference(overruled):
        rows = rows_of[name]
        assumed = [row for row in rows if not row.recorded]
        waiting = [row for row in (*rows, *ahead_of.get(name, ())) if row.kind == "process"]
        unfinished = {row.part for row in waiting if row.left or row.start >= draft.now}
        unfinished |= {row.part for row in ahead_of.get(name, ()) if row.kind == "process"}
        has_recorded_end = not unfinished and waiting and max(waiting, key=lambda row: row.end).recorded
        if not assumed or has_recorded_end:
            continue
        if draft.traits.as_exported and name in export.made and name in export.items:
            borne_out = draft.traits.as_exported(assumed, export.items[name], draft.items[name])
            kept = [*(row for row in rows if row.recorded), *borne_out]
            if list(borne_out) != assumed:
                changed[name] = kept
            if len(borne_out) < len(assumed):
                draft.not_made.add(name)
        elif name in export.made and name in draft.sizes:
            kept = _with_units_made(draft, name, rows, unfinished, export.made[name])
            if kept != rows:
                changed[name] = kept
        elif not unfinished and finish[name] <= draft.now and export.made.get(name, 0) < 1:
            draft.not_made.add(name)
            changed[name] = [row for row in rows if row.recorded]
    draft.replace_rows(changed)
    for name in (export.items.keys() & rows_of.keys() & finish.keys()).difference(export.open, overruled):
        is_assumed = not any(row.recorded or (row.left and row.kind == "process") for row in rows_of[name])
        has_work_ahead = any(row.kind == "process" for row in ahead_of.get(name, ()))
        if is_assumed and (plan.now or 0) < finish[name] <= draft.now and not has_work_ahead:
            draft.unconfirmed.add(name)


def take_back(draft: Draft, names: Collection[str], export: Export | None) -> None:
    """Take out of the record what only the plan says that these items have had, but for any quantity that is done."""
    rows_of = by_item(draft.past)
    changed = {}
    for name in rows_of.keys() & names:
        kept = [row for row in rows_of[name] if row.recorded or row.kind == "scrapped"]
        if kept != rows_of[name] and not (export and export.made.get(name)):
            changed[name] = kept
    draft.not_made |= changed.keys()
    draft.replace_rows(changed)


def _with_units_made(draft: Draft, name: str, rows: list[Row], unfinished: set[int], made: int) -> list[Row]:
    """Return an item's rows, given that `made` of its units are through. By the plan, the `unfinished` are not."""
    sizes = draft.sizes[name]
    begun = {row.part for row in rows if row.kind == "process"}
    through = sum(size for part, size in enumerate(sizes, 1) if part in begun - unfinished)
    if made == through:
        return rows
    whole = 0  # the parts that those units fill
    while whole < len(sizes) and sum(sizes[: whole + 1]) <= made:
        whole += 1
    rest = made - sum(sizes[:whole])
    if made > through:
        return _with_parts_done(draft, name, rows, whole, 0 if whole + 1 in begun else rest)
    draft.not_made.add(name)
    last = whole + bool(rest)
    kept = [row for row in rows if row.recorded or (made and row.kind != "removal" and row.part <= last)]
    if not rest or any(row.recorded and row.part >= last for row in kept):
        return kept
    _split_batch(draft, name, whole, rest)
    return _shortened(kept, last, rest / sizes[whole])


def _with_parts_done(draft: Draft, name: str, rows: list[Row], whole: int, rest: int) -> list[Row]:
    """Return the rows with the first `whole` parts done, and a further one of `rest` units, at times unknown."""
    if rest:
        _split_batch(draft, name, whole, rest)
    last = whole + bool(rest)
    rows = [row._replace(left=0) if 0 < row.part <= last else row for row in rows]
    known = {(row.resource, row.part) for row in rows if row.kind == "process"}
    places = ((resource, part) for part in range(1, last + 1) for resource in draft.calendars.resources)
    marks = [place for place in places if place not in known]
    return rows + [
        Row(resource, "process", name, part, draft.now, draft.now, recorded=True) for resource, part in marks
    ]


def _split_batch(draft: Draft, name: str, index: int, units: int) -> None:
    """Make a batch of its own of the first `units` of the item's batch at this index."""
    sizes = draft.sizes[name]
    draft.sizes[name] = (*sizes[:index], units, sizes[index] - units, *sizes[index + 1 :])


def _shortened(rows: Sequence[Row], part: int, share: float) -> list[Row]:
    """Return the rows with only the first `share` of this part's work on each machine."""
    own = [row for row in rows if (row.kind, row.part) == ("process", part)]
    ticks = Ticks.fit([(row.start, row.end) for row in own], max((row.end for row in own), default=0))
    work = Counter[str]()
    for row in own:
        work[row.resource] += int(ticks.of(row.end) - ticks.of(row.start))
    allowed = {resource: round(share * total) for resource, total in work.items()}
    kept = [row for row in rows if row not in own]
    for row in own:
        length = min(allowed[row.resource], int(ticks.of(row.end) - ticks.of(row.start)))
        allowed[row.resource] -= length
        if length or not any(other.operation == row.operation for other in kept):
            kept.append(row._replace(end=ticks.time(int(ticks.of(row.start)) + length)))
    return kept
