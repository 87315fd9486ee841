"""Cuts some casts out of a shop, as a smaller shop of their own in which all other work stays where it is."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.ticks import Ints
from flowbatch.melt.plant import shop as columns
from flowbatch.melt.plant.score import moved_casts
from flowbatch.melt.plant.shop import CAST, END, FIRST, MACHINE, NONE, PREPARED_FOR, START, Shop, step_ends, used_steps


class Window(NamedTuple):
    """A `Window` is the shop of some casts only, with their heats and casts numbered anew."""

    shop: Shop
    heats: Ints  # their numbers in the whole
    taken: list[Ints]  # each machine's closed hours, and its other casts' work


def casts_by_start(shop: Shop, table: Ints) -> Ints:
    """Return the casts' numbers in order of start."""
    return np.argsort(table[shop.casts[:, FIRST], 0, START], kind="stable")


def alone(shop: Shop, closed: list[Ints], casts: Ints) -> Window:
    """Return a window of these casts, as if there were no others."""
    casts = np.sort(casts)
    heats = np.flatnonzero(np.isin(shop.heats[:, CAST], casts))
    own = shop.casts[casts]
    sizes = own[:, END] - own[:, FIRST]
    own[:, FIRST] = np.cumsum(sizes) - sizes
    own[:, END] = np.cumsum(sizes)
    numbers = np.full(len(shop.casts) + 1, NONE)  # each cast's new one; the spare entry maps NONE to NONE
    numbers[casts] = range(len(casts))
    part = shop._replace(
        heats=shop.heats[heats],
        casts=own,
        machines=shop.machines.copy(),
        time=shop.time[heats],
        options=shop.options[heats],
        length=shop.length[casts],
    )
    part.heats[:, CAST] = numbers[part.heats[:, CAST]]
    part.machines[:, PREPARED_FOR] = numbers[shop.machines[:, PREPARED_FOR]]
    return Window(part, heats, closed)


def window(shop: Shop, closed: list[Ints], table: Ints, first: int, end: int) -> Window:
    """Return a window of the casts from position `first` up to `end`, in order of start.

    The casts before and after it become each caster's opening state and deadline, and their other steps block the
    machines.
    """
    order = casts_by_start(shop, table)
    ends = step_ends(shop, table)
    part, heats, taken = alone(shop, closed, order[first:end])
    if len(heats) == len(table):
        return Window(part, heats, taken)
    for cast in shop.casts[order[:first]].tolist():
        state = part.machines[table[cast[FIRST], 0, MACHINE]]
        state[columns.FREE_AT] = ends[cast[END] - 1, 0]
        state[columns.BEFORE_GRADE] = cast[columns.GRADE_OUT]
        state[columns.BEFORE_REMOVAL] = cast[columns.REMOVAL]
        state[PREPARED_FOR] = NONE
    for cast in shop.casts[order[end:][::-1]].tolist():
        caster, start = table[cast[FIRST], 0, [MACHINE, START]]
        state = part.machines[caster]
        state[columns.AFTER_START] = start
        state[columns.AFTER_SETUP] = cast[columns.SETUP]
        state[columns.AFTER_GRADE] = cast[columns.GRADE_IN]
    others = used_steps(shop)
    others[heats] = False
    finish = int(ends[others[:, 0], 0].max())
    others[:, 0] = False
    machines = table[others, MACHINE]
    spans = np.column_stack((table[others, START], ends[others]))
    taken = [np.concatenate((own, spans[machines == machine])) for machine, own in enumerate(closed)]
    moves_elsewhere = len(moved_casts(shop, table)) - len(moved_casts(part, table[heats]))
    moves_left = max(0, shop.most_moves - moves_elsewhere)
    return Window(part._replace(least_finish=finish, most_moves=moves_left), heats, taken)
