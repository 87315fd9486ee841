"""A bound for any sequence in which whole batches buy machine time, so it sees a job wait for the rest of its batch.

Any plan is a path of batches through the station's time, which takes each job once and no machine time twice. The
cheapest path may skip and repeat jobs, and overbook the machines. What it pays, plus all the jobs' rewards, less the
price of all the time, is a bound.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.bounds.batch_sweeps import Demand, Finishes, Offer, add_demand, extend
from flowbatch.assembly.bounds.cheapest_batch import Goods, Path, Tariff, tree_for
from flowbatch.assembly.bounds.lagrangian import Auction
from flowbatch.assembly.shop import TARDINESS, Jobs
from flowbatch.core.bounds.ascent import Ascent, Floats
from flowbatch.core.bounds.one_machine import rounded_up
from flowbatch.core.calendar.hours import end_at_each
from flowbatch.core.search.parameters import PIECE
from flowbatch.core.ticks import Ints

# A value for which no reason is given was chosen by trial.
_ASCENT = Ascent(0.2, 0.007, most_steps=3_000, fewest_steps=100, momentum=0.85, own_share=0.3)
_OPENING_SHARE, _TUNING_SHARE = 0.1, 0.4  # of the work. The rest finds the cheapest path.
_OPENING_STEPS = 100  # of the jobs' own auction, whose prices the tuning starts from
_PERIODS_A_BATCH = 2
_FEWEST_PERIODS = 96
_HORIZON = 1.2  # in makespans. A job's reward is at most its cost then, so none gains by finishing later.
_REWARD_SCALE, _FALL_SCALE = 3, 0.5  # of the auction's
_SAMPLES_A_BATCH = 3  # finishes, in a step of the tuning
_SAMPLE_WORK = 3_000  # at most, for each job in a mean batch
_SAMPLE_WORK_USED, _SAMPLE_WORK_A_JOB, _STEP_WORK = 0.6, 6, 80_000  # as measured
_SOFTNESS = 4, 0.2  # the first and the last, in the auction's units
_GOLDEN = (5**0.5 - 1) / 2  # spreads the steps' samples evenly
_MOST_SLOTS = 20_000
_LEAST_BATCH = 1.5  # jobs, on average. With fewer, the jobs' own auction sees as much.


class _Pass(NamedTuple):
    """What a search for the cheapest path gives up to be quick, in shares of the good plan's cost."""

    rounding: float  # of finishes to slots
    discount: float  # on the rewards, which leaves far fewer batches worth a look


_PASSES = _Pass(0.04, 0.08), _Pass(0.015, 0.01), _Pass(0.003, 0)


class _Tuning(NamedTuple):
    samples: int  # in a step
    work_each: int
    work_a_step: int
    steps: int  # 0 if the work allows too few

    @classmethod
    def within(cls, work: int, jobs: int, batches: int) -> "_Tuning":
        samples = batches * _SAMPLES_A_BATCH
        work_each = _SAMPLE_WORK * jobs // batches
        work_a_step = _STEP_WORK + int(samples * (work_each * _SAMPLE_WORK_USED + _SAMPLE_WORK_A_JOB * jobs))
        return cls(samples, work_each, work_a_step, _ASCENT.steps(int(work * _TUNING_SHARE), work_a_step))


def worth_pricing_batches(jobs: Jobs, batches: int, work: int) -> bool:
    """If a good plan has that many. On the lead time, where nothing is due, the bound gains nothing."""
    count = len(jobs.time)
    matter = (jobs.setup or jobs.oven) and jobs.due.any() and count >= _LEAST_BATCH * batches
    return bool(matter and _Tuning.within(work, count, batches).steps)


def batch_price_bounds(jobs: Jobs, known: int, finish: Ints, batches: int, work: int) -> Iterator[int]:
    """Bounds on a sum of costs, from that much work in all. A good plan costs `known`, and finishes the jobs then."""
    tuning = _Tuning.within(work, len(finish), batches)
    auction = Auction(jobs, known, finish, max(_FEWEST_PERIODS, batches * _PERIODS_A_BATCH))
    opening = min(int(work * _OPENING_SHARE), _OPENING_STEPS * auction.work_a_step)
    yield from auction.bounds(opening)
    fair = _Fair(jobs, auction, work - opening - tuning.steps * tuning.work_a_step)
    yield from fair.tune(tuning)
    for each in _PASSES:
        yield from fair.bounds(int(each.rounding * _delay_to_double(jobs, known, finish)), each.discount * known)


def _delay_to_double(jobs: Jobs, known: int, finish: Ints) -> float:
    """Roughly how much later all the jobs would have to finish for the plan to cost twice as much."""
    if jobs.mode == TARDINESS:
        return known / max(1, int(jobs.weight[finish > jobs.due].sum()))
    return known / max(1, int(jobs.weight.sum())) * int(finish.max())


class _Fair:
    """Its multipliers are the jobs' rewards, and then the falls of each machine's price as in the auction."""

    def __init__(self, jobs: Jobs, auction: Auction, path_work: int) -> None:
        market = auction.market
        nothing = np.zeros_like(jobs.time)
        loads = np.column_stack((market.parts, nothing if jobs.oven else jobs.time))
        run = jobs.time if jobs.oven else nothing
        self._goods = Goods(loads, run, market.ready, jobs.due, jobs.weight, jobs.mode, jobs.setup, jobs.most)
        self._auction = auction
        self._tree = tree_for(jobs, loads.shape[1])
        self._path_work = path_work
        self._horizon = int(auction.ends[-1] * _HORIZON)
        self._shortest = jobs.setup + int(jobs.time.min())  # batch
        costs = jobs.costs(self._on_the_wall(np.array([self._horizon])))
        self._most = np.append(costs, np.full(auction.falls.size, np.inf))
        self._at = np.minimum(np.append(auction.payments, auction.falls), self._most)

    def tune(self, tuning: _Tuning) -> Iterator[int]:
        """0, which is always a bound, after each piece of work."""
        samples, work_each, work_a_step, steps = tuning
        auction = self._auction
        jobs = len(self._goods.due)
        no_path = Path(np.zeros(1), 1)
        scale = np.append(np.full(jobs, auction.unit * _REWARD_SCALE), auction.scale * _FALL_SCALE)
        softness = iter(np.geomspace(*_SOFTNESS, steps) * auction.unit)
        turn = count()
        share = _HORIZON / _SAMPLES_A_BATCH  # of a sample's batch that neither gains nor loses

        def slope_at(at: Floats) -> Floats:
            late = ((np.arange(samples) + next(turn) * _GOLDEN % 1) * (self._horizon / samples)).astype(np.int64)
            finishes = Finishes(late, self._on_the_wall(late))
            demand = Demand(np.zeros(jobs), np.zeros_like(auction.falls))
            add_demand(self._offer(at), no_path, self._tree, finishes, next(softness), work_each, demand)
            return np.append(1 - share * demand.jobs, np.cumsum(share * demand.time - 1, axis=1) * auction.period)

        for at in _ASCENT.walk(slope_at, self._at, scale, self._most, steps, work_a_step):
            self._at = at
            yield 0

    def bounds(self, slot: int, discount: float) -> Iterator[int]:
        """0 after each piece of work, and then the bound unless the work runs out."""
        slot = min(max(slot, self._horizon // _MOST_SLOTS + 1), self._shortest)  # so that no two batches end in one
        if slot * _MOST_SLOTS < self._horizon:
            return
        offer = self._offer(self._at)
        offer = offer._replace(rewards=np.maximum(0, offer.rewards - discount / len(offer.rewards)))
        soon = np.arange(0, self._horizon + 1, slot)
        path = Path(np.zeros(len(soon)), slot)
        finishes = Finishes(soon + slot - 1, self._on_the_wall(soon))
        done = 1
        while done < len(soon) and self._path_work > 0:
            reached, work = extend(offer, path, self._tree, finishes, done, PIECE)
            self._path_work = self._path_work - work if reached > done else 0  # one slot is too much for a piece
            done = reached
            yield 0
        if done == len(soon):
            rewards = float(offer.rewards.sum())
            all_time = float(offer.tariff.fixed[:, -1].sum())
            yield rounded_up(rewards + path.paid[-1] - all_time, len(soon) * (rewards + all_time))

    def _offer(self, at: Floats) -> Offer:
        auction = self._auction
        jobs = len(self._goods.due)
        falls = at[jobs:].reshape(auction.falls.shape)
        price, fixed = np.zeros((2, len(falls), len(auction.ends) + 1))
        price[:, :-1] = np.cumsum(falls[:, ::-1], axis=1)[:, ::-1]
        fixed[:, 1:] = np.cumsum(falls * auction.ends, axis=1)
        return Offer(self._goods, Tariff(price, fixed, 1 / auction.period), at[:jobs])

    def _on_the_wall(self, worked: Ints) -> Ints:
        hours = self._auction.market.hours
        return worked if hours is None else end_at_each(hours, 0, worked)
