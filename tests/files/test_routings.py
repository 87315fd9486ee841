"""Times and routings by item in a second file, on every model that has no routes of its own."""

import pytest

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.opening import open_file, open_files
from flowbatch.files.read import read
from tests.files.test_meanings import LINE, ORDERS, ROUTING, TIMES, opened, work
from tests.files.test_read import START

CASTS = "cast,heats,grade\nA,2,304\nB,1,316"
CASES = {
    "unit, a row for each item": ("unit", ORDERS, TIMES, f"order,quantity,{LINE}\nW1,40,1,2,1,3\nW2,30,1,3,1,2"),
    "unit, a row for each operation": ("unit", ORDERS, ROUTING, f"order,quantity,{LINE}\nW1,40,0,2,0,3\nW2,30,0,3,0,2"),
    "zeros lost": ("unit", "order,item,qty\nA,42,5", "item,s1,s2\n00042,1,2", "order,qty,s1,s2\nA,5,1,2"),
    "assembly": (
        "assembly",
        "job,Product\nJ,Pump",
        "Product;body_time;assembly_time\nPump;2,5;3",
        "job,body_time,assembly_time\nJ,2.5,3",
    ),
    "steel": ("steel", "lot,heats,item\nL,2,Slab", "item,aod_time,caster_time\nSlab,60,50", "b,p1,p2\n2,60,50"),
    "melt, a row for each grade": (
        "melt",
        CASTS,
        "grade,eaf_time,caster_time\n304,60,50\n316,70,55",
        "cast,heats,grade,eaf_time,caster_time\nA,2,304,60,50\nB,1,316,70,55",
    ),
    "melt, a row for each step": (
        "melt",
        CASTS,
        "grade,stage,time\n304,eaf,60\n304,caster,50\n316,eaf,70\n316,caster,55",
        "cast,heats,grade,eaf_time,caster_time\nA,2,304,60,50\nB,1,316,70,55",
    ),
    "melt, heats and machines": (
        "melt",
        "cast,heat,item\nA,H1,Slab",
        "item,stage,machine,time\nSlab,eaf,E1,60\n,eaf,E2,65\n,caster,C1,50",
        "cast,heat,stage,machine,time\nA,H1,eaf,E1,60\nA,H1,eaf,E2,65\nA,H1,caster,C1,50",
    ),
}


def items_of(model, found, **options):
    settings = {"setup": 1} if model == "assembly" else {}
    options = Options(grade_times=found.grade_times, **options)
    return work(
        read(Inputs(model=model, orders=found.orders, clock=START, options=options, settings=settings)).problem.items
    )


@pytest.mark.parametrize("case", CASES)
def test_a_second_file_gives_the_times(case):
    model, orders, routings, twin = CASES[case]
    expected = work(opened(twin, model).problem.items)
    second = ("times.csv", routings.encode())
    assert items_of(model, open_file(model, orders.encode(), routings=second)) == expected
    assert items_of(model, open_files(model, [second, ("orders.csv", orders.encode())])) == expected


def test_the_command_takes_routings(run, tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS + "\nW3,Nut,5")
    (tmp_path / "times.csv").write_text(TIMES)
    status, _, error = run("unit", tmp_path / "orders.csv", "--routings", tmp_path / "times.csv")
    assert status == 2
    assert 'Row 4, column Part No, value "Nut": There is no routing for this in "times.csv".' in error


@pytest.mark.parametrize(
    ("orders", "words"),
    [(f"order,quantity,{LINE}\nA,1,1,1,1,1", "times of their own"), ("order,n\nA,1", "None of the orders")],
)
def test_routings_that_cannot_be_used_are_refused(orders, words):
    with pytest.raises(Refusal, match=words):
        open_file("unit", orders.encode(), routings=("times.csv", TIMES.encode()))


@pytest.mark.parametrize("title", ["Open orders,,,,,,,,", "Plant,North,Printed,today,by,ERP,page,one,of,two"])
def test_a_title_that_is_wider_than_the_header_is_skipped(title):
    table = "Tag,Bay,Pcs,Std\nA,Saw,4,2\nA,Drill,4,3"
    columns = {"Tag": "order", "Bay": "machine", "Std": "time"}
    assert work(opened(f"{title}\n{table}", columns=columns).problem.items) == work(
        opened(table, columns=columns).problem.items
    )
    table = "Order,Work center,Time per unit\nA,Saw,2\nA,Drill,3"
    assert len(opened(f"{title}\n{table}", "jobshop").problem.items[0].steps) == 2
    assert work(opened(f"{title}\n{table}").problem.items) == work(opened(table).problem.items)


def test_bare_times_name_a_lines_machines():
    order = opened("Order,Qty,Saw time,Mill time,Lead time\nA,4,2,3,9", read={"times": "per-piece"}).problem.items[0]
    assert (order.unit_time_1, order.unit_time_2, order.further_unit_times) == (2, 3, ())


@pytest.mark.parametrize(
    ("other", "month"), [("5 lok 2027", 11), ("5. joulukuuta 2027", 11), ("5 Oct 2027", 3), ("5 ott 2027", 3)]
)
def test_a_columns_months_are_in_one_language(other, month):
    orders = opened(f"order,n,s1,s2,due\nA,1,1,1,9 mar 2027 12:00\nB,1,1,1,{other}").problem.items
    assert START.at(orders[0].due).month == month
