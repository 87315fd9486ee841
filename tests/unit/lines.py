"""Any line, minute by minute, and its best plan by brute force."""

import itertools
from functools import cache

from flowbatch.unit import Order, Problem
from tests.calendars import is_open, random_hours
from tests.support import compositions

NAMES = ("Saw", "Lathe", "Mill", "Drill", "Wash")


def random_line(r, orders, most, hours=False, machines=None, **settings):
    names = NAMES[: machines or r.randint(2, 5)]

    def times(*choices):
        return [r.choice(choices) for _ in names]

    changing, releasing, book = r.random() < 0.6, r.random() < 0.4, []
    for number in range(orders):
        quantity, size = r.randint(1, most), r.choice([None, None, None, 2, 3])
        order = Order(
            name=f"O{number}",
            quantity=quantity,
            setup_1=0,
            setup_2=0,
            max_batch=size,
            max_batches=r.choice([None, None, -(-quantity // (size or quantity)) + r.randint(0, 2)]),
            release=r.choice([0, r.randint(0, 30)]) * releasing,
            due=r.randint(-3, 25 * orders) if number == 0 or r.random() < 0.8 else None,
            weight=r.choice([1, 1, 0, 2, 0.5]),
        )
        book.append(order.with_times(times(0, 0, 1, 2, 5), times(0, 1, 1, 2, 4), times(0, 3, 9) if changing else ()))
    tables = random_hours(r, names, day=24, last_stop=60) if hours else {}
    if r.random() < 0.4:
        tables = {name: tuple(row.but(resource="all") for row in rows) for name, rows in tables.items()}
    chosen = {
        "objective": r.choice(["makespan", "total-tardiness"]),
        "equal_batches": r.random() < 0.25,
        "setups": r.choice(["each-batch"] * 5 + ["once"]),
    }
    return Problem(orders=book, machines=names, **tables, **(chosen | settings))


class Simulation:
    def __init__(self, problem):
        self.problem = problem
        self.is_open = cache(
            lambda machine, at: is_open(problem.shifts, problem.downtime, problem.machines[machine], at)
        )
        self.after = cache(self._after)
        self.idle = (0,) * len(problem.machines)

    def _after(self, machine, time, work):
        if not self.problem.calendars:
            return time + work
        while work:
            work, time = work - self.is_open(machine, time), time + 1
        return time

    def make(self, free, order, sizes):
        once = self.problem.setups == "once"
        free = [
            self.after(machine, at, (order.changeovers or self.idle)[machine] + once * order.setups[machine])
            for machine, at in enumerate(free)
        ]
        for size in sizes:
            arrives = order.release
            for machine, (setup, unit) in enumerate(zip(order.setups, order.unit_times, strict=True)):
                work = (0 if once else setup) + size * unit
                free[machine] = arrives = self.after(machine, max(arrives, free[machine]), work)
        return tuple(free)

    def ways(self, order):
        most = order.max_batches or self.problem.max_batches or order.quantity
        for sizes in compositions(order.quantity, order.max_batch):
            equal = set(sizes[:-1]) <= {sizes[0]} and sizes[-1] <= sizes[0]
            if len(sizes) <= most and (equal or not self.problem.equal_batches):
                yield sizes

    def _add(self, cost, order, finish):
        if self.problem.objective == "makespan":
            return max(cost, finish)
        return cost + (0 if order.due is None else order.weight * max(0, finish - order.due))

    def value(self, decisions):
        cost, free = 0, self.idle
        for at in decisions.sequence:
            order = self.problem.orders[at]
            free = self.make(self.idle if self.problem.separate else free, order, decisions.sizes[at])
            cost = self._add(cost, order, free[-1])
        return cost

    def soonest(self, order, count=None):
        return min(self.make(self.idle, order, way)[-1] for way in self.ways(order) if count in (None, len(way)))

    def best_in(self, orders):
        states = {(0, self.idle)}
        for order in orders:
            made = ((cost, self.make(free, order, way)) for way in self.ways(order) for cost, free in states)
            states = {(self._add(cost, order, free[-1]), free) for cost, free in made}
        return min(states)[0]

    def best(self):
        orders, cost = self.problem.orders, 0
        if not self.problem.separate:
            return min(map(self.best_in, itertools.permutations(orders) if self.problem.may_reorder else [orders]))
        for order in orders:
            cost = self._add(cost, order, self.soonest(order))
        return cost
