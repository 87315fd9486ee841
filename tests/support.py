"""Folders and helpers that tests of several packages share."""

import csv
from pathlib import Path

import pytest

from benchmarks.harness import CASES, PUBLIC, ROOT

__all__ = ["CASES", "ROOT", "compositions", "csv_rows", "public"]


def public(name):
    if not PUBLIC or not Path(PUBLIC, name).is_dir():
        pytest.skip(f"published data is not in the repository: set FLOWBATCH_PUBLIC_DATA to a folder with {name}/")
    return Path(PUBLIC, name)


def csv_rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def compositions(total, most=None):
    """Every way to cut `total` into batches of at most `most`."""
    if total == 0:
        yield ()
    for size in range(1, min(total, most or total) + 1):
        for rest in compositions(total - size, most):
            yield (size, *rest)
