"""A job shop's update moves an order only for a gain, and no more orders than its limit allows."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations

import pytest

from flowbatch.core.objective.ties import rank_of
from flowbatch.core.refusal import CheckFailed, Refusal
from flowbatch.core.replan.actuals import Actual
from flowbatch.files.result import Result
from flowbatch.jobshop import Option, Outage, Problem, Step, StepPin, check
from flowbatch.jobshop.update.check import check_move_limit
from flowbatch.update.news import News
from tests.jobshop.shops import order, step
from tests.jobshop.test_update import some_plans
from tests.update.shops import laid_over, solved

pytestmark = pytest.mark.usefixtures("unhurried")
EITHER = Step(number=10, options=(Option("L1", 10), Option("L2", 10)))


def update(saved, news, items=None, **settings):
    problem = laid_over(saved, news, items, **settings)
    reading = replace(saved.reading, problem=problem, orders=replace(saved.reading.orders, items=problem.items))
    return Result(reading, reading.model.solve(problem, time_limit=0.1))


def passings(saved, result):
    """The orders with a waiting step on another machine, and the pairs of orders whose steps have changed turns."""
    names = saved.plan.operations.items
    was = {(names[each.order], each.number): each for each in saved.plan.steps}
    today = result.plan.operations.items
    steps = [(was[today[each.order], each.number], each) for each in result.plan.steps if each.place]
    steps = [(old, new) for old, new in steps if new.begin >= result.plan.now]
    stayed = [(old, new) for old, new in steps if old.machine == new.machine]
    pairs = [
        {one.order, other.order}
        for (one, now), (other, other_now) in combinations(stayed, 2)
        if one.machine == other.machine and (one.place - other.place) * (now.place - other_now.place) < 0
    ]
    return [*pairs, *({old.order} for old, new in steps if old.machine != new.machine)]


def test_after_a_breakdown_the_limit_holds_every_move_is_counted_and_the_bound_stays_true():
    seen = Counter()
    for r, saved in some_plans(steps=9, seeds=16):
        now = r.randint(1, int(saved.plan.makespan) // 4 + 1)
        news = News(now, down=[Outage(resource=r.choice(saved.plan.operations.resources), start=now, end=now + 25)])
        try:
            free = update(saved, news)
        except Refusal:
            continue
        kept = next(iter(free.baselines.values()), None)
        for most in (0, 1) if kept and not kept.changes.moved() else ():
            result = update(saved, news, max_moves=most)
            moved = {saved.plan.operations.items.index(name) for name in result.changes.moved()}
            assert len(moved) <= most
            assert all(moved & orders for orders in passings(saved, result))
            assert result.plan.lower_bound <= free.plan.value
            assert result.plan.status != "optimal" or result.plan.value <= free.plan.value
            rank, as_saved = (rank_of(each.problem, each.plan) for each in (result, kept))
            assert rank < as_saved if moved else rank <= as_saved
            seen["moved"] += len(moved)
            seen["held back"] += result.plan.value > free.plan.value
    assert min(seen.values()) >= 3, seen


@pytest.mark.parametrize("most", [0, 1, 2, None])
def test_on_one_machine_the_limit_gives_what_brute_force_finds(most):
    def book(dues):
        return [order(f"O{at}", step(10, "Saw", 10), due=due) for at, due in enumerate(dues)]

    def within_limit(turns):
        size = 0 if most is None else len(turns) - most
        return any(list(kept) == sorted(kept) for kept in combinations(turns, size))

    saved = solved("jobshop", Problem(orders=book(range(10, 70, 10)), objective="total-tardiness"))
    dues = [60, 50, 40, 30, 12, 10]
    plans = filter(within_limit, permutations(range(6)))
    best = min(sum(max(0, 10 * place - dues[at]) for place, at in enumerate(turns, 1)) for turns in plans)
    problem = laid_over(saved, News(0), book(dues), max_moves=most)
    assert saved.reading.replanner.solve(problem, time_limit=0.3).value == best


def test_without_a_limit_only_the_order_that_gains_is_moved():
    orders = [order(name, EITHER, due=500) for name in "ABCDEFGH"]
    saved = solved("jobshop", Problem(orders=orders, objective="total-tardiness"))
    last = saved.plan.decisions.sequence[-1]
    orders[last] = orders[last].but(due=20)
    result = update(saved, News(5), orders)
    assert (result.plan.value, result.plan.status, result.changes.moved()) == (0, "optimal", [orders[last].name])


def test_with_no_moves_new_work_is_fitted_in_and_only_the_rules_pass_the_limit():
    orders = [order(name, EITHER, due=due) for name, due in zip("ABCD", (10, 10, 20, 20), strict=True)]
    saved = solved("jobshop", Problem(orders=orders, objective="total-tardiness"))
    rush = update(saved, News(5), [*orders, order("Rush", EITHER, due=20, weight=9)], max_moves=0)
    assert (rush.plan.finish[-1], rush.changes.moved(), rush.plan.notices) == (20, [], ())
    other = {"L1": "L2", "L2": "L1"}[saved.plan.steps[3].machine]
    displaced = update(saved, News(5), [*orders[:3], order("D", step(10, other, 10), due=20)], max_moves=0)
    pinned = update(saved, News(0), pinned=[StepPin(order="D", step=10, machine=other, place=1)], max_moves=0)
    for result in (displaced, pinned):
        assert result.changes.moved() == ["D"]
        assert 'moves 1 order, though the limit is 0: "D"' in result.plan.notices[0]
    elsewhere = update(saved, News(10, actuals=[Actual("D", other, 0, 10)]), max_moves=0)
    assert elsewhere.changes.moved() == []


def test_the_checker_finds_a_move_that_is_not_counted_or_not_allowed():
    orders = [order("A", step(10, "Saw", 10), due=10), order("B", step(10, "Saw", 10), due=20)]
    saved = solved("jobshop", Problem(orders=orders, objective="total-tardiness"))
    result = update(saved, News(0), [orders[0].but(due=30), orders[1].but(due=10)])
    (rest,) = result.reading.replanner.resumed(result.problem).parts
    (plan,) = result.plan.rest
    with pytest.raises(CheckFailed, match="keep their turns"):
        check(rest, replace(plan, routing=plan.routing._replace(moved=())))
    with pytest.raises(CheckFailed, match="than the limit allows"):
        check_move_limit(rest.but(max_moves=0), plan, forced=0)


@pytest.mark.parametrize(("flags", "moved", "finish"), [((), 1, 30), (("--max-moves", 0), 0, 110)])
def test_the_limit_on_the_command_line(run, plan_of, tmp_path, flags, moved, finish):
    rows = "".join(f"{name},10,{machine},10\n" for name in "ABCD" for machine in ("L1", "L2"))
    (tmp_path / "book.csv").write_text(f"order,step,machine,time\n{rows}")
    run("jobshop", tmp_path / "book.csv", "--time-limit", 0.05, "--out", tmp_path / "plan.json")
    plan = plan_of("replan", tmp_path / "plan.json", "--now", 10, "--down", "L1=100", *flags)
    assert (len(plan["moved"]), plan["value"]) == (moved, finish)
