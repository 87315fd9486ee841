"""Some casts that start one after another, as a shop of their own in which all other work stays where it is."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.ticks import Ints
from flowbatch.melt.plant import shop as columns
from flowbatch.melt.plant.score import moved_in
from flowbatch.melt.plant.shop import CAST, END, FIRST, MACHINE, NONE, PREPARED, START, Shop, ends_in, steps_in


class Window(NamedTuple):
    shop: Shop
    heats: Ints  # their numbers in the whole
    taken: list[Ints]  # each machine's closed hours, and its other casts' work


def by_start(shop: Shop, table: Ints) -> Ints:
    return np.argsort(table[shop.casts[:, FIRST], 0, START], kind="stable")


def alone(shop: Shop, closed: list[Ints], casts: Ints) -> Window:
    """As if there were no other casts."""
    casts = np.sort(casts)
    heats = np.flatnonzero(np.isin(shop.heats[:, CAST], casts))
    own = shop.casts[casts]
    sizes = own[:, END] - own[:, FIRST]
    numbers = np.full(len(shop.casts) + 1, NONE)
    own[:, FIRST] = np.cumsum(sizes) - sizes
    own[:, END] = np.cumsum(sizes)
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
    part.machines[:, PREPARED] = numbers[shop.machines[:, PREPARED]]
    return Window(part, heats, closed)


def window(shop: Shop, closed: list[Ints], table: Ints, first: int, end: int) -> Window:
    """Of the casts from the `first` to start, up to the `end`."""
    order = by_start(shop, table)
    ends = ends_in(shop, table)
    part, heats, taken = alone(shop, closed, order[first:end])
    if len(heats) == len(table):
        return Window(part, heats, taken)
    for cast in shop.casts[order[:first]].tolist():
        edge = part.machines[table[cast[FIRST], 0, MACHINE]]
        edge[[columns.FREE, PREPARED]] = ends[cast[END] - 1, 0], NONE
        edge[[columns.BEFORE_GRADE, columns.BEFORE_REMOVAL]] = cast[columns.GRADE_OUT], cast[columns.REMOVAL]
    for cast in shop.casts[order[end:][::-1]].tolist():
        caster, start = table[cast[FIRST], 0, [MACHINE, START]]
        part.machines[caster, columns.AFTER_START :] = start, cast[columns.SETUP], cast[columns.GRADE_IN]
    others = steps_in(shop)
    others[heats] = False
    finish = int(ends[others[:, 0], 0].max())
    others[:, 0] = False
    machines = table[others, MACHINE]
    spans = np.column_stack((table[others, START], ends[others]))
    taken = [np.concatenate((own, spans[machines == machine])) for machine, own in enumerate(closed)]
    elsewhere = len(moved_in(shop, table)) - len(moved_in(part, table[heats]))
    return Window(part._replace(least_finish=finish, most_moves=max(0, shop.most_moves - elsewhere)), heats, taken)
