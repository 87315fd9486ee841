"""Updates of a job shop: against the saved plan, against brute force, and from exports and recorded times."""

import random
from collections import Counter
from contextlib import suppress
from itertools import product

import pytest

from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.actuals import Actual
from flowbatch.core.run import Run
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.read import open_table, read
from flowbatch.files.result import solve
from flowbatch.jobshop import Changeover, Machine, MachineState, Option, Outage, Problem, Step, why
from flowbatch.update.news import News, Today, updated
from tests.jobshop.brute_force import Impossible, Simulation, score
from tests.jobshop.shops import order, random_shop, step
from tests.update.shops import laid_over, solved

pytestmark = pytest.mark.usefixtures("unhurried")
RULES = ("choice", "setups", "changeovers", "lead", "transfer", "ovens", "assembly", "hours")


def some_plans(steps, seeds):
    """Yield a generator and a plan: with one rule of batches, or with every rule."""
    for seed in range(seeds):
        rules = ("choice", "setups", RULES[4 + seed % 6]) if seed % 6 < 3 else RULES[: 7 + seed % 2]
        shop = random_shop(seed, rules, steps=steps)
        try:
            saved = solved("jobshop", shop)
        except Refusal:
            continue
        yield random.Random(seed), saved


def update(saved, news, items=None):
    return solved("jobshop", laid_over(saved, news, items))


def finishes(result):
    return dict(zip(result.plan.operations.items, result.plan.finish, strict=True))


def work(result, name):
    """An order's work, as (machine, kind, start, end) in order of start."""
    rows = [(row.start, row.resource, row.kind, row.end) for row in result.plan.operations if row.item == name]
    return [(machine, kind, start, end) for start, machine, kind, end in sorted(rows)]


def test_without_news_the_saved_plan_goes_on_as_it_was_and_so_does_its_risk():
    checked = 0
    for r, saved in some_plans(steps=6, seeds=18):
        result = saved
        for now in sorted(r.sample(range(int(saved.plan.makespan) + 2), 2)):
            result = update(result, News(now))
            (kept,) = result.baselines.values()
            assert (finishes(kept), kept.plan.routing.moved) == (finishes(saved), ())
            assert kept.risk_at(0, Run(runs=2)).safe == kept.plan.finish
            result = kept
            checked += 1
    assert checked > 24


class FromNow(Simulation):
    """Runs the whole problem from 0, with each machine's loads that had `begun` first, and no other before `now`."""

    def __init__(self, problem, begun, now):
        idle = [MachineState(machine.name, now) for machine in problem.machine_list if not begun[machine.name]]
        super().__init__(problem.but(states=tuple(idle)))
        self.begun, self.now = begun, now

    def run(self, machine, at):
        through = super().run(machine, at)
        return through | {0: max(through[0], self.now)} if at + 1 >= len(self.begun[machine]) else through

    def best(self):
        problem = self.problem
        fixed = {key for loads in self.begun.values() for load in loads for key in load}
        keys = [(o, s) for o, each in enumerate(problem.orders) for s, one in enumerate(each.steps) if one.options]
        free = [key for key in keys if key not in fixed]
        values = []
        for chosen in product(*([option.machine for option in self.step(key).options] for key in free)):
            own = {m: tuple(key for key, name in zip(free, chosen, strict=True) if name == m) for m in self.begun}
            for rests in product(*(self.sequences(machine, steps) for machine, steps in own.items())):
                with suppress(Impossible):
                    sequences = {m: (*self.begun[m], *rest) for m, rest in zip(own, rests, strict=True)}
                    values.append(score(problem, self.finishes(sequences))[0])
        return min(values)


def loads_begun(plan, now):
    """Each machine's loads that have begun, or None if an oven has been changed over for a load that is still open."""
    rows = zip(plan.operations, plan.row_steps.tolist(), strict=True)
    begun = {plan.steps[number] for row, number in rows if row.start < now}
    if any(each.load and each.begin >= now for each in begun):
        return None
    begun |= {each for each in plan.steps if each.machine and each.begin < now}
    loads = {machine: {} for machine in plan.operations.resources}
    for each in sorted(begun, key=lambda each: each.place):
        loads[each.machine].setdefault(each.place, []).append((each.order, each.index))
    return {machine: [tuple(load) for load in own.values()] for machine, own in loads.items()}


def test_with_a_rush_order_the_update_is_the_best_that_brute_force_finds_around_what_has_begun():
    seen = Counter()
    for r, saved in some_plans(steps=5, seeds=40):
        now = r.randint(1, max(1, int(saved.plan.makespan) * 2 // 3))
        begun = loads_begun(saved.plan, now)
        if begun is None:
            continue
        rush = order("Rush", step(10, r.choice("AB"), 3, family="x"), release=now, due=now + 4, weight=3)
        orders = (*saved.problem.orders, rush)
        with suppress(Refusal):  # a changeover that is never allowed
            assert (
                update(saved, News(now), orders).plan.value
                == FromNow(saved.problem.but(orders=orders), begun, now).best()
            )
            under_way = [each for each in saved.plan.steps if each.start < now < each.end]
            seen["updates"] += 1
            seen["transfers"] += any(len(each.batches) > 1 for each in under_way)
            seen["ovens"] += any(each.load for each in under_way)
            seen["assemblies"] += any(saved.problem.orders[each.order].parent for each in under_way)
    assert seen["updates"] > 20
    assert min(seen.values()) >= 3, seen


BOOK = """order,item,quantity,due,step,machine,setup,unit_time,current step,pieces done
A,Shaft,10,200,10,Saw,5,1,{a}
A,Shaft,10,200,20,Lathe,10,5,{a}
A,Shaft,10,200,30,Mill,5,2,{a}
B,Hub,10,300,10,Saw,5,2,{b}
B,Hub,10,300,20,Mill,5,3,{b}
"""


def export(a="10,", b="10,"):
    return open_table(BOOK.format(a=a, b=b).encode())


def from_export(saved, now, table):
    return solve(read(updated(saved, News(now), today=Today(table, Options(), {}))))


@pytest.fixture
def monday():
    settings = {"objective": "makespan", "time_limit": 0.05}
    saved = solve(read(Inputs(model="jobshop", orders=export(), settings=settings)))
    assert finishes(saved) == {"A": 100, "B": 75}
    return saved


def test_todays_current_step_and_pieces_done_count_before_the_plan(monday):
    behind = from_export(monday, 70, export(a="20,2", b="20,"))  # the plan had 9 turned, and B almost milled
    assert finishes(behind) == {"A": 70 + 8 * 5 + 25, "B": 70 + 35}
    assert work(behind, "B")[-2:] == [("Mill", "setup", 70, 75), ("Mill", "process", 75, 105)]
    ahead = from_export(monday, 30, export(a="30,4"))
    assert work(ahead, "A")[-1] == ("Mill", "process", 30, 42)
    for result in (behind, ahead):
        later = solve(read(updated(result, News(result.plan.now + 7))))
        assert finishes(later) == finishes(result)
        assert set(later.reading.notices) <= set(result.reading.notices)


def test_an_export_that_says_nothing_of_progress_leaves_the_plan_as_it_is(monday):
    table = export().but(rows=tuple(row[:-2] for row in export().rows))
    assert finishes(from_export(monday, 70, table)) == finishes(monday)


def two_lathes(**more):
    either = Step(number=10, options=(Option("L1", 0, 4, 2), Option("L2", 0, 5, 2)))
    return solved("jobshop", Problem(orders=(order("A", either, step(20, "Mill", unit_time=1), quantity=10),), **more))


def test_when_a_machine_breaks_down_the_pieces_that_are_left_go_to_another():
    result = update(two_lathes(), News(11, down=[Outage(resource="L1", start=11, end=500)]))
    assert work(result, "A")[1:4] == [("L1", "process", 4, 11), ("L2", "setup", 11, 16), ("L2", "process", 16, 30)]
    assert why(result.problem, result.plan, 0, result.clock)[1].startswith("Step 10, L1 and then L2: starts at the")
    assert finishes(update(result, News(20))) == {"A": 40}
    busy = {"downtime": (Outage(resource="L2", start=0, end=30),)}
    waiting = update(two_lathes(**busy), News(11, down=[Outage(resource="L1", start=11, end=500)]))
    assert finishes(update(waiting, News(20))) == finishes(waiting) == {"A": 30 + 5 + 14 + 10}
    in_setup = update(two_lathes(), News(2, down=[Outage(resource="L1", start=2, end=500)]))
    assert work(in_setup, "A")[:2] == [("L1", "setup", 0, 2), ("L2", "setup", 2, 7)]


def test_a_shop_that_is_behind_finishes_that_much_later_and_a_cancelled_order_frees_its_machine():
    assert finishes(update(two_lathes(transfer=2), News(13, behind=6))) == {"A": 26 + 6}
    orders = order("A", step(10, "Saw", 50), due=50), order("B", step(10, "Saw", 10), due=90)
    result = update(solved("jobshop", Problem(orders=orders, objective="total-tardiness")), News(20, cancelled=["A"]))
    assert (work(result, "A"), finishes(result)["B"]) == ([("Saw", "process", 0, 20)], 30)


def test_an_ovens_run_that_a_breakdown_cuts_is_run_again_whole():
    orders = tuple(order(name, step(10, "Oven", 60, family="hot")) for name in "AB")
    saved = solved("jobshop", Problem(orders=orders, machine_list=[Machine(name="Oven", capacity=2)]))
    result = update(saved, News(40, down=[Outage(resource="Oven", start=40, end=50)]))
    assert work(result, "A") == work(result, "B") == [("Oven", "scrapped", 0, 40), ("Oven", "process", 50, 110)]
    assert 'Run again: "A", "B".' in result.warnings[0]
    assert finishes(update(result, News(70))) == {"A": 110, "B": 110}


@pytest.mark.parametrize(("family", "finish"), [("x", 15 + 8 + 10), ("y", 15 + 8 + 5 + 10)])
def test_an_update_in_a_changeover_pays_a_setup_only_if_the_family_changes(family, finish):
    first = order("A", step(10, "Saw", 10, 5, family="x"), due=15)
    orders = first, order("B", step(10, "Saw", 10, 5, family=family))
    changeovers = [Changeover(from_grade="x", to_grade=family, time=8)]
    result = solved("jobshop", Problem(orders=orders, changeovers=changeovers, objective="total-tardiness"))
    for now in (17, 20, 23):
        result = update(result, News(now))
        assert finishes(result) == {"A": 15, "B": finish}


def test_outside_work_goes_on_from_when_it_left():
    only = order("A", step(5, lead_time=100), step(10, "Saw", 10))
    first = update(solved("jobshop", Problem(orders=(only,))), News(30), [only, only.but(name="New")])
    assert finishes(first) == finishes(update(first, News(60))) == {"A": 110, "New": 140}


@pytest.mark.parametrize(
    ("actuals", "finish"),
    [
        ([Actual("A", "L2", 0, 9, quantity=3), Actual("A", "L1", 12, 20, quantity=3)], 20 + 8 + 2),
        ([Actual("A", "L1", 0, 9, part=1), Actual("A", "L1", 9, 20, part=2)], 20 + 12 + 2),
        ([Actual("A", "L1", 15)], 15 + 20 + 2),
        ([Actual("A", "L1", 2, 8), Actual("A", "L1", 10, 19)], 20 + 10),
        ([Actual("A", "Mill", 3, 18, step="0020")], 18),
    ],
)
def test_recorded_times_count_the_pieces_through_each_step(actuals, finish):
    assert finishes(update(two_lathes(transfer=2), News(20, actuals=actuals))) == {"A": finish}


@pytest.mark.parametrize("is_news", [True, False])
@pytest.mark.parametrize(
    ("capacity", "end", "stop", "quantity", "finish"),
    [
        (1, 20, 20, None, 200 + 80 + 5),
        (2, 20, 20, None, 200 + 100 + 5),
        (1, 20, 20, 10, 150 + 5),
        (1, 20, 30, None, 150 + 5),
        (1, 60, 60, None, 150 + 5),
    ],
)
def test_a_row_that_a_stop_cut_off_early_leaves_the_rest_to_do(is_news, capacity, end, stop, quantity, finish):
    down = [Outage(resource="Q", start=stop, end=200)]
    only = order("A", step(10, "Q", 100), step(20, "Saw", 5), quantity=10)
    machines = [Machine(name="Q", capacity=capacity)]
    saved = solved("jobshop", Problem(orders=(only,), machine_list=machines, downtime=[] if is_news else down))
    actuals = [Actual("A", "Q", 0, end, quantity=quantity)]
    result = update(saved, News(150, down=down if is_news else [], actuals=actuals))
    assert finishes(result) == finishes(update(result, News(151))) == {"A": finish}


def test_a_recorded_step_that_the_order_does_not_have_is_refused_with_its_row():
    with pytest.raises(Refusal, match='Row 7, column step, value "30": On "Mill", "A" has only step 20'):
        update(two_lathes(), News(20, actuals=[Actual("A", "Mill", 3, 18, step="30", row=7)]))
