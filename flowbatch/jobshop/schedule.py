"""A job shop's plan: its steps with their times, and the operations on the machines."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from flowbatch.core import plan
from flowbatch.core.cached import cached
from flowbatch.core.calendar.pauses import split_at_breaks
from flowbatch.core.items import Place
from flowbatch.core.operations import Block, Kind, Operations
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.model import StepPin
from flowbatch.jobshop.timing.encoding import Encoding
from flowbatch.jobshop.timing.shop import NONE
from flowbatch.jobshop.timing.spans import CHANGEOVER, SETUP, WORK, Spans
from flowbatch.jobshop.timing.timetable import Timetable

WaitedFor = Literal["machine", "route", "component", "load", "release", ""]


class TimedBatch(NamedTuple):
    """A `TimedBatch` is a transfer batch on a machine or outside, or one run of an oven."""

    pieces: int
    start: float
    end: float


class TimedStep(NamedTuple):
    """A `TimedStep` is one step of an order as planned. Its times are in the plan's unit."""

    order: int  # its position in the file
    index: int  # type: ignore[assignment]  # on the order's route, from 0
    number: int  # as the file numbers it
    machine: str  # empty for outside work
    place: int  # on the machine, from 1; the members of a load share one
    load: int  # on an oven the same as `place`, and else 0
    ready: float  # when its first pieces and all components are there; on an oven, all its pieces
    begin: float  # of its setup, or else of its work
    start: float  # of its work
    end: float
    leaves: float  # after its lead time
    waited_for: WaitedFor  # before it could begin; "load" is another part of the same load
    cause: int  # the index in `Plan.steps` of the step that it waited for, or -1
    batches: tuple[TimedBatch, ...]


@dataclass(frozen=True, kw_only=True)
class Plan(plan.Plan):
    """A job shop's `Plan` also holds each order's steps, those outside included, which have no operations."""

    routing: plan.Routing = field(repr=False)
    steps: tuple[TimedStep, ...] = field(repr=False)  # order by order as in the file, each in route order

    @cached
    def row_steps(self) -> Ints:
        """Return for each row of the operations the index of its step in `steps`."""
        known = {(step.order, step.number): index for index, step in enumerate(self.steps)}
        pairs = zip(self.operations.item.tolist(), self.operations.step.tolist(), strict=True)
        return np.array([known.get(pair, -1) for pair in pairs], dtype=np.int64)

    def places(self) -> dict[str, Place]:
        """Return the machine and the place of each operation that could be pinned, by its name."""
        return {pin.name: pin.as_place() for pin in self._pins}

    def places_of(self, names: Collection[str]) -> list[Place]:
        """Return the places of the operations with these names, and of all those of the orders with these names."""
        return [pin.as_place() for pin in self._pins if pin.name in names or pin.order in names]

    @cached
    def _pins(self) -> list[StepPin]:
        """Return a pin for each operation that has not begun, where it stands."""
        names = self.operations.items
        return [
            StepPin(order=names[step.order], step=step.number, machine=step.machine, place=step.place)
            for step in self.steps
            if step.place and step.start >= (self.now or 0)
        ]

    def details(self) -> dict[str, object]:
        """Return the model's own JSON keys: when each order is complete, the outside steps and the ovens' loads."""
        names = self.operations.items
        outside = []
        loads: dict[tuple[str, float, int], dict[str, object]] = {}
        members: dict[tuple[str, float, int], list[dict[str, object]]] = {}
        for step in self.steps:
            which: dict[str, object] = {"item": names[step.order], "step": step.number}
            if not step.machine:
                outside.append(which | {"start": step.start, "end": step.leaves})
            for run in step.batches if step.load else ():
                key = step.machine, run.start, step.load
                members.setdefault(key, []).append(which)
                loads[key] = {"resource": step.machine, "start": run.start, "end": run.end, "items": members[key]}
        finish = dict(zip(names, self.finish, strict=True))
        return super().details() | {
            "finish": finish,
            "outside": outside,
            "loads": [loads[key] for key in sorted(loads)],
        }


def operations_of(encoding: Encoding, table: Timetable, spelt: Spans) -> Operations:
    """Return the changeovers, setups and work on the machines, cut where they pause.

    A row's `part` is its transfer batch or oven run, from 1, or 0 if the step's work is one piece.
    """
    spans, outlines = spelt
    counts = outlines["last"] - outlines["first"] + 1
    step = np.repeat(np.arange(len(outlines)), counts)
    index = np.arange(len(spans)) - outlines["first"][step]
    machine = table.rows["machine"][step]
    kind = np.select([index == CHANGEOVER, index == SETUP], [Kind.CHANGEOVER, Kind.SETUP], Kind.PROCESS)
    kind[machine == len(encoding.plant.names)] = Kind.WAIT  # of no length, so they are left out
    part = np.where((index >= WORK) & (counts[step] > WORK + 1), index - WORK + 1, 0)
    numbers = np.array([task.step.number for task in encoding.tasks])[step]
    order = encoding.shop.steps["order"][step]
    block = Block(machine, kind, order, part, spans["start"], spans["end"], spans["cause"], numbers)
    names = [each.name for each in encoding.problem.orders]
    operations = Operations.of(encoding.plant.names, names, encoding.ticks, block)
    return split_at_breaks(operations, encoding.shop.hours) if len(operations) else operations


def timed_steps(encoding: Encoding, table: Timetable, spelt: Spans) -> Iterator[TimedStep]:
    """Yield the orders' steps as the timetable has them, in the order of `Plan.steps`."""
    shop = encoding.shop
    per_unit = encoding.ticks.per_unit
    spans, outlines = spelt
    listed = [number for number, task in enumerate(encoding.tasks) if task.index < len(task.order.steps)]
    listed.sort(key=lambda number: encoding.tasks[number].position)
    indexes = dict(zip(listed, range(len(listed)), strict=True))
    names = (*encoding.plant.names, "")
    places = table.places()
    waits = list(_waits(encoding, table, spelt))
    starts = (spans["start"] / per_unit).tolist()
    ends = (spans["end"] / per_unit).tolist()
    machines = table.rows["machine"].tolist()
    leaves = ((table.rows["end"] + shop.steps["lead"]) / per_unit).tolist()
    rows = outlines[["first", "last", "ready", "in_oven"]].tolist()
    setups = outlines["first"][table.rows["leader"][: len(outlines)]] + SETUP
    has_setup = spans["end"][setups] > spans["start"][setups]
    begins = (np.where(has_setup, spans["start"][setups], spelt.work_starts) / per_unit).tolist()
    for number in listed:
        task = encoding.tasks[number]
        first, last, ready, in_oven = rows[number]
        work = slice(first + WORK, last + 1)
        pieces = [batch.pieces for batch in task.batches]
        if in_oven:
            runs = last + 1 - first - WORK
            pieces = [(sum(pieces) + run) // runs for run in reversed(range(runs))]
        waited_for, cause = waits[number]
        while cause != NONE and cause not in indexes:  # a component's finish, which is no step of its own
            cause = waits[cause][1]
        yield TimedStep(
            order=task.position,
            index=task.index,
            number=task.step.number,
            machine=names[machines[number]],
            place=places[number],
            load=places[number] if in_oven else 0,
            ready=ready / per_unit,
            begin=begins[number],
            start=starts[first + WORK],
            end=ends[last],
            leaves=leaves[number],
            waited_for=waited_for,
            cause=indexes.get(cause, -1),
            batches=tuple(map(TimedBatch, pieces, starts[work], ends[work])),
        )


def _waits(encoding: Encoding, table: Timetable, spelt: Spans) -> Iterator[tuple[WaitedFor, int]]:
    """Yield for each step what kept it from beginning sooner, and the step that did, or NONE."""
    count = len(spelt.outlines)
    earliest = encoding.ticks.of(encoding.problem.not_before)
    ready = spelt.outlines["ready"].tolist()
    inputs = spelt.outlines["input"].tolist()
    previous = encoding.shop.steps["previous"].tolist()
    rows = table.rows[["begin", "before", "leader"]][:count].tolist()
    last_to_arrive = {leader: number for number, (begin, _, leader) in enumerate(rows) if ready[number] == begin}
    for number, (begin, _, leader) in enumerate(rows):
        if begin > ready[number] and leader in last_to_arrive:
            yield "load", last_to_arrive[leader]
        elif begin > ready[number]:
            before = rows[leader][1]
            yield "machine", before if before < count else NONE
        elif inputs[number] != NONE:
            yield "route" if inputs[number] == previous[number] else "component", inputs[number]
        else:
            yield "release" if begin > earliest else "", NONE
