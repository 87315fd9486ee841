"""Keeps every module importable under the name that it was released with."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType

# The released name, and the modules that hold its contents. Both are without "flowbatch.".
MOVED: dict[str, tuple[str, ...]] = {
    "files.cells": ("files.reader.cells",),
    "files.dates": ("files.reader.dates",),
    "files.headers": ("files.reader.headers", "files.reader.headings"),
    "files.numbers": ("files.reader.numbers",),
    "files.records": ("files.reader.records", "files.reader.rows"),
    "files.schema": ("core.schema", "core.changeovers", "core.downtime", "registry"),
    "files.steel_tables": (),
    "files.text": ("files.reader.formats.charsets", "files.reader.formats.separated"),
    "files.workbook": ("files.reader.sheets",),
    "steel.advance": ("steel.search.advance",),
    "steel.anneal": ("steel.search.anneal",),
    "steel.anneal_rules": ("steel.search.anneal_rules",),
    "steel.bounds": ("steel.search.bounds",),
    "steel.matrices": ("steel.search.matrices",),
    "steel.retour": ("steel.search.retour",),
    "steel.score": ("steel.search.score",),
    "steel.starts": ("steel.search.starts",),
    "steel.subsets": ("steel.search.subsets",),
}
# Names that have left a module. One that still exists says `__getattr__ = aliases.former_names(__name__)`.
RENAMED = {
    "files.steel_tables": {"read_steel_tables": "flowbatch.files.reader.side_tables:read_side_tables"},
    "steel.rules": {"around_pins": "flowbatch.core.search.hold:around_pins"},
    "unit.schedule": {"MACHINES": "flowbatch.unit.model:MACHINES"},
    "ui.controls": {"search": "flowbatch.ui.sidebar:search"},
    "ui.jobs": {"warm_up_once": "flowbatch.ui.warming:warm_up_once"},
    "ui.plan_tab": {name: f"flowbatch.ui.own_plan:{name}" for name in ("choose", "cost_of_choice")}
    | {"by_hand": "flowbatch.ui.by_hand:by_hand"},
    "ui.reading": {"refused_upload": "flowbatch.ui.asking:refused_upload"},
    "ui.steel": {"pins": "flowbatch.ui.controls:pins", "tables": "flowbatch.ui.side_tables:side_tables"},
}
_PACKAGE = "flowbatch."


def former_names(module: str) -> Callable[[str], object]:
    def find(name: str) -> object:
        if target := RENAMED.get(module.removeprefix(_PACKAGE), {}).get(name):
            return resolve_name(target)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _Aliases(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name.startswith(_PACKAGE) and name.removeprefix(_PACKAGE) in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(_PACKAGE + name) for name in MOVED[module.__name__.removeprefix(_PACKAGE)]]
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
            return
        vars(module)["__getattr__"] = former_names(module.__name__)
        for home in reversed(homes):
            vars(module).update({name: value for name, value in vars(home).items() if not name.startswith("_")})


def install() -> None:
    sys.meta_path.append(_Aliases())
