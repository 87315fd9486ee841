"""An assembly plan that is under way: batches that have begun keep their jobs, and components go on where they were."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from flowbatch.assembly.model import STATION, Job, Problem
from flowbatch.assembly.schedule import Plan
from flowbatch.assembly.shop import NEEDS_DUE
from flowbatch.core import plan as core
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import Decisions, status_of
from flowbatch.core.problem import Running
from flowbatch.core.replan.joining import joined, rows_of
from flowbatch.core.replan.past import Past, Span, Task
from flowbatch.core.replan.resumed import require_same_past
from flowbatch.core.sequence.pins import pins_after


def begun_batches(running: Running) -> dict[str, int]:
    """The jobs whose batch has begun, each with its number."""
    begun = {row.part for row in running.rows if row.resource == STATION and row.start < running.reached}
    return {job.name: job.batches[0] for job in running.saved if job.batches[0] in begun}


def as_begun(problem: Problem, running: Running, jobs: Sequence[tuple[Job, Job | None]]) -> list[Job]:
    settled = begun_batches(running)
    return [saved if today is None or saved.name in settled else today for saved, today in jobs]


class ResumedShop:
    """A job that needs no more work, but has had some, counts as a batch of its own that is over."""

    def __init__(self, problem: Problem, running: Running) -> None:
        self._problem = problem
        self._running = running
        self._past = Past(running, problem.calendars)
        self._names = [job.name for job in problem.jobs]
        batch_of = begun_batches(running)
        ended = running.ended
        saved = {job.name: job.batches[0] for job in running.saved}
        self._batches = [saved.get(name, -1 - job) for job, name in enumerate(self._names)]  # as saved; a new job alone
        self._over = [job for job, name in enumerate(self._names) if name in batch_of or name in ended]
        self._open = sorted(set(range(len(self._names))) - set(self._over))
        self._sizes = _sizes([batch_of.get(self._names[job], -1 - job) for job in self._over])
        self._frozen = max(
            (at + 1 for at, job in enumerate(self._open) if self._names[job] in self._past.of), default=0
        )
        self.fixed = len(self._over) + self._frozen
        dropped = [self._names[job] for job in self._over if self._names[job] not in batch_of]
        to_come = [(t, self._past.go_on(t, 0)) for name in dropped for t in self._past.of[name] if t.begun and t.left]
        to_come += self._station_to_come(set(batch_of.values()))
        self._begun = self._past.with_pauses(self._names, to_come)
        self._finish = self._finishes()
        self.parts = [self._rest(to_come)] if self._open else []

    def _station_to_come(self, batches: set[int]) -> list[tuple[Task, Span]]:
        station = len(self._problem.components)
        oven = self._problem.batching == "max"
        rows = []
        ready = 0
        tasks = (t for t in self._past.tasks if t.machine == station and t.part in batches and (t.left or not t.begun))
        for _, together in groupby(tasks, key=lambda task: (task.kind, task.part, task.pieces)):  # as in an oven
            span = None
            for task in together:
                span = span or self._past.go_on(task, ready, unbroken=oven and task.kind == Kind.PROCESS)
                rows.append((task, span))
            ready = rows[-1][1][1]
        return rows

    def _finishes(self) -> dict[int, float]:
        """Of the jobs that are over or in a batch that has begun."""
        ends = np.zeros(len(self._names), dtype=np.int64)
        for ops in self._begun:
            np.maximum.at(ends, ops.item, ops.end)
        firsts = np.cumsum((0, *self._sizes))[:-1]
        finishes = np.repeat(np.maximum.reduceat(ends[self._over], firsts), self._sizes) if self._over else ()
        return dict(zip(self._over, map(self._past.ticks.time, finishes), strict=True))

    def _rest(self, to_come: Sequence[tuple[Task, Span]]) -> Problem:
        problem = self._problem
        past = self._past
        now = self._running.now
        jobs = []
        for job in (problem.jobs[index] for index in self._open):
            left = {task.machine: past.ticks.time(task.left) for task in past.of.get(job.name, ()) if task.begun}
            times = tuple(left.get(machine, time) for machine, time in enumerate(job.component_times))
            jobs.append(job.but(component_times=times, release=now if left else max(now, job.release)))
        machines = problem.calendars.resources
        busy = (Outage(resource=machines[t.machine], start=0, end=past.ticks.time(end)) for t, (_, end) in to_come)
        dated = problem.objective not in NEEDS_DUE or any(job.due is not None for job in jobs)
        return problem.but(
            jobs=tuple(jobs),
            running=None,
            downtime=(*problem.downtime, *busy),
            freeze=max(self._frozen, problem.freeze - len(self._over)),
            pins=pins_after(problem.pins, len(self._over), {job.name for job in jobs}),
            objective=problem.objective if dated else "makespan",
            method="best",
        )

    def unchanged(self) -> list[Decisions]:
        sizes = _sizes([self._batches[job] for job in self._open])
        return [Decisions(sequence=tuple(range(len(self._open))), sizes=(sizes,)) for _ in self.parts]

    def cut(self, decisions: Decisions) -> list[Decisions]:
        sizes = decisions.sizes[0] if decisions.sizes else ()
        count = len(self._sizes)
        require_same_past(sizes[:count] == self._sizes and (bool(self.parts) or len(sizes) == count))
        require_same_past(list(decisions.sequence[: self.fixed]) == self._over + self._open[: self._frozen])
        place = {job: at for at, job in enumerate(self._open)}
        sequence = tuple(place[job] for job in decisions.sequence[len(self._over) :])
        return [Decisions(sequence=sequence, sizes=(sizes[count:],)) for _ in self.parts]

    def total(self, values: Sequence[float]) -> float:
        goal = self._problem.objective
        pairs = [(self._problem.jobs[job], end) for job, end in self._finish.items()]
        values = [value for part, value in zip(self.parts, values, strict=True) if part.objective == goal]
        late = [(round(end - job.due, 9), job.weight) for job, end in pairs if job.due is not None]
        if goal == "makespan":
            return max([*self._finish.values(), *values])
        if goal == "max-lateness":
            return max([*(by for by, _ in late), *values], default=0)
        costs = {
            "total-completion": (job.weight * end for job, end in pairs),
            "total-tardiness": (by * weight for by, weight in late if by > 0),
            "tardy-jobs": (weight for by, weight in late if by > 0),
        }
        return round(sum(costs[goal]) + sum(values), 9)

    def whole(self, plans: Sequence[core.Plan]) -> Plan:
        sequence = list(self._over)
        sizes = self._sizes
        finish = dict(self._finish)
        for plan in plans:
            sequence += [self._open[job] for job in plan.decisions.sequence]
            sizes = sizes + plan.decisions.sizes[0]
            finish = finish | dict(zip(self._open, plan.finish, strict=True))
        batch = dict(
            zip((self._names[job] for job in sequence), np.repeat(range(1, len(sizes) + 1), sizes), strict=True)
        )
        parts = [*self._begun, *(self._still_to_do(plan.operations) for plan in plans)]
        parts = [replace(ops, part=np.array([batch[name] for name in ops.items])[ops.item]) for ops in parts]
        ops = joined(parts, self._names, self._problem.calendars.resources)
        value = self.total([plan.value for plan in plans])
        bound = self.total([plan.lower_bound for plan in plans])
        return Plan(
            model="assembly",
            objective=self._problem.objective,
            status=status_of(value, bound),
            value=value,
            lower_bound=bound,
            makespan=max(finish.values()),
            decisions=Decisions(sequence=tuple(sequence), sizes=(sizes,)),
            operations=ops,
            finish=tuple(finish[job] for job in range(len(self._names))),
            notices=tuple(notice for plan in plans for notice in plan.notices),
            **self._problem.calendars.closures_until(max(finish.values())),
        )

    def _still_to_do(self, ops: Operations) -> Operations:
        """Without the rows of no length that stand for components which are made."""
        made = np.zeros((len(ops.items), len(ops.resources)), dtype=bool)
        for job, name in enumerate(ops.items[: self._frozen]):
            made[job, [task.machine for task in self._past.of.get(name, ()) if task.begun and not task.left]] = True
        return rows_of(ops, np.flatnonzero(~made[ops.item, ops.resource]))


def _sizes(batches: Sequence[int]) -> tuple[int, ...]:
    return tuple(len(list(jobs)) for _, jobs in groupby(batches))
