"""What a planner is told about the ladle limit and the grade on the caster."""

import pickle

import pytest

from benchmarks.instances import reading_of
from flowbatch import steel
from flowbatch.core.clock import Clock
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.files.export import to_workbook
from flowbatch.files.opening import open_file
from flowbatch.files.result import solve
from flowbatch.steel import Changeover, Lot, Problem
from flowbatch.steel.explain.warnings import cold_ladles
from flowbatch.ui.models.ladle_waits import ladle_wait_chart
from tests.support import CASES, ROOT

NIGHTS = (
    *("steel", ROOT / "sample_data/steel_week.csv", "--downtime", CASES / "faults/nights.csv"),
    *("--start", "2027-03-01 06:00", "--time-limit", 0.1),
)
GRADED = Problem(
    lots=[Lot(name=grade.upper(), grade=grade, heats=1, aod_time=1, caster_time=5) for grade in ("a1", "b1")],
    changeovers=[Changeover(from_grade="Old", to_grade=to, time=time) for to, time in (("a1", None), ("b1", 7))],
)


def waiting(wait, **settings):
    """A plan in which one heat waits that long."""
    problem = Problem(lots=[Lot(name="A", heats=2, aod_time=0, caster_time=wait)], **settings)
    return problem, steel.solve(problem)


@pytest.mark.parametrize("timing", ["earliest", "just-in-time"])
def test_no_ladle_waits_through_a_night(plan_of, timing):
    def longest_wait(*flags):
        return max(map(max, plan_of(*NIGHTS, "--timing", timing, *flags)["ladle_waits"].values()))

    assert longest_wait("--wait-limit", 90) <= 90 < longest_wait("--max-wait", 90)


def test_the_command_line_offers_the_limit(run, plan_of):
    assert "--wait-limit 90" in run(*NIGHTS)[1]
    assert "--wait-limit 90" in " ".join(plan_of(*NIGHTS)["notices"])
    assert "--wait-limit" not in run(*NIGHTS, "--wait-limit", 300)[1]


def test_a_lot_that_the_limit_breaks_is_flagged_with_its_remedies():
    lot = Lot(name="A", heats=6, aod_time=75, caster_time=55)
    problem = Problem(lots=[lot], timing="just-in-time", wait_limit=90)
    assert steel.solve(problem).notices == (
        'Lot "A" cannot be cast unbroken within the ladle limit: it has 6 heats, and the longest cast possible is 5. '
        "Split it into 2 casts, raise the limit to 100, or slow its caster time to 57.",
    )
    assert "provide 2 buffer places and raise the limit to 100," in steel.solve(problem.but(buffer=1)).notices[0]
    slower = problem.but(lots=(lot.but(caster_time=57),))
    for mended in (problem.but(wait_limit=100), slower, steel.split_lots(problem)):
        assert steel.solve(mended).notices == ()


@pytest.mark.parametrize(
    ("wait", "words"), [(121, "is 2 h 1 min."), (120.25, "is 15 s over that."), (120.0001, "is 0.006 s over that.")]
)
def test_a_wait_over_the_limit_never_reads_as_the_limit(wait, words):
    (notice,) = pickle.loads(pickle.dumps(waiting(wait, max_wait=120)[1])).notices
    assert notice.worded(Clock()).endswith(words)
    assert not notice.endswith("is 120.")


@pytest.mark.parametrize(
    ("unit", "three_hours", "offer"),
    [("seconds", 10_800, "5400"), ("minutes", 180, "90"), ("hours", 3, "1.5"), ("days", 0.125, "0.0625")],
)
def test_a_wait_of_over_three_hours_offers_a_limit(unit, three_hours, offer):
    clock = Clock(unit=unit)
    (warning,) = cold_ladles(*waiting(2 * three_hours), clock)
    assert f'over 3 h for 1 heat, in "A". The longest wait is 6 h. Set a ladle limit (--wait-limit {offer})' in warning
    assert cold_ladles(*waiting(three_hours), clock) == []
    assert cold_ladles(*waiting(2 * three_hours, wait_limit=2 * three_hours), clock) == []


def test_the_papers_order_and_figures_stay_and_say_what_they_ignore():
    problem = Problem(lots=[Lot(name=str(n), heats=4, aod_time=9 * n, caster_time=14) for n in (2, 1)], method="paper")
    free, limited = steel.solve(problem), steel.solve(problem.but(wait_limit=0))
    assert (limited.sequence, limited.paper) == (free.sequence, free.paper)
    assert limited.value > free.value
    assert "ignore the ladle limit" in limited.notices[0]


def test_the_chart_names_both_limits():
    chart = ladle_wait_chart(*waiting(100, wait_limit=90, max_wait=60), Clock()).to_json()
    assert "Ladle limit: 1 h 30 min" in chart
    assert "Flagged: over 1 h" in chart


def test_the_first_lot_follows_the_grade_on_the_caster_in_any_letter_case():
    plan = steel.solve(GRADED.but(after_grade="oLD"))
    assert (plan.sequence, plan.value, plan.notices) == (("B1", "A1"), 17, ())
    with pytest.raises(Refusal, match=r'"A1" .* may never follow the grade on the caster now \(old\)'):
        steel.evaluate(GRADED.but(after_grade="old"), Decisions(sequence=(0, 1)))
    with pytest.raises(Refusal, match="frozen in first place"):
        steel.solve(GRADED.but(after_grade="old", freeze=1))


def test_an_unknown_grade_gets_a_notice():
    plan = steel.solve(GRADED.but(after_grade="new"))
    assert plan.value == 11
    assert '"new", is in neither' in plan.notices[0]
    assert steel.solve(GRADED.but(after_grade="A1")).notices == ()
    assert "no table of changeovers" in steel.solve(GRADED.but(after_grade="A1", changeovers=())).notices[0]


@pytest.mark.parametrize("grade", ["304", "none", "no limit", None])
def test_a_workbook_carries_the_grade_and_the_limit(grade):
    result = solve(reading_of("steel", b"b,p1,p2\n1,1,1", after_grade=grade, wait_limit=90))
    settings = open_file("steel", to_workbook(result)).exported.settings
    assert (settings.get("after_grade"), settings["wait_limit"]) == (grade, 90)
