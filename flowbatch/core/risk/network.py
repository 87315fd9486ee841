"""Tasks and their links in ticks, and the kernel that runs through them."""

import hashlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.hours import FOREVER, Hours, finish, first_fit, stretch_around, worked_by, worked_by_each
from flowbatch.core.jit.kernels import inline_kernel, kernel, lean_kernel
from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.risk.tasks import Link, Rules, Tasks
from flowbatch.core.ticks import LARGEST, Ints, Ticks

QUANTILE_BITS = 14
_FINER = 1_000  # ticks in one of the plan's, where they fit
_LONGEST_DRAW = 20  # times the planned time, at the widest spread
_NONE = -1
# A task's columns. One that has BEGUN keeps that start, and its WORK is what is left. Its links end at LINKS.
_MACHINE, _WORK, _EARLIEST, _BEGUN, _VARIES, _UNBROKEN, _LEADER, _BATCH, _LINKS = range(9)
# SplitMix64
_GOLDEN, _MIX, _REMIX = (np.uint64(n) for n in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


class Network(NamedTuple):
    tasks: Ints
    order: Ints  # in which each task comes after all that it waits for
    links: Ints  # where the awaited time stands among all ends and then all starts, and the lag
    keys: NDArray[np.uint64]
    pairs: Ints  # of tasks that should touch: the cast, the two tasks, and the first one's planned end
    hours: Hours


class Outcomes(NamedTuple):
    """A row for each run."""

    makespan: Ints
    finish: Ints  # of each batch
    gap: Ints  # in each cast, in all


def network_of(
    plan: Plan, calendars: Calendars, tasks: Tasks, rules: Rules, batch: Ints, seed: int
) -> tuple[Network, Ticks]:
    work = tasks.work if rules.work is None else rules.work
    follows = np.flatnonzero(tasks.follows)
    links = [Link(follows - 1, follows), *rules.links]
    lags = np.concatenate([np.broadcast_to(link.lag, len(link.later)) for link in links])
    unbroken = len(tasks.item) if np.any(rules.unbroken) else 0
    reach = calendars.reach(plan.makespan + _LONGEST_DRAW * work.sum() + lags.sum(), unbroken)
    times = np.concatenate((tasks.start, tasks.end, work, lags, rules.earliest, [plan.now or 0], calendars.times()))
    ticks = _fine_ticks(times, reach)
    hours = calendars.hours(ticks)

    table = _table(plan, calendars, tasks, rules, ticks)
    table[:, _WORK] = ticks.of(work)
    table[:, _BATCH] = np.where(tasks.kind != Kind.REMOVAL, batch[tasks.item], _NONE)
    _leave_only_the_rest(table, hours, ticks.of(tasks.end))
    waits = _link_up(table, links, ticks.of(lags))
    casts = rules.casts
    pairs = np.column_stack((casts.cast, casts.earlier, casts.later, ticks.of(tasks.end[casts.earlier])))
    return Network(table, _in_turn(table, waits), waits, _keys(plan, tasks, rules, seed), pairs, hours), ticks


def _table(plan: Plan, calendars: Calendars, tasks: Tasks, rules: Rules, ticks: Ticks) -> Ints:
    """Where each task runs, and when it may start."""
    count = len(tasks.item)
    now = plan.now or 0
    table = np.zeros((count, _LINKS + 1), dtype=np.int64)
    begun = tasks.start < now
    numbers = [calendars.resources.index(n) if n in calendars.resources else _NONE for n in plan.operations.resources]
    table[:, _MACHINE] = np.array(numbers)[tasks.resource]
    table[:, _EARLIEST] = ticks.of(np.where(begun, np.minimum(now, tasks.end), np.maximum(now, rules.earliest)))
    table[:, _BEGUN] = np.where(begun, ticks.of(tasks.start), _NONE)
    table[:, _VARIES] = tasks.kind == Kind.PROCESS
    table[:, _UNBROKEN] = ~begun & rules.unbroken
    table[:, _LEADER] = np.arange(count) if rules.leader is None else rules.leader
    return table


def _leave_only_the_rest(table: Ints, hours: Hours, ends: Ints) -> None:
    """Of the work of each task that has begun. Where several run as one, their leader has it."""
    begun = table[:, _BEGUN] != _NONE
    for machine in np.unique(table[begun, _MACHINE]).tolist():
        own = np.flatnonzero(begun & (table[:, _MACHINE] == machine))
        since, until = (worked_by_each(hours, machine, at) for at in (table[own, _EARLIEST], ends[own]))
        table[own, _WORK] = np.where(table[own, _LEADER] == own, until - since, 0)


def _link_up(table: Ints, links: list[Link], lags: Ints) -> Ints:
    """The network's links, task by task. One that has begun waits no longer, unless it has a leader."""
    count = len(table)
    awaited = np.concatenate([link.earlier + count * link.from_start for link in links])
    later = np.concatenate([link.later for link in links])
    kept = np.flatnonzero((table[later, _BEGUN] == _NONE) | (table[later, _LEADER] != later))
    kept = kept[np.argsort(later[kept], kind="stable")]
    table[:, _LINKS] = np.cumsum(np.bincount(later[kept], minlength=count))
    return np.column_stack((awaited[kept], lags[kept]))


def _fine_ticks(times: Floats, reach: float) -> Ticks:
    ticks = Ticks.fit(times, reach)
    return Ticks(ticks.per_unit * int(max(1, min(_FINER, LARGEST / (1 + reach * ticks.per_unit)))))


def _keys(plan: Plan, tasks: Tasks, rules: Rules, seed: int) -> NDArray[np.uint64]:
    """They follow from names, so that two plans draw the same for the same work."""
    digests = (hashlib.sha256(ascii((seed, name)).encode()).digest()[:8] for name in plan.operations.items)
    stage, part = rules.names or (tasks.resource, tasks.part)
    if rules.names is None:  # a buffer's places are resources too
        stage = np.unique(stage, return_inverse=True)[1]
    of_items = np.frombuffer(b"".join(digests), dtype="<u8")[tasks.item]
    return of_items + stage.astype(np.uint64) * _MIX + part.astype(np.uint64) * _REMIX


@kernel
def _in_turn(tasks: Ints, links: Ints) -> Ints:
    """Depth first, from each task back through those that it waits for."""
    count = len(tasks)
    order = np.zeros(count, np.int64)
    stack = np.zeros(count, np.int64)
    seen = np.zeros(count, np.int64)
    following, placed = np.zeros(count, np.int64), 0  # each task's next link to look at
    for task in range(1, count):
        following[task] = tasks[task - 1, _LINKS]
    for root in range(count):
        depth = 1 - seen[root]
        stack[0] = root
        while depth:
            task = stack[depth - 1]
            seen[task] = 1
            if following[task] == tasks[task, _LINKS]:
                order[placed] = task
                placed = placed + 1
                depth = depth - 1
                continue
            awaited = links[following[task], 0] % count
            following[task] += 1
            if not seen[awaited]:
                stack[depth] = awaited
                depth = depth + 1
    return order


@inline_kernel
def _quantile(key: np.uint64, run: int) -> np.uint64:
    mixed = key + np.uint64(run) * _GOLDEN
    mixed = (mixed ^ (mixed >> np.uint64(30))) * _MIX
    mixed = (mixed ^ (mixed >> np.uint64(27))) * _REMIX
    return mixed >> np.uint64(64 - QUANTILE_BITS)


@lean_kernel
def run_through(net: Network, factors: Floats, first: int, end: int, found: Outcomes, times: Ints, open_: Ints) -> None:
    """`times` has room for each task's end, start and length, and `open_` for a stretch of each machine."""
    tasks = net.tasks
    count = len(net.tasks)
    for run in range(first, end):
        for task in range(count):
            length = tasks[task, _WORK]
            if tasks[task, _VARIES]:
                length += int(length * (factors[_quantile(net.keys[task], run)] - 1))
            times[2 * count + task] = 0
            times[2 * count + tasks[task, _LEADER]] = max(length, times[2 * count + tasks[task, _LEADER]])
        for task in net.order:
            start = tasks[task, _EARLIEST]
            length = times[2 * count + task]
            machine = tasks[task, _MACHINE]
            for link in range(tasks[task - 1, _LINKS] if task else 0, tasks[task, _LINKS]):
                start = max(start, times[net.links[link, 0]] + net.links[link, 1])
            ends = start + length
            if length and not open_[machine, 0] <= start <= open_[machine, 1] - length:
                fits = first_fit(net.hours, machine, start, length) if tasks[task, _UNBROKEN] else FOREVER
                start = start if fits == FOREVER else fits  # what fits nowhere has to pause
                ends = finish(net.hours, machine, start, length)
                since, until, closed, _ = stretch_around(net.hours, machine, worked_by(net.hours, machine, ends))
                open_[machine, 0] = since + closed
                open_[machine, 1] = until + closed
            times[task] = ends
            times[count + task] = start if tasks[task, _BEGUN] == _NONE else tasks[task, _BEGUN]
            found.makespan[run] = max(found.makespan[run], ends)
            if tasks[task, _BATCH] != _NONE:
                found.finish[run, tasks[task, _BATCH]] = max(found.finish[run, tasks[task, _BATCH]], ends)
        for pair in range(len(net.pairs)):
            needed = max(times[net.pairs[pair, 1]], net.pairs[pair, 3])
            if tasks[net.pairs[pair, 2], _BEGUN] == _NONE:
                found.gap[run, net.pairs[pair, 0]] += max(0, times[count + net.pairs[pair, 2]] - needed)
