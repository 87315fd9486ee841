"""Wraps a model so that it can also update a running plan, and makes no move that gains nothing."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from flowbatch.core.budget import DEFAULT_TIME_LIMIT, Budget, OnProgress, Progress, Stop
from flowbatch.core.clock import Clock
from flowbatch.core.interface.model import Model
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.items import due_of
from flowbatch.core.plan import Decisions, Plan, is_permutation, require_permutation
from flowbatch.core.problem import BaseProblem, Running
from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.check import check_joined_value, check_past
from flowbatch.core.replan.fewest import rank_in, with_fewest_moves
from flowbatch.core.replan.resumed import Resumed
from flowbatch.core.studies.analysis import finish_sentence
from flowbatch.core.study import Study

_SEARCH_SHARE = 0.75  # of the time limit. The rest goes to looking for an equal plan with fewer moves.


class _Fresh:
    """A `_Fresh` is the `Resumed` of a problem of which nothing has begun: its only part is the problem itself."""

    fixed = 0

    def __init__(self, problem: BaseProblem) -> None:
        self.parts = [problem]

    def unchanged(self) -> list[Decisions]:
        """Refuse, as there is no saved plan to keep. The callers take that to mean "none"."""
        raise Refusal("There is no saved plan.")

    def cut(self, decisions: Decisions) -> list[Decisions]:
        return [decisions]

    def total(self, values: Sequence[float]) -> float:
        """Return the whole plan's value, which is that of its only part."""
        return values[0]

    def whole(self, plans: Sequence[Plan]) -> Plan:
        return plans[0]


class Replanner:
    """A `Replanner` is a `Model` that honours a problem's `running`, by letting `model` plan what has not begun.

    With `fewest_moves`, it spends some of the time limit on finding an equally good plan with fewer moves.
    """

    def __init__(self, model: Model[BaseProblem, Plan], fewest_moves: bool = True) -> None:
        self.DECLARATION = model.DECLARATION
        self._model = model
        self._fewest_moves = fewest_moves
        self._last: tuple[BaseProblem, Resumed] | None = None

    def resumed(self, problem: BaseProblem) -> Resumed:
        """Return the problem cut into what has begun and the parts that are left. The last result is remembered."""
        if problem.running is None:
            return _Fresh(problem)
        last = self._last
        if last is None or last[0] is not problem:
            last = problem, self.DECLARATION.resuming.resume(problem, problem.running)
            self._last = last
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
        """Solve each part that has not begun, and return the checked whole. `Model.solve` explains the arguments.

        The parts share the time limit equally. A part keeps its saved plan unless the search finds a strictly better
        one.
        """
        budget = Budget(time_limit, on_progress, stop)
        resumed = self.resumed(problem)
        parts = resumed.parts
        kept = self._saved_plans(resumed)
        hints = self._hints(problem, resumed, hint)
        reduces_moves = self._fewest_moves and len(parts) == 1 and parts[0].may_reorder and parts[0].move_limit != 0

        def report(progress: Progress) -> None:
            if len(parts) == 1 and progress.value is not None and progress.lower_bound is not None:
                budget.report(resumed.total([progress.value]), resumed.total([progress.lower_bound]))

        each = time_limit * (_SEARCH_SHARE if reduces_moves else 1) / max(1, len(parts))
        plans = [
            self._model.solve(part, time_limit=each, seed=seed, on_progress=report, stop=stop, hint=hinted)
            for part, hinted in zip(parts, hints, strict=True)
        ]
        plans = [
            saved.in_place_of(plan) if saved and self._no_worse(resumed, saved, plan) else plan
            for saved, plan in zip(kept, plans, strict=True)
        ]
        if reduces_moves:
            plans = [self._with_fewest_moves(resumed, plans[0], seed, budget, stop)]
        return self._whole(problem, resumed, plans)

    def evaluate(self, problem: BaseProblem, decisions: Decisions) -> Plan:
        """Return the checked plan for these decisions, and refuse those that change what has begun."""
        if problem.running is None:
            return self._model.evaluate(problem, decisions)
        require_permutation(decisions, len(problem.items), f"{self.DECLARATION.schema.noun}s")
        resumed = self.resumed(problem)
        pairs = zip(resumed.parts, resumed.cut(decisions), strict=True)
        return self._whole(problem, resumed, [self._model.evaluate(part, own) for part, own in pairs])

    def check(self, problem: BaseProblem, plan: Plan) -> None:
        """Check that the plan keeps what had begun, and that each part's plan keeps the model's rules."""
        if problem.running is None:
            self._model.check(problem, plan)
            return
        self._check_joined(problem, problem.running, plan)
        for part, own in zip(self.resumed(problem).parts, plan.rest, strict=True):
            self._model.check(part, own)

    def baselines(self, problem: BaseProblem) -> Mapping[str, Plan]:
        """Return the model's baselines, or for an update the saved sequence if it still keeps the rules."""
        if problem.running is None:
            return self._model.baselines(problem)
        resumed = self.resumed(problem)
        kept = [plan for plan in self._saved_plans(resumed) if plan]
        if len(kept) != len(resumed.parts):
            return {}
        name = "the saved sequence"
        if problem.new and not problem.separate:
            name += " and the new orders last"
        return {name: self._whole(problem, resumed, kept)}

    def figures(self, problem: BaseProblem, plan: Plan) -> list[Figure]:
        """Return the model's figures for the plan."""
        return self._model.figures(problem, plan)

    def listing(self, problem: BaseProblem, plan: Plan) -> list[Column]:
        """Return the model's list for the shop floor."""
        return self._model.listing(problem, plan)

    def why(self, problem: BaseProblem, plan: Plan, item: int, clock: Clock) -> list[str]:
        """Return the model's explanation of an item's finish, or say that the item had already begun."""
        running = problem.running
        name = problem.items[item].name
        if running is None or name not in running.begun:
            return self._model.why(problem, plan, item, clock)
        if plan.finish[item] <= running.now:
            state = "is over"
        elif name in running.ended:
            state = "needs no more work"
        else:
            state = "was under way at the update"
        stays = f"It {state}, and what had begun stays as it was."
        return [finish_sentence(plan.finish[item], due_of(problem.items[item]), clock), stays]

    def studies(self, problem: BaseProblem, plan: Plan, clock: Clock) -> list[Study]:
        """Return the model's studies of the work that has not begun. There are none unless that is exactly one part."""
        if problem.running is None:
            return self._model.studies(problem, plan, clock)
        parts = self.resumed(problem).parts
        return self._model.studies(parts[0], plan.rest[0], clock) if len(parts) == 1 else []

    def warm_up(self) -> None:
        """Compile or load the model's kernels."""
        self._model.warm_up()

    def _with_fewest_moves(self, resumed: Resumed, best: Plan, seed: int, budget: Budget, stop: Stop | None) -> Plan:
        """Return a plan for the only part that is as good as `best`, with as few moves as can be found."""
        part = resumed.parts[0]

        def solve_limited(moves: int, seconds: float, on_progress: OnProgress, stop_try: Stop) -> Plan:
            limited = part.but(max_moves=moves)
            return self._model.solve(limited, time_limit=seconds, seed=seed, on_progress=on_progress, stop=stop_try)

        return with_fewest_moves(best, resumed, solve_limited, budget, stop)

    def _saved_plans(self, resumed: Resumed) -> list[Plan | None]:
        """Return the saved plan for each part, or None where it breaks today's rules."""
        kept: list[Plan | None] = [None] * len(resumed.parts)
        with suppress(Refusal):
            for number, (part, decisions) in enumerate(zip(resumed.parts, resumed.unchanged(), strict=True)):
                with suppress(Refusal):
                    kept[number] = self._model.evaluate(part, decisions)
        return kept

    def _hints(self, problem: BaseProblem, resumed: Resumed, hint: Decisions | None) -> Sequence[Decisions | None]:
        """Return each part's share of `hint`, or else of the saved plan. If that is refused, no part gets a hint."""
        with suppress(Refusal):
            if hint and is_permutation(hint, len(problem.items)):
                return resumed.cut(hint)
            return resumed.unchanged()
        return [None] * len(resumed.parts)

    @staticmethod
    def _no_worse(resumed: Resumed, saved: Plan, plan: Plan) -> bool:
        """Return whether a part's saved plan is as good as the new one. An only part is judged by the whole."""
        if len(resumed.parts) > 1:
            return saved.value <= plan.value
        return rank_in(resumed, saved) <= rank_in(resumed, plan)

    def _whole(self, problem: BaseProblem, resumed: Resumed, plans: Sequence[Plan]) -> Plan:
        """Join the parts' plans to what has begun, and check that the past is untouched."""
        plan = resumed.whole(plans)
        if problem.running is None:
            return plan
        effort = plans[0].effort if len(plans) == 1 else None
        if effort is not None:
            effort = replace(effort, runs=tuple(resumed.total([run]) for run in effort.runs))
        plan = replace(plan, now=problem.running.now, rest=tuple(plans), effort=effort)
        self._check_joined(problem, problem.running, plan)
        return plan

    def _check_joined(self, problem: BaseProblem, running: Running, plan: Plan) -> None:
        """Check the whole plan's past, its value, and the model's rules where the past meets the rest."""
        check_past(running, problem.calendars, plan)
        check_joined_value(problem, plan)
        self.DECLARATION.resuming.check_whole(problem, plan)
