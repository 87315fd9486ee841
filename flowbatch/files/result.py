"""A plan with all that is said about it, the same on a page, on the command line and in a report."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

from flowbatch.core.budget import OnProgress, Stop
from flowbatch.core.cached import cached
from flowbatch.core.clock import Clock, Notice, counted
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.problem import BaseProblem, ProblemT
from flowbatch.core.risk.assess import Risk, assess
from flowbatch.core.run import Run
from flowbatch.core.sizes import typed_sizes
from flowbatch.core.text import listed
from flowbatch.files.read import Reading
from flowbatch.words.baselines import OWN as OWN
from flowbatch.words.baselines import Baselines, late_among
from flowbatch.words.evidence import evidence
from flowbatch.words.punctuality import Baseline, Late, Loss
from flowbatch.words.risk import risk_columns, risk_sentences


@dataclass(frozen=True, eq=False)
class Result:
    reading: Reading
    plan: Plan
    subject: str = ""  # of the headline, where the plan is one of several
    by_hand: bool = False  # the plan is not the solver's
    beaten_by: "Result | None" = None  # a better plan for the same problem

    @cached
    def problem(self) -> BaseProblem:
        """With its items named as in this plan."""
        return self.reading.as_planned(self.plan.decisions)

    def problem_as(self, kind: type[ProblemT]) -> ProblemT:
        return replace(self.reading, problem=self.problem).problem_as(kind)

    @property
    def clock(self) -> Clock:
        return self.reading.inputs.clock

    @property
    def notices(self) -> tuple[str, ...]:
        return self.reading.notices + self.warnings

    @cached
    def warnings(self) -> tuple[str, ...]:
        """The notices about the plan, rather than the file."""
        own = tuple(text.worded(self.clock) if isinstance(text, Notice) else text for text in self.plan.notices)
        own = (*self.reading.declared.warnings(self.problem, self.plan, self.clock), *own)
        return (self._late_warning(self._loss), *own) if self._loss else own

    @cached
    def figures(self) -> list[Figure]:
        return self.reading.model.figures(self.problem, self.plan)

    @cached
    def listing(self) -> list[Column]:
        return self.reading.model.listing(self.problem, self.plan) + (
            risk_columns(self.risk, self.plan, self.clock) if self.risk else []
        )

    @cached
    def risk(self) -> Risk | None:
        """If the settings ask for it."""
        return None if (run := self.reading.run).spread is None else self.risk_at(run.spread, run)

    def risk_at(self, spread: float, run: Run) -> Risk:
        return assess(self.reading.declared.varying, self.problem, self.plan, spread, run.runs, run.seed)

    def risk_sentences(self) -> list[str]:
        return risk_sentences(self.risk, self.plan, self.reading.declared.schema.noun, self.clock) if self.risk else []

    @cached
    def baselines(self) -> dict[str, "Result"]:
        """Today's practice first."""
        return {name: Result(self.reading, plan) for name, plan in self._rivals.plans.items()}

    @cached
    def _rivals(self) -> Baselines:
        typed = self.reading.run.own_sizes and self.plan.decisions.sizes
        return Baselines(self.reading, partial(own_plan, Result(self.reading, self.plan)) if typed else None)

    @cached
    def yardstick(self) -> tuple[str, dict[str, float]]:
        """The name and the figures of what this plan is compared with. A known loss matters more than any gain."""
        if best := self.beaten_by:
            name = "the best plan found" if best.plan.value > self.plan.lower_bound else "the best plan"
            return name, {figure.label: figure.value for figure in best.figures}
        return self._rivals.before

    def with_decisions(self, decisions: Decisions) -> "Result":
        """Someone else's plan for the same problem, judged by this one's bound."""
        plan = self.reading.model.evaluate(self.reading.problem, decisions).measured_against(self.plan)
        by_hand = self.by_hand or decisions != self.plan.decisions
        best = self.beaten_by or self
        other = replace(self, plan=plan, by_hand=by_hand, beaten_by=best if best.plan.value < plan.value else None)
        vars(other)["_rivals"] = self._rivals
        return other

    def headline(self) -> str:
        figure = self.figures[0]
        clock = self.clock
        plan = self.plan
        timed = figure.sort == "moment"
        if timed:
            subject = self.subject or ("" if figure.label == "Finish" else f"The {figure.label.lower()}")
            said = f"{subject} finishes {clock.when(plan.value)}" if subject else f"Finishes {clock.when(plan.value)}"
        else:
            said = f"{figure.label}: {clock.show(plan.value, figure.sort)}"
        (name, before) = self.yardstick
        gain = 0.0
        if figure.label in before:
            gain = round(before[figure.label] - plan.value, 9)
            less = "fewer" if figure.sort == "number" and figure.counted else "less"
            better, worse = ("earlier", "later") if timed else (less, "more")
            by = f"{self.amount(abs(gain))} {better if gain > 0 else worse} than" if gain else "the same as"
            said += f", which is {by} with {name}" if gain and not timed else f", {by} with {name}"
        if loss := self._loss:
            (own, theirs) = loss.graver()
            rival = loss.rival.name
            against = f" instead of {theirs}" if rival == name else f", against {theirs} with {rival}"
            said += f", {'but' if gain >= 0 else 'and'} with {own}{against}"
        return f"{said}. {self.proof()}"

    def proof(self) -> str:
        plan = self.plan
        if plan.status == "optimal":
            rules = self.reading.declared.proved_with(self.problem)
            rules += [] if plan.now is None else ["what has begun left as it is"]
            return f"No better plan exists with {listed(rules)}." if rules else "No better plan exists."
        if plan.lower_bound >= plan.value:
            return "That cannot be bettered, though a shorter order might be."
        share = f" ({max(plan.gap, 0.0001):.2%})" if plan.lower_bound > 0 else ""
        most = f"{self.amount(plan.value - plan.lower_bound)}{share}"
        if self.beaten_by is None:
            return f"Not proved best: a better plan could save at most {most}."
        if self.beaten_by.plan.value <= plan.lower_bound:
            return "The best plan is proved."
        return f"No plan can save more than {most} on this one."

    def evidence(self) -> str:
        """What else speaks for a plan that is not proved best."""
        return evidence(self.plan, self.amount)

    def amount(self, difference: float) -> str:
        """A difference in the objective."""
        return self.clock.show(round(difference, 9), "number" if self.figures[0].sort == "number" else "span")

    @property
    def late_count(self) -> int:
        return self._late.items

    @cached
    def _late(self) -> Late:
        return late_among(self.problem, self.plan.finish)

    @cached
    def _loss(self) -> Loss | None:
        """Against the saved plan, or else one in the file's order."""
        if not self.late_count:
            return None
        rivals: Iterable[Baseline] = self._rivals.in_the_files_order(self.problem, self.plan.unmoved)
        if running := self.problem.running:
            late = Late.of([item.finish for item in running.saved], [item.due for item in running.saved])
            name, figures = self._rivals.before
            rivals = [Baseline(name, figures.get(self.figures[0].label, self.plan.value), late)]
        noun = self.reading.declared.schema.noun
        aimed = self.plan.objective == "total-tardiness"
        losses = filter(None, (Loss(self._late, rival, noun, self.clock, aimed) for rival in rivals))
        return max(losses, key=lambda loss: loss.more_items, default=None)

    def _late_warning(self, loss: Loss) -> str:
        said = loss.sentence()
        gain = round(loss.rival.value - self.plan.value, 9)
        figure = self.figures[0]
        if gain <= 0:
            return said
        if self.plan.objective == "tardy-jobs" and (spared := loss.rival.late.items - self.late_count) > 0:
            return f"{said} In return, it has {counted(spared, f'late {loss.noun}')} fewer."
        if figure.sort == "moment":
            return f"{said} In return, it finishes {self.amount(gain)} earlier."
        return f"{said} In return, it takes {self.amount(gain)} off the {figure.label.lower()}."


def solve(
    reading: Reading, *, on_progress: OnProgress | None = None, stop: Stop | None = None, hint: Decisions | None = None
) -> Result:
    run = reading.run
    problem = reading.problem
    plan = reading.model.solve(
        problem, time_limit=run.time_limit, seed=run.seed, on_progress=on_progress, stop=stop, hint=hint
    )
    return Result(reading, plan)


def own_plan(result: Result) -> Plan:
    sizes = typed_sizes(result.reading.run.own_sizes, [sum(sizes) for sizes in result.plan.decisions.sizes])
    return result.reading.model.evaluate(
        result.problem, Decisions(sequence=tuple(range(len(result.plan.finish))), sizes=sizes)
    )
