"""Updates, judged on the whole plan's rows."""

import random
from itertools import pairwise

import pytest

from flowbatch import melt
from flowbatch.core.refusal import Refusal
from flowbatch.core.run import Run
from flowbatch.files.inputs import Inputs, Table
from flowbatch.files.read import Orders, Reading
from flowbatch.files.result import Result
from flowbatch.update.news import News
from tests.melt.shops import OBJECTIVES, alike, small_shop
from tests.update.shops import laid_over

pytestmark = pytest.mark.usefixtures("unhurried")


def solved(problem, time_limit=0.03):
    inputs = Inputs(model="melt", orders=Table(rows=()))
    reading = Reading(inputs, Orders(problem.items, (), None, ()), problem, Run(), ())
    return Result(reading, reading.model.solve(problem, time_limit=time_limit))


def some_plans(seeds):
    for seed in seeds:
        try:
            yield random.Random(seed), solved(small_shop(seed, OBJECTIVES[seed % 3], casts=4))
        except Refusal:
            continue


def require_true(result, on_time):
    """The value and the rules across the seam, from the rows alone."""
    problem, plan, waiting, value = result.problem, result.plan, 0, 0
    result.reading.model.check(problem, plan)
    casts = {}
    for heat in problem.heats:
        rows = sorted((r for r in plan.operations if (r.item, r.kind) == (heat.name, "process")), key=lambda r: r.start)
        assert all(row.resource in problem.plant.times(step) for row, step in zip(rows, heat.steps, strict=True))
        waits = [b.start - a.end - problem.transport_times()[a.resource, b.resource] for a, b in pairwise(rows)]
        assert min(waits, default=0) >= 0
        if on_time and problem.wait_limit is not None and max(waits, default=0) > problem.wait_limit:
            assert any(f'Heat "{heat.name}" was under way' in notice for notice in plan.notices)
        late = 0 if heat.due is None else rows[-1].end - heat.due
        value += heat.weight * max(0, late) + (problem.early_cost * max(0, -late) if problem.objective == "cost" else 0)
        waiting += sum(waits)
        casts.setdefault(heat.cast, []).append(rows[-1])
    for cast, rows in casts.items():
        pairs = pairwise(sorted(rows, key=lambda row: row.start))
        if on_time and any((a.resource, a.end) != (b.resource, b.start) for a, b in pairs):
            assert any(f'Cast "{cast}" breaks' in notice for notice in plan.notices)
    expected = {"makespan": max(plan.finish), "cost": value + problem.wait_cost * waiting}.get(problem.objective, value)
    assert (plan.value, plan.waiting) == pytest.approx((expected, waiting))
    assert result.reading.model.evaluate(problem, plan.decisions).operations == plan.operations


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 25), marks=pytest.mark.slow)], ids=str)
def test_without_news_the_saved_plan_stays_unless_another_is_better(seeds):
    unchanged = 0
    for rng, saved in some_plans(seeds):
        result = solved(laid_over(saved, News(rng.randint(0, int(saved.plan.makespan) + 3))))
        require_true(result, True)
        assert result.plan.value <= saved.plan.value
        assert not result.plan.notices
        if result.plan.value == saved.plan.value:
            assert (sorted(result.plan.operations), result.changes.moved()) == (sorted(saved.plan.operations), [])
            unchanged += 1
    assert unchanged >= len(seeds) // 2


@pytest.mark.parametrize("seeds", [range(10), pytest.param(range(10, 40), marks=pytest.mark.slow)], ids=str)
def test_any_news_gives_a_true_plan_time_and_again(seeds):
    checked = 0
    for rng, result in some_plans(seeds):
        now, on_time = 0, True
        for _ in range(2):
            now += rng.randint(1, int(result.plan.makespan) // 2)
            down = melt.Outage(
                resource=rng.choice(result.problem.plant.machines), start=now, end=now + rng.randint(1, 30)
            )
            behind, gone = rng.choice((0, 0, 1)), rng.sample(result.plan.sequence, rng.randint(0, 1))
            try:
                result = solved(laid_over(result, News(now, behind, cancelled=gone, down=[down])))
            except Refusal as refusal:
                assert "never" in str(refusal) or "nothing to plan" in str(refusal)  # noqa: PT017
                break
            require_true(result, on_time and not behind)
            on_time = False
            checked += 1
    assert checked > len(seeds)


def running_cast(**settings):
    heats = alike(6, eaf=50, lf=20, caster=50)
    return solved(melt.Problem(heats=heats, wait_limit=10, cast_setup=30, **settings))


def test_a_ladle_goes_to_another_machine_when_its_own_is_down():
    saved = running_cast(machines=(("lf", 2),))
    machine = saved.plan.decisions.slots[2][1].machine
    result = solved(laid_over(saved, News(130, down=[melt.Outage(resource=machine, start=141, end=900)])))
    assert (result.plan.value, result.plan.notices) == (saved.plan.value, ())
    assert result.plan.decisions.slots[2][1].machine != machine


def test_a_cast_that_cannot_be_fed_goes_on_for_as_long_as_it_can_and_says_where_it_breaks():
    result = solved(laid_over(running_cast(), News(130, down=[melt.Outage(resource="eaf", start=200, end=400)])))
    assert [notice[:32] for notice in result.plan.notices] == ['Cast "A" breaks before heat "A/5']
    assert (result.plan.finish, result.plan.status) == ((120, 170, 220, 270, 520, 570), "feasible")


def test_a_ladle_that_is_stranded_is_said_to_pass_the_limit():
    result = solved(laid_over(running_cast(), News(149, down=[melt.Outage(resource="lf", start=149, end=300)])))
    assert 'Heat "A/3" was under way, and has to wait 2 h 30 min, which is past the ladle limit.' in result.warnings


def test_what_a_stop_a_delay_or_a_cancellation_does_to_heats_under_way_is_said():
    stopped = solved(laid_over(running_cast(), News(130, down=[melt.Outage(resource="caster", start=130, end=200)])))
    assert stopped.plan.notices[0].startswith('Cast "A" breaks in heat "A/2": its caster stops.')
    assert [cast["heats"][0] for cast in stopped.plan.details()["casts"]][:2] == ["A/1", "A/3"]
    saved = solved(running_cast().problem.but(transport=5))
    assert 'wait past the limit: "A/2"' in solved(laid_over(saved, News(162, behind=60))).plan.notices[0]
    assert solved(laid_over(saved, News(130, cancelled=["A/3"]))).plan.notices == (
        'Done or cancelled, but still cast, since they have begun: "A/3".',
    )


def test_the_limit_on_moves_counts_casts_and_new_ones_are_free():
    heats = tuple(heat for cast in "ABC" for heat in alike(1, cast, 100 * " ABC".index(cast), eaf=10, caster=100))
    saved = solved(melt.Problem(heats=heats, objective="total-tardiness"))
    today = [*heats[:2], heats[2].but(due=0, weight=9), alike(1, "Rush", 0, eaf=10, caster=5)[0].but(weight=50)]
    for most, order, movers in ((0, "A Rush B C", 0), (1, "A Rush C B", 1)):
        result = solved(laid_over(saved, News(20), today, max_moves=most), 0.3)
        assert (" ".join(name[:-2] for name in result.plan.sequence), len(result.changes.moved())) == (order, movers)
    assert "1 heat new and 1 cast moved" in result.changes.sentence()


def test_the_command_updates_a_scenario_and_then_the_update(plan_of, update_saved, tmp_path):
    (file := tmp_path / "casts.csv").write_text("cast,heats,eaf_time,caster_time\nA,8,60,50\nB,2,60,50\nC,2,60,50\n")
    saved, quick = tmp_path / "plan.json", ("--time-limit", 0.1)
    plan = plan_of("melt", file, "--wait-limit", 30, "--cast-setup", 20, "--split", "--out", saved, *quick)
    assert update_saved(saved, "--now", 100, "--max-moves", 0)["value"] == plan["value"]
    later = update_saved(saved, "--now", 200, "--behind", 15, "--max-moves", 0)
    assert (later["value"], later["moved"], later["notices"]) == (plan["value"] + 15, [], plan["notices"])
    assert plan_of("run", saved)["operations"] == later["operations"]
    last = plan["casts"][-1]
    fewer = plan_of("replan", saved, "--now", 210, *(flag for heat in last["heats"] for flag in ("--cancelled", heat)))
    assert last["cast"] not in [cast["cast"] for cast in fewer["casts"]]
