"""Why an order finishes when it does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.closed_words import closed_sentences
from flowbatch.core.calendar.hours import worked_by_each
from flowbatch.core.clock import Clock, counted
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import Downtime
from flowbatch.core.sizes import sizes_text
from flowbatch.core.studies.analysis import finish_sentence
from flowbatch.core.text import capitalised
from flowbatch.core.ticks import Ints
from flowbatch.unit.model import Problem, in_a_sentence
from flowbatch.unit.schedule import Plan


class _Stay(NamedTuple):
    """A `_Stay` holds when each of an order's batches arrived at one machine, began there and was done."""

    machine: int
    arrived: Ints
    began: Ints
    done: Ints
    queued: Ints  # how long it waited, in the machine's open time


def why(problem: Problem, plan: Plan, item: int, clock: Clock) -> list[str]:
    """Return sentences that explain when the order at index `item` finishes, and what it waited for."""
    ops = plan.operations
    order = problem.orders[item]
    sizes = plan.decisions.sizes[item]
    position = plan.decisions.sequence.index(item) if plan.shared else 0
    earlier = (ops.resource == 0) & np.isin(ops.item, plan.decisions.sequence[:position])
    turn = int(ops.end[earlier].max(initial=0))
    release = int(ops.ticks.of(order.release))
    stays = []
    arrived = np.full(len(sizes), max(turn, release))
    for machine in range(len(problem.machines)):
        began, done = _batch_spans(ops, (ops.item == item) & (ops.resource == machine) & (ops.part > 0))
        stays.append(_Stay(machine, arrived, began, done, _open_time(problem, ops, machine, arrived, began)))
        arrived = done
    said = [
        finish_sentence(plan.finish[item], order.due, clock),
        f"It runs as {counted(len(sizes), 'batch')}: {sizes_text(sizes, 30)}.",
    ]
    first = _at_sentence_start(problem.machines[0])
    start = clock.when(ops.ticks.time(stays[0].began[0]))
    changed = int(ops.end[_changeover_rows(ops, item, 0)].max(initial=turn))
    if release > changed:
        said.append(f"{first} starts on it {start}, as it is not released before {clock.moment(order.release)}.")
    elif position:
        also = " and the changeover is done" if changed > turn else ""
        said.append(f'{first} starts on it {start}, once "{plan.sequence[position - 1]}" is through{also}.')
    said += _downstream_sentences(problem, plan, item, stays, clock)
    if not problem.calendars:
        return said
    spans = [(stay.arrived, stay.done) for stay in stays]
    spans[0] = stays[0].arrived[:1], stays[0].done[-1:]
    return said + _closure_sentences(plan, dict(zip(problem.machines, spans, strict=True)), clock)


def _downstream_sentences(problem: Problem, plan: Plan, item: int, stays: list[_Stay], clock: Clock) -> list[str]:
    """Say what the last machine waited for, and where the order's batches queued the longest."""
    ops = plan.operations
    time = plan.operations.ticks.time
    last = stays[-1]
    name = problem.machines[last.machine]
    changeover = _changeover_rows(ops, item, last.machine)
    awaited = "the first batch to arrive"
    if last.queued[0]:
        behind = plan.shared and plan.decisions.sequence[0] != item
        causes = []
        if behind:
            causes.append("the earlier orders")
        if changeover.any():
            causes.append("its changeover")
        awaited = " and ".join(causes) or "earlier work"
    elif last.began[0] > last.arrived[0]:
        awaited += " and then for the machine to open"
    said = [f"{_at_sentence_start(name)} starts on it {clock.when(time(last.began[0]))}, after waiting for {awaited}."]
    idle = _open_time(problem, ops, last.machine, last.done[:-1], last.began[1:]).sum()
    if idle:
        counting = " of its working time" if problem.calendars else ""
        feeder = problem.machines[last.machine - 1]
        waits = f"waits {clock.span(time(idle))}{counting} for {in_a_sentence(feeder)}"
        said.append(f"Between its batches, {in_a_sentence(name)} {waits}.")
    worst = max(stays[1:], key=lambda stay: stay.queued.max())
    if worst.queued.any():
        counting = " of that machine's working time" if problem.calendars else ""
        where = in_a_sentence(problem.machines[worst.machine])
        longest = clock.span(time(worst.queued.max()))
        said.append(f"Its batches queue for {where} for up to {longest}{counting}.")
    return said


def _at_sentence_start(machine: str) -> str:
    """Return the machine's name for the start of a sentence."""
    return capitalised(in_a_sentence(machine))


def _changeover_rows(ops: Operations, item: int, machine: int) -> np.ndarray:
    """Return a mask of the rows that hold the order's changeover on the machine."""
    return (ops.item == item) & (ops.resource == machine) & (ops.kind == Kind.CHANGEOVER)


def _batch_spans(ops: Operations, rows: np.ndarray) -> tuple[Ints, Ints]:
    """Return when each batch begins and ends, given a mask of one order's rows on one machine."""
    batch = ops.part[rows] - 1
    start = np.full(batch.max() + 1, ops.end[rows].max())
    end = np.zeros(batch.max() + 1, dtype=np.int64)
    np.minimum.at(start, batch, ops.start[rows])
    np.maximum.at(end, batch, ops.end[rows])
    return start, end


def _open_time(problem: Problem, ops: Operations, machine: int, since: Ints, until: Ints) -> Ints:
    """Return how long the machine is open between each pair of times."""
    if not problem.calendars:
        return until - since
    hours = problem.calendars.hours(ops.ticks)
    return worked_by_each(hours, machine, until) - worked_by_each(hours, machine, since)


def _closure_sentences(plan: Plan, stays: dict[str, tuple[Ints, Ints]], clock: Clock) -> list[str]:
    """Name the closed hours and stops that fall while the order is at a machine.

    `stays` has, for each machine, the rising starts and ends of the order's stays there.
    """
    per_unit = plan.operations.ticks.per_unit
    spans = {
        name: (since[since < until] / per_unit, until[since < until] / per_unit)
        for name, (since, until) in stays.items()
    }

    def met(gap: Downtime) -> bool:
        since, until = spans[gap.resource]
        stay = np.searchsorted(until, gap.start, side="right")
        return bool(stay < len(since) and since[stay] < gap.end)

    felt = replace(plan, downtime=tuple(filter(met, plan.downtime)), closed=tuple(filter(met, plan.closed)))
    return closed_sentences(felt, {machine: in_a_sentence(machine) for machine in stays}, 0, plan.makespan, clock)
