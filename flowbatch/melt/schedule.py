"""A timetable as a plan's operations."""

from dataclasses import dataclass, field

import numpy as np

from flowbatch.core import plan
from flowbatch.core.calendar.hours import closed_until
from flowbatch.core.operations import Block, Kind, Operations
from flowbatch.core.ticks import Ints
from flowbatch.melt.plant import shop as columns
from flowbatch.melt.plant.framing import Frame
from flowbatch.melt.plant.shop import CAST, FIRST, MACHINE, NONE, START, ends_in, steps_in, waits_in
from flowbatch.melt.search.window import by_start


@dataclass(frozen=True, kw_only=True)
class Plan(plan.Plan):
    routing: plan.Routing = field(repr=False)
    waits: tuple[tuple[float, ...], ...] = field(repr=False)  # of each heat, before each of its stages

    @property
    def waiting(self) -> float:
        return round(sum(map(sum, self.waits)), 9)

    def details(self) -> dict[str, object]:
        """A cast that an update has broken stands once for each of its runs."""
        runs = list[tuple[str, str, float, list[str]]]()
        ends = dict[tuple[str, str, float], int]()
        for heat in self.decisions.sequence:
            cast = self.routing.groups[heat]
            (caster, start) = self.decisions.slots[heat][-1]
            run = ends[cast, caster, self.finish[heat]] = ends.get((cast, caster, start), len(runs))
            if run == len(runs):
                runs.append((cast, caster, start, []))
            runs[run][-1].append(self.operations.items[heat])
        casts = [dict(zip(("cast", "caster", "start", "heats"), run, strict=True)) for run in runs]
        return super().details() | {"casts": casts, "waiting": self.waiting}


def operations_of(frame: Frame, table: Ints) -> Operations:
    """A row's part is its heat's number in the cast."""
    shop = frame.shop
    ends = ends_in(frame.shop, table)
    heat, step = np.nonzero(steps_in(shop))
    part = heat - shop.casts[shop.heats[heat, CAST], FIRST] + 1
    works = np.column_stack((table[heat, step, MACHINE], np.full_like(heat, Kind.PROCESS), heat, part))
    rows = np.vstack(
        (np.column_stack((works, table[heat, step, START], ends[heat, step])), *_between(frame, table, ends))
    )
    machine, kind, item, part, start, end = rows.T
    just_arrived = (waits_in(shop, table)[heat, step] == 0) & (step + 1 < shop.heats[heat, columns.STEPS])
    cause = _causes(machine.tolist(), start.tolist(), end.tolist(), set(np.flatnonzero(just_arrived).tolist()))
    names = [each.name for each in frame.problem.heats]
    return Operations.of(
        frame.machines, names, frame.ticks, Block(machine, kind, frame.rows[item], part, start, end, cause)
    )


def _causes(machine: list[int], start: list[int], end: list[int], just_arrived: set[int]) -> Ints:
    """The machine's last work if it has just ended, or the heat's stage before, which is the next row.

    Where both hold, it is the one whose own chain reaches further back. Every heat of a cast follows the one before at
    once, but only the last to arrive need be what the cast has waited for.
    """
    ending = {pair: row for row, pair in enumerate(zip(machine, end, strict=True))}
    cause = [NONE] * len(start)
    chain_start = list(start)
    for row in sorted(range(len(start)), key=start.__getitem__):
        for before in (ending.get((machine[row], start[row]), NONE), row + 1 if row in just_arrived else NONE):
            if before != NONE and chain_start[before] < chain_start[row]:
                cause[row] = before
                chain_start[row] = chain_start[before]
    return np.array(cause)


def _between(frame: Frame, table: Ints, ends: Ints) -> list[list[int]]:
    """The setup and the changeover before each cast but a caster's first, as late as they can be."""
    shop = frame.shop
    rows = []
    befores = shop.machines[:, [columns.BEFORE_REMOVAL, columns.BEFORE_GRADE, columns.PREPARED]].tolist()
    closed = {caster: closed_until(shop.hours, caster, int(ends[:, 0].max())) for caster in set(table[:, 0, MACHINE])}
    for number in by_start(shop, table).tolist():
        cast = shop.casts[number].tolist()
        caster, end = table[cast[FIRST], 0, [MACHINE, START]].tolist()
        (removal, grade, prepared) = befores[caster]
        befores[caster] = (cast[columns.REMOVAL], cast[columns.GRADE_OUT], NONE)
        if grade == NONE or prepared == number:
            continue
        change = shop.change[grade, cast[columns.GRADE_IN]]
        for kind, length in ((Kind.CHANGEOVER, change), (Kind.SETUP, removal + cast[columns.SETUP])):
            for closes, opens in closed[caster][closed[caster][:, 0] < end][::-1].tolist() if length else ():
                if opens <= end - length:
                    break
                end = closes
            rows += [[caster, kind, cast[FIRST], 0, end - length, end]] if length else []
            end -= length
    return rows
