"""The rules on shops worked out by hand, the refusals, changes by hand, and the checker against broken plans."""

from dataclasses import replace

import pytest

from flowbatch import jobshop
from flowbatch.core.refusal import CheckFailed, Refusal
from flowbatch.core.studies.analysis import critical_path
from flowbatch.jobshop import Changeover, Machine, Option, Outage, Problem, Shift, Step, StepPin
from flowbatch.jobshop.by_hand import moved
from tests.jobshop.shops import order, step

pytestmark = pytest.mark.usefixtures("unhurried")

OVEN = (Machine(name="Oven", capacity=4),)


def plan_for(*orders, **rules):
    return jobshop.solve(Problem(orders=orders, **rules), time_limit=0.2)


def rows(plan):
    return [(row.resource, row.kind, row.start, row.end) for row in plan.operations]


def test_transfer_batches_overlap_with_one_setup_and_a_smaller_last_one():
    route = step(10, "A", unit_time=2, lead_time=1), step(20, "B", setup=1, unit_time=1)
    plan = plan_for(order("a", *route, quantity=5), transfer=2)
    on_b = [("B", "setup", 5, 6), ("B", "process", 6, 8), ("B", "process", 9, 11), ("B", "process", 11, 12)]
    assert rows(plan)[3:] == on_b
    assert plan.operations.step.tolist() == [10] * 3 + [20] * 4
    assert plan.operations.cause.tolist()[3:6] == [0, 3, 1]


def test_a_time_for_the_whole_order_is_shared_among_its_batches():
    plan = plan_for(order("a", step(1, "A", 10), step(2, "B", 10), quantity=7), transfer=3)
    assert plan.makespan == pytest.approx(10 + 30 / 7, abs=1e-5)


def test_an_order_larger_than_the_oven_takes_several_runs_and_none_pauses():
    orders = [order("a", step(1, "Oven", 5, setup=1), quantity=10, size=9)]
    plan = plan_for(*orders, machine_list=OVEN, downtime=[Outage(start=8, end=10)])
    assert plan.steps[0].batches == ((4, 1, 6), (3, 10, 15), (3, 15, 20))


def test_outside_work_takes_no_machine_and_the_critical_path_passes_over_it():
    plan = plan_for(order("a", step(1, "A", 2), step(2, lead_time=30), step(3, "A", 1, lead_time=4)))
    assert (plan.finish, rows(plan)) == ((37,), [("A", "process", 0, 2), ("A", "process", 32, 33)])
    assert sorted(critical_path(plan.operations)) == [0, 1]
    assert plan_for(order("a", step(1, lead_time=3)), order("b", release=2)).finish == (3, 2)


def test_work_under_way_in_a_work_centre_gets_a_machine_each():
    either = Step(number=1, options=(Option("Lathe", 5, 9),), under_way=True)
    orders = order("a", either), order("b", step(1, "Lathe 1", 3, under_way=True)), order("c", step(1, "Lathe", 1))
    plan = plan_for(*orders, machines=[("lathe", 2)], machine_list=[Machine(name="Lathe 1", work_centre="Lathe")])
    assert [(each.machine, each.start) for each in plan.steps[:2]] == [("Lathe 2", 0), ("Lathe 1", 0)]
    assert 'step 1 of order "a" on "Lathe 2"' in plan.notices[0]


def test_a_machines_own_shifts_replace_its_work_centres():
    week = {"days": tuple(range(7)), "day": 24}
    shifts = [Shift(resource="Mill", start=8, end=16, **week), Shift(resource="Mill 2", start=2, end=4, **week)]
    plan = plan_for(
        order("a", step(1, "Mill", 2)), order("b", step(1, "Mill", 3)), machines=[("Mill", 2)], shifts=shifts
    )
    assert plan.finish == (4, 11)


def pin(name, machine="A", place=None, number=1):
    return StepPin(order=name, step=number, machine=machine, place=place)


TWO = order("a", step(1, "A", 1, family="x")), order("b", step(1, "A", 1, family="y"))
NEVER = [Changeover(from_grade=a, to_grade=b, time=None) for a, b in ("xy", "yx")]


@pytest.mark.parametrize(
    ("orders", "rules", "words"),
    [
        ([order("a", parent="b"), order("b", parent="a"), order("c", parent="a")], {}, 'circle: "a" into "b" into "a"'),
        ([order("a", parent="z")], {}, '"z", which is not among the orders'),
        ([order("a", step(2, "A", 1), step(1, "A", 1))], {}, "step 1 after step 2"),
        ([order("a", step(1, "A", 1), quantity=10**6)], {"transfer": 1}, "1,000,000 transfer batches"),
        (TWO, {"machines": [("A", 201)]}, "201 machines, and the limit is 200"),
        (TWO, {"changeovers": NEVER}, 'say "never"'),
        (TWO, {"pinned": [pin("a", place=3)]}, "pinned to place 3"),
        (TWO, {"pinned": [pin("a", place=1), pin("b", place=1)]}, 'step 1 of order "a" is pinned there'),
        (TWO, {"pinned": [pin("a", "B")]}, '"B" cannot take step 1 of order "a"'),
        (TWO, {"pinned": [pin("a", number=2)]}, "Remove its pin"),
        (
            [order("a", step(1, "Oven", 9))],
            {"machine_list": OVEN, "shifts": [Shift(days=(0,), start=0, end=8, day=24)]},
            "never open for as long",
        ),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(orders, rules, words):
    with pytest.raises(ValueError, match=words):
        plan_for(*orders, **rules)


def test_pins_hold_in_a_shop_too_large_to_enumerate():
    orders = [order(str(n), step(1, "A", 1 + n % 4), step(2, "B", 2), due=3 * n) for n in range(30)]
    pins = [pin("29", "B", 1, 2), pin("0", "A", 30), pin("7", "B", 12, 2)]
    plan = plan_for(*orders, pinned=pins, objective="total-tardiness")
    assert [plan.steps[index].place for index in (59, 0, 15)] == [1, 30, 12]


def test_an_order_without_slots_takes_a_gap_or_goes_first_as_the_sequence_says():
    problem = Problem(
        orders=[order("a", step(1, "A", 2)), order("b", step(1, "A", 2), release=5), order("new", step(1, "A", 3))]
    )
    slots = ((("A", 0),), (("A", 5),), ())
    decisions = jobshop.solve(problem).decisions
    for sequence, finish in [((0, 1, 2), (2, 7, 5)), ((2, 0, 1), (5, 7, 3))]:
        assert jobshop.evaluate(problem, type(decisions)(sequence=sequence, slots=slots)).finish == finish


def test_a_move_by_hand_changes_one_operation_or_says_why_not():
    route = step(1, "A", 2), step(2, "Oven", 5, family="x"), step(3, "A", 1)
    problem = Problem(orders=[order("a", *route, size=2), order("b", *route, size=2)], machine_list=OVEN)
    together = jobshop.solve(problem)
    assert together.makespan == 11
    apart = jobshop.evaluate(problem, moved(problem, together, "b", 2, "Oven", 2))
    assert [each.place for each in apart.steps if each.load] == [1, 2]
    assert jobshop.evaluate(problem, moved(problem, apart, "b", 2, "Oven", 1, join=True)).makespan == 11
    with pytest.raises(Refusal, match="would wait for work that itself waits for it"):
        moved(problem, together, "a", 3, "A", 1)
    with pytest.raises(Refusal, match='"Oven" cannot take step 1'):
        moved(problem, together, "a", 1, "Oven", 1)


def with_order(problem, index, **changes):
    orders = list(problem.orders)
    orders[index] = orders[index].but(**changes)
    return problem.but(orders=tuple(orders))


def with_step(problem, index, at, **changes):
    steps = list(problem.orders[index].steps)
    steps[at] = steps[at].but(**changes)
    return with_order(problem, index, steps=tuple(steps))


SHOP = Problem(
    orders=[
        order("a", step(1, "A", unit_time=1), step(2, "B", unit_time=1), step(3, "Oven", 6, family="x"), quantity=4),
        order("b", step(1, "Oven", 5, family="x"), parent="c", size=3),
        order("c", step(1, "C", 2, 1, family="y"), step(2, "C", 2, 1, family="y")),
    ],
    machine_list=OVEN,
    transfer=1,
    pinned=[pin("a", "Oven", 1, 3), pin("b", "Oven", 1)],
)


@pytest.mark.parametrize(
    ("stricter", "rule"),
    [
        (SHOP.but(transfer=2), "each batch runs only once its pieces"),
        (with_step(SHOP, 0, 0, lead_time=1), "each batch runs only once its pieces"),
        (with_step(SHOP, 0, 0, options=(Option("A", 0, 0, 2),)), "each batch takes its time"),
        (with_step(SHOP, 0, 0, options=(Option("B", 0, 0, 1),)), "on a machine that can take it"),
        (with_step(SHOP, 1, 0, lead_time=1), "only once the parts are there"),
        (with_order(SHOP, 1, release=6), "only once the parts are there"),
        (with_order(SHOP, 1, size=3.5), "a load fits its oven"),
        (with_step(SHOP, 1, 0, family="z"), "a load is of one family"),
        (with_step(SHOP, 1, 0, options=(Option("Oven", 7),)), "its longest time"),
        (with_step(SHOP, 2, 1, family="z"), "a setup is paid"),
        (with_step(SHOP, 2, 1, under_way=True), "work under way is first"),
        (with_step(SHOP, 2, 1, lead_time=1), "each item is complete"),
        (SHOP.but(changeovers=(Changeover(from_grade="y", to_grade="y", time=1),)), "each changeover takes its time"),
        (SHOP.but(downtime=(Outage(resource="Oven", start=7, end=8),)), "closed or stopped"),
        (SHOP.but(pinned=(pin("c", "C", 2),)), "a pinned operation"),
    ],
)
def test_the_checker_refuses_a_plan_under_a_stricter_rule(stricter, rule):
    plan = jobshop.solve(SHOP, time_limit=0)
    with pytest.raises(CheckFailed, match=rule):
        jobshop.check(stricter, plan)


def test_the_checker_refuses_two_orders_at_once():
    problem = Problem(orders=TWO)
    plan = jobshop.solve(problem)
    at_once = replace(plan.operations, start=0 * plan.operations.start, end=0 * plan.operations.end + 1)
    with pytest.raises(CheckFailed, match="one operation at a time"):
        jobshop.check(problem, replace(plan, operations=at_once))
