"""The past of a steel plant that has gone on after a stop which the plan did not know of.

Steel cannot simply be put off. So the plan is updated at each stop's start, with its saved sequence, and the shop is
taken to have followed that.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.problem import Running
from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.todays_book import problem_for_update
from flowbatch.core.ticks import difference
from flowbatch.files.result import Result
from flowbatch.update.record.assumed import follow_plan, run_late
from flowbatch.update.record.draft import Draft, stops_during
from flowbatch.update.snapshot import work_rows

_TIME_LIMIT = 1  # seconds, for a search where the saved sequence breaks a rule after the stop


def replay(draft: Draft, behind: float, stops: Sequence[Outage], running_of: Callable[[Draft], Running]) -> None:
    """Enter as the past what a shop that is `behind` has done, if it went on after those `stops` that are over.

    `running_of` finishes a record. Where no plan can follow a stop, the work that met it has halted.
    """
    saved = draft.result
    reached = difference(draft.now, behind)
    last_start = max((stop.start for stop in stops if stop.end <= draft.now and stop.start < reached), default=-1)
    calendars = draft.calendars._replace(downtime=(*draft.calendars.downtime, *stops))  # which may name only a stage
    followed = saved
    unknown = list(stops)
    for start in sorted({stop.start for stop in stops if stop.start <= last_start}):
        moment = max(start, followed.plan.now or 0)
        begun = [stop for stop in unknown if stop.start <= moment]
        assumed = (row for row in work_rows(followed) if not row.recorded)
        if moment < reached and any(stops_during(begun, row.resource, row.start, row.end) for row in assumed):
            then = Draft(followed, moment, calendars, draft.heats_saved)
            follow_plan(then, moment, begun)
            try:
                followed = _gone_on(followed, running_of(then), begun)
            except Refusal:
                break
            unknown = [stop for stop in unknown if stop not in begun]
    last = Draft(followed, draft.now, calendars, draft.heats_saved)
    follow_plan(last, reached, unknown)
    run_late(last, behind)
    draft.past = last.past
    draft.ahead = last.ahead
    draft.not_made = last.not_made | (_finished(saved, reached) - _finished(followed, reached))
    lost_before = {(*row.operation, row.start) for row in work_rows(saved) if row.kind == "scrapped"}
    lost = (row for row in work_rows(followed) if row.kind == "scrapped")
    draft.written_off = {(row.item, row.part) for row in lost if (*row.operation, row.start) not in lost_before}


def _gone_on(result: Result, running: Running, stops: Sequence[Outage]) -> Result:
    """Return the plan as the shop would go on with it from this record: in the same turn, around the `stops`."""
    reading = result.reading
    problem = result.problem
    pins = {name: () for name, own in reading.declared.settings.items() if own.setting.kind in ("pins", "places")}
    stopped = problem.but(running=None, new=0, max_moves=0, downtime=(*problem.calendars.downtime, *stops), **pins)
    in_turn = [problem.items[at] for at in result.plan.decisions.sequence]
    reading = replace(reading, problem=problem_for_update(reading.declared, stopped, running, in_turn))
    kept = next(iter(reading.replanner.baselines(reading.problem).values()), None)
    return Result(reading, kept or reading.replanner.solve(reading.problem, time_limit=_TIME_LIMIT))


def _finished(result: Result, moment: float) -> set[str]:
    """Return the items that the plan has finished by this moment."""
    return {name for name, end in zip(result.plan.operations.items, result.plan.finish, strict=True) if end <= moment}
