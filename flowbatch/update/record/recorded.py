"""Matches the times that the shop has recorded to the plan's items and machines, and lays them over the record."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate

from flowbatch.core.interface.schema import header_key
from flowbatch.core.items import Item
from flowbatch.core.orders.portions import portions_of
from flowbatch.core.problem import Row
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.replan.actuals import Actual
from flowbatch.core.text import quoted_names
from flowbatch.update.record.draft import Draft, by_item, stops_during
from flowbatch.update.record.parts import Allotter
from flowbatch.update.record.setups import allow_for_setups

_WHERE = "In the recorded times:"


def follow_actuals(draft: Draft, actuals: Sequence[Actual], others: Iterable[Item] = ()) -> None:
    """Lay recorded times over the record of the last update, or raise a `Refusal` for those that cannot be true.

    They are the whole truth since that update, and on each machine from its first row on, so that a file may hold just
    the last day or every day. They may name the `others` too, which are in the order book but not in the plan.
    """
    matched = _matched(draft, actuals, {item.name: item for item in others})
    _require_possible(draft, matched)
    scrapped = [row for row in draft.past if row.kind == "scrapped"]
    matched = [actual for actual in matched if not any(_repeats(draft, actual, row) for row in scrapped)]
    earlier = _not_covered(draft, matched)
    earlier_of = by_item(earlier)
    actuals_of = dict[str, list[Actual]]()
    for actual in _with_casts_named(draft, matched, earlier):
        actuals_of.setdefault(actual.order, []).append(_until_stopped(draft, actual))
    allotter = Allotter(draft, matched, earlier)
    draft.past = earlier
    draft.ahead = []
    try:
        rows = {name: allotter.rows(name, earlier_of.get(name, []), own) for name, own in actuals_of.items()}
    except Refusal as refusal:
        raise Refusal(_WHERE, *refusal.faults) from None
    draft.replace_rows(rows)
    allow_for_setups(draft, earlier)


def _matched(draft: Draft, actuals: Sequence[Actual], others: Mapping[str, Item]) -> list[Actual]:
    """Return the rows in order of start, with the plan's own names. Those of orders that have gone are left out."""
    running = draft.result.problem.running
    gone = running.ended - draft.items.keys() - others.keys() if running else set()
    cut_lots = [draft.traits.row_of(name) for name in draft.items if draft.traits.numbered]
    orders = _by_spelling([*gone, *others, *cut_lots, *draft.items])
    machines = _by_spelling(draft.calendars.resources)
    machines |= {header_key(draft.result.reading.declared.chart.machine_name(name)): name for name in machines.values()}
    casts_of_orders = dict[str, list[str]]()
    for name, item in draft.items.items():
        for held in dict.fromkeys(portion.order for portion in portions_of(item)):
            casts_of_orders.setdefault(held, []).append(name)
    faults = []
    matched = []
    for actual in actuals:
        order = orders.get(actual.order) or orders.get(header_key(actual.order))
        machine = machines.get(actual.machine) or machines.get(header_key(actual.machine))
        if order is None:
            fix = "This is in neither the plan nor today's orders. Check the name, or leave the row out."
            casts = casts_of_orders.get(actual.order)
            if casts:
                fix = f"This is a customer order. Record the times of what holds it: {quoted_names(casts)}."
            faults.append(Fault(fix, actual.row, "order", actual.order))
        elif machine is None:
            fix = f"This is not a machine of the plan. Those are {quoted_names(draft.calendars.resources)}."
            faults.append(Fault(fix, actual.row, "machine", actual.machine))
        elif order not in gone:
            if order not in draft.items and order not in cut_lots:
                draft.add(others[order])
            matched.append(actual._replace(order=order, machine=machine))
    if faults:
        raise Refusal(_WHERE, *faults)
    return sorted(matched, key=lambda actual: actual.start)


def _by_spelling(names: Sequence[str]) -> dict[str, str]:
    """Return each name under itself, and under its letters and digits alone."""
    return {header_key(name): name for name in names if header_key(name)} | {name: name for name in names}


def _require_possible(draft: Draft, actuals: Sequence[Actual]) -> None:
    """Refuse times that lie outside the plan's past, and work that is said to go on while its machine does another."""
    clock = draft.result.clock
    too_late = f"This is after now, {clock.moment(draft.now)}. Give a later time for now, or"
    is_separate = draft.result.plan.separate
    last_start = {(actual.machine, is_separate and actual.order): actual for actual in actuals}
    faults = []
    for actual in actuals:
        last = last_start[actual.machine, is_separate and actual.order]
        if actual.start < 0:
            faults.append(Fault("This is before the plan's start. Leave the row out.", actual.row, "start"))
        elif actual.start > draft.now:
            faults.append(Fault(f"{too_late} leave the row out.", actual.row, "start"))
        elif actual.end is not None and actual.end > draft.now:
            faults.append(Fault(f"{too_late} leave the end blank.", actual.row, "end"))
        elif actual.end is not None and actual.end < actual.start:
            faults.append(Fault("The work ends before it starts. Swap the two.", actual.row, "end"))
        elif actual.quantity is not None and actual.quantity < 0:
            faults.append(Fault("This cannot be negative.", actual.row, "quantity"))
        elif actual.end is None and last.start > actual.start:
            fix = f'A blank means still running, but "{last.order}" has started on that machine since. Give the end.'
            faults.append(Fault(fix, actual.row, "end"))
    if faults:
        raise Refusal(_WHERE, *faults)


def _repeats(draft: Draft, actual: Actual, row: Row) -> bool:
    """Return whether recorded work is the same as a row that is on record already."""
    end = row.end if actual.end is None else actual.end
    is_work = actual.kind in ("process", "scrapped") and actual.machine == row.resource
    is_same_item = actual.order in (row.item, draft.traits.row_of(row.item))
    return is_work and is_same_item and max(actual.start, row.start) < min(end, row.end)


def _not_covered(draft: Draft, actuals: Sequence[Actual]) -> list[Row]:
    """Return the rows of the last update's record that the recorded times do not replace.

    A file that has work which was over by then goes back further, and so replaces all that was assumed in that time.
    """
    is_separate = draft.result.plan.separate
    since = {(actual.machine, is_separate and actual.order): actual.start for actual in reversed(actuals)}
    last_update = draft.result.plan.now or 0
    goes_back = any(actual.end is not None and actual.end < last_update for actual in actuals)
    listed = {(actual.machine, actual.order) for actual in actuals}

    def is_covered(row: Row) -> bool:
        if row.kind == "scrapped":
            return False
        if goes_back and not row.recorded and row.end > actuals[0].start:
            return True
        first = since.get((row.resource, is_separate and row.item))
        if row.recorded and row.start == first and (row.resource, row.item) not in listed and not draft.sizes:
            return False  # it shared a load with the file's first row, and was over sooner
        return first is not None and (row.end > first or row.start >= first)

    return [row for row in draft.past if not is_covered(row)]


def _with_casts_named(draft: Draft, actuals: Sequence[Actual], earlier: Sequence[Row]) -> list[Actual]:
    """Return the rows with each heat of a lot that the plan has cut into casts put under its cast's name."""
    heats = Counter[tuple[str, str]]()  # that each lot has had on each machine
    for resource, item, _ in {(row.resource, row.item, row.part) for row in earlier if row.kind == "process"}:
        heats[draft.traits.row_of(item), resource] += 1
    named = []
    for actual in actuals:
        if actual.order in draft.items:
            named.append(actual)
            continue
        casts = draft.named([actual.order])
        before = [0, *accumulate(len(draft.sizes[name]) for name in casts)]
        heat = actual.part or heats[actual.order, actual.machine] + 1
        index = sum(count < heat for count in before[1:-1])
        if actual.kind == "process":
            heats[actual.order, actual.machine] += 1 if actual.quantity is None else round(actual.quantity)
        named.append(actual._replace(order=casts[index], part=actual.part and heat - before[index]))
    return named


def _until_stopped(draft: Draft, actual: Actual) -> Actual:
    """Return a row that has no end with the moment up to which it has run: now, or when its machine went down."""
    if actual.end is not None:
        return actual
    stops = stops_during(draft.calendars.downtime, actual.machine, actual.start, draft.now)
    end = min((stop.start for stop in stops if actual.start <= stop.start and draft.now <= stop.end), default=draft.now)
    return actual._replace(end=end, running=True)
