"""A new order book starts on the same settings on a page and in a command. A stored plan keeps its own."""

import json
from itertools import pairwise

import pytest

from flowbatch.files.export import json_pieces
from tests.ui.tabs import Browser, Tab

BOOKS = {
    "steel": "lot,heats,aod_time,caster_time{}\nA,3,60,40{}\nB,2,30,50{}",
    "unit": "order,quantity,setup_1,setup_2{}\nA,30,2,3{}\nB,20,4,1{}",
    "assembly": "job,body_time,assembly_time{}\nA,60,40{}\nB,30,50{}",
    "melt": "cast,heats,eaf,caster{}\nA,3,60,40{}\nB,2,30,50{}",
}
SETTINGS = {"assembly": {"setup": 5}}
UNDATED_GOALS = {"steel": "makespan", "unit": "makespan", "assembly": "total-completion", "melt": "makespan"}


def book(model, dated):
    return BOOKS[model].format(*((",due", ",300", ",30") if dated else ("",) * 3))


@pytest.fixture
def command(tmp_path):
    def arguments(model, dated, *flags):
        (file := tmp_path / "orders.csv").write_text(book(model, dated))
        needed = [word for name, value in SETTINGS.get(model, {}).items() for word in (f"--{name}", value)]
        return (model, file, *needed, "--time-limit", 0.1, *flags)

    return arguments


def on_the_page(model, dated, **settings):
    settings |= SETTINGS.get(model, {}) | {"time_limit": 0.1}
    return Tab(Browser(), model).upload(book(model, dated).encode(), **settings).shown


def work(plan, resource):
    return [row for row in plan["operations"] if (row["resource"], row["kind"]) == (resource, "process")]


@pytest.mark.parametrize("model", BOOKS)
@pytest.mark.parametrize("dated", [False, True])
def test_a_page_and_a_command_give_the_same_plan_and_heed_due_dates(model, dated, command, plan_of, unhurried):
    plan = plan_of(*command(model, dated))
    shown = json.loads("".join(json_pieces(on_the_page(model, dated))))
    assert plan["objective"] == ("total-tardiness" if dated else UNDATED_GOALS[model])
    for key in ("objective", "value", "operations"):
        assert shown[key] == plan[key]
    assert plan_of(*command(model, dated, "--objective", "makespan"))["objective"] == "makespan"


def test_several_orders_share_the_line(command, plan_of):
    def overlaps(*flags):
        rows = sorted(work(plan_of(*command("unit", False, *flags)), "machine 1"), key=lambda row: row["start"])
        return any(one["end"] > other["start"] for one, other in pairwise(rows))

    assert not overlaps()
    assert overlaps("--line", "separate")


def test_a_cast_has_no_gap_unless_the_papers_timing_is_asked_for(command, plan_of):
    def gaps(*flags):
        rows = [row for row in work(plan_of(*command("steel", False, *flags)), "caster") if row["item"] == "A"]
        return sum(other["start"] - one["end"] for one, other in pairwise(rows))

    assert gaps() == 0
    assert gaps("--timing", "earliest", "--method", "as-given") == 40


@pytest.mark.parametrize("model", ["unit", "assembly"])
def test_a_command_says_how_to_free_a_sequence_that_is_late_and_that_nobody_chose(model, command, run):
    assert run(*command(model, True))[1].endswith("If it may change, add: --sequence free\n")
    for dated, *flags in [(False,), (True, "--sequence", "fixed"), (True, "--sequence", "free")]:
        assert "--sequence" not in run(*command(model, dated, *flags))[1]
