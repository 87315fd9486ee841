"""Size and time limits. A host lowers one with the variable FLOWBATCH_MAX_<NAME>; none can be raised."""

import os

from flowbatch.core.refusal import Refusal

DEFAULTS = {
    "file_mb": 20,
    "unpacked_mb": 200,
    "columns": 200,
    "lots": 20_000,
    "buffer": 100,
    "orders": 5_000,
    "quantity": 10**9,
    "jobs": 10_000,
    "components": 100,
    "machines": 20,  # in a line
    "heats": 2_000,  # in a plant of several stages
    "cast_heats": 200,
    "routings": 40_000,  # rows of its file
    "stages": 10,
    "plant_machines": 40,
    "shifts": 100_000,  # on one machine in one plan, or rows of their table
    "parts": 1_000_000,  # heats or batches in one plan
    "seconds": 300,  # of one search in the app
}


def setting(variable: str, default: int) -> int:
    """A positive whole number from the environment."""
    text = os.environ.get(variable, "").strip()
    if not text:
        return default
    if not text.isdecimal() or int(text) < 1:
        raise Refusal(f'{variable} is "{text}". Set it to a whole number of 1 or more.')
    return int(text)


def limit(name: str) -> int:
    return min(DEFAULTS[name], setting(f"FLOWBATCH_MAX_{name.upper()}", DEFAULTS[name]))


def enforce(name: str, count: int, what: str, fix: str = "Plan a shorter period, or split the file.") -> None:
    if count > limit(name):
        raise Refusal(f"There are {count:,} {what}, and the limit is {limit(name):,}. {fix}")


def enforce_columns(count: int, what: str = "columns") -> None:
    enforce("columns", count, what, "Delete those that the plan does not need.")
