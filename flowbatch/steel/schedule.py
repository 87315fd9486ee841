"""An order of lots as operations: work, setups, blocking and ladle waits."""

from dataclasses import dataclass

import numpy as np

from flowbatch.core import plan
from flowbatch.core.operations import Block, Kind, Operations
from flowbatch.core.ticks import Ints
from flowbatch.steel.explain.warnings import ladle_waits
from flowbatch.steel.model import Problem
from flowbatch.steel.timing import timetable
from flowbatch.steel.timing.line import GRADE, HEATS, P1, P2, R1, R2, RELEASE, U1, U2, Line


@dataclass(frozen=True, kw_only=True)
class Plan(plan.Plan):
    total_tardiness: float
    paper: dict[str, float] | None = None  # z_TSP and its bounds, with the paper's method

    def details(self) -> dict[str, object]:
        paper = {"paper": self.paper} if self.paper else {}
        casts, waits = ladle_waits(self.operations)
        lots = np.split(waits / self.operations.ticks.per_unit, np.flatnonzero(self.operations.part[casts] == 1)[1:])
        by_lot = {name: heats.tolist() for name, heats in zip(self.sequence, lots, strict=True)}
        return super().details() | {"total_tardiness": self.total_tardiness, "ladle_waits": by_lot} | paper


def operations_of(problem: Problem, line: Line, order: Ints) -> Operations:
    lots = line.lots[order]
    buffer = line.buffer
    heats = lots[:, HEATS]
    grades = lots[:, GRADE]
    aod_start, caster_start = timetable.earliest_starts(
        line.lots, order, line.changeover, line.stops, buffer, int(heats.sum()), line.first_grade, line.first_state
    )
    aod = _machine(
        0, order, heats, aod_start, {Kind.SETUP: lots[:, U1], Kind.PROCESS: lots[:, P1], Kind.REMOVAL: lots[:, R1]}
    )
    change = line.changeover[np.append(line.first_grade, grades[:-1]), grades]
    lengths = {Kind.CHANGEOVER: change, Kind.SETUP: lots[:, U2], Kind.PROCESS: lots[:, P2], Kind.REMOVAL: lots[:, R2]}
    caster = _machine(buffer + 1, order, heats, caster_start, lengths)
    melts = np.flatnonzero(aod.kind == Kind.PROCESS)
    casts = np.flatnonzero(caster.kind == Kind.PROCESS)
    began = caster.start[casts]
    room_at = np.append(line.first_state[2:], began)[: len(began)]
    aod, caster = _with_causes(aod, caster, melts, casts, room_at, line, lots[:, RELEASE])

    if problem.timing == "just-in-time":
        length = aod.end - aod.start
        needed_by = np.full(len(length), max(aod.end[-1], caster.end[-1]))
        held_until = np.zeros_like(length)
        needed_by[melts] = began
        held_until[melts] = room_at
        start = timetable.latest_starts(line.stops, length, needed_by, held_until, np.asarray(aod.kind == Kind.REMOVAL))
        aod = aod._replace(start=start, end=start + length)

    resources = ("aod", *(f"buffer {place + 1}" for place in range(buffer)), "caster")
    ladles = _ladles(aod, melts, np.maximum(aod.end[melts], room_at), began, buffer)
    return Operations.of(resources, [lot.name for lot in problem.lots], line.ticks, aod, caster, *ladles)


def with_ladles(work: Operations) -> Operations:
    """With the rows for blocking and waiting. No heat leaves the AOD later than its next work starts."""
    buffer = len(work.resources) - 2
    on_aod = work.rows("aod")
    casts = work.rows("caster", Kind.PROCESS)
    rows = Block(work.resource, work.kind, work.item, work.part, work.start, work.end, work.cause)
    heats = work.kind[on_aod] == Kind.PROCESS
    melts = on_aod[heats]
    began = work.start[casts]
    room_at = np.append(np.zeros(buffer, dtype=np.int64), began)[: len(began)]
    if buffer:
        room_at = np.minimum(room_at, np.append(work.start[on_aod[1:]], began[-1])[heats])
    ladles = _ladles(rows, melts, np.maximum(work.end[melts], room_at), began, buffer)
    return Operations.of(work.resources, work.items, work.ticks, rows, *ladles)


def _ladles(rows: Block, melts: Ints, left: Ints, began: Ints, buffer: int) -> tuple[Block, Block]:
    item = np.asarray(rows.item)[melts]
    part = np.asarray(rows.part)[melts]
    waiting = np.flatnonzero(began > left)
    places = timetable.ladle_places(left[waiting], began[waiting], buffer)
    return (
        Block(0, Kind.BLOCKED, item, part, rows.end[melts], left, -1),
        Block(1 + places, Kind.WAIT, item[waiting], part[waiting], left[waiting], began[waiting], -1),
    )


def _machine(resource: int, order: Ints, heats: Ints, start: Ints, lengths: dict[Kind, Ints]) -> Block:
    counts = np.column_stack([heats if kind == Kind.PROCESS else np.ones_like(heats) for kind in lengths]).ravel()
    kind = np.repeat(np.tile(list(lengths), len(order)), counts)
    within = np.arange(len(start)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    item = np.repeat(order, heats + len(lengths) - 1)
    end = start + np.repeat(np.column_stack(list(lengths.values())).ravel(), counts)
    return Block(resource, kind, item, np.where(kind == Kind.PROCESS, within, 0), start, end, -1)


def _with_causes(
    aod: Block, caster: Block, melts: Ints, casts: Ints, room_at: Ints, line: Line, release: Ints
) -> tuple[Block, Block]:
    """Taken before the AOD is moved late: after that, every row would seem to hold up the next."""
    on_aod = np.arange(len(aod.start)) - 1
    on_caster = np.append(-1, len(on_aod) + np.arange(len(caster.start) - 1))
    starved = aod.end[melts] >= caster.end[casts - 1]
    on_caster[casts[starved]] = melts[starved]
    blocked = np.flatnonzero(room_at > aod.end[melts])
    on_aod[melts[blocked] + 1] = np.where(
        blocked >= line.buffer, on_caster[casts[np.maximum(0, blocked - line.buffer)]], -1
    )
    aod_free = np.maximum(aod.end[melts - 1], np.append(0, room_at[:-1]))
    held_back = (aod.start[melts] > aod_free) & (caster.start[casts] - aod.end[melts] == line.wait_limit)
    on_aod[melts[held_back]] = len(on_aod) + casts[held_back] - 1  # what its cast waits for
    setups = np.flatnonzero(aod.kind == Kind.SETUP)
    on_aod[setups[release > np.append(0, aod.end)[setups]]] = -1
    return aod._replace(cause=on_aod), caster._replace(cause=on_caster)
