"""A plan as a precedence network in ticks, and the kernel that times it again and again with random work times.

Each run is one forward pass in topological order. Two plans draw the same times for the same work (common random
numbers), so that they can be compared fairly.
"""

import hashlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.hours import FOREVER, Hours, finish, first_fit, stretch_around, worked_by, worked_by_each
from flowbatch.core.jit.kernels import inline_kernel, kernel, lean_kernel
from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.risk.tasks import Link, TaskRules, Tasks
from flowbatch.core.ticks import LARGEST, Floats, Ints, Ticks

QUANTILE_BITS = 14  # a draw picks one of 2**QUANTILE_BITS quantiles
_FINER = 1_000  # ticks in one of the plan's, where they fit
_LONGEST_DRAW = 20  # times the planned time, at the widest spread
_NONE = -1
# The columns of `Network.tasks`:
_MACHINE = 0  # as `Hours` numbers them
_WORK = 1  # as planned; for a task that has begun, what is left
_EARLIEST = 2  # start
_BEGUN = 3  # the start of a task that has begun, which it keeps, or _NONE
_VARIES = 4  # whether its work is drawn anew in each run
_UNBROKEN = 5  # whether it waits for a stretch that holds it, rather than pause
_LEADER = 6  # the first of the tasks that run together with it, or itself
_BATCH = 7  # whose finish it counts towards, or _NONE
_LINKS = 8  # the row of `Network.links` at which its links end, and those of the next task begin
# The constants of the SplitMix64 generator
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX = np.uint64(0xBF58476D1CE4E5B9)
_REMIX = np.uint64(0x94D049BB133111EB)


class Network(NamedTuple):
    """A `Network` holds a plan's tasks and what each waits for, as arrays for `run_through`."""

    tasks: Ints  # a row for each, with the columns above
    order: Ints  # of the tasks, in which each comes after all that it waits for
    links: Ints  # rows of: the awaited time's index among all the ends and then all the starts, and the lag
    keys: NDArray[np.uint64]  # the seed of each task's draws
    pairs: Ints  # of tasks that should touch: the cast, the two tasks, and the first one's planned end
    hours: Hours


class Outcomes(NamedTuple):
    """An `Outcomes` holds the results of the simulation in ticks, with a row for each run."""

    makespan: Ints
    finish: Ints  # of each batch
    gap: Ints  # the total wait within each cast


def network_of(
    plan: Plan, calendars: Calendars, tasks: Tasks, rules: TaskRules, batch: Ints, seed: int
) -> tuple[Network, Ticks]:
    """Build the network of a plan's tasks, and return it with the ticks that it counts in.

    `batch` numbers each item's batch, whose items finish together.
    """
    work = tasks.work if rules.work is None else rules.work
    follows = np.flatnonzero(tasks.follows)
    links = [Link(follows - 1, follows), *rules.links]
    lags = np.concatenate([np.broadcast_to(link.lag, len(link.later)) for link in links])
    unbroken = len(tasks.item) if np.any(rules.unbroken) else 0
    reach = calendars.longest_duration(plan.makespan + _LONGEST_DRAW * work.sum() + lags.sum(), unbroken)
    times = np.concatenate((tasks.start, tasks.end, work, lags, rules.earliest, [plan.now or 0], calendars.times()))
    ticks = _fine_ticks(times, reach)
    hours = calendars.hours(ticks)

    table = _task_table(plan, calendars, tasks, rules, ticks)
    table[:, _WORK] = ticks.of(work)
    table[:, _BATCH] = np.where(tasks.kind != Kind.REMOVAL, batch[tasks.item], _NONE)
    _cut_begun_work(table, hours, ticks.of(tasks.end))
    waits = _link_table(table, links, ticks.of(lags))
    casts = rules.casts
    pairs = np.column_stack((casts.cast, casts.earlier, casts.later, ticks.of(tasks.end[casts.earlier])))
    order = _topological_order(table, waits)
    keys = _keys(plan, tasks, rules, seed)
    return Network(table, order, waits, keys, pairs, hours), ticks


def _task_table(plan: Plan, calendars: Calendars, tasks: Tasks, rules: TaskRules, ticks: Ticks) -> Ints:
    """Return the table of the tasks, with all columns filled but _WORK, _BATCH and _LINKS."""
    count = len(tasks.item)
    now = plan.now or 0
    table = np.zeros((count, _LINKS + 1), dtype=np.int64)
    begun = tasks.start < now
    numbers = [calendars.resources.index(n) if n in calendars.resources else _NONE for n in plan.operations.resources]
    table[:, _MACHINE] = np.array(numbers)[tasks.resource]
    earliest = np.where(begun, np.minimum(now, tasks.end), np.maximum(now, rules.earliest))
    table[:, _EARLIEST] = ticks.of(earliest)
    table[:, _BEGUN] = np.where(begun, ticks.of(tasks.start), _NONE)
    table[:, _VARIES] = tasks.kind == Kind.PROCESS
    table[:, _UNBROKEN] = ~begun & rules.unbroken
    table[:, _LEADER] = np.arange(count) if rules.leader is None else rules.leader
    return table


def _cut_begun_work(table: Ints, hours: Hours, ends: Ints) -> None:
    """Set the work of each task that has begun to what is left of it. Where several run as one, their leader has it."""
    begun = table[:, _BEGUN] != _NONE
    for machine in np.unique(table[begun, _MACHINE]).tolist():
        own = np.flatnonzero(begun & (table[:, _MACHINE] == machine))
        since = worked_by_each(hours, machine, table[own, _EARLIEST])
        until = worked_by_each(hours, machine, ends[own])
        table[own, _WORK] = np.where(table[own, _LEADER] == own, until - since, 0)


def _link_table(table: Ints, links: list[Link], lags: Ints) -> Ints:
    """Return the network's links, task by task, and fill in the table's _LINKS.

    A task that has begun waits no longer, unless another is its leader.
    """
    count = len(table)
    awaited = np.concatenate([link.earlier + count * link.from_start for link in links])
    later = np.concatenate([link.later for link in links])
    kept = np.flatnonzero((table[later, _BEGUN] == _NONE) | (table[later, _LEADER] != later))
    kept = kept[np.argsort(later[kept], kind="stable")]
    table[:, _LINKS] = np.cumsum(np.bincount(later[kept], minlength=count))
    return np.column_stack((awaited[kept], lags[kept]))


def _fine_ticks(times: Floats, reach: float) -> Ticks:
    """Return ticks that hold the times, made finer where there is room, so that draws lose little to rounding."""
    ticks = Ticks.fit(times, reach)
    headroom = LARGEST / (1 + reach * ticks.per_unit)
    finer = int(max(1, min(_FINER, headroom)))
    return Ticks(ticks.per_unit * finer)


def _keys(plan: Plan, tasks: Tasks, rules: TaskRules, seed: int) -> NDArray[np.uint64]:
    """Return the seed of each task's draws. They follow from names, so two plans draw the same for the same work."""
    digests = (hashlib.sha256(ascii((seed, name)).encode()).digest()[:8] for name in plan.operations.items)
    stage, part = rules.names or (tasks.resource, tasks.part)
    if rules.names is None:  # a buffer's places are resources too
        stage = np.unique(stage, return_inverse=True)[1]
    of_items = np.frombuffer(b"".join(digests), dtype="<u8")[tasks.item]
    return of_items + stage.astype(np.uint64) * _MIX + part.astype(np.uint64) * _REMIX


@kernel
def _topological_order(tasks: Ints, links: Ints) -> Ints:
    """Return the tasks so that each comes after all that it waits for, by depth-first search."""
    count = len(tasks)
    order = np.zeros(count, np.int64)
    stack = np.zeros(count, np.int64)
    seen = np.zeros(count, np.int64)
    following = np.zeros(count, np.int64)  # each task's next link to look at
    placed = 0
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
                placed += 1
                depth -= 1
                continue
            awaited = links[following[task], 0] % count
            following[task] += 1
            if not seen[awaited]:
                stack[depth] = awaited
                depth += 1
    return order


@inline_kernel
def _quantile(key: np.uint64, run: int) -> np.uint64:
    """Return the index of the quantile that the task with this key draws in this run, by hashing the two."""
    mixed = key + np.uint64(run) * _GOLDEN
    mixed = (mixed ^ (mixed >> np.uint64(30))) * _MIX
    mixed = (mixed ^ (mixed >> np.uint64(27))) * _REMIX
    return mixed >> np.uint64(64 - QUANTILE_BITS)


@lean_kernel
def run_through(
    net: Network, factors: Floats, first: int, end: int, outcomes: Outcomes, times: Ints, open_spans: Ints
) -> None:
    """Simulate the runs first..end-1, and write their results into `outcomes`, which must start at 0.

    `factors` holds the quantiles by which work is multiplied. `times` is working space for all the tasks' ends, then
    their starts, then their lengths. `open_spans` remembers each machine's last open stretch, within which a task needs
    no look at the hours.
    """
    tasks = net.tasks
    count = len(net.tasks)
    starts = count  # where the starts begin in `times`
    lengths = 2 * count
    for run in range(first, end):
        for task in range(count):
            length = tasks[task, _WORK]
            if tasks[task, _VARIES]:
                length += int(length * (factors[_quantile(net.keys[task], run)] - 1))
            leader = tasks[task, _LEADER]
            times[lengths + task] = 0
            times[lengths + leader] = max(length, times[lengths + leader])
        for task in net.order:
            start = tasks[task, _EARLIEST]
            length = times[lengths + task]
            machine = tasks[task, _MACHINE]
            first_link = tasks[task - 1, _LINKS] if task else 0
            for link in range(first_link, tasks[task, _LINKS]):
                start = max(start, times[net.links[link, 0]] + net.links[link, 1])
            ends = start + length
            if length and not open_spans[machine, 0] <= start <= open_spans[machine, 1] - length:
                fits = first_fit(net.hours, machine, start, length) if tasks[task, _UNBROKEN] else FOREVER
                start = start if fits == FOREVER else fits  # what fits nowhere has to pause
                ends = finish(net.hours, machine, start, length)
                since, until, closed, _ = stretch_around(net.hours, machine, worked_by(net.hours, machine, ends))
                open_spans[machine, 0] = since + closed
                open_spans[machine, 1] = until + closed
            times[task] = ends
            times[starts + task] = start if tasks[task, _BEGUN] == _NONE else tasks[task, _BEGUN]
            outcomes.makespan[run] = max(outcomes.makespan[run], ends)
            batch = tasks[task, _BATCH]
            if batch != _NONE:
                outcomes.finish[run, batch] = max(outcomes.finish[run, batch], ends)
        for pair in range(len(net.pairs)):
            cast = net.pairs[pair, 0]
            earlier = net.pairs[pair, 1]
            later = net.pairs[pair, 2]
            needed = max(times[earlier], net.pairs[pair, 3])
            if tasks[later, _BEGUN] == _NONE:
                outcomes.gap[run, cast] += max(0, times[starts + later] - needed)
