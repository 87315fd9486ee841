import itertools

import numpy as np

from flowbatch import steel
from flowbatch.steel.gilmore_gomory import best_tour
from flowbatch.steel.paper import analyse
from flowbatch.steel.search.retour import retour
from flowbatch.steel.timing.line import line_of
from flowbatch.steel.timing.matrices import matrices_of
from tests.steel.reference import brute_force, random_problem, simulate


def test_gilmore_gomory_finds_the_cheapest_tour():
    random = np.random.default_rng(0)
    for trial in range(300):
        heads, tails = random.integers(-8, 20, (2, 1 + trial % 6))
        order, cost = best_tour(heads, tails)
        costs = (
            sum(max(0, tail - head) for tail, head in zip([0, *tails[list(p)]], [*heads[list(p)], 0], strict=True))
            for p in itertools.permutations(range(len(heads)))
        )
        assert (sorted(order), cost) == (list(range(len(heads))), min(costs))


def test_the_papers_bounds_enclose_the_optimum_and_its_own_order():
    for seed in range(150):
        problem = random_problem(seed, 1 + seed % 5, long=True)
        plan, (best,) = steel.solve(problem.but(method="paper")), brute_force(problem)
        assert plan.paper["z_tsp"] <= best <= plan.value <= plan.paper["upper_bound"]
        assert plan.value - best <= plan.paper["error_bound"] * best + 1e-9
        assert plan.paper["error_bound"] <= problem.buffer / (problem.buffer + 1)
        assert (plan.status == "optimal") <= (plan.value == best)


def test_a_lot_has_no_error_exactly_from_its_steady_size_on():
    for seed in range(100):
        line = line_of(random_problem(seed, 6, long=True))
        paper = analyse(line)
        assert np.array_equal(paper.error == 0, (paper.steady_size > 0) & (line.lots[:, 0] >= paper.steady_size))
        assert np.array_equal(paper.error, matrices_of(line).slack)


def test_steady_lots_make_the_papers_order_optimal():
    for seed in range(30):
        problem = random_problem(seed, 9)
        lots = tuple(lot.but(heats=40, aod_time=lot.aod_time + 0.5) for lot in problem.lots)
        plan = steel.solve(problem.but(lots=tuple(lot.but(heats=60) for lot in lots), method="paper"))
        assert (plan.status, plan.value) == ("optimal", plan.paper["z_tsp"])


def test_the_published_upper_bound_can_be_too_low():
    """Theorem V.3 adds only the errors of lots with p1 > p2, so here it claims that the optimum is at most z_TSP."""
    lot = steel.Lot(name="A", heats=3, aod_time=4, caster_time=5, aod_removal=20)
    plan = steel.solve(steel.Problem(lots=[lot], method="paper"))
    assert (plan.paper["z_tsp"], plan.value, plan.paper["upper_bound"]) == (24, 32, 32)


def test_short_lots_get_no_figures_from_the_paper():
    lots = [steel.Lot(name=str(heats), heats=heats, aod_time=4, caster_time=5) for heats in (2, 5)]
    assert not steel.solve(steel.Problem(lots=lots, method="paper")).paper


def test_a_new_tour_is_never_worse():
    random = np.random.default_rng(0)
    for seed in range(60):
        problem = random_problem(seed, 12, long=True)
        order = random.permutation(12)
        assert simulate(problem, retour(matrices_of(line_of(problem)), order, 0, random)) <= simulate(problem, order)
