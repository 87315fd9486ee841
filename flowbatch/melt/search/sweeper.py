"""Rolling-horizon annealing: a plan is improved in overlapping windows, from its start to its finish.

Only the casts in the window may change, and all other work stays where it is. What one window gains is handed on to the
next. A small plan is a single window.
"""

from collections.abc import Generator

import numpy as np

from flowbatch.core.search.annealing import random_state_from
from flowbatch.core.search.parameters import WORK_PER_PIECE
from flowbatch.core.ticks import Ints
from flowbatch.melt.bounds.simple import Estimates
from flowbatch.melt.construction.builder import Builder
from flowbatch.melt.plant.score import Solution, scored
from flowbatch.melt.plant.shop import CAST, DUE, EARLY_RATE, END, FIRST, LATE_RATE, MACHINE, NONE, step_ends
from flowbatch.melt.search.cooling import Aim, cool, typical_rate
from flowbatch.melt.search.parameters import SWEEPS
from flowbatch.melt.search.window import Window, casts_by_start, window


class Sweeper:
    """A `Sweeper` makes one island's sweeps, and keeps its `best` plan and the nominal nanoseconds it has `worked`."""

    def __init__(self, builder: Builder, estimates: Estimates, best: Solution, random: np.random.Generator) -> None:
        self.shop = builder.shop
        self.best = best
        self.worked = 0
        self._closed = builder.closed
        self._estimates = estimates
        self._random = random
        self._rng = random_state_from(random)

    def sweep(
        self, plan: Solution, temperature: float, work: int, aim: Aim, pulling: bool = False
    ) -> Generator[Solution, None, Solution]:
        """Anneal each window of `plan` in turn, each from this temperature, in about `work` in all.

        Yields the best plan so far after each piece of work, and returns the plan that this sweep ends with. With
        `pulling`, each window is also rewarded for ending early, and the next one closes up behind it.
        """
        shop = self.shop
        first = 0  # the window's first cast, counted in order of start
        overlap = 0  # how many of its casts were in the window before
        end = self.worked + work
        while True:
            order = casts_by_start(shop, plan.table)[first:]
            heats = np.cumsum(shop.casts[order, END] - shop.casts[order, FIRST])
            count = max(2, int(np.searchsorted(heats, SWEEPS.window_heats, side="right")))
            stride = int(self._random.integers(max(1, count // 3), count // 2 + 1))
            is_last = count >= len(order)
            share = (end - self.worked) * (1 if is_last else heats[stride - 1] / heats[-1])
            if is_last and not first:
                overhead = SWEEPS.run_work
            else:
                overhead = SWEEPS.window_work + SWEEPS.work_per_heat * len(shop.heats)
            part = window(shop, self._closed, plan.table, first, first + count)
            start = plan.table[part.heats]
            pull = self._pull(plan.table, order[count:]) if pulling and not is_last else 0
            if pulling and first:
                start = self._closed_up(part, start, np.sort(order[:count]), overlap)
            run = cool(part, start, self._rng, temperature, max(0, int(share) - overhead), aim, pull)
            table = yield from self._counting_work(run, overhead)
            if table is not None:
                plan = self._merged(plan, part, table)
            if is_last:
                return plan
            first += stride
            overlap = count - stride

    def _pull(self, table: Ints, casts: Ints) -> float:
        """Return what it is worth to these later casts that a heat before them makes room a tick sooner."""
        shop = self.shop
        heats = np.isin(shop.heats[:, CAST], casts)
        late = step_ends(shop, table)[heats, 0] > shop.heats[heats, DUE]
        rates = np.where(late, shop.heats[heats, LATE_RATE], -shop.heats[heats, EARLY_RATE])
        slope = rates.sum() / typical_rate(shop)
        least = 0 if shop.wait_rate else SWEEPS.least_pull
        return float(np.clip(slope * SWEEPS.pull_share / SWEEPS.window_heats, least, SWEEPS.most_pull))

    def _closed_up(self, part: Window, table: Ints, casts: Ints, overlap: int) -> Ints:
        """Return the window's timetable with its new casts inserted anew, the most urgent first, if that is better.

        Its first `overlap` casts have been annealed, and may have left room. `casts` has the numbers that the window's
        casts have in the whole shop.
        """
        order = casts_by_start(part.shop, table)
        new = order[overlap:]
        new = new[np.argsort(self._estimates.urgency[casts[new]], kind="stable")]
        preferred = table.copy()
        preferred[np.isin(part.shop.heats[:, CAST], new), :, MACHINE] = NONE
        cast_order = np.concatenate((order[:overlap], new))
        earliest = self._estimates.ideal[casts]
        built, stuck = Builder(part.shop, part.taken).build(cast_order, preferred, earliest)
        if len(stuck):
            return table
        return min(table, built, key=lambda own: scored(part.shop, own).score._replace(waiting=0))

    def _merged(self, plan: Solution, part: Window, table: Ints) -> Solution:
        """Return the plan with the window's new timetable in it, and keep that as `best` if it is no worse.

        A window counts its moves on its own, so the whole may turn out to have too many. The plan then stays as it was.
        """
        whole = plan.table.copy()
        whole[part.heats] = table
        found = scored(self.shop, whole)
        if found.score <= self.best.score:
            self.best = found
        return found if found.score.excess <= plan.score.excess else plan

    def _counting_work(
        self, run: Generator[int, None, Ints | None], overhead: int
    ) -> Generator[Solution, None, Ints | None]:
        """Drive a run to its end and return its timetable, yielding `best` whenever a piece of work is complete."""
        work = overhead
        while True:
            pieces = self.worked // WORK_PER_PIECE
            self.worked += work
            if self.worked // WORK_PER_PIECE > pieces:
                yield self.best
            try:
                work = next(run)
            except StopIteration as end:
                return end.value
