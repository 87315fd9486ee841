"""Of the plans that meet a goal equally well, every model takes the least late."""

import itertools
import random

import pytest

from flowbatch import assembly, melt, steel, unit
from flowbatch.core.objective.ties import rank_of
from flowbatch.core.plan import Decisions
from flowbatch.files.export import to_workbook
from flowbatch.files.result import Result
from flowbatch.files.scenario import to_scenario
from flowbatch.update.steady import steadier
from tests.assembly import test_solve as assemblies
from tests.melt.shops import alike
from tests.steel import reference
from tests.support import CASES, compositions
from tests.ui.tabs import Browser, Tab
from tests.unit.lines import Simulation, random_line

pytestmark = pytest.mark.usefixtures("unhurried")
# B is wanted first, and either order ends at the same time.
TWINS = {
    "steel": "lot,heats,aod_time,caster_time,due\nA,2,30,30,900\nB,2,30,30,90",
    "unit": "order,quantity,setup_1,setup_2,max_batch,due\nA,4,1,1,1,900\nB,4,1,1,1,10",
    "assembly": "job,body_time,assembly_time,due\nA,30,30,900\nB,30,30,60",
    "melt": "cast,heats,eaf,caster,due\nA,1,30,30,900\nB,1,30,30,60",
}
FREE = {"unit": {"sequence": "free"}, "assembly": {"sequence": "free", "setup": 0}}


def assert_least_late(model, cases, time_limit=0.02):
    """Each case is a problem with the (goal, lateness) of all its plans. In some, the tie must matter."""
    with_a_choice = 0
    for problem, ranks in cases:
        plan = model.solve(problem, time_limit=time_limit)
        best = min(ranks)
        assert rank_of(problem, plan) == best
        assert (plan.status, plan.lower_bound) == ("optimal", best[0])
        with_a_choice += any(goal == best[0] and late > best[1] for goal, late in ranks)
    assert with_a_choice >= 5


def test_steel_matches_brute_force():
    def cases():
        for seed in range(40):
            rules = ("due", *random.Random(seed).sample(["grades", "downtime", "pins", "release", "limit"], seed % 3))
            problem = reference.random_problem(seed, 4 + seed % 2, rules).but(objective="makespan")
            timed = (reference.simulate(problem, order) for order in itertools.permutations(range(len(problem.lots))))
            ranks = [(makespan, late) for late, makespan in filter(None, timed)]
            if ranks:
                yield problem, ranks

    assert_least_late(steel, cases())


def test_unit_jobs_match_brute_force():
    def cases():
        for seed in range(40):
            sequence = "free" if seed % 4 else "fixed"
            settings = {"objective": "makespan", "line": "shared", "sequence": sequence}
            problem = random_line(random.Random(seed), 3, 3, hours=seed % 3 == 0, machines=2 + seed % 2, **settings)
            goal, late = Simulation(problem), Simulation(problem.but(objective="total-tardiness"))
            orders = itertools.permutations(range(3)) if problem.may_reorder else [(0, 1, 2)]
            sizes = itertools.product(*map(goal.ways, problem.orders))
            plans = [Decisions(sequence=order, sizes=each) for order, each in itertools.product(orders, sizes)]
            yield problem, [(goal.value(plan), late.value(plan)) for plan in plans]

    assert_least_late(unit, cases())


@pytest.mark.parametrize("objective", ["makespan", "total-completion", "max-lateness", "tardy-jobs"])
def test_assembly_matches_brute_force(objective):
    def cases():
        for seed in range(50):
            count, sequence = (4, "free") if seed % 2 else (7, "fixed")
            problem = assemblies.random_problem(seed, count, objective, sequence=sequence)
            if objective == "total-completion":  # whose ties are rare unless jobs are alike
                first = problem.jobs[0]
                problem = problem.but(jobs=[first.but(name=job.name, due=job.due) for job in problem.jobs])
            late = problem.but(objective="total-tardiness")
            orders = itertools.permutations(range(count)) if problem.may_reorder else [range(count)]
            plans = itertools.product(orders, compositions(count, problem.max_batch))
            yield problem, [tuple(assemblies.simulate(each, *plan)[0] for each in (problem, late)) for plan in plans]

    assert_least_late(assembly, cases())


@pytest.mark.parametrize("model", [steel, unit, assembly, melt])
def test_a_book_too_large_for_a_proof_is_put_in_the_order_of_its_due_dates(model):
    """All items are alike, so any order ends as early. Only one makes nothing late."""
    turns = random.Random(1).sample(range(18 if model is not melt else 8), 18 if model is not melt else 8)
    cells = [{"name": f"N{turn}", "due": 10 * turn + 20} for turn in turns]
    if model is steel:
        problem = steel.Problem(lots=[steel.Lot(heats=1, aod_time=10, caster_time=10, **row) for row in cells])
    elif model is unit:
        orders = [unit.Order(quantity=1, setup_1=9, setup_2=9, **row) for row in cells]
        problem = unit.Problem(orders=orders, line="shared", sequence="free")
    elif model is assembly:
        jobs = [assembly.Job(component_times=[10], assembly_time=10, **row) for row in cells]
        problem = assembly.Problem(components=["a"], jobs=jobs, setup=0, sequence="free", objective="makespan")
    else:
        problem = melt.Problem(heats=[alike(1, row["name"], row["due"], eaf=10, caster=10)[0] for row in cells])
    plan = model.solve(problem, time_limit=0.5)
    assert rank_of(problem, plan) == (10 * len(turns) + 10, 0)


def test_the_melt_shop_matches_all_orders_of_its_casts():
    """With one furnace, one caster and no waiting allowed, the order of the casts settles the plan."""
    with_a_choice = 0
    for seed in range(6):
        r = random.Random(seed)
        rows = [(r.choice([5, 8]), r.choice([5, 8]), r.randint(10, 35)) for _ in range(4)]
        ranks = []
        for order in itertools.permutations(rows):
            tapped = cast = late = 0
            for eaf, caster, due in order:
                tapped = max(tapped + eaf, cast)
                cast = tapped + caster
                late += max(0, cast - due)
            ranks.append((cast, late))
        heats = [alike(1, str(at), due, eaf=eaf, caster=caster)[0] for at, (eaf, caster, due) in enumerate(rows)]
        problem = melt.Problem(heats=heats, wait_limit=0)
        assert rank_of(problem, melt.solve(problem, time_limit=0.4)) == min(ranks)
        with_a_choice += len({late for end, late in ranks if end == min(ranks)[0]}) > 1
    assert with_a_choice >= 3


def test_a_cast_that_costs_the_same_early_or_late_is_cast_early():
    first, second = alike(2, eaf=5, caster=10)
    problem = melt.Problem(heats=(first.but(due=100), second.but(due=200)), objective="cost")
    for hint in (None, melt.solve(problem.but(early_cost=2), time_limit=0.1).decisions):
        assert rank_of(problem, melt.solve(problem, time_limit=0.2, hint=hint)) == (90, 0)


def test_a_week_whose_makespan_is_proved_at_once_is_hardly_late(plan_of):
    """The first tour that proves the makespan leaves 12 lots late. Another has only 2, but is 10,260 minutes late."""
    week = ("steel", CASES / "faults/tied-week.csv", "--time-limit", 1)
    assert plan_of(*week)["value"] == 0
    plan = plan_of(*week, "--objective", "makespan")
    assert (plan["status"], plan["value"], plan["total_tardiness"]) == ("optimal", 9278, 817)


@pytest.mark.parametrize("model", TWINS)
def test_a_page_and_a_command_break_a_tie_by_lateness(model, plan_of, tmp_path):
    settings = {"objective": "makespan", "time_limit": 0.1} | FREE.get(model, {})
    (file := tmp_path / "orders.csv").write_text(TWINS[model])
    flags = [word for name, value in settings.items() for word in (f"--{name.replace('_', '-')}", value)]
    assert plan_of(model, file, *flags)["sequence"][0].startswith("B")
    assert Tab(Browser(), model).upload(file.read_bytes(), **settings).shown.late_count == 0


def test_a_stored_plan_stays_but_a_search_replaces_it_by_one_that_is_less_late(plan_of, tmp_path):
    best = Tab(Browser(), "steel").upload(TWINS["steel"].encode(), objective="makespan").shown
    late = Result(best.reading, steel.evaluate(best.problem, Decisions(sequence=(0, 1))))
    assert (late.plan.value, late.late_count) == (best.plan.value, 1)
    assert steadier(late, best).plan.sequence == steadier(best, late).plan.sequence == ("B", "A")

    (scenario := tmp_path / "late.json").write_bytes(to_scenario(late))
    (workbook := tmp_path / "late.xlsx").write_bytes(to_workbook(late))
    assert plan_of("run", scenario)["sequence"] == plan_of("steel", workbook)["sequence"] == ["A", "B"]
    assert Tab(Browser(), "steel").upload(workbook.read_bytes()).shown.plan.sequence == ("A", "B")
    assert plan_of("replan", scenario, "--now", 0)["sequence"] == ["B", "A"]
