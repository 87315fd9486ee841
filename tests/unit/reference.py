"""The two machines under working hours, minute by minute, and the best plan by brute force."""

import itertools
from functools import cache

from flowbatch.unit import Order, Problem
from tests.calendars import is_open, random_hours
from tests.unit.test_solve import allowed

MACHINES = ("machine 1", "machine 2")


def random_problem(r, orders, most, **settings):
    """A quarter have one calendar for the whole shop."""
    fields, hours = ("setup_1", "setup_2", "unit_time_1", "unit_time_2"), random_hours(r, MACHINES, last_stop=60)
    book = [
        Order(
            name=name,
            quantity=r.randint(1, most),
            max_batch=r.choice([None, None, None, 2, 3, 5]),
            **{field: r.choice([0, 1, 1, 2, 3, 7]) for field in fields},
        )
        for name in "ABCDEFGH"[:orders]
    ]
    if r.random() < 0.25:
        hours = {table: tuple(row.but(resource="all") for row in rows) for table, rows in hours.items()}
    return Problem(orders=book, **hours, **settings)


class Simulation:
    def __init__(self, problem):
        self.problem = problem
        self.is_open = cache(lambda machine, at: is_open(problem.shifts, problem.downtime, MACHINES[machine], at))
        self.after = cache(self._after)

    def _after(self, machine, time, work):
        while work:
            work, time = work - self.is_open(machine, time), time + 1
        return time

    def open_time(self, machine, since, until):
        return sum(self.is_open(machine, minute) for minute in range(int(since), int(until)))

    def step(self, one, two, order, size):
        one = self.after(0, one, order.setup_1 + size * order.unit_time_1)
        return one, self.after(1, max(one, two), order.setup_2 + size * order.unit_time_2)

    def free_after(self, batches, one=0, two=0):
        for order, size in batches:
            one, two = self.step(one, two, order, size)
        return one, two

    def run(self, batches):
        return self.free_after(batches)[1]

    def best(self, orders):
        """Of all sizes, in this sequence."""
        states = {(0, 0)}
        for order in orders:
            ways = list(allowed(order, self.problem.equal_batches))
            states = {self.free_after(way, *state) for state in states for way in ways}
        return min(two for _, two in states)

    def best_on_the_line(self):
        orders = self.problem.orders
        return min(map(self.best, itertools.permutations(orders) if self.problem.may_reorder else [orders]))
