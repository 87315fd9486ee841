"""Runs the search: priority rules first, and then the stronger methods."""

from flowbatch.core.budget import Budget
from flowbatch.jobshop.bounds.capacity import Relaxation
from flowbatch.jobshop.search.dispatch import dispatched
from flowbatch.jobshop.search.rules import Rules
from flowbatch.jobshop.timing.encoding import Encoding
from flowbatch.jobshop.timing.timetable import Solution, Timetable


class Search:
    """A `Search` keeps the best solution and the lower bound while the methods take their turns."""

    def __init__(self, encoding: Encoding, budget: Budget, hint: Solution | None) -> None:
        shop = encoding.shop
        table = Timetable.empty(shop)
        starts = [hint._replace(score=table.lay_out(shop, hint))] if hint else []
        starts += [dispatched(shop, table, rule)[0] for rule in Rules(shop).first_rules()]
        self.best = min(starts, key=lambda solution: solution.score)
        self.bound = Relaxation(shop, int(table.finish(shop).max())).bound(shop.goals[0])
        self.island_values: list[int] = []
        budget.report(encoding.value(self.best.score[1]), encoding.value(self.bound))

    def run(self, seed: int) -> None:
        """Improve the best solution until it is proved best or the budget is spent."""
