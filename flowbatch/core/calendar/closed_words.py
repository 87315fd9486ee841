"""The closed hours and stops within a stretch of a plan, in words."""

from collections.abc import Mapping

from flowbatch.core.clock import Clock, counted
from flowbatch.core.plan import Downtime, Plan
from flowbatch.core.text import capitalised

_MOST_NAMED = 2  # of each kind


def closed_sentences(plan: Plan, resources: Mapping[str, str], since: float, until: float, clock: Clock) -> list[str]:
    """For those that overlap `since` to `until`. `resources` has the machines that matter, with their names."""
    said = []
    for gaps, state in ((plan.downtime, "stopped"), (plan.closed, "closed")):
        whose: dict[tuple[float, float], list[str]] = {}
        for gap in (gap for gap in gaps if gap.resource in resources and gap.start < until and gap.end > since):
            whose.setdefault((gap.start, gap.end), []).append(gap.resource)
        longest = sorted(whose, key=lambda span: span[0] - span[1])[:_MOST_NAMED]
        for span in sorted(longest):
            who = _who(plan, gaps, span, [resources[resource] for resource in whose[span]])
            said.append(f"{who} {state} from {clock.moment(span[0])} to {clock.moment(span[1])}.")
        if rest := len(whose) - len(longest):
            said[-1] = f"{said[-1][:-1]}, and there {'is' if rest == 1 else 'are'} {counted(rest, 'more break')}."
    return said


def _who(plan: Plan, gaps: tuple[Downtime, ...], span: tuple[float, float], names: list[str]) -> str:
    if {gap.resource for gap in gaps if gap[1:] == span} == set(plan.operations.machines):
        return "The shop is"
    listed = " and ".join(names)
    return f"{capitalised(listed)} {'is' if len(names) == 1 else 'are'}"
