"""What differs between the inputs of two plans."""

from flowbatch.core.clock import number
from flowbatch.core.run import RUNS, SPREAD
from flowbatch.files.orders_table import Cell, orders_table, rows_of
from flowbatch.files.read import Reading
from flowbatch.files.settings import settings_of

_ABSENT = "(none)"


def differences(one: Reading, other: Reading) -> list[tuple[str, str, str]]:
    """Rows of (what, in one, in the other): first the settings, then the orders."""
    found = _changed("", _settings(one), _settings(other))
    ones = _orders(one)
    others = _orders(other)
    for name in ones | others:
        if name in ones and name in others:
            found += _changed(f"{name}: ", ones[name], others[name])
        else:
            found.append((name, *(("in the orders", _ABSENT) if name in ones else (_ABSENT, "in the orders"))))
    if [name for name in ones if name in others] != [name for name in others if name in ones]:
        found.append(("Order of the rows", ", ".join(list(ones)[:12]), ", ".join(list(others)[:12])))
    return found


def _settings(reading: Reading) -> dict[str, str]:
    """Those of the risk change no plan, and both plans are run with the same."""
    return {label: text for label, text in settings_of(reading) if label not in (SPREAD.label, RUNS.label)}


def _orders(reading: Reading) -> dict[str, dict[str, str]]:
    table = orders_table(
        reading.inputs.model, reading.problem.items, reading.orders.components, reading.inputs.clock, every=True
    )
    labels = (label for item in reading.problem.items for label in rows_of(reading.inputs.model, item))
    rows = zip(labels, *table.values(), strict=True)
    return {label: dict(zip(table, map(_text, row), strict=True)) for label, *row in rows}


def _text(cell: Cell) -> str:
    return cell or _ABSENT if isinstance(cell, str) else number(cell, 6)


def _changed(prefix: str, one: dict[str, str], other: dict[str, str]) -> list[tuple[str, str, str]]:
    rows = ((prefix + name, one.get(name, _ABSENT), other.get(name, _ABSENT)) for name in one | other)
    return [row for row in rows if row[1] != row[2]]
