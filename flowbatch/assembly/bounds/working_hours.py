"""Single-machine relaxations under working hours.

One machine takes all the jobs, and the others are never busy. The classic single-machine bounds hold in that
machine's working time, and are carried from there to the wall clock.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.shop import COUNT, WORST, Jobs
from flowbatch.core.bounds import one_machine
from flowbatch.core.calendar.hours import Hours, end_at_each, start_at_each, worked_by_each
from flowbatch.core.ticks import Ints


class OneMachine(NamedTuple):
    """A `OneMachine` is a relaxation of the shop to one machine, which takes the jobs in any order."""

    machine: int
    begins: int  # no job reaches the machine sooner
    setup: int  # the machine's work before the first job
    load: Ints  # its work on each job
    tail: Ints  # the station's work on each job afterwards
    due: Ints
    weight: Ints


def bound_under_hours(jobs: Jobs, hours: Hours, relaxed: OneMachine, known: int) -> int:
    """Return a lower bound on the objective from one machine, or the bound `known` if that is higher."""
    machine = _Machine(hours, jobs.station, relaxed)
    load = relaxed.load
    weight = relaxed.weight
    if jobs.mode == WORST:
        return machine.least_lateness(known)
    if jobs.mode == COUNT:
        return max(known, one_machine.least_tardy_weight(load, machine.room(relaxed.due), weight))
    due = relaxed.due - relaxed.tail
    bounds = [known, machine.least_weighted_lateness(weight, due), machine.least_paired_tardiness(due)]
    if jobs.due.any():
        in_working_time, shares = one_machine.lagrangian_tardiness(load, machine.load_by(due), weight)
        bounds += [in_working_time, machine.least_weighted_lateness(shares, due)]
    return max(bounds)


class _Machine:
    """A `_Machine` converts between the load that the relaxation's machine has done and the wall clock."""

    def __init__(self, hours: Hours, station: int, relaxed: OneMachine) -> None:
        self.hours = hours
        self.station = station
        self.number = relaxed.machine
        self.load = relaxed.load
        self.tail = relaxed.tail
        self.due = relaxed.due
        self.weight = relaxed.weight
        # The working time that has passed when the first job's load can begin.
        self.head = int(worked_by_each(hours, self.number, np.array([relaxed.begins]))[0]) + relaxed.setup

    def load_by(self, times: Ints) -> Ints:
        """Return how much load can be done by each of these times. Below 0, it is at least that late with no load."""
        return worked_by_each(self.hours, self.number, times) + np.minimum(0, times) - self.head

    def through_at(self, loads: Ints) -> Ints:
        """Return the earliest time at which each of these loads can be done."""
        return end_at_each(self.hours, self.number, self.head + loads)

    def room(self, due: Ints) -> Ints:
        """Return for each job the most load that can be done while leaving the station time to finish it by `due`."""
        spare = worked_by_each(self.hours, self.station, due) - self.tail
        last_start = np.where(spare < 0, -1, start_at_each(self.hours, self.station, np.maximum(0, spare)))
        return self.load_by(np.minimum(due, last_start))

    def least_lateness(self, known: int) -> int:
        """Return the least shift of all due times, from `known` up, that leaves room for every job."""

        def is_enough(more: int) -> bool:
            return one_machine.least_lateness(self.load, self.room(self.due + known + more)) <= 0

        plenty = 0
        while not is_enough(plenty):
            plenty = 2 * plenty + 1
        return known + bisect_left(range(plenty), True, lo=plenty // 2, key=is_enough)

    def least_weighted_lateness(self, shares: np.ndarray, due: Ints) -> int:
        """Return a lower bound on the jobs' total lateness, weighted by `shares`, from Smith's rule.

        A break delays only the jobs not yet begun, and no order has less weight left by then.
        """
        ratio = np.divide(shares, self.load, out=np.full(len(self.load), np.inf), where=self.load > 0)
        order = np.argsort(-ratio, kind="stable")
        load = self.load[order]
        late = self.through_at(np.cumsum(load) - load) + load - due[order]
        return one_machine.weighted_sum(shares[order].astype(float), late)

    def least_paired_tardiness(self, due: Ints) -> int:
        """Return a bound on the tardiness, from pairing the earliest that 1, 2, 3, ... jobs can be done with the
        sorted due times.
        """
        late = self.through_at(np.cumsum(np.sort(self.load))) - np.sort(due)
        return int(self.weight.min()) * int(np.maximum(0, late).sum())
