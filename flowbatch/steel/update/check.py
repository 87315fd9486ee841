"""Tests an updated steel plan where its record and its new work meet. It shares no code with the timing."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.refusal import require
from flowbatch.core.replan.check import require_finishes
from flowbatch.steel.model import Problem

_COLUMNS = ("item", "part", "start", "end")


def check_whole(problem: Problem, plan: Plan) -> None:
    """Raise `CheckFailed` unless each heat that is wanted is cast once, and the rules hold from the update on."""
    ops = plan.operations
    now = (plan.now or 0) * ops.ticks.per_unit
    ended = problem.running.ended if problem.running else set()
    melts = _spans_by_heat(plan, "aod")
    casts = _spans_by_heat(plan, "caster")
    require(melts.keys() <= casts.keys(), "each heat that is melted is cast")
    counts = np.bincount([lot for lot, _ in casts], minlength=len(problem.lots))
    for lot, count in zip(problem.lots, counts, strict=True):
        require(count >= lot.heats or lot.name in ended, "each heat that is wanted is cast")
    limit = np.inf if problem.wait_limit is None else round(problem.wait_limit * ops.ticks.per_unit)
    in_turn = list(casts)
    for turn, heat in enumerate(in_turn):
        start, end = casts[heat]
        if start < now or start == end:
            continue
        require(heat in melts and melts[heat][1] <= start, "a heat is cast after its AOD time")
        if now <= melts[heat][0] < melts[heat][1]:
            require(start - melts[heat][1] <= limit, "no ladle waits over the limit")
            has_room = turn <= problem.buffer or melts[heat][0] >= casts[in_turn[turn - 1 - problem.buffer]][0]
            require(has_room, "a heat is melted only once the one before has a place")
    never = {(change.from_grade, change.to_grade) for change in problem.changeovers if change.time is None}
    poured = ops.rows("caster", Kind.PROCESS, Kind.SCRAPPED).tolist()
    rows = [row for row in poured if ops.end[row] > ops.start[row] or ops.items[ops.item[row]] not in ended]
    for before, row in pairwise(rows):
        change = problem.lots[ops.item[before]].grade, problem.lots[ops.item[row]].grade
        is_new = ops.start[row] >= now and ops.item[before] != ops.item[row]
        is_hidden = bool(problem.running and problem.running.done)  # a lot that is done may have run in between
        require(not is_new or is_hidden or change not in never, "no grade follows one that it may never follow")
    finish = np.zeros(len(problem.lots), dtype=np.int64)
    np.maximum.at(finish, [lot for lot, _ in casts], [end for _, end in casts.values()])
    require_finishes(plan, finish)
    require(np.isclose(plan.makespan, ops.ticks.time(ops.end.max())), "the makespan is the end of the last operation")


def _spans_by_heat(plan: Plan, machine: str) -> dict[tuple[int, int], tuple[int, int]]:
    """Return when each heat, by its lot's index and its number, first starts and last ends on a machine, in turn."""
    ops = plan.operations
    rows = ops.rows(machine, Kind.PROCESS)
    pieces = defaultdict[tuple[int, int], list[int]](list)
    for lot, part, start, end in zip(*(getattr(ops, name)[rows].tolist() for name in _COLUMNS), strict=True):
        pieces[lot, part] += start, end
    return {heat: (min(times), max(times)) for heat, times in pieces.items()}
