import itertools
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from flowbatch import unit
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import CheckFailed, Refusal
from flowbatch.core.studies.analysis import critical_path
from flowbatch.unit import Order, Problem
from flowbatch.unit.two_machines.book import Times, book_of
from flowbatch.unit.two_machines.greedy import best_count, best_sizes, relaxed_makespan
from flowbatch.unit.two_machines.paper import closed_form
from tests.support import compositions


def run(batches):
    one = two = 0
    for order, size in batches:
        one += order.setup_1 + size * order.unit_time_1
        two = max(one, two) + order.setup_2 + size * order.unit_time_2
    return two


def allowed(order, equal=False):
    for sizes in compositions(order.quantity, order.max_batch):
        if not equal or (len(set(sizes[:-1])) <= 1 and sizes[-1] <= sizes[0]):
            yield [(order, size) for size in sizes]


def random_order(r, name, most):
    times = {
        field: r.choice([0, 0.25, 1, 1, 2, 3, 7.5]) for field in ("setup_1", "setup_2", "unit_time_1", "unit_time_2")
    }
    return Order(name=name, quantity=r.randint(1, most), max_batch=r.choice([None, None, 1, 2, 3, 5]), **times)


@pytest.mark.parametrize("equal", [False, True])
def test_one_order_matches_brute_force(equal):
    r = random.Random(1)
    for _ in range(500):
        order = random_order(r, "A", 10)
        plan = unit.solve(Problem(orders=[order], equal_batches=equal))
        assert (plan.status, plan.value) == ("optimal", min(map(run, allowed(order, equal)))), order


def test_each_number_of_batches_matches_brute_force():
    r = random.Random(2)
    for _ in range(200):
        order = random_order(r, "A", 9)
        book = book_of(Problem(orders=[order]))
        for count, plans in itertools.groupby(sorted(allowed(order), key=len), key=len):
            makespan, sizes = best_sizes(book.orders[0], count)
            assert book.ticks.time(makespan) == min(map(run, plans)) == run((order, size) for size in sizes)
            assert relaxed_makespan(book.orders[0].rising(), count) <= makespan + 1e-6


def test_the_best_count_of_a_larger_order_beats_every_other_count():
    r = random.Random(3)
    for _ in range(150):
        order = book_of(Problem(orders=[random_order(r, "A", 300).but(max_batch=r.choice([None, 20]))])).orders[0]
        assert best_count(order.rising()) == min(
            (best_sizes(order, k)[0], k) for k in range(order.min_batches, order.n + 1)
        )


@pytest.mark.parametrize("sequence", ["fixed", "free"])
@pytest.mark.parametrize("equal", [False, True])
def test_a_shared_line_matches_brute_force(sequence, equal):
    r = random.Random(4)
    for _ in range(120):
        orders = [random_order(r, name, 4) for name in "ABCD"[: r.randint(1, 4)]]
        best = min(
            run(itertools.chain(*plans))
            for turn in (itertools.permutations(orders) if sequence == "free" else [orders])
            for plans in itertools.product(*(allowed(order, equal) for order in turn))
        )
        plan = unit.solve(Problem(orders=orders, line="shared", sequence=sequence, equal_batches=equal))
        assert (plan.status, plan.value) == ("optimal", best), orders
        assert plan.operations.length(critical_path(plan.operations)).sum() == plan.operations.end.max()


def test_seven_orders_are_proved_and_match_the_best_fixed_sequence():
    r = random.Random(5)
    orders = [random_order(r, name, 400).but(max_batch=None) for name in "ABCDEFG"]
    assert unit.solve(Problem(orders=orders, line="shared", sequence="free")).status == "optimal"
    best = min(unit.solve(Problem(orders=turn, line="shared")).value for turn in itertools.permutations(orders[:4]))
    assert unit.solve(Problem(orders=orders[:4], line="shared", sequence="free")).value == best


def test_the_closed_form_is_exact_wherever_it_answers():
    answered = 0
    for n, s1, s2 in itertools.product(range(1, 60), range(9), range(9)):
        if sizes := closed_form(Times(n, s1, s2, 1, 1, n)):
            order = Order(name="A", quantity=n, setup_1=s1, setup_2=s2)
            assert (sum(sizes), run((order, size) for size in sizes)) == (n, best_count(Times(n, s1, s2, 1, 1, n))[0])
            answered += 1
    assert answered > 4_000


@pytest.mark.parametrize(
    ("setups", "sizes", "makespan"),
    [((2, 3), (11, 12, 13, 14, 15, 15), 111), ((3, 2), (16, 15, 14, 13, 12, 10), 111), ((2.1, 2.2), None, 108.9)],
)
def test_the_papers_examples(setups, sizes, makespan):
    plan = unit.solve(Problem(orders=[Order(name="A", quantity=80, setup_1=setups[0], setup_2=setups[1])]))
    assert (plan.value, len(plan.decisions.sizes[0])) == (makespan, 6)
    assert sizes in (None, plan.decisions.sizes[0])


def test_the_relaxed_curve_is_the_papers_formula():
    for k in range(1, 12):
        assert relaxed_makespan(Times(80, 2, 3, 1, 1, 80), k) == pytest.approx(80 / k + 80 + (k + 1) * 5 / 2)


def test_a_billion_units():
    plan = unit.solve(Problem(orders=[Order(name="A", quantity=10**9, setup_1=2, setup_2=3)]))
    assert plan.value == -(-(10**9 + Fraction(10**9, 20_000) + Fraction(20_001 * 5, 2)) // 1)


def test_a_plan_of_too_many_batches_is_refused():
    with pytest.raises(Refusal, match="1,000,000"):
        unit.solve(Problem(orders=[Order(name="A", quantity=10**9, setup_1=0, setup_2=0)]))


@pytest.mark.parametrize(("sizes", "words"), [((4, 4), "add up to 10"), ((7, 3), "6 or fewer"), ((), "add up to 10")])
def test_sizes_by_hand_are_refused_with_the_fix(sizes, words):
    problem = Problem(orders=[Order(name="A", quantity=10, setup_1=1, setup_2=1, max_batch=6)])
    with pytest.raises(Refusal, match=words):
        unit.evaluate(problem, Decisions(sequence=(0,), sizes=(sizes,)))


def test_the_checker_notices_any_operation_that_starts_sooner():
    r = random.Random(6)
    problem = Problem(orders=[random_order(r, name, 9) for name in "ABC"], line="shared")
    plan = unit.solve(problem)
    ops = plan.operations
    for sooner in np.eye(len(ops), dtype=np.int64):
        with pytest.raises(CheckFailed):
            unit.check(problem, replace(plan, operations=replace(ops, start=ops.start - sooner, end=ops.end - sooner)))
