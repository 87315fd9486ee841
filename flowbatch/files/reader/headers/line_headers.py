"""A line's machines, from headers such as "Saw setup" and "Cycle time lathe"."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from flowbatch.core.interface.schema import CHANGEOVER, SETUP, UNIT_TIME, Schema, key, nameless
from flowbatch.core.limits import enforce
from flowbatch.files.reader.headers.guesses import CellsOf, fits, is_date
from flowbatch.files.reader.headers.headings import PLANNED, Heading, may_be_machine, spellings, stem_and_unit, words_of
from flowbatch.files.reader.values.units import seconds_of

_GAP = r"[\s_.:/-]"
_BARE_TIME = "time"
_ACTS = {
    CHANGEOVER: rf"(change{_GAP}?over|umr(ü|ue?)st(zeit|en|ung))( time)?|set{_GAP}?up( time)? per order|c/o",
    SETUP: rf"set{_GAP}?up( time)?( per batch)?|r(ü|ue?)st(zeit|en)|r[ée]glage|attrezzaggio|preparaci[oó]n|tr",
    UNIT_TIME: r"(unit|piece) time|(cycle|run)( time)?|time per (unit|piece)"
    r"|(st(ü|ue?)ck|takt|zyklus)zeit|ciclo|c/t|te",
    _BARE_TIME: "time",
}
_ACT = "|".join(f"(?P<{act}>{pattern.replace(' ', _GAP + '*')})" for act, pattern in _ACTS.items())
_BREAK = rf"(?:{_GAP}+|(?-i:(?<=[a-z])(?=[A-Z]))|(?<=\D)(?=\d))"
_ALONE = re.compile(_ACT, re.IGNORECASE)
_NAME_FIRST = re.compile(rf"(?P<name>.+?){_BREAK}(?:{_ACT})", re.IGNORECASE | re.DOTALL)
_ACT_FIRST = re.compile(rf"(?:{_ACT}){_BREAK}(?:(?:on|at) )?(?P<name>.+)", re.IGNORECASE | re.DOTALL)
_BRACKETED = re.compile(r"[^(\[]*[(\[](.+)[)\]]")
_NO_MACHINE = re.compile(
    r"(total|actual|sum|gesamt)( .*)?|last|next|previous|planned|labou?r"
    r"|life|std|standard|est|estimated|avg|average|min|max"
)
_FEWEST_MACHINES = 2


class Named(NamedTuple):
    machine: str
    act: str
    sure: bool  # even without another column for that machine
    vague: bool = False  # it says only "time"


Group = list[tuple[Heading, Named]]  # the columns that speak of one machine


def named_in(label: str) -> Named | None:
    """The machine and the kind of time that a header speaks of."""
    stem, bracket = stem_and_unit(label)
    if label.startswith(PLANNED):
        return None
    if found := _ALONE.fullmatch(stem):
        within = _BRACKETED.fullmatch(label.strip())
        name = within[1] if within and not seconds_of(bracket) else ""
    elif found := _NAME_FIRST.fullmatch(stem) or _ACT_FIRST.fullmatch(stem):
        name = found["name"].strip()
    if not found or not name or _NO_MACHINE.fullmatch(words_of(name)):
        return None
    act = next(act for act in _ACTS if found[act])
    if act == _BARE_TIME:
        return Named(name, UNIT_TIME, sure=False, vague=True)
    ours = key(found[act]) == key(UNIT_TIME) or may_be_machine(name)
    return Named(name, CHANGEOVER if bracket == "per order" else act, ours and found.re is _NAME_FIRST)


def take_machines(schema: Schema, headings: list[Heading], free: set[int], cells_of: CellsOf) -> list[str]:
    """Gives each machine's columns their place in the line, from left to right. Returns notices."""
    placed = [heading for heading in headings if heading.field in schema and schema[heading.field].place]
    groups = _groups([headings[index] for index in sorted(free) if not headings[index].field], cells_of)
    if not groups:
        return []
    known = {key(own.machine): schema[h.field].place for h in placed if (own := named_in(h.label))}
    machines = _likely(groups, known)
    if not placed and len(machines) == 1 and len(groups[machines[0]]) == 1:
        return []  # one such column may well be something else
    by_header = any(heading.index in free for heading in placed)
    places = known | _new_places(machines, known, {schema[h.field].place for h in placed}, by_header)
    enforce("machines", max(places.values(), default=0), "machines", "Leave out the quickest ones.")
    taken = {heading.field for heading in placed}
    for name in (name for name in groups if name in places):
        for heading in _as_times(schema, groups[name], places[name], cells_of):
            if heading.field not in taken:
                headings[heading.index] = heading
    left_out = (h for name in groups if name not in places for h, own in groups[name] if may_be_machine(own.machine))
    return [f'"{heading.label}" is not used. If it is a time on a further machine, map it.' for heading in left_out]


def _groups(headings: Sequence[Heading], cells_of: CellsOf) -> dict[str, Group]:
    """By machine. Two sure headers are enough, so that bad cells are refused rather than the machine left out."""
    groups: dict[str, Group] = {}
    for heading in headings:
        if (own := named_in(heading.label)) and not any(map(is_date, cells_of(heading))):
            groups.setdefault(key(own.machine), []).append((heading, own))
    return {
        name: group
        for name, group in groups.items()
        if sum(own.sure for _, own in group) > 1 or any(cell[0].isdigit() for h, _ in group for cell in cells_of(h))
    }


def _new_places(machines: list[str], known: dict[str, int], used: set[int], by_header: bool) -> dict[str, int]:
    """A number is a place if the numbers leave no gap. Names take spare places, unless headers have given some."""
    numbered = {name: int(name) for name in machines if name.isdecimal()}
    numbers = used | set(numbered.values())
    in_a_row = numbers == set(range(1, len(numbers) + 1))
    places = numbered if in_a_row and (by_header or len(numbered) == len(machines)) else {}
    if by_header:
        return places
    settled = known | places
    spare = (place for place in count(1) if place not in settled.values())
    return places | {name: next(spare) for name in machines if name not in settled}


def _as_times(schema: Schema, group: Group, place: int, cells_of: CellsOf) -> Iterator[Heading]:
    """The group's columns that hold times, each with its field. A bare "time" gives way to a header that says which."""
    exact = {own.act for _, own in group if not own.vague}
    for heading, own in group:
        timed = own.sure or len(exact) > 1 or fits(schema[f"{SETUP}_1"], cells_of(heading))
        if timed and not (own.vague and own.act in exact):
            yield replace(heading, field=f"{own.act}_{place}", bracket=_unit_bracket(heading))


def _unit_bracket(heading: Heading) -> str:
    """Without what named the machine or the kind of time."""
    if seconds_of(heading.bracket):
        return heading.bracket
    return "" if _ALONE.fullmatch(heading.stem) else heading.bracket.replace("per order", "")


def _likely(groups: dict[str, Group], known: dict[str, int]) -> list[str]:
    """The names that stand for machines. "Setup cost" alone does not, but "Setup saw" beside "Setup mill" does."""
    acts = {name: {own.act for _, own in group} for name, group in groups.items()}
    sure = [n for n in groups if len(acts[n]) > 1 or n.isdecimal() or any(own.sure for _, own in groups[n])]
    alike = len(set(map(frozenset, acts.values()))) == 1 and not any(g[0][1].vague for g in groups.values())
    return sure or (list(groups) if alike and not known else [])


def name_machines(schema: Schema, headings: list[Heading]) -> None:
    """By the headers, however these came to their places. Names that contradict each other are dropped."""
    names: dict[int, dict[str, str]] = {}
    for heading in (heading for heading in headings if heading.field in schema and schema[heading.field].place):
        spelt = spellings(schema).get(key(heading.stem)) == heading.field
        own = None if spelt else named_in(heading.label.partition(", column ")[0])
        if own and not (own.machine.isdecimal() and f"{SETUP}_{own.machine}" in schema):
            names.setdefault(schema[heading.field].place, {}).setdefault(key(own.machine), own.machine)
    chosen = {place: next(iter(found.values())) for place, found in names.items() if len(found) == 1}
    chosen = {place: name for place, name in chosen.items() if key(name) != key(nameless(place))}
    for heading in headings if len(set(map(key, chosen.values()))) == len(chosen) else ():
        if heading.field in schema and (machine := chosen.get(schema[heading.field].place, "")) != heading.machine:
            headings[heading.index] = replace(heading, machine=machine)


def machines_of(schema: Schema, headings: Sequence[Heading]) -> tuple[str, ...]:
    """In the order of the line. There are none for two machines without names."""
    names = {schema[h.field].place: h.machine for h in headings if h.field in schema and schema[h.field].place}
    if max(names, default=0) <= _FEWEST_MACHINES and not any(names.values()):
        return ()
    return tuple(names.get(place) or nameless(place) for place in range(1, max(_FEWEST_MACHINES, *names) + 1))


def missing_on_the_line(schema: Schema, headings: Sequence[Heading]) -> list[str]:
    """Each machine needs a column. Two without names or changeovers need their setups, which may just be misspelt."""
    fields = [schema[heading.field] for heading in headings if heading.field in schema]
    machines = machines_of(schema, headings)
    if not machines and all(field.act != CHANGEOVER for field in fields):
        fields = [field for field in fields if field.act == SETUP]
    places = {field.place for field in fields}
    return [f"{SETUP}_{place}" for place in range(1, (len(machines) or _FEWEST_MACHINES) + 1) if place not in places]
