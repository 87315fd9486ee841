"""Reads back what a workbook of ours says beside its orders: the start, the settings and the plan."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from pydantic import JsonValue

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.setting import Setting
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import Slot
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.sizes import typed_sizes
from flowbatch.files.inputs import ModelName, Table
from flowbatch.files.read import Reading
from flowbatch.files.reader.headers.headings import PLANNED
from flowbatch.files.reader.values.dates import moment
from flowbatch.files.reader.values.numbers import duration, number, tidy
from flowbatch.files.settings import NO_LIMIT, NO_START, PINNED, PLAN_START, TIME_UNIT
from flowbatch.registry import DECLARED

SUMMARY = "Summary"
SEQUENCE = "Sequence"
OPERATIONS = "Operations"
SETTINGS = "Settings"
AT_A_MACHINE = "At "  # opens the name of its sheet
VALUE = "Value"
BY_HAND = "Changed by hand"

# The first release wrote these labels, and its side tables as lines among the settings.
_FORMER_LABELS = {"Your own batch sizes": "Your batch sizes today"}
_FORMER_LINES = {
    "downtime": re.compile(r"Downtime \d+\n(.+?), (.+) to (.+)"),
    "changeovers": re.compile(r"Changeover from (.+) to (.+)\n(.+)"),
}


class Exported(NamedTuple):
    clock: Clock
    settings: dict[str, JsonValue]
    tables: dict[str, Table]
    value: float | None  # of its plan
    by_hand: bool
    operations: Table | None = None  # where the sequence does not settle the plan


def read_exported(model: ModelName, summary: Table, sheet: Table) -> Exported:
    declared = DECLARED[model]
    lines = _lines(sheet)
    by_label = {entry.setting.label: entry for entry in declared.settings.values()}
    clock = _clock({label: text for _, label, text in lines})
    settings = dict[str, JsonValue]()
    pins = list[JsonValue]()
    for row, label, text in lines:
        if entry := by_label.get(_FORMER_LABELS.get(label, label)):
            try:
                settings[entry.name] = _value(entry.setting, text, clock)
            except ValueError as error:
                raise Refusal(f"In the {SETTINGS} sheet:", Fault(f"Type {error}.", row, label, text)) from None
        elif label.startswith(PINNED):
            pins.append({"lot": label.removeprefix(PINNED), "position": text.removeprefix("position ")})
    settings |= {name: pins for name, entry in declared.settings.items() if entry.setting.kind == "pins"}
    for entry in (entry for entry in declared.settings.values() if entry.setting.kind == "counts"):
        opening = f"{entry.setting.label}: "
        settings[entry.name] = [[label.removeprefix(opening), n] for _, label, n in lines if label.startswith(opening)]
    tables = {}
    for side in (side for side in declared.tables if side.name in _FORMER_LINES):
        found = (_FORMER_LINES[side.name].fullmatch(f"{label}\n{_ungrouped(text)}") for _, label, text in lines)
        if rows := [match.groups() for match in found if match]:
            tables[side.name] = Table(rows=(tuple(field.name for field in side.schema.fields), *rows))
    said = {label: text for _, label, text in _lines(summary)}
    value = number(said.get(VALUE, ""), "point")
    return Exported(clock, settings, tables, None if value is None else float(value), said.get(BY_HAND) == "yes")


def _lines(sheet: Table) -> list[tuple[int, str, str]]:
    return [(at, row[0].strip(), row[1].strip()) for at, row in enumerate(sheet.rows, 1) if len(row) > 1]


def _ungrouped(text: str) -> str:
    return re.sub(r"(?<=\d),(?=\d{3})", "", text)


def _clock(said: dict[str, str]) -> Clock:
    typed = said.get(PLAN_START, NO_START)
    start = moment(tidy(typed), "dmy")
    unit = next((u for u in SECONDS if u == said.get(TIME_UNIT, "minutes")), None)
    if start is None and typed not in (NO_START, ""):
        raise Refusal(f'In the {SETTINGS} sheet, "{PLAN_START}" is no date. Write it as 2027-03-01 06:00.')
    if unit is None:
        raise Refusal(f'In the {SETTINGS} sheet, "{TIME_UNIT}" must be one of: {", ".join(SECONDS)}.')
    return Clock(unit=unit, start=start.at if start else None)


def _value(setting: Setting, text: str, clock: Clock) -> JsonValue:
    """The reverse of `settings.setting_lines`. A ValueError says what may be typed."""
    if setting.kind == "sizes":
        return text
    if setting.kind == "grade":
        return text or None
    if setting.kind in ("choice", "switch"):
        words = {"yes": True, "no": False} if setting.kind == "switch" else {w: v for v, w in setting.choices.items()}
        if text not in words:
            raise ValueError("one of: " + "; ".join(words))
        return words[text]
    if text in (NO_LIMIT, ""):
        return None
    unit = SECONDS[clock.unit] if setting.kind == "time" else 1
    if (amount := duration(tidy(text), "point", unit)) is None:
        raise ValueError("a number")
    return int(amount) if setting.kind == "count" and amount.denominator == 1 else float(amount / unit)


def plan_in(reading: Reading, operations: Table | None = None) -> Decisions | None:
    """The plan that an exported sequence spells out, if it still fits the orders and the rules."""
    items = reading.problem.items
    batches = reading.declared.batches
    with suppress(Refusal, KeyError, ValueError):
        extras = [dict(item.extras) for item in items]
        sizes: Sequence[tuple[int, ...]] = ()
        if batches == "sequence":
            sizes = [tuple(len(list(jobs)) for _, jobs in groupby(cells[PLANNED + "Batch"] for cells in extras))]
        elif batches == "units":
            count = next(field.attribute for field in reading.declared.schema.fields if field.meaning == "count")
            typed = ";".join(cells[PLANNED + "Batch sizes"] for cells in extras)
            sizes = typed_sizes(typed, [getattr(item, count) for item in items])
        slots = _slots_in(operations, reading) if operations else ()
        decisions = Decisions(sequence=tuple(range(len(items))), sizes=tuple(sizes), slots=slots)
        return reading.model.evaluate(reading.problem, decisions).decisions
    return None


def _slots_in(operations: Table, reading: Reading) -> tuple[tuple[Slot, ...], ...]:
    clock = reading.inputs.clock
    found = defaultdict[str, list[Slot]](list)
    for machine, kind, item, _, start, *_ in operations.rows[1:]:
        if kind == "process":
            date = moment(tidy(start), "dmy") if clock.start else None
            found[item].append(Slot(machine, clock.since_start(date.at) if date else float(start)))
    return tuple(tuple(sorted(found[item.name], key=lambda slot: slot.start)) for item in reading.problem.items)
