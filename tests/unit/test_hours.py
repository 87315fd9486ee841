import itertools
import random
import subprocess
import sys
import textwrap
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from flowbatch import unit
from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import CheckFailed, Refusal
from flowbatch.core.ticks import Ticks
from flowbatch.unit import Order, Problem
from flowbatch.unit.staggered import line, scan
from flowbatch.unit.staggered.sizes import sizes_for_count
from flowbatch.unit.two_machines.book import book_of
from tests.unit.reference import Simulation, random_problem
from tests.unit.test_solve import allowed

WEEKDAYS = (0, 1, 2, 3, 4)
STAGGERED = (
    Shift(resource="machine 1", days=WEEKDAYS, start=360, end=1320),
    Shift(resource="machine 2", days=WEEKDAYS, start=840, end=360),
)


def batches_of(problem, plan):
    return [(problem.orders[at], size) for at in plan.decisions.sequence for size in plan.decisions.sizes[at]]


@pytest.mark.parametrize("equal", [False, True])
def test_separate_orders_and_their_baselines_match_brute_force(equal):
    r = random.Random(1)
    for _ in range(125):
        problem = random_problem(r, 2, 9, equal_batches=equal)
        shop, plan = Simulation(problem), unit.solve(problem)
        best = tuple(shop.best([order]) for order in problem.orders)
        assert (plan.status, plan.finish) == ("optimal", best), problem
        for baseline in unit.baselines(problem).values():
            pairs = zip(problem.orders, baseline.decisions.sizes, strict=True)
            assert baseline.finish == tuple(shop.run((order, size) for size in sizes) for order, sizes in pairs)
        whole = next(iter(unit.baselines(problem).values()))
        assert whole.lower_bound <= plan.value


@pytest.mark.parametrize("sequence", ["fixed", "free"])
@pytest.mark.parametrize("equal", [False, True])
def test_a_shared_line_matches_brute_force(sequence, equal):
    r = random.Random(2)
    for _ in range(120):
        problem = random_problem(r, r.randint(1, 4), 5, line="shared", sequence=sequence, equal_batches=equal)
        shop, reports = Simulation(problem), []
        plan, best = unit.solve(problem, on_progress=reports.append), shop.best_on_the_line()
        assert (plan.status, plan.value, shop.run(batches_of(problem, plan))) == ("optimal", best, best), problem
        assert all(report.lower_bound <= best <= report.value for report in reports)


@pytest.mark.parametrize("cases", [slice(10), pytest.param(slice(10, None), marks=pytest.mark.slow)])
def test_larger_orders_match_a_search_over_every_size_of_every_batch(cases):
    r = random.Random(3)
    problems = [random_problem(r, 1, 60) for _ in range(40)]
    for problem in problems[cases]:
        shop, (order,) = Simulation(problem), problem.orders
        reached = [{0: 0}]  # by units made: for each time that machine 1 is free, the soonest for machine 2
        for made in range(1, order.quantity + 1):
            reached.append({})
            for size in range(1, min(made, order.max_batch or made) + 1):
                for one, two in (shop.step(*state, order, size) for state in reached[made - size].items()):
                    reached[made][one] = min(two, reached[made].get(one, two))
        plan = unit.solve(problem)
        assert (plan.status, plan.value) == ("optimal", min(reached[-1].values())), problem
        equal = [[(order, min(size, order.quantity - at)) for at in range(0, order.quantity, size)]
                 for size in range(1, (order.max_batch or order.quantity) + 1)]  # fmt: skip
        assert unit.solve(problem.but(equal_batches=True)).value == min(map(shop.run, equal)), problem


def test_each_number_of_batches_matches_brute_force():
    r = random.Random(4)
    checked = 0
    for _ in range(200):
        problem = random_problem(r, 1, 9, equal_batches=r.random() < 0.3)
        shop, book, (order,) = Simulation(problem), book_of(problem), problem.orders
        if book.staggered:
            for count, group in itertools.groupby(sorted(allowed(order, problem.equal_batches), key=len), key=len):
                sizes, proved = sizes_for_count(book.orders[0], book.staggered, problem.equal_batches, 0, count)
                found, ways = [(order, size) for size in sizes], list(group)
                assert proved
                assert found in ways
                assert shop.run(found) == min(map(shop.run, ways)), problem
                checked += 1
    assert checked >= 300


class StopAfter:
    def __init__(self, looks):
        self.looks = looks

    def is_set(self):
        self.looks -= 1
        return self.looks < 0


def test_the_bound_holds_wherever_the_search_is_stopped_or_narrow(monkeypatch):
    monkeypatch.setattr(scan, "_GRACE", 0)
    monkeypatch.setattr(scan, "_FOUND_ROWS", 2)
    monkeypatch.setattr(line, "_EXACT_WIDTHS", (1,))
    r, statuses = random.Random(5), set()
    for _ in range(80):
        settings = {"line": r.choice(["separate", "shared"]), "sequence": r.choice(["fixed", "free"])}
        problem = random_problem(r, 3, 6, equal_batches=r.random() < 0.3, **settings)
        shop = Simulation(problem)
        best = max(shop.best([order]) for order in problem.orders) if problem.separate else shop.best_on_the_line()
        for looks in (0, r.randint(1, 12), r.randint(12, 400), 10**6):
            plan = unit.solve(problem, stop=StopAfter(looks))
            assert plan.lower_bound <= best <= plan.value, problem
            statuses.add(plan.status)
    assert statuses == {"optimal", "feasible"}


def test_a_huge_order_that_is_stopped_has_a_close_bound_and_keeps_a_better_hint(monkeypatch):
    monkeypatch.setattr(scan, "_GRACE", 0)
    order = Order(name="A", quantity=10**8, setup_1=2, setup_2=3, unit_time_1=0.01, unit_time_2=0.01)
    problem, stop = Problem(orders=[order], shifts=STAGGERED), threading.Event()
    stop.set()
    hurried, best = unit.solve(problem, stop=stop), unit.solve(problem, time_limit=60)
    assert (hurried.status, best.status) == ("feasible", "optimal")
    assert hurried.lower_bound <= best.value <= hurried.value
    assert hurried.gap < 0.01
    assert unit.solve(problem, stop=stop, hint=best.decisions).value == best.value
    assert unit.solve(problem, stop=stop, hint=Decisions(sequence=(0,), sizes=((1,),))).value == hurried.value


def test_a_limit_on_batches_proves_nothing_about_plans_beyond_it(monkeypatch):
    orders = [
        Order(name=name, quantity=40, setup_1=0, setup_2=0, unit_time_1=time) for name, time in (("A", 0), ("B", 1))
    ]
    problem = Problem(orders=orders, line="shared", downtime=[Outage(resource="machine 1", start=1, end=60)])
    best = unit.solve(problem).value
    monkeypatch.setenv("FLOWBATCH_MAX_PARTS", "30")
    limited = unit.solve(problem.but(equal_batches=True))
    assert limited.lower_bound <= best < limited.value


def test_work_pauses_overnight_and_has_ended_at_closing_time():
    order = Order(name="A", quantity=10, setup_1=30, setup_2=0, unit_time_1=57, unit_time_2=36, max_batch=10)
    problem = Problem(orders=[order], shifts=[Shift(days=WEEKDAYS, start=480, end=960)])
    plan = unit.evaluate(problem, Decisions(sequence=(0,), sizes=((10,),)))
    assert [(op.start, op.end) for op in plan.operations] == [(480, 510), (510, 960), (1920, 2040), (2040, 2400)]
    assert {gap[1:] for gap in plan.closed} == {(0, 480), (960, 1920)}


def test_the_checker_notices_work_in_closed_hours_and_a_piece_that_is_short():
    order = Order(name="A", quantity=900, setup_1=20, setup_2=30, unit_time_1=2, unit_time_2=2)
    problem = Problem(orders=[order], shifts=STAGGERED, downtime=[Outage(start=900, end=950)])
    plan = unit.solve(problem)
    for blind in (problem.but(shifts=()), problem.but(downtime=())):
        with pytest.raises(CheckFailed, match="closed or stopped"):
            unit.check(problem, unit.solve(blind))
    ops = plan.operations
    for one in np.eye(len(ops), dtype=np.int64):
        for wrong in (replace(ops, end=ops.end - one), replace(ops, start=ops.start - one, end=ops.end - one)):
            with pytest.raises(CheckFailed):
                unit.check(problem, replace(plan, operations=wrong))


@pytest.mark.parametrize(
    ("stop", "words"), [(Outage(start=5, end=1), "before it starts"), (Outage(resource="saw", start=1, end=5), "saw")]
)
def test_a_senseless_stop_is_refused(stop, words):
    with pytest.raises(ValueError, match=words):
        Problem(orders=[Order(name="A", quantity=1, setup_1=1, setup_2=1)], downtime=[stop])


@pytest.mark.parametrize(("time", "words"), [(1e9, "shifts on one machine"), (1e12, "too large")])
def test_a_plan_of_endless_shifts_is_refused(time, words):
    order = Order(name="A", quantity=50_000, setup_1=time, setup_2=1, unit_time_1=time)
    with pytest.raises(Refusal, match=words):
        unit.solve(Problem(orders=[order], shifts=STAGGERED), time_limit=0)


def test_the_command_takes_each_machines_hours_by_any_of_its_names(plan_of, tmp_path):
    files = {
        "orders": "order,quantity,setup_1,setup_2,max_batch\nA,1,59,119,1",
        "shifts": "resource,days,start,end\nM1,Mon-Fri,08:00,16:00\n2,Mon-Fri,10:00,11:00",
        "downtime": "resource,start,end\nMachine 2,2027-03-02 00:00,2027-03-03 00:00",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    tables = ("--shifts", tmp_path / "shifts.csv", "--downtime", tmp_path / "downtime.csv")
    plan = plan_of("unit", tmp_path / "orders.csv", "--start", "2027-03-01 00:00", *tables)
    assert (plan["status"], plan["value"]) == ("optimal", (48 + 11) * 60)


def test_hours_cost_no_compiling_without_them_and_none_after_warming_up():
    script = """
        import random, sys
        from flowbatch import unit
        from flowbatch.core.clock import Clock
        from tests.unit.reference import random_problem

        def compiled(*prefixes):
            modules = [module for name, module in sys.modules.items() if name.startswith("flowbatch")]
            members = [member for module in modules for member in vars(module).values()]
            kernels = {f for f in members if isinstance(getattr(f, "signatures", None), list)}
            return sum(len(f.signatures) for f in kernels if f.__module__.startswith(prefixes))

        def use(problem):
            plan = unit.solve(problem)
            unit.baselines(problem), unit.why(problem, plan, 0, Clock())
            unit.studies(problem, plan, Clock())[1].cases[-1](time_limit=1, seed=0, stop=None)

        r = random.Random(0)
        problems = [random_problem(r, 3, 30, line=line, sequence="free") for line in ("separate", "shared") * 15]
        use(problems[1].but(shifts=(), downtime=()))
        assert compiled("flowbatch.core.calendar.hours", "flowbatch.unit.staggered") == 0
        unit.warm_up()
        warm = compiled("flowbatch")
        list(map(use, problems))
        assert compiled("flowbatch") == warm > 0
    """
    subprocess.run([sys.executable, "-c", textwrap.dedent(script)], check=True, cwd=Path(__file__).parents[2])


def test_an_endless_stop_under_shifts_is_refused_with_its_own_fix():
    shifts = (Shift(days=(0, 1, 2, 3, 4), start=0, end=480, monday=0, day=1440),)
    calendars = Calendars(shifts, (Outage(start=1e5, end=4e9),), ("m",))
    with pytest.raises(Refusal, match="A stop in the downtime ends very far ahead"):
        calendars.hours(Ticks.fit(calendars.times(), 5e9))
