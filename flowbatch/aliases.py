"""Keeps every module importable under the name that it was released with."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# The released name, and the modules that hold its contents. Both are without "flowbatch.".
MOVED: dict[str, tuple[str, ...]] = {
    "files.cells": ("files.reader.cells",),
    "files.dates": ("files.reader.dates",),
    "files.headers": ("files.reader.headers",),
    "files.numbers": ("files.reader.numbers",),
    "files.records": ("files.reader.records",),
    "files.text": ("files.reader.text",),
    "files.workbook": ("files.reader.workbook",),
}
_PACKAGE = "flowbatch."


class _Aliases(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name.startswith(_PACKAGE) and name.removeprefix(_PACKAGE) in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(_PACKAGE + name) for name in MOVED[module.__name__.removeprefix(_PACKAGE)]]
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
            return
        for home in reversed(homes):
            vars(module).update({name: value for name, value in vars(home).items() if not name.startswith("_")})


def install() -> None:
    sys.meta_path.append(_Aliases())
