"""The sample order books and the templates."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from flowbatch.core.clock import Clock
from flowbatch.files.inputs import Inputs, ModelName
from flowbatch.files.read import open_table

_PACKAGE = Path(__file__).parent.parent
# The folder of app.py: inside the package when installed from a wheel, and beside it in a checkout.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
_FOLDER = APP_FOLDER / "sample_data"


@dataclass(frozen=True)
class Sample:
    title: str
    inputs: Inputs


@cache
def samples(model: ModelName) -> dict[str, Sample]:
    """By key. The first one opens the page."""
    found = {}
    for key, entry in tomllib.loads((_FOLDER / "samples.toml").read_text("utf-8"))[model].items():
        files = entry.get("tables", {}) | {"orders": entry["orders"]}
        tables = {name: open_table((_FOLDER / file).read_bytes()) for name, file in files.items()}
        orders = tables.pop("orders")
        clock = Clock(**entry.get("clock", {}))
        found[key] = Sample(
            entry["title"],
            Inputs(model=model, orders=orders, clock=clock, settings=entry.get("settings", {}), tables=tables),
        )
    return found


def template(model: ModelName) -> bytes:
    return (_FOLDER / f"{model}_template.csv").read_bytes()
