"""A slow, plain simulation of the steel line, and random small problems for it."""

import itertools
import random

from flowbatch.steel import Changeover, Lot, Outage, Pin, Problem

RULES = ("due", "release", "grades", "downtime", "pins", "just-in-time")


def simulate(problem, order):
    """(weighted tardiness, makespan), or None if the order breaks a rule. Waits are found a tick at a time."""
    lots, c = [problem.lots[index] for index in order], problem.buffer
    if list(order[: problem.freeze]) != list(range(problem.freeze)):
        return None
    if any(lots[pin.position - 1].name != pin.lot for pin in problem.pins):
        return None

    def fit(machine, start, length):
        stops = [stop for stop in problem.downtime if stop.resource == machine and stop.end > stop.start]
        while length and any(start < stop.end and stop.start < start + length for stop in stops):
            start += 1
        return start

    table = {(change.from_grade, change.to_grade): change.time for change in problem.changeovers}
    aod = caster = tardiness = 0
    starts, grade = [], None
    for lot in lots:
        change = table.get((grade, lot.grade), 0)
        if change is None:
            return None
        b, p1, p2, grade = lot.heats, lot.aod_time, lot.caster_time, lot.grade
        aod = fit("aod", max(aod, lot.release), lot.aod_setup) + lot.aod_setup
        caster = fit("caster", fit("caster", caster, change) + change, lot.caster_setup) + lot.caster_setup
        unbroken = problem.timing == "just-in-time" and (p1 <= p2 or (b - c - 1) * p1 <= (b - 1) * p2)
        for delay in itertools.count():
            left, free, tried = aod, caster + delay, list(starts)
            for _ in range(b):
                done = fit("aod", left, p1) + p1
                tried.append(fit("caster", max(done, free), p2))
                free, left = tried[-1] + p2, max(done, tried[-1 - c] if len(tried) > c else 0)
            if not unbroken or free - tried[-b] == b * p2:
                break
        starts = tried
        tardiness += 0 if lot.due is None else lot.weight * max(0, free - lot.due)
        aod = fit("aod", left, lot.aod_removal) + lot.aod_removal
        caster = fit("caster", free, lot.caster_removal) + lot.caster_removal
    return tardiness, max(aod, caster)


def rank(problem, order):
    result = simulate(problem, order)
    return result and (result if problem.objective == "total-tardiness" else result[1:])


def brute_force(problem):
    ranks = (rank(problem, order) for order in itertools.permutations(range(len(problem.lots))))
    return min(filter(None, ranks), default=None)


def random_problem(seed, count, rules=(), long=False):
    r = random.Random(seed)
    buffer, top, horizon = r.choice([0, 1, 2, 2, 3]), r.choice([3, 9]), 25 * count

    def sometimes(most):
        return r.randint(0, most) * (r.random() < 0.7)

    lots = [
        Lot(
            name=f"L{n}",
            heats=r.randint(1, 4) + buffer * long,
            aod_time=r.randint(0, top),
            caster_time=r.randint(0, top),
            **{name: sometimes(12) for name in ("aod_setup", "caster_setup", "aod_removal", "caster_removal")},
            grade=r.choice("ABC"),
            release=sometimes(horizon // 2) * ("release" in rules),
            due=r.randint(-5, horizon) if "due" in rules and (n == 0 or r.random() < 0.8) else None,
            weight=r.randint(0, 3),
        )
        for n in range(count)
    ]
    settings = {"objective": "total-tardiness"} if "due" in rules else {}
    if "just-in-time" in rules:
        settings["timing"] = "just-in-time"
    if "grades" in rules:
        pairs = r.sample(list(itertools.product("ABC", repeat=2)), 6)
        settings["changeovers"] = [
            Changeover(from_grade=a, to_grade=b, time=r.choice([None, 2, 5, 9, 14])) for a, b in pairs
        ]
    if "downtime" in rules:
        starts = [r.randint(-3, horizon) for _ in range(r.randint(1, 4))]
        settings["downtime"] = [
            Outage(resource=r.choice(["aod", "caster"]), start=t, end=t + r.randint(0, 15)) for t in starts
        ]
    if "pins" in rules and count > 2:
        freeze = settings["freeze"] = r.randint(0, 1)
        settings["pins"] = [Pin(lot=f"L{r.randrange(freeze, count)}", position=r.randint(freeze + 1, count))]
    return Problem(lots=lots, buffer=buffer, **settings)
