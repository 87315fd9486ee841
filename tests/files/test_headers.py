"""Headers as other systems write them."""

import sys
from collections import Counter

import pytest

from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.read import open_table, read
from flowbatch.files.reader.headers.headings import parse_header
from tests.files.test_read import START, reading
from tests.support import CASES


@pytest.mark.parametrize(
    "header",
    [
        "Prod. Order;Order Qty;Delivery Date",
        "WorkOrderNo;Planned Quantity;Deadline",
        "Part No;Qty ordered;Promised",
        "Fertigungsauftrag;Auftragsmenge;Liefertermin",
        "Auftrags-Nr.;Stückzahl;Fällig am",
        "N° OF;Quantité;Date de livraison",
        "Ordine di produzione;Q.tà;Data consegna",
        "Orden de fabricación;Cantidad;Fecha de entrega",
    ],
)
def test_the_usual_names_are_guessed_in_five_languages(header):
    found = reading(f"Week 9\n{header};p1;p2\n7100;5;2027-03-01;60;50\n7101;4;2027-03-02;60;50")
    assert [(lot.name, lot.heats, lot.due) for lot in found.problem.lots] == [("7100", 5, 1080), ("7101", 4, 2520)]
    assert "Taken by their look" in found.notices[-1]


def test_a_guess_needs_fitting_cells_and_no_equal_rival():
    found = reading("lot,b,p1,p2,Promised,Delivery Date,Ship date\nA,1,2,3,yes,2027-03-01,2027-03-02")
    assert found.problem.lots[0].due is None
    assert '"Delivery Date" is not used. If it means due' in " ".join(found.notices)
    with pytest.raises(Refusal, match='"heats" is missing'):
        reading("lot,Order Qty,Planned Qty,p1,p2\nA,5,3,2,3")


def test_a_guess_never_makes_a_command_fail_that_needs_no_dates():
    found = reading("lot,b,p1,p2,Deadline,Prio\nA,1,2,3,03/04/2027,1\nB,1,2,3,04/04/2027,2", clock=Clock())
    assert [(lot.due, lot.weight) for lot in found.problem.lots] == [(None, 1), (None, 1)]
    assert [doubt.option for doubt in found.orders.grid.doubts] == ["start", "priority"]


def test_machines_are_guessed_by_their_units():
    found = reading((CASES / "exports/own-headers.csv").read_bytes(), "assembly", priority="1-first")
    assert found.problem.components == ("Frame weld", "Cab build", "Hydraulics")
    assert (found.problem.jobs[0].name, found.problem.jobs[0].assembly_time) == ("WO-7100", 180)


def test_two_machines_setups_and_cycles_are_taken_from_left_to_right():
    order = reading((CASES / "exports/own-machines.csv").read_bytes(), "unit").problem.orders[0]
    assert (order.name, order.quantity, order.setup_1, order.setup_2) == ("P-330", 1200, 40, 20)
    assert (order.unit_time_1, order.unit_time_2) == (95 / 60, 70 / 60)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Queue Time", (5, 6, 7)),
        ("Total Processing Time", (5, 6, 7)),
        ("Planned Start Time", (5, 6, 7)),
        ("Body setup time", (5, 6, 7)),
        ("Touch time", (4, 6, 9)),
        ("Touch time", (7, 9, 13)),
        ("Kick-off time", ("2027-03-01 08:00",) * 3),
    ],
)
def test_what_is_no_machine_gets_a_notice(header, cells):
    rows = [
        f"J{n},{times},{cell}"
        for n, (times, cell) in enumerate(2 * [*zip(("1,3,3", "2,4,3", "4,5,4"), cells, strict=True)])
    ]
    found = reading("\n".join([f"job,End cap time,Paint finish time,assembly_time,{header}", *rows]), "assembly")
    assert found.problem.components == ("End cap", "Paint finish")
    assert header in found.notices[0]


@pytest.mark.parametrize(
    "header",
    [
        "lot,heats,AOD,,Caster\n,,time,setup,time",
        "lot,heats,AOD,AOD,Caster\nlot,heats,time,setup,time",
        "Order,,Times,,\nlot,heats,aod_time,aod_setup,caster_time",
        "lot,heats,aod_time,aod_setup,caster_time\n,pcs,[min],[min],[min]",
        "lot,heats,aod_time,aod_setup,caster_time\n---,---,---,---,---\n,,Min.,Minuten,minuti",
    ],
)
def test_a_header_may_take_two_rows(header):
    (lot,) = reading(f"{header}\nA,5,60,30,50").problem.lots
    assert (lot.name, lot.heats, lot.aod_time, lot.aod_setup, lot.caster_time) == ("A", 5, 60, 30, 50)


def test_a_row_of_units_counts():
    (lot,) = reading("lot,Qty,p1,p2\n,t,h,s\nA,170,1.5,90", heat_size=80).problem.lots
    assert (lot.heats, lot.aod_time, lot.caster_time) == (3, 90, 1.5)


@pytest.mark.parametrize(
    ("model", "long", "wide"),
    [
        (
            "assembly",
            "Order,Op,Work Center,Run time (h),due\nA,10,body,1,5\n,20,Final assembly,2,9\n"
            "B,10,cab,3,\nB,20,Final assembly,4,",
            "job,body_time,cab_time,assembly_time,due,Op\nA,60,0,120,9,10\nB,0,180,240,,10",
        ),
        (
            "assembly",
            "Order,Op,Work Center No.,Duration,Unit\nA,10,frame,2,H\nA,20,Final,30,MIN\nA,,Total,150,MIN",
            "job,frame_time,assembly_time,Op\nA,120,30,10",
        ),
        (
            "unit",
            "order,n,machine,Setup Time,Run Time,Setup Time Unit of Meas. Code,Run Time Unit of Meas. Code\n"
            "A,80,Saw,2,30,MINUTES,SECONDS\nA,80,Mill,1,90,HOURS,SECONDS",
            "order,n,Saw_setup,Mill_setup,Saw_unit_time,Mill_unit_time\nA,80,2,60,0.5,1.5",
        ),
        ("steel", "lot,b,machine,time\nA,5,AOD1,6\nA,5,CC1,5\nB,2,AOD2,4\nB,2,CC1,3", "lot,b,p1,p2\nA,5,6,5\nB,2,4,3"),
        (
            "steel",
            "lot,heats,machine,setup,time\nA,5,Caster,9,50\nA,5,AOD,30,60",
            "lot,heats,p1,p2,U1,U2\nA,5,60,50,30,9",
        ),
        (
            "unit",
            "order,qty,machine,Setup time,Cycle time (s)\nA,80,Lathe,2,30\nA,80,Mill,3,90",
            "order,n,Lathe_setup,Mill_setup,Lathe_unit_time,Mill_unit_time\nA,80,2,3,0.5,1.5",
        ),
    ],
)
def test_one_row_for_each_operation(model, long, wide):
    assert reading(long, model, read={"times": "per-piece"}).problem == reading(wide, model).problem


@pytest.mark.parametrize(
    ("last", "words"),
    [("A,assembly,soon", 'Row 3, column time, value "soon"'), ("A,assembly,1\nA,body,2", "Row 4.*row 2")],
)
def test_a_fault_in_an_operation_names_its_own_row(last, words):
    with pytest.raises(Refusal, match=words):
        reading(f"job,machine,time\nA,body,1\n{last}", "assembly")


@pytest.mark.parametrize(
    ("model", "text", "words"),
    [
        ("unit", "order,n,s1,s2,Saw speed\nA,9,1,1,2", "is taken as 1"),
        ("steel", "lot,Size,No. of Heats,p1,p2\nA,20,5,1,1", '"Size" is taken as heats'),
        ("steel", "lot,b,p1,p2,Weight,Weight Unit\nA,1,1,1,20,KG", "looks like a mass"),
        ("steel", "All times in hours\nlot,b,p1,p2\nA,1,1,1", "speaks of hours"),
    ],
)
def test_what_may_have_been_meant_otherwise_gets_a_notice(model, text, words):
    assert words in " ".join(reading(text, model).notices)


@pytest.mark.parametrize(
    "extra", ["Unit\n{},M", "Size\n{},XL", "Units\n{},EA", "Delivery,Released\n{},truck,yes", "Status\n{},open"]
)
def test_other_columns_do_not_disturb_a_clean_file(extra):
    found = reading("order,s1,s2,quantity," + extra.format("A,2,3,80"), "unit")
    assert (found.problem.orders[0].quantity, found.problem.orders[0].setup_1, found.notices) == (80, 2, ())


def test_cycle_times_go_with_their_machines_setups():
    (order,) = reading("order,n,Saw Setup,Mill Setup,Mill Cycle,Saw Cycle\nA,9,1,2,3,4", "unit").problem.orders
    assert (order.unit_time_1, order.unit_time_2) == (4, 3)


def test_times_can_come_from_a_table_by_grade():
    orders = "lot,grade,heats,caster_time\nA,304L,5,41\nB,430,4,42"
    with pytest.raises(Refusal, match="--grade-times"):
        reading(orders)
    times = "grade;AOD time (h);caster_time;U1\n304l;1,5;50;30\n"
    with pytest.raises(Refusal, match="no times for these grades yet: 430"):
        reading(orders, grade_times=open_table(times.encode()))
    lots = reading(orders, grade_times=open_table(f"{times}430;1;60;".encode())).problem.lots
    assert [(lot.aod_time, lot.caster_time, lot.aod_setup) for lot in lots] == [(90, 41, 30), (60, 42, 0)]


def headers_parsed(inputs):
    """Count the calls of `parse_header` in one read, by text, from whichever module they come."""
    counts = Counter()

    def count(frame, event, _):
        if event == "call" and frame.f_code is parse_header.__code__:
            counts[frame.f_locals["text"]] += 1

    before = sys.getprofile()
    sys.setprofile(count)
    try:
        read(inputs)
    finally:
        sys.setprofile(before)
    return counts


@pytest.mark.parametrize(
    ("model", "title", "headers", "body"),
    [
        ("steel", "", "lot,heats,aod_time,caster_time", "A,5,60,50"),
        ("steel", "Week 9\n", "Prod. Order,Order Qty,Deadline,p1 (h),p2,2nd note", "7100,5,2027-03-01,1,50,x"),
        ("unit", "", "order,qty,Saw setup,Saw cycle,Mill setup,Mill cycle,Setup cost", "A,5,1,2,3,4,9"),
        ("unit", "", "order,qty,machine,Setup time,Cycle time (s)", "A,80,Lathe,2,30\nA,80,Mill,3,90"),
        ("assembly", "", "job,Frame weld (h),Final assembly (h),Queue time", "A,1,2,3"),
        ("melt", "", "heat,cast,EAF time,LF time,casting_time", "H1,A,50,30,40"),
    ],
)
def test_each_header_is_parsed_once_in_a_read(model, title, headers, body):
    orders = open_table(f"{title}{headers}\n{body}".encode())
    settings = {"setup": 1} if model == "assembly" else {}
    counts = headers_parsed(Inputs(model=model, orders=orders, clock=START, settings=settings))
    assert [counts[header] for header in headers.split(",")] == [1] * len(headers.split(","))


def test_the_headers_of_the_other_tables_are_parsed_once_too():
    texts = (b"lot,Grade,heats\nA,304L,5", b"grade,aod_time,caster_time\n304L,60,50", b"from,to,time\n304L,430,5")
    orders, by_grade, changeovers = map(open_table, texts)
    options = Options(grade_times=by_grade)
    counts = headers_parsed(Inputs(model="steel", orders=orders, options=options, tables={"changeovers": changeovers}))
    headers = [header for table in (orders, by_grade, changeovers) for header in table.rows[0]]
    assert [counts[header] for header in headers] == [1] * 9
