"""Kernels on the machines' sequences, which a timetable's rows hold as linked lists, and on what they amount to."""

from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.timing.shop import COMPLETION, LATE_ORDERS, MAKESPAN, NEVER, NONE, TARDINESS, Records, Shop


@inner_kernel
def link(shop: Shop, rows: Records, option: int, before: int, leader: int) -> None:
    """Put an option's step on its machine, after the step or head `before`. Outside steps stand in no sequence."""
    chosen = shop.options[option]
    row = rows[chosen.step]
    row.option = option
    row.machine = chosen.machine
    row.time = chosen.time
    row.setup = chosen.setup
    row.leader = leader
    if row.calendar != shop.machines[chosen.machine].calendar:
        row.calendar = shop.machines[chosen.machine].calendar
        row.closes = 0
    if chosen.machine < len(shop.machines) - 1:
        row.before = before
        row.after = rows[before].after
        rows[row.after].before = chosen.step
        rows[before].after = chosen.step


@inner_kernel
def unlink(rows: Records, step: int) -> None:
    """Take a step off its machine."""
    row = rows[step]
    rows[row.before].after = row.after
    rows[row.after].before = row.before
    row.machine = NONE


@inner_inline_kernel
def changeover(shop: Shop, before: int, number: int) -> int:
    """Return the time of the changeover from one step, or head, to another, or NEVER."""
    return shop.changeovers[shop.steps[before].change_from, shop.steps[number].change_to]


@inner_inline_kernel
def load_times(shop: Shop, rows: Records, leader: int) -> tuple[int, int]:
    """Return the setup and the time of a load, which are the longest of its members'. A lone step is a load too."""
    setup = 0
    time = 0
    member = leader
    while rows[member].leader == leader:
        setup = max(setup, rows[member].setup)
        time = max(time, rows[member].time)
        member = rows[member].after
    return 0 if shop.steps[rows[leader].before].family == shop.steps[leader].needs else setup, time


@inner_kernel
def measure(shop: Shop, rows: Records, measures: Ints) -> None:
    """Write the timetable's tardiness, weight of late orders, makespan and sum of completions into `measures`."""
    tardiness = 0
    late_orders = 0
    makespan = 0
    completion = 0
    for index in range(len(shop.orders)):
        order = shop.orders[index]
        complete = rows[order.last].end + shop.steps[order.last].lead
        tardiness += order.weight * max(0, complete - order.due)
        late_orders += order.weight * (complete > order.due)
        makespan = max(makespan, complete)
        completion += complete
    measures[TARDINESS] = tardiness
    measures[LATE_ORDERS] = late_orders
    measures[MAKESPAN] = makespan
    measures[COMPLETION] = completion


@inner_kernel
def place_of(rows: Records, number: int) -> int:
    """Return the place on its machine, from 1, of the step's load."""
    place = 0
    while rows[number].before != NONE:
        place += 1
        number = rows[rows[number].leader].before
    return place


@inner_inline_kernel
def is_forbidden(shop: Shop, rows: Records, number: int) -> bool:
    """Return whether the step's machine may never change over to it from the step before."""
    return rows[number].leader == number and changeover(shop, rows[number].before, number) == NEVER


@inner_kernel
def places_missed(shop: Shop, rows: Records) -> int:
    """Return by how many places the pinned steps miss theirs, in all."""
    missed = 0
    for index in range(len(shop.pinned)):
        number = shop.pinned[index]
        missed += abs(place_of(rows, number) - shop.steps[number].place)
    return missed
