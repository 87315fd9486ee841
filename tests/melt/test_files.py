"""The file's forms, their faults, and what comes back from an export."""

import pytest

from flowbatch import melt
from flowbatch.core.items import Slot
from flowbatch.core.refusal import Refusal
from flowbatch.files import export, scenario
from flowbatch.files.editable import as_table, editable
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.read import open_table, read
from flowbatch.files.result import solve
from flowbatch.melt.construction import splitting
from flowbatch.melt.update.hand import move_outcome, with_cast_at
from flowbatch.update.differences import differences
from tests.support import CASES, ROOT

pytestmark = pytest.mark.usefixtures("unhurried")

SHORT = "cast,heats,eaf_time,vd_time,caster_time,due,customer\nA,2,50,,40,200,=x\nB,1,55,20,45,,y\n"
BY_HEAT = """Cast,Heat,EAF (min),VD (min),Caster (min),Due,customer
A,A/1,50,0,40,200,=x
,A/2,50,-,40,200,=x
B,B/1,55,20,45,,y
Total,,155,20,125,,
"""
LONG = """cast,heat,stage,time,due,customer
A,A/1,eaf,50,200,=x
,,caster,40,,
,A/2,eaf,50,,=x
,,Caster.,40,200,
B,B/1,eaf,55,,y
B,B/1,vd,20,,y
B,B/1,caster,45,,y
"""
HEAD = "cast,heat,stage,machine,time,due\n"


def reading(text, options=None, tables=None, **settings):
    tables = {name: open_table(table.encode()) for name, table in (tables or {}).items()}
    settings = {"time_limit": 0.1} | settings
    orders = open_table(text.encode())
    return read(Inputs(model="melt", orders=orders, options=options or Options(), settings=settings, tables=tables))


def test_the_three_forms_give_the_same_heats():
    heats = reading(SHORT).problem.heats
    assert [(heat.name, heat.cast, len(heat.steps), heat.due) for heat in heats] == [
        ("A/1", "A", 2, 200),
        ("A/2", "A", 2, 200),
        ("B/1", "B", 3, None),
    ]
    assert reading(LONG).problem.heats == heats
    lowered = (
        heat.but(steps=tuple(step._replace(stage=step.stage.lower()) for step in heat.steps))
        for heat in reading(BY_HEAT).problem.heats
    )
    assert tuple(lowered) == heats


@pytest.mark.parametrize("text", [SHORT, BY_HEAT, LONG, (ROOT / "sample_data/melt_template.csv").read_text()])
def test_the_editor_an_export_and_a_scenario_give_them_back(text):
    found = reading(text, machines=[["EAF", 2]], transport=3)
    table, options = as_table(editable(found.declared.schema, found.orders.grid, found.inputs.clock), Options())
    assert read(found.inputs.but(orders=table, options=options)).problem == found.problem
    result = solve(found)
    again = read(found.inputs.but(orders=open_table(export.to_csv(export.sequence_rows(result)))))
    assert {heat.but(extras=()) for heat in again.problem.heats} == {h.but(extras=()) for h in found.problem.heats}
    saved = scenario.from_link(scenario.to_link(scenario.to_scenario(result)))
    assert (saved.opened().problem, saved.decisions) == (found.problem, result.plan.decisions)


def test_a_scenario_keeps_its_split_whatever_a_later_search_would_make_of_it(monkeypatch):
    result = solve(reading("cast,heats,eaf_time,caster_time\nA,8,60,50", wait_limit=30, split=True))
    saved = scenario.from_scenario(scenario.to_scenario(result))
    monkeypatch.setattr(splitting, "timetable_alone", lambda *_, **__: "any cast fits")
    assert saved.opened().problem == result.problem
    changed = saved.inputs.but(settings=saved.inputs.settings | {"wait_limit": 31})
    assert {heat.cast for heat in read(changed).problem.heats} == {"A"}


def test_a_steel_file_opens_with_its_caster_last_and_says_what_it_leaves_out():
    found = reading("lot,b,p2,p1,U1,U2,R2,aod_removal_time\nL,2,40,30,9,5,7,1\nM,1,40,30,9,5,7,1")
    assert [step.stage for step in found.problem.heats[0].steps] == ["p1", "p2"]
    assert [notice.partition(" is not used")[0] for notice in found.notices[:2]] == ['"U1"', '"aod_removal_time"']
    assert solve(found).plan.makespan == 30 + 3 * 40 + 5 + 7
    by_grade = Options(grade_times=open_table(b"grade,aod_time,caster_time\nx,30,40"), heat_size=80)
    assert len(reading("lot,Tonnes,grade\nL,200,x", by_grade).problem.heats) == 3


def test_a_plants_own_headers_and_numbers_are_understood():
    heats = reading(
        "Sequence No,Heat No,EAF (min),CCM (min),Weight (t)\nS,1,5,6,90\nS,2,5,6,90\nT,1,5,6,90"
    ).problem.heats
    assert [(heat.cast, heat.name) for heat in heats] == [("S", "S/1"), ("S", "S/2"), ("T", "T/1")]
    steps = "Cast No,Heat No,Operation,Work Center,Duration (min)\nA,7,Cast,CC1,5\nA,7,Cast,CC2,6"
    assert reading(steps).problem.plant.casters == ("CC1", "CC2")
    choice = reading("cast,heats,ccm1_time,ccm2_time,eaf_time\nA,1,55,,50\nB,1,50,60,50").problem.heats
    assert [heat.steps[-1].times for heat in choice] == [(("ccm1", 55),), (("ccm1", 50), ("ccm2", 60))]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("cast,heats,EAF1 (min),EAF2 (min),CCM (min)\nA,1,5,5,5", 'A heat passes both "EAF1" and "EAF2".'),
        ("cast,heat,stage,time\nA,a,CC,5\nA,a,EAF,5", 'Heats go from "CC" on to "EAF".'),
        ("cast,heats,tundish_time,caster_time\nA,1,5,5", '"tundish_time" is not used'),
        ("cast,heats,caster,cc_time\nA,1,CC1,5", '"caster" is not used, as it holds no times.'),
        ("cast,heats,heat,cc_time\nA,1,x,5", '"heat" is not used: the file is read with a row for each cast.'),
    ],
)
def test_what_may_be_meant_otherwise_gets_a_notice(text, said):
    assert said in " ".join(solve(reading(text)).notices)


def test_every_small_steel_case_opens():
    paths = list((CASES / "steel").glob("*-20-*.csv"))
    assert paths
    for path in paths:
        assert dict(reading(path.read_text()).problem.plant.stages) == {"aod": ("aod",), "caster": ("caster",)}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (HEAD + "A,1,F,F1,5,\nA,1,F,F1,6,\nA,1,C,C1,5,", 'Row 3, column machine, value "F1": Row 2 gives'),
        (HEAD + "A,1,F,F1,5,90\nA,1,C,C1,5,95", "Row 3, column due: This differs from row 2"),
        (HEAD + "A,x,C,C1,5,\nB,x,C,C1,5,", 'Row 3, column heat, value "x": This heat is in row 2 too, in cast "A"'),
        (HEAD + "A,1,F,F1,0,\nA,1,C,C1,5,", "Row 2, column time: Type a time above 0"),
        (HEAD + "A,1,,F1,5,\nA,1,C,C1,5,", "Row 2, column stage: This cannot be blank"),
        (HEAD + "A,1,F,F1,5,\nA,1,C,C1,5,\nA,2,F,F1,5,", 'Heat "2" ends at the stage "F"'),
        ("cast,heats,EAF time,Caster time\nA,2,50,40\nB,2,50,", "Row 3, column Caster time: Every heat is cast"),
        ("cast,heats,caster_time\nA,1000000000,1", "1,000,000,000 heats, and the limit is 2,000"),
        ("cast,heat,stage,machine\nA,1,F,F1", 'The column "time" is missing'),
    ],
)
def test_a_fault_names_its_row_its_column_and_the_fix(text, fault):
    with pytest.raises(Refusal, match=fault):
        reading(text)


def test_side_tables_may_name_a_machine_or_its_whole_stage():
    tables = {
        "downtime": "resource,start,end\nEAF,0,10\neaf 2,10,20",
        "transports": "from,to,time\neaf 2,caster,9\neaf,caster,4\nall,vd,2",
    }
    problem = reading(SHORT, tables=tables, machines=[["eaf", 2]], transport=1).problem
    assert [stop.resource for stop in problem.calendars.downtime] == ["eaf 1", "eaf 2", "eaf 2"]
    ways = [("eaf 1", "caster"), ("eaf 2", "caster"), ("eaf 2", "vd"), ("vd", "caster")]
    assert [problem.transport_times()[way] for way in ways] == [4, 9, 2, 1]
    with pytest.raises(Refusal, match='Row 2, column to, value "lf": This is not a machine'):
        reading(SHORT, tables={"transports": "from,to,time\neaf,lf,1"})


def test_the_command_gives_a_row_for_each_heat_and_stage(plan_of, run, tmp_path):
    (file := tmp_path / "casts.csv").write_text(SHORT)
    machines = ("--machines", "eaf=2,caster=2", "--machines", "lf=2")
    plan = plan_of("melt", file, *machines, "--transport", 5, "--objective", "makespan")
    assert (plan["model"], plan["value"], plan["waiting"]) == ("melt", 145, 10)
    assert sorted((row["item"], row["resource"][:3]) for row in plan["operations"])[:2] == [
        ("A/1", "cas"),
        ("A/1", "eaf"),
    ]
    assert sorted(cast["heats"] for cast in plan["casts"]) == [["A/1", "A/2"], ["B/1"]]
    assert plan["notices"] == [
        'The number of machines for "lf" is not used. These can be counted: "eaf", "vd", "caster".'
    ]
    assert run("melt", file, "--machines", "eaf=0")[0] == run("melt", file, "--machines", "eaf")[0] == 2


def test_a_cast_moved_by_hand_displaces_others_only_if_it_must_and_survives_a_workbook(plan_of, tmp_path):
    best = solve(reading(SHORT, machines=[["eaf", 2], ["caster", 2]], cast_setup=10))
    a, b = (best.plan.decisions.slots[heat] for heat in (0, 2))
    runs = best.plan.last_runs()

    def moved(cast, place):
        return with_cast_at(lambda decisions: melt.evaluate(best.problem, decisions), best.plan, runs[cast], place)

    late = moved("B", Slot(a[-1].machine, 500.5))
    assert (late.decisions.slots[0], late.decisions.slots[2][-1]) == (a, (a[-1].machine, 500.5))
    pushing = moved("B", Slot(a[-1].machine, 80))
    assert pushing.decisions.slots[2][-1] == (a[-1].machine, 80)
    assert pushing.decisions.slots[0][-1].machine == b[-1].machine
    assert moved("B", Slot(b[-1].machine, 0)).decisions.slots[2][-1] == (b[-1].machine, 75)
    news = {
        place.start: move_outcome(best.plan, moved("B", place), runs["B"], place, best.clock)
        for place in (Slot(a[-1].machine, 500.5), Slot(a[-1].machine, 80), Slot(b[-1].machine, 0))
    }
    assert (news[500.5], news[80]) == ("", '"A" gave way.')
    assert news[0].startswith(f"It does not fit there, so it starts after 1 h 15 min on {b[-1].machine}.")
    (file := tmp_path / "plan.xlsx").write_bytes(export.to_workbook(best.with_decisions(late.decisions)))
    assert plan_of("melt", file)["value"] == 545.5


def test_compare_names_the_heat_and_the_stage_that_differ():
    assert differences(reading(SHORT), reading(SHORT.replace("55,20", "55,25"), machines=[["eaf", 2]])) == [
        ("Machines: eaf", "(none)", "2"),
        ("B/1, vd: time", "20", "25"),
    ]
