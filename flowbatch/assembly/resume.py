"""An assembly plan that is under way: batches that have begun keep their jobs, and components go on where they were."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from flowbatch.assembly.begun import begun_batches, check_whole
from flowbatch.assembly.model import STATION, Job, Problem
from flowbatch.assembly.schedule import Plan
from flowbatch.core import plan as core
from flowbatch.core.calendar.calendars import Span
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.objective.value import value_of_items
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import Decisions
from flowbatch.core.plan_builder import build_joined_plan
from flowbatch.core.problem import NEEDS_DUE, Running
from flowbatch.core.replan.joining import join_operations, rows_of
from flowbatch.core.replan.progress import Progress, Task
from flowbatch.core.replan.resumed import ResumeTraits, require_same_past
from flowbatch.core.sequence.pins import pins_after


def _as_begun(problem: Problem, running: Running, jobs: Sequence[tuple[Job, Job | None]]) -> list[Job]:
    """Return the version to plan with for each job that has begun, from pairs of its saved version and today's.

    Today's applies, unless the job's batch has begun or it needs no more work, which is when today's is None.
    """
    batches = begun_batches(problem.but(jobs=tuple(saved for saved, _ in jobs)), running)
    settled = {name for batch in batches for name in batch}
    return [saved if today is None or saved.name in settled else today for saved, today in jobs]


class ResumedShop:
    """A `ResumedShop` splits a plan under way into what is settled, and an ordinary problem for the rest.

    A job is settled if its batch has begun. So is one that needs no more work but has had some, which counts as a
    batch of its own that is over. The other jobs are open.

    Attributes:
        fixed: How many of the first positions can no longer change.
        parts: The problem of the open jobs, or nothing if there are none.
    """

    def __init__(self, problem: Problem, running: Running) -> None:
        self._problem = problem
        self._running = running
        self._names = [job.name for job in problem.jobs]
        begun = running.begun
        times = (
            time for job in problem.jobs if job.name in begun for time in (*job.component_times, job.assembly_time)
        )
        self._past = Progress(running, problem.calendars, times)
        batches = begun_batches(problem, running)
        batch_of = {name: number for number, batch in enumerate(batches) for name in batch}
        ended = running.ended
        saved = {job.name: job.batches[0] for job in running.saved}
        # A job that is in no batch gets a negative number that no other has, and so a batch of its own.
        self._saved_batches = [saved.get(name, -1 - job) for job, name in enumerate(self._names)]
        index = {name: job for job, name in enumerate(self._names)}
        as_run = iter(index[name] for batch in batches for name in sorted(batch, key=index.__getitem__))
        settled = [name for name in self._names if name in batch_of or name in ended]
        self._settled = [next(as_run) if name in batch_of else index[name] for name in settled]
        self._open = sorted(set(range(len(self._names))) - set(self._settled))
        self._settled_sizes = _batch_sizes([batch_of.get(self._names[job], -1 - job) for job in self._settled])
        # The open jobs keep their places up to the last one that has a component begun.
        started = [at for at, job in enumerate(self._open) if self._names[job] in self._past.of]
        self._frozen = max(started, default=-1) + 1
        self.fixed = len(self._settled) + self._frozen
        self._ahead_of_turn = self._running_out_of_turn()
        to_come = self._components_to_come(settled) + self._station_to_come([index[name] for name in batch_of])
        self._begun = self._past.with_pauses(self._names, to_come)
        self._finish = self._finishes()
        self.parts = [self._rest(to_come)] if self._open else []

    def _running_out_of_turn(self) -> dict[Task, Span]:
        """Return the components that are being made for open jobs, though earlier ones need their machine.

        They are finished first, in the span that each is given here.
        """
        past = self._past
        found = {}
        is_needed = [False] * len(self._problem.components)
        for job in (self._problem.jobs[index] for index in self._open[: self._frozen]):
            own = {task.machine: task for task in past.of.get(job.name, ())}
            for machine, time in enumerate(job.component_times):
                task = own.get(machine)
                if task and task.left and task.end == past.now and is_needed[machine]:
                    found[task] = past.remaining_span(task, 0)
                is_needed[machine] |= bool(task.left if task else time)
        return found

    def _components_to_come(self, settled: Sequence[str]) -> list[tuple[Task, Span]]:
        """Return the components that run on outside the open jobs' plan, each with the span in which it does."""
        past = self._past
        to_come = list(self._ahead_of_turn.items())
        free = {task.machine: end for task, (_, end) in to_come}
        for task in (task for name in settled for task in past.of.get(name, ())):
            has_stopped = task.recorded and task.end < past.now
            if task.left and task.machine < len(self._problem.components) and not has_stopped:
                to_come.append((task, past.remaining_span(task, free.get(task.machine, 0))))
                free[task.machine] = to_come[-1][1][1]
        return to_come

    def _station_to_come(self, jobs: Sequence[int]) -> list[tuple[Task, Span]]:
        """Return what the station has left to do for the jobs of its batches, each task with the span of its rest."""
        past = self._past
        station = len(self._problem.components)
        oven = self._problem.batching == "max"
        tasks = [task for task in past.tasks if task.machine == station]
        last = max(tasks, key=lambda task: task.end, default=None)
        begun = [task for task in tasks if task.left and (task.kind == Kind.PROCESS or (task is last and jobs))]
        on_station = {task.item for task in tasks if task.kind == Kind.PROCESS}
        waiting = [self._problem.jobs[job] for job in jobs if self._names[job] not in on_station]
        new = [Task(station, Kind.PROCESS, job.name, 0, left=int(past.ticks.of(job.assembly_time))) for job in waiting]
        to_come: list[tuple[Task, Span]] = []
        free = 0
        in_turn = [*sorted(begun, key=lambda task: -task.end), *new]
        # The jobs in an oven go on together, for as long as the longest needs.
        for _, group in groupby(in_turn, key=lambda task: (task.kind, task.begun and task.end) if oven else task):
            together = list(group)
            longest = max(together, key=lambda task: task.left)
            span = past.remaining_span(longest, free, unbroken=oven and longest.kind == Kind.PROCESS)
            to_come += [(task, span) for task in together]
            _, free = span
        return to_come

    def _finishes(self) -> dict[int, float]:
        """Return the finish of each settled job, which is the last end of any work in its batch."""
        if not self._settled:
            return {}
        ends = np.zeros(len(self._names), dtype=np.int64)
        for ops in self._begun:
            np.maximum.at(ends, ops.item, ops.end)
        firsts = np.cumsum((0, *self._settled_sizes))[:-1]
        batch_ends = np.maximum.reduceat(ends[self._settled], firsts)
        finishes = np.repeat(batch_ends, self._settled_sizes)
        return dict(zip(self._settled, map(self._past.ticks.time, finishes), strict=True))

    def _rest(self, to_come: Sequence[tuple[Task, Span]]) -> Problem:
        """Return the problem of the open jobs, with only what is left of their components.

        The settled work that is still `to_come` keeps its machines busy, in the form of downtime.
        """
        problem = self._problem
        past = self._past
        now = self._running.now
        jobs = []
        for job in (problem.jobs[index] for index in self._open):
            tasks = past.of.get(job.name, ())
            awaited = [self._ahead_of_turn[task][1] for task in tasks if task in self._ahead_of_turn]
            left = {task.machine: 0 if task in self._ahead_of_turn else past.ticks.time(task.left) for task in tasks}
            times = tuple(left.get(machine, time) for machine, time in enumerate(job.component_times))
            release = max([now, *map(past.ticks.time, awaited)]) if tasks else max(now, job.release)
            jobs.append(job.but(component_times=times, release=release))
        machines = problem.calendars.resources
        busy = [
            Outage(resource=machines[task.machine], start=0, end=past.ticks.time(end)) for task, (_, end) in to_come
        ]
        dated = problem.objective not in NEEDS_DUE or any(job.due is not None for job in jobs)
        return problem.but(
            jobs=tuple(jobs),
            running=None,
            downtime=(*problem.downtime, *busy),
            freeze=max(self._frozen, problem.freeze - len(self._settled)),
            pins=pins_after(problem.pins, len(self._settled), {job.name for job in jobs}),
            objective=problem.objective if dated else "makespan",
            method="best",
        )

    def unchanged(self) -> list[Decisions]:
        """Return the saved plan's decisions for the open jobs. Each new job is a batch of its own."""
        sizes = _batch_sizes([self._saved_batches[job] for job in self._open])
        return [Decisions(sequence=tuple(range(len(self._open))), sizes=(sizes,)) for _ in self.parts]

    def cut(self, decisions: Decisions) -> list[Decisions]:
        """Return the open jobs' share of decisions for all the jobs. Refuse those that change what has begun."""
        sizes = decisions.sizes[0] if decisions.sizes else ()
        count = len(self._settled_sizes)
        require_same_past(sizes[:count] == self._settled_sizes and (bool(self.parts) or len(sizes) == count))
        require_same_past(list(decisions.sequence[: self.fixed]) == self._settled + self._open[: self._frozen])
        place = {job: at for at, job in enumerate(self._open)}
        sequence = tuple(place[job] for job in decisions.sequence[len(self._settled) :])
        return [Decisions(sequence=sequence, sizes=(sizes[count:],)) for _ in self.parts]

    def total(self, values: Sequence[float]) -> float:
        """Return the objective of all the jobs, from the value or bound of each part.

        A part in which no job has a due time is solved for its makespan instead, and adds nothing to any lateness.
        """
        goal = self._problem.objective
        pairs = [(self._problem.jobs[job], end) for job, end in self._finish.items()]
        values = [value for part, value in zip(self.parts, values, strict=True) if part.objective == goal]
        return value_of_items(goal, pairs, values)

    def whole(self, plans: Sequence[core.Plan]) -> Plan:
        """Return the plan of all the jobs, which joins what has begun to a plan for each part."""
        sequence = list(self._settled)
        sizes = self._settled_sizes
        finish = dict(self._finish)
        for plan in plans:
            sequence += [self._open[job] for job in plan.decisions.sequence]
            sizes = sizes + plan.decisions.sizes[0]
            finish = finish | dict(zip(self._open, plan.finish, strict=True))
        numbers = np.repeat(range(1, len(sizes) + 1), sizes)
        batch_of = {self._names[job]: number for job, number in zip(sequence, numbers, strict=True)}

        def renumbered(ops: Operations) -> Operations:
            batches = np.array([batch_of[name] for name in ops.items])
            return replace(ops, part=batches[ops.item])

        to_do = [self._still_to_do(plan.operations) for plan in plans]
        parts = [renumbered(ops) for ops in (*self._begun, *to_do)]
        ops = join_operations(parts, self._names, self._problem.calendars.resources)
        return build_joined_plan(
            Plan,
            self._problem.calendars,
            ops,
            [finish[job] for job in range(len(self._names))],
            parts=plans,
            total=self.total,
            model="assembly",
            objective=self._problem.objective,
            decisions=Decisions(sequence=tuple(sequence), sizes=(sizes,)),
        )

    def _still_to_do(self, ops: Operations) -> Operations:
        """Return the operations without the rows of no length that stand for components which are made."""
        made = np.zeros((len(ops.items), len(ops.resources)), dtype=bool)
        for job, name in enumerate(ops.items[: self._frozen]):
            machines = [task.machine for task in self._past.of.get(name, ()) if self._is_made(task)]
            made[job, machines] = True
        return rows_of(ops, np.flatnonzero(~made[ops.item, ops.resource]))

    def _is_made(self, task: Task) -> bool:
        """Return whether a task is a component that the open jobs' plan has no more work for."""
        return task.machine < len(self._problem.components) and (not task.left or task in self._ahead_of_turn)


def _batch_sizes(batches: Sequence[int]) -> tuple[int, ...]:
    """Return the batch sizes, from the batch number of each job in sequence."""
    return tuple(len(list(jobs)) for _, jobs in groupby(batches))


def _unit_time(problem: Problem, job: Job, machine: str, step: int) -> float:
    return job.assembly_time if machine == STATION else job.component_times[problem.components.index(machine)]


RESUMING = ResumeTraits(ResumedShop, _as_begun, unit_time=_unit_time, check_whole=check_whole)
