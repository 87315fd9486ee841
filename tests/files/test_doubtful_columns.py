"""Columns and rows that would give a wrong plan if they were taken, or passed over, without a word."""

from datetime import datetime

import pytest

from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Refusal
from tests.files.test_meanings import LINE, book, opened, quantities, question, unit_times, workbook

ROUTE = "order,quantity,machine,unit time"


@pytest.mark.parametrize("model", ["unit", "jobshop"])
def test_an_item_with_two_rows_of_times_does_not_double_its_order(model):
    data = workbook(Orders="WO,Part,Qty\nW1,P1,10\nW2,P2,10", Times=f"Part,{LINE}\nP1,1,2,1,3\nP2,1,2,1,3\nP1,1,5,1,9")
    with pytest.raises(Refusal, match=r'In "Times", row 4: This item has its times in row 2 too'):
        opened(data, model)


@pytest.mark.parametrize("model", ["unit", "jobshop"])
def test_two_versions_of_a_routing_are_not_run_one_after_the_other(model):
    routings = "Item,Version,Op,Machine,unit time\nPeg,A,10,Saw,1\nPeg,A,20,Mill,2\nPeg,B,15,Laser,3\nPeg,,25,Press,4"
    with pytest.raises(Refusal, match='has the versions "A", "B" of this'):
        opened(workbook(Orders="Order,Item,Qty\nS1,Peg,10", Routings=routings), model)
    data = workbook(Orders="Order,Item,Qty,Version\nS1,Peg,10,B\nS2,Peg,10,A", Routings=routings)
    assert [order.work for order in opened(data, model).problem.items] == [70, 30]


def test_a_balance_above_the_quantity_may_be_money():
    text = book("Balance", 1200, 30)
    assert "Row 2 has 1200, which is more than its quantity of 40" in question(text).text
    assert quantities(text, read={"Balance": "unused"}) == {"A": 40, "B": 40}
    assert quantities(text, read={"Balance": "as-typed"}) == {"A": 1200, "B": 30}
    assert quantities(book("Balance", 40, 30)) == {"A": 40, "B": 30}


def test_an_overrun_is_asked_about_and_added():
    text = book("Overrun %", 10, 0)
    assert set(question(text).choices) == {"percent", "unused"}
    assert quantities(text, read={"Overrun %": "percent"}) == {"A": 44, "B": 40}
    assert quantities(text, read={"Overrun %": "unused"}) == {"A": 40, "B": 40}


@pytest.mark.parametrize("header", ["Cav.", "Up", "No. up"])
def test_a_cycle_makes_as_many_pieces_as_are_up(header):
    assert unit_times(f"order,quantity,{header},Press cycle,Trim unit time\nA,40,4,8,1") == [(2, 1)]


@pytest.mark.parametrize(
    ("header", "cell"), [("Time basis", "per 100"), ("Std Format", "Hours/Piece"), ("UoM", "pcs/h")]
)
def test_a_column_that_says_what_the_times_are_for_is_not_passed_over(header, cell):
    assert question(book(header, cell)).column == header
    assert question(f"{ROUTE},{header}\nA,40,Saw,2,{cell}", model="jobshop").column == header


@pytest.mark.parametrize(("header", "cell"), [("Time basis", "per piece"), ("Price unit", "per 100"), ("UoM", "pcs")])
def test_a_column_that_changes_no_time_raises_no_question(header, cell):
    assert unit_times(book(header, cell)) == [(2, 3)]


@pytest.mark.parametrize(
    ("header", "cell", "due"),
    [
        ("Due (UTC)", "2027-03-01 18:00", 13 * 60),
        ("Due (GMT+9)", "2027-03-01 18:00", 4 * 60),
        ("Due (UTC)", "2027-03-01 18:00+01:00", 12 * 60),
        ("Due (UTC)", "2027-03-01", 18 * 60),
    ],
)
def test_a_zone_in_the_header_counts_for_its_times_of_day(header, cell, due):
    clock = Clock(start=datetime(2027, 3, 1, 6), zone="Europe/Berlin")
    assert opened(book(header, cell), clock=clock).problem.items[0].due == due
