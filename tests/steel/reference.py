"""A slow, plain simulation of the steel line, and random small problems for it."""

import functools
import itertools
import random

from flowbatch.steel import Changeover, Lot, Outage, Pin, Problem
from tests.calendars import is_open, random_hours

RULES = ("due", "release", "grades", "downtime", "pins", "just-in-time")
FURTHER_RULES = ("limit", "hours", "after-grade")


class NeverFitsError(Exception):
    pass


@functools.lru_cache(16)
def _fitter(shifts, downtime):
    """The first minute from which a machine is open for long enough."""
    opens = functools.cache(functools.partial(is_open, shifts, downtime))

    @functools.cache
    def fit(machine, start, length):
        for at in range(start, _give_up(shifts, downtime, start, 1)):
            if all(opens(machine, minute) for minute in range(at, at + length)):
                return at
        raise NeverFitsError

    return fit


def _give_up(shifts, downtime, start, weeks):
    week = 7 * int(shifts[0].day) if shifts else 200
    return int(max([start, *(stop.end for stop in downtime)])) + weeks * week + 1


def _heats(problem, fit, lot, aod, caster, earlier):
    """Pushes the casting starts later until every rule holds. Returns them, and when the last heat leaves the AOD."""
    b, p1, p2, c = lot.heats, int(lot.aod_time), int(lot.caster_time), problem.buffer
    limit = 10**9 if problem.wait_limit is None else int(problem.wait_limit)
    unbroken = problem.timing == "just-in-time" and (p1 <= p2 or (b - c - 1) * p1 <= (b - 1) * p2)
    unbroken = unbroken and (b - 1) * (p1 - p2) <= limit
    casts, give_up = [caster] * b, _give_up(problem.shifts, problem.downtime, max(aod, caster), 2 * b + 1)
    while casts[0] < give_up and casts[-1] < give_up + b * p2:
        before, left, free = list(casts), aod, caster
        for heat in range(b):
            done = fit("aod", max(left, casts[heat] - limit - p1), p1) + p1
            casts[heat] = fit("caster", max(done, free, casts[heat]), p2)
            started = earlier + casts[: heat + 1]
            free, left = casts[heat] + p2, max(done, started[-1 - c] if len(started) > c else 0)
        if unbroken:
            casts = [casts[-1] - (b - 1 - heat) * p2 for heat in range(b)]
        if casts == before:
            return casts, left
    raise NeverFitsError


def simulate(problem, order):
    """(weighted tardiness, makespan), or None if the order breaks a rule. Waits are found a tick at a time."""
    lots = [problem.lots[index] for index in order]
    if list(order[: problem.freeze]) != list(range(problem.freeze)):
        return None
    if any(lots[pin.position - 1].name != pin.lot for pin in problem.pins):
        return None
    fit = _fitter(problem.shifts, problem.downtime)

    def after(machine, start, length):
        return fit(machine, int(start), int(length)) + int(length)

    table = {(change.from_grade, change.to_grade): change.time for change in problem.changeovers}
    aod = caster = tardiness = 0
    starts, grade = [], problem.after_grade and problem.after_grade.upper()
    for lot in lots:
        change, grade = table.get((grade, lot.grade), 0), lot.grade
        if change is None:
            return None
        aod = after("aod", max(aod, lot.release), lot.aod_setup)
        caster = after("caster", after("caster", caster, change), lot.caster_setup)
        casts, left = _heats(problem, fit, lot, aod, caster, starts)
        starts, free = starts + casts, casts[-1] + lot.caster_time
        tardiness += 0 if lot.due is None else lot.weight * max(0, free - lot.due)
        aod, caster = after("aod", left, lot.aod_removal), after("caster", free, lot.caster_removal)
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
    if "limit" in rules:
        settings["wait_limit"] = r.choice([0, 1, 2, 3, 5, 8, 13])
    if "hours" in rules:
        settings |= random_hours(r, ["aod", "caster"], day=r.choice([24, 48]))
    if "after-grade" in rules:
        settings["after_grade"] = r.choice("AbCd")
        only_before = [Changeover(from_grade="D", to_grade=to, time=r.choice([None, 3, 11])) for to in "AB"]
        settings["changeovers"] = [*settings.get("changeovers", ()), *only_before]
    return Problem(lots=lots, buffer=buffer, **settings)
