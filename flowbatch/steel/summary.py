"""A steel plan in a planner's words."""

import numpy as np

from flowbatch.core.calendar.closed_words import closed_sentences
from flowbatch.core.clock import Clock, counted
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.operations import Kind
from flowbatch.core.studies.analysis import finish_sentence, lateness
from flowbatch.steel.explain.warnings import broken_lots, ladle_waits, over_limit
from flowbatch.steel.model import MACHINES, Lot, Problem
from flowbatch.steel.schedule import Plan


def lateness_label(problem: Problem) -> str:
    return "Weighted lateness" if any(lot.weight != 1 for lot in problem.lots) else "Total lateness"


def figures(problem: Problem, plan: Plan) -> list[Figure]:
    ops = plan.operations
    waits = ladle_waits(ops)[1]
    broken = broken_lots(plan)
    found = [Figure("Finish", plan.makespan, "moment", "When the last lot is cast, and both machines are cleaned up.")]
    if any(lot.due is not None for lot in problem.lots):
        late = sum(map(bool, lateness(plan.finish, [lot.due for lot in problem.lots])))
        total = Figure(
            lateness_label(problem), plan.total_tardiness, "span", "Each late lot's delay times its weight, added up."
        )
        found.insert(1 if problem.objective == "makespan" else 0, total)
        found.append(Figure("Late lots", late, "number", "Lots whose last heat is cast after their due time."))
    return [
        *found,
        Figure("Longest ladle wait", ops.ticks.time(waits.max()), "span", "From the end of AOD time until casting."),
        Figure("Broken casts", len(broken), "number", "Lots in which the caster has to wait for a heat."),
    ]


def listing(problem: Problem, plan: Plan) -> list[Column]:
    ops = plan.operations
    order = plan.decisions.sequence
    lots = [problem.lots[index] for index in order]
    casts, waits = ladle_waits(ops)
    firsts = np.flatnonzero(ops.part[casts] == 1)
    finish = [plan.finish[index] for index in order]
    aod = ops.rows("aod", Kind.SETUP, Kind.PROCESS)
    aod_starts = ops.start[aod[np.flatnonzero(np.diff(ops.item[aod], prepend=-1))]]
    broken = np.isin(order, broken_lots(plan))
    cold = np.logical_or.reduceat(over_limit(problem, ops, waits), firsts)
    warnings = [
        _warning(problem, lot, breaks, waits_long)
        for lot, breaks, waits_long in zip(lots, broken.tolist(), cold.tolist(), strict=True)
    ]
    due = [lot.due for lot in lots]
    columns = [
        Column("Position", "number", range(1, len(lots) + 1)),
        Column("Lot", "text", plan.sequence),
        Column("Grade", "text", [lot.grade or None for lot in lots]),
        Column("Heats", "number", [lot.heats for lot in lots]),
        Column("AOD starts", "moment", (aod_starts / ops.ticks.per_unit).tolist()),
        Column("Cast starts", "moment", (ops.start[casts[firsts]] / ops.ticks.per_unit).tolist()),
        Column("Cast ends", "moment", finish),
        Column("Due", "deadline", due),
        Column("Late by", "span", lateness(finish, due)),
        Column("Longest ladle wait", "span", (np.maximum.reduceat(waits, firsts) / ops.ticks.per_unit).tolist()),
        Column("Warning", "text", [warning or None for warning in warnings]),
    ]
    return [column for column in columns if any(value is not None for value in column.values)]


def _warning(problem: Problem, lot: Lot, breaks: bool, waits_long: bool) -> str:
    found = []
    if breaks:
        found.append("cast breaks")
    if waits_long:
        found.append("long wait")
    if problem.max_cast is not None and lot.heats > problem.max_cast:
        found.append("over tundish life")
    return ", ".join(found)


def why(problem: Problem, plan: Plan, item: int, clock: Clock) -> list[str]:
    ops = plan.operations
    lot = problem.lots[item]
    time = plan.operations.ticks.time
    position = plan.decisions.sequence.index(item)
    before = f'"{plan.sequence[position - 1]}"' if position else ""
    aod = ops.rows("aod")
    caster = ops.rows("caster")
    aod = aod[ops.item[aod] == item]
    caster = caster[ops.item[caster] == item]
    heats = caster[ops.kind[caster] == Kind.PROCESS]
    begins = time(ops.start[aod[0]])
    said = [finish_sentence(plan.finish[item], lot.due, clock)]
    if lot.release and ops.start[aod[0]] == ops.ticks.of(lot.release):
        reason = ", as soon as it is released"
    else:
        reason = f", after {before}" if before else ", first in line"
    said.append(
        f"It is number {position + 1} of {len(problem.lots)}. The AOD starts on it {clock.when(begins)}{reason}."
    )
    cue = _cue_to_cast(plan, int(heats[0]), before)
    said.append(f"Its cast starts {clock.when(time(ops.start[heats[0]]))}{cue}.")
    if change := int(ops.length(caster[ops.kind[caster] == Kind.CHANGEOVER]).sum()):
        said.append(f"The change of grade before it takes {clock.span(time(change))}.")
    if blocked := int(ops.length(aod[ops.kind[aod] == Kind.BLOCKED]).sum()):
        said.append(f"Its heats block the AOD for {clock.span(time(blocked))}, as there is no place for them to wait.")
    if (gaps := ops.start[heats[1:]] - ops.end[heats[:-1]]).any():
        said.append(f"Its cast breaks {counted((gaps > 0).sum(), 'time')}, for {clock.span(time(gaps.sum()))} in all.")
    if held := _held_back(problem, plan, item):
        said.append(f"The AOD holds back {held:,} of its heats, to keep within the ladle limit.")
    return said + closed_sentences(plan, MACHINES, _in_line_since(plan, position), plan.finish[item], clock)


def _in_line_since(plan: Plan, position: int) -> float:
    """When the first machine was through with the lot before."""
    if not position:
        return 0
    ops = plan.operations
    before = plan.decisions.sequence[position - 1]
    aod = ops.rows("aod")
    return min(ops.ticks.time(ops.end[aod[ops.item[aod] == before]].max()), plan.finish[before])


def _held_back(problem: Problem, plan: Plan, item: int) -> int:
    """The heats that wait for just the limit, though the AOD was idle before them. Just in time, all start late."""
    if problem.wait_limit is None or problem.timing == "just-in-time":
        return 0
    ops = plan.operations
    aod = ops.rows("aod")
    melts = ops.kind[aod] == Kind.PROCESS
    starts = ops.start[aod[melts]]
    reopenings = ops.ticks.of([gap.end for gap in (*plan.downtime, *plan.closed) if gap.resource == "aod"])
    ready = np.maximum(np.append(0, ops.end[aod[:-1]])[melts], ops.ticks.of(problem.lots[item].release))
    at_limit = ladle_waits(ops)[1] == round(problem.wait_limit * ops.ticks.per_unit)
    return int(np.sum((ops.item[aod[melts]] == item) & at_limit & (starts > ready) & ~np.isin(starts, reopenings)))


def _cue_to_cast(plan: Plan, first_heat: int, before: str) -> str:
    """The last thing that a lot's first heat on the caster had to wait for."""
    ops = plan.operations
    rows = ops.rows("caster")
    start = ops.start[first_heat]
    earlier = rows[: int(np.argmax(rows == first_heat))]
    if earlier.size and ops.end[earlier[-1]] == start:
        if ops.item[earlier[-1]] != ops.item[first_heat]:
            return f", as soon as the caster has finished {before}"
        return f", as soon as the caster {f'has finished {before} and ' if before else ''}is set up"
    idle_since = ops.ticks.time(ops.end[earlier].max(initial=0))
    begins = ops.ticks.time(start)
    stops_over, opens = ({gap.end for gap in gaps if gap.resource == "caster"} for gaps in (plan.downtime, plan.closed))
    if begins in stops_over:
        return ", as soon as the caster's stop is over"
    if begins in opens:
        return ", as soon as the caster opens"
    if any(idle_since < end < begins for end in stops_over | opens):
        return ": once it could work again, the caster had to wait for the AOD"
    return ": the caster had to wait for the AOD" if start else ""
