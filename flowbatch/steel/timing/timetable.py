"""Computes the start of every operation, heat by heat and around the stops.

An array of starts has a row for each operation. For each lot in turn, the AOD's rows are its setup, its heats and its
removal. The caster's are its changeover, its setup, its heats and its removal.
"""

import numpy as np

from flowbatch.core.jit.kernels import kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.heats import Heats, cast_one_by_one, cast_unbroken
from flowbatch.steel.timing.line import GRADE, HEATS, P1, P2, R1, R2, RELEASE, U1, U2, UNBROKEN, WAIT_LIMIT
from flowbatch.steel.timing.stops import AOD, CASTER, NOT_EVER, Stops, earliest_fit, latest_fit


@lean_kernel
def place_lot(
    lots: Ints,
    lot: int,
    changeover_time: int,
    stops: Stops,
    free: tuple[int, int],
    buffer: int,
    cast_starts: Ints,
    aod: Ints,
    caster: Ints,
) -> tuple[int, int]:
    """Write one lot's earliest starts into `aod` and `caster`, and return when the two machines are free again.

    `free` is when they were free before, and `changeover_time` comes before the lot's setup on the caster.
    `cast_starts` opens with the last `buffer` casting starts of earlier lots, and gets this lot's after them.
    """
    count = lots[lot, HEATS]
    heats = Heats(count, lots[lot, P1], lots[lot, P2], lots[lot, WAIT_LIMIT], buffer)
    aod[0] = earliest_fit(stops, AOD, max(free[0], lots[lot, RELEASE]), lots[lot, U1])
    caster[0] = earliest_fit(stops, CASTER, free[1], changeover_time)
    caster[1] = earliest_fit(stops, CASTER, caster[0] + changeover_time, lots[lot, U2])
    ready = aod[0] + lots[lot, U1], caster[1] + lots[lot, U2]
    if lots[lot, UNBROKEN]:
        aod_free, caster_free = cast_unbroken(heats, stops, ready, NOT_EVER, aod[1:], cast_starts)
    else:
        aod_free, caster_free = cast_one_by_one(heats, stops, ready, aod[1:], cast_starts)
    for heat in range(count):
        caster[2 + heat] = cast_starts[buffer + heat]
    aod[1 + count] = earliest_fit(stops, AOD, aod_free, lots[lot, R1])
    caster[2 + count] = earliest_fit(stops, CASTER, caster_free, lots[lot, R2])
    return aod[1 + count] + lots[lot, R1], caster[2 + count] + lots[lot, R2]


@kernel
def earliest_starts(
    lots: Ints, order: Ints, changeover: Ints, stops: Stops, buffer: int, heats: int, first_grade: int, state: Ints
) -> tuple[Ints, Ints]:
    """Return the earliest starts of the AOD's rows and of the caster's, for the lots in `order`.

    `heats` is their total number of heats. `first_grade` and `state` describe the line before the first lot.
    """
    aod = np.full(heats + 2 * len(order), 0)
    caster = np.full(heats + 3 * len(order), 0)
    cast_starts = np.full(heats + buffer, 0)
    for place in range(buffer):
        cast_starts[place] = state[2 + place]
    free = (state[AOD], state[CASTER])
    grade = first_grade
    heats_done = 0
    for position, lot in enumerate(order):
        changeover_time = changeover[grade, lots[lot, GRADE]]
        rows = aod[heats_done + 2 * position :], caster[heats_done + 3 * position :]
        free = place_lot(lots, lot, changeover_time, stops, free, buffer, cast_starts[heats_done:], rows[0], rows[1])
        grade = lots[lot, GRADE]
        heats_done = heats_done + lots[lot, HEATS]
    return aod, caster


@kernel
def latest_starts(stops: Stops, length: Ints, needed_by: Ints, held_until: Ints, removal: np.ndarray) -> Ints:
    """Return the starts of the AOD's rows, each as late as it can be without delaying a cast.

    The arrays give for each row its `length`, the time that it is `needed_by`, until when its heat is held on the AOD
    for want of a place, and whether it is a `removal`. A removal still follows as soon as the lot's last heat has left.
    """
    start = np.full(len(length), 0)
    end = needed_by[-1]
    for row in range(len(length) - 1, -1, -1):
        start[row] = latest_fit(stops, AOD, min(end, needed_by[row]), length[row])
        end = start[row]
    for row in range(len(length)):
        if removal[row]:
            aod_free = max(start[row - 1] + length[row - 1], held_until[row - 1])
            start[row] = earliest_fit(stops, AOD, aod_free, length[row])
    return start


@kernel
def ladle_places(arrive: Ints, leave: Ints, buffer: int) -> Ints:
    """Give each waiting heat the lowest buffer place that is free when it arrives, and return the places."""
    free_at = np.full(buffer, 0)
    places = np.full(len(arrive), 0)
    for heat in range(len(arrive)):
        while places[heat] < buffer - 1 and free_at[places[heat]] > arrive[heat]:
            places[heat] += 1
        free_at[places[heat]] = leave[heat]
    return places
