"""Risk: no spread gives the plan itself, and each model agrees with a plain simulation of its own rules."""

import math
import random
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

from flowbatch import assembly, melt, steel, unit
from flowbatch.charts.risk import SimulatedFinishes, risk_charts
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.clock import Clock
from flowbatch.core.orders.portions import deliveries
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.core.risk.assess import assess
from flowbatch.core.run import Run
from flowbatch.steel.explain.warnings import broken_lots
from flowbatch.update.differences import differences
from flowbatch.update.news import News
from flowbatch.words.risk import changed_chances, risk_columns, risk_figures, risk_sentences
from tests.melt import test_replan as melt_updates
from tests.melt.shops import alike
from tests.samples import SAMPLES, solved_sample
from tests.update.shops import laid_over, solved, some_plans

SPREAD, RUNS = 25, 4_000


def require_the_plan_itself(result):
    risk, plan = result.risk_at(0, Run(runs=2)), result.plan
    of_orders = [(each.finish, each.portion.due) for each in deliveries(result.problem.items, plan).values()]
    ends = of_orders or [(end, item.due) for item, end in zip(result.problem.items, plan.finish, strict=True)]
    assert (set(risk.makespans), risk.safe) == ({plan.makespan}, tuple(end for end, _ in ends))
    assert risk.late == tuple(None if due is None else float(end > due) for end, due in ends)
    if plan.now is None:
        broken = [plan.operations.items[lot] for lot in broken_lots(plan)] if plan.model == "steel" else []
        assert sorted(each.cast for each in risk.breaks) == sorted(broken)


@pytest.mark.parametrize(("model", "key"), SAMPLES)
def test_no_spread_gives_each_sample_as_planned(model, key):
    require_the_plan_itself(solved_sample(model, key))


@pytest.mark.parametrize("hours", [False, True])
@pytest.mark.parametrize("model", ["steel", "unit", "line", "assembly"])
def test_no_spread_gives_random_plans_and_their_updates_as_planned(model, hours):
    updates = 0
    for rng, result in some_plans(model, 12, 4, hours):
        require_the_plan_itself(result)
        now, gone = rng.randint(1, int(result.plan.makespan) + 1), rng.sample(result.plan.sequence, rng.randint(0, 1))
        try:
            update = solved(model, laid_over(result, News(now, rng.randint(0, 1), cancelled=gone)))
        except Refusal:
            continue
        require_the_plan_itself(update)
        updates += 1
    assert updates >= 4


def test_no_spread_gives_random_melt_shops_and_their_updates_as_planned():
    plans = list(melt_updates.some_plans(range(12)))
    assert len(plans) >= 6
    for rng, result in plans:
        require_the_plan_itself(result)
        require_the_plan_itself(melt_updates.solved(laid_over(result, News(rng.randint(1, 30), rng.randint(0, 1)))))


def paused(start, work, stop):
    return (
        start + work
        if start + work <= stop.start or start >= stop.end
        else stop.end + work - max(0, stop.start - start)
    )


def fitted(start, work, stop):
    return stop.end if start < stop.end and start + work > stop.start else start


def starts_in(plan):
    return {(row.resource, row.item, row.part): row.start for row in plan.operations if row.kind == "process"}


def steel_case():
    lots = [
        steel.Lot(name="A", heats=4, aod_time=8, caster_time=10, aod_setup=3, caster_removal=4, due=52),
        steel.Lot(name="B", heats=3, aod_time=11, caster_time=9, aod_setup=2, caster_setup=2, aod_removal=1, due=95),
    ]
    problem = steel.Problem(lots=lots, buffer=1, method="as-given", timing="just-in-time")
    plan = steel.solve(problem)
    planned = starts_in(plan)

    def run(draw):
        aod, caster, poured, finish, broken = 0, 0, [], [], set()
        for lot in lots:
            aod, caster = aod + lot.aod_setup, caster + lot.caster_setup
            for heat in range(1, lot.heats + 1):
                aod = max(aod, planned["aod", lot.name, heat]) + draw(lot.aod_time)
                turn = max(caster, planned["caster", lot.name, heat])
                if heat > 1 and aod > turn:
                    broken.add(lot.name)
                poured.append(max(aod, turn))
                aod, caster = max([aod, *poured[-2:-1]]), poured[-1] + draw(lot.caster_time)
            finish.append(caster)
            aod, caster = aod + lot.aod_removal, caster + lot.caster_removal
        return max(aod, caster), finish, broken

    return steel, problem, plan, run


def unit_case():
    stop = Outage(resource="machine 2", start=20, end=26)
    orders = [
        unit.Order(name="A", quantity=12, setup_1=1, setup_2=2, unit_time_2=1.5, due=37),
        unit.Order(name="B", quantity=9, setup_1=2, setup_2=1, release=18, due=48),
    ]
    problem = unit.Problem(orders=orders, line="shared", downtime=(stop,))
    plan = unit.evaluate(problem, Decisions(sequence=(0, 1), sizes=((3, 4, 5), (4, 5))))

    def run(draw):
        first, second, finish = 0, 0, []
        for order, sizes in zip(orders, plan.decisions.sizes, strict=True):
            for size in sizes:
                first = max(first, order.release) + order.setup_1 + draw(size * order.unit_time_1)
                second = paused(max(first, second), order.setup_2 + draw(size * order.unit_time_2), stop)
            finish.append(second)
        return second, finish, ()

    return unit, problem, plan, run


def assembly_case(batching):
    stop = Outage(resource="assembly", start=47, end=52)
    times = (((5, 7), 6, 23), ((6, 4), 8, 27), ((9, 5), 7, 58), ((4, 9), 7, 46))
    jobs = [
        assembly.Job(name=str(n), component_times=c, assembly_time=t, due=due) for n, (c, t, due) in enumerate(times)
    ]
    problem = assembly.Problem(components=("a", "b"), jobs=jobs, setup=3, batching=batching, downtime=(stop,))
    plan = assembly.evaluate(problem, Decisions(sequence=(0, 1, 2, 3), sizes=((2, 2),)))

    def run(draw):
        made, station, finish = [0, 0], 0, []
        for batch in (jobs[:2], jobs[2:]):
            made = [end + sum(draw(job.component_times[at]) for job in batch) for at, end in enumerate(made)]
            station, works = paused(max(station, *made), 3, stop), [draw(job.assembly_time) for job in batch]
            oven = fitted(station, max(works), stop) + max(works)
            station = oven if batching == "max" else paused(station, sum(works), stop)
            finish += [station] * 2
        return station, finish, ()

    return assembly, problem, plan, run


def melt_case():
    heats, stop = (
        alike(3, "A", 52, eaf=12, caster=10) + alike(2, "B", 80, eaf=12, caster=10),
        Outage(resource="caster", start=78, end=84),
    )
    problem = melt.Problem(heats=heats, machines=(("eaf", 2),), transport=2, cast_setup=5, downtime=(stop,))
    plan = melt.evaluate(problem, Decisions(sequence=tuple(range(5))))

    def run(draw):
        free, finish, broken = defaultdict(float), [], set()
        for heat, (furnace, cast) in zip(heats, plan.decisions.slots, strict=True):
            free[furnace.machine] = max(free[furnace.machine], furnace.start) + draw(12)
            if heat.name == "B/1":
                free["caster"] = fitted(free["caster"], 5, stop) + 5
            turn, work = max(free["caster"], cast.start), draw(10)
            start = fitted(max(turn, free[furnace.machine] + 2), work, stop)
            if start > turn and not heat.name.endswith("/1"):
                broken.add(heat.cast)
            free["caster"] = start + work
            finish.append(free["caster"])
        return finish[-1], finish, broken

    return melt, problem, plan, run


CASES = {
    "steel": steel_case,
    "unit": unit_case,
    "assembly": lambda: assembly_case("sum"),
    "oven": lambda: assembly_case("max"),
    "melt": melt_case,
}


@pytest.mark.parametrize("case", CASES)
def test_each_model_agrees_with_a_plain_simulation(case):
    model, problem, plan, run = CASES[case]()
    rng, variance = random.Random(1), math.log(1 + (SPREAD / 100) ** 2)
    assert run(lambda time: time)[:2] == (plan.makespan, list(plan.finish))
    runs = [run(lambda time: time * rng.lognormvariate(-variance / 2, variance**0.5)) for _ in range(RUNS)]
    makespans, finishes = np.array([each[0] for each in runs]), np.array([each[1] for each in runs])
    risk = assess(model.DECLARATION.varying, problem, plan, SPREAD, RUNS)
    assert risk.makespans.mean() == pytest.approx(makespans.mean(), rel=0.01)
    assert risk.makespans.std() == pytest.approx(makespans.std(), rel=0.07)
    assert (finishes <= risk.safe).mean(axis=0) == pytest.approx(0.9, abs=0.025)
    assert risk.late == pytest.approx((finishes > [item.due for item in problem.items]).mean(axis=0), abs=0.035)
    assert any(0.1 < chance < 0.9 for chance in risk.late)
    chances = {cast: sum(cast in each[2] for each in runs) / RUNS for cast in set().union(*(each[2] for each in runs))}
    assert {each.cast: each.chance for each in risk.breaks} == pytest.approx(chances, abs=0.035)


def test_two_plans_meet_the_same_draws_whatever_their_order_and_batches():
    jobs = [
        assembly.Job(name=name, component_times=(0,), assembly_time=time)
        for name, time in zip("abc", (5, 7, 9), strict=True)
    ]
    problem = assembly.Problem(components=("x",), jobs=jobs, setup=0, sequence="free")
    ways = (problem, (0, 1, 2), (3,)), (problem.but(jobs=jobs[::-1]), (1, 0, 2), (1, 2))
    one, other = (
        assess(
            assembly.DECLARATION.varying, own, assembly.evaluate(own, Decisions(sequence=order, sizes=(sizes,))), 30, 50
        )
        for own, order, sizes in ways
    )
    assert np.array_equal(one.makespans, other.makespans)
    assert one.makespans.std() > 2


@pytest.mark.parametrize(
    ("chances", "sentence"),
    [
        ((0.1, None, 0, 0, 0), "No heat is late more than one time in ten."),
        ((None, 0.5, 0, 0, 0), '1 heat is late more than one time in ten. Most at risk: "A/2" (50%).'),
        (
            (0.2, 0, 0, 0.6, 0),
            "2 heats are late more than one time in ten, 1 of them in most runs. "
            'Most at risk: "B/1" (60%), "A/1" (20%).',
        ),
        ((0.6, 1, 0.7, 0, 0.8), '4 heats are late in most runs. Most at risk: "A/2" (100%), "B/2" (80%), "A/3" (70%).'),
    ],
)
def test_the_words_count_the_late_once_and_name_the_likeliest(chances, sentence):
    model, problem, plan, _ = melt_case()
    risk = replace(assess(model.DECLARATION.varying, problem, plan, 0, 10), late=chances)
    assert risk_sentences(risk, plan, "heat", Clock())[1] == sentence


@pytest.mark.parametrize(
    ("clock", "safe", "shown"),
    [
        (Clock(), (62.3, 45, 0.1), ["1 h 3 min", "45 min", "1 min"]),
        (Clock(), (2.001, 1, 1), ["2 min 1 s", "1 min", "1 min"]),
        (Clock(), (9.999, 2.1, 1), ["10 min", "3 min", "1 min"]),
        (Clock(unit="days"), (3.04, 0.3, 0.51), ["3.1 days", "0.3 days", "0.6 days"]),
        (Clock(unit="hours", start="2027-03-01T06:00"), (1.001, 2, 2), ["Mon 1 Mar 07:01", *["Mon 1 Mar 08:00"] * 2]),
    ],
)
def test_a_safe_date_never_reads_as_earlier_than_it_is(clock, safe, shown):
    model, problem, plan, _ = melt_case()
    risk = replace(assess(model.DECLARATION.varying, problem, plan, 0, 10), safe=(*safe, 0, 0))
    column = risk_columns(risk, plan.decisions.sequence, clock)[-1]
    assert clock.column(column.values, column.sort)[:3] == shown


def test_the_finish_that_holds_nine_times_in_ten_is_rounded_up_like_a_safe_date():
    model, problem, plan, _ = melt_case()
    risk = replace(assess(model.DECLARATION.varying, problem, plan, 10, 10), makespans=np.full(10, 72.2))
    assert "within 1 h 13 min in nine of ten, which is 4 min later" in risk_sentences(risk, plan, "heat", Clock())[0]
    assert risk_figures(risk, "heat", Clock())[1].value == 73
    marks = risk_charts({"": SimulatedFinishes(risk, plan.makespan, Clock())})[""].layer[1].data
    assert marks["when"].tolist() == ["1 h 9 min", "1 h 12 min", "1 h 13 min"]


def test_compare_lists_the_orders_whose_chance_differs_most_first():
    before, now = {"A": 0.2, "B": 0.1, "C": 0.501, "Gone": 1}, {"A": 0.1, "B": 0.9, "C": 0.502, "New": 0}
    columns = changed_chances("lot", {"Before": before, "Now": now})
    assert [column.values for column in columns] == [["B", "A"], ["10%", "20%"], ["90%", "10%"]]
    assert changed_chances("lot", {"Before": now, "Now": now}) == []
    names = [str(number) for number in range(30)]
    assert (
        changed_chances("lot", {"Before": dict.fromkeys(names, 0), "Now": dict.fromkeys(names, 1)})[0].values == names
    )


def test_two_plans_are_compared_on_one_scale_and_the_risks_own_settings_are_no_difference():
    result = solved_sample("assembly", "engines")
    risks = {str(spread): result.risk_at(spread, Run(runs=200)) for spread in (0, 20)}
    charts = risk_charts(
        {name: SimulatedFinishes(risk, result.plan.makespan, result.clock) for name, risk in risks.items()}
    )
    assert all(chart.to_dict()["layer"][0]["encoding"]["y"]["scale"]["domain"] == [0, 1] for chart in charts.values())
    minutes = 60 * risk_figures(risks["20"], "job", result.clock)[0].value
    assert minutes == pytest.approx(round(60 * risks["20"].finish(0.5)), abs=1e-6)
    assert differences(result.reading, replace(result.reading, run=result.reading.run.but(spread=10))) == []


def test_the_words_and_the_command(plan_of, run, tmp_path):
    model, problem, plan, _ = melt_case()
    assert risk_sentences(assess(model.DECLARATION.varying, problem, plan, 0, 10), plan, "heat", Clock()) == [
        "If times vary by 0%, everything is done within 1 h 9 min in half of the 10 runs, and within 1 h 9 min in nine "
        "of ten, which is just as planned.",
        "No heat is late more than one time in ten.",
    ]
    (file := tmp_path / "lots.csv").write_text("lot,b,p1,p2,due\nA,3,10,10,41\nB,1,10,10,\n")
    risk = plan_of("steel", file, "--spread", 10, "--runs", 200, "--out", tmp_path / "plan.json")["risk"]
    assert (risk["runs"], list(risk["late"]), list(risk["breaks"]), set(risk["safe"])) == (
        200,
        ["A"],
        ["A"],
        {"A", "B"},
    )
    assert 50 < risk["finish"]["p50"] < risk["finish"]["p90"] < 56
    assert plan_of("run", tmp_path / "plan.json")["risk"] == risk
    assert "risk" not in plan_of("steel", file)
    assert run("steel", file, "--spread", 10, "--out", tmp_path / "plan.csv")[0] == 0
    assert "Planned: Chance late (%),Planned: Safe to promise" in (tmp_path / "plan.csv").read_text()
    assert run("steel", file, "--spread", -1)[0] == run("steel", file, "--spread", 5, "--runs", 0)[0] == 2
