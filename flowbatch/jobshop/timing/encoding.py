"""Turns a problem into the `Shop` that the kernels work on."""

from collections.abc import Hashable, Iterator
from functools import cache
from math import gcd
from operator import attrgetter

import numpy as np

from flowbatch.core.calendar.hours import FIRST, FOREVER, Hours, longest_stretch
from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import Floats, Ints, Ticks, ticks_for_weights
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.orders import Option, Step, components_first
from flowbatch.jobshop.timing import shop as layout
from flowbatch.jobshop.timing.batches import Batch, batches_of
from flowbatch.jobshop.timing.places import Task, fix_places
from flowbatch.jobshop.timing.shop import NEVER, NONE, WHOLE, Records, Shop

_GOALS = {
    "total-tardiness": (layout.TARDINESS, layout.MAKESPAN, layout.COMPLETION),
    "tardy-jobs": (layout.LATE_ORDERS, layout.MAKESPAN, layout.TARDINESS),
    "makespan": (layout.MAKESPAN, layout.TARDINESS, layout.COMPLETION),
}
_COMPLETE = Step(number=0)  # stands for the moment at which an order is complete, where no step of its own does
_TIMES = ("time", "setup", "unit_time")
_OUTSIDE = {"": Option("")}


class Encoding:
    """An `Encoding` holds a problem's `Shop`, and what it takes to get back from that to the problem's own terms."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.plant = problem.plant
        self.calendars = self.plant.calendars(problem.shifts, problem.downtime)
        self.machine_numbers = {name: number for number, name in enumerate(self.plant.names)}
        self.tasks = list(self._tasks())  # one for each of the shop's steps
        self.notices = fix_places(self.tasks, problem.pinned, self.plant)
        capacities = [machine.capacity if machine.is_oven else 0 for machine in self.plant.machines]
        sizes = [task.size if any(capacities) else 0 for task in self.tasks]
        size_ticks = Ticks.fit([*capacities, *sizes], sum(sizes) + sum(capacities))
        self._capacities = size_ticks.of([*capacities, 0])
        self._sizes = size_ticks.of(sizes)
        options, times = self._options()
        self.ticks, self.weight_ticks = self._fit_ticks(options, times)
        options["time"], options["setup"] = self.ticks.of(times).T
        hours = self._hours()
        options = self._that_fit(options, hours)
        orders = self._orders()
        kinds, changeovers = self._changeovers()
        steps = self._steps(orders, options, kinds)
        self.shop = Shop(
            steps,
            options,
            self._batches(steps),
            self._machines(hours),
            orders,
            changeovers,
            np.flatnonzero(steps["place"]),
            np.array(_GOALS[problem.objective], dtype=np.int64),
            hours,
        )

    def value(self, cost: int) -> float:
        """Convert the objective from the whole number that the kernels count to the problem's own units."""
        if self.problem.objective == "makespan":
            return self.ticks.time(cost)
        if self.problem.objective == "tardy-jobs":
            return self.weight_ticks.time(cost)
        return int(cost) / (self.ticks.per_unit * self.weight_ticks.per_unit)

    def _tasks(self) -> Iterator[Task]:
        """Yield the steps order by order, each component before its parent."""
        orders = self.problem.orders
        by_name = {order.name: order for order in orders}
        wait_to_finish = {
            order.parent
            for order in orders
            if order.parent and by_name[order.parent].step_needing(order) == len(by_name[order.parent].steps)
        }
        on_machines = cache(self.plant.options)  # orders of one item share their options
        pairs = 0
        for position in components_first(orders):
            order = orders[position]
            for index, batches in enumerate(batches_of(self.problem, order)):
                step = order.steps[index]
                options = on_machines(step.options)
                pairs += len(options)
                yield Task(position, index, order, step, options, batches)
            enforce("options", pairs, "or more pairs of an operation and a machine that can take it")
            if order.name in wait_to_finish or not order.steps:
                yield Task(position, len(order.steps), order, _COMPLETE, {}, [Batch(order.quantity, WHOLE, 0, 1)])

    def _options(self) -> tuple[Records, Floats]:
        """Return the options without their times, and a row of time and setup for each, in the problem's unit."""
        tasks = self.tasks
        numbers = self.machine_numbers | {"": len(self.plant.names)}
        own = [task.options or _OUTSIDE for task in tasks]
        step = np.repeat(np.arange(len(tasks)), [len(each) for each in own])
        options = np.zeros(len(step), layout.OPTION)
        options["step"] = step
        options["machine"] = [numbers[name] for each in own for name in each]
        capacity = self._capacities[options["machine"]]
        given = [option for each in own for option in each.values()]
        time, setup, unit_time = (np.fromiter(map(attrgetter(name), given), float) for name in _TIMES)
        of_steps = [(task.order.quantity, task.step.done, task.step.under_way, task.step.setup_left) for task in tasks]
        quantity, done, under_way, setup_left = np.array(of_steps, dtype=np.float64)[step].T
        left = quantity - done
        keeps_time = (capacity > 0) | (done == 0)  # an oven's run is no shorter for fewer pieces
        time = np.where(keeps_time, time, time * left / quantity)
        times = np.c_[np.where(left > 0, time + unit_time * left, 0), np.where(under_way, setup_left, setup)]
        times[options["machine"] == numbers[""]] = 0
        runs = -(-self._sizes[options["step"]] // np.maximum(1, capacity))
        options["runs"] = np.where(capacity > 0, np.maximum(1, runs), 1)
        more_runs = np.zeros(len(self.tasks))
        np.maximum.at(more_runs, options["step"], options["runs"] - 1)
        enforce("transfers", int(more_runs.sum()), "oven runs", "Check that sizes and capacities have the same unit.")
        return options, times

    def _fit_ticks(self, options: Records, times: Floats) -> tuple[Ticks, Ticks]:
        """Return the ticks for the times and for the weights."""
        problem = self.problem
        changes = [row.time for row in problem.changeovers if row.time is not None]
        leads = [task.step.lead_time for task in self.tasks]
        moments = [problem.not_before, *(state.ready for state in problem.states)]
        moments += [order.release for order in problem.orders]
        moments += [arrival.time for task in self.tasks for arrival in task.step.arrivals]
        dues = [order.due for order in problem.orders if order.due is not None]
        longest = np.zeros((len(self.tasks), 2))
        np.maximum.at(longest, options["step"], np.c_[times[:, 0] * options["runs"] + times[:, 1], options["runs"]])
        work = longest[:, 0].sum() + len(self.tasks) * max(changes, default=0)
        horizon = self.calendars.longest_duration(work, 2 * int(longest[:, 1].sum())) + sum(leads) + max(moments)
        horizon += max(map(abs, dues), default=0)
        weight_ticks, reach = ticks_for_weights(np.array([order.weight for order in problem.orders]), horizon)
        of_smallest_batch = times[:, 0] * np.array([_finest_share(task) for task in self.tasks])[options["step"]]
        of_smallest_batch[self._capacities[options["machine"]] > 0] = 0
        values = np.concatenate(
            (times.ravel(), of_smallest_batch, changes, leads, moments, dues, self.calendars.times())
        )
        return Ticks.fit(values, max(reach, horizon * len(problem.orders))), weight_ticks

    def _hours(self) -> Hours:
        """Return the machines' hours. Outside work takes no working time, but is measured on the first one's clock."""
        calendars = self.calendars
        return calendars._replace(resources=[*calendars.resources, *(calendars.resources[:1] or [""])]).hours(
            self.ticks
        )

    def _that_fit(self, options: Records, hours: Hours) -> Records:
        """Return the options without the oven runs that no shift is long enough for. Refuse a step left with none."""
        longest = [longest_stretch(hours, oven) if room else FOREVER for oven, room in enumerate(self._capacities)]
        options = options[options["time"] <= np.array(longest)[options["machine"]]]
        for number in np.setdiff1d(np.arange(len(self.tasks)), options["step"]).tolist():
            task = self.tasks[number]
            raise Refusal(
                f'An oven\'s run cannot pause, and "{next(iter(task.options))}" is never open for as long as '
                f"{task.label} takes. Give the oven longer shifts of its own."
            )
        return options

    def _orders(self) -> Records:
        """Return the orders' records."""
        given = self.problem.orders
        orders = np.zeros(len(given), layout.ORDER)
        for number, task in enumerate(self.tasks):
            orders["last"][task.position] = number
            orders["first"][task.position] = number - task.index
        has_due = [order.due is not None for order in given]
        orders["due"] = np.where(has_due, self.ticks.of([order.due or 0 for order in given]), FOREVER)
        orders["weight"] = self.weight_ticks.of([order.weight for order in given])
        return orders

    def _changeovers(self) -> tuple[dict[str, int], Ints]:
        """Return a number from 1 for each family in use that the changeovers name, and their matrix."""
        in_use = {task.family for task in self.tasks} | {state.family for state in self.problem.states}
        in_use.discard("")
        rows = [row for row in self.problem.changeovers if row.from_grade in in_use and row.to_grade in in_use]
        named = dict.fromkeys(family for row in rows for family in (row.from_grade, row.to_grade))
        enforce("families", len(named), "families in the changeovers", "Join families that change over alike.")
        kinds = {family: number for number, family in enumerate(named, 1)}
        matrix = np.zeros((len(kinds) + 1, len(kinds) + 1), dtype=np.int64)
        times = self.ticks.of([row.time or 0 for row in rows]).tolist()
        for row, time in zip(rows, times, strict=True):
            matrix[kinds[row.from_grade], kinds[row.to_grade]] = NEVER if row.time is None else time
        return kinds, matrix

    def _steps(self, orders: Records, options: Records, kinds: dict[str, int]) -> Records:
        """Return the records of the steps, the machines' heads and the blank row."""
        count = len(self.tasks)
        rows = np.zeros(count + len(self._capacities) + 1, layout.STEP)
        for field in ("previous", "next", "completes", "component", "sibling", "order", "family"):
            rows[field] = NONE
        self._set_families(rows, kinds)
        steps = rows[:count]
        numbers = np.arange(count)
        steps["order"] = [task.position for task in self.tasks]
        steps["place"] = [task.place for task in self.tasks]
        steps["size"] = self._sizes
        steps["lead"] = self.ticks.of([task.step.lead_time for task in self.tasks])
        steps["previous"] = numbers - 1
        steps["previous"][orders["first"]] = NONE
        steps["lag"] = rows["lead"][steps["previous"]]
        steps["next"] = numbers + 1
        steps["next"][orders["last"]] = NONE
        steps["completes"][orders["last"]] = np.arange(len(orders))
        steps["first_option"] = np.searchsorted(options["step"], numbers)
        steps["end_option"] = np.searchsorted(options["step"], numbers, side="right")
        batch_counts = np.array([len(task.batches) for task in self.tasks])
        steps["last_batch"] = batch_counts.cumsum() - 1
        steps["first_batch"] = steps["last_batch"] + 1 - batch_counts
        given = self.problem.orders
        releases = np.array([0 if any(step.under_way for step in order.steps) else order.release for order in given])
        arrivals = [task.batches[0].release for task in self.tasks]
        steps["release"] = self.ticks.of(np.maximum(releases[steps["order"]], arrivals).clip(self.problem.not_before))
        positions = {order.name: position for position, order in enumerate(given)}
        for order, last in zip(given, orders["last"].tolist(), strict=True):
            if order.parent:
                parent = positions[order.parent]
                needing = orders["first"][parent] + given[parent].step_needing(order)
                steps["next"][last] = needing
                steps["sibling"][last] = steps["component"][needing]
                steps["component"][needing] = last
        return rows

    def _set_families(self, rows: Records, kinds: dict[str, int]) -> None:
        """Number the families of the steps and the heads. One that has none gets a family of its own."""
        in_machine = {state.machine: state.family for state in self.problem.states}
        names = [task.family for task in self.tasks] + [in_machine.get(name, "") for name in (*self.plant.names, "")]
        numbers: dict[Hashable, int] = {}
        rows["family"][:-1] = [numbers.setdefault(name or row, len(numbers)) for row, name in enumerate(names)]
        rows["change_from"][:-1] = [kinds.get(name, 0) for name in names]
        rows["needs"] = rows["family"]
        rows["change_to"] = rows["change_from"]
        changed_over = {state.machine for state in self.problem.states if state.changed_over}
        for row, name in enumerate(self.plant.names, len(self.tasks)):
            if name in changed_over:
                rows["change_from"][row] = 0
        for row, task in enumerate(self.tasks):
            if task.step.under_way:  # it pays what is left of its setup, and only its own load can be joined
                rows["needs"][row] = numbers.setdefault((*task.options, task.place), len(numbers))
                rows["change_to"][row] = 0

    def _batches(self, steps: Records) -> Records:
        """Return the batches' records, with their sources numbered among all of them."""
        pieces, source, release, share = np.array([batch for task in self.tasks for batch in task.batches]).T
        batches = np.zeros(len(pieces), layout.BATCH)
        first_before = steps["first_batch"][steps["previous"][: len(self.tasks)]]
        offset = np.repeat(first_before, [len(task.batches) for task in self.tasks])
        batches["pieces"] = pieces
        batches["source"] = np.where(source >= 0, source + offset, source)
        batches["release"] = self.ticks.of(release)
        batches["share"] = share
        return batches

    def _machines(self, hours: Hours) -> Records:
        """Return the machines' records."""
        machines = np.zeros(len(self._capacities), layout.MACHINE)
        machines["capacity"] = self._capacities
        always_open = [hours.always_open(machine) for machine in range(len(machines))]
        machines["calendar"] = np.where(always_open, NONE, hours.machines[:, FIRST])
        ready = {state.machine: state.ready for state in self.problem.states}
        moments = [max(self.problem.not_before, ready.get(name, 0)) for name in self.plant.names]
        machines["ready"][:-1] = self.ticks.of(moments)
        return machines


def _finest_share(task: Task) -> float:
    """Return the largest share of the step's work of which each of its batches is a whole multiple."""
    if len(task.batches) == 1:
        return 1
    pieces = [batch.pieces for batch in task.batches]
    return gcd(*pieces) / sum(pieces)
