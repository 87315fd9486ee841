"""The known answers in tests/cases, and the published ones, through the command line."""

import shlex

import pytest

from benchmarks.known import buffer_problem, tardiness_problems
from flowbatch import assembly, steel
from flowbatch.assembly.summary import OBJECTIVES
from tests.support import CASES, csv_rows, public

NEVER_REACHED = 3_600  # seconds: a proof ends each of these searches long before
UNTIL_PROVED = ("--time-limit", NEVER_REACHED)
STEEL = [case for case in csv_rows(CASES / "steel/expected.csv") if case["proved"] == "yes"]


@pytest.mark.parametrize("case", STEEL, ids=lambda case: case["file"])
def test_steel(plan_of, case):
    plan = plan_of("steel", CASES / "steel" / case["file"], "--buffer", case["buffer"], *UNTIL_PROVED)
    assert (plan["status"], plan["value"]) == ("optimal", float(case["best_known"]))


@pytest.mark.parametrize("case", csv_rows(CASES / "assembly/expected.csv"), ids=lambda case: case["file"])
def test_assembly(plan_of, case):
    for objective in OBJECTIVES:
        plan = plan_of(
            "assembly",
            CASES / "assembly" / case["file"],
            "--setup",
            case["setup"],
            "--objective",
            objective,
            *UNTIL_PROVED,
        )
        assert (plan["status"], plan["value"]) == ("optimal", float(case[objective])), objective


@pytest.mark.parametrize("file", ["unit-times.csv", "general-times.csv"])
def test_unit(plan_of, file):
    expected = {
        row["order"]: float(row["makespan"]) for row in csv_rows(CASES / "unit/expected.csv") if row["file"] == file
    }
    plan = plan_of("unit", CASES / "unit" / file, "--line", "separate", *UNTIL_PROVED)
    assert {order["order"]: order["makespan"] for order in plan["orders"]} == expected
    assert (plan["status"], plan["value"]) == ("optimal", max(expected.values()))


def test_published_makespans_with_a_buffer():
    folder = public("two_machine_buffer")
    cases = csv_rows(folder / "expected.csv")
    assert cases
    for case in cases:
        plan = steel.solve(buffer_problem(folder / case["file"]), time_limit=NEVER_REACHED)
        assert (plan.status, plan.value) == ("optimal", int(case["makespan"])), case["file"]


def test_bounds_never_pass_a_published_weighted_tardiness():
    problems = list(tardiness_problems(public("weighted_tardiness"), 40))
    assert problems
    for problem, value in problems:
        assert assembly.solve(problem, time_limit=0).lower_bound <= value


@pytest.mark.parametrize("case", csv_rows(CASES / "rules/expected.csv"), ids=lambda case: case["file"])
def test_a_book_with_forbidden_changes_gets_a_plan_at_once(plan_of, case, monkeypatch, unhurried):
    monkeypatch.chdir(CASES / "rules")
    plan = plan_of("steel", case["file"], *shlex.split(case["args"]), "--time-limit", 0.2)
    assert plan["lower_bound"] <= min(plan["value"], float(case["best_known"]))
