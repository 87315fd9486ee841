"""Anneals a plan window by window, from its start to its finish, so that what one gains is handed on to the next."""

from collections.abc import Generator

import numpy as np

from flowbatch.core.search.annealing import dice_from
from flowbatch.core.search.parameters import PIECE
from flowbatch.core.ticks import Ints
from flowbatch.melt.bounds.simple import Outlook
from flowbatch.melt.construction.builder import Builder
from flowbatch.melt.plant.score import Found, scored
from flowbatch.melt.plant.shop import CAST, DUE, EARLY, END, FIRST, LATE, MACHINE, NONE, ends_in
from flowbatch.melt.search.cooling import Aim, cool, usual_rate
from flowbatch.melt.search.parameters import SWEEPS
from flowbatch.melt.search.window import Window, by_start, window


class Sweeper:
    def __init__(self, builder: Builder, outlook: Outlook, best: Found, random: np.random.Generator) -> None:
        self.shop = builder.shop
        self.best = best
        self.worked = 0
        self._closed = builder.closed
        self._outlook = outlook
        self._random = random
        self._dice = dice_from(random)

    def sweep(
        self, plan: Found, heat: float, work: int, aim: Aim, pulling: bool = False
    ) -> Generator[Found, None, Found]:
        """Yields the best plan so far after each piece of work, and returns its own last."""
        shop = self.shop
        first = 0
        settled = 0
        end = self.worked + work
        while True:
            order = by_start(shop, plan.table)[first:]
            heats = np.cumsum(shop.casts[order, END] - shop.casts[order, FIRST])
            count = max(2, int(np.searchsorted(heats, SWEEPS.window_heats, side="right")))
            stride = int(self._random.integers(max(1, count // 3), count // 2 + 1))
            last = count >= len(order)
            share = (end - self.worked) * (1 if last else heats[stride - 1] / heats[-1])
            around = (
                SWEEPS.run_work if last and not first else SWEEPS.window_work + SWEEPS.work_a_heat * len(shop.heats)
            )
            part = window(shop, self._closed, plan.table, first, first + count)
            start = plan.table[part.heats]
            pull = self._pull(plan.table, order[count:]) if pulling and not last else 0
            if pulling and first:
                start = self._closed_up(part, start, np.sort(order[:count]), settled)
            run = cool(part, start, self._dice, heat, max(0, int(share) - around), aim, pull)
            if (table := (yield from self._paced(run, around))) is not None:
                plan = self._with(plan, part, table)
            if last:
                return plan
            first = first + stride
            settled = count - stride

    def _pull(self, table: Ints, casts: Ints) -> float:
        """What it is worth to these later casts that a heat before them makes room sooner."""
        shop = self.shop
        heats = np.isin(shop.heats[:, CAST], casts)
        late = ends_in(shop, table)[heats, 0] > shop.heats[heats, DUE]
        slope = np.where(late, shop.heats[heats, LATE], -shop.heats[heats, EARLY]).sum() / usual_rate(shop)
        least = 0 if shop.wait_rate else SWEEPS.least_pull
        return float(np.clip(slope * SWEEPS.pull_share / SWEEPS.window_heats, least, SWEEPS.most_pull))

    def _closed_up(self, part: Window, table: Ints, casts: Ints, settled: int) -> Ints:
        """The casts that are new to the window, fitted in again behind the `settled` ones, which may have left room."""
        order = by_start(part.shop, table)
        wishes = table.copy()
        new = order[settled:][np.argsort(self._outlook.urgency[casts[order[settled:]]], kind="stable")]
        wishes[np.isin(part.shop.heats[:, CAST], new), :, MACHINE] = NONE
        turns = np.concatenate((order[:settled], new))
        earliest = self._outlook.ideal[casts]
        built, stuck = Builder(part.shop, part.taken).build(turns, wishes, earliest)
        if len(stuck):
            return table
        return min(table, built, key=lambda own: scored(part.shop, own).score._replace(waiting=0))

    def _with(self, plan: Found, part: Window, table: Ints) -> Found:
        """A window counts its moves on its own, so the whole may turn out to have too many."""
        whole = plan.table.copy()
        whole[part.heats] = table
        found = scored(self.shop, whole)
        if found.score <= self.best.score:
            self.best = found
        return found if found.score.excess <= plan.score.excess else plan

    def _paced(self, run: Generator[int, None, Ints | None], work: int) -> Generator[Found, None, Ints | None]:
        while True:
            pieces = self.worked // PIECE
            self.worked = self.worked + work
            if self.worked // PIECE > pieces:
                yield self.best
            try:
                work = next(run)
            except StopIteration as end:
                return end.value
