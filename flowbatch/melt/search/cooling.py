"""One run of simulated annealing over a window, with geometric cooling and an adaptive penalty.

The temperature falls stage by stage. After each, the penalty on broken rules rises if too few timetables were feasible,
and otherwise falls, which keeps the search near the edge of what is feasible.
"""

from collections.abc import Generator
from typing import Literal

import numpy as np

from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.search.annealing import RandomState, random_below
from flowbatch.core.search.parameters import WORK_PER_PIECE
from flowbatch.core.ticks import Ints
from flowbatch.melt.construction.spans import spans_of
from flowbatch.melt.plant.shop import EARLY_RATE, HOLD, LATE_RATE, STEP_COUNT, WAIT, Shop, step_waits, used_steps
from flowbatch.melt.search.anneal import BEST, Chain, Weights, anneal
from flowbatch.melt.search.parameters import COOLING
from flowbatch.melt.search.timing import new_workspace
from flowbatch.melt.search.window import Window

# What a run is for:
# - "value" improves a feasible timetable.
# - "tidy" looks for less waiting at the same value.
# - "anew" forgets its start, so that it returns another timetable even if that is worse.
# - "any" starts from a rough guess, and ends with the first feasible timetable.
Aim = Literal["value", "tidy", "anew", "any"]


def work_per_move(shop: Shop) -> int:
    """Return the nominal nanoseconds that one iteration of the annealing takes."""
    return COOLING.work_per_move + COOLING.work_per_step * int(shop.heats[:, STEP_COUNT].sum())


def typical_rate(shop: Shop) -> float:
    """Return what one tick typically adds to the objective."""
    if shop.finish_rate:
        return float(shop.finish_rate)
    rates = shop.heats[:, [LATE_RATE, EARLY_RATE]].max(axis=1)
    if rates.any():
        return float(rates[rates > 0].mean())
    return float(shop.wait_rate or 1)


def cool(
    window: Window, table: Ints, rng: RandomState, first_temperature: float, work: int, aim: Aim, pull: float = 0
) -> Generator[int, None, Ints | None]:
    """Anneal a window's timetable from hot to cold, in about `work` nominal nanoseconds.

    Yields the work of each stage, and returns the best feasible timetable, if it met one. `pull` is a further cost on
    each tick of each heat's cast's end, as a share of the typical rate.
    """
    shop = window.shop
    rate = typical_rate(shop)
    chain = Chain(np.array([table] * (BEST + 1)), np.full(4, np.inf), rng)
    workspace = new_workspace(shop, spans_of(window.taken))
    flat = chain.tables.reshape(BEST + 1, -1)
    wait_weight = 0 if shop.wait_rate else COOLING.wait_weight
    weights = Weights(
        wait=wait_weight * rate,
        pull=pull * rate,
        tie_break=wait_weight * rate * COOLING.end_share,
        move=COOLING.move_weight * shop.typical_step * rate,
        penalty=COOLING.most_penalty * rate,
    )
    if aim in ("value", "tidy"):
        # With its waits as holds, the candidate gives back the very timetable. The needless holds are then dropped.
        waits = _waits_after(shop, table)
        chain.tables[:, :, 1:, HOLD] = waits
        chain.tables[:, :, 1:, WAIT] = waits
        anneal(shop, workspace, chain, flat, weights, 0.0, table[:, :, HOLD].size, True)
    else:
        chain.tables[:, :, :, HOLD] = 0

    stages = max(COOLING.stages, work // WORK_PER_PIECE)
    steps = work // stages // work_per_move(shop) + 1
    first_penalties = np.geomspace(*COOLING.first_penalties, COOLING.first_penalty_choices)
    penalty = first_penalties[_draw(rng, COOLING.first_penalty_choices)]
    scale = shop.typical_step * rate * (wait_weight if aim == "tidy" else 1)
    falling = np.geomspace(first_temperature, COOLING.last_temperature, stages - 1)
    for stage, temperature in enumerate(scale * np.append(falling, COOLING.quench_temperature)):
        if aim == "anew" and stage == 1:
            chain.best[:] = np.inf
        weights = weights._replace(penalty=penalty * rate)
        feasible = anneal(shop, workspace, chain, flat, weights, temperature, steps, False)
        too_few_feasible = feasible < COOLING.feasible_share * steps
        penalty *= COOLING.penalty_factor if too_few_feasible else 1 / COOLING.penalty_factor
        penalty = min(max(penalty, COOLING.least_penalty), COOLING.most_penalty)
        yield work // stages + COOLING.stage_work
        if aim == "any" and np.isfinite(chain.best[0]):
            break
    return chain.tables[BEST] if np.isfinite(chain.best[0]) else None


def _waits_after(shop: Shop, table: Ints) -> Ints:
    """Return how long each heat waits after each of its steps, from step 1 on."""
    return np.where(used_steps(shop)[:, 1:], step_waits(shop, table)[:, :-1], 0)


@lean_kernel
def _draw(rng: RandomState, count: int) -> int:
    """Draw a number in 0..count-1 from Python, which cannot call the inner kernel `random_below` itself."""
    return random_below(rng, count)
