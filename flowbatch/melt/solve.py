"""From a problem to a checked plan."""

from dataclasses import replace

import numpy as np

from flowbatch.core.budget import DEFAULT_TIME_LIMIT, Budget, OnProgress, Stop
from flowbatch.core.clock import Notice, counted
from flowbatch.core.plan import Decisions, Routing, is_permutation, require_permutation, status_of
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import Ints
from flowbatch.melt.bounds.simple import outlook
from flowbatch.melt.check import check
from flowbatch.melt.construction.settling import as_given, fitted
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.framing import Frame
from flowbatch.melt.plant.heats import ANY, Heat, Step
from flowbatch.melt.plant.score import moved_in, scored
from flowbatch.melt.plant.shop import NONE, ORIGIN, STEPS, ends_in, waits_in
from flowbatch.melt.schedule import Plan, operations_of
from flowbatch.melt.search.rounds import Search

_SECONDS_A_HEAT = 1e-4  # kept back from the search, for building and checking the plan


def solve(
    problem: Problem,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    on_progress: OnProgress | None = None,
    stop: Stop | None = None,
    hint: Decisions | None = None,
) -> Plan:
    budget = Budget(max(time_limit / 2, time_limit - _SECONDS_A_HEAT * len(problem.heats)), on_progress, stop)
    start = hint if hint and is_permutation(hint, len(problem.heats)) else _as_in_file(problem)
    frame, table = fitted(problem, start)
    search = Search(frame, table, budget)
    search.run(seed)
    return replace(_plan(frame, search.best.table, search.bound), effort=budget.effort(map(frame.value, search.runs)))


def evaluate(problem: Problem, decisions: Decisions) -> Plan:
    """A cast that cannot be where the decisions want it goes as soon after as it can. Earlier ones choose first."""
    require_permutation(decisions, len(problem.heats), "heats")
    frame, table = as_given(problem, decisions) or fitted(problem, decisions)
    return _plan(frame, table, outlook(frame.shop).bound)


def baselines(problem: Problem) -> dict[str, Plan]:
    try:
        return {"the casts in your file's order": evaluate(problem, _as_in_file(problem))}
    except Refusal:
        return {}


def warm_up() -> None:
    steps = tuple(Step(stage=stage, times=((ANY, time),)) for stage, time in (("furnace", 5), ("caster", 4)))
    heats = tuple(Heat(name=str(n), cast=str(n // 2), steps=steps, due=12) for n in range(6))
    problem = Problem(heats=heats, objective="cost", machines=(("furnace", 2), ("caster", 2)))
    solve(problem, time_limit=0.2)


def _as_in_file(problem: Problem) -> Decisions:
    return Decisions(sequence=tuple(range(len(problem.heats))))


def _plan(frame: Frame, table: Ints, bound: int) -> Plan:
    problem = frame.problem
    shop = frame.shop
    per_unit = frame.ticks.per_unit
    score = scored(shop, table).score
    in_file = np.argsort(frame.rows)
    ends = ends_in(shop, table)[:, 0]
    waits = waits_in(shop, table)
    notices = [*frame.ticks.notices(), *frame.rate_ticks.notices("weights"), *_concessions(frame, waits)]
    if score.excess:
        notices.append(f"No plan was found within the limit on moves. This one moves {counted(score.moves, 'cast')}.")
    if score.excess or frame.concessions.cuts or frame.concessions.grace != 0:
        bound = 0  # it holds only under these very concessions
    by_heat = zip((waits / per_unit)[in_file].tolist(), shop.heats[in_file, STEPS].tolist(), strict=True)
    moved = tuple(dict.fromkeys(frame.casts[cast].name for cast in moved_in(shop, table)))
    plan = Plan(
        model="melt",
        objective=problem.objective,
        status=status_of(score.value, bound),
        value=frame.value(score.value),
        lower_bound=frame.value(bound),
        makespan=frame.ticks.time(ends.max()),
        decisions=frame.decisions(table),
        operations=operations_of(frame, table),
        finish=tuple((ends[in_file] / per_unit).tolist()),
        **problem.calendars.closures(frame.ticks, int(ends.max())),
        notices=tuple(notices),
        rounded_weights=frame.rate_ticks.rounded,
        routing=Routing(problem.plant.stages, tuple(heat.cast for heat in problem.heats), moved),
        waits=tuple(tuple(own[:steps][::-1]) for own, steps in by_heat),
    )
    check(problem, plan)
    return plan


def _concessions(frame: Frame, waits: Ints) -> list[str]:
    problem = frame.problem
    shop = frame.shop
    said: list[str] = [
        f'Cast "{heat.cast}" breaks before heat "{heat.name}": it was under way, and no way was found to keep '
        "it going. The rest is planned as a new cast."
        for heat in problem.heats
        if heat.name in frame.concessions.cuts
    ]
    for heat in np.flatnonzero((shop.heats[:, ORIGIN] != NONE) & (waits.max(axis=1) > shop.wait_limit)).tolist():
        name = problem.heats[frame.rows[heat]].name
        wait = frame.ticks.time(waits[heat].max())
        said.append(Notice(f'Heat "{name}" was under way, and has to wait ', wait, ", which is past the ladle limit."))
    return said
