"""The side table of machines, with their work centres and capacities, and the names that other tables may use."""

import re
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher, get_close_matches
from typing import cast

from pydantic import TypeAdapter, ValidationError

from flowbatch.core.clock import Clock, number
from flowbatch.core.interface.schema import MACHINE, ONLY_MACHINE, Field, Schema, header_key
from flowbatch.core.interface.side_table import Cell, OrderBook, ResolvedTable, SideTable
from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.text import quoted_names
from flowbatch.core.values import Count, Frozen, Weight
from flowbatch.jobshop.orders import Order
from flowbatch.jobshop.plant import Counts, Machine, plant_of
from flowbatch.jobshop.rows.columns import SINGLE_MACHINES, STATIONS, WORK_CENTRES
from flowbatch.jobshop.rows.gathering import machine_key

_COUNTS = TypeAdapter(Counts)
_A_WORD = re.compile(r"[^\W\d_]{3,}")
_LIKE_A_SLIP = 0.75  # how alike two names must be, from 0 to 1, for one to be the other misspelt
_HOW_MANY = (
    "((no|number) of |qty )?(machines|resources|individual capacities)|(machine )?(count|quantity|qty)"
    "|anzahl( (maschinen|einzelkapazitaten))?"
)

MACHINE_LIST = Schema(
    "",
    "machine",
    "shop_machines",
    (
        Field(
            MACHINE,
            "text",
            "the machine's name",
            required=True,
            stored_as="name",
            guesses=(SINGLE_MACHINES, STATIONS, WORK_CENTRES, "no|id|code", "name"),
        ),
        Field("work_centre", "text", "the group that it belongs to", guesses=(WORK_CENTRES, "group|gruppe")),
        Field("capacity", "amount", "above 1 for an oven: the orders, or the size, in one load", "kapazität"),
        Field("count", "count", "how many alike machines the row stands for", guesses=(_HOW_MANY,)),
    ),
)


class _TypedMachine(Frozen):
    """A `_TypedMachine` is a row of the machine list as read."""

    name: str
    work_centre: str = ""
    capacity: Weight = 1
    count: Count = 1


class MachineListTable(SideTable[_TypedMachine, Machine]):
    """A `MachineListTable` reads and describes a job shop's machines, and holds the routes to their names."""

    name = "machine_list"
    schema = MACHINE_LIST
    row = _TypedMachine
    sheets = ("machine", "workcent", "resource", "workstation", "maschinen", "arbeitsplätze", "ressource")
    help = "A work centre stands for any of its machines. With a capacity above 1, a machine is an oven."

    def resolve(self, rows: Sequence[tuple[int, _TypedMachine]], book: OrderBook, clock: Clock) -> ResolvedTable:
        """Return the machines, and refuse one that is listed twice or has no capacity."""
        enforce("shop_machines", sum(row.count for _, row in rows), "machines", "Plan parts of the shop apart.")
        centres: dict[str, str] = {}
        first_rows: dict[str, int] = {}
        machines = []
        faults = []
        for row_number, row in rows:
            centre = row.work_centre or (row.name if row.count > 1 else "")
            centre = centres.setdefault(machine_key(centre), centre)
            names = [f"{row.name} {count}" for count in range(1, row.count + 1)] if row.count > 1 else [row.name]
            earlier = min(first_rows.setdefault(machine_key(name), row_number) for name in names)
            if earlier != row_number:
                fix = f"This machine is in row {earlier} too. List each once; a step may have a row for each machine."
                faults.append(Fault(fix, row_number, MACHINE, row.name))
            elif not row.capacity:
                faults.append(Fault("Type 1, or more for an oven, or leave it blank.", row_number, "capacity", "0"))
            else:
                machines += [Machine(name=name, work_centre=centre, capacity=row.capacity) for name in names]
        if faults:
            raise Refusal(*faults)
        return ResolvedTable(tuple(machines))

    def fitted(self, book: OrderBook) -> ResolvedTable:
        """Hold the routes to the list. Say so if an oven cannot be shared, or a count is for no work centre."""
        orders, notices = self._as_listed(book)
        notices = [*notices, *_unshared_ovens(cast(Sequence[Order], orders), _listed(book))]
        counted = [name for name, _ in _counts(book)]
        centres = list(plant_of(cast(Sequence[Order], orders), _listed(book)).centres) if counted else []
        unused = [name for name in counted if header_key(name) not in map(header_key, centres)]
        if unused:
            text = f"The number of machines for {quoted_names(unused)} is not used. The work centres are "
            notices = [*notices, f"{text}{quoted_names(centres)}."]
        return ResolvedTable(orders, notices)

    def _as_listed(self, book: OrderBook) -> ResolvedTable:
        """Spell the routes' machines as the list does, and refuse those that it should have but has not."""
        orders = cast(Sequence[Order], book.items)
        listed = _listed(book)
        known = {machine_key(name): name for machine in listed for name in (machine.centre, machine.name)}
        names = (option.machine for order in orders for step in order.steps for option in step.options)
        first = next(names, ONLY_MACHINE)
        if not listed and first != ONLY_MACHINE:
            return ResolvedTable(tuple(orders))
        named = dict.fromkeys((first, *names))
        if (
            list(named) == [ONLY_MACHINE] and machine_key(ONLY_MACHINE) not in known
        ):  # the file names none, so any will do
            centres = [machine.centre for machine in listed] or [name for name, _ in _counts(book)]
            return ResolvedTable(_renamed(orders, {ONLY_MACHINE: list(dict.fromkeys(centres))} if centres else {}))
        unlisted = [name for name in named if machine_key(name) not in known]
        lists_ovens = all(machine.is_oven for machine in listed)
        is_whole = not lists_ovens and _is_meant_to_be_whole(listed, named, unlisted)
        unknown = [name for name in unlisted if is_whole or any(_is_misspelt(name, other) for other in known.values())]
        if unknown:
            raise Refusal(*(_unknown(name, list(known.values())) for name in unknown))
        notices = []
        if unlisted and not lists_ovens:
            notices.append(f"These are not listed, and count as one machine each: {quoted_names(unlisted)}.")
        spelt = {name: known.get(machine_key(name), name) for name in named if name not in known.values()}
        return ResolvedTable(_renamed(orders, {name: [new] for name, new in spelt.items() if new != name}), notices)

    def cells(self, row: Machine, clock: Clock) -> tuple[Cell, ...]:
        """Return the machine's name, work centre and capacity. Each row is one machine."""
        return row.name, row.work_centre, row.capacity

    def describe(self, rows: Sequence[Machine], clock: Clock) -> list[tuple[str, str]]:
        """Return each work centre's label, and its machines in words."""
        centres: dict[str, list[str]] = {}
        for machine in rows:
            capacity = f" (capacity {number(machine.capacity)})" if machine.capacity != 1 else ""
            centres.setdefault(machine.centre, []).append(machine.name + capacity)
        return [(f"Work centre {centre}", ", ".join(machines)) for centre, machines in centres.items()]


def names_in(book: OrderBook) -> dict[str, str]:
    """Return the machines and the work centres that shifts and downtime may name, each under its own name."""
    plant = plant_of(cast(Sequence[Order], book.items), _listed(book), _counts(book))
    return {name: name for name in (*plant.centres, *plant.names)}


def _listed(book: OrderBook) -> Sequence[Machine]:
    return cast(Sequence[Machine], book.tables.get(MachineListTable.name, ()))


def _counts(book: OrderBook) -> Counts:
    """Return the numbers of machines among the settings. A bad value is refused later, with the other settings."""
    try:
        return _COUNTS.validate_python(book.settings.get("machines", ()))
    except ValidationError:
        return ()


def _unshared_ovens(orders: Sequence[Order], listed: Sequence[Machine]) -> list[str]:
    """Return a notice if several steps can go into ovens, but none has a family by which to share a load."""
    ovens = {name for machine in listed if machine.is_oven for name in (machine.name, machine.centre)}
    if not ovens:
        return []
    families = [
        order.family_of(step)
        for order in orders
        for step in order.steps
        if any(option.machine in ovens for option in step.options)
    ]
    if len(families) < 2 or any(families):
        return []
    return ['Each order runs alone in an oven. Give those that may share a load the same "family".']


def _is_meant_to_be_whole(listed: Sequence[Machine], named: Iterable[str], unlisted: Sequence[str]) -> bool:
    """Return whether a list has most of the names that the routes use, or has machines that no route reaches.

    Any other list only says which machines form a work centre, or are ovens.
    """
    used = set(map(machine_key, named))
    reached = {machine.centre for machine in listed if {machine_key(machine.name), machine_key(machine.centre)} & used}
    return 2 * len(unlisted) < len(used) or any(machine.centre not in reached for machine in listed)


def _is_misspelt(name: str, known: str) -> bool:
    """Return whether a name is a slip of the pen for a known one. "Mill B" and "Mill 2" are none for "Mill 1"."""
    typed, meant = ("".join(_A_WORD.findall(each.casefold())) for each in (name, known))
    is_similar = typed[:1] == meant[:1] and abs(len(typed) - len(meant)) <= 1
    return typed != meant and is_similar and SequenceMatcher(None, typed, meant).ratio() >= _LIKE_A_SLIP


def _unknown(name: str, known: Sequence[str]) -> Fault:
    """Return the fault for a machine that the list lacks. The reader finds its row."""
    close = get_close_matches(name, known, 1)
    fix = f'If it is "{close[0]}", correct it; if not, add it to the list.' if close else "Add it to the list."
    return Fault(f"This is no machine or work centre of the machine list. {fix}", column=MACHINE, value=name)


def _renamed(orders: Sequence[Order], names: dict[str, list[str]]) -> tuple[Order, ...]:
    """Return the orders with each machine that is a key of `names` replaced by those that it stands for."""
    if not names:
        return tuple(orders)
    renamed = []
    for order in orders:
        steps = []
        for step in order.steps:
            options = [
                each._replace(machine=new) for each in step.options for new in names.get(each.machine, [each.machine])
            ]
            steps.append(step.but(options=tuple(options)))
        renamed.append(order.but(steps=tuple(steps)))
    return tuple(renamed)
