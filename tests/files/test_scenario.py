import base64
import json
import zlib
from datetime import datetime
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

from benchmarks.instances import reading_of, steel_book
from flowbatch.core.clock import Clock
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.read import open_table, read
from flowbatch.files.reader import records
from flowbatch.files.result import solve
from flowbatch.files.scenario import from_link, from_scenario, to_link, to_scenario
from tests.support import CASES

# Saved by the first release. They are never rewritten: every later release must open them as they are.
VERSION_1 = Path(__file__).parent / "version_1"
VALUES = {"steel": 2792, "unit": 1084, "assembly": 168}


@pytest.mark.parametrize("model", VALUES)
def test_a_version_1_file_and_link_open_with_the_very_plan(plan_of, model):
    saved = from_scenario((VERSION_1 / f"{model}.json").read_bytes())
    assert from_link((VERSION_1 / f"{model}.link").read_text().strip().partition("?plan=")[2]) == saved
    plan, items = plan_of("run", VERSION_1 / f"{model}.json", "--time-limit", 120), saved.opened().problem.items
    assert (plan["status"], plan["value"], plan["start"]) == ("optimal", VALUES[model], "2027-03-01T06:00:00")
    assert plan["sequence"] == [items[index].name for index in saved.plan.sequence]


@pytest.mark.parametrize("model", VALUES)
def test_a_version_1_file_is_migrated_to_the_same_problem(model):
    data = (VERSION_1 / f"{model}.json").read_bytes()
    migrated, as_typed = from_scenario(data), Inputs(**json.loads(data)["inputs"])
    assert (migrated.version, bool(migrated.inputs.orders.meant), as_typed.orders.meant) == (2, True, ())
    assert migrated.opened().problem == read(as_typed).problem


@pytest.mark.parametrize("model", VALUES)
def test_a_version_2_file_and_link_open_with_their_plan_and_all_their_rules(model):
    file = VERSION_1.with_name("version_2") / f"{model}.json"
    saved = from_scenario(file.read_bytes())
    assert from_link(file.with_suffix(".link").read_text().strip()) == saved
    problem = saved.opened().problem  # which holds the plan to its value
    assert problem.downtime
    assert problem.shifts or (problem.wait_limit, problem.after_grade) == (150, "316L")


def test_a_melt_shops_scenario_opens_with_its_split_its_update_and_its_very_timetable():
    saved = from_scenario((VERSION_1.with_name("version_2") / "melt.json").read_bytes())
    reading = saved.opened()
    assert reading.model.evaluate(reading.problem, saved.decisions).decisions == saved.decisions
    assert (reading.problem.running.now, reading.problem.heats[-1].cast) == (100, "B")
    assert {heat.cast for heat in reading.problem.heats} == {"A (1/2)", "A (2/2)", "B"}


MESSY = """Week 9
Los;Chargen;p1 (h);p2;U1;due;release;note
A;2;1,125;1:30;1.250,5;01.03.2027;;'=x
A;3;0,001;45 s;1e-3;13/03/2027 7:30:15;90;
;1;20 min;62,5;;-45;2027-02-01 08:00;b
Total;6;;;;;;
"""


def messy():
    options = Options(repeats="number", columns={"Los": "lot", "Chargen": "heats"})
    tables = {"changeovers": b",A,B\nA,0,never\nB,1:30,", "downtime": b"machine,from,to\nccm,2027-03-02,2027-03-03"}
    return read(
        Inputs(
            model="steel",
            orders=open_table(MESSY.encode()),
            clock=Clock(start=datetime(2027, 3, 1, 6)),
            options=options,
            tables={name: open_table(data) for name, data in tables.items()},
        )
    )


def test_a_scenario_holds_the_resolved_reading(monkeypatch):
    first = messy()
    data = to_scenario(solve(first))
    assert json.loads(data)["inputs"]["orders"]["rows"][1:] == [
        ["A", "2", "1.1250", "5400 s", "1250.5", "2027-03-01", "", "=x"],
        ["A (2)", "3", "0.001", "45 s", "0.001", "2027-03-13 07:30:15", "90", ""],
        ["5", "1", "1200 s", "62.5", "", "-45", "2027-02-01 08:00", "b"],
    ]
    monkeypatch.delattr(records, "_understood")  # so that no guess can be made again
    again = from_scenario(data).opened()
    assert (again.problem, again.notices) == (first.problem, first.notices)
    assert to_scenario(solve(again)) == data


def test_a_scenarios_dates_and_units_still_follow_the_clock():
    first, clock = messy(), Clock(unit="hours", start=datetime(2027, 2, 20))
    stored = from_scenario(to_scenario(solve(first))).inputs
    assert read(stored.but(clock=clock)).problem == read(first.inputs.but(clock=clock)).problem != first.problem


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (["meant", 1, "field"], "colour", "damaged"),
        (["meant", 1, "field"], "", "damaged"),
        (["meant", 2, "field"], "heats", "damaged"),
        (["meant", 2, "seconds"], 0, "damaged"),
        (["rows", 1], ["A"], "damaged"),
        (["rows", 1, 1], "2 s", "Row 2, column Chargen"),
        (["rows", 1, 2], "1,5", "Row 2, column p1"),
        (["rows", 1, 5], "2027-02-30", "Row 2, column due"),
        (["rows", 1, 0], "", "name"),
        (["rows"], [], "empty"),
    ],
    ids=str,
)
def test_a_changed_resolved_table_gets_a_clear_message(path, value, words):
    content = json.loads(to_scenario(solve(messy())))
    reduce(getitem, path[:-1], content["inputs"]["orders"])[path[-1]] = value
    with pytest.raises(Refusal, match=words):
        from_scenario(json.dumps(content).encode()).opened()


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
        (["version"], 3, "newer flowbatch"),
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
