import itertools
import random
import threading

import numpy as np
import pytest

from flowbatch.core.bounds.paths import RelaxedMachine, earliest_with_pins, path_bounds
from flowbatch.core.budget import Budget
from flowbatch.core.search import forecast, threads
from flowbatch.core.search.annealing import new_random_state
from flowbatch.core.search.island import Solution
from flowbatch.core.search.parameters import POPULATION, ROUNDS, WORK_PER_SECOND
from flowbatch.core.search.rounds import IslandSearch
from flowbatch.core.sequence.moves import FREE, MoveDistribution, apply_exchange, draw_exchange

MOVES = MoveDistribution(longest_block=16, single_share=0.2, swap_share=0.3, longest_swap=4, far_share=0.3)


def some_moves(count, first=0, seed=0):
    shapes, state = MOVES.shapes(count - first, np.random.default_rng(seed)), new_random_state(seed)
    return [draw_exchange(state, shapes, turn, first, count) for turn in range(len(shapes))]


@pytest.mark.parametrize("count", [2, 3, 5, 40])
def test_moves_stay_in_range_and_reach_every_single_jump(count):
    moves = {move for seed in range(8) for move in some_moves(count + 1, first=1, seed=seed)}
    assert all(1 <= a < b <= c < d <= count + 1 for a, b, c, d in moves)
    assert moves >= {(a, a + 1, a + 1, d) for a in range(1, count) for d in range(a + 2, min(a + 6, count + 2))}


def test_an_exchange_flows_around_held_items():
    order, pinned = np.arange(8), np.array([FREE, FREE, FREE, 3, FREE, FREE, FREE, FREE])
    for move, expected in (((1, 2, 2, 6), [0, 2, 4, 3, 5, 1, 6, 7]), ((0, 2, 5, 6), [5, 2, 4, 3, 0, 1, 6, 7])):
        trial = order.copy()
        apply_exchange(order, pinned, move, trial)
        assert trial.tolist() == expected


def test_the_forecast_is_exact_on_one_machine():
    draw_, count = np.random.default_rng(1).integers, 9
    time, due, weight = draw_(1, 9, count), draw_(0, 40, count), draw_(0, 4, count)
    ends, outlook = np.append(0, np.cumsum(time)), np.zeros((count + 1, forecast.COLUMNS), dtype=np.int64)
    outlook[:-1, forecast.LATE], outlook[:-1, forecast.WEIGHT] = ends[1:] - due, weight
    outlook[:-1, forecast.SPARE] = ends[:-1]
    forecast.update_late_weights(outlook, 0)

    def cost(order):
        return weight[order] @ np.maximum(0, np.cumsum(time[order]) - due[order])

    for move in set(some_moves(count)):
        (a, b, c, d), trial = ends[list(move)].tolist(), np.arange(count)
        apply_exchange(np.arange(count), np.full(count, FREE), move, trial)
        delays = a - c, (d - c) - (b - a), d - b, 0
        left_out = cost(trial) - cost(np.arange(count)) - forecast.least_tardiness_rise(outlook, move, delays)
        assert left_out >= 0
        assert forecast.fits_within(outlook, move, delays, float(left_out))[0]
        assert not forecast.fits_within(outlook, move, delays, left_out - 0.5)[0]


def test_islands_give_the_same_steps_on_one_thread_or_many(monkeypatch):
    def island(number):
        return ((number, threading.get_ident()) for _ in range(number))

    def steps(workers):
        monkeypatch.setenv("FLOWBATCH_WORKERS", str(workers))
        own = threads._SearchThreads()
        monkeypatch.setattr(threads, "_search_threads", lambda: own)
        found = list(threads.side_by_side([island(3), island(1), island(2)]))
        return [[number for number, _ in step] for step in found], len({thread for _, thread in found[0]})

    assert steps(1) == ([[3, 1, 2], [3, 2], [3]], 1)
    assert steps(2) == ([[3, 1, 2], [3, 2], [3]], 2)


@pytest.mark.parametrize(("items", "seconds"), [(10, 0), (10, 5), (60, 0.3), (60, 600), (20_000, 5), (60, np.inf)])
def test_the_rounds_use_all_their_work_and_the_last_has_most_of_it(items, seconds):
    works = list(ROUNDS.works(items, seconds))
    assert sum(works) == ROUNDS.total(seconds)
    assert works[-1] >= sum(works[:-1])


@pytest.mark.parametrize("scale", [1, 997])
def test_the_path_bound_never_passes_the_optimum_and_mostly_meets_it(scale):
    """At the larger scale, a slot holds many ticks."""
    bounds = optima = 0
    for seed in range(25):
        r, count = random.Random(seed), 2 + seed % 5
        load, release, due = (np.array([scale * r.randint(0, top) for _ in range(count)]) for top in (9, 6, 20))
        weight, pinned = np.array([r.randint(0, 4) for _ in range(count)]), np.full(count, FREE)
        if seed % 3 == 0:
            pinned[r.randrange(count)] = 0
        costs = []
        for order in itertools.permutations(range(count)):
            if np.all((pinned == FREE) | (pinned == order)):
                ends = itertools.accumulate(order, lambda at, item: max(at, release[item]) + load[item], initial=0)  # noqa: B023
                costs.append(
                    sum(weight[i] * max(0, end - due[i]) for i, end in zip(order, list(ends)[1:], strict=True))
                )
        earliest = earliest_with_pins(load.astype(float), (release + load).astype(float), pinned)
        machine = RelaxedMachine(load.astype(float), earliest, lambda ends: weight * np.maximum(0, ends - due))  # noqa: B023
        bound = max(path_bounds(machine, WORK_PER_SECOND // 50))
        assert bound <= min(costs), seed
        bounds, optima = bounds + bound, optima + min(costs)
    assert bounds >= 0.85 * optima


def test_the_price_of_a_move_is_of_one_type_so_that_a_walk_is_compiled_once():
    temperatures = (1, POPULATION.final_temperature, POPULATION.final_temperature / 2)
    assert {type(POPULATION.penalty_per_move(temperature)) for temperature in temperatures} == {float}


class Treadmill:
    """A search that gets nowhere, on a clock that only work moves. It is its own annealer, on every island."""

    limited, slowness = False, 1

    def __init__(self, slower):
        self.slower, self.seconds, self.bound_works = slower, 0.0, []
        self._walked = threading.Lock()

    def best(self):
        return Solution((1,), np.arange(60))

    def annealer(self, random):
        return self

    def anneal(self, temperature, work):
        with self._walked:
            self.seconds += self.slower * work / WORK_PER_SECOND / threads.island_count()
        return self.best()

    def tighten_bound(self, round_, work, last):
        self.seconds += self.slower * work / WORK_PER_SECOND
        self.bound_works.append(work)

    def start_from(self, *_):
        return False

    keep_if_better = is_over = start_from


@pytest.mark.parametrize(("slower", "least_share"), [(1, 1), (1.5, 0.3), (2, 0.25), (4, 0.1)])
def test_a_slow_machine_leaves_the_bound_work_that_it_can_finish(slower, least_share, monkeypatch):
    search = Treadmill(slower)
    monkeypatch.setattr(Budget, "elapsed", property(lambda _: search.seconds))
    IslandSearch(search, [search.best()], Budget(5), np.random.default_rng(0)).run()
    in_full = int(list(ROUNDS.works(60, 5))[-1] * ROUNDS.bound_share)
    assert search.seconds <= 5
    assert least_share * in_full <= search.bound_works[-1] <= in_full
