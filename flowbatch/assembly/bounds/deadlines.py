"""A bound on the worst lateness for any sequence, from following a plan through the order of the due times.

After each batch, a plan has done the most urgent jobs up to some cut, and so much assembly work ahead of them. That
says how many components it must have made, and that the next batch is due with the first job after the cut.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.bounds.job_subproblems import Market, market_of
from flowbatch.assembly.shop import NO_DUE, Jobs
from flowbatch.core.calendar.hours import worked_by_each
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints

_MOST_JOBS = 400  # of the most urgent, as the work grows with the square of their number
_PAIR_WORK = 5_000  # of those jobs, as measured in an overloaded shop
_FIRST_STEP, _GROWTH, _LEVELS = 0.05, 1.07, 70  # of the levels of work ahead, from a share of a mean job's; by trial


class _Cuts(NamedTuple):
    done: Ints  # [cut]: the assembly work up to it
    ahead: Ints  # where each level of work ahead begins, and where the last ends
    ready: Ints  # [cut, level]: when the components are made, at the soonest


def lateness_bounds(jobs: Jobs, work: int) -> Iterator[int]:
    """Ever higher ones, for as many of the most urgent jobs as the work allows. Not for an oven."""
    market = market_of(jobs)
    count = min(_MOST_JOBS, int((jobs.due < NO_DUE).sum()), math.isqrt(work // _PAIR_WORK))
    if not count:
        return
    urgent = np.argsort(jobs.due, kind="stable")[:count]
    cuts = _cuts(market, urgent)
    spent = np.empty((count + 1, _LEVELS), dtype=np.int64)
    low = jobs.total(jobs.finish_alone())
    high = None
    stride = 1
    while high is None or low < high:  # strides that double until one is enough, and then halves
        tried = low + stride - 1 if high is None else (low + high) // 2
        limits = jobs.due[urgent] + tried
        if _can_follow(
            cuts, limits if market.hours is None else worked_by_each(market.hours, 0, limits), jobs.setup, spent
        ):
            high = tried
        else:
            low = tried + 1
            stride = 2 * stride
        if high is not None:  # the strides before take next to no work, and each pause would wait for the other lanes
            yield low


def _cuts(market: Market, urgent: Ints) -> _Cuts:
    parts = market.parts[urgent]
    time = market.time[urgent]
    steps = np.ceil(max(1, time.mean() * _FIRST_STEP) * _GROWTH ** np.arange(_LEVELS - 1)).astype(np.int64)
    ahead = np.concatenate(([0], np.cumsum(steps), [max(steps.sum(), time.sum()) + 1]))
    ready = np.repeat(
        np.maximum.accumulate(np.append(market.ready.min(), market.ready[urgent]))[:, None], _LEVELS, axis=1
    )
    for load in (*parts.T, parts.sum(axis=1) // parts.shape[1]):
        by_price = np.argsort(load / np.maximum(time, 1 / 2) + np.where(time, 0, np.inf), kind="stable")
        by_price = by_price[time[by_price] > 0]
        for cut in range(len(urgent) + 1):  # the work ahead takes the fewest components that it can, in parts of jobs
            later = by_price[by_price >= cut]
            least = np.interp(
                ahead[:-1], np.append(0, np.cumsum(time[later])), np.append(0, np.cumsum(load[later])), right=NO_DUE
            )
            ready[cut] = np.maximum(ready[cut], load[:cut].sum() + (least * (1 - 1e-12)).astype(np.int64))
    return _Cuts(np.append(0, np.cumsum(time)), ahead, ready)


@lean_kernel
def _can_follow(cuts: _Cuts, limits: Ints, setup: int, spent: Ints) -> bool:
    """`spent` gets the least time in setups and waits with which the station can reach each cut and level."""
    done = cuts.done
    ahead = cuts.ahead
    levels = spent.shape[1]
    spent[:] = NO_DUE
    spent[0, 0] = 0
    for cut in range(len(limits)):
        for level in range(levels):
            if spent[cut, level] == NO_DUE:
                continue
            least = done[cut] + ahead[level]
            most = done[cut] + ahead[level + 1] - 1
            for further in range(cut, len(done)):
                if spent[cut, level] + setup + done[further] > limits[cut]:
                    break
                for higher in range(level + 1 if further == cut else 0, levels):
                    ready = cuts.ready[further, higher]
                    work = done[further] + ahead[higher]
                    own = done[cut + 1] - done[cut] if further > cut else 0  # the batch has the job that it is due with
                    total = max(spent[cut, level], ready - most) + setup
                    if max(total + work, ready + setup + own) > limits[cut]:
                        break
                    at_most = done[further] + ahead[higher + 1] - 1
                    if at_most >= least:
                        spent[further, higher] = min(spent[further, higher], max(total, ready + setup + own - at_most))
    return spent[len(limits), 0] < NO_DUE
