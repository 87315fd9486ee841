"""Size and time limits. A host lowers one with the variable FLOWBATCH_MAX_<NAME>; none can be raised."""

import os

from flowbatch.core.refusal import Refusal

DEFAULTS = {
    "file_mb": 20,
    "unpacked_mb": 200,  # of a zipped workbook, and of the text in one sheet
    "columns": 200,
    "lots": 20_000,
    "buffer": 100,  # places for heats between the AOD and the caster
    "orders": 5_000,
    "quantity": 10**9,  # units in one order
    "jobs": 10_000,
    "components": 100,  # machines that feed one assembly
    "machines": 20,  # in a line
    "heats": 2_000,  # in a plant of several stages
    "cast_heats": 200,
    "routings": 40_000,  # rows of its file
    "stages": 10,
    "plant_machines": 40,
    "operations": 20_000,  # in a job shop
    "operation_rows": 200_000,  # of its file, where each alternative has one
    "shop_machines": 200,
    "options": 1_000_000,  # pairs of an operation and a machine that can take it
    "transfers": 200_000,
    "families": 2_000,  # in a job shop's changeovers
    "shifts": 100_000,  # on one machine in one plan, or rows of their table
    "parts": 1_000_000,  # heats or batches in one plan
    "seconds": 300,  # of one search in the app
}


def setting(variable: str, default: int) -> int:
    """Return the positive whole number that an environment variable holds, or `default` if it is unset."""
    text = os.environ.get(variable, "").strip()
    if not text:
        return default
    if not text.isdecimal() or int(text) < 1:
        raise Refusal(f'{variable} is "{text}". Set it to a whole number of 1 or more.')
    return int(text)


def limit(name: str) -> int:
    """Return the limit of that name in `DEFAULTS`, or the lower one that the host has set."""
    return min(DEFAULTS[name], setting(f"FLOWBATCH_MAX_{name.upper()}", DEFAULTS[name]))


def enforce(name: str, count: int, what: str, fix: str = "Plan a shorter period, or split the file.") -> None:
    """Refuse a `count` above the named limit. The refusal calls the things counted `what`, and ends with the `fix`."""
    if count > limit(name):
        raise Refusal(f"There are {count:,} {what}, and the limit is {limit(name):,}. {fix}")


def enforce_columns(count: int, what: str = "columns") -> None:
    """Refuse a table that has `count` columns, if those are too many."""
    enforce("columns", count, what, "Delete those that the plan does not need.")
