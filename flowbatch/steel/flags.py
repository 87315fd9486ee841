"""Warnings for the melt shop: casts that break, casts too long for the tundish, and ladles that wait too long."""

import numpy as np

from flowbatch.core.clock import Notice, counted
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.ticks import Ints
from flowbatch.steel.casts import longest_cast
from flowbatch.steel.line import CASTER, HEATS, P1, P2, Line
from flowbatch.steel.model import Problem

_MOST_NAMED = 8


def ladle_waits(operations: Operations) -> tuple[Ints, Ints]:
    """Each heat's row on the caster, and its wait in ticks from the end of its AOD time until it is cast."""
    casts = operations.rows("caster", Kind.PROCESS)
    return casts, operations.start[casts] - operations.end[operations.rows("aod", Kind.PROCESS)]


def over_limit(problem: Problem, operations: Operations, waits: Ints) -> np.ndarray:
    return waits / operations.ticks.per_unit > (np.inf if problem.max_wait is None else problem.max_wait)


def flags(problem: Problem, line: Line, operations: Operations) -> tuple[str, ...]:
    found = _breaking(problem, line) + _cut_by_stops(line, operations) if problem.timing == "just-in-time" else []
    if problem.max_cast is not None and (long := [lot.name for lot in problem.lots if lot.heats > problem.max_cast]):
        found.append(f"More heats than a tundish lasts ({problem.max_cast}): {_some(long)}. Split them into casts.")
    if problem.max_wait is not None:
        casts, waits = ladle_waits(operations)
        if (over := casts[over_limit(problem, operations, waits)]).size:
            names = [operations.items[lot] for lot in dict.fromkeys(operations.item[over].tolist())]
            where = f" for {counted(over.size, 'heat')}, in {_some(names)}. The longest is "
            longest = operations.ticks.time(waits.max())
            found.append(Notice("The ladle wait is over the limit of ", problem.max_wait, where, longest, "."))
    return tuple(found)


def _breaking(problem: Problem, line: Line) -> list[str]:
    longest = longest_cast(line.lots[:, P1], line.lots[:, P2], line.buffer)
    breaking, found = np.flatnonzero(line.lots[:, HEATS] > longest).tolist(), list[str]()
    for index in breaking[:_MOST_NAMED]:
        lot, (heats, p1, p2) = problem.lots[index], line.lots[index, : P2 + 1].tolist()
        places = -(-(heats - 1) * (p1 - p2) // p1)
        slower = np.ceil(100 * (heats - line.buffer - 1) * lot.aod_time / (heats - 1) - 1e-9) / 100
        said = (
            f'Lot "{lot.name}" cannot be cast unbroken: it has {heats} heats, and the longest cast possible is '
            f"{longest[index]}. Split it into {-(-heats // longest[index])} casts, provide "
            f"{counted(places, 'buffer place')}, or slow its caster time to "
        )
        found.append(Notice(said, slower, "."))
    if rest := [problem.lots[index].name for index in breaking[_MOST_NAMED:]]:
        found.append(f"Nor can these be cast unbroken: {_some(rest)}.")
    return found


def _cut_by_stops(line: Line, operations: Operations) -> list[str]:
    """A lot that breaks anyway is cast heat by heat, so a stop can fall between two of its heats."""
    stops = line.stops[CASTER, :, 0]
    if not stops.size:
        return []
    casts = operations.rows("caster", Kind.PROCESS)
    stopped = np.searchsorted(stops, operations.start[casts[1:]]) > np.searchsorted(stops, operations.end[casts[:-1]])
    cut = operations.item[casts[1:][stopped & (operations.part[casts[1:]] > 1)]]
    names = [operations.items[lot] for lot in dict.fromkeys(cut.tolist())]
    return [f"The caster is stopped between two heats of {_some(names)}."] if names else []


def repinned(problem: Problem, named: Problem) -> tuple[str, ...]:
    """`named` has the casts numbered as they run."""
    return tuple(
        f'Position {asked.position} holds "{held.lot}" instead of the pinned "{asked.lot}", as casts are numbered in '
        "the order in which they run."
        for asked, held in zip(problem.pins, named.pins, strict=True)
        if asked != held
    )


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(f'"{name}"' for name in names[:_MOST_NAMED]) + more
