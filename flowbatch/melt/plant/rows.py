"""Turns a file's rows into heats, and heats back into rows."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from flowbatch.core.interface.schema import header_key
from flowbatch.core.items import Item
from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.values import Count, Due, Time, Weight
from flowbatch.melt.plant.heats import ANY, Heat, Step

CASTER = "(caster|casting|cast|ccm?|strangguss|giess(en)?|coulee|colata|colada|p2$)"
_HEAT_FIELDS = ("grade", "release", "due", "weight", "caster_setup", "caster_removal")
_NUMBERED = re.compile(r"(.+)/\d+")  # a heat that is named by its cast and its number, such as "A/2"


class Entry(Item):
    """An `Entry` is one row of a file: a cast or a heat, perhaps on one machine. Its `name` is the cast's."""

    heat: str = ""
    heats: Count | None = None
    stage: str = ""
    machine: str = ANY
    time: Time | None = None
    times: tuple[Time | None, ...] = ()  # for the stages that the header names
    grade: str = ""
    release: Time = 0
    due: Due | None = None
    weight: Weight = 1
    caster_setup: Time = 0
    caster_removal: Time = 0


Rows = Sequence[tuple[int, Entry]]  # each with its number in the file


def heats_of(rows: Rows, stages: Sequence[str]) -> tuple[Heat, ...]:
    """Return the heats that the rows describe, or refuse them with every fault found.

    `stages` are those that have a column of their own. If there are none, each row names its stage.
    """
    faults: list[Fault] = []
    if not stages and rows[0][1].heats:
        rows = _for_each_heat(rows, faults)
    enforce("heats", sum(entry.heats or 0 for _, entry in rows), "heats")
    heats = tuple(_from_stage_columns(rows, stages, faults) if stages else _from_step_rows(rows, faults))
    if faults:
        raise Refusal(*sorted(dict.fromkeys(faults), key=lambda fault: fault.row or 0))
    return heats


def rows_of(heat: Heat) -> dict[str, Entry]:
    """Return a row for each of the heat's steps and machines, under a label that names them."""
    cells = _heat_cells(heat)
    rows = {}
    for step in heat.steps:
        for machine, time in step.times:
            label = f"{heat.name}, {step.stage}" + (f", {machine}" if machine else "")
            rows[label] = Entry.model_construct(
                name=heat.cast, heat=heat.name, stage=step.stage, machine=machine, time=time, **cells
            )
    return rows


def cast_in(name: str) -> str:
    """Return the cast in a heat's name, such as "A" in "A/2". Any other name is returned as it is."""
    numbered = _NUMBERED.fullmatch(name)
    return numbered[1] if numbered else name


def is_caster(stage: str) -> bool:
    """Return whether a stage's name is a usual one for a caster."""
    return bool(re.fullmatch(CASTER + r"\d*", header_key(stage)))


def _heat_cells(source: Heat | Entry) -> dict[str, Any]:
    """Return the fields that a heat and its rows have in common."""
    return {name: getattr(source, name) for name in (*_HEAT_FIELDS, "extras")}


def _for_each_heat(rows: Rows, faults: list[Fault]) -> Rows:
    """Return the rows of a file that has one for each cast and machine, repeated for each of the cast's heats."""
    by_cast: dict[str, list[tuple[int, Entry]]] = {}
    cast = ""
    for number, entry in rows:
        cast = entry.name or cast
        by_cast.setdefault(cast, []).append((number, entry))
    enforce("heats", sum(own[0][1].heats or 0 for own in by_cast.values()), "heats")
    repeated = []
    for cast, own in by_cast.items():
        first_row, first = own[0]
        fix = f"This differs from row {first_row}, which is the same cast's. Give each cast its own name."
        faults += [Fault(fix, number, "heats") for number, entry in own if entry.heats != first.heats][:1]
        for count in range(1, (first.heats or 0) + 1):
            repeated += [(number, entry.but(name=cast, heat=f"{cast}/{count}", heats=None)) for number, entry in own]
    return repeated


def _fully_named(rows: Rows, faults: list[Fault], row_per_heat: bool) -> Rows:
    """Return the rows, each with its cast and with a heat's name that no other cast uses.

    If several casts have a heat 1, the heats are numbered within each cast, and get the cast's name in front.
    """
    rows = _filled_down(rows, faults, row_per_heat)
    casts_with_heat_one = {entry.name for _, entry in rows if entry.heat.lstrip("0") == "1"}
    if len(casts_with_heat_one) > 1:
        rows = [(number, entry.but(heat=f"{entry.name}/{entry.heat}")) for number, entry in rows]
    firsts: dict[str, tuple[int, str]] = {}
    kept = []
    for number, entry in rows:
        first, cast = firsts.setdefault(entry.heat, (number, entry.name))
        if first != number and (row_per_heat or cast != entry.name):
            fix = f'This heat is in row {first} too, in cast "{cast}". Give each heat its own name.'
            faults.append(Fault(fix, number, "heat", entry.heat))
        if cast == entry.name:
            kept.append((number, entry))
    return kept


def _filled_down(rows: Rows, faults: list[Fault], row_per_heat: bool) -> Rows:
    """Fill blank casts, heats and stages from the row above, since often only their first row names them."""
    above = Entry(name="")
    filled = []
    for number, entry in rows:
        heat = entry.heat
        if not heat and not row_per_heat and entry.name in ("", above.name):
            heat = above.heat
        stage = entry.stage
        if not stage and heat == above.heat:
            stage = above.stage
        above = entry.but(name=entry.name or above.name, heat=heat, stage=stage)
        needed = {"cast": above.name, "heat": heat}
        if not row_per_heat:
            needed["stage"] = stage
        blanks = [column for column, cell in needed.items() if not cell]
        if blanks:
            faults.append(Fault(f"This cannot be blank. Name the {blanks[0]}.", number, blanks[0]))
        else:
            filled.append((number, above))
    return filled


def _from_stage_columns(rows: Rows, stages: Sequence[str], faults: list[Fault]) -> Iterator[Heat]:
    """Yield the heats of a file with a column for each stage, and a row for each cast or heat.

    Casting is the last step wherever its column stands. Several casters' columns are a choice between them.
    """
    casters = [at for at, stage in enumerate(stages) if is_caster(stage)] or [len(stages) - 1]
    several = len(casters) > 1
    row_per_cast = bool(rows[0][1].heats)
    if not row_per_cast:
        rows = _fully_named(rows, faults, row_per_heat=True)
    for number, entry in rows:
        times = {at: time for at, time in enumerate(entry.times) if time}
        casting = tuple((stages[at] if several else ANY, times[at]) for at in casters if at in times)
        if not casting:
            faults.append(Fault("Every heat is cast. Type a time above 0.", number, stages[casters[0]]))
            continue
        steps = [Step(stages[at], ((ANY, time),)) for at, time in times.items() if at not in casters]
        steps.append(Step("Casters" if several else stages[casters[0]], casting))
        names = [f"{entry.name}/{count}" for count in range(1, (entry.heats or 0) + 1)] or [entry.heat]
        for name in names:
            yield Heat(name=name, cast=entry.name, steps=tuple(steps), **_heat_cells(entry))


def _from_step_rows(rows: Rows, faults: list[Fault]) -> Iterator[Heat]:
    """Yield the heats of a file with a row for each heat and machine."""
    by_heat: dict[str, list[tuple[int, Entry]]] = {}
    stage_spellings: dict[str, str] = {}
    machine_spellings: dict[str, str] = {}
    for number, entry in _fully_named(rows, faults, row_per_heat=False):
        stage = stage_spellings.setdefault(_normalised(entry.stage), entry.stage)
        machine = machine_spellings.setdefault(_normalised(entry.machine), entry.machine)
        by_heat.setdefault(entry.heat, []).append((number, entry.but(stage=stage, machine=machine)))
    enforce("heats", len(by_heat), "heats")
    for name, own in by_heat.items():
        cells = _agreed_cells(own, faults)
        steps = _steps(own, faults)
        if steps:
            yield Heat(name=name, cast=own[0][1].name, steps=steps, extras=_first_extras(own), **cells)


def _normalised(name: str) -> str:
    """Return a name without its case and punctuation, so that "lf-1" is the same machine as "LF 1"."""
    words = map(header_key, re.split(r"[\W_]+", name))
    return " ".join(word for word in words if word) or name


def _steps(rows: Rows, faults: list[Fault]) -> tuple[Step, ...]:
    """Return the steps that one heat's rows describe. A missing or a repeated time is a fault."""
    times: dict[str, dict[str, float]] = {}
    first_rows: dict[tuple[str, str], int] = {}
    for number, entry in rows:
        if not entry.time:
            fix = "Type a time above 0, or delete the row if the heat does not go there."
            faults.append(Fault(fix, number, "time"))
            continue
        times.setdefault(entry.stage, {}).setdefault(entry.machine, entry.time)
        first = first_rows.setdefault((entry.stage, entry.machine), number)
        if first != number:
            fix = f"Row {first} gives this heat a time there too. Keep one, map the column of machines, or name a "
            fix += "second visit as another stage."
            faults.append(Fault(fix, number, "machine" if entry.machine else "stage", entry.machine or entry.stage))
    return tuple(Step(stage=stage, times=tuple(by_machine.items())) for stage, by_machine in times.items())


def _agreed_cells(rows: Rows, faults: list[Fault]) -> dict[str, Any]:
    """Return the fields that one heat's rows give for the heat as a whole. Rows that disagree are a fault."""
    cells = {}
    for column in _HEAT_FIELDS:
        given = [(number, getattr(entry, column)) for number, entry in rows if column in entry.model_fields_set]
        if not given:
            continue
        first_row, first_value = given[0]
        cells[column] = first_value
        differing = [number for number, value in given if value != first_value]
        if differing:
            fix = f"This differs from row {first_row}, which is the same heat's. "
            fix += "Give one value, or leave the others blank."
            faults.append(Fault(fix, differing[0], column))
    return cells


def _first_extras(rows: Rows) -> tuple[tuple[str, str], ...]:
    """Return, for each of the file's extra columns, the first of the rows' cells that is not blank."""
    columns = zip(*(entry.extras for _, entry in rows), strict=True)
    return tuple(next((cell for cell in column if cell[1]), column[0]) for column in columns)
