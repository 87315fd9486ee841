"""Lower bounds from each order alone, and from the work that only one set of machines can do.

The machines of a set are pooled, and work may be split among them at will. A step has a head, before which it cannot
begin, and a tail, which has to pass between its end and its order's completion.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, closed_until
from flowbatch.core.ticks import Floats, Ints
from flowbatch.jobshop.bounds.earliest import time_alone
from flowbatch.jobshop.timing.shop import COMPLETION, LATE_ORDERS, MAKESPAN, NONE, TARDINESS, Shop
from flowbatch.jobshop.timing.timetable import Timetable

_CUTS = 8  # heads, tails or due times at which a set's steps are divided
_MOST_SETS = 40  # the most loaded
_FLOAT_ERROR = 1e-10  # as a share of a sum


class _Pool(NamedTuple):
    """A `_Pool` is a set of machines with the steps that no other can take, and the open time of them all."""

    size: int
    steps: Ints
    times: Floats  # between which the open time grows evenly
    open_time: Floats  # up to each of them

    def done_by(self, start: float, work: Floats | float) -> Floats:
        """Return the first time by which that much work can be done from `start` on."""
        needed = np.interp(start, self.times, self.open_time) + work
        needed = needed * (1 - _FLOAT_ERROR)
        after = np.searchsorted(self.open_time, needed).clip(1, len(self.times) - 1)
        rate = (self.open_time[after] - self.open_time[after - 1]) / (self.times[after] - self.times[after - 1])
        spare = (self.open_time[after] - needed).clip(0)
        return np.where(needed > 0, self.times[after] - spare / rate.clip(1), 0)


def sure_setups(shop: Shop) -> Ints:
    """Return each option's setup if no other step or head can spare it, and else 0."""
    sharing = np.bincount(shop.steps["needs"][:-1], minlength=len(shop.steps) * 2)
    leaving = np.bincount(shop.steps["family"][:-1], minlength=len(sharing))
    needs = shop.steps["needs"][shop.options["step"]]
    return np.where(np.maximum(sharing, leaving)[needs] > 1, 0, shop.options["setup"])


class Relaxation:
    """A `Relaxation` holds the steps' heads, tails and least work, and gives the bounds that follow from them.

    The machines' hours are known up to `horizon`, and no bound counts on any later time.
    """

    def __init__(self, shop: Shop, horizon: int) -> None:
        self._shop = shop
        steps = shop.real_steps
        setups = sure_setups(shop)
        table = Timetable.empty(shop)
        time_alone(shop, table, shop.machines["ready"].copy(), setups)
        self._heads = table.rows["begin"][: len(steps)]
        self._finish = table.rows["end"][shop.orders["last"]] + steps["lead"][shop.orders["last"]]
        self._tails, self._last_tails = tails_of(shop, setups)
        capacity = shop.machines["capacity"][shop.options["machine"]]
        filled = np.where(capacity > 0, steps["size"][shop.options["step"]] / capacity.clip(1), 1)
        self._work = shop.least(shop.options["time"] * filled + setups)
        self._shared_setups = shop.least(shop.options["setup"] - setups)
        self._pools = list(self._most_loaded(horizon))

    def bound(self, measure: int) -> int:
        """Return a lower bound on one of a plan's measures."""
        orders = self._shop.orders
        if measure == COMPLETION:
            return int(self._finish.sum())
        if measure == MAKESPAN:
            return max([int(self._finish.max()), *(_rounded_up(self._makespan(pool)) for pool in self._pools)])
        lateness = np.maximum(0, self._finish - orders["due"])
        costs = {TARDINESS: lateness, LATE_ORDERS: lateness > 0}[measure] * orders["weight"]
        excess = self._more_tardiness if measure == TARDINESS else self._more_late_orders
        return int(costs.sum()) + max([0, *(_rounded_up(more) for pool in self._pools for more in excess(pool))])

    def _most_loaded(self, horizon: int) -> Iterator[_Pool]:
        """Yield the pool of all machines, and those of the steps' sets of machines with the most work a machine."""
        shop = self._shop
        count = len(shop.machines) - 1
        can_take = np.zeros((shop.step_count, count + 1), dtype=bool)
        can_take[shop.options["step"], shop.options["machine"]] = True
        on_machines = np.flatnonzero(~can_take[:, -1])
        if not len(on_machines):
            return
        packed = np.packbits(can_take[on_machines], axis=1)
        sets, first, which = np.unique(packed, axis=0, return_index=True, return_inverse=True)
        members = can_take[on_machines[first]]
        loads = np.bincount(which, self._work[on_machines]) / members.sum(axis=1)
        chosen = [members.any(axis=0), *members[np.argsort(-loads, kind="stable")[:_MOST_SETS]]]
        closed = [self._closed(machine, horizon) for machine in range(count)]
        for machines in chosen:
            is_within = np.count_nonzero(sets & ~np.packbits(machines), axis=1) == 0
            gaps = np.concatenate([closed[machine] for machine in np.flatnonzero(machines)])
            times, at = np.unique(np.append(gaps.ravel(), [0, horizon + 1]), return_inverse=True)
            changes = np.bincount(at[:-2], np.tile([-1, 1], len(gaps)), len(times))
            rates = (machines.sum() + changes.cumsum())[:-1]
            open_time = np.append(0, np.cumsum(rates * np.diff(times)))
            yield _Pool(int(machines.sum()), on_machines[is_within[which]], times.astype(float), open_time)

    def _closed(self, machine: int, horizon: int) -> Ints:
        """Return the spans up to the horizon in which a machine is closed, or busy with earlier work."""
        ready = min(horizon, self._shop.machines["ready"][machine])
        return np.vstack(([0, ready], closed_until(self._shop.hours, machine, horizon).clip(ready, horizon)))

    def _work_of(self, steps: Ints) -> float:
        """Return the least work of some steps, with one setup for each family that no machine can be set up for."""
        all_steps = self._shop.steps
        least = np.full(len(all_steps) * 2, FOREVER)
        np.minimum.at(least, all_steps["needs"][steps], self._shared_setups[steps])
        sets_up = np.ones(len(all_steps), dtype=bool)  # other steps and the heads do, and so does work under way
        sets_up[steps] = all_steps["family"][steps] != all_steps["needs"][steps]
        least[all_steps["family"][sets_up]] = 0
        return float(self._work[steps].sum() + least[least < FOREVER].sum())

    def _makespan(self, pool: _Pool) -> float:
        """Return the latest time by which the steps beyond some head and tail can be done, with that tail."""
        heads = self._heads[pool.steps]
        tails = self._last_tails[pool.steps]
        work = self._work[pool.steps]
        best = float(pool.done_by(heads.min(), self._work_of(pool.steps)) + tails.min())
        by_tail = np.argsort(-tails, kind="stable")
        for head in _cuts(heads):
            chosen = by_tail[heads[by_tail] >= head]
            ends = np.maximum(head, pool.done_by(head, work[chosen].cumsum()))
            best = max(best, (ends + tails[chosen]).max())
        if not self._shop.has_ovens:  # each machine in use has a first and a last step of its own
            used = np.arange(1, min(pool.size, len(heads)) + 1)
            idle = np.sort(heads)[: len(used)].cumsum(dtype=float) + np.sort(tails)[: len(used)].cumsum(dtype=float)
            best = max(best, ((idle + work.sum()) / used).min())
        return best

    def _orders_in(self, pool: _Pool) -> tuple[Ints, Floats, Ints, Ints]:
        """Return the orders that have a due time and work in the pool, with that work, its head and its deadline."""
        orders = self._shop.orders
        of_step = self._shop.steps["order"][pool.steps]
        work = np.bincount(of_step, self._work[pool.steps], len(orders)).astype(np.float64)
        heads = np.full(len(orders), FOREVER)
        tails = np.full(len(orders), FOREVER)
        np.minimum.at(heads, of_step, self._heads[pool.steps])
        np.minimum.at(tails, of_step, self._tails[pool.steps])
        chosen = np.flatnonzero((work > 0) & (orders["due"] < FOREVER) & (orders["weight"] > 0))
        return chosen, work[chosen], heads[chosen], orders["due"][chosen] - tails[chosen]

    def _more_tardiness(self, pool: _Pool) -> Iterator[float]:
        """Yield what the orders up to each of some deadlines must cost beyond their own tardiness.

        Tardiness is at least lateness. An order's work ends no sooner than its mean busy time, and Smith's rule gives
        the least weighted sum of those. It ends later still by half the time that all the machines take for it.
        """
        orders, work, heads, deadlines = self._orders_in(pool)
        weights = self._shop.orders["weight"][orders].astype(float)
        alone = np.maximum(0, self._finish[orders] - self._shop.orders["due"][orders])
        by_ratio = np.argsort(work / weights, kind="stable")
        # The integral of time over the pool's open time, at the ends of its stretches
        moments = np.append(0, np.cumsum(np.diff(pool.open_time) * (pool.times[1:] + pool.times[:-1]) / 2))

        def moment_up_to(open_time: Floats) -> Floats:
            reached = pool.done_by(0, open_time)
            stretch = (np.searchsorted(pool.open_time, open_time) - 1).clip(0, len(moments) - 2)
            return moments[stretch] + (open_time - pool.open_time[stretch]) * (pool.times[stretch] + reached) / 2

        for deadline in _cuts(-deadlines):
            chosen = by_ratio[deadlines[by_ratio] <= -deadline]
            done = np.interp(heads[chosen].min(), pool.times, pool.open_time) + np.append(0, work[chosen].cumsum())
            at_moments = moment_up_to(done)
            ends = np.diff(at_moments) / work[chosen] + work[chosen] / (2 * pool.size)
            error = 10 * _FLOAT_ERROR * (at_moments[1:] / work[chosen] + np.abs(deadlines[chosen]))
            yield float(weights[chosen] @ (ends - error - deadlines[chosen] - alone[chosen]))

    def _more_late_orders(self, pool: _Pool) -> Iterator[float]:
        """Yield the least weight of orders that must give way, for the others to meet each of some deadlines."""
        orders, work, heads, deadlines = self._orders_in(pool)
        could_be_on_time = np.flatnonzero(self._finish[orders] <= self._shop.orders["due"][orders])
        weights = self._shop.orders["weight"][orders]
        by_ratio = could_be_on_time[np.argsort((weights / work)[could_be_on_time], kind="stable")]
        for deadline in _cuts(-deadlines[by_ratio], 4 * _CUTS):
            chosen = by_ratio[deadlines[by_ratio] <= -deadline]
            if -deadline <= pool.times[-1]:
                opened, closed = np.interp([heads[chosen].min(), -deadline], pool.times, pool.open_time)
                too_much = work[chosen].sum() * (1 - _FLOAT_ERROR) - (closed * (1 + _FLOAT_ERROR) - opened)
                yield float(
                    np.interp(too_much, np.append(0, work[chosen].cumsum()), np.append(0, weights[chosen].cumsum()))
                )


def tails_of(shop: Shop, setups: Ints) -> tuple[Ints, Ints]:
    """Return the least time from each step's end to its order's completion, and to that of its last assembly."""
    steps = shop.real_steps
    options = shop.options
    # Of a step in batches, only the last has to follow the end of the step before.
    is_batched = steps["last_batch"] > steps["first_batch"]
    before_last = np.where(is_batched, shop.batches["share"][steps["last_batch"] - 1], 0)[options["step"]]
    in_batches = is_batched[options["step"]] & (shop.machines["capacity"][options["machine"]] == 0)
    last_batch = options["time"] - np.rint(options["time"] * before_last).astype(np.int64)
    least = shop.least(np.where(in_batches, last_batch, options["time"] * options["runs"] + setups)).tolist()
    own = steps["lead"].tolist()
    last = steps["lead"].tolist()
    for number, (following, completes) in reversed(list(enumerate(steps[["next", "completes"]].tolist()))):
        if following != NONE:
            last[number] += least[following] + last[following]
        if completes == NONE:
            own[number] += least[following] + own[following]
    return np.array(own), np.array(last)


def _cuts(values: Ints, most: int = _CUTS) -> Ints:
    """Return the least of the values, and a few others that are evenly spread among them."""
    distinct = np.unique(values)
    return distinct[:: -(-len(distinct) // most) or 1]


def _rounded_up(bound: float) -> int:
    """Return the least whole number that a bound allows, minding the error of floats."""
    return int(np.ceil(bound - abs(bound) * _FLOAT_ERROR - 1e-6))
