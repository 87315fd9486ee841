"""Turns the values of the flags that several commands share into what the reader takes."""

import argparse
from pathlib import Path
from typing import Any

from flowbatch.core.refusal import Refusal
from flowbatch.core.text import legible
from flowbatch.files.inputs import Options
from flowbatch.files.opening import NamedFile
from flowbatch.files.read import enforce_size, open_table
from flowbatch.files.validation import validated

# The flags whose values go into `Options` as they are.
_PLAIN_OPTIONS = ("decimal", "date_order", "repeats", "hidden", "totals", "keep_row", "priority", "heat_size")


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return the values of those of the named flags that the command has and the user gave."""
    values = {name: getattr(arguments, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def options_from(arguments: argparse.Namespace, known: Options) -> Options:
    """Return the options for reading a file: those that are `known`, as from a profile, with the flags laid over."""
    options = dict(known) | given(arguments, *_PLAIN_OPTIONS)
    options["columns"] = known.columns | dict(pairs_of("--column", arguments.column))
    options["read"] = known.read | dict(pairs_of("--read", arguments.read))
    grade_times = getattr(arguments, "grade_times", None)
    if grade_times is not None:
        options["grade_times"] = open_table(file_bytes(grade_times))
    return validated(Options, options)


def routings_from(arguments: argparse.Namespace) -> NamedFile | None:
    """Return the name and the content of the file that `--routings` names, if it is given."""
    path = arguments.routings
    return (legible(path.name), file_bytes(path)) if path else None


def file_bytes(path: Path) -> bytes:
    """Return a file's content, or refuse it unread if it is too large."""
    enforce_size(path.stat().st_size)
    return path.read_bytes()


def pairs_of(flag: str, texts: list[str] | None) -> list[tuple[str, str]]:
    """Split each of a flag's values, such as "Size=heats", at its last equals sign. One without any is refused."""
    pairs = []
    for text in texts or ():
        left, equals, right = text.rpartition("=")
        if not equals:
            raise Refusal(f'{flag} "{text}" needs an equals sign. See --help.')
        pairs.append((left.strip(), right.strip()))
    return pairs
