"""A plan with all that is said about it, the same on a page, on the command line and in a report."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flowbatch.core.budget import OnProgress, Stop
from flowbatch.core.clock import Clock
from flowbatch.core.plan import Decisions, Plan, equal_sizes
from flowbatch.core.refusal import Refusal
from flowbatch.core.summary import Column, Figure
from flowbatch.files.read import Reading

OWN = "your own batches"


@dataclass(frozen=True)
class Result:
    reading: Reading
    plan: Plan

    @property
    def problem(self) -> Any:
        return self.reading.problem

    @property
    def clock(self) -> Clock:
        return self.reading.inputs.clock

    @property
    def notices(self) -> tuple[str, ...]:
        return self.reading.notices + self.plan.notices

    @cached_property
    def figures(self) -> list[Figure]:
        return self.reading.model.figures(self.problem, self.plan)

    @cached_property
    def listing(self) -> list[Column]:
        return self.reading.model.listing(self.problem, self.plan)

    @cached_property
    def baselines(self) -> dict[str, "Result"]:
        """Today's practice first."""
        plans = self.reading.model.baselines(self.problem)
        if self.reading.run.own_sizes and self.plan.decisions.sizes:
            with suppress(Refusal):  # the page says why, beside the sizes
                plans = {OWN: own_plan(self)} | plans
        return {name: Result(self.reading, plan) for name, plan in plans.items()}

    def with_decisions(self, decisions: Decisions) -> "Result":
        """Someone else's plan for the same problem, judged by this one's bound."""
        return replace(self, plan=self.reading.model.evaluate(self.problem, decisions).measured_against(self.plan))

    def headline(self) -> str:
        figure, clock, plan = self.figures[0], self.clock, self.plan
        timed = figure.sort == "moment"
        if timed:
            said = ("Finishes " if figure.label == "Finish" else f"The {figure.label.lower()} finishes ") + clock.when(
                plan.value
            )
        else:
            said = f"{figure.label}: {clock.show(plan.value, figure.sort)}"
        for name, other in list(self.baselines.items())[:1]:
            gain = round(other.plan.value - plan.value, 9)
            way = ("earlier", "later") if timed else ("fewer" if figure.sort == "number" else "less", "more")
            said += (
                f", {self.amount(abs(gain))} {way[gain < 0]} than with {name}" if gain else f", the same as with {name}"
            )
        return f"{said}. {self.proof()}"

    def proof(self) -> str:
        plan = self.plan
        if plan.status == "optimal":
            return "No better plan exists."
        if plan.lower_bound >= plan.value:
            return "That cannot be bettered, though a shorter order might be."
        share = f" ({max(plan.gap, 0.0001):.2%})" if plan.lower_bound > 0 else ""
        return f"Not proved best: a better plan could save at most {self.amount(plan.value - plan.lower_bound)}{share}."

    def amount(self, difference: float) -> str:
        """A difference in the objective."""
        return self.clock.show(round(difference, 9), "number" if self.figures[0].sort == "number" else "span")

    def as_json(self) -> dict[str, Any]:
        plan = self.plan
        keys = ("model", "objective", "status", "value", "lower_bound", "gap", "makespan")
        operations = [operation._asdict() for operation in plan.operations]
        clock = self.clock.model_dump(mode="json")
        said = {name: getattr(plan, name) for name in keys} | {"time_unit": clock["unit"], "start": clock["start"]}
        return said | plan.details() | {"operations": operations, "notices": list(self.notices)}


def solve(
    reading: Reading, *, on_progress: OnProgress | None = None, stop: Stop | None = None, hint: Decisions | None = None
) -> Result:
    run, problem = reading.run, reading.problem
    plan = reading.model.solve(
        problem, time_limit=run.time_limit, seed=run.seed, on_progress=on_progress, stop=stop, hint=hint
    )
    return Result(reading, plan)


def typed_sizes(text: str, totals: Sequence[int]) -> tuple[tuple[int, ...], ...]:
    """Batch sizes as typed: "12" for equal batches, or a list such as "10, 3 x 12"; with ";" between orders."""
    lists = text.split(";") if ";" in text else [text] * len(totals)
    if len(lists) != len(totals):
        raise Refusal(f'Give one size for all, or {len(totals)} lists with ";" between them.')
    found = []
    for typed, total in zip(lists, totals, strict=True):
        parts = [
            re.fullmatch(r"(?:([0-9]{1,6})[x*])?([1-9][0-9]{0,9})", part)
            for part in re.sub(r" *([x*]) *", r"\1", typed).replace(",", " ").split()
        ]
        runs = [(int(part[1] or 1), int(part[2])) for part in parts if part]
        if not runs or len(runs) < len(parts):
            raise Refusal(
                f'"{typed[:40]}" is not a list of batch sizes. Type one size such as 12, or a list such as 10, 3 x 12.'
            )
        single = len(runs) == 1 and runs[0][0] == 1
        if (total // runs[0][1] if single else sum(count for count, _ in runs)) * len(totals) > 1_000_000:
            raise Refusal("That makes too many batches. Type larger sizes.")
        found.append(
            equal_sizes(total, runs[0][1]) if single else tuple(size for count, size in runs for _ in range(count))
        )
    return tuple(found)


def own_plan(result: Result) -> Plan:
    sizes = typed_sizes(result.reading.run.own_sizes, [sum(sizes) for sizes in result.plan.decisions.sizes])
    return result.reading.model.evaluate(
        result.problem, Decisions(sequence=tuple(range(len(result.plan.finish))), sizes=sizes)
    )
