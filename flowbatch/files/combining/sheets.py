"""Reads back the sheet of a workbook of ours that says which orders are in each cast."""

from collections import Counter

from pydantic import JsonValue

from flowbatch.combine.model import Cast, Piece, kilograms
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.combining.casts import stored_casts
from flowbatch.files.inputs import Table
from flowbatch.files.reader.values.numbers import number, tidy

CUSTOMER_ORDERS = "Customer orders"
HEATS = "Heats"
_TITLES = ("Cast", "Order", "Tonnes")


def casts_in(sheet: Table) -> JsonValue:
    """Return the setting that keeps the casts of the sheet of heats, in its order."""
    header, *rows = sheet.rows or [()]
    if not set(_TITLES) <= set(header):
        raise Refusal(f'The sheet "{HEATS}" needs the columns {", ".join(_TITLES)}. Delete it to form the casts anew.')
    casts = dict[str, Counter[str]]()
    for at, row in enumerate(rows, 2):
        cells = dict(zip(header, map(str.strip, row), strict=False))
        cast, order, typed = (cells.get(title, "") for title in _TITLES)
        tonnes = number(tidy(typed), "point")
        if cast and not (tonnes and 0 < tonnes < 10**9):
            raise Refusal(Fault("Type the order's tonnes in this heat, such as 62.5.", at, "Tonnes", typed, HEATS))
        if cast and tonnes:
            casts.setdefault(cast, Counter())[order] += kilograms(float(tonnes))
    kept = (Cast(name, tuple(Piece(*entry) for entry in masses.items())) for name, masses in casts.items())
    return stored_casts(kept).model_dump(mode="json")
