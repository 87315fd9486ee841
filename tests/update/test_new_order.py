"""An order that the planner types into the update form."""

import pytest

from benchmarks.instances import reading_of
from flowbatch.core.refusal import Refusal
from flowbatch.files.read import read
from flowbatch.files.result import solve
from flowbatch.update.new_order import asked_columns, with_new_order
from flowbatch.update.news import News, updated

pytestmark = pytest.mark.usefixtures("unhurried")

BOOK = b"Order,Customer,Qty,Status,Saw setup,Saw cycle,Mill setup,Mill cycle\nA,Acme,2,open,5,2,5,3\n"
BOOK += b"B,Borg,3,open,5,2,5,3\nC,Cole,3,open,5,2,5,3\n"
TYPED = {
    "Order": "R",
    "Quantity": "4",
    "Saw setup": "1",
    "Saw unit time": "2",
    "Mill setup": "-",
    "Mill unit time": "-",
}


def added(saved, news, **changes):
    inputs = updated(saved, news)
    cells = TYPED | {title.replace("_", " "): text for title, text in changes.items()}
    row = {column.header: cells.get(column.title.partition(" (")[0], "") for column in asked_columns(read(inputs))}
    return read(with_new_order(inputs, [row])).problem


@pytest.fixture
def saved():
    return solve(reading_of("unit", BOOK, line="shared"))


def test_it_gets_the_planners_own_columns_and_the_past_stays(saved):
    problem = added(saved, News(22), Customer="=Dunn")
    order = problem.items[-1]
    assert (order.name, order.quantity, dict(order.extras)["Customer"]) == ("R", 4, "=Dunn")
    assert (order.unit_time_1, order.setup_2, order.unit_time_2) == (2, 0, 0)
    assert problem.running.past == updated(saved, News(22)).update.running.past
    assert not problem.running.not_made


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Saw_unit_time": ""}, 'Column Saw unit time (min): Type its time, or "-" if it needs none.'),
        ({"Saw_setup": "soon"}, 'Column Saw setup (min), value "soon": This is not a number.'),
        ({"Order": "B"}, 'Column Order, value "B": An order has this name already. Choose another.'),
        ({"Order": ""}, "Column Order: Give the new order a name."),
    ],
)
def test_a_blank_time_or_a_bad_cell_is_asked_for_by_its_box(saved, changes, message):
    with pytest.raises(Refusal) as refused:
        added(saved, News(1), **changes)
    assert str(refused.value).startswith(message)


def test_a_cancelled_order_can_be_added_again(saved):
    without = solve(read(updated(saved, News(1, cancelled=["C"]))))
    assert "C" not in without.plan.sequence
    problem = added(without, News(2), Order="C")
    assert [(order.name, order.quantity) for order in problem.items] == [("A", 2), ("B", 3), ("C", 4)]
