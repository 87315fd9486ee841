"""Start times, heat by heat and around the stops.

The AOD's rows are, for each lot: setup, heats, removal. The caster's are: changeover, setup, heats, removal.
"""

import numpy as np

from flowbatch.core.jit.kernels import kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.heats import Heats, cast_one_by_one, cast_unbroken
from flowbatch.steel.timing.line import GRADE, HEATS, P1, P2, R1, R2, RELEASE, U1, U2, UNBROKEN, WAIT_LIMIT
from flowbatch.steel.timing.stops import AOD, CASTER, NOT_EVER, Stops, earliest_fit, latest_fit
from flowbatch.steel.timing.stops import next_stop as next_stop


@lean_kernel
def place(
    lots: Ints,
    lot: int,
    change: int,
    stops: Stops,
    free: tuple[int, int],
    buffer: int,
    began: Ints,
    aod: Ints,
    caster: Ints,
) -> tuple[int, int]:
    """Fill in one lot's rows as early as they can go, and return when the machines are free again.

    `began` opens with the last `buffer` casting starts, and gets this lot's after them.
    """
    count = lots[lot, HEATS]
    heats = Heats(count, lots[lot, P1], lots[lot, P2], lots[lot, WAIT_LIMIT], buffer)
    aod[0] = earliest_fit(stops, AOD, max(free[0], lots[lot, RELEASE]), lots[lot, U1])
    caster[0] = earliest_fit(stops, CASTER, free[1], change)
    caster[1] = earliest_fit(stops, CASTER, caster[0] + change, lots[lot, U2])
    ready = aod[0] + lots[lot, U1], caster[1] + lots[lot, U2]
    if lots[lot, UNBROKEN]:
        left, cast = cast_unbroken(heats, stops, ready, NOT_EVER, aod[1:], began)
    else:
        left, cast = cast_one_by_one(heats, stops, ready, aod[1:], began)
    for heat in range(count):
        caster[2 + heat] = began[buffer + heat]
    aod[1 + count] = earliest_fit(stops, AOD, left, lots[lot, R1])
    caster[2 + count] = earliest_fit(stops, CASTER, cast, lots[lot, R2])
    return aod[1 + count] + lots[lot, R1], caster[2 + count] + lots[lot, R2]


@kernel
def earliest_starts(
    lots: Ints, order: Ints, changeover: Ints, stops: Stops, buffer: int, heats: int, first_grade: int, state: Ints
) -> tuple[Ints, Ints]:
    aod = np.full(heats + 2 * len(order), 0)
    caster = np.full(heats + 3 * len(order), 0)
    began = np.full(heats + buffer, 0)
    for place_ in range(buffer):
        began[place_] = state[2 + place_]
    free = (state[AOD], state[CASTER])
    grade = first_grade
    done = 0
    for position, lot in enumerate(order):
        change = changeover[grade, lots[lot, GRADE]]
        rows = aod[done + 2 * position :], caster[done + 3 * position :]
        free = place(lots, lot, change, stops, free, buffer, began[done:], rows[0], rows[1])
        grade = lots[lot, GRADE]
        done = done + lots[lot, HEATS]
    return aod, caster


@kernel
def latest_starts(stops: Stops, length: Ints, needed_by: Ints, held_until: Ints, removal: np.ndarray) -> Ints:
    """The AOD's rows as late as they can go. A removal still follows as soon as the lot's last heat has left."""
    start = np.full(len(length), 0)
    end = needed_by[-1]
    for row in range(len(length) - 1, -1, -1):
        end = start[row] = latest_fit(stops, AOD, min(end, needed_by[row]), length[row])
    for row in range(len(length)):
        if removal[row]:
            left = max(start[row - 1] + length[row - 1], held_until[row - 1])
            start[row] = earliest_fit(stops, AOD, left, length[row])
    return start


@kernel
def ladle_places(arrive: Ints, leave: Ints, buffer: int) -> Ints:
    """For each waiting heat, the lowest buffer place that is free."""
    free_at = np.full(buffer, 0)
    places = np.full(len(arrive), 0)
    for heat in range(len(arrive)):
        while places[heat] < buffer - 1 and free_at[places[heat]] > arrive[heat]:
            places[heat] += 1
        free_at[places[heat]] = leave[heat]
    return places
