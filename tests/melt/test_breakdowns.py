"""Updates on the command line: breakdowns on a made-up day, "never" across the join, and stages that go unused."""

import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("unhurried")

QUICK = ("--time-limit", 0.05)
CASTS = "cast,grade,heats,eaf_time,caster_time,release,due\n"


@pytest.fixture
def day(tmp_path):
    """A scenario with eight casts on two casters, from Monday 06:00."""
    return Path(shutil.copy(Path(__file__).with_name("day.json"), tmp_path))


@pytest.fixture
def file(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def saved(plan_of, file, tmp_path):
    def plan(orders, *flags):
        plan_of("melt", file("orders.csv", orders), *flags, "--out", tmp_path / "plan.json", *QUICK)
        return tmp_path / "plan.json"

    return plan


def rows(plan, **cells):
    return [row for row in plan["operations"] if cells.items() <= row.items()]


def test_a_caster_that_breaks_down_pours_nothing_and_its_heats_are_made_again(plan_of, day):
    news = ("--now", "2027-01-04 14:30", "--down", "Caster 1=2027-01-04 19:00", *QUICK)
    plan = plan_of("replan", day, *news)
    assert not [row for row in rows(plan, resource="Caster 1") if row["end"] > 510 and row["start"] < 780]
    (hit,) = rows(plan, resource="Caster 1", kind="scrapped")
    assert (hit["start"], hit["end"]) == (477, 510)
    cast = [row["item"] for row in rows(plan, kind="process") if row["resource"].startswith("Caster")]
    assert sorted(cast) == sorted(plan["sequence"])
    assert len(cast) == 32
    assert all(row["part"] == int(row["item"][-1]) for row in rows(plan, kind="process"))

    lost = {row["item"] for row in rows(plan, kind="scrapped")}
    assert all(f'"{heat}"' in " ".join(plan["notices"]) for heat in lost)
    cancelled = plan_of("replan", day, *news, *(flag for heat in lost for flag in ("--cancelled", heat)))
    assert not lost & {row["item"] for row in rows(cancelled, kind="process")}
    assert lost == {"C4/1", "C4/2", "C4/3"}  # and none of the cast that the other caster is waiting for
    saved = plan_of("replan", day, *news, "--heats-saved")
    assert not rows(saved, kind="scrapped")
    assert "C5" not in " ".join(saved["notices"])


def test_a_setup_ends_when_its_caster_stops(plan_of, day):
    plan = plan_of("replan", day, "--now", "2027-01-04 12:00", "--down", "Caster 2=2027-01-04 18:00", *QUICK)
    assert not [row for row in rows(plan, resource="Caster 2") if row["end"] > 360 and row["start"] < 720]
    assert 360 in [row["end"] for row in rows(plan, resource="Caster 2", kind="setup")]


def test_a_setup_ends_when_its_cast_is_cancelled_or_goes_elsewhere(plan_of, saved, file):
    plan = saved(CASTS + "A,a,1,10,40,0,50\nB,a,1,10,40,0,150\n", "--cast-setup", 60)
    gone = plan_of("replan", plan, "--now", 70, "--cancelled", "B", *QUICK)
    assert [(row["start"], row["end"]) for row in rows(gone, kind="setup")] == [(50, 70)]
    assert (rows(gone, item="B/1", kind="process"), gone["makespan"]) == ([], 70)
    rush = file("today.csv", CASTS + "A,a,1,10,40,0,50\nB,a,1,10,40,0,900\nR,a,1,10,40,0,100\n")
    passed = plan_of("replan", plan, "--now", 70, "--orders", rush, *QUICK)
    setups = [(row["item"], row["start"], row["end"]) for row in rows(passed, kind="setup")]
    assert setups == [("B/1", 50, 70), ("R/1", 70, 130), ("B/1", 170, 230)]


def test_a_cast_is_cancelled_by_its_name_and_listed_once_when_the_shop_is_behind(plan_of, saved):
    plan = saved("cast,heat,eaf_time,caster_time\nK1,H1,30,40\nK2,H2,30,40\nK2,H3,30,40\n", "--pin", "K1=caster@30")
    assert plan_of("replan", plan, "--now", 5, "--cancelled", "K2", *QUICK)["sequence"] == ["H1"]
    plan = saved("cast,heats,eaf_time,caster_time\nA,2,30,40\n", "--cast-setup", 15)
    behind = plan_of("replan", plan, "--now", 80, "--behind", 10, *QUICK)
    assert ([cast["heats"] for cast in behind["casts"]], behind["waiting"]) == ([["A/1", "A/2"]], 0)


def test_never_holds_from_the_grade_that_was_cast_last(plan_of, run, saved, file):
    never = ("--changeovers", file("never.csv", "from,to,time\na,b,never\n"))
    stop = ("--downtime", file("stop.csv", "resource,start,end\ncaster,100,530\n"))
    plan = saved(CASTS + "A,a,1,30,40,0,70\nX,c,1,30,40,500,570\n", "--cast-setup", 15, *never, *stop)
    today = file("today.csv", CASTS + "A,a,1,30,40,0,70\nX,c,1,30,40,500,2000\nN,b,1,30,40,0,300\n")
    assert plan_of("replan", plan, "--now", 200, "--orders", today, *QUICK)["sequence"] == ["A/1", "X/1", "N/1"]
    today = file("today.csv", CASTS + "A,a,1,30,40,0,70\nN,b,1,30,40,0,300\n")
    for now in (50, 200):
        status, _, error = run("replan", plan, "--now", now, "--orders", today, *QUICK)
        assert status == 2
        assert 'marked "never". Left over: "N". On caster, the next cast follows grade "a".' in error


def test_a_start_beyond_the_horizon_does_not_hide_a_forbidden_change(run, saved, file):
    orders = "cast,grade,heats,eaf_time,caster_time\nA,b,1,30,40\n"
    plan = saved(orders, "--changeovers", file("never.csv", "from,to,time\nb,c,never\n"))
    status, _, error = run("replan", plan, "--now", 50, "--orders", file("today.csv", orders + "N,c,1,30,40\n"), *QUICK)
    assert (status, 'marked "never"' in error) == (2, True)


def test_a_stage_that_no_cast_needs_today_may_keep_its_past_and_its_downtime(plan_of, saved, file):
    header = "cast,heats,eaf_time,vd_time,caster_time,release\n"
    stop = ("--downtime", file("stop.csv", "resource,start,end\nvd,900,960\n"))
    plan = saved(header + "A,1,30,20,40,0\nB,1,30,20,40,300\n", *stop)
    blank = file("blank.csv", header + "B,1,30,,40,300\n")
    assert plan_of("melt", blank, *stop, *QUICK)["makespan"] == 370
    for today in (blank, file("without.csv", "cast,heats,eaf_time,caster_time,release\nB,1,30,40,300\n")):
        updated = plan_of("replan", plan, "--now", 100, "--orders", today, *QUICK)
        assert ([row["item"] for row in rows(updated, resource="vd")], updated["makespan"]) == (["A/1"], 370)


@pytest.mark.parametrize("now", [10, 35, 70])
def test_heats_that_are_marked_done_get_no_more_work(plan_of, saved, now):
    plan = plan_of("replan", saved(CASTS + "A,a,3,30,30,0,100\nB,a,1,30,30,0,900\n"), "--now", now, "--done", "A")
    assert {row["item"] for row in plan["operations"] if row["end"] > now} == {"B/1"}


def test_no_setup_for_a_cast_that_has_left_runs_on_after_the_last_heat(plan_of, saved):
    book = "A,a,1,10,10,0,20\nC,a,1,10,10,0,20\nB,a,1,10,10,90,110\n"
    path = saved(CASTS + book, "--machines", "eaf=2,caster=2", "--cast-setup", 70)
    (setup,) = rows(plan_of("replan", path, "--now", 0, *QUICK), kind="setup", item="B/1")
    plan = plan_of("replan", path, "--now", setup["start"] + 5, "--down", f"{setup['resource']}=900", *QUICK)
    assert rows(plan, resource=setup["resource"], kind="setup")[-1]["end"] == setup["start"] + 5
    assert max(row["end"] for row in plan["operations"]) == plan["makespan"] < 900


def test_a_forbidden_change_is_named_as_the_reason_although_the_hours_are_tight_too(run, saved, file):
    never = file("never.csv", "from,to,time\nb,a,never\n")
    shifts = file("shifts.csv", "resource,days,start,end\nall,Mon-Fri,06:00,09:00\n")
    rules = "--changeovers", never, "--shifts", shifts, "--start", "2027-03-01 06:00", "--wait-limit", 10
    book = CASTS + "A,b,2,40,40,0,200\n"
    today = file("today.csv", book + "N,a,2,40,40,0,900\n")
    status, _, error = run("replan", saved(book, *rules), "--now", 150, "--orders", today, *QUICK)
    assert status == 2
    assert 'marked "never". Left over: "N"' in error
