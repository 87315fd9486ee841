"""What a planner has saved or answered once opens again without a question."""

import io
import json
import shlex
from pathlib import Path

import openpyxl
import pytest

from flowbatch.files import export
from flowbatch.files.exported import plan_in
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.migration import SOLVED_AGAIN
from flowbatch.files.opening import open_file
from flowbatch.files.profile import Profile, fingerprint, to_profile
from flowbatch.files.read import open_table, read
from flowbatch.files.result import solve
from flowbatch.files.samples import samples
from flowbatch.files.scenario import Scenario, from_scenario
from tests.files.test_field import FIELD, ROWS, command
from tests.files.test_read import as_workbook
from tests.samples import SAMPLES, sample_inputs
from tests.support import CASES

VERSION_1 = Path(__file__).parent / "version_1"
# The first release's scenarios of each file in tests/cases/field that it took.
MISREAD = {line["name"]: line for line in map(json.loads, (VERSION_1 / "field.jsonl").read_text().splitlines())}
# Their cells do not hold what would put them right: a format, a merge, or the planner's answer.
BEYOND_REPAIR = {
    "priority-1-is-urgent.csv", "filtered-rows.xlsx", "merged-down.xlsx", "date-serials-no-start.csv", "tonnes.csv",
    "due-midnight.xlsx", "unit-in-format.xlsx", "formulas-never-calculated.xlsx",
}  # fmt: skip
AS_THEN = {"steel": ("--timing", "earliest"), "unit": ("--line", "separate")}
START = ("--start", "2027-03-01 06:00")


@pytest.mark.parametrize("name", MISREAD)
def test_a_version_1_scenario_of_a_misread_file_opens_with_the_right_plan(name, plan_of, tmp_path, monkeypatch):
    monkeypatch.chdir(FIELD)
    (tmp_path / "old.json").write_text(json.dumps(MISREAD[name]))
    plan, case = plan_of("run", tmp_path / "old.json"), next(row for row in ROWS if row["file"] == name)
    saved = MISREAD[name]["plan"]["value"]
    twin = (*command(case, case["clean_twin"]), "--objective", plan["objective"], *AS_THEN.get(case["model"], ()))
    assert plan["value"] == (saved if name in BEYOND_REPAIR else plan_of(*twin)["value"])
    assert plan["value"] == saved or SOLVED_AGAIN in plan["notices"]


def test_a_version_1_scenario_says_what_it_cannot_settle_and_drops_pins_on_skipped_rows():
    assert "mass" in " ".join(from_scenario(json.dumps(MISREAD["tonnes.csv"]).encode()).opened().notices)
    old = json.loads(json.dumps(MISREAD["total-gesamtergebnis.csv"]))
    old["inputs"]["settings"]["pins"] = [{"lot": "Gesamtergebnis", "position": 5}]
    reading = from_scenario(json.dumps(old).encode()).opened()
    assert (len(reading.problem.items), reading.problem.pins) == (4, ())
    assert "Pinned lots" in " ".join(reading.notices)


def test_a_version_1_scenario_opens_as_it_was_where_reading_it_anew_finds_a_fault():
    old = json.loads(json.dumps(MISREAD["due-placeholder-1900.csv"]))
    for row in old["inputs"]["orders"]["rows"][1:]:
        row[6] = "1900-01-01"
    saved = Scenario(**old)
    plan = read(saved.inputs.but(orders=saved.inputs.orders.but(reading="literal")))
    old["plan"]["value"] = plan.model.evaluate(plan.problem, saved.decisions).value
    assert "as when it was saved" in from_scenario(json.dumps(old).encode()).opened().notices[0]


def reopened(model, data):
    opened = open_file(model, data)
    clock, settings = opened.exported.clock, opened.exported.settings
    return read(Inputs(model=model, orders=opened.orders, clock=clock, settings=settings, tables=opened.tables))


def rules_of(reading):
    rules = {name: value for name, value in reading.problem if name != reading.declared.schema.limit}
    return rules, reading.run.but(casts=None), reading.book and reading.book.casts  # a workbook's casts count as kept


@pytest.mark.parametrize(("model", "key"), SAMPLES)
def test_our_workbook_opens_with_its_start_settings_and_tables(model, key, plan_of, tmp_path):
    inputs = sample_inputs(model, key)
    first = solve(read(inputs.but(settings=inputs.settings | {"seed": 1234})))
    (tmp_path / "plan.xlsx").write_bytes(data := export.to_workbook(first))
    again = reopened(model, data)
    assert (rules_of(again), again.inputs.clock, again.notices) == (rules_of(first.reading), first.clock, ())
    value = plan_of(model, tmp_path / "plan.xlsx")["value"]  # the command searches on from the workbook's plan
    assert first.plan.lower_bound <= value <= first.plan.value
    if model == "jobshop":
        kept = again.model.evaluate(again.problem, plan_in(again, open_file(model, data).exported.operations))
        assert sorted(kept.operations) == sorted(first.plan.operations)


@pytest.mark.parametrize("model", ["steel", "assembly"])
def test_a_workbook_of_the_first_release_opens_whole(model):
    again = reopened(model, (VERSION_1 / f"{model}.xlsx").read_bytes())
    assert rules_of(again) == rules_of(from_scenario((VERSION_1 / f"{model}.json").read_bytes()).opened())


@pytest.mark.parametrize(
    ("model", "key", "change"),
    [
        ("steel", "week", {"sequence": tuple(range(26, -1, -1))}),
        ("unit", "paper", {"sizes": ((50, 30), (20,) * 4, None)}),
        ("assembly", "paper4", {"sizes": ((3, 1),)}),
    ],
)
def test_our_workbook_keeps_a_plan_made_by_hand(model, key, change, plan_of, tmp_path):
    best = solve(read(samples(model)[key].inputs))
    if "sizes" in change:
        change = {
            "sizes": tuple(new or old for new, old in zip(change["sizes"], best.plan.decisions.sizes, strict=True))
        }
    own = best.with_decisions(best.plan.decisions.but(**change))
    (tmp_path / "plan.xlsx").write_bytes(export.to_workbook(own))
    plan = plan_of(model, tmp_path / "plan.xlsx")
    assert {key: plan[key] for key in own.plan.details()} == own.plan.details() != best.plan.details()
    afresh = {"steel": ("--buffer", 2), "unit": ("--line", "separate"), "assembly": ("--setup", 1)}[model]
    assert plan_of(model, tmp_path / "plan.xlsx", *afresh)["status"] == "optimal"


def test_an_edited_setting_counts_and_a_bad_one_names_its_row(run, plan_of, tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(export.to_workbook(solve(read(samples("steel")["week"].inputs)))))
    book["Settings"]["B4"] = 0
    book.save(tmp_path / "plan.xlsx")
    assert {op["resource"] for op in plan_of("steel", tmp_path / "plan.xlsx")["operations"]} == {"aod", "caster"}
    assert plan_of("steel", tmp_path / "plan.xlsx", "--only-orders")["start"] is None
    book["Settings"]["B5"] = "Quick"
    book.save(tmp_path / "plan.xlsx")
    assert 'Row 5, column Goal, value "Quick": Type one of: Earliest finish' in run("steel", tmp_path / "plan.xlsx")[2]


def test_a_further_sheet_supplies_times_by_grade_and_a_matrix_its_unit(plan_of, tmp_path):
    sheets = {
        "Book": [["lot", "b", "grade"], ["A", 1, "X"], ["B", 1, "Y"]],
        "Norms": [["grade", "p1", "p2"], ["X", 10, 20], ["Y", 10, 20]],
        "Matrix": [["hours", "X", "Y"], ["X", 0, 1], ["Y", 2, 0]],
        "Next week": [["lot"]],
    }
    (tmp_path / "book.xlsx").write_bytes(as_workbook(**sheets))
    plan = plan_of("steel", tmp_path / "book.xlsx")
    assert (plan["value"], plan["notices"][0]) == (110, 'The sheet "Book" was read, and not "Next week".')


def test_further_sheets_supply_side_tables_but_a_schedule_does_not():
    orders = [["lot", "b", "p1", "p2", "grade"], ["A", 1, 2, 3, "X"], ["B", 1, 2, 3, "Y"]]
    opened = open_file(
        "steel",
        as_workbook(
            Last=[["machine", "start", "end", "lot", "heat"], ["aod", 0, 9, "Z", 1]],
            Stillstand=[["machine", "from", "to", "why"], ["caster", 5, 7, "repair"]],
            Changeover=[["", "X", "Y"], ["X", 0, 4], ["Y", "never", 0]],
            Book=orders,
        ),
    )
    problem = read(Inputs(model="steel", orders=opened.orders, tables=opened.tables)).problem
    assert ([tuple(dict(stop).values()) for stop in problem.downtime], len(problem.changeovers)) == (
        [("caster", 5, 7)],
        4,
    )
    assert 'The downtime table is from the sheet "Stillstand".' in opened.orders.notices


@pytest.mark.parametrize("case", [row for row in ROWS if "{}" not in row["args"]], ids=lambda case: case["file"])
def test_the_exported_sequence_of_any_file_reads_back_the_same(case, run, plan_of, tmp_path, monkeypatch):
    monkeypatch.chdir(FIELD)
    status, out, _ = run(*command(case, case["file"]), "--json", "--out", tmp_path / "out.csv")
    if status == 0:
        plain = command(case | {"clean_twin": str(tmp_path / "out.csv")}, str(tmp_path / "out.csv"))
        assert plan_of(*plain)["operations"] == json.loads(out)["operations"]
    else:
        assert case["or_names"]


def test_a_profile_answers_for_the_next_file(run, plan_of, tmp_path):
    data, flags = (CASES / "exports/own-headers.csv").read_bytes(), shlex.split("--setup 1 --objective total-tardiness")
    options = Options(priority="1-first", columns={"Hydraulics (h)": "", "Gone": "release"}, keep_row=(2,))
    (tmp_path / "p.json").write_bytes(to_profile(Profile(model="assembly", time_unit="hours", options=options)))
    arguments = ("assembly", CASES / "exports/own-headers.csv", *flags, *START)
    by_flags = plan_of(*arguments, "--priority", "1-first", "--column", "Hydraulics (h)=", "--time-unit", "hours")
    assert plan_of(*arguments, "--profile", tmp_path / "p.json") == by_flags
    assert plan_of(*arguments, "--profile", tmp_path / "p.json", "--time-unit", "days")["time_unit"] == "days"
    assert "Assembly batching" in run("steel", FIELD / "tonnes.csv", "--profile", tmp_path / "p.json")[2]
    assert "not a flowbatch profile" in run("steel", FIELD / "tonnes.csv", "--profile", FIELD / "tonnes.csv")[2]
    tables = [
        open_table(text) for text in (data, b"Week 2\n" + data[:400].rpartition(b"\n")[0], data.replace(b"Prio", b"X"))
    ]
    assert [fingerprint("assembly", table) == fingerprint("assembly", tables[0]) for table in tables] == [
        True,
        True,
        False,
    ]
