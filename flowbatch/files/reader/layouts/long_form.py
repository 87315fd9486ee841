"""Turns a table with one row for each operation into one with a row for each order."""

import re
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from flowbatch.core.interface.schema import CHANGEOVER, Schema
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.reader.headers.guesses import fields_hinted
from flowbatch.files.reader.headers.header_rows import is_rule
from flowbatch.files.reader.headers.headings import Heading, recognise, stem_and_unit, words_of
from flowbatch.files.reader.headers.line_headers import named_in
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.remarks import rows_named
from flowbatch.files.reader.rows.totals import is_total
from flowbatch.files.reader.values.unit_columns import units_for, with_unit

Rows = list[tuple[str, ...]]
Steps = list[tuple[int, tuple[str, ...]]]  # an order's rows, with their numbers

_NUMBERED = "( (no|nr|id|code|name))?"
_MACHINE = re.compile(
    r"(machine|resource( group| grp)?|(work ?)?(cent(er|re)|station)|wc|maschine|arbeitsplatz|poste( de \w+)?"
    rf"|macchina|maquina|centro( d[ei] \w+)?){_NUMBERED}"
)
_STEP = re.compile(rf"(operation|op|step|process|stage|vorgang|arbeitsgang|operazione|operacion|fase){_NUMBERED}")
_ACTS = {
    "time": re.compile(
        r"(est )?((run|prod|processing|process|operation|op|machine|cycle|unit|std|standard|work|expected) )?"
        r"(time|duration|hours|minutes)( per (piece|unit|part))?"
        r"|run|cycle|(bearbeitungs|stuck|lauf)?zeit|dauer|duree|temps|tempo|durata|tiempo|duracion"
    ),
    "setup": re.compile(r"(est )?set ?up( time| hours)?|rust(zeit|en)|reglage|attrezzaggio|preparacion"),
    CHANGEOVER: re.compile(r"change ?over( time| hours)?|umrust(zeit|en|ung)"),
}
_MOST_MACHINES = 100
_LONGEST_NUMBER = 10  # digits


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
    acts = {act: found for act, found in acts.items() if act != CHANGEOVER or schema.has_line}
    if name is None or machine is None or "time" not in acts:
        return None
    orders, others = _by_order(header, rows, name, machine)
    steps = [row for steps in orders for _, row in steps]
    machines = list(dict.fromkeys(row[machine.index] for row in steps))
    if not 1 < len(machines) <= _MOST_MACHINES:
        return None
    if schema.has_line:
        machines = _in_turn([_by_number(order, _matching(header, _STEP)) for order in orders], machine)
    titles = {
        (station, act): _title(schema, station, place, act, heading)
        for place, station in enumerate(machines, 1)
        for act, heading in acts.items()
    }
    labels = [heading.label for heading in header.headings]
    units = units_for(labels, list(zip(*steps, strict=False))[: len(labels)], [h.index for h in acts.values()])
    kept = [h for h in header.headings if h is not machine and h not in acts.values() and h.index not in units.values()]
    added = list(dict.fromkeys(titles.values()))
    wide = [*rows[: header.row], *[()] * (len(rows) - header.row)]
    moved = dict[tuple[int, str], tuple[int, str]]()
    wide[header.row] = (*(heading.label for heading in kept), *added)
    for order in orders:
        first = order[0][0]
        cells = _cells(order, machine, acts, titles, units)
        times = (cells[title][2] if title in cells else "0" for title in added)
        wide[first - 1] = (*(_one_of(schema, heading, order) for heading in kept), *times)
        moved |= {(first, title): (number, label) for title, (number, label, _) in cells.items()}
    notices = [f'The file has one row for each operation; they are joined by "{name.label}".']
    if others:
        notices.append(f'Skipped {rows_named(others)}: no machine in "{machine.label}".')
    if any(len(order) * len(acts) < len(added) for order in orders):
        notices.append(f"A machine for which there is no row takes no time for that {schema.noun}.")
    notices += [f'"{title}" is not used: the page has no such time.' for title in added if not _known(schema, title)]
    return Widened(wide, moved, tuple(notices))


def _by_order(header: Header, rows: Rows, name: Heading, machine: Heading) -> tuple[list[Steps], list[int]]:
    """The orders, and the numbers of the other rows that hold anything."""
    top = header.row + header.more_rows + 1
    width = len(header.headings)
    orders = dict[str, Steps]()
    others = []
    order = ""
    for number, row in enumerate(rows[top:], top + 1):
        row = row + ("",) * (width - len(row))
        if is_rule(row) or row[machine.index] == machine.label:
            continue
        order = row[name.index] or order  # often only an order's first row is named
        if row[machine.index] and not is_total(row[machine.index]):
            orders.setdefault(order, []).append((number, row))
        else:
            others.append(number)
    return list(orders.values()), others


def _by_number(steps: Steps, step: Heading | None) -> Steps:
    """An export may be sorted by machine, but its operations' numbers still give the routing."""
    if step is None or not all(
        row[step.index].isdecimal() and len(row[step.index]) < _LONGEST_NUMBER for _, row in steps
    ):
        return steps
    return sorted(steps, key=lambda numbered: int(numbered[1][step.index]))


def _in_turn(orders: list[Steps], machine: Heading) -> list[str]:
    """The one line that all the orders follow, though each may skip some of its machines."""
    line = TopologicalSorter[str]()
    rows = dict[tuple[str, str], int]()
    for steps in orders:
        line.add(steps[0][1][machine.index])
        for (_, before), (number, row) in pairwise(steps):
            if (pair := (before[machine.index], row[machine.index]))[0] != pair[1]:
                line.add(pair[1], pair[0])
                rows.setdefault(pair, number)
    try:
        return list(line.static_order())
    except CycleError as error:
        number, (before, after) = max((rows[pair], pair) for pair in pairwise(error.args[1]))
        fix = (
            f'Here it comes after "{before}", but in other rows before it. All orders must pass the machines in the '
            "same order: sort the rows by operation, or plan these orders apart."
        )
        raise Refusal(Fault(fix, number, machine.label, after)) from None


def _matching(header: Header, pattern: re.Pattern[str]) -> Heading | None:
    return next((h for h in header.headings if pattern.fullmatch(words_of(stem_and_unit(h.label)[0]))), None)


def _known(schema: Schema, title: str) -> bool:
    return bool(
        recognise(schema, title).field or fields_hinted(schema, [title]) or (schema.has_line and named_in(title))
    )


def _title(schema: Schema, machine: str, place: int, act: str, heading: Heading) -> str:
    """By the machine's name where that says which it is, and else by its place in the routing."""
    stem, unit = stem_and_unit(heading.label, any_language=True)
    unit = unit or (words_of(stem).split()[-1] if words_of(stem).endswith(("hours", "minutes")) else "")
    by_name = f"{machine} {act}"
    if schema.has_line:
        own = f"{'machine ' if machine.isdecimal() else ''}{machine} {'unit time' if act == 'time' else act}"
        return own + (f" ({unit})" if unit else "")
    tries = [by_name, f"{machine.rstrip('0123456789 -')} {act}", f"operation {place} {act}"]
    title = next((title for title in tries if recognise(schema, title).field), by_name)
    return title + (f" ({unit})" if unit else "")


def _cells(
    steps: Steps, machine: Heading, acts: dict[str, Heading], titles: dict[tuple[str, str], str], units: dict[int, int]
) -> dict[str, tuple[int, str, str]]:
    """By title: the row and the header that the cell came from, and its text."""
    cells: dict[str, tuple[int, str, str]] = {}
    for number, row in steps:
        for act, heading in acts.items():
            text = with_unit(row[heading.index], row[units[heading.index]] if heading.index in units else "")
            earlier = cells.setdefault(titles[row[machine.index], act], (number, heading.label, text))[0]
            if earlier != number:
                fix = f"This order is on this machine in row {earlier} too. Add the two times up in one row."
                raise Refusal(Fault(fix, number, machine.label, row[machine.index]))
    return cells


def _one_of(schema: Schema, heading: Heading, steps: Steps) -> str:
    """An order is due when its last operation is. All else is taken from the first that says anything."""
    cells = [row[heading.index] for _, row in steps if row[heading.index]] or [""]
    return cells[-1] if heading.field and schema[heading.field].meaning == "until" else cells[0]
