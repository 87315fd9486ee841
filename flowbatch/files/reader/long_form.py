"""Turns a table with one row for each operation into one with a row for each order."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.schema import COMPONENT, Schema
from flowbatch.files.reader.guesses import fields_hinted
from flowbatch.files.reader.header_rows import is_rule
from flowbatch.files.reader.headers import Header
from flowbatch.files.reader.headings import Heading, recognise, stem_and_unit, words_of

Rows = list[tuple[str, ...]]

_MACHINE = re.compile(
    r"machine|resource|(work ?)?(cent(er|re)|station)|wc"
    r"|maschine|arbeitsplatz|poste( de \w+)?|macchina|maquina|centro( d[ei] \w+)?"
)
_STEP = re.compile(r"operation|op|step|process|stage|vorgang|arbeitsgang|operazione|operacion|fase")
_ACTS = {
    "time": re.compile(
        r"((run|processing|process|operation|op|machine|cycle|unit|std|standard|work) )?(time|duration|hours|minutes)"
        r"|run|cycle|(bearbeitungs|stuck|lauf)?zeit|dauer|duree|temps|tempo|durata|tiempo|duracion"
    ),
    "setup": re.compile(r"set ?up( time)?|rust(zeit|en)|reglage|attrezzaggio|preparacion"),
}
_MOST_MACHINES = 100


class Widened(NamedTuple):
    rows: Rows  # each order is in the row of its first operation, so that row numbers stay true
    moved: dict[tuple[int, str], tuple[int, str]]  # a cell's row and header -> where the file has it
    notices: tuple[str, ...]


def widened(schema: Schema, header: Header, rows: Rows) -> Widened | None:
    """None unless the header has an order, a machine and a time."""
    name = next((h for h in header.headings if h.field == schema.fields[0].name), None) or next(
        (h for h in header.headings if schema.fields[0].name in fields_hinted(schema, [h.label])), None
    )
    machine = _matching(header, _MACHINE) or _matching(header, _STEP)
    acts = {act: found for act, pattern in _ACTS.items() if (found := _matching(header, pattern))}
    if name is None or machine is None or "time" not in acts:
        return None
    width, orders, order = len(header.headings), dict[str, list[tuple[int, tuple[str, ...]]]](), ""
    for number, row in enumerate(rows[header.row + header.more_rows + 1 :], header.row + header.more_rows + 2):
        row = row + ("",) * (width - len(row))
        if row[machine.index] and not is_rule(row) and row[machine.index] != machine.label:
            order = row[name.index] or order  # often only an order's first operation is named
            orders.setdefault(order, []).append((number, row))
    machines = list(dict.fromkeys(row[machine.index] for steps in orders.values() for _, row in steps))
    if not 1 < len(machines) <= _MOST_MACHINES:
        return None
    titles = {
        (station, act): _title(schema, station, place, act, heading)
        for place, station in enumerate(machines, 1)
        for act, heading in acts.items()
    }
    kept = [heading for heading in header.headings if heading is not machine and heading not in acts.values()]
    wide, moved = list(rows), dict[tuple[int, str], tuple[int, str]]()
    wide[header.row : header.row + header.more_rows + 1] = [()] * (header.more_rows + 1)
    wide[header.row] = (*(heading.label for heading in kept), *titles.values())
    for steps in orders.values():
        cells = _cells(steps, machine, acts, titles)
        for number, _ in steps:
            wide[number - 1] = ()
        wide[steps[0][0] - 1] = (
            *(_one_of(schema, h, steps) for h in kept),
            *(cells.get(t, (0, "0"))[1] for t in titles.values()),
        )
        moved |= {
            (steps[0][0], titles[at]): (cells[titles[at]][0], acts[at[1]].label) for at in titles if titles[at] in cells
        }
    notices = [f'The file has one row for each operation; they are joined by "{name.label}".']
    if any(len(steps) < len(machines) for steps in orders.values()):
        notices.append(f"A machine for which there is no row takes no time for that {schema.noun}.")
    notices += [
        f'"{title}" is not used: the page has no such machine or time.'
        for title in titles.values()
        if not _known(schema, title)
    ]
    return Widened(wide, moved, tuple(notices))


def _matching(header: Header, pattern: re.Pattern[str]) -> Heading | None:
    return next((h for h in header.headings if pattern.fullmatch(words_of(stem_and_unit(h.label)[0]))), None)


def _known(schema: Schema, title: str) -> bool:
    return bool(recognise(schema, title).field or fields_hinted(schema, [title]))


def _title(schema: Schema, machine: str, place: int, act: str, heading: Heading) -> str:
    """By the machine's name where that says which it is, and else by its place in the routing."""
    stem, unit = stem_and_unit(heading.label, any_language=True)
    unit = unit or (words_of(stem).split()[-1] if words_of(stem).endswith(("hours", "minutes")) else "")
    by_name, by_place = f"{machine} {act}", f"operation {place} {act}"
    named = COMPONENT in schema or recognise(schema, by_name).field or not recognise(schema, by_place).field
    return (by_name if named else by_place) + (f" ({unit})" if unit else "")


def _cells(
    steps: Sequence[tuple[int, tuple[str, ...]]],
    machine: Heading,
    acts: dict[str, Heading],
    titles: dict[tuple[str, str], str],
) -> dict[str, tuple[int, str]]:
    cells: dict[str, tuple[int, str]] = {}
    for number, row in steps:
        for act, heading in acts.items():
            earlier = cells.setdefault(titles[row[machine.index], act], (number, row[heading.index]))[0]
            if earlier != number:
                fix = f"This order is on this machine in row {earlier} too. Add the two times up in one row."
                raise Refusal(Fault(fix, number, machine.label, row[machine.index]))
    return cells


def _one_of(schema: Schema, heading: Heading, steps: Sequence[tuple[int, tuple[str, ...]]]) -> str:
    """An order is due when its last operation is. All else is taken from the first that says anything."""
    cells = [row[heading.index] for _, row in steps if row[heading.index]] or [""]
    return cells[-1] if heading.field and schema[heading.field].meaning == "until" else cells[0]
