"""Finds the rules that contradict each other or a given order, and says which they are."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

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
    names = [lot.name for lot in problem.lots]
    if problem.freeze > len(names):
        raise Refusal(f"{problem.freeze} lots cannot be frozen: there are only {len(names)}. Freeze fewer.")
    pinned = np.full(len(names), -1)
    pinned[: problem.freeze] = range(problem.freeze)
    numbers = {name: lot for lot, name in enumerate(names)} if problem.pins else {}
    for pin in problem.pins:
        if pin.lot not in numbers:
            raise Refusal(f'The pinned lot "{pin.lot}" is not among the orders. Remove its pin.')
        lot, position = numbers[pin.lot], pin.position - 1
        asked = f'Lot "{pin.lot}" is pinned to position {pin.position}'
        if position >= len(names):
            raise Refusal(f"{asked}, but there are only {counted(len(names), 'lot')}. Move or remove the pin.")
        if pinned[position] not in (-1, lot):
            holder = f'"{names[pinned[position]]}" is {_held(problem, position)} there'
            raise Refusal(f"{asked}, but {holder}. Release one of them.")
        if pinned[position] < 0 and lot in pinned:
            other = int(np.argmax(pinned == lot))
            raise Refusal(f"{asked}, but is also {_held(problem, other)} at position {other + 1}. Keep one of these.")
        pinned[position] = lot
    if clash := _forbidden_opening(problem, int(pinned[0])):
        raise Refusal(f"{clash[0]}, but is {_held(problem, 0)} in first place. Release it, or allow the change.")
    if (pinned >= 0).sum() > 1 and (clashes := forbidden_steps(problem, pinned.tolist())):
        raise Refusal(*(f"{clash}, but both are frozen or pinned there. Release one of them." for clash in clashes))
    return pinned


def _held(problem: Problem, position: int) -> str:
    return "frozen" if position < problem.freeze else "pinned"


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
    for position in np.flatnonzero((pinned >= 0) & (pinned != order)).tolist():
        name = problem.lots[pinned[position]].name
        faults.append(f'Lot "{name}" is {_held(problem, position)} at position {position + 1}. Release it first.')
    if faults:
        raise Refusal(*faults)


def no_order_found(problem: Problem, closest: Ints, proved: bool, reasons: Sequence[str] = ()) -> Refusal:
    held = " with the frozen and pinned lots in place" if problem.freeze or problem.pins else ""
    verdict = "No order avoids" if proved else "The search found no order that avoids"
    fix = "Allow one of these changes, or add a lot of a grade that can go between"
    return Refusal(
        f'{verdict} every changeover marked "never"{held}. {fix}{"" if proved else ", or search for longer"}.',
        *reasons,
        *(f"In the closest order: {clash}." for clash in forbidden_steps(problem, closest.tolist())),
    )


def around_pins(pinned: Ints, order: Ints) -> Ints:
    """`order` with the held lots moved to their positions."""
    result = pinned.copy()
    free = np.ones(len(order), dtype=bool)
    free[pinned[pinned >= 0]] = False
    result[pinned < 0] = order[free[order]]
    return result
