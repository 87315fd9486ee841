"""One run of the annealing over a window, from hot to cold."""

from collections.abc import Generator
from typing import Literal

import numpy as np

from flowbatch.core.search.annealing import Dice, below
from flowbatch.core.search.parameters import PIECE
from flowbatch.core.ticks import Ints
from flowbatch.melt.construction.spans import spans_of
from flowbatch.melt.plant.shop import EARLY, HOLD, LATE, STEPS, WAIT, Shop, waits_in
from flowbatch.melt.search.anneal import BEST, Prices, Walk, anneal
from flowbatch.melt.search.parameters import COOLING
from flowbatch.melt.search.timing import new_bench
from flowbatch.melt.search.window import Window

# "tidy" looks for less waiting at the same value, and "anew" forgets its start. "any" starts from a rough sketch, and
# ends with the first timetable that keeps the rules.
Aim = Literal["value", "tidy", "anew", "any"]
_FINES = 8  # that a run may start with


def work_a_move(shop: Shop) -> int:
    return COOLING.work_a_move + COOLING.work_a_step * int(shop.heats[:, STEPS].sum())


def usual_rate(shop: Shop) -> float:
    """What a tick costs."""
    rates = shop.heats[:, [LATE, EARLY]].max(axis=1)
    return float(shop.finish_rate or (rates[rates > 0].mean() if rates.any() else shop.wait_rate or 1))


def cool(
    window: Window, table: Ints, dice: Dice, heat: float, work: int, aim: Aim, pull: float = 0
) -> Generator[int, None, Ints | None]:
    """Yields the work of each stage, and returns the best timetable that keeps the rules, if it met one."""
    shop = window.shop
    rate = usual_rate(window.shop)
    walk = Walk(np.array([table] * (BEST + 1)), np.full(4, np.inf), dice)
    bench = new_bench(shop, spans_of(window.taken))
    flat = walk.tables.reshape(BEST + 1, -1)
    wait = 0 if shop.wait_rate else COOLING.wait_price
    prices = Prices(
        wait * rate,
        pull * rate,
        wait * rate * COOLING.press,
        COOLING.move_price * shop.usual * rate,
        COOLING.fines[1] * rate,
    )
    if aim in ("value", "tidy"):
        walk.tables[:, :, 1:, HOLD] = walk.tables[:, :, 1:, WAIT] = _waits_after(shop, table)
        anneal(shop, bench, walk, flat, prices, 0.0, table[:, :, HOLD].size, True)
    else:
        walk.tables[:, :, :, HOLD] = 0
    stages = max(COOLING.stages, work // PIECE)
    fine = np.geomspace(*COOLING.first_fines, _FINES)[below(dice, _FINES)]
    steps = work // stages // work_a_move(shop) + 1
    scale = shop.usual * rate * (wait if aim == "tidy" else 1)
    heats = np.append(np.geomspace(heat, COOLING.last_heat, stages - 1), COOLING.quench_heat)
    for stage, temperature in enumerate(scale * heats):
        if aim == "anew" and stage == 1:
            walk.best[:] = np.inf
        sound = anneal(shop, bench, walk, flat, prices._replace(fine=fine * rate), temperature, steps, False)
        fine *= COOLING.fine_change if sound < COOLING.sound_share * steps else 1 / COOLING.fine_change
        fine = min(max(fine, COOLING.fines[0]), COOLING.fines[1])
        yield work // stages + COOLING.stage_work
        if aim == "any" and np.isfinite(walk.best[0]):
            break
    return walk.tables[BEST] if np.isfinite(walk.best[0]) else None


def _waits_after(shop: Shop, table: Ints) -> Ints:
    """From step 1 on."""
    return np.where(np.arange(1, table.shape[1]) < shop.heats[:, STEPS, None], waits_in(shop, table)[:, :-1], 0)
