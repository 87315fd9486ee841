"""Holds the code to the interface in released.json, which was recorded from the release and is never rewritten."""

import json
import re
from importlib import import_module

import pytest

from flowbatch.aliases import MOVED
from tests.interface import describe, flags
from tests.support import ROOT

RELEASED = json.loads((ROOT / "tests/released.json").read_text())


@pytest.mark.parametrize("module", RELEASED["names"])
def test_every_released_import_works(module):
    found = import_module(f"flowbatch.{module}")
    assert [name for name in RELEASED["names"][module].split() if not hasattr(found, name)] == []


def accepts(now, released):
    """Whether every call that fitted the released parameters still fits, and means the same."""
    by_position = [parameter for parameter in released if not parameter.startswith("*")]
    kept = {parameter.lstrip("*") for parameter in released}
    now = [bare if (bare := parameter.partition("=")[0]).lstrip("*") in kept else parameter for parameter in now]
    added = [parameter for parameter in now if parameter.lstrip("*") not in kept]
    return (
        now[: len(by_position)] == by_position
        and kept <= {parameter.lstrip("*") for parameter in now}
        and all("=" in parameter for parameter in added)
    )


def test_what_counts_as_a_break():
    assert accepts(["a", "b=1", "*c=2", "*d=3"], ["a", "*c=2"])
    assert accepts(["a=0", "*c=2"], ["a", "*c=2"])
    assert not any(accepts(now, ["a", "*c=2"]) for now in (["a"], ["b", "*c=2"], ["a", "*c=3"], ["a", "b", "*c=2"]))


def test_the_public_functions_and_classes_only_grow():
    broken = {}
    for path, released in RELEASED["signatures"].items():
        module, name, member = re.fullmatch(r"(.+):(\w+)(.*)", path).groups()
        now = describe(getattr(import_module(f"flowbatch.{module}"), name))
        if member not in now or (released is not None and not accepts(now[member], released)):
            broken[path] = now.get(member, "missing")
    assert broken == {}


def test_the_manual_names_the_released_modules():
    table = (ROOT / "docs/command-line.md").read_text().partition("### The public interface")[2]
    named = {name for row in re.findall(r"^\| (`.*?) \|", table, re.MULTILINE) for name in re.findall("`(.+?)`", row)}
    assert named >= {path.partition(":")[0] for path in RELEASED["signatures"]}


def test_the_flags_only_grow():
    now = flags()
    for flag, (required, choices) in RELEASED["flags"].items():
        assert now[flag][0] <= required, flag
        assert set(choices) <= set(now[flag][1]), flag


def test_an_alias_is_the_very_module_and_hides_none():
    assert import_module("flowbatch.files.dates") is import_module("flowbatch.files.reader.dates")
    assert [name for name in MOVED if (ROOT / "flowbatch" / name.replace(".", "/")).with_suffix(".py").exists()] == []
