"""Updates a steel plan that is under way: lots that have begun run to their ends, and leave the line to the rest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowbatch.core import plan as core
from flowbatch.core.clock import counted
from flowbatch.core.objective.value import value_of_items
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import Decisions
from flowbatch.core.plan_builder import build_joined_plan
from flowbatch.core.problem import Running
from flowbatch.core.replan.joining import join_operations, rows_of
from flowbatch.core.replan.past import Past
from flowbatch.core.replan.resumed import require_same_past
from flowbatch.core.sequence.pins import pins_after
from flowbatch.core.text import quoted_names
from flowbatch.steel.check import check_ladles_from
from flowbatch.steel.explain.warnings import ladle_waits, stopped_casts
from flowbatch.steel.model import Lot, Opening, Problem
from flowbatch.steel.rules.casts import number_casts_as_run
from flowbatch.steel.schedule import Plan, resource_names, with_ladles
from flowbatch.steel.timing.stops import NOT_EVER
from flowbatch.steel.update.under_way import UnderWay

_SPARE_CASTS = 20  # more starts than the buffer needs, for a what-if with more places


class ResumedLine:
    """A `ResumedLine` splits a problem into the lots that have begun and an ordinary problem for the others.

    The first `fixed` lots have begun, and are timed here. `parts` holds the problem for the others, unless there are
    none. This is the steel line's `core.replan.resumed.Resumed`.
    """

    def __init__(self, problem: Problem, running: Running) -> None:
        begun = running.begun
        limits = [] if problem.wait_limit is None else [problem.wait_limit]
        self._problem = problem
        self._running = running
        past = Past(running, problem.calendars, limits)
        self.fixed = sum(lot.name in begun for lot in problem.lots)
        line = UnderWay(past, problem.buffer, int(past.ticks.of(limits).min(initial=NOT_EVER)))
        for lot in problem.lots[: self.fixed]:
            if lot.name in running.done:
                line.cut_short(lot.name)
            else:
                line.run_out(lot.name)
        self._begun = past.operations([lot.name for lot in problem.lots], line.rows)
        finish = np.zeros(self.fixed, dtype=np.int64)
        casts = self._begun.rows("caster", Kind.PROCESS)
        np.maximum.at(finish, self._begun.item[casts], self._begun.end[casts])
        self._finish = tuple(map(past.ticks.time, finish))
        self._end = past.ticks.time(max(line.free))
        aod_free, caster_free = (past.ticks.time(max(free, past.now)) for free in line.free)
        cast_starts = tuple(map(past.ticks.time, line.cast_starts[-problem.buffer - _SPARE_CASTS :]))
        opening = Opening(aod_free=aod_free, caster_free=caster_free, casts=cast_starts)
        self.parts = [self._remaining_problem(opening)] if self.fixed < len(problem.lots) else []

    def _remaining_problem(self, opening: Opening) -> Problem:
        """Return the problem of the lots that have not begun, on a line in the state `opening`."""
        problem = self._problem
        lots = tuple(lot.but(release=max(lot.release, opening.aod_free)) for lot in problem.lots[self.fixed :])
        grade = problem.after_grade
        if self.fixed:
            last_grade = problem.lots[self.fixed - 1].grade
            has_changeovers = any(change.from_grade == last_grade for change in problem.changeovers)
            grade = last_grade if has_changeovers else None
        changes = {
            "lots": lots,
            "opening": opening,
            "running": None,
            "freeze": max(0, problem.freeze - self.fixed),
            "pins": pins_after(problem.pins, self.fixed, {lot.name for lot in lots}),
            "after_grade": grade,
            "objective": problem.objective if any(lot.due is not None for lot in lots) else "makespan",
        }
        return Problem(**(dict(problem) | changes))

    def unchanged(self) -> list[Decisions]:
        """Return for each part the decisions that keep the saved order, with the new lots last."""
        return [Decisions(sequence=tuple(range(len(part.lots)))) for part in self.parts]

    def cut(self, decisions: Decisions) -> list[Decisions]:
        """Return each part's share of decisions for the whole problem. Refuses those that move a lot that has begun."""
        require_same_past(decisions.sequence[: self.fixed] == tuple(range(self.fixed)))
        return [
            Decisions(sequence=tuple(lot - self.fixed for lot in decisions.sequence[self.fixed :])) for _ in self.parts
        ]

    def total(self, values: Sequence[float]) -> float:
        """Return the objective value of the whole plan, given that of each part."""
        if self._problem.objective == "makespan":
            return max([self._end, *values])
        pairs = zip(self.parts, values, strict=True)
        return self._tardiness_with([value for part, value in pairs if part.objective != "makespan"])

    def _tardiness_with(self, others: Sequence[float]) -> float:
        """Return the weighted tardiness of the lots that have begun, plus that of the `others`."""
        return value_of_items("total-tardiness", zip(self._problem.lots, self._finish, strict=False), others)

    def whole(self, plans: Sequence[core.Plan]) -> Plan:
        """Join the lots that have begun with a plan for each part, and check the ladles where they meet."""
        problem = self._problem
        rest = [plan for plan in plans if isinstance(plan, Plan)]
        later = (self.fixed + lot for plan in rest for lot in plan.decisions.sequence)
        decisions = Decisions(sequence=(*range(self.fixed), *later))
        resources = resource_names(problem.buffer)
        work = [_without_ladles(plan.operations) for plan in rest]
        ops = with_ladles(join_operations([self._begun, *work], self._begun.items, resources))
        ops = replace(ops, items=tuple(lot.name for lot in number_casts_as_run(problem, decisions).lots))
        plan = build_joined_plan(
            Plan,
            problem.calendars,
            ops,
            (*self._finish, *(end for plan in rest for end in plan.finish)),
            parts=rest,
            total=self.total,
            end=ops.ticks.time(ops.end.max()),
            notices=self._notices(ops),
            model="steel",
            objective=problem.objective,
            decisions=decisions,
            total_tardiness=self._tardiness_with([plan.total_tardiness for plan in rest]),
        )
        check_ladles_from(problem, ops, self._running.now)
        return replace(plan, notices=(*self._stopped_cast_notices(plan), *plan.notices))

    def _stopped_cast_notices(self, plan: Plan) -> list[str]:
        """Warn of the heats, not yet over, in the middle of whose cast the caster stops."""
        ops = plan.operations
        stopped = stopped_casts(ops, (*plan.downtime, *plan.closed))
        not_over = stopped[ops.end[stopped] / ops.ticks.per_unit > self._running.now]
        lots = [ops.items[lot] for lot in ops.item[not_over]]
        fix = "The plan resumes it. If the cast is lost, mark the lot as done and add its other heats anew."
        return [f"The caster stops in the middle of a heat of {quoted_names(lots)}. {fix}"] if lots else []

    def _notices(self, ops: Operations) -> list[str]:
        """Warn of cancelled lots that run on, and of melted heats that the delay keeps over the ladle limit."""
        running = self._running
        limit = self._problem.wait_limit
        found = []
        unfinished = [lot.name for lot, end in zip(self._problem.lots, self._finish, strict=False) if end > running.now]
        running_on = [name for name in unfinished if name in running.cancelled]
        if running_on:
            found.append(f"Gone from the orders, but under way and so run to the end: {quoted_names(running_on)}.")
        casts, waits = ladle_waits(ops)
        to_come = (
            (ops.item[casts] < self.fixed)
            & (ops.start[casts] / ops.ticks.per_unit >= running.now)
            & (ops.length(casts) > 0)
        )
        cold = casts[to_come & (waits / ops.ticks.per_unit > (np.inf if limit is None else limit))]
        if cold.size:
            lots = quoted_names([ops.items[lot] for lot in np.unique(ops.item[cold]).tolist()])
            found.append(
                f"The delay keeps {counted(cold.size, 'heat')} of {lots}, already melted, over the ladle limit."
            )
        return found


def _without_ladles(ops: Operations) -> Operations:
    """Return the machines' work alone, without the rows for blocking and waiting."""
    is_ladle = np.isin(ops.kind, (Kind.BLOCKED, Kind.WAIT))
    return rows_of(ops, np.flatnonzero(~is_ladle))


def as_begun(problem: Problem, running: Running, lots: Sequence[tuple[Lot, Lot | None]]) -> list[Lot]:
    """Return the saved version of each pair of a saved lot and today's, since a lot that has begun cannot change."""
    return [saved for saved, _ in lots]
