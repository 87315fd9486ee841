"""Follows each order's pieces along its route as far as the record takes them, and makes a problem of the rest."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flowbatch.core.items import Slot
from flowbatch.core.operations import Kind
from flowbatch.core.problem import Running
from flowbatch.core.replan.progress import Progress, Task
from flowbatch.jobshop.model import Problem, StepPin
from flowbatch.jobshop.orders import Arrival, Order, Step, components_first
from flowbatch.jobshop.update.running_on import RunningOn, StepSoFar
from flowbatch.jobshop.update.states import machine_states, own_family


class _Sent(NamedTuple):
    """A `_Sent` says by when the pieces up to number `through` reach the next step, in ticks."""

    through: int
    time: int | None  # None if they are known to be there, but not since when


@dataclass
class OrderSoFar:
    """An `OrderSoFar` holds how far each of an order's steps has got, and what is left to plan."""

    steps: list[StepSoFar] = field(default_factory=list)
    left: dict[int, Step] = field(default_factory=dict)  # by their indexes on the whole route
    finish: int | None = None  # in ticks, if none of its own steps is left
    is_known: bool = False  # whether that is final, since none of its components' is left either
    is_over: bool = False  # by now, so that it is no part of the rest


class Begun:
    """A `Begun` holds how far each order has got, as `orders`, by position. `rest` is the problem of what is left."""

    def __init__(self, problem: Problem, running: Running) -> None:
        self._problem = problem
        self._running = running
        self._saved = {saved.name: saved for saved in running.saved}
        self._ended = running.ended
        self.plant = problem.plant
        calendars = self.plant.calendars(problem.shifts, problem.downtime)
        self.progress = Progress(running, calendars, _times_in(problem, running))
        self._slots = {
            (order.name, step.number): slot
            for order in problem.orders
            for step, slot in zip(order.steps, self.saved_slots(order), strict=True)
            if slot
        }
        self._add_instant_work()
        self.running_on = RunningOn(self.plant, self.progress, self._slots)
        self._tasks = defaultdict[tuple[str, int], list[Task]](list)
        for task in sorted(self.progress.tasks, key=lambda task: (task.start, task.end)):
            self._tasks[task.item, task.step].append(task)
        self._loads_set_up = set(self._slots_set_up())
        self.orders = [OrderSoFar() for _ in problem.orders]
        components = defaultdict[str, list[int]](list)
        for position in components_first(problem.orders):
            order = problem.orders[position]
            if order.name in self._ended:
                self.orders[position] = self._ended_order(order)
            else:
                self.orders[position] = self._open_order(order, components[order.name])
            components[order.parent].append(position)
        self.positions = [position for position, so_far in enumerate(self.orders) if not so_far.is_over]  # in the rest

    def saved_slots(self, order: Order) -> list[Slot | None]:
        """Return the saved plan's slot for each of an order's steps, counted back from the end of its route."""
        slots = self._saved[order.name].slots if order.name in self._saved else ()
        count = len(order.steps)
        return [*[None] * (count - len(slots)), *slots[max(0, len(slots) - count) :]]

    def slots_left(self, slots: Sequence[Sequence[Slot | None]]) -> tuple[tuple[Slot, ...], ...]:
        """Return the rest's slots, from one for each step of the whole. An order that lacks any gets none."""
        kept = []
        for position in self.positions:
            so_far = self.orders[position]
            machines = {index: so_far.steps[index].holds or so_far.steps[index].turn_on for index in so_far.left}
            own = [Slot(machine, 0) if machine else slots[position][index] for index, machine in machines.items()]
            kept.append(() if None in own else tuple(filter(None, own)))
        return tuple(kept)

    def rest(self) -> Problem:
        """Return the problem of what is left. Some order must have anything left."""
        problem = self._problem
        time = self.progress.ticks.time
        names = {problem.orders[position].name for position in self.positions}
        orders = []
        for position in self.positions:
            order = problem.orders[position]
            so_far = self.orders[position]
            release = order.release if so_far.finish is None else time(so_far.finish)
            parent = order.parent if order.parent in names else ""
            orders.append(order.but(steps=tuple(so_far.left.values()), release=release, parent=parent))
        return problem.but(
            orders=tuple(orders),
            machine_list=self.plant.machines,
            machines=(),
            pinned=tuple(self._pins(orders)),
            states=tuple(machine_states(problem, self.plant, self.progress, self.running_on)),
            saved_slots=self.slots_left([self.saved_slots(order) for order in problem.orders]),
            not_before=self._running.now,
            running=None,
            new=0,
        )

    def _add_instant_work(self) -> None:
        """Put on record the steps that take no time, and that the saved plan has passed. No row shows those."""
        progress = self.progress
        on_record = {(task.item, task.step) for task in progress.tasks if task.kind == Kind.PROCESS}
        doubted = {*self._running.not_made, *(task.item for task in progress.tasks if task.recorded)}
        for order in self._problem.orders:
            for step, slot in zip(order.steps, self.saved_slots(order), strict=True):
                is_passed = slot is not None and slot.start < self._running.reached and order.name not in doubted
                if slot and is_passed and (order.name, step.number) not in on_record:
                    option = self.plant.options(step.options).get(slot.machine)
                    if option and not option.time and not option.unit_time:
                        moment = int(progress.ticks.of(slot.start))
                        machine = self.plant.names.index(slot.machine)
                        task = Task(machine, Kind.PROCESS, order.name, 0, step.number, [(moment, moment)])
                        progress.tasks.append(task)
                        progress.of.setdefault(order.name, []).append(task)
        progress.tasks.sort(key=lambda task: (task.machine, task.start, task.end))

    def _slots_set_up(self) -> Iterator[Slot]:
        """Yield the saved slot of each load that an oven is being set up for. Its orders then stay together."""
        for order in self._problem.orders:
            for step, slot in zip(order.steps, self.saved_slots(order), strict=True):
                for task in self._tasks[order.name, step.number][-1:] if order.name not in self._ended else ():
                    oven = self.plant.machines[task.machine]
                    is_set_up = task.kind == Kind.SETUP and self.running_on.stays(order, step, task)
                    if oven.is_oven and is_set_up and slot and slot.machine == oven.name and not task.recorded:
                        yield slot

    def _ended_order(self, order: Order) -> OrderSoFar:
        """Return an order that is done or cancelled. Whatever it has on a machine ends now."""
        found = OrderSoFar(is_known=True, is_over=True)
        for step in order.steps:
            so_far = StepSoFar(0, self._tasks[order.name, step.number])
            for task in so_far.tasks:
                if task.kind == Kind.PROCESS:
                    so_far.add(task.through or order.quantity, task.start, task.end)
                elif task.left:
                    self.running_on.unready.add(task.machine)
            found.steps.append(so_far)
        tasks = self.progress.of.get(order.name, ())
        last_end = max((task.end for task in tasks), default=0)
        saved = self._saved.get(order.name)
        as_saved = int(self.progress.ticks.of(saved.finish)) if saved else self.progress.now
        is_recorded = any(task.recorded for task in tasks)
        is_cut_short = order.name in self._running.cancelled and as_saved > self.progress.now
        found.finish = last_end if is_recorded or is_cut_short else max(last_end, min(as_saved, self.progress.now))
        return found

    def _open_order(self, order: Order, components: Sequence[int]) -> OrderSoFar:
        """Return how far an order has got that still counts. Its `components` have been followed already."""
        now = self.progress.now
        found = OrderSoFar()
        sent = [_Sent(order.quantity, None)]
        for index, (step, slot) in enumerate(zip(self._as_reported(order), self.saved_slots(order), strict=True)):
            tasks = self._tasks[order.name, step.number]
            if any(task.recorded for task in tasks):  # whatever the lead time says, the pieces were there
                sent = [_Sent(through, None) for through, _ in sent]
            if step.options or tasks:
                arrived = max((through for through, time in sent if time is None or time <= now), default=0)
                so_far = self.running_on.of_step(order, step, tasks, arrived)
                if slot and slot in self._loads_set_up and arrived == order.quantity:
                    so_far.holds = slot.machine
            else:
                needed = [each for each in components if order.step_needing(self._problem.orders[each]) == index]
                so_far = self._outside(order, step, slot, sent, [self.orders[each] for each in needed])
            found.steps.append(so_far)
            if so_far.through < order.quantity:
                found.left[index] = self._step_left(order, step, so_far, sent)
            sent = self._in_whole_batches(order, step, self._sent_on(step, so_far))
        if not found.left:
            ends = [task.end for task in self.progress.of.get(order.name, ())]
            own_end = max([*ends, *(time for _, time in sent if time is not None)], default=now)
            found.finish = max([own_end, *(self.orders[each].finish or 0 for each in components)])
            found.is_over = found.finish <= now and all(self.orders[each].is_over for each in components)
            found.is_known = all(self.orders[each].is_known for each in components)
        return found

    def _as_reported(self, order: Order) -> list[Step]:
        """Return an order's steps, with those pieces as done that the shop has reported at a later step."""
        steps = []
        passed = 0
        for step in reversed(order.steps):
            tasks = self._tasks[order.name, step.number]
            transfer = self._problem.transfer_of(order, step)
            passed = min(order.quantity, passed + -passed % transfer)  # they came in whole transfer batches
            steps.append(step.but(done=passed, under_way=False) if passed > step.done else step)
            for task in tasks:
                if task.recorded and task.kind in (Kind.SETUP, Kind.PROCESS):
                    is_through = task.kind == Kind.PROCESS and not task.left
                    passed = max(passed, (task.through or order.quantity) if is_through else 1)
        return steps[::-1]

    def _outside(
        self, order: Order, step: Step, slot: Slot | None, sent: Sequence[_Sent], components: Sequence[OrderSoFar]
    ) -> StepSoFar:
        """Return an outside step with all the pieces that are bound to reach it, as they need no machine there."""
        so_far = StepSoFar(step.done)
        if not all(component.is_known for component in components):
            return so_far
        ticks = self.progress.ticks
        has_left = slot is not None and not slot.machine and slot.start < self._running.reached
        if_unknown = int(ticks.of(slot.start)) if slot and has_left else self.progress.now
        earliest = max([int(ticks.of(order.release)), *(component.finish or 0 for component in components)])
        for through, time in sent:
            if through > so_far.through:
                start = max(earliest, if_unknown if time is None else time)
                so_far.add(through, start, start)
        return so_far

    def _sent_on(self, step: Step, so_far: StepSoFar) -> list[_Sent]:
        """Return when the pieces that are through a step reach the next. An oven passes on all its runs together."""
        lead = int(self.progress.ticks.of(step.lead_time))
        made = [batch for batch in so_far.made if batch.through > step.done]
        if so_far.tasks and self.plant.machines[so_far.tasks[-1].machine].is_oven:
            made = made[-1:]
        known = [_Sent(batch.through, batch.end + lead) for batch in made]
        if step.done and step.done == so_far.through and so_far.made:  # the export and the record agree
            return [_Sent(step.done, min(self.progress.now, so_far.made[-1].end + lead))]
        return [_Sent(step.done if made else so_far.through, None), *known]

    def _in_whole_batches(self, order: Order, step: Step, sent: Sequence[_Sent]) -> list[_Sent]:
        """Return only the whole transfer batches that a step has made. Other pieces wait for the rest of theirs."""
        transfer = self._problem.transfer_of(order, step)
        whole = dict[int, int | None]()
        for through, time in sent:
            whole.setdefault(through if through == order.quantity else through - through % transfer, time)
        return list(map(_Sent, whole, whole.values()))

    def _step_left(self, order: Order, step: Step, so_far: StepSoFar, sent: Sequence[_Sent]) -> Step:
        """Return what is left of a step, with the pieces that are still on their way to it."""
        ticks = self.progress.ticks
        arrivals = []
        first = 1
        for through, time in sent:
            if time is not None and time > self.progress.now and through > so_far.through:
                arrivals.append(Arrival(max(first, so_far.through + 1), ticks.time(time)))
            first = through + 1
        left = step.but(done=so_far.through, arrivals=tuple(arrivals))
        if so_far.tasks:
            left = left.but(family=own_family(order, step), setup_left=0)
        if so_far.holds:
            option = self.plant.options(step.options)[so_far.holds]
            return left.but(options=(option._replace(machine=so_far.holds),), under_way=True)
        is_last_on_machine = so_far.tasks and self.running_on.last_on[so_far.tasks[-1].machine] is so_far.tasks[-1]
        is_broken = any(task in self.running_on.broken for task in so_far.tasks)
        # The file's word that a step is under way holds until the record says more.
        return left.but(
            under_way=step.under_way and so_far.through == step.done and not (is_last_on_machine or is_broken)
        )

    def _pins(self, orders: Sequence[Order]) -> Iterator[StepPin]:
        """Yield a pin for each step whose turn has come, and the planner's on what has not begun, behind those."""
        waiting = {(order.name, step.number) for order in orders for step in order.steps if not step.under_way}
        first_free = defaultdict[str, int](lambda: 1)
        for order in orders:
            for step in order.steps:
                for machine in self.plant.options(step.options) if step.under_way else ():
                    first_free[machine] = 2
        for order, so_far in zip(self._problem.orders, self.orders, strict=True):
            for step, own in zip(order.steps, so_far.steps, strict=True):
                if own.turn_on and first_free[own.turn_on] == 1 and (order.name, step.number) in waiting:
                    waiting.remove((order.name, step.number))
                    first_free[own.turn_on] = 2
                    yield StepPin(order=order.name, step=step.number, machine=own.turn_on, place=1)
        places = dict[tuple[str, int], int]()
        for pin in sorted(self._problem.pinned, key=lambda pin: pin.place or 0):
            if (pin.order, pin.step) not in waiting:
                continue
            if pin.place and (pin.machine, pin.place) not in places:
                places[pin.machine, pin.place] = max(pin.place, first_free[pin.machine])
                first_free[pin.machine] = places[pin.machine, pin.place] + 1
            yield pin.but(place=pin.place and places[pin.machine, pin.place])


def _times_in(problem: Problem, running: Running) -> Iterator[float]:
    """Yield the times beside the record's that the ticks must hold."""
    begun = running.begun
    for order in problem.orders:
        yield order.release
        for step in order.steps:
            yield step.lead_time
            for option in step.options if order.name in begun else ():
                yield option.time
                yield option.unit_time
    for saved in running.saved:
        yield saved.finish
        yield from (round(slot.start, 9) for slot in saved.slots)
