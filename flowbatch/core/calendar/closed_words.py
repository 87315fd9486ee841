"""The closed hours and stops within a stretch of a plan, in words."""

from collections.abc import Mapping

from flowbatch.core.clock import Clock, counted
from flowbatch.core.plan import Downtime, Plan
from flowbatch.core.text import capitalised

_MOST_NAMED = 2  # of each kind


def closed_sentences(plan: Plan, resources: Mapping[str, str], since: float, until: float, clock: Clock) -> list[str]:
    """Describe the longest stops and closed hours that overlap the time from `since` to `until`.

    `resources` has the machines that matter, each with its name in a sentence.
    """
    sentences = []
    for gaps, state in ((plan.downtime, "stopped"), (plan.closed, "closed")):
        machines_in: dict[tuple[float, float], list[str]] = {}
        for gap in gaps:
            if gap.resource in resources and gap.start < until and gap.end > since:
                machines_in.setdefault((gap.start, gap.end), []).append(resources[gap.resource])
        longest = sorted(machines_in, key=lambda span: span[0] - span[1])[:_MOST_NAMED]
        for span in sorted(longest):
            subject = _subject(plan, gaps, span, machines_in[span])
            sentences.append(f"{subject} {state} from {clock.moment(span[0])} to {clock.moment(span[1])}.")
        unnamed = len(machines_in) - len(longest)
        if unnamed:
            verb = "is" if unnamed == 1 else "are"
            sentences[-1] = f"{sentences[-1].removesuffix('.')}, and there {verb} {counted(unnamed, 'more break')}."
    return sentences


def _subject(plan: Plan, gaps: tuple[Downtime, ...], span: tuple[float, float], names: list[str]) -> str:
    """Return a sentence's subject and verb: "The shop is" if `span` is a gap of every machine, or else `names`."""
    if {gap.resource for gap in gaps if gap[1:] == span} == set(plan.operations.machines):
        return "The shop is"
    listed = " and ".join(names)
    return f"{capitalised(listed)} {'is' if len(names) == 1 else 'are'}"
