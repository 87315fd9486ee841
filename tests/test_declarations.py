"""Shared code follows the models' declarations, and names none of them."""

import re
from typing import get_args

import pytest

from flowbatch.files.read import OF_AN_UPDATE
from flowbatch.registry import DECLARED
from tests.support import ROOT

SETTINGS = [(model, name) for model, declared in DECLARED.items() for name in declared.settings]
TYPES = {"count": int, "number": float, "time": float, "seconds": float, "switch": bool, "sizes": str, "grade": str}


@pytest.mark.parametrize(("model", "name"), SETTINGS)
def test_a_setting_says_what_its_field_holds(model, name):
    settings = DECLARED[model].settings
    declared = settings[name]
    if declared.setting.kind == "choice":
        assert list(declared.setting.choices) == list(get_args(declared.field.annotation))
    elif declared.setting.kind == "counts":
        assert declared.value_in({name: [["a", "1"]]}) == (("a", 1),)
    elif declared.setting.kind not in ("pins", "places"):
        kind = TYPES[declared.setting.kind]
        assert type(declared.value_in({name: "1"})) is kind
    if declared.setting.shown_if:
        other, value = declared.setting.shown_if
        assert value in (settings[other].setting.choices or (False, True))


@pytest.mark.parametrize("model", DECLARED)
def test_every_field_of_a_problem_has_one_source(model):
    declared = DECLARED[model]
    sources = [
        *declared.settings,
        *(side.name for side in declared.tables),
        declared.schema.limit,
        "components",
        "idle",
    ]
    sources += (*OF_AN_UPDATE, *({"machines"} - declared.settings.keys()))
    assert [name for name in declared.problem.model_fields if sources.count(name) != 1] == []
    row = declared.rows.kind if declared.rows else declared.item
    assert {field.attribute for field in declared.schema.fields} | {"extras"} == set(row.model_fields) - {"portions"}
    assert (ROOT / "pages" / f"{declared.page.url}.py").exists()


def test_only_the_registry_names_a_model():
    names = "|".join(DECLARED)
    naming = re.compile(rf"""["']({names})["'.]|flowbatch\.({names})\b|import .*\b({names})\b""")
    files = [*(ROOT / "flowbatch").rglob("*.py"), ROOT / "pages/home.py"]
    shared = [
        path
        for path in files
        if not {path.stem, *path.relative_to(ROOT).parts} & {*DECLARED, "ladle_waits", "wide_books"}
    ]
    assert {path.name for path in shared if naming.search(path.read_text())} == {"registry.py"}
