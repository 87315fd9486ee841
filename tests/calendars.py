"""Random working hours, and a minute-by-minute reference for them that shares no code with flowbatch."""

from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.calendar.shifts import Shift


def random_hours(r, resources, day=12, last_stop=150):
    """Shifts and downtime: each machine's own or the shop's, with night shifts, in days of `day` minutes."""
    monday, shifts = -r.randrange(7 * day), []
    for resource in ("all", *resources):
        for _ in range(r.choice([0, 0, 1, 1, 2])):
            days = tuple(sorted(r.sample(range(7), r.randint(2, 7))))
            times = {"start": r.randrange(day), "end": r.randint(0, day), "monday": monday, "day": day}
            shifts.append(Shift(resource=resource, days=days, **times))
    starts = [r.randint(-5, last_stop) for _ in range(r.choice([0, 1, 3]))]
    stops = [Outage(resource=r.choice(["all", *resources]), start=at, end=at + r.randint(0, 2 * day)) for at in starts]
    return {"shifts": tuple(shifts), "downtime": tuple(stops)}


def is_open(shifts, downtime, resource, minute):
    """Whether the machine can work from `minute` to the next."""
    if any(stop.resource in (resource, "all") and stop.start <= minute < stop.end for stop in downtime):
        return False
    own = [s for s in shifts if s.resource == resource] or [s for s in shifts if s.resource == "all"]
    for shift in own:
        today, time = divmod(minute - shift.monday, shift.day)
        overnight = shift.end <= shift.start
        if today % 7 in shift.days and shift.start <= time and (overnight or time < shift.end):
            return True
        if (today - 1) % 7 in shift.days and overnight and time < shift.end:
            return True
    return not own
