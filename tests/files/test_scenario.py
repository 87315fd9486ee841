import base64
import json
import zlib
from pathlib import Path

import pytest

from benchmarks.instances import reading_of, steel_book
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.files.read import MODELS
from flowbatch.files.result import solve
from flowbatch.files.scenario import from_link, from_scenario, to_link, to_scenario
from tests.support import CASES

# Saved by the first release. They are never rewritten: every later release must open them as they are.
VERSION_1 = Path(__file__).parent / "version_1"
VALUES = {"steel": 2792, "unit": 1084, "assembly": 168}


@pytest.mark.parametrize("model", MODELS)
def test_a_version_1_file_and_link_open_with_the_very_plan(plan_of, model):
    saved = from_scenario((VERSION_1 / f"{model}.json").read_bytes())
    assert from_link((VERSION_1 / f"{model}.link").read_text().strip().partition("?plan=")[2]) == saved
    plan, items = plan_of("run", VERSION_1 / f"{model}.json", "--time-limit", 120), saved.opened().problem.items
    assert (plan["status"], plan["value"], plan["start"]) == ("optimal", VALUES[model], "2027-03-01T06:00:00")
    assert plan["sequence"] == [items[index].name for index in saved.plan.sequence]


def test_a_written_scenario_replays_the_same(plan_of, tmp_path):
    first = plan_of("steel", CASES / "inputs/excel-german.csv", "--buffer", 1, "--out", tmp_path / "a.json")
    assert plan_of("run", tmp_path / "a.json") == first


def test_a_claim_of_optimality_is_not_taken_on_trust(plan_of, tmp_path):
    best = solve(reading_of("steel", steel_book(8)))
    worse = best.with_decisions(Decisions(sequence=range(8)))
    (tmp_path / "a.json").write_bytes(to_scenario(worse).replace(b'"feasible"', b'"optimal"'))
    plan = plan_of("run", tmp_path / "a.json")
    assert (plan["status"], plan["value"], plan["lower_bound"]) == ("feasible", worse.plan.value, best.plan.value)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (["version"], 2, "newer flowbatch"),
        (["version"], "one", "damaged"),
        (["format"], "other", "damaged"),
        (["plan", "value"], 1, "altered"),
        (["plan", "sequence"], [0, 0], "once"),
        (["plan", "sizes"], [[99]], "add up to 12"),
        (["inputs", "settings", "setup"], -1, "setup"),
        (["inputs", "settings", "colour"], 1, "colour"),
        (["inputs", "orders", "rows"], [], "empty"),
        (["inputs", "orders", "rows"], [["a_time", "assembly_time"], *[["1", "1"]] * 10_001], "limit is 10,000"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_changed_scenario_gets_a_clear_message(path, value, words):
    content = part = json.loads((VERSION_1 / "assembly.json").read_bytes())
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    with pytest.raises(Refusal, match=words):
        from_scenario(json.dumps(content).encode()).opened()


@pytest.mark.parametrize("data", [b"{", b"[]", b"{}", b"[" * 100_000, b"\xff"], ids=len)
def test_what_is_no_scenario_is_refused(data):
    with pytest.raises(Refusal, match="damaged"):
        from_scenario(data)


def test_a_link_is_capped_both_ways():
    assert to_link(to_scenario(solve(reading_of("steel", steel_book(2_000))))) is None
    padded = base64.urlsafe_b64encode(
        zlib.compress((VERSION_1 / "unit.json").read_bytes() + b" " * 3_000_000, 9)
    ).decode()
    for link in (padded, to_link((VERSION_1 / "unit.json").read_bytes())[:-9], "é", ""):
        with pytest.raises(Refusal, match="cut off, damaged or too large"):
            from_link(link)
