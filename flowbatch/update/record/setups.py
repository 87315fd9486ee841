"""Allows for recorded times that start with the setup, where the shop books no setups of their own."""

from collections.abc import Collection

from flowbatch.core.problem import Row
from flowbatch.core.ticks import difference
from flowbatch.update.record.draft import Draft
from flowbatch.update.snapshot import work_rows

_MAKING_READY = ("setup", "changeover")


def allow_for_setups(draft: Draft, earlier: Collection[Row]) -> None:
    """Add the planned setup to the standard time of each newly recorded operation, if the starts include setups.

    They do if the operations that had no room for a setup before them took at least half of those setups longer. The
    `earlier` rows are from the last update, and stay.
    """
    is_separate = draft.result.plan.separate
    planned = work_rows(draft.result)
    setups = _setups_before(planned, is_separate)
    known = set(earlier)
    last = dict[object, Row]()  # on each machine
    unbooked = dict[object, float]()  # the setup of each operation that has none on record
    cramped = set[object]()
    took = dict[object, float]()
    for row in draft.past:
        machine = row.resource, is_separate and row.item
        before = last.get(machine)
        last[machine] = row
        if row.kind != "process":
            continue
        is_booked = before is not None and before.kind in _MAKING_READY
        if row.operation not in took and row not in known and row.operation in setups and not is_booked:
            unbooked[row.operation] = setups[row.operation]
            if row.start - (before.end if before else 0) < setups[row.operation] / 2:
                cramped.add(row.operation)
        took[row.operation] = took.get(row.operation, 0) + row.end - row.start
    telling = [row for row in draft.past if row.standard and row.operation in cramped]
    if not telling or sum(took[row.operation] - row.standard - unbooked[row.operation] / 2 for row in telling) < 0:
        unbooked = {}
    allowed = {(row.operation, row.end): row.standard for row in planned}  # by the last update, for the same work
    for index, row in enumerate(draft.past):
        if row.standard and row not in known:
            standard = difference(row.standard, -unbooked.get(row.operation, 0))
            draft.past[index] = row._replace(standard=max(standard, allowed.get((row.operation, row.end), 0)))


def _setups_before(planned: Collection[Row], is_separate: bool) -> dict[object, float]:
    """Return for how long the plan makes the machine ready just before an operation, for those where it does."""
    making_ready = dict[object, float]()
    found = dict[object, float]()
    for row in planned:
        machine = row.resource, is_separate and row.item
        if row.kind in _MAKING_READY:
            making_ready[machine] = difference(making_ready.get(machine, 0), difference(row.start, row.end))
        elif row.kind == "process" and making_ready.get(machine):
            found[row.operation] = making_ready.pop(machine)
    return found
