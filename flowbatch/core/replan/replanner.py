"""A model that also honours `running`, and that makes no move in vain."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from flowbatch.core.budget import DEFAULT_TIME_LIMIT, Budget, OnProgress, Progress, Stop
from flowbatch.core.clock import Clock
from flowbatch.core.interface.model import Model
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.plan import Decisions, Plan, is_permutation, require_permutation
from flowbatch.core.problem import BaseProblem, due_of
from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.check import check_past
from flowbatch.core.replan.fewest import with_fewest_moves
from flowbatch.core.replan.resumed import Resumed
from flowbatch.core.studies.analysis import finish_sentence
from flowbatch.core.study import Study

_SEARCH_SHARE = 0.75  # of the time limit. The rest goes to looking for an equal plan with fewer moves.


class _Fresh:
    """A problem of which nothing has begun."""

    fixed = 0

    def __init__(self, problem: BaseProblem) -> None:
        self.parts = [problem]

    def unchanged(self) -> list[Decisions]:
        raise Refusal("There is no saved plan.")

    def cut(self, decisions: Decisions) -> list[Decisions]:
        return [decisions]

    def total(self, values: Sequence[float]) -> float:
        return values[0]

    def whole(self, plans: Sequence[Plan]) -> Plan:
        return plans[0]


class Replanner:
    def __init__(self, model: Model[BaseProblem, Plan], fewest_moves: bool = True) -> None:
        self.DECLARATION = model.DECLARATION
        self._model = model
        self._fewest_moves = fewest_moves
        self._last: tuple[BaseProblem, Resumed] | None = None

    def resumed(self, problem: BaseProblem) -> Resumed:
        if problem.running is None:
            return _Fresh(problem)
        if (last := self._last) is None or last[0] is not problem:
            last = self._last = problem, self.DECLARATION.resuming.resume(problem, problem.running)
        return last[1]

    def solve(
        self,
        problem: BaseProblem,
        *,
        time_limit: float = DEFAULT_TIME_LIMIT,
        seed: int = 0,
        on_progress: OnProgress | None = None,
        stop: Stop | None = None,
        hint: Decisions | None = None,
    ) -> Plan:
        budget = Budget(time_limit, on_progress, stop)
        resumed = self.resumed(problem)
        parts = resumed.parts
        kept = self._kept(resumed)
        hints = self._hints(problem, resumed, hint)
        pruning = self._fewest_moves and len(parts) == 1 and parts[0].may_reorder and parts[0].move_limit != 0

        def report(progress: Progress) -> None:
            if len(parts) == 1 and progress.value is not None and progress.lower_bound is not None:
                budget.report(resumed.total([progress.value]), resumed.total([progress.lower_bound]))

        each = time_limit * (_SEARCH_SHARE if pruning else 1) / max(1, len(parts))
        plans = [
            self._model.solve(part, time_limit=each, seed=seed, on_progress=report, stop=stop, hint=hinted)
            for part, hinted in zip(parts, hints, strict=True)
        ]
        plans = [
            saved.in_place_of(plan) if saved and self._no_worse(resumed, saved, plan) else plan
            for saved, plan in zip(kept, plans, strict=True)
        ]
        if pruning:

            def limited(moves: int, seconds: float, note: OnProgress, settled: Stop) -> Plan:
                part = parts[0].but(max_moves=moves)
                return self._model.solve(part, time_limit=seconds, seed=seed, on_progress=note, stop=settled)

            plans = [with_fewest_moves(plans[0], parts[0].new, limited, lambda v: resumed.total([v]), budget, stop)]
        return self._whole(problem, resumed, plans)

    def evaluate(self, problem: BaseProblem, decisions: Decisions) -> Plan:
        if problem.running is None:
            return self._model.evaluate(problem, decisions)
        require_permutation(decisions, len(problem.items), f"{self.DECLARATION.schema.noun}s")
        resumed = self.resumed(problem)
        pairs = zip(resumed.parts, resumed.cut(decisions), strict=True)
        return self._whole(problem, resumed, [self._model.evaluate(part, own) for part, own in pairs])

    def check(self, problem: BaseProblem, plan: Plan) -> None:
        if problem.running is None:
            self._model.check(problem, plan)
            return
        check_past(problem.running, problem.calendars, plan)
        for part, own in zip(self.resumed(problem).parts, plan.rest, strict=True):
            self._model.check(part, own)

    def baselines(self, problem: BaseProblem) -> Mapping[str, Plan]:
        if problem.running is None:
            return self._model.baselines(problem)
        resumed = self.resumed(problem)
        kept = [plan for plan in self._kept(resumed) if plan]
        name = "the saved sequence" + (" and the new orders last" if problem.new and not problem.separate else "")
        return {name: self._whole(problem, resumed, kept)} if len(kept) == len(resumed.parts) else {}

    def figures(self, problem: BaseProblem, plan: Plan) -> list[Figure]:
        return self._model.figures(problem, plan)

    def listing(self, problem: BaseProblem, plan: Plan) -> list[Column]:
        return self._model.listing(problem, plan)

    def why(self, problem: BaseProblem, plan: Plan, item: int, clock: Clock) -> list[str]:
        running = problem.running
        name = problem.items[item].name
        if running is None or name not in running.begun:
            return self._model.why(problem, plan, item, clock)
        state = "needs no more work" if name in running.ended else "was under way at the update"
        stays = f"It {'is over' if plan.finish[item] <= running.now else state}, and what had begun stays as it was."
        return [finish_sentence(plan.finish[item], due_of(problem.items[item]), clock), stays]

    def studies(self, problem: BaseProblem, plan: Plan, clock: Clock) -> list[Study]:
        """Of the work that has not begun. There are none if there is no such work."""
        if problem.running is None:
            return self._model.studies(problem, plan, clock)
        parts = self.resumed(problem).parts
        return self._model.studies(parts[0], plan.rest[0], clock) if len(parts) == 1 else []

    def warm_up(self) -> None:
        self._model.warm_up()

    def _kept(self, resumed: Resumed) -> list[Plan | None]:
        """The saved plan for each part, where it keeps today's rules."""
        kept: list[Plan | None] = [None] * len(resumed.parts)
        with suppress(Refusal):
            for number, (part, decisions) in enumerate(zip(resumed.parts, resumed.unchanged(), strict=True)):
                with suppress(Refusal):
                    kept[number] = self._model.evaluate(part, decisions)
        return kept

    def _hints(self, problem: BaseProblem, resumed: Resumed, hint: Decisions | None) -> Sequence[Decisions | None]:
        with suppress(Refusal):
            return resumed.cut(hint) if hint and is_permutation(hint, len(problem.items)) else resumed.unchanged()
        return [None] * len(resumed.parts)

    @staticmethod
    def _no_worse(resumed: Resumed, saved: Plan, plan: Plan) -> bool:
        if len(resumed.parts) > 1:
            return saved.value <= plan.value
        return resumed.total([saved.value]) <= resumed.total([plan.value])

    def _whole(self, problem: BaseProblem, resumed: Resumed, plans: Sequence[Plan]) -> Plan:
        plan = resumed.whole(plans)
        if problem.running is None:
            return plan
        effort = plans[0].effort if len(plans) == 1 else None
        effort = effort and replace(effort, runs=tuple(resumed.total([run]) for run in effort.runs))
        plan = replace(plan, now=problem.running.now, rest=tuple(plans), effort=effort)
        check_past(problem.running, problem.calendars, plan)
        return plan
