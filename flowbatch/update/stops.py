"""The downtime of an update, from the saved plan's, that of today's workbook, and the planner's breakdowns."""

from collections.abc import Sequence

from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.clock import Clock
from flowbatch.core.problem import BaseProblem
from flowbatch.core.text import listed as in_a_list
from flowbatch.update.record.draft import stops_during


def stops_kept(problem: BaseProblem, listed: Sequence[Outage] | None, now: float) -> list[Outage]:
    """Return the saved plan's stops that still hold, given those `listed` in today's workbook, if it has that table.

    The table stands for the future. What is over stays, and so do the breakdowns that the planner has reported. A stop
    that is under way goes on, unless the table gives it another end.
    """
    saved = problem.calendars.downtime
    if listed is None:
        return list(saved)
    reported = problem.running.breakdowns if problem.running else ()
    kept = []
    for stop in saved:
        if stop.end <= now or stop in listed or stop in reported:
            kept.append(stop)
        elif stop.start < now:
            is_restated = stops_during(listed, stop.resource, stop.start, stop.end)
            has_other_end = any(other.start <= now for other in is_restated)
            kept.append(stop.but(end=now) if has_other_end else stop)
    return kept


def withdrawal_notices(saved: BaseProblem, update: BaseProblem, clock: Clock) -> list[str]:
    """Name the saved plan's stops that today's downtime has dropped or changed, if there are any."""
    kept = set(update.calendars.downtime)
    gone = [stop for stop in saved.calendars.downtime if stop not in kept]
    named = [f'"{stop.resource}" from {clock.moment(stop.start)} to {clock.moment(stop.end)}' for stop in gone]
    return [f"No longer in today's downtime, so withdrawn: {in_a_list(named)}."] if named else []
