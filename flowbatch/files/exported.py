"""Reads back what a workbook of ours says beside its orders: the start, the settings and the plan."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from pydantic import JsonValue

from flowbatch.core.calendar.zones import is_zone
from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.setting import Setting
from flowbatch.core.items import Slot
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.run import StoredCasts
from flowbatch.core.sizes import parse_sizes
from flowbatch.files.inputs import ModelName, Table
from flowbatch.files.read import Reading
from flowbatch.files.reader.headers.headings import PLANNED
from flowbatch.files.reader.values.dates import moment
from flowbatch.files.reader.values.numbers import duration, number, tidy
from flowbatch.files.settings import (
    HEAT_SIZE,
    NO_LIMIT,
    NO_START,
    PINNED,
    PLAN_START,
    TIME_UNIT,
    TIME_ZONE,
    UPDATED,
    place_from,
)
from flowbatch.registry import DECLARED

SUMMARY = "Summary"
SEQUENCE = "Sequence"
OPERATIONS = "Operations"
SETTINGS = "Settings"
AT_A_MACHINE = "At "  # opens the name of its sheet
VALUE = "Value"
BY_HAND = "Changed by hand"
WORKBOOK_OF_AN_UPDATE = (
    "This workbook is of an updated plan, but a workbook does not hold the update: its orders are planned from the "
    "start, as if nothing had begun. To go on from the update, open that plan itself, or its scenario file."
)

Line = tuple[int, str, str]  # of a sheet with two columns: the row's number, the label and the text

# The first release wrote these labels, and its side tables as lines among the settings.
_FORMER_LABELS = {"Your own batch sizes": "Your batch sizes today"}
_FORMER_LINES = {
    "downtime": re.compile(r"Downtime \d+\n(.+?), (.+) to (.+)"),
    "changeovers": re.compile(r"Changeover from (.+) to (.+)\n(.+)"),
}


class Exported(NamedTuple):
    """An `Exported` holds what one of our workbooks says beside its orders."""

    clock: Clock
    settings: dict[str, JsonValue]
    tables: dict[str, Table]  # side tables that stood among the settings
    value: float | None  # of its plan
    by_hand: bool  # whether the planner had changed that plan
    updated: bool  # whether it was an update, whose past a workbook does not hold
    operations: Table | None = None  # where the sequence does not settle the plan
    heat_size: float | None = None  # where its orders are combined


def read_exported(model: ModelName, summary: Table, sheet: Table) -> Exported:
    """Read a workbook's Summary sheet and its Settings `sheet`, either of which the planner may have edited."""
    lines = _lines(sheet)
    clock = _clock({label: text for _, label, text in lines})
    settings = _settings(model, lines, clock)
    said = {label: text for _, label, text in _lines(summary)}
    value = number(said.get(VALUE, ""), "point")
    by_hand = said.get(BY_HAND) == "yes"
    updated = any(label == UPDATED for _, label, _ in lines)
    tables = _former_tables(model, lines)
    exported = Exported(clock, settings, tables, None if value is None else float(value), by_hand, updated)
    size = next((number(tidy(text), "point") for _, label, text in lines if label == HEAT_SIZE), None)
    return exported._replace(heat_size=float(size) if size and 0.001 <= size <= 10**6 else None)


def _settings(model: ModelName, lines: list[Line], clock: Clock) -> dict[str, JsonValue]:
    """Return the settings by name. Most have one line, but pins and counts have a line for each entry."""
    entries = DECLARED[model].settings.values()
    by_label = {entry.setting.label: entry for entry in entries}
    settings = dict[str, JsonValue]()
    pins = []
    for row, label, text in lines:
        named = by_label.get(_FORMER_LABELS.get(label, label))
        if named:
            try:
                settings[named.name] = _value(named.setting, text, clock)
            except ValueError as error:
                raise Refusal(f"In the {SETTINGS} sheet:", Fault(f"Type {error}.", row, label, text)) from None
        elif label.startswith(PINNED):
            pins.append((label.removeprefix(PINNED), text))
    for entry in entries:
        if entry.setting.kind == "pins":
            settings[entry.name] = [{"lot": name, "position": text.removeprefix("position ")} for name, text in pins]
        elif entry.setting.kind == "places":
            settings[entry.name] = [place_from(name, text, clock) for name, text in pins]
        elif entry.setting.kind == "counts":
            opening = f"{entry.setting.label}: "
            settings[entry.name] = [
                [label.removeprefix(opening), count] for _, label, count in lines if label.startswith(opening)
            ]
    return settings


def _former_tables(model: ModelName, lines: list[Line]) -> dict[str, Table]:
    """Return the side tables that the first release wrote as lines among the settings."""
    tables = {}
    for side in DECLARED[model].tables:
        if side.name not in _FORMER_LINES:
            continue
        matches = (_FORMER_LINES[side.name].fullmatch(f"{label}\n{_ungrouped(text)}") for _, label, text in lines)
        rows = [match.groups() for match in matches if match]
        if rows:
            header = tuple(field.name for field in side.schema.fields)
            tables[side.name] = Table(rows=(header, *rows))
    return tables


def _lines(sheet: Table) -> list[Line]:
    return [(at, row[0].strip(), row[1].strip()) for at, row in enumerate(sheet.rows, 1) if len(row) > 1]


def _ungrouped(text: str) -> str:
    """Take the commas out of numbers such as 1,250."""
    return re.sub(r"(?<=\d),(?=\d{3})", "", text)


def _clock(said: dict[str, str]) -> Clock:
    """Return the start, the time zone and the time unit that the settings give, from their texts by label."""
    typed = said.get(PLAN_START, NO_START)
    start = moment(tidy(typed), "dmy")
    unit = next((name for name in SECONDS if name == said.get(TIME_UNIT, "minutes")), None)
    if start is None and typed not in (NO_START, ""):
        raise Refusal(f'In the {SETTINGS} sheet, "{PLAN_START}" is no date. Write it as 2027-03-01 06:00.')
    if unit is None:
        raise Refusal(f'In the {SETTINGS} sheet, "{TIME_UNIT}" must be one of: {", ".join(SECONDS)}.')
    zone = said.get(TIME_ZONE) or None
    if zone is not None and not is_zone(zone):
        raise Refusal(f'In the {SETTINGS} sheet, "{TIME_ZONE}" is no time zone. Write one such as Europe/Berlin.')
    return Clock(unit=unit, start=start.at if start else None, zone=zone)


def _value(setting: Setting, text: str, clock: Clock) -> JsonValue:
    """Read a setting's text, as `settings.setting_lines` wrote it. A ValueError says what may be typed."""
    if setting.kind == "sizes":
        return text
    if setting.kind == "grade":
        return text or None
    if setting.kind in ("choice", "switch"):
        words: dict[str, JsonValue] = {"yes": True, "no": False}
        if setting.kind == "choice":
            words = {word: value for value, word in setting.choices.items()}
        if text not in words:
            raise ValueError("one of: " + "; ".join(words))
        return words[text]
    if text in (NO_LIMIT, ""):
        return None
    unit = SECONDS[clock.unit] if setting.kind == "time" else 1
    amount = duration(tidy(text), "point", unit)
    if amount is None:
        raise ValueError("a number")
    return int(amount) if setting.kind == "count" and amount.denominator == 1 else float(amount / unit)


def plan_in(reading: Reading, operations: Table | None = None) -> Decisions | None:
    """Return the plan that an exported sequence spells out, or None if it no longer fits the orders and the rules.

    A model that chooses among machines also needs the workbook's `operations` sheet.
    """
    with suppress(Refusal, KeyError, ValueError):
        sequence = _sequence(reading)
        slots = _slots_in(operations, reading) if operations else ()
        decisions = Decisions(sequence=sequence, sizes=tuple(_batch_sizes(reading)), slots=slots)
        return reading.model.evaluate(reading.problem, decisions).decisions
    return None


def _sequence(reading: Reading) -> tuple[int, ...]:
    """Return the items in the workbook's order: that of its rows, or of the casts that its orders are combined into."""
    items = reading.problem.items
    if not reading.book:
        return tuple(range(len(items)))
    listed = StoredCasts.model_validate(reading.inputs.settings.get("casts"))
    ranks = {name: rank for rank, (name, _) in enumerate(listed.casts)}
    return tuple(sorted(range(len(items)), key=lambda at: ranks[reading.declared.resuming.group_of(items[at])]))


def _batch_sizes(reading: Reading) -> Sequence[tuple[int, ...]]:
    """Return the batch sizes that the `Planned:` columns give, for a model that forms batches."""
    items = reading.problem.items
    extras = [dict(item.extras) for item in items]
    if reading.declared.batches == "sequence":
        batches = groupby(cells[PLANNED + "Batch"] for cells in extras)
        return [tuple(len(list(jobs)) for _, jobs in batches)]
    if reading.declared.batches == "units":
        count = next(field.attribute for field in reading.declared.schema.fields if field.meaning == "count")
        typed = ";".join(cells[PLANNED + "Batch sizes"] for cells in extras)
        return parse_sizes(typed, [getattr(item, count) for item in items])
    return ()


def _slots_in(operations: Table, reading: Reading) -> tuple[tuple[Slot, ...], ...]:
    """Return the machines and starts of each item's operations, in order of time or else step by step."""
    clock = reading.inputs.clock
    found = defaultdict[str, list[tuple[Slot, list[str]]]](list)
    for machine, kind, name, _, start, _, *step in operations.rows[1:]:
        if kind == "process":
            date = moment(tidy(start), "dmy") if clock.start else None
            found[name].append((Slot(machine, clock.since_start(date.stamp) if date else float(start)), step))
    slots = []
    for item in reading.problem.items:
        own = found[item.name]
        if reading.declared.schema.has_routes:  # a step has a row for each batch, and pauses
            firsts = {int(step[0]): slot for slot, step in sorted(own, key=lambda work: -work[0].start) if step}
            slots.append(tuple(firsts[step] for step in sorted(firsts)))
        else:
            slots.append(tuple(sorted((slot for slot, _ in own), key=lambda slot: slot.start)))
    return tuple(slots)
