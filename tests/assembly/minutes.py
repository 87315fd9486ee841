"""Assembly batching under working hours, a minute at a time. It shares no code with flowbatch."""

import itertools
import random
from functools import cache

from flowbatch.assembly import Job, Problem
from tests.calendars import is_open, random_hours


@cache
def done_at(shifts, downtime, machine, start, work, unbroken=False):
    """None if it never fits."""
    now, left = start, work
    while left:
        if is_open(shifts, downtime, machine, now):
            left -= 1
        elif unbroken:
            left = work
        now += 1
        if unbroken and now > start + 600:
            return None
    return now


def finishes(problem, order, sizes):
    """Of each job, in that order."""
    hours, oven = (problem.shifts, problem.downtime), problem.batching == "max"
    made, free, ends = dict.fromkeys(problem.components, 0), 0, []
    jobs = iter(problem.jobs[index] for index in order)
    for size in sizes:
        batch = list(itertools.islice(jobs, size))
        for job in batch:
            for machine, time in zip(problem.components, job.component_times, strict=True):
                made[machine] = done_at(*hours, machine, max(made[machine], job.release), time)
        free = done_at(*hours, "assembly", max(free, *made.values()), problem.setup)
        free = done_at(*hours, "assembly", free, (max if oven else sum)(job.assembly_time for job in batch), oven)
        ends += [free] * size
    return ends


def simulate(problem, order, sizes):
    """(the objective, the makespan)"""
    done = list(zip((problem.jobs[index] for index in order), finishes(problem, order, sizes), strict=True))
    late = [(end - job.due, job.weight) for job, end in done if job.due is not None]
    return {
        "makespan": done[-1][1],
        "total-completion": sum(job.weight * end for job, end in done),
        "max-lateness": max(by for by, _ in late),
        "total-tardiness": sum(by * weight for by, weight in late if by > 0),
        "tardy-jobs": sum(weight for by, weight in late if by > 0),
    }[problem.objective], done[-1][1]


def random_problem(seed, count, objective, day=12, **settings):
    """Every run fits. A quarter of the shops keep one calendar for all machines."""
    r = random.Random(f"{objective} {seed}")
    machines, released, oven = "abc"[: r.randint(1, 3)], r.random() < 0.5, r.random() < 0.5
    hours = random_hours(r, () if r.random() < 0.25 else (*machines, "assembly"), day, last_stop=80)
    rules = {"setup": r.choice([0, 1, 3, 8]), "batching": "max" if oven else "sum", "max_batch": r.choice([None, 2, 3])}
    top = r.choice([1, 4, 9, 15])
    while (rules | settings)["batching"] == "max" and done_at(*hours.values(), "assembly", 0, top, True) is None:
        top -= 1
    jobs = [
        Job(
            name=f"J{n}",
            component_times=[max(0, r.randint(-2, 9)) for _ in machines],
            assembly_time=r.randint(0, top),
            due=r.randint(-3, 25 * count) if n == 0 or r.random() < 0.85 else None,
            weight=r.choice([0, 0.5, 1, 1, 3] if seed % 3 else [1]),
            release=r.randint(0, 10 * count) if released else 0,
        )
        for n in range(count)
    ]
    return Problem(components=list(machines), jobs=jobs, objective=objective, **hours, **(rules | settings))
