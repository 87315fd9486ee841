"""Made-up exports after faults that people have reported. Each has a clean twin, whose plan it must give."""

import json
import shlex

import pytest

from tests.files.test_read import AMPLE_TIME
from tests.support import CASES, csv_rows

FIELD = CASES / "field"
ROWS = csv_rows(FIELD / "expected.csv")
# Only these may be refused, or give another plan with a notice: the file alone cannot settle them.
DOUBTFUL = {
    "priority-1-is-urgent.csv": ("--priority", "1-first"),
    "filtered-rows.xlsx": ("--hidden", "skip"),
    "date-serials-no-start.csv": ("--start", "2027-03-01 06:00"),
    "tonnes.csv": ("--heat-size", 80),
    "formulas-never-calculated.xlsx": None,
}


def command(case, file):
    arguments = shlex.split(case["args"])
    arguments = [file if word == "{}" else word for word in arguments] if "{}" in arguments else [file, *arguments]
    if file == case["clean_twin"]:
        for flag in {"--column", "--heat-size"} & set(arguments):
            del arguments[arguments.index(flag) : arguments.index(flag) + 2]
    return [case["model"], *arguments, *AMPLE_TIME]


def essence(plan):
    return {key: value for key, value in plan.items() if key not in ("notices", "start", "time_zone")}


@pytest.mark.parametrize("case", ROWS, ids=lambda case: case["file"])
def test_a_file_gives_its_twins_plan_or_names_its_doubt(case, run, plan_of, monkeypatch):
    monkeypatch.chdir(FIELD)
    twin, arguments = plan_of(*command(case, case["clean_twin"])), command(case, case["file"])
    if case["file"] in DOUBTFUL and case["or_names"]:
        status, out, error = run(*arguments, "--json")
        assert case["or_names"] in (error if status else " ".join(json.loads(out)["notices"]))
        if DOUBTFUL[case["file"]] is None:
            assert status == 2
            return
        arguments += DOUBTFUL[case["file"]]
    assert essence(plan_of(*arguments)) == essence(twin)
