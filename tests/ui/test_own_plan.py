import pytest

from flowbatch.files.inputs import Inputs
from flowbatch.files.read import open_table, read
from flowbatch.files.result import solve
from flowbatch.ui.first_screen.own_plan import verdict


@pytest.mark.parametrize(
    ("lots", "objective", "said"),
    [
        ("A,1,5,9,99\nB,1,9,5,99", "makespan", "It costs 4 min more than the best plan."),
        ("A,1,5,5,99\nB,1,5,5,99", "total-tardiness", "It meets the goal as well as the best plan."),
        (
            "A,1,5,9,99\nB,1,9,5,99",
            "total-tardiness",
            "It meets the goal as well as the best plan, but finishes 4 min later.",
        ),
    ],
)
def test_a_plan_that_ties_on_the_goal_does_not_hide_a_later_finish(lots, objective, said):
    orders = open_table(f"lot,b,p1,p2,due\n{lots}".encode())
    best = solve(read(Inputs(model="steel", orders=orders, settings={"objective": objective})))
    backwards = best.plan.decisions.but(sequence=best.plan.decisions.sequence[::-1])
    assert verdict(best, best.with_decisions(backwards)) == said
