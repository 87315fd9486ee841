"""The search for the least late of the plans that meet another goal as well as a given plan does."""

from dataclasses import replace

from flowbatch.core.budget import Budget
from flowbatch.core.objective.ties import LEAST_LATENESS
from flowbatch.core.plan import Decisions
from flowbatch.melt.construction.repair import exactly_as_decided, repaired
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.shop import step_ends
from flowbatch.melt.search.rounds import Search

_OTHER_COSTS = 0.999  # of their true size: of two plans that cost the same, the less late one then costs less


def least_late_like(problem: Problem, start: Decisions, budget: Budget, seed: int) -> Decisions:
    """Return the least late timetable found that ends no later than `start`, or under the cost, costs no more."""
    if problem.objective == "cost":
        leaning = problem.but(wait_cost=problem.wait_cost * _OTHER_COSTS, early_cost=problem.early_cost * _OTHER_COSTS)
    else:
        leaning = problem.but(objective=LEAST_LATENESS)
    encoding, table = exactly_as_decided(leaning, start) or repaired(leaning, start)
    if problem.objective == "makespan":
        finish = int(step_ends(encoding.shop, table)[:, 0].max())
        encoding = replace(encoding, shop=encoding.shop._replace(horizon=finish))
    search = Search(encoding, table, budget)
    search.run(seed)
    return encoding.decisions(search.best.table)
