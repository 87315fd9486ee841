"""The order of the search's rounds, and the best plan and bound so far."""

from collections.abc import Iterator, Sequence

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.search.annealing import steps_within
from flowbatch.core.search.parameters import SECOND
from flowbatch.core.search.threads import island_count, side_by_side
from flowbatch.core.ticks import Ints
from flowbatch.melt.bounds import casters
from flowbatch.melt.bounds.lagrangian import price_bounds
from flowbatch.melt.bounds.simple import outlook
from flowbatch.melt.construction.builder import Builder
from flowbatch.melt.plant.framing import Frame
from flowbatch.melt.plant.score import Found, scored
from flowbatch.melt.plant.shop import CAST, EARLY, FIRST, MACHINE, NONE, START, ends_in, new_timetable
from flowbatch.melt.search.cooling import usual_rate
from flowbatch.melt.search.island import Island
from flowbatch.melt.search.parameters import ROUNDS, SWEEPS
from flowbatch.melt.search.sweeper import Sweeper
from flowbatch.melt.search.window import by_start


class Search:
    def __init__(self, frame: Frame, table: Ints, budget: Budget) -> None:
        self._frame = frame
        self._shop = frame.shop
        self._budget = budget
        self._builder = Builder(frame.shop)
        self.best = scored(frame.shop, table)
        self._outlook = outlook(frame.shop)
        self.bound = self._outlook.bound
        self.runs: list[int] = []  # the lanes' values, before they saw each other's plans

    def run(self, seed: int) -> None:
        self._try_rules()
        start = self.best
        work = steps_within(self._budget.time_limit * ROUNDS.share, SECOND)
        work = min(work, max(ROUNDS.least_work, ROUNDS.most_work_a_cube * len(self._shop.heats) ** 3))
        first = int(work * ROUNDS.first_share) if len(self._shop.heats) <= SWEEPS.window_heats else 0
        bounding = int(work * ROUNDS.bound_share)
        tidying = 0 if self._shop.wait_rate else int(work * ROUNDS.tidy_share)
        randoms = np.random.default_rng(seed % 2**64).spawn(island_count())
        islands = [Island(Sweeper(self._builder, self._outlook, self.best, random), random) for random in randoms]
        if first:
            self._follow([island.search(first) for island in islands])
        rest = work - first - tidying
        tasks = [island.search(rest) for island in islands[1:]]
        self._follow([self._bound_then_search(islands[0], bounding, rest), *tasks])
        self.runs = [island.sweeper.best.score.value for island in islands if island.sweeper.best.score < start.score]
        self._close_up()
        for island in islands:
            island.sweeper.best = self.best
        if tidying:
            self._follow([island.tidy(tidying) for island in islands], until_proved=False)

    def _try_rules(self) -> None:
        """Starts for the annealing. The likeliest is tried even if the time is up."""
        shop = self._shop
        ideal = self._outlook.ideal
        for keys in (self._outlook.urgency, ideal, -shop.length.max(axis=1)):
            table, stuck = self._builder.build(np.argsort(keys, kind="stable"), new_timetable(shop), ideal)
            if not len(stuck):
                self._take(scored(shop, table))
            if self._budget.spent() or self.best.score.value <= self.bound:
                return

    def _close_up(self) -> None:
        """A sweep that is cut short leaves its gain as a gap. The casts after the widest are fitted in anew."""
        shop = self._shop
        wishes = self.best.table.copy()
        if len(shop.heats) > SWEEPS.window_heats and len(shop.casts) > 1:
            order = by_start(shop, wishes)
            later = order[np.diff(wishes[shop.casts[order, FIRST], 0, START]).argmax() + 1 :]
            wishes[np.isin(shop.heats[:, CAST], later), :, MACHINE] = NONE
            table, stuck = self._builder.build(order, wishes, self._outlook.ideal)
            if not len(stuck):
                self._take(scored(shop, table))

    def _bound_then_search(self, island: Island, bounding: int, work: int) -> Iterator[Found]:
        shop = self._shop
        spent = 0
        sharing = (casters.WORK_A_SUBSET << len(shop.casts)) * len(self._frame.problem.plant.casters)
        if len(shop.casts) <= casters.MOST_CASTS and not shop.heats[:, EARLY].any() and sharing <= bounding:
            self.bound = max(self.bound, casters.casters_bound(shop, self._outlook.earliest, self.best.score.value))
            bounding = bounding - sharing
            work = work - sharing
            yield island.sweeper.best
        finish = int(ends_in(shop, self.best.table)[:, 0].max())
        for bound, spent in price_bounds(shop, self._builder.closed, finish, usual_rate(shop), bounding):  # noqa: B007
            self.bound = max(self.bound, bound)
            yield island.sweeper.best
        yield from island.search(work - spent)

    def _follow(self, tasks: Sequence[Iterator[Found]], until_proved: bool = True) -> None:
        steps = side_by_side(tasks)
        while True:
            score = self.best.score
            self._budget.report(self._frame.value(score.value), self._frame.value(min(self.bound, score.value)))
            if self._budget.spent() or (until_proved and score.value <= self.bound and not score.excess):
                return
            if (plans := next(steps, None)) is None:
                return
            self._take(min(plans, key=lambda plan: plan.score))

    def _take(self, found: Found) -> None:
        if found.score < self.best.score:
            self.best = found
