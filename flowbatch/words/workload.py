"""Sums up an order book as it was read, in one line that shows a misreading at a glance."""

import re
from collections.abc import Iterable, Sequence

from flowbatch.core.clock import SECONDS, Clock, counted, number
from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.items import Item
from flowbatch.core.problem import BaseProblem

# The reader's notices are all that a stored plan still knows of the rows that were left out.
LEFT_OUT = re.compile(r"Skipped ([\d,]+) (\w+) (?:as ([a-z ]+)|with (?:nothing left to make|no work left)):")
_FINISHED_STEPS = re.compile(r"Skipped ([\d,]+) (operations?) with no work left, of ")
_USUAL_HEADER = r'(?:"work order" as Order|"work cent(?:re|er)" as Machine)'
_PLAIN_FACT = re.compile(
    r'The orders are joined with their routings by ".*"\.'
    r'|The sheet "[^"]*" was read\.'
    r'|The [\w ]+ is from the sheet ".*"\.'
    r'|Only what is left is planned, going by ".*"\.'
    rf'|".*" (?:is|are) converted to (?:{"|".join(SECONDS)})\.'
    rf"|Taken by their look: {_USUAL_HEADER}(?:, {_USUAL_HEADER})?\."
    rf"|{_FINISHED_STEPS.pattern}.*",
    re.IGNORECASE | re.DOTALL,
)
_WHOLE_FROM = 10  # hours or minutes; fewer are given to a tenth
_ADJECTIVES = {"done or closed": "finished", "held back": "held"}


def workload_sentence(
    declared: Declaration[BaseProblem],
    items: Sequence[Item],
    clock: Clock,
    notices: Sequence[str],
    tonnes: Sequence[float] = (),
) -> str:
    """Return a line such as "36 orders, 412 hours of work, 4 cancelled orders left out".

    The work is the time of all machines together. `notices` are the reader's, which say what it has left out.
    Orders that are to be combined give their `tonnes` instead, as their work depends on the casts.
    """
    seconds = sum(getattr(item, "work", 0) for item in items) * SECONDS[clock.unit]
    parts = [counted(len(items), declared.schema.noun), f"{_length(seconds)} of work"]
    if tonnes:
        parts = [counted(len(tonnes), "order"), f"{number(sum(tonnes), 1)} t"]
    for found in filter(None, map(LEFT_OUT.match, notices)):
        count, noun, reason = found.groups()
        what = f"{_ADJECTIVES.get(reason, reason)} {noun}" if reason else f"{noun} without work"
        parts.append(f"{count} {what} left out")
    parts += [f"{found[1]} {found[2]} already done" for found in map(_FINISHED_STEPS.match, notices) if found]
    return ", ".join(parts)


def worth_a_look(notices: Iterable[str]) -> list[str]:
    """Return the reader's notices without the plain facts, which any clean export gives and nobody need check."""
    return [notice for notice in notices if not _PLAIN_FACT.fullmatch(notice)]


def _length(seconds: float) -> str:
    noun, size = ("hour", SECONDS["hours"]) if seconds >= SECONDS["hours"] else ("minute", SECONDS["minutes"])
    amount = seconds / size
    return counted(round(amount, 0 if amount >= _WHOLE_FROM else 1) or amount, noun)
