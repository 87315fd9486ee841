"""The sentences that open a result: the plan's value, how it compares with another plan, and what is proved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flowbatch.core.clock import Clock, counted
from flowbatch.core.interface.summary import Figure
from flowbatch.core.plan import Plan
from flowbatch.core.text import listed
from flowbatch.words.punctuality import Loss

_SMALLEST_GAP_SHOWN = 0.0001  # so that a plan that is not proved best never reads as 0.00%


def proof_of_optimum(plan: Plan, rules: Sequence[str]) -> str:
    """Say that no better plan exists. `rules` are those that the proof takes for granted, in words."""
    if plan.now is not None:
        rules = [*rules, "what has begun left as it is"]
    return f"No better plan exists with {listed(rules)}." if rules else "No better plan exists."


@dataclass(frozen=True, eq=False)
class Headline:
    """A `Headline` puts a plan's objective value into words."""

    plan: Plan
    objective: Figure  # the first of the plan's figures
    clock: Clock

    def amount(self, difference: float) -> str:
        """Put a difference between two objective values into words, as a number or a length of time."""
        return self.clock.show(round(difference, 9), "number" if self.objective.sort == "number" else "span")

    def sentence(self, subject: str, other_name: str, other_figures: Mapping[str, float], loss: Loss | None) -> str:
        """Return the plan's value, its gain over another plan, and any loss of punctuality, in one sentence.

        `subject` names the plan where it is one of several. `other_figures` are the other plan's, by label; the
        comparison is left out if the objective is not among them.
        """
        text = self._value_phrase(subject)
        gain = 0.0
        if self.objective.label in other_figures:
            gain = round(other_figures[self.objective.label] - self.plan.value, 9)
            text += f", {self._gain_phrase(gain)} with {other_name}"
        if loss:
            own, theirs = loss.worse_measure()
            text += f", {'but' if gain >= 0 else 'and'} with {own}"
            if loss.baseline.name == other_name:
                text += f" instead of {theirs}"
            else:
                text += f", against {theirs} with {loss.baseline.name}"
        return f"{text}."

    def possible_saving(self, better: Plan | None) -> str:
        """Say how much could at most be saved on a plan that is not proved best. `better` is a known better plan."""
        plan = self.plan
        if plan.lower_bound >= plan.value:
            return "That cannot be bettered, though a shorter order might be."
        saving = self.amount(plan.value - plan.lower_bound)
        if plan.lower_bound > 0:
            saving += f" ({max(plan.gap, _SMALLEST_GAP_SHOWN):.2%})"
        if better is None:
            return f"Not proved best: a better plan could save at most {saving}."
        if better.value <= plan.lower_bound:
            return "The best plan is proved."
        return f"No plan can save more than {saving} on this one."

    def late_warning(self, loss: Loss) -> str:
        """Say that the plan is less punctual than a baseline, and what it gains in return, if anything."""
        warning = loss.sentence()
        gain = round(loss.baseline.value - self.plan.value, 9)
        if gain <= 0:
            return warning
        spared = loss.baseline.late.items - loss.own.items
        if self.plan.objective == "tardy-jobs" and spared > 0:
            return f"{warning} In return, it has {counted(spared, f'late {loss.noun}')} fewer."
        if self.objective.sort == "moment":
            return f"{warning} In return, it finishes {self.amount(gain)} earlier."
        return f"{warning} In return, it takes {self.amount(gain)} off the {self.objective.label.lower()}."

    def _value_phrase(self, subject: str) -> str:
        """Return the start of the sentence, as in "Finishes Tue 2 Mar 14:20" or "Total lead time: 36 min"."""
        label = self.objective.label
        if self.objective.sort != "moment":
            return f"{label}: {self.clock.show(self.plan.value, self.objective.sort)}"
        when = self.clock.when(self.plan.value)
        if subject:
            return f"{subject} finishes {when}"
        if label == "Finish":
            return f"Finishes {when}"
        return f"The {label.lower()} finishes {when}"

    def _gain_phrase(self, gain: float) -> str:
        """Return a comparison such as "2 h earlier than" or "which is 3 fewer than". A loss is a negative gain."""
        if not gain:
            return "the same as"
        amount = self.amount(abs(gain))
        if self.objective.sort == "moment":
            return f"{amount} {'earlier' if gain > 0 else 'later'} than"
        less = "fewer" if self.objective.sort == "number" and self.objective.counted else "less"
        return f"which is {amount} {less if gain > 0 else 'more'} than"
