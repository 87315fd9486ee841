"""From a file's rows to heats, and back."""

import re
from collections.abc import Iterator, Sequence

from flowbatch.core.interface.schema import key
from flowbatch.core.limits import enforce
from flowbatch.core.problem import Count, Due, Item, Time, Weight
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.melt.plant.heats import ANY, Heat, Step

CASTER = "(caster|casting|cast|ccm?|strangguss|giess(en)?|coulee|colata|colada|p2$)"
_OF_A_HEAT = ("grade", "release", "due", "weight", "caster_setup", "caster_removal")
_NUMBERED = re.compile(r"(.+)/\d+")


class Entry(Item):
    """A row, named by its cast: the whole cast, or one heat, or one heat on one machine."""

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


Rows = Sequence[tuple[int, Entry]]


def heats_of(rows: Rows, stages: Sequence[str]) -> tuple[Heat, ...]:
    enforce("heats", sum(entry.heats or 0 for _, entry in rows), "heats")
    faults: list[Fault] = []
    heats = tuple(_across(rows, stages, faults) if stages else _downwards(rows, faults))
    if faults:
        raise Refusal(*sorted(faults, key=lambda fault: fault.row or 0))
    return heats


def rows_of(heat: Heat) -> dict[str, Entry]:
    cells = {name: getattr(heat, name) for name in (*_OF_A_HEAT, "extras")}
    return {
        f"{heat.name}, {step.stage}" + (f", {machine}" if machine else ""): Entry.model_construct(
            name=heat.cast, heat=heat.name, stage=step.stage, machine=machine, time=time, **cells
        )
        for step in heat.steps
        for machine, time in step.times
    }


def cast_in(name: str) -> str:
    """The row that a heat was counted from, if its name tells."""
    return found[1] if (found := _NUMBERED.fullmatch(name)) else name


def _filled_down(rows: Rows, faults: list[Fault], by_heat: bool) -> Rows:
    """Often only the first row of a cast, a heat or a stage names it. Heats may be numbered within each cast."""
    above = Entry(name="")
    found = []
    for number, entry in rows:
        heat = entry.heat or (above.heat if entry.name in ("", above.name) and not by_heat else "")
        stage = entry.stage or (above.stage if heat == above.heat else "")
        above = entry.but(name=entry.name or above.name, heat=heat, stage=stage)
        needed = {"cast": above.name, "heat": heat} | ({} if by_heat else {"stage": stage})
        if blank := next((column for column, cell in needed.items() if not cell), None):
            faults.append(Fault(f"This cannot be blank. Name the {blank}.", number, blank))
        else:
            found.append((number, above))
    if len({entry.name for _, entry in found if entry.heat.lstrip("0") == "1"}) > 1:
        found = [(number, entry.but(heat=f"{entry.name}/{entry.heat}")) for number, entry in found]
    firsts: dict[str, tuple[int, str]] = {}
    for number, entry in found:
        first, cast = firsts.setdefault(entry.heat, (number, entry.name))
        if first != number and (by_heat or cast != entry.name):
            fix = f'This heat is in row {first} too, in cast "{cast}". Give each heat its own name.'
            faults.append(Fault(fix, number, "heat", entry.heat))
    return [(number, entry) for number, entry in found if firsts[entry.heat][1] == entry.name]


def is_caster(stage: str) -> bool:
    return bool(re.fullmatch(CASTER + r"\d*", key(stage)))


def _across(rows: Rows, stages: Sequence[str], faults: list[Fault]) -> Iterator[Heat]:
    """The stages are columns. The casters' are last wherever they stand, and several of them are a choice."""
    casters = [at for at, stage in enumerate(stages) if is_caster(stage)] or [len(stages) - 1]
    for number, entry in rows if rows[0][1].heats else _filled_down(rows, faults, by_heat=True):
        times = {at: time for at, time in enumerate(entry.times) if time}
        if not (casting := tuple((stages[at] if casters[1:] else ANY, times.pop(at)) for at in casters if at in times)):
            faults.append(Fault("Every heat is cast. Type a time above 0.", number, stages[casters[0]]))
            continue
        last = Step("Casters" if casters[1:] else stages[casters[0]], casting)
        steps = (*(Step(stages[at], ((ANY, time),)) for at, time in times.items()), last)
        cells = {name: getattr(entry, name) for name in (*_OF_A_HEAT, "extras")}
        names = [f"{entry.name}/{count}" for count in range(1, (entry.heats or 0) + 1)] or [entry.heat]
        yield from (Heat(name=name, cast=entry.name, steps=steps, **cells) for name in names)


def _downwards(rows: Rows, faults: list[Fault]) -> Iterator[Heat]:
    """A row for each heat and machine."""
    by_heat: dict[str, list[tuple[int, Entry]]] = {}
    spelt: dict[tuple[str, str], str] = {}  # so that "lf-1" is not another machine than "LF 1"
    for number, entry in _filled_down(rows, faults, by_heat=False):
        names = {column: getattr(entry, column) for column in ("stage", "machine")}
        same = {c: spelt.setdefault((c, _plain(name)), name) for c, name in names.items()}
        by_heat.setdefault(entry.heat, []).append((number, entry.but(**same)))
    enforce("heats", len(by_heat), "heats")
    for name, own in by_heat.items():
        cells = {column: value for column in _OF_A_HEAT for value in _agreed(own, column, faults)}
        texts = zip(*(entry.extras for _, entry in own), strict=True)
        extras = tuple(next((cell for cell in column if cell[1]), column[0]) for column in texts)
        if steps := _steps(own, faults):
            yield Heat(name=name, cast=own[0][1].name, steps=steps, extras=extras, **cells)


def _plain(name: str) -> str:
    return " ".join(filter(None, map(key, re.split(r"[\W_]+", name)))) or name


def _steps(rows: Rows, faults: list[Fault]) -> tuple[Step, ...]:
    stages: dict[str, dict[str, tuple[int, float]]] = {}
    for number, entry in rows:
        if not entry.time:
            faults.append(
                Fault("Type a time above 0, or delete the row if the heat does not go there.", number, "time")
            )
        elif (first := stages.setdefault(entry.stage, {}).setdefault(entry.machine, (number, entry.time))[0]) != number:
            fix = f"Row {first} gives this heat a time there too. Keep one, map the column of machines, or name a "
            fix += "second visit as another stage."
            faults.append(Fault(fix, number, "machine" if entry.machine else "stage", entry.machine or entry.stage))
    return tuple(
        Step(stage=stage, times=tuple((machine, time) for machine, (_, time) in times.items()))
        for stage, times in stages.items()
    )


def _agreed(rows: Rows, column: str, faults: list[Fault]) -> list[object]:
    """The one value that a heat's rows give, if any does."""
    given = [(number, getattr(entry, column)) for number, entry in rows if column in entry.model_fields_set]
    if other := next((number for number, value in given if value != given[0][1]), None):
        fix = (
            f"This differs from row {given[0][0]}, which is the same heat's. Give one value, or leave the others blank."
        )
        faults.append(Fault(fix, other, column))
    return [value for _, value in given[:1]]
