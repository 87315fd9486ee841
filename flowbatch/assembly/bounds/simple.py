"""Lower bounds that hold for every sequence."""

import math
from collections.abc import Iterator

import numpy as np

from flowbatch.assembly.bounds.batch_lagrangian import batch_price_bounds, worth_pricing_batches
from flowbatch.assembly.bounds.deadlines import lateness_bounds
from flowbatch.assembly.bounds.hours import Relaxed, bound_under_hours
from flowbatch.assembly.bounds.lagrangian import Auction
from flowbatch.assembly.fixed_sequence.passes import best_batches
from flowbatch.assembly.schedule import finish_times
from flowbatch.assembly.shop import NO_DUE, TARDINESS, WORST, Jobs
from flowbatch.core.bounds import one_machine
from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.bounds.johnson import johnson
from flowbatch.core.bounds.paths import Machine, path_bounds
from flowbatch.core.budget import Budget
from flowbatch.core.calendar.hours import end_at_each, worked_by
from flowbatch.core.search.island import Found

_MACHINES_TRIED = 3  # the busiest component machines: each costs a bound, and a light one is unlikely to give the best


def any_sequence_bound(jobs: Jobs) -> int:
    """The best of: each job alone in the shop, and each machine alone with all the jobs."""
    bound = jobs.total(jobs.finish_alone())
    dated = jobs.due < NO_DUE
    busiest = np.argsort(-jobs.parts.sum(axis=0))[:_MACHINES_TRIED].tolist()
    for relaxed in _relaxations(jobs, busiest, dated):
        if jobs.hours is None:
            bound = max(bound, _bound_if_always_open(jobs, relaxed))
        else:
            bound = bound_under_hours(jobs, jobs.hours, relaxed, bound)
    if jobs.mode == WORST and dated.all() and not jobs.oven:
        pairs = max(_pair_makespan(jobs, machine) for machine in busiest)
        bound = max(bound, max(pairs, _kindest_makespan(jobs)) - int(jobs.due.max()))
    return bound


def rising_bounds(jobs: Jobs, plan: Found, work: int) -> list[Iterator[int]]:
    """Bounds that take work, for a lane each. They set out from a good plan."""
    order = plan.order
    finish = np.empty_like(plan.order)
    finish[order] = finish_times(jobs.ordered(order), plan.sizes)

    def by_prices() -> Iterator[int]:
        yield from Auction(jobs, plan.score[0], finish).bounds(work)

    if jobs.mode == WORST:
        return [by_prices()] if jobs.oven else [by_prices(), lateness_bounds(jobs, work)]
    busiest = [int(np.argmax(jobs.parts.sum(axis=0)))]
    alone = max(_relaxations(jobs, busiest, np.full(len(order), True)), key=lambda relaxed: relaxed.load.sum())
    by_path = path_bounds(_as_machine(jobs, alone), work)
    if not worth_pricing_batches(jobs, len(plan.sizes), work):
        return [by_prices(), by_path]
    by_batches = batch_price_bounds(jobs, plan.score[0], finish, len(plan.sizes), work)
    # For a count of late jobs, the prices that the batches open with are enough, and the path is at times the best.
    return [by_prices(), by_batches] if jobs.mode == TARDINESS else [by_batches, by_path]


def _as_machine(jobs: Jobs, relaxed: Relaxed) -> Machine:
    """In the machine's working time."""
    hours = jobs.hours
    machine = relaxed.machine
    soonest = jobs.finish_alone()
    begins = relaxed.begins if hours is None else worked_by(hours, machine, relaxed.begins)

    def cost_at(finish: Floats) -> Floats:
        done = np.floor(finish + 1 / 2).astype(np.int64)  # finishes are whole ticks
        if hours is not None:
            done = end_at_each(hours, machine, done.ravel()).reshape(done.shape)
        late = np.maximum(done + relaxed.tail, soonest) - jobs.due
        return jobs.weight * (np.maximum(0, late) if jobs.mode == TARDINESS else late > 0).astype(float)

    return Machine(relaxed.load.astype(float), (begins + relaxed.setup + relaxed.load).astype(float), cost_at)


def _relaxations(jobs: Jobs, machines: list[int], dated: np.ndarray) -> list[Relaxed]:
    time = jobs.time[dated]
    due = jobs.due[dated]
    weight = jobs.weight[dated]
    released = int(jobs.release.min())
    kitted = int(jobs.ready_alone().min())
    nothing = np.zeros_like(time)
    found = [Relaxed(m, released, 0, jobs.parts[dated, m], jobs.setup + time, due, weight) for m in machines]
    # Any k jobs need at least k / most setups, and an oven at least 1 / most of their times.
    shared_out = (time // jobs.most if jobs.oven else time) + jobs.setup // jobs.most
    found.append(Relaxed(jobs.station, kitted, 0, shared_out, nothing, due, weight))
    if not jobs.oven:
        found.append(Relaxed(jobs.station, kitted, jobs.setup, time, nothing, due, weight))
    return found


def _bound_if_always_open(jobs: Jobs, relaxed: Relaxed) -> int:
    load = relaxed.load
    weight = relaxed.weight
    due = relaxed.due - relaxed.begins - relaxed.setup - relaxed.tail
    if jobs.mode == WORST:
        return one_machine.least_lateness(load, due)
    if jobs.mode != TARDINESS:
        return one_machine.least_tardy_weight(load, due, weight)
    bound = one_machine.least_completion(load, weight) - int(weight @ due)
    return max(bound, one_machine.least_tardiness(load, due, weight)) if jobs.due.any() else bound


def _pair_makespan(jobs: Jobs, machine: int) -> int:
    """Of one component machine and the station. If they keep the same hours, it holds in their working time."""
    load = jobs.parts[:, machine]
    makespan = johnson(load, jobs.time, load + jobs.time + jobs.setup)[1]
    if jobs.hours is None or not jobs.hours.alike((machine, jobs.station)):
        return makespan
    return int(end_at_each(jobs.hours, machine, np.array([makespan]))[0])


def _kindest_makespan(jobs: Jobs) -> int:
    """As if the shortest components came first and the shortest assemblies last, which no sequence can beat."""
    due = np.zeros_like(jobs.due)
    release = np.full_like(jobs.release, jobs.release.min())
    kindest = jobs._replace(parts=np.sort(jobs.parts, axis=0), time=-np.sort(-jobs.time), due=due, release=release)
    return best_batches(kindest, Budget(math.inf)).bound
