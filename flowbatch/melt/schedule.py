"""The melt shop's `Plan`, and the conversion of a timetable into a plan's operations."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flowbatch.core import plan
from flowbatch.core.calendar.hours import closed_until
from flowbatch.core.items import Place
from flowbatch.core.operations import Block, Kind, Operations
from flowbatch.core.ticks import Ints
from flowbatch.melt.plant import shop as columns
from flowbatch.melt.plant.encoding import Encoding
from flowbatch.melt.plant.shop import CAST, FIRST, MACHINE, NONE, START, Shop, step_ends, step_waits, used_steps
from flowbatch.melt.search.window import casts_by_start


class Run(NamedTuple):
    """A `Run` is a cast as a plan has it, or one of the pieces into which an update has broken it."""

    cast: str
    caster: str
    start: float
    heats: list[int]  # positions in the problem, in the order of casting


@dataclass(frozen=True, kw_only=True)
class Plan(plan.Plan):
    """A melt shop's `Plan` also says which cast each heat is in, and how long its ladle waits."""

    routing: plan.Routing = field(repr=False)
    waits: tuple[tuple[float, ...], ...] = field(repr=False)  # of each heat, before each of its stages
    uncast: frozenset[int] = field(default=frozenset(), repr=False)  # the heats that an update ends before their cast

    @property
    def waiting(self) -> float:
        """Return the total time for which ladles wait."""
        return round(sum(map(sum, self.waits)), 9)

    def runs(self) -> list[Run]:
        """Return the runs of heats that are cast back to back, cast by cast."""
        runs = []
        by_end = dict[tuple[str, str, float], Run]()
        for heat in self.decisions.sequence:
            if heat in self.uncast:
                continue
            cast = self.routing.groups[heat]
            caster, start = self.decisions.slots[heat][-1]
            run = by_end.get((cast, caster, start))
            if run is None:
                run = Run(cast, caster, start, [])
                runs.append(run)
            run.heats.append(heat)
            by_end[cast, caster, self.finish[heat]] = run
        return runs

    def run_of(self, heat: int) -> Run | None:
        """Return the run that the heat at this position is cast in, if it is cast."""
        return next((run for run in self.runs() if heat in run.heats), None)

    def last_runs(self) -> dict[str, Run]:
        """Return each cast's last run, which is the whole cast unless it breaks."""
        return {run.cast: run for run in self.runs()}

    def places(self) -> dict[str, Place]:
        """Return the caster and start of each cast whose last run had not begun at the update."""
        runs = (run for run in self.last_runs().values() if run.start >= (self.now or 0))
        return {run.cast: Place(name=run.cast, machine=run.caster, start=run.start) for run in runs}

    def details(self) -> dict[str, object]:
        """Return the model's own JSON keys. A cast that an update has broken is listed once for each of its runs."""
        casts = [run._asdict() | {"heats": [self.operations.items[heat] for heat in run.heats]} for run in self.runs()]
        return super().details() | {"casts": casts, "waiting": self.waiting}


def operations_of(encoding: Encoding, table: Ints) -> Operations:
    """Return a timetable's steps, setups and changeovers. A step's `part` is its heat's number in the cast."""
    shop = encoding.shop
    ends = step_ends(shop, table)
    heat, step = np.nonzero(used_steps(shop))
    part = heat - shop.casts[shop.heats[heat, CAST], FIRST] + 1
    kind = np.full_like(heat, Kind.PROCESS)
    steps = np.column_stack((table[heat, step, MACHINE], kind, heat, part, table[heat, step, START], ends[heat, step]))
    machine, kind, item, part, start, end = np.vstack((steps, *_rows_between_casts(shop, table, ends))).T
    has_step_before = step + 1 < shop.heats[heat, columns.STEP_COUNT]
    just_arrived = np.flatnonzero((step_waits(shop, table)[heat, step] == 0) & has_step_before)
    cause = _causes(machine.tolist(), start.tolist(), end.tolist(), set(just_arrived.tolist()))
    names = [each.name for each in encoding.problem.heats]
    block = Block(machine, kind, encoding.rows[item], part, start, end, cause)
    return Operations.of(encoding.machines, names, encoding.ticks, block)


def _causes(machine: list[int], start: list[int], end: list[int], just_arrived: set[int]) -> Ints:
    """Return, for each row, the row that it waited for, or NONE. The critical path follows these.

    That is the machine's last work if it has just ended or, for a row in `just_arrived`, the heat's stage before, which
    is the next row. Where both hold, it is the one whose own chain reaches further back. Every heat of a cast follows
    the one before at once, but only the last to arrive need be what the cast has waited for.
    """
    ending = {pair: row for row, pair in enumerate(zip(machine, end, strict=True))}
    cause = [NONE] * len(start)
    chain_start = list(start)
    for row in sorted(range(len(start)), key=start.__getitem__):
        on_machine = ending.get((machine[row], start[row]), NONE)
        on_route = row + 1 if row in just_arrived else NONE
        for before in (on_machine, on_route):
            if before != NONE and chain_start[before] < chain_start[row]:
                cause[row] = before
                chain_start[row] = chain_start[before]
    return np.array(cause)


def _rows_between_casts(shop: Shop, table: Ints, ends: Ints) -> list[list[int]]:
    """Return the setup and the changeover before each cast but a caster's first, each as late as it can be.

    A row holds the machine, kind, heat, part, start and end.
    """
    rows = []
    states = shop.machines[:, [columns.BEFORE_REMOVAL, columns.BEFORE_GRADE, columns.PREPARED_FOR]].tolist()
    finish = int(ends[:, 0].max())
    closed = {caster: closed_until(shop.hours, caster, finish) for caster in set(table[:, 0, MACHINE])}
    for number in casts_by_start(shop, table).tolist():
        cast = shop.casts[number].tolist()
        caster, end = table[cast[FIRST], 0, [MACHINE, START]].tolist()
        removal, grade, prepared_for = states[caster]
        states[caster] = (cast[columns.REMOVAL], cast[columns.GRADE_OUT], NONE)
        if grade == NONE or prepared_for == number:
            continue
        change = shop.change[grade, cast[columns.GRADE_IN]]
        for kind, length in ((Kind.CHANGEOVER, change), (Kind.SETUP, removal + cast[columns.SETUP])):
            if length:
                end = _latest_open_end(closed[caster], end, length)
                rows.append([caster, kind, cast[FIRST], 0, end - length, end])
                end -= length
    return rows


def _latest_open_end(closed: Ints, end: int, length: int) -> int:
    """Return the latest end, up to `end`, of work of that length that avoids the `closed` spans."""
    earlier = closed[closed[:, 0] < end]
    for closes, opens in reversed(earlier.tolist()):
        if opens <= end - length:
            break
        end = closes
    return end
