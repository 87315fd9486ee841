"""Turns an order of lots into operations: work, setups, blocking and ladle waits."""

from dataclasses import dataclass

import numpy as np

from flowbatch.core import plan
from flowbatch.core.operations import Block, Kind, Operations
from flowbatch.core.ticks import Ints
from flowbatch.steel.explain.warnings import heat_rows, ladle_waits
from flowbatch.steel.model import Problem
from flowbatch.steel.timing import timetable
from flowbatch.steel.timing.line import GRADE, HEATS, P1, P2, R1, R2, RELEASE, U1, U2, Line


@dataclass(frozen=True, kw_only=True)
class Plan(plan.Plan):
    """A steel `Plan` adds the weighted tardiness, whatever the objective, and the figures of the paper's method."""

    total_tardiness: float
    paper: dict[str, float] | None = None  # z_TSP and its bounds, with the paper's method

    def details(self) -> dict[str, object]:
        """Return the model's own keys for the JSON output, among them each heat's ladle wait by lot."""
        paper = {"paper": self.paper} if self.paper else {}
        casts, waits = ladle_waits(self.operations)
        ops = self.operations
        by_lot = {name: list[float]() for name in self.sequence}
        for lot, wait in zip(ops.item[casts].tolist(), (waits / ops.ticks.per_unit).tolist(), strict=True):
            by_lot[ops.items[lot]].append(wait)
        return super().details() | {"total_tardiness": self.total_tardiness, "ladle_waits": by_lot} | paper


def operations_of(problem: Problem, line: Line, order: Ints) -> Operations:
    """Return every operation of the lots in `order`, as early as possible or just in time, as the problem asks."""
    lots = line.lots[order]
    buffer = line.buffer
    heats = lots[:, HEATS]
    grades = lots[:, GRADE]
    aod_start, caster_start = timetable.earliest_starts(
        line.lots, order, line.changeover, line.stops, buffer, int(heats.sum()), line.first_grade, line.first_state
    )
    aod = _machine_rows(
        0, order, heats, aod_start, {Kind.SETUP: lots[:, U1], Kind.PROCESS: lots[:, P1], Kind.REMOVAL: lots[:, R1]}
    )
    change = line.changeover[np.append(line.first_grade, grades[:-1]), grades]
    lengths = {Kind.CHANGEOVER: change, Kind.SETUP: lots[:, U2], Kind.PROCESS: lots[:, P2], Kind.REMOVAL: lots[:, R2]}
    caster = _machine_rows(buffer + 1, order, heats, caster_start, lengths)
    melts = np.flatnonzero(aod.kind == Kind.PROCESS)
    casts = np.flatnonzero(caster.kind == Kind.PROCESS)
    cast_starts = caster.start[casts]
    # A heat has a place to go once the heat that is `buffer` before it begins to be cast.
    room_at = np.append(line.first_state[2:], cast_starts)[: len(cast_starts)]
    aod, caster = _with_causes(aod, caster, melts, casts, room_at, line, lots[:, RELEASE])

    if problem.timing == "just-in-time":
        length = aod.end - aod.start
        needed_by = np.full(len(length), max(aod.end[-1], caster.end[-1]))
        held_until = np.zeros_like(length)
        needed_by[melts] = cast_starts
        held_until[melts] = room_at
        start = timetable.latest_starts(line.stops, length, needed_by, held_until, np.asarray(aod.kind == Kind.REMOVAL))
        aod = aod._replace(start=start, end=start + length)

    resources = resource_names(buffer)
    ladles = _ladle_rows(aod, melts, np.maximum(aod.end[melts], room_at), cast_starts, buffer)
    return Operations.of(resources, [lot.name for lot in problem.lots], line.ticks, aod, caster, *ladles)


def resource_names(buffer: int) -> tuple[str, ...]:
    """Return the names of the AOD, the buffer places and the caster, in that order."""
    return ("aod", *(f"buffer {place + 1}" for place in range(buffer)), "caster")


def with_ladles(work: Operations) -> Operations:
    """Return the machines' `work` with the rows for blocking and waiting added.

    No heat leaves the AOD later than the AOD's next work starts.
    """
    buffer = len(work.resources) - 2
    melts, casts = heat_rows(work)
    cast_starts = work.start[casts]
    room_at = np.append(np.zeros(buffer, dtype=np.int64), cast_starts)[: len(cast_starts)]
    on_aod = work.rows("aod")
    next_start = np.full(len(work), work.end.max())
    next_start[on_aod[:-1]] = work.start[on_aod[1:]]
    left = np.maximum(work.end[melts], np.minimum(room_at, next_start[melts]))
    heats = np.flatnonzero(melts >= 0)
    heats = heats[np.argsort(left[heats], kind="stable")]
    rows = Block(work.resource, work.kind, work.item, work.part, work.start, work.end, work.cause)
    waits_until = cast_starts if buffer else left  # a record may have more ladles than there are places
    ladles = _ladle_rows(rows, melts[heats], left[heats], waits_until[heats], buffer)
    return Operations.of(work.resources, work.items, work.ticks, rows, *ladles)


def _ladle_rows(rows: Block, melts: Ints, left: Ints, cast_starts: Ints, buffer: int) -> tuple[Block, Block]:
    """Return the rows in which heats block the AOD, and those in which they wait in the buffer.

    For each heat, `melts` is its index in `rows`, and `left` is when it leaves the AOD.
    """
    item = np.asarray(rows.item)[melts]
    part = np.asarray(rows.part)[melts]
    waiting = np.flatnonzero(cast_starts > left)
    places = timetable.ladle_places(left[waiting], cast_starts[waiting], buffer)
    return (
        Block(0, Kind.BLOCKED, item, part, rows.end[melts], left, -1),
        Block(1 + places, Kind.WAIT, item[waiting], part[waiting], left[waiting], cast_starts[waiting], -1),
    )


def _machine_rows(resource: int, order: Ints, heats: Ints, start: Ints, lengths: dict[Kind, Ints]) -> Block:
    """Return one machine's rows, given their starts. `lengths` has each kind of work's length by position.

    A lot has a row for each heat, and one of every other kind, in the order of `lengths`.
    """
    counts = np.column_stack([heats if kind == Kind.PROCESS else np.ones_like(heats) for kind in lengths]).ravel()
    kind = np.repeat(np.tile(list(lengths), len(order)), counts)
    heat_number = np.arange(len(start)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    item = np.repeat(order, heats + len(lengths) - 1)
    end = start + np.repeat(np.column_stack(list(lengths.values())).ravel(), counts)
    return Block(resource, kind, item, np.where(kind == Kind.PROCESS, heat_number, 0), start, end, -1)


def _with_causes(
    aod: Block, caster: Block, melts: Ints, casts: Ints, room_at: Ints, line: Line, release: Ints
) -> tuple[Block, Block]:
    """Return both machines' rows with their causes: the row that each had to wait for, or -1.

    The caster's rows are numbered after the AOD's. This must come before the AOD is moved late, as after that every row
    would seem to hold up the next.
    """
    on_aod = np.arange(len(aod.start)) - 1
    on_caster = np.append(-1, len(on_aod) + np.arange(len(caster.start) - 1))
    starved = aod.end[melts] >= caster.end[casts - 1]
    on_caster[casts[starved]] = melts[starved]
    blocked = np.flatnonzero(room_at > aod.end[melts])
    room_makers = casts[np.maximum(0, blocked - line.buffer)]
    on_aod[melts[blocked] + 1] = np.where(blocked >= line.buffer, on_caster[room_makers], -1)
    aod_free = np.maximum(aod.end[melts - 1], np.append(0, room_at[:-1]))
    held_back = (aod.start[melts] > aod_free) & (caster.start[casts] - aod.end[melts] == line.wait_limit)
    on_aod[melts[held_back]] = len(on_aod) + casts[held_back] - 1  # what its cast waits for
    setups = np.flatnonzero(aod.kind == Kind.SETUP)
    on_aod[setups[release > np.append(0, aod.end)[setups]]] = -1
    return aod._replace(cause=on_aod), caster._replace(cause=on_caster)
