"""Puts a line's machines in order and names them, from headers such as "Saw setup" and "Cycle time lathe".

A machine's place is its position in the line, from 1. The fields of its times end in that number, as "setup_3" does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from flowbatch.core.interface.schema import CHANGEOVER, COMPONENT, SETUP, Schema, default_machine_name, header_key
from flowbatch.core.limits import enforce
from flowbatch.files.reader.headers.headings import CellsOf, Heading, parse_header, spellings
from flowbatch.files.reader.headers.machine_times import KIND_ALONE, MachineTime
from flowbatch.files.reader.headers.samples import fits, is_date
from flowbatch.files.reader.headers.words import may_be_machine
from flowbatch.files.reader.values.units import seconds_of
from flowbatch.registry import SCHEMAS

_FEWEST_MACHINES = 2

Group = list[tuple[Heading, MachineTime]]  # the columns that speak of one machine


def take_machines(schema: Schema, headings: list[Heading], free: set[int], cells_of: CellsOf) -> list[str]:
    """Give the `free` columns that name a machine their fields, placing the machines from left to right.

    `headings` is changed in place. The result is a notice for each such column that is left out.
    """
    groups = _by_machine([headings[index] for index in sorted(free) if not headings[index].field], cells_of)
    if not groups:
        return []
    placed = _placed(schema, headings)
    known = {
        header_key(heading.parsed.machine_time.machine): place
        for heading, place in placed
        if heading.parsed.machine_time
    }
    machines = _likely_machines(groups, known)
    if not placed and len(machines) == 1 and len(groups[machines[0]]) == 1:
        return []  # one such column may well be something else
    by_header = any(heading.index in free for heading, _ in placed)
    places = known | _new_places(machines, known, {place for _, place in placed}, by_header)
    enforce("machines", max(places.values(), default=0), "machines", "Leave out the quickest ones.")
    taken = {heading.field for heading, _ in placed}
    notices = []
    for name, group in groups.items():
        if name in places:
            for heading in _as_times(schema, group, places[name], cells_of):
                if heading.field not in taken:
                    headings[heading.index] = heading
        else:
            notices += [
                f'"{heading.label}" is not used. If it is a time on a further machine, map it.'
                for heading, time in group
                if may_be_machine(time.machine)
            ]
    return notices


def _placed(schema: Schema, headings: Sequence[Heading]) -> list[tuple[Heading, int]]:
    """Return the columns that are taken for a time on a line's machine, each with that machine's place."""
    used = (heading for heading in headings if heading.field in schema)
    return [(heading, schema[heading.field].place) for heading in used if schema[heading.field].place]


def _by_machine(headings: Sequence[Heading], cells_of: CellsOf) -> dict[str, Group]:
    """Group columns by the `header_key` of the machine that they name. A group needs a figure, or two sure headers.

    With two sure headers, bad cells are refused later, rather than the machine being left out.
    """
    groups: dict[str, Group] = {}
    for heading in headings:
        time = heading.parsed.machine_time
        if time and not any(map(is_date, cells_of(heading))):
            groups.setdefault(header_key(time.machine), []).append((heading, time))
    believed = {}
    for name, group in groups.items():
        sure_headers = sum(time.sure for _, time in group)
        if sure_headers > 1 or any(cell[0].isdigit() for heading, _ in group for cell in cells_of(heading)):
            believed[name] = group
    return believed


def _likely_machines(groups: dict[str, Group], known: dict[str, int]) -> list[str]:
    """Return the names that stand for machines. "Setup cost" alone does not, but "Setup saw" by "Setup mill" does."""
    kinds = {name: frozenset(time.kind for _, time in group) for name, group in groups.items()}
    sure = [
        name
        for name, group in groups.items()
        if len(kinds[name]) > 1 or name.isdecimal() or any(time.sure for _, time in group)
    ]
    if sure:
        return sure
    first_times = [group[0][1] for group in groups.values()]
    if all(time.vague for time in first_times) and not known:  # as in "Saw time" and "Mill time"
        names = [name for name, time in zip(groups, first_times, strict=True) if may_be_machine(time.machine)]
        return [] if any(_is_another_models(group[0][0]) for group in groups.values()) else names
    all_alike = len(set(kinds.values())) == 1 and not any(time.vague for time in first_times)
    return list(groups) if all_alike and not known else []


def _is_another_models(heading: Heading) -> bool:
    """Return whether a header names a time that only another kind of shop has, such as that of a caster."""
    for schema in SCHEMAS.values():
        parsed = parse_header(schema, heading.label)
        names = {parsed.field, *parsed.ranks} - {"", COMPONENT}
        if not schema.layouts and any(schema[name].required and not schema[name].place for name in names):
            return True
    return False


def _new_places(machines: list[str], known: dict[str, int], used: set[int], by_header: bool) -> dict[str, int]:
    """Return places for `machines`, beside the `known` machines' places and all those that are `used` already.

    A machine's number is its place, if the numbers leave no gap. Other machines take the spare places in turn, but not
    where headers such as "setup_1" have given some (`by_header`).
    """
    numbered = {name: int(name) for name in machines if name.isdecimal()}
    numbers = used | set(numbered.values())
    without_gap = numbers == set(range(1, len(numbers) + 1))
    places = numbered if without_gap and (by_header or len(numbered) == len(machines)) else {}
    if by_header:
        return places
    settled = known | places
    spare = (place for place in count(1) if place not in settled.values())
    return places | {name: next(spare) for name in machines if name not in settled}


def _as_times(schema: Schema, group: Group, place: int, cells_of: CellsOf) -> Iterator[Heading]:
    """Yield the group's columns that hold times, each with its field. A bare "time" gives way to a clearer header."""
    clear_kinds = {time.kind for _, time in group if not time.vague}
    for heading, time in group:
        holds_times = time.sure or len(clear_kinds) > 1 or fits(schema[f"{SETUP}_1"], cells_of(heading))
        if holds_times and not (time.vague and time.kind in clear_kinds):
            yield replace(heading, field=f"{time.kind}_{place}", bracket=_unit_bracket(heading))


def _unit_bracket(heading: Heading) -> str:
    """Return the heading's bracket, without what named the machine or the kind of time."""
    if seconds_of(heading.bracket):
        return heading.bracket
    if KIND_ALONE.fullmatch(heading.stem):
        return ""
    return heading.bracket.replace("per order", "")


def name_machines(schema: Schema, headings: list[Heading]) -> None:
    """Set each heading's `machine` from the headers at its place, however they came there.

    A place whose headers disagree gets no name. If two places would get the same name, nothing is changed.
    """
    candidates: dict[int, dict[str, str]] = {}  # for each place, the names by their keys
    for heading, place in _placed(schema, headings):
        name = heading.typed_machine
        is_our_spelling = spellings(schema).get(header_key(heading.stem)) == heading.field
        is_a_place = name.isdecimal() and f"{SETUP}_{name}" in schema
        if name and not is_our_spelling and not is_a_place:
            candidates.setdefault(place, {}).setdefault(header_key(name), name)
    names = {}
    for place, found in candidates.items():
        if len(found) == 1 and header_key(default_machine_name(place)) not in found:
            (names[place],) = found.values()
    if len(set(map(header_key, names.values()))) < len(names):
        return
    for heading in headings:
        if heading.field in schema:
            name = names.get(schema[heading.field].place, "")
            if name != heading.machine:
                headings[heading.index] = replace(heading, machine=name)


def machines_of(schema: Schema, headings: Sequence[Heading]) -> tuple[str, ...]:
    """Return the names of the line's machines in order, or none where there are just two without names."""
    names = {place: heading.machine for heading, place in _placed(schema, headings)}
    if max(names, default=0) <= _FEWEST_MACHINES and not any(names.values()):
        return ()
    last_place = max(_FEWEST_MACHINES, *names)
    return tuple(names.get(place) or default_machine_name(place) for place in range(1, last_place + 1))


def missing_on_the_line(schema: Schema, headings: Sequence[Heading]) -> list[str]:
    """Return the setup field of each machine that has no column at all.

    Two machines without names or changeovers need their setups in any case, since those may just be misspelt.
    """
    fields = [schema[heading.field] for heading in headings if heading.field in schema]
    machines = machines_of(schema, headings)
    if not machines and all(field.time_kind != CHANGEOVER for field in fields):
        fields = [field for field in fields if field.time_kind == SETUP]
    places = {field.place for field in fields}
    last_place = len(machines) or _FEWEST_MACHINES
    return [f"{SETUP}_{place}" for place in range(1, last_place + 1) if place not in places]
