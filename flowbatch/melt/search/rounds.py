"""Runs the search in rounds, on islands side by side, and keeps the best plan and lower bound so far.

Priority rules give a start. The islands then anneal independently, and the first also works out the bounds. A last
round reduces the waiting of the best plan, where that only breaks ties.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.search.annealing import steps_within
from flowbatch.core.search.parameters import WORK_PER_SECOND
from flowbatch.core.search.threads import island_count, side_by_side
from flowbatch.core.ticks import Ints
from flowbatch.melt.bounds import casters
from flowbatch.melt.bounds.lagrangian import lagrangian_bounds
from flowbatch.melt.bounds.simple import estimate
from flowbatch.melt.construction.builder import Builder
from flowbatch.melt.construction.starts import cannot_wait
from flowbatch.melt.plant.encoding import Encoding
from flowbatch.melt.plant.score import Solution, scored
from flowbatch.melt.plant.shop import CAST, EARLY_RATE, FIRST, MACHINE, NONE, START, new_timetable, step_ends
from flowbatch.melt.search.cooling import typical_rate
from flowbatch.melt.search.island import Island
from flowbatch.melt.search.parameters import ROUNDS, SWEEPS
from flowbatch.melt.search.sweeper import Sweeper
from flowbatch.melt.search.window import casts_by_start


class Search:
    """A `Search` improves a feasible timetable within a budget. Its results are `best`, `bound` and `island_values`."""

    def __init__(self, encoding: Encoding, table: Ints, budget: Budget) -> None:
        self._encoding = encoding
        self._shop = encoding.shop
        self._budget = budget
        self._builder = Builder(encoding.shop)
        self.best = scored(encoding.shop, table)
        self._estimates = estimate(encoding.shop)
        self.bound = self._estimates.bound
        self.island_values: list[int] = []  # of those that improved the start, before they saw each other's plans

    def run(self, seed: int) -> None:
        """Run all the rounds, or as many as the budget allows. A proof ends all but the last."""
        self._try_priority_rules()
        start = self.best
        heats = len(self._shop.heats)
        work = steps_within(self._budget.time_limit * ROUNDS.share, WORK_PER_SECOND)
        work = min(work, max(ROUNDS.least_work, ROUNDS.most_work_per_cube * heats**3))
        first_work = int(work * ROUNDS.first_share) if heats <= SWEEPS.window_heats else 0
        bound_work = int(work * ROUNDS.bound_share)
        tidy_work = 0 if self._shop.wait_rate else int(work * ROUNDS.tidy_share)
        main_work = work - first_work - tidy_work
        randoms = np.random.default_rng(seed % 2**64).spawn(island_count())
        islands = [Island(Sweeper(self._builder, self._estimates, self.best, random), random) for random in randoms]

        if first_work:
            self._run_round([island.search(first_work) for island in islands])
        others = [island.search(main_work) for island in islands[1:]]
        self._run_round([self._bound_then_search(islands[0], bound_work, main_work), *others])
        scores = [island.sweeper.best.score for island in islands]
        self.island_values = [score.value for score in scores if score < start.score]
        self._close_widest_gap()
        for island in islands:
            island.sweeper.best = self.best
        if tidy_work:
            self._run_round([island.tidy(tidy_work) for island in islands], until_proved=False)

    def _try_priority_rules(self) -> None:
        """Insert the casts by urgency, by ideal start and longest first, and keep the best timetable.

        The first rule is the likeliest, and is tried even if the time is up.
        """
        shop = self._shop
        ideal = self._estimates.ideal
        for keys in (self._estimates.urgency, ideal, -shop.length.max(axis=1)):
            order = np.lexsort((keys, ~cannot_wait(shop)))
            table, stuck = self._builder.build(order, new_timetable(shop), ideal)
            if not len(stuck):
                self._keep_if_better(scored(shop, table))
            if self._budget.spent() or self.best.score.value <= self.bound:
                return

    def _close_widest_gap(self) -> None:
        """Insert the casts after the widest gap between two starts anew, and keep the result if it is better.

        A sweep that is cut short leaves its gain as such a gap.
        """
        shop = self._shop
        preferred = self.best.table.copy()
        if len(shop.heats) > SWEEPS.window_heats and len(shop.casts) > 1:
            order = casts_by_start(shop, preferred)
            gaps = np.diff(preferred[shop.casts[order, FIRST], 0, START])
            later = order[gaps.argmax() + 1 :]
            preferred[np.isin(shop.heats[:, CAST], later), :, MACHINE] = NONE
            table, stuck = self._builder.build(order, preferred, self._estimates.ideal)
            if not len(stuck):
                self._keep_if_better(scored(shop, table))

    def _bound_then_search(self, island: Island, bound_work: int, work: int) -> Iterator[Solution]:
        """Spend up to `bound_work` on the bounds, and the rest of `work` on the island's search."""
        shop = self._shop
        casters_work = (casters.WORK_PER_SUBSET << len(shop.casts)) * len(self._encoding.problem.plant.casters)
        affordable = len(shop.casts) <= casters.MOST_CASTS and casters_work <= bound_work
        if affordable and not shop.heats[:, EARLY_RATE].any():
            self.bound = max(self.bound, casters.casters_bound(shop, self._estimates.earliest, self.best.score.value))
            bound_work -= casters_work
            work -= casters_work
            yield island.sweeper.best
        finish = int(step_ends(shop, self.best.table)[:, 0].max())
        spent = 0
        for bound, whole_work in lagrangian_bounds(shop, self._builder.closed, finish, typical_rate(shop), bound_work):
            self.bound = max(self.bound, bound)
            spent = whole_work
            yield island.sweeper.best
        yield from island.search(work - spent)

    def _run_round(self, tasks: Sequence[Iterator[Solution]], until_proved: bool = True) -> None:
        """Run the tasks side by side, reporting progress, until they end, the budget is spent or the plan is proved."""
        steps = side_by_side(tasks)
        while True:
            score = self.best.score
            self._budget.report(self._encoding.value(score.value), self._encoding.value(min(self.bound, score.value)))
            proved = score.value <= self.bound and not score.excess
            if self._budget.spent() or (until_proved and proved):
                return
            plans = next(steps, None)
            if plans is None:
                return
            self._keep_if_better(min(plans, key=lambda plan: plan.score))

    def _keep_if_better(self, found: Solution) -> None:
        if found.score < self.best.score:
            self.best = found
