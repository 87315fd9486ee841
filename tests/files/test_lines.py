"""Unit-job files with named machines, longer lines and due dates."""

import json
from pathlib import Path

import pytest

from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Refusal
from flowbatch.files import export
from flowbatch.files.editable import as_table, editable
from flowbatch.files.exported import SEQUENCE, SETTINGS, SUMMARY
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.opening import open_file
from flowbatch.files.read import open_table, read
from flowbatch.files.result import solve
from flowbatch.files.scenario import from_scenario, to_scenario
from flowbatch.files.settings import settings_of
from tests.files.test_read import AMPLE_TIME, as_workbook, reading
from tests.support import CASES

THREE = "order,quantity,{}\nA,6,1,2,3,4,5,6\nB,4,1,2,3,4,5,6"
NAMED = (
    "order,quantity,Saw_setup,Saw_unit_time,CNC Lathe (2)_changeover,CNC Lathe (2)_unit_time,Wash_setup,Wash_unit_time,"
    "max_batches,due,weight,release,Setup cost\nA,6,1,1,30,1,5,0,3,50,2,4,12\nB,4,0,0,20,2,5,0.5,,,,,15"
)
PLAIN = "order,quantity,setup_1,setup_2,{}\nA,6,1,2,{}\nB,4,1,2,{}"


def line(text, **options):
    return reading(text, "unit", **options)


@pytest.mark.parametrize(
    ("header", "machines"),
    [
        ("saw_setup,saw_unit_time,lathe_setup,lathe_unit_time,wash_setup,wash_unit_time", "saw lathe wash"),
        ("Saw setup,Saw cycle,Lathe set-up,Lathe cycle time,Finish setup time,Finish run", "Saw Lathe Finish"),
        ("Setup Saw,Cycle Saw,Setup on Mill,Run time Mill,Setup (Wash),Cycle (Wash)", "Saw Mill Wash"),
        ("SawSetup,SawTime,MillSetup,MillTime,WashSetup,WashTime", "Saw Mill Wash"),
        ("Rüstzeit Säge,Stückzeit Säge,Rüstzeit Fräse,Stückzeit Fräse,Rüstzeit Bad,Stückzeit Bad", "Säge Fräse Bad"),
        ("M3_setup,M3_unit_time,M1_setup,M1_unit_time,M2_setup,M2_unit_time", "M3 M1 M2"),
        ("setup_1,unit_time_1,setup_2,unit_time_2,setup_3,unit_time_3", ""),
        ("Setup 1,Cycle 1,Setup 2,Cycle 2,Setup 3,Cycle 3", ""),
    ],
)
def test_machines_are_taken_from_left_to_right_with_their_names(header, machines):
    problem = line(THREE.format(header), read={"times": "per-piece"}).problem
    assert problem.machines == (tuple(machines.split()) or ("machine 1", "machine 2", "machine 3"))
    assert (problem.orders[0].setups, problem.orders[0].unit_times) == ((1, 3, 5), (2, 4, 6))


def test_names_may_stand_over_their_columns():
    problem = line(",,Saw,,Mill,,Wash,\n" + THREE.format("Setup,Cycle,Setup,Cycle,Setup,Cycle")).problem
    assert (problem.machines, problem.orders[0].unit_times) == (("Saw", "Mill", "Wash"), (2, 4, 6))


def test_an_export_with_two_named_machines_opens_with_its_names_and_dates(plan_of):
    file = CASES / "exports/own-machines.csv"
    plan = plan_of("unit", file, "--start", "2026-12-21 06:00", "--line", "shared", *AMPLE_TIME)
    assert (plan["status"], {op["resource"] for op in plan["operations"]}) == ("optimal", {"Lathe", "Mill"})
    order = line(file.read_bytes(), clock=Clock(start="2026-12-21T06:00")).problem.orders[0]
    assert order.due == 42 * 60


def test_every_column_of_a_line_is_read_and_a_cost_is_no_machine():
    found = line(NAMED)
    first, second = found.problem.orders
    assert found.problem.machines == ("Saw", "CNC Lathe (2)", "Wash")
    assert (first.setups, first.unit_times, first.changeovers) == ((1, 0, 5), (1, 1, 0), (0, 30, 0))
    assert (first.max_batches, first.due, first.weight, first.release) == (3, 50, 2, 4)
    assert (second.due, second.extras) == (None, (("Setup cost", "15"),))


def test_a_setup_can_be_mapped_to_a_changeover():
    header = "Saw setup,Saw cycle,Mill setup,Mill cycle,Wash setup,Wash cycle"
    problem = line(THREE.format(header), columns={"Mill setup": "changeover_2"}).problem
    assert problem.machines == ("Saw", "Mill", "Wash")
    assert (problem.orders[0].setups, problem.orders[0].changeovers) == ((1, 0, 5), (0, 3, 0))


def test_blank_cells_skip_a_machine_and_a_missing_unit_time_is_said():
    found = line("quantity,Saw setup,Saw cycle,Mill setup,Mill cycle\n5,,,2,\n5,,3,2,1")
    assert [(o.setups, o.unit_times) for o in found.problem.orders] == [((0, 2), (0, 1)), ((0, 2), (3, 1))]
    assert 'one unit on "Mill" is taken as 1 min in row 2.' in " ".join(found.notices)


def test_a_row_for_each_operation_gives_the_one_line_that_all_orders_follow():
    rows = "order,quantity,machine,changeover,cycle\nA,5,Saw,9,1\nA,5,Wash,0,3\nB,4,Saw,9,1\nB,4,Mill,8,2\nB,4,Wash,0,3"
    problem = line(rows).problem
    assert problem.machines == ("Saw", "Mill", "Wash")
    assert [(o.changeovers, o.unit_times) for o in problem.orders] == [((9, 0, 0), (1, 0, 3)), ((9, 8, 0), (1, 2, 3))]
    with pytest.raises(Refusal, match=r'Row 8, column machine, value "Saw": Here it comes after "Mill"'):
        line(rows + "\nC,4,Mill,8,2\nC,4,Saw,9,1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.format("setup_4", 1, 1), '"setup_3" is missing'),
        (PLAIN.format("setup_3", 1, "soon"), 'Row 3, column setup_3, value "soon"'),
        (NAMED.replace(",50,", ",ASAP,"), 'Row 2, column due, value "ASAP"'),
        ("quantity,Saw setup,Saw cycle,Saw run time,Mill setup\n1,1,1,1,1", '"Saw cycle" and "Saw run time" both'),
        (
            "quantity," + ",".join(f"M{n}_setup" for n in range(21)) + "\n1" + ",1" * 21,
            "21 machines, and the limit is 20",
        ),
    ],
)
def test_a_bad_line_is_refused_with_the_place(text, message):
    with pytest.raises(Refusal, match=message):
        line(text)


def test_shifts_name_a_machine_or_its_number():
    found = line(NAMED, tables={"downtime": "resource,start,end\nwash,0,9\nmachine 1,3,4"})
    assert [stop.resource for stop in found.problem.downtime] == ["Wash", "Saw"]


@pytest.mark.parametrize(
    "text",
    [NAMED, THREE.format("s1,p1,s2,p2,setup_3,changeover_3"), PLAIN.format("changeover_2", 0, 7).replace("1,2", "0,2")],
)
def test_a_line_comes_back_from_an_export_a_scenario_and_the_editor(text):
    found = line(text)
    inputs, result = found.inputs, solve(found)

    def without_extras(problem):
        return problem.machines, [order.but(extras=()) for order in problem.orders]

    table, options = as_table(editable(found.declared.schema, found.orders.grid, inputs.clock), inputs.options)
    exported = open_table(export.to_csv(export.sequence_rows(result)))
    assert from_scenario(to_scenario(result)).opened().problem == found.problem
    assert read(inputs.but(orders=table, options=options)).problem == found.problem
    assert without_extras(read(inputs.but(orders=exported)).problem) == without_extras(found.problem)


@pytest.mark.parametrize(
    ("header", "cells", "said"),
    [
        ("due", ("2027-03-02", "2027-03-03"), "needs a start"),
        ("due", (30, "ASAP"), 'Row 3, column due, value "ASAP"'),
        ("release", ("R2", "R3"), 'column release, value "R2"'),
    ],
)
def test_a_column_that_cannot_be_read_is_refused_unless_it_is_left_out(header, cells, said):
    text = PLAIN.format(header, *cells)
    with pytest.raises(Refusal, match=said):
        line(text, clock=Clock())
    for answer in ({"columns": {header: ""}}, {"read": {header: "unused"}}):  # stored profiles hold either
        assert line(text, clock=Clock(), **answer).problem.orders[1].extras == ((header, cells[1]),)


@pytest.mark.parametrize(("due", "extras"), [("ASAP", (("Note: due note", "ASAP"),)), (90, ())])
def test_a_workbook_of_the_first_release_opens_whatever_its_own_columns_hold(due, extras):
    orders = [["order", "quantity", "setup_1", "setup_2", "due"], ["A", 6, 1, 2, due]]
    sheets = {SUMMARY: [["Orders", 1]], SEQUENCE: orders, SETTINGS: [["Time unit", "minutes"]]}
    opened = open_file("unit", as_workbook(**sheets))
    (order,) = read(Inputs(model="unit", orders=opened.orders)).problem.orders
    assert (order.extras, order.due) == (extras, None if extras else due)


def test_a_bad_cell_in_a_workbook_of_today_is_refused():
    sheets = {SUMMARY: [["Orders", 1]], SETTINGS: settings_of(line(NAMED))}
    sheets[SEQUENCE] = [row.split(",") for row in PLAIN.format("due", 30, "ASAP").splitlines()]
    with pytest.raises(Refusal, match='value "ASAP"'):
        read(Inputs(model="unit", orders=open_file("unit", as_workbook(**sheets)).orders))


def test_a_version_1_scenario_keeps_its_plan_though_its_columns_now_mean_more():
    text = "order,quantity,setup_1,setup_2,release,setup_3,due\nA,4,1,1,90,7,soon"
    inputs = Inputs(model="unit", orders=open_table(text.encode()), options=Options()).model_dump(mode="json")
    plan = {"sequence": [0], "sizes": [[2, 2]], "value": 9, "status": "optimal"}
    stored = {"format": "flowbatch scenario", "version": 1, "inputs": inputs, "plan": plan}
    saved = from_scenario(json.dumps(stored).encode())
    assert (saved.misread, saved.plan.value, len(saved.opened().problem.orders[0].extras)) == (False, 9, 3)


def test_a_line_is_updated_from_todays_file(plan_of, tmp_path):
    book, saved = tmp_path / "book.csv", tmp_path / "saved.json"
    book.write_text(NAMED)
    before = plan_of("unit", book, "--line", "shared", "--objective", "total-tardiness", "--out", saved, *AMPLE_TIME)
    book.write_text(NAMED + "\nC,2,1,1,5,1,1,1,,10,,,0")
    after = plan_of("replan", saved, "--now", 10, "--orders", book, "--down", "Wash=200", *AMPLE_TIME)
    assert (after["status"], after["sequence"]) == ("optimal", ["A", "B", "C"])
    assert after["value"] > before["value"]
    assert min(op["start"] for op in after["operations"] if op["resource"] == "Wash") == 200


def test_a_machine_that_most_orders_skip_is_not_lost():
    text = "order,qty,Saw setup,Saw cycle,Mill setup,Mill cycle\nA,5,1,2,-,-\nB,5,1,2,-,-\nC,5,1,2,30,9\nD,5,0,0,,"
    found = line(text)
    assert [order.unit_times for order in found.problem.orders] == [(2, 0), (2, 0), (2, 9), (0, 0)]
    assert "No machine has any time in row 5." in " ".join(found.notices)
    with pytest.raises(Refusal, match='Row 2, column Mill setup, value "n/a"'):
        line(text.replace("-", "n/a"))


def test_operation_numbers_give_the_routing():
    rows = "Order,Operation,Machine,Qty,Run time per piece\nA,20,Mill,9,3\nA,10,Saw,9,1\nA,30,Wash,9,2"
    assert line(rows).problem.machines == ("Saw", "Mill", "Wash")


def test_a_rate_is_not_taken_for_a_time():
    found = line("qty,Saw setup,Saw pcs/h,Mill setup,Mill pcs/h\n100,10,120,20,30")
    assert found.problem.orders[0].unit_times == (0.5, 2)
    with pytest.raises(Refusal, match='If "Mill rate" gives it, map that'):
        line("qty,Saw setup,Saw rate,Mill setup,Mill rate\n100,10,120,20,30")


@pytest.mark.parametrize(
    ("model", "text"),
    [
        ("unit", "qty,Saw setup,Saw cycle (s),Mill setup,Mill cycle (s)\n9,5,25,10,40"),
        ("steel", "lot,heats,aod_time,caster_time,aod_setup (s)\nA,2,60,50,25"),
        ("assembly", "job,body_time (s),assembly_time (s)\nA,25,40"),
    ],
)
def test_an_export_of_times_in_seconds_opens_again(model, text):
    found = reading(text, model)
    again = reading(export.to_csv(export.sequence_rows(solve(found))), model)
    assert again.problem.items[0].but(extras=()) == found.problem.items[0]


def test_a_stored_line_opens_with_its_plan_and_its_rules():
    saved = from_scenario((Path(__file__).parent / "version_2" / "unit-line.json").read_bytes())
    problem = saved.opened().problem  # which holds the plan to its value
    assert (problem.machines, problem.max_batches) == (("Saw", "Lathe", "Mill", "Wash"), 3)
    assert problem.orders[0].changeovers == (15, 60, 45, 0)
