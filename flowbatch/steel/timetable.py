"""Start times, heat by heat and around downtime.

The AOD's rows are, for each lot: setup, heats, removal. The caster's are: changeover, setup, heats, removal.
"""

import numpy as np

from flowbatch.core.kernels import kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.steel.line import AOD, CASTER, GRADE, HEATS, P1, P2, R1, R2, RELEASE, U1, U2, UNBROKEN


@lean_kernel
def next_stop(stops: Ints, machine: int, time: int) -> int:
    """The number of the machine's first stop that ends after `time`."""
    low, high = 0, stops.shape[1]
    while low < high:
        middle = (low + high) // 2
        if stops[machine, middle, 1] > time:
            high = middle
        else:
            low = middle + 1
    return low


@lean_kernel
def earliest_fit(stops: Ints, machine: int, start: int, length: int) -> int:
    stop = next_stop(stops, machine, start)
    while length > 0 and stop < stops.shape[1] and stops[machine, stop, 0] < start + length:
        start = stops[machine, stop, 1]
        stop += 1
    return start


@lean_kernel
def place(
    lots: Ints,
    lot: int,
    change: int,
    stops: Ints,
    free: tuple[int, int],
    buffer: int,
    began: Ints,
    aod: Ints,
    caster: Ints,
) -> tuple[int, int]:
    """Fill in one lot's rows as early as they can go, and return when the machines are free again.

    `began` opens with the last `buffer` casting starts, and gets this lot's after them.
    """
    heats, p1, p2 = lots[lot, HEATS], lots[lot, P1], lots[lot, P2]
    aod[0] = earliest_fit(stops, AOD, max(free[0], lots[lot, RELEASE]), lots[lot, U1])
    caster[0] = earliest_fit(stops, CASTER, free[1], change)
    caster[1] = earliest_fit(stops, CASTER, caster[0] + change, lots[lot, U2])
    opening, gap, left, cast = caster[1] + lots[lot, U2], 1, 0, 0
    while gap > 0:
        if lots[lot, UNBROKEN]:
            opening = earliest_fit(stops, CASTER, opening, heats * p2)
        left, cast, gap = aod[0] + lots[lot, U1], opening, 0
        for heat in range(heats):
            aod[1 + heat] = earliest_fit(stops, AOD, left, p1)
            done = aod[1 + heat] + p1
            if lots[lot, UNBROKEN]:
                # No earlier opening could avoid this gap, so trying again that much later finds the earliest.
                gap = max(gap, done - cast)
            else:
                cast = earliest_fit(stops, CASTER, max(done, cast), p2)
            caster[2 + heat] = began[buffer + heat] = cast
            left, cast = max(done, began[heat]), cast + p2
        opening += gap
    aod[1 + heats] = earliest_fit(stops, AOD, left, lots[lot, R1])
    caster[2 + heats] = earliest_fit(stops, CASTER, cast, lots[lot, R2])
    return aod[1 + heats] + lots[lot, R1], caster[2 + heats] + lots[lot, R2]


@kernel
def earliest_starts(
    lots: Ints, order: Ints, changeover: Ints, stops: Ints, buffer: int, heats: int
) -> tuple[Ints, Ints]:
    aod, caster = np.full(heats + 2 * len(order), 0), np.full(heats + 3 * len(order), 0)
    began = np.full(heats + buffer, 0)
    free, grade, done = (0, 0), 0, 0
    for position, lot in enumerate(order):
        change = changeover[grade, lots[lot, GRADE]]
        rows = aod[done + 2 * position :], caster[done + 3 * position :]
        free = place(lots, lot, change, stops, free, buffer, began[done:], rows[0], rows[1])
        grade, done = lots[lot, GRADE], done + lots[lot, HEATS]
    return aod, caster


@kernel
def latest_starts(stops: Ints, length: Ints, needed_by: Ints, held_until: Ints, removal: np.ndarray) -> Ints:
    """The AOD's rows as late as they can go. A removal still follows as soon as the lot's last heat has left."""
    start, end = np.full(len(length), 0), needed_by[-1]
    for row in range(len(length) - 1, -1, -1):
        end = min(end, needed_by[row])
        stop = min(next_stop(stops, AOD, end), stops.shape[1] - 1)
        while length[row] > 0 and stop >= 0 and stops[AOD, stop, 1] > end - length[row]:
            end = min(end, stops[AOD, stop, 0])
            stop -= 1
        end = start[row] = end - length[row]
    for row in range(len(length)):
        if removal[row]:
            left = max(start[row - 1] + length[row - 1], held_until[row - 1])
            start[row] = earliest_fit(stops, AOD, left, length[row])
    return start


@kernel
def ladle_places(arrive: Ints, leave: Ints, buffer: int) -> Ints:
    """For each waiting heat, the lowest buffer place that is free."""
    free_at, places = np.full(buffer, 0), np.full(len(arrive), 0)
    for heat in range(len(arrive)):
        while places[heat] < buffer - 1 and free_at[places[heat]] > arrive[heat]:
            places[heat] += 1
        free_at[places[heat]] = leave[heat]
    return places
