"""Finds the rules that contradict each other or a given order, and says which they are."""

from collections.abc import Sequence
from itertools import pairwise

from flowbatch.core.clock import counted, number
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import Ints
from flowbatch.steel.model import Problem


def require_sound_tables(problem: Problem) -> None:
    faults = [
        f'The stop of "{stop.resource}" from {number(stop.start)} to {number(stop.end)} runs backwards. Swap them.'
        for stop in problem.downtime
        if stop.end < stop.start
    ]
    times: dict[tuple[str, str], float | None] = {}
    for change in problem.changeovers:
        if times.setdefault((change.from_grade, change.to_grade), change.time) != change.time:
            faults.append(f"The changeover from {change.from_grade} to {change.to_grade} has two times. Keep one.")
    opening: dict[str, float | None] = {}
    for change in problem.opening_changeovers if not faults else ():  # the grade may be spelt in two ways
        if opening.setdefault(change.to_grade, change.time) != change.time:
            faults.append(f"The changeover from {change.from_grade} to {change.to_grade} has two times. Keep one.")
    if problem.objective == "total-tardiness" and all(lot.due is None for lot in problem.lots):
        faults.append('No lot has a due time, so none can be late. Add a "due" column, or aim for the earliest finish.')
    if faults:
        raise Refusal(*faults)


def pinned_lots(problem: Problem) -> Ints:
    """For each position the lot that is frozen or pinned there, or -1."""
    pinned = problem.held.positions()
    if clash := _forbidden_opening(problem, int(pinned[0])):
        raise Refusal(f"{clash[0]}, but is {problem.held.held(0)} in first place. Release it, or allow the change.")
    if (pinned >= 0).sum() > 1 and (clashes := forbidden_steps(problem, pinned.tolist())):
        raise Refusal(*(f"{clash}, but both are frozen or pinned there. Release one of them." for clash in clashes))
    return pinned


def forbidden_steps(problem: Problem, order: Sequence[int]) -> list[str]:
    """Each place where a lot follows one that it may never follow. -1 is an open position."""
    never = {(change.from_grade, change.to_grade) for change in problem.changeovers if change.time is None}
    steps = ((problem.lots[a], problem.lots[b]) for a, b in pairwise(order if never else ()) if min(a, b) >= 0)
    return _forbidden_opening(problem, order[0]) + [
        f'Lot "{b.name}" (grade {b.grade}) may never follow "{a.name}" (grade {a.grade})'
        for a, b in steps
        if (a.grade, b.grade) in never
    ]


def _forbidden_opening(problem: Problem, first: int) -> list[str]:
    lot = problem.lots[first]
    never = {change.to_grade for change in problem.opening_changeovers if change.time is None}
    if first < 0 or lot.grade not in never:
        return []
    return [
        f'Lot "{lot.name}" (grade {lot.grade}) may never follow the grade on the caster now ({problem.after_grade})'
    ]


def require_allowed(problem: Problem, pinned: Ints, order: Ints) -> None:
    faults = [f"{clash}. Move one of them, or allow the change." for clash in forbidden_steps(problem, order.tolist())]
    if ((pinned >= 0) & (pinned != order)).any():
        faults += problem.held.broken_by(order)
    if faults:
        raise Refusal(*faults)


def no_order_found(problem: Problem, closest: Ints, proved: bool, reasons: Sequence[str] = ()) -> Refusal:
    held = " with the frozen and pinned lots in place" if problem.freeze or problem.pins else ""
    if problem.max_moves is not None:
        held += f" within {counted(problem.max_moves, 'move')}"
    verdict = "No order avoids" if proved else "The search found no order that avoids"
    more = "" if problem.max_moves is None else "more moves or "
    fix = f"Allow {more}one of these changes, or add a lot of a grade that can go between"
    return Refusal(
        f'{verdict} every changeover marked "never"{held}. {fix}{"" if proved else ", or search for longer"}.',
        *reasons,
        *(f"In the closest order: {clash}." for clash in forbidden_steps(problem, closest.tolist())),
    )
